"""Moving an exam that was filed under the wrong patient."""

from PySide6.QtWidgets import QWidget

from cardioreflex.archive import Archive, ExamSummary
from cardioreflex.errors import CardioreflexError, InputError
from cardioreflex.exam import Patient
from cardioreflex.i18n import format_date, msg, tr
from cardioreflex.ui.patients.form import PatientDialog
from cardioreflex.ui.patients.search import PatientSearch
from cardioreflex.ui.patients.wording import distinguish_patient
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import wait_for_task
from cardioreflex.ui.widgets import Dialog, Label, confirm


class MoveDialog(Dialog):
    """Once accepted, the exam has been moved and `patient` is its new owner."""

    def __init__(self, parent: QWidget, station: Workstation, exam: ExamSummary) -> None:
        super().__init__(parent, tr("Move to another patient"), tr("Move…"))
        self.resize(640, 540)
        self.patient = exam.patient
        self._station = station
        self._exam = exam
        self.finder = PatientSearch(station, tr("Select the patient who was really examined."))
        what = f"{exam.protocol_title}, {format_date(exam.taken_at)}\n{distinguish_patient(exam.patient)}"
        self.body.addWidget(Label(what, "muted", wrap=True))
        self.body.addWidget(self.finder, 1)
        # Enter belongs to the search.
        self.accept_button.setDefault(False)
        self.finder.taken.connect(self.accept)
        self.finder.new_wanted.connect(self._add_patient)
        self.finder.answered.connect(self._hear_answer)
        self.finder.search()
        self.finder.field.setFocus()

    def commit(self) -> bool:
        card, station = self.finder.card, self._station
        if card is None or card.patient.id == self._exam.patient.id:
            raise InputError(msg("Select the patient who was really examined."))
        question = tr(
            "Move this exam to {patient}? It will be graded for their age. Reports signed so far are kept "
            "under the old name: read the conclusion and sign it again.",
            patient=distinguish_patient(card.patient),
        )
        if not confirm(self, question, tr("Move the exam")):
            return False
        wait_for_task(self, tr("Saving…"), lambda: self._move(station.archive, card.patient))
        self.patient = card.patient
        return True

    def _move(self, archive: Archive, patient: Patient) -> None:
        revision = archive.exams.load(self._exam.id).revision
        archive.exams.move(self._exam.id, revision, patient.id, author=self._station.user)

    def _add_patient(self) -> None:
        dialog = PatientDialog(self, self._station, self.finder.unknown_patient)
        if dialog.ask():
            self.finder.go_to(dialog.patient.id)

    def _hear_answer(self, error: CardioreflexError | None) -> None:
        self.problem.say(str(error or ""), "danger")
