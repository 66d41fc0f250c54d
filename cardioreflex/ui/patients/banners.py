"""The banners over the patients: an archive that cannot be read, and exams that were interrupted."""

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from cardioreflex.archive import ExamSummary
from cardioreflex.archive.errors import DamagedError, MissingArchiveError, PasswordError
from cardioreflex.errors import CardioreflexError
from cardioreflex.i18n import format_date, nmsg, tr
from cardioreflex.ui.patients.wording import name_patient
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import LatestTask
from cardioreflex.ui.widgets import Banner, Button, Dialog, Label, form

_RETRY_MS = 15_000


class ArchiveBanner(Banner):
    """Says why the archive cannot be read, and asks to try again now and then until it can."""

    retry_wanted = Signal()
    restore_wanted = Signal()

    def __init__(self, station: Workstation) -> None:
        self._password_button = Button(tr("Enter the password…"), kind="compact")
        retry_button = Button(tr("Try again"), kind="compact")
        self._restore_button = Button(tr("Restore from a backup…"), kind="compact")
        super().__init__(self._password_button, self._restore_button, retry_button)
        self._restore_button.clicked.connect(self.restore_wanted)
        self._station = station
        self._timer = QTimer(self, singleShot=True, interval=_RETRY_MS)
        self._timer.timeout.connect(self.retry_wanted)
        retry_button.clicked.connect(self.retry_wanted)
        self._password_button.clicked.connect(self._ask_password)

    def show_error(self, error: CardioreflexError | None) -> None:
        wants_password = isinstance(error, PasswordError)
        self._password_button.setVisible(wants_password)
        is_lost = isinstance(error, DamagedError | MissingArchiveError)
        self._restore_button.setVisible(is_lost and not self._station.practice)
        words = tr("The archive's server wants a password.") if wants_password else str(error or "")
        self.say(words, "danger" if is_lost else "warning")
        # A server may lock an account that keeps giving a wrong password.
        if error is not None and not wants_password:
            self._timer.start()

    def _ask_password(self) -> None:
        dialog = Dialog(self, tr("Password of the archive"), tr("Continue"))
        field = QLineEdit(echoMode=QLineEdit.EchoMode.Password)
        dialog.body.addWidget(
            Label(tr("It is remembered only until the program is closed."), "muted", wrap=True)
        )
        dialog.body.addLayout(form((tr("Password"), field)))
        field.setFocus()
        if dialog.ask():
            self._station.use_password(field.text())
            self.retry_wanted.emit()


class InterruptedBanner(Banner):
    """Names the latest interrupted exam; `exam_wanted` carries its `ExamSummary`."""

    exam_wanted = Signal(object)

    def __init__(self, station: Workstation) -> None:
        show_button = Button(tr("Show"), kind="compact")
        super().__init__(show_button)
        self._station = station
        self._exams: list[ExamSummary] = []
        self._task = LatestTask(self)
        show_button.clicked.connect(lambda: self.exam_wanted.emit(self._exams[0]))

    def refresh(self) -> None:
        self._task.run(
            lambda: self._station.archive.exams.summaries(only_interrupted=True),
            self._show_exams,
            lambda _: self._show_exams([]),
        )

    def _show_exams(self, exams: list[ExamSummary]) -> None:
        self._exams = exams
        if not exams:
            self.say("")
            return
        count = nmsg(
            "{n} exam was interrupted and can be resumed or reported.",
            "{n} exams were interrupted and can be resumed or reported.",
            len(exams),
        )
        self.say(f"{count} {name_patient(exams[0].patient)}, {format_date(exams[0].taken_at)}.")


class AgeNormsBanner(Banner):
    """Offers the age-related norms to a workstation that saved another set, until it is `answered`."""

    answered = Signal(str)

    def __init__(self, parent: QWidget, station: Workstation) -> None:
        settings = station.settings
        use, keep = Button(tr("Use them"), kind="compact"), Button(tr("Keep my norms"), kind="compact")
        super().__init__(use, keep)
        self.setParent(parent)
        use.clicked.connect(lambda: self.answered.emit("age"))
        keep.clicked.connect(lambda: self.answered.emit(settings.norms))
        offer = tr(
            "There are now age-related norms. Fixed limits call many healthy older people ill. Signed "
            "reports stay as they are."
        )
        self.say(offer if settings.norms != "age" and not settings.age_norms_offered else "", "info")
