"""The physician's last word: setting the stage, leaving a test out of it, and voiding the exam."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from cardioreflex.analysis.staging import PRESSURE_KEY, STAGED_KEYS
from cardioreflex.exam import Edit
from cardioreflex.exam.stage import STAGE_NAMES, Stage
from cardioreflex.i18n import tr
from cardioreflex.ui.patients.wording import name_exam
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import wait_for_task
from cardioreflex.ui.widgets import STRETCH, Banner, Button, Card, Choice, Dialog, Label, column, form, row
from cardioreflex.ui.widgets.grades import stage_tone
from cardioreflex.ui.widgets.staff import NameBox
from cardioreflex.workflow.editing import Editor
from cardioreflex.workflow.review import Review

# The reason is printed beside the headline. Longer grounds belong in the conclusion.
_LONGEST_REASON = 300


class StageCard(Card):
    """Shows the stage that the report will carry. `may_change` saves what is half typed, or says no."""

    def __init__(self, station: Workstation, may_change: Callable[[], bool]) -> None:
        self.headline = Banner()
        self._set = Button(tr("Set the stage…"), lambda: self._ask(StageDialog), "compact")
        self._void = Button(tr("Void the exam…"), lambda: self._ask(VoidDialog), "compact")
        super().__init__(self.headline, row(self._set, STRETCH, self._void))
        self._station, self._may_change = station, may_change

    def refresh(self) -> None:
        review = self._station.review
        self.setVisible(review is not None)
        if review is not None:
            conclusion, void = review.findings.conclusion, review.exam.voiding is not None
            self.headline.say(
                str(conclusion.headline), "danger" if void else stage_tone(conclusion.assessment)
            )
            self._set.setEnabled(review.editable and not void)
            self._void.setEnabled(review.editable)
            self._void.setText(tr("Reinstate the exam…") if void else tr("Void the exam…"))

    def _ask(self, dialog: Callable[[QWidget, Workstation, Review], Dialog]) -> None:
        if (review := self._station.review) is not None and self._may_change():
            dialog(self, self._station, review).ask()


class DecisionDialog(Dialog):
    """Asks for a reason and the physician's name below a subclass's own fields."""

    def __init__(self, parent: QWidget, station: Workstation, review: Review, title: str, verb: str) -> None:
        super().__init__(parent, title, verb)
        self._station, self._review = station, review
        physicians = station.settings.physicians
        self._fields = column(spacing=8)
        self._reason = QLineEdit(maxLength=_LONGEST_REASON)
        self._name = NameBox(physicians, station.user if station.user in physicians else "")
        self.body.addWidget(Label(name_exam(review.exam), "strong", wrap=True))
        self.body.addLayout(self._fields)
        self.body.addLayout(form((tr("Reason"), self._reason), (tr("Physician"), self._name)))
        if review.signed_reports and not review.changed_since_signing:
            self.problem.say(
                tr(
                    "This exam is signed. The signed report is kept as it is, but after a change the exam "
                    "must be signed again."
                )
            )

    def decide(self, editor: Editor, reason: str) -> list[Edit]:
        """Return the edits that the fields ask for."""
        raise NotImplementedError

    def commit(self) -> bool:
        review = self._review
        editor = Editor(review.exam, review.findings.beats, self._name.currentText().strip())
        if edits := self.decide(editor, self._reason.text()):
            wait_for_task(self, tr("Recalculating…"), lambda: review.edit(*edits))
            self._station.review_changed.emit()
        return True


class StageDialog(DecisionDialog):
    """Sets the stage, and chooses the tests from which the program computes its own."""

    def __init__(self, parent: QWidget, station: Workstation, review: Review) -> None:
        super().__init__(parent, station, review, tr("Set the stage"), tr("Save"))
        findings, decision = review.findings, review.exam.stage_decision
        options: list[tuple[Stage | None, str]] = [(stage, str(name)) for stage, name in STAGE_NAMES.items()]
        self.stage = Choice([(None, tr("As computed")), *options], decision.stage if decision else None)
        computed = tr("Computed now: {stage}.", stage=findings.conclusion.computed.name)
        self._fields.addLayout(form((tr("Neuropathy"), self.stage)))
        self._fields.addWidget(Label(computed, "muted", wrap=True))
        self._left_out: dict[str, QCheckBox] = {}
        for key in (*STAGED_KEYS, PRESSURE_KEY):
            if (index := findings.indices.get(key)) is not None and (
                index.value is not None or index.left_out
            ):
                words = tr(
                    "Leave out of the stage: {test} {figure}", test=index.entry.name, figure=index.format()
                )
                self._left_out[key] = QCheckBox(words)
                self._left_out[key].setChecked(index.left_out)
                self._fields.addWidget(self._left_out[key])
        self._reason.setText(decision.reason if decision else "")

    def decide(self, editor: Editor, reason: str) -> list[Edit]:
        exam, decision = editor.exam, editor.exam.stage_decision
        edits = [
            editor.count_test(key, not box.isChecked(), reason if box.isChecked() else "")
            for key, box in self._left_out.items()
            if box.isChecked() != (key in exam.left_out)
        ]
        stage = self.stage.value
        if stage is not (decision and decision.stage) or (
            decision and not edits and reason != decision.reason
        ):
            edits.append(editor.set_stage(stage, reason if stage else ""))
        return edits


class VoidDialog(DecisionDialog):
    """Voids an exam, or reinstates a void one."""

    def __init__(self, parent: QWidget, station: Workstation, review: Review) -> None:
        self._voids = review.exam.voiding is None
        title = tr("Void the exam") if self._voids else tr("Reinstate the exam")
        super().__init__(parent, station, review, title, title)
        note = tr(
            "A void exam stays in the archive, but leaves the follow-up and cannot be signed. Recall any "
            "report that was already handed out."
        )
        if self._voids:
            self._fields.addWidget(Label(note, "muted", wrap=True))

    def decide(self, editor: Editor, reason: str) -> list[Edit]:
        return [editor.set_void(self._voids, reason)]
