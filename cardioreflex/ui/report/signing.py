"""Signing: who signs, and how the exam's signatures stand."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QWidget

from cardioreflex.analysis.staging import STAGED_KEYS
from cardioreflex.archive import SignedReport
from cardioreflex.errors import InputError
from cardioreflex.i18n import msg, tr
from cardioreflex.reports import ReportOptions
from cardioreflex.ui.patients.wording import name_exam
from cardioreflex.ui.report.decisions import StageDialog
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import wait_for_task
from cardioreflex.ui.widgets import STRETCH, Banner, Button, Card, Dialog, Label, form, row, set_style
from cardioreflex.ui.widgets.staff import NameBox
from cardioreflex.workflow.review import Review


def describe_signature(report: SignedReport) -> str:
    """Name a signed version."""
    return tr(
        "Version {version}, {moment}, {physician}",
        version=report.version,
        moment=report.signed_at,
        physician=report.physician,
    )


class SignatureCard(Card):
    """Says whether the exam is signed as it stands, above the button that signs it."""

    def __init__(self, on_sign: Callable[[], None]) -> None:
        self.status = Banner()
        self._sign = Button(tr("Sign…"), on_sign, "primary")
        super().__init__(self.status, self._sign)

    def show_review(self, review: Review | None, *, is_saved: bool) -> None:
        self._sign.setEnabled(review is not None and review.editable and review.exam.voiding is None)
        signed = review is not None and bool(review.signed_reports)
        current = review is not None and signed and is_saved and not review.changed_since_signing
        self._sign.setText(tr("Sign a new version…") if signed else tr("Sign…"))
        set_style(self._sign, "kind", "normal" if current else "primary")
        if review is None:
            self.status.say("")
        elif not review.editable:
            self.status.say(tr("This exam cannot be changed or signed until it is filed in the archive."))
        elif review.exam.voiding is not None:
            self.status.say(tr("A void exam cannot be signed."))
        elif current:
            self.status.say(
                tr("Signed. {signature}", signature=describe_signature(review.signed_reports[-1])), "good"
            )
        elif signed:
            self.status.say(
                tr(
                    "Changed since version {version} was signed. That version is kept.",
                    version=review.signed_reports[-1].version,
                )
            )
        else:
            self.status.say(tr("Not signed: every page says that it is a draft."), "info")


class SignDialog(Dialog):
    """Asks for the physician's name and signs the review with `options`."""

    def __init__(
        self, parent: QWidget, station: Workstation, review: Review, options: Callable[[], ReportOptions]
    ) -> None:
        super().__init__(parent, tr("Sign the report"), tr("Sign"))
        self._review, self._options = review, options
        physicians = station.settings.physicians
        # Nobody signs under another's name by pressing Enter.
        self._name = NameBox(physicians, station.user if station.user in physicians else "")
        note = tr(
            "The report is kept exactly as it is now, as version {version}. "
            "A later change needs a new signature.",
            version=len(review.signed_reports) + 1,
        )
        self._headline = Label(wrap=True)
        self._agrees = QCheckBox(tr("This stage agrees with my conclusion"))
        self._set_stage = Button(tr("Set the stage…"), self._ask_stage, "compact")
        self._station = station
        self.body.addWidget(Label(name_exam(review.exam), "strong", wrap=True))
        self.body.addWidget(self._headline)
        self.body.addLayout(row(self._agrees, STRETCH, self._set_stage))
        self.body.addWidget(Label(note, "muted", wrap=True))
        self._show_stage()
        self.body.addLayout(form((tr("Physician"), self._name)))
        if review.conclusion_is_stale:
            self.problem.say(
                tr("The findings changed after the conclusion was written. Sign only if it still holds.")
            )
        self._name.setFocus()

    def _ask_stage(self) -> None:
        StageDialog(self, self._station, self._review).ask()
        self._show_stage()

    def _show_stage(self) -> None:
        """Her own text may contradict a computed headline, and no program can tell, so she is asked."""
        conclusion = self._review.findings.conclusion
        staged = conclusion.decision is not None or any(
            key in self._review.findings.indices for key in STAGED_KEYS
        )
        self._headline.setText(tr("The report's headline: {headline}", headline=conclusion.headline))
        self._headline.setVisible(staged)
        self._set_stage.setVisible(staged)
        self._agrees.setChecked(False)
        self._agrees.setVisible(
            staged and self._review.conclusion is not None and conclusion.decision is None
        )

    def commit(self) -> bool:
        if self._agrees.isVisible() and not self._agrees.isChecked():
            raise InputError(
                msg("You wrote your own conclusion. Confirm the stage in the headline, or set another.")
            )
        name = self._name.currentText()
        wait_for_task(self, tr("Signing…"), lambda: self._review.sign(name, self._options()))
        return True
