"""The questions before an exam: each test's contraindications, and what changes the responses today."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from cardioreflex.errors import InputError
from cardioreflex.exam import Checklist, Clearance, Confounder
from cardioreflex.exam.patient import CONFOUNDER_NAMES
from cardioreflex.i18n import Text, Wording, msg, tr
from cardioreflex.protocols import Protocol, ReflexTest
from cardioreflex.ui.widgets import STRETCH, Banner, Card, Label, clear_layout, column, scrolled
from cardioreflex.ui.widgets.staff import PhysicianChoice
from cardioreflex.workflow.precautions import EARLIER_STOP, Precautions


class _TestQuestions(QWidget):
    """One test's contraindications. With any of them ticked, it is run only on a physician's word."""

    def __init__(self, test: ReflexTest, physicians: tuple[str, ...], barred: bool) -> None:
        super().__init__()
        self._test, self._barred = test, (EARLIER_STOP,) * barred
        self.boxes = {item: _make_box(item) for item in test.contraindications}
        self._physician = PhysicianChoice(physicians, tr("The physician who allows it"))
        self._physician.setFixedWidth(240)
        self._outcome = Banner(self._physician)
        self._ticked: tuple[Text, ...] = ()
        heading = Label(tr("{test}: contraindications", test=test.title), "strong", wrap=True)
        presence = [Label(tr("A physician must be present."), "muted")] if test.needs_physician else []
        presence += [Label(str(EARLIER_STOP), "strong", wrap=True)] if barred else []
        self.setLayout(column(heading, *presence, *self.boxes.values(), self._outcome, spacing=6))
        self._physician.currentIndexChanged.connect(self._show_outcome)
        for box in self.boxes.values():
            box.toggled.connect(self._show_outcome)
        self._show_outcome()

    @property
    def clearance(self) -> Clearance:
        present = tuple(item for item, box in self.boxes.items() if box.isChecked()) + self._barred
        return Clearance(self._test.id, present, self._physician.value if present else "")

    def _show_outcome(self) -> None:
        # A physician allowed what was ticked then, and nothing more.
        present, before = self.clearance.present, self._ticked
        self._ticked = present
        if not set(present) <= set(before):
            self._physician.setCurrentIndex(0)
        if not self.clearance.present:
            self._outcome.say("")
        elif self.clearance.allowed:
            self._outcome.say(tr("The test will be run, and the report will name the physician."), "warning")
        else:
            self._outcome.say(tr("The test will be skipped."), "danger")


class ChecklistCard(Card):
    """Starts from what the card remembers, and keeps its ticks when the protocol changes.

    Unticking a remembered contraindication calls `clear`, which may `recall` the card without it.
    """

    confirmed = Signal()

    def __init__(self, clear: Callable[[Text], None]) -> None:
        self.present: list[Text] = []
        self.remembered: set[Text] = set()
        self._clear = clear
        self._precautions = Precautions()
        self.history = Banner()
        self._questions = column(spacing=14)
        self._confirmation = QCheckBox(tr("I have gone through this list with the patient"))
        hint = Label(tr("Tick whatever applies to the patient."), "muted")
        super().__init__(
            self.history, hint, (scrolled(self._questions), 1), self._confirmation, title=tr("Checklist")
        )
        self._confirmation.setStyleSheet("font-weight: 500")
        self._confirmation.clicked.connect(lambda checked: self.confirmed.emit() if checked else None)
        self._tests: list[_TestQuestions] = []
        self._confounders: dict[Confounder, QCheckBox] = {}

    def recall(self, precautions: Precautions) -> None:
        self._precautions = precautions
        self.remembered = set(precautions.contraindications)
        self.present = list(dict.fromkeys((*precautions.contraindications, *self.present)))
        self.history.say(" ".join(map(str, precautions.sentences)), "danger")

    def ask(self, protocol: Protocol, physicians: tuple[str, ...]) -> None:
        today = [kind for kind, box in self._confounders.items() if box.isChecked()]
        clear_layout(self._questions)
        self._confirmation.setChecked(False)
        self._tests = [
            _TestQuestions(test, physicians, self._precautions.bars(test))
            for test in protocol.tests
            if test.contraindications or test.needs_physician or self._precautions.bars(test)
        ]
        for test in self._tests:
            for item, box in test.boxes.items():
                box.clicked.connect(lambda ticked, item=item: self._tick(item, ticked))
        self._confounders = {kind: _make_box(name) for kind, name in CONFOUNDER_NAMES.items()}
        grid = QGridLayout()
        for position, (kind, box) in enumerate(self._confounders.items()):
            box.setChecked(kind in today)
            grid.addWidget(box, *divmod(position, 2))
        others = column(Label(tr("What may change the responses today"), "strong"), grid, spacing=6)
        self._questions.addLayout(column(*self._tests, others, STRETCH, spacing=14))
        self._show_ticks()

    def _tick(self, item: Text, ticked: bool) -> None:
        if ticked and item not in self.present:
            self.present.append(item)
        elif not ticked and item in self.remembered:
            self._clear(item)
        elif not ticked:
            self.present.remove(item)
        self._show_ticks()

    def _show_ticks(self) -> None:
        # Two tests may share a contraindication, and one answer holds for both.
        for test in self._tests:
            for item, box in test.boxes.items():
                box.setChecked(item in self.present)

    def checklist(self) -> Checklist:
        """Return the answers. Contraindications must have been asked about; the rest need not."""
        confirmed = self._confirmation.isChecked()
        if self._tests and not confirmed:
            self._confirmation.setFocus()
            raise InputError(msg("Go through the checklist with the patient, and tick the box under it."))
        ticked = tuple(kind for kind, box in self._confounders.items() if box.isChecked())
        return Checklist(
            tuple(test.clearance for test in self._tests), ticked if ticked or confirmed else None
        )


def _make_box(wording: Wording) -> QCheckBox:
    words = str(wording).replace("&", "&&")
    return QCheckBox(words[:1].upper() + words[1:])
