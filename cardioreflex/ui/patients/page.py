"""The "Patients" page: the search beside the selected patient, and the commands on both."""

from collections.abc import Callable
from datetime import date
from typing import TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from cardioreflex.archive import Archive
from cardioreflex.engine.resuming import why_not_resumable
from cardioreflex.errors import CardioreflexError, InputError
from cardioreflex.exam import Patient
from cardioreflex.i18n import nmsg, tr
from cardioreflex.ui.patients.banners import AgeNormsBanner, ArchiveBanner, InterruptedBanner
from cardioreflex.ui.patients.exam_list import awaits_file
from cardioreflex.ui.patients.form import PatientDialog
from cardioreflex.ui.patients.move_dialog import MoveDialog
from cardioreflex.ui.patients.record import PatientRecord
from cardioreflex.ui.patients.search import PatientSearch
from cardioreflex.ui.patients.wording import identify_patient, name_patient
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import wait_for_task
from cardioreflex.ui.widgets import STRETCH, Banner, Card, Label, column, confirm, row, showing_errors
from cardioreflex.workflow.filing import delete_patient

_Result = TypeVar("_Result")
_PRACTICE_AGE_YEARS = 45


class PatientsPage(QWidget):
    """`archive_changed` means that an exam under review may be out of date or gone."""

    patient_changed = Signal()
    exam_wanted = Signal(object)
    resume_wanted = Signal(object)
    review_wanted = Signal(str)
    archive_changed = Signal()
    archive_reached = Signal()
    restore_wanted = Signal()

    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self._wanted_exam_id = ""
        self.finder = PatientSearch(station, tr("Enter starts an exam for the selected patient."))
        self.record = PatientRecord(station)
        self._error_banner, self._interrupted = ArchiveBanner(station), InterruptedBanner(station)
        self.age_norms = AgeNormsBanner(self, station)
        self.backup_banner = Banner()
        self._right = QStackedWidget()
        self._right.addWidget(_make_welcome(station.practice))
        self._right.addWidget(self.record)
        sides = row((self.finder, 2), (self._right, 3), spacing=10)
        self.setLayout(
            column(
                self._error_banner,
                self._interrupted,
                self.backup_banner,
                self.age_norms,
                (sides, 1),
                margin=12,
            )
        )

        self._error_banner.retry_wanted.connect(self.refresh)
        self._error_banner.restore_wanted.connect(self.restore_wanted)
        self._interrupted.exam_wanted.connect(lambda exam: self._show_exam(exam.patient.id, exam.id))
        self.finder.answered.connect(self._hear_answer)
        self.finder.selection_changed.connect(self._show_patient)
        self.finder.taken.connect(self.record.exam_button.click)
        self.finder.new_wanted.connect(self._add_patient)
        self.record.exam_button.clicked.connect(lambda: self.exam_wanted.emit(self.patient))
        self.record.import_button.clicked.connect(self._import_exam)
        self.record.edit_button.clicked.connect(self._edit_patient)
        self.record.delete_button.clicked.connect(self._delete_patient)
        exams = self.record.exams
        exams.open_wanted.connect(self.review_wanted)
        exams.resume_wanted.connect(self._resume_exam)
        exams.keep_wanted.connect(self._keep_exam)
        exams.attach_wanted.connect(self._attach_recording)
        exams.move_wanted.connect(self._move_exam)
        exams.export_wanted.connect(self._export_exams)
        exams.reference_wanted.connect(self._set_reference)

    @property
    def patient(self) -> Patient | None:
        card = self.finder.card
        return card.patient if card else None

    def start(self, patient: Patient | None) -> None:
        self.finder.search(patient.id if patient else "")

    def refresh(self) -> None:
        self.finder.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self.finder.field.setFocus()
        self.finder.field.selectAll()

    def _in_archive(self, work: Callable[[Archive], _Result]) -> _Result:
        return wait_for_task(self, tr("Waiting for the archive…"), lambda: work(self._station.archive))

    def _hear_answer(self, error: CardioreflexError | None) -> None:
        if error is None and self._error_banner.text():
            self.archive_reached.emit()
        self._error_banner.show_error(error)
        if error is None:
            self._interrupted.refresh()

    def _show_patient(self) -> None:
        patient = self.patient
        self._right.setCurrentIndex(patient is not None)
        if patient is not None:
            self.record.show_patient(patient, self._wanted_exam_id)
            self._wanted_exam_id = ""
        self.patient_changed.emit()

    def _show_exam(self, patient_id: str, exam_id: str) -> None:
        self._wanted_exam_id = exam_id
        self.record.tabs.setCurrentIndex(0)
        self.finder.go_to(patient_id)

    def _add_patient(self) -> None:
        start = self.finder.unknown_patient
        if self._station.practice and start == Patient():
            start = Patient(tr("Practice patient"), date(date.today().year - _PRACTICE_AGE_YEARS, 1, 1))
        dialog = PatientDialog(self, self._station, start)
        if not dialog.ask():
            return
        if dialog.patient.id:
            self.finder.go_to(dialog.patient.id)
            self.finder.field.setFocus()
        else:
            self.exam_wanted.emit(dialog.patient)

    def _edit_patient(self) -> None:
        if (card := self.finder.card) is None:
            return
        if PatientDialog(self, self._station, card.patient, card.revision).ask():
            self.archive_changed.emit()
        self.refresh()

    def _delete_patient(self) -> None:
        if (card := self.finder.card) is None:
            return
        question = nmsg(
            "Delete {name} ({details}) with {n} exam and every report? This cannot be undone.",
            "Delete {name} ({details}) with {n} exams and every report? This cannot be undone.",
            card.exam_count,
            name=name_patient(card.patient),
            details=identify_patient(card.patient) or "—",
        )
        if confirm(self, str(question), tr("Delete for good")):
            self.archive_changed.emit()
            with showing_errors(self):
                self._in_archive(
                    lambda archive: delete_patient(archive, card.patient.id, author=self._station.user)
                )
            self.finder.go_to("")

    def _import_exam(self) -> None:
        from cardioreflex.ui.importing import import_exam

        if self.patient is not None and (exam := import_exam(self, self.patient)) is not None:
            with showing_errors(self):
                self._in_archive(lambda archive: archive.exams.file(exam, author=self._station.user))
                self.review_wanted.emit(exam.id)

    def _attach_recording(self, exam_id: str) -> None:
        from cardioreflex.ui.importing import attach_recording

        with showing_errors(self):
            stored = self._in_archive(lambda archive: archive.exams.load(exam_id))
            if (exam := attach_recording(self, stored.exam)) is not None:
                author = self._station.user
                self._in_archive(lambda archive: archive.exams.attach(exam, stored.revision, author=author))
                self.review_wanted.emit(exam_id)

    def _resume_exam(self, exam_id: str) -> None:
        with showing_errors(self):
            exam = self._in_archive(lambda archive: archive.exams.load(exam_id)).exam
            if (reason := why_not_resumable(exam)) is not None:
                raise InputError(reason)
            self.resume_wanted.emit(exam)

    def _keep_exam(self, exam_id: str) -> None:
        with showing_errors(self):
            self._in_archive(
                lambda archive: archive.exams.close_interrupted(exam_id, author=self._station.user)
            )
            self.archive_changed.emit()
            self.refresh()
            if not awaits_file(self.record.exams.summary(exam_id)):
                self.review_wanted.emit(exam_id)

    def _move_exam(self, exam_id: str) -> None:
        dialog = MoveDialog(self, self._station, self.record.exams.summary(exam_id))
        if dialog.ask():
            self.archive_changed.emit()
            self._show_exam(dialog.patient.id, exam_id)
        else:
            self.refresh()

    def _set_reference(self, exam_ids: list[str], reference: bool) -> None:
        def flag(archive: Archive) -> None:
            for exam_id in exam_ids:
                archive.exams.set_reference(exam_id, reference, author=self._station.user)

        with showing_errors(self):
            self._in_archive(flag)
        self._show_patient()

    def _export_exams(self, exam_ids: list[str]) -> None:
        from cardioreflex.ui.patients.export import ExportDialog

        ExportDialog(self, self._station, exam_ids).ask()


def _make_welcome(practice: bool) -> Card:
    title = Label(tr("Find a patient, or add a new one"), "title", wrap=True)
    advice = (
        tr("This is practice: the patient is simulated, and these exams are kept apart from real ones.")
        if practice
        else tr("To learn the program with no patient and no device, choose “Practice mode” in the menu.")
    )
    words = Label(advice, "muted", wrap=True)
    for label in (title, words):
        label.setAlignment(Qt.AlignmentFlag.AlignCenter)
    return Card(STRETCH, title, words, STRETCH, margin=60)
