"""The form of a new patient, or of one whose details change."""

from dataclasses import replace
from datetime import date

from PySide6.QtCore import QDate, QLocale
from PySide6.QtWidgets import QLineEdit, QWidget

from cardioreflex.archive import ArchiveUnavailableError, PatientCard
from cardioreflex.errors import InputError
from cardioreflex.exam import Patient
from cardioreflex.exam.patient import DIABETES_NAMES, SEX_NAMES, Diabetes, Sex
from cardioreflex.i18n import format_date, msg, tr
from cardioreflex.ui.patients.dates import read_typed_date
from cardioreflex.ui.patients.wording import count_years, identify_patient, name_patient
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import wait_for_task
from cardioreflex.ui.widgets import Button, Choice, Dialog, Label, TextTable, confirm, form, row


class PatientDialog(Dialog):
    """Once accepted, `patient` is the one to go on with.

    That is the one just saved, or a filed one who turned out to be meant. If the archive could not be
    reached, it has no id.
    """

    def __init__(
        self, parent: QWidget, station: Workstation, start: Patient, revision: int | None = None
    ) -> None:
        super().__init__(
            parent, tr("New patient") if revision is None else tr("Patient's details"), tr("Save")
        )
        self.setMinimumWidth(620)
        self.patient = start
        self._station = station
        self._revision = revision
        self._name = QLineEdit(start.name, maxLength=200)
        self._born = QLineEdit(format_date(start.birth_date) if start.birth_date else "", maxLength=40)
        self._born.setPlaceholderText(tr("day.month.year"))
        self._born.setAccessibleName(tr("Date of birth"))
        self._born_in_words = Label(role="muted")
        unknown = [(None, tr("not stated"))]
        self._sex: Choice[Sex | None] = Choice(
            [*unknown, *((k, str(v)) for k, v in SEX_NAMES.items())], start.sex
        )
        self._record = QLineEdit(start.record_number, maxLength=60)
        kinds = [*unknown, *((kind, str(name)) for kind, name in DIABETES_NAMES.items())]
        self._diabetes: Choice[Diabetes | None] = Choice(kinds, start.diabetes)
        self._since = QLineEdit(str(start.diabetes_since or ""), maxLength=4)
        self._since.setPlaceholderText(tr("years, or the year it began"))
        self._medication = QLineEdit(start.medication, maxLength=1000)
        fields = form(
            (tr("Full name"), self._name),
            (tr("Date of birth"), row((self._born, 2), (self._born_in_words, 3))),
            (tr("Sex"), self._sex),
            (tr("Record number"), self._record),
            (tr("Diabetes"), self._diabetes),
            (tr("Duration of diabetes"), self._since),
            (tr("Medication"), self._medication),
        )
        self.body.addLayout(fields)
        self._born.textChanged.connect(self._spell_birth_date)
        self._diabetes.currentIndexChanged.connect(self._enable_duration)
        self._spell_birth_date()
        self._enable_duration()
        self._name.setFocus()

    def commit(self) -> bool:
        patient, station, revision = self._read(), self._station, self._revision
        if revision is not None:
            wait_for_task(
                self,
                tr("Saving…"),
                lambda: station.archive.patients.update(patient, revision, author=station.user),
            )
            self.patient = patient
            return True
        try:
            return self._add(patient)
        except ArchiveUnavailableError as error:
            self.patient = patient
            question = tr(
                "{why} Examine the patient all the same? The exam will be filed later.", why=error.message
            )
            return confirm(self, question, tr("Go on without the archive"))

    def _add(self, patient: Patient) -> bool:
        station = self._station
        alike = wait_for_task(self, tr("Saving…"), lambda: station.archive.patients.find_duplicates(patient))
        if alike:
            question = _DuplicateDialog(self, alike)
            if not question.ask():
                return False
            if question.same is not None:
                self.patient = question.same
                return True
        card = wait_for_task(
            self, tr("Saving…"), lambda: station.archive.patients.add(patient, author=station.user)
        )
        self.patient = card.patient
        return True

    def _read(self) -> Patient:
        name = " ".join(self._name.text().split())
        if not name:
            self._name.setFocus()
            raise InputError(msg("Type the patient's name."))
        self._born.setFocus()
        if not self._born.text().strip():
            raise InputError(msg("Type the date of birth: the norms depend on age."))
        born = read_typed_date(self._born.text())
        return replace(
            self.patient,
            name=name,
            birth_date=born,
            age_years=None,
            sex=self._sex.value,
            record_number=self._record.text().strip(),
            diabetes=self._diabetes.value,
            diabetes_since=self._read_onset(born),
            medication=self._medication.text().strip(),
        )

    def _read_onset(self, born: date) -> int | None:
        typed, this_year = self._since.text().strip(), date.today().year
        if not typed or not self._since.isEnabled():
            return None
        year = (int(typed) if len(typed) == 4 else this_year - int(typed)) if typed.isdecimal() else 0
        if not born.year <= year <= this_year:
            self._since.setFocus()
            raise InputError(
                msg("Type the duration of diabetes in whole years, no longer than the patient's age.")
            )
        return year

    def _spell_birth_date(self) -> None:
        """Show how the date is understood, so that a day taken for a month is seen."""
        try:
            born = read_typed_date(self._born.text())
        except InputError:
            self._born_in_words.clear()
            return
        in_words = QLocale().toString(QDate(born.year, born.month, born.day), "d MMMM yyyy")
        age_years = Patient(birth_date=born).age_on(date.today()) or 0
        self._born_in_words.setText(f"{in_words}, {count_years(age_years)}")

    def _enable_duration(self) -> None:
        self._since.setEnabled(self._diabetes.value not in (None, "none"))


class _DuplicateDialog(Dialog):
    """Once accepted, `same` is the filed patient who was meant, or None for another person."""

    def __init__(self, parent: QWidget, cards: list[PatientCard]) -> None:
        super().__init__(parent, tr("This patient may be in the archive already"), tr("It is this patient"))
        self.setMinimumWidth(700)
        self.same: Patient | None = None
        self._table: TextTable[Patient] = TextTable([tr("Full name"), tr("Details")])
        self._table.set_rows(
            (card.patient, [name_patient(card.patient), identify_patient(card.patient)]) for card in cards
        )
        self._table.select(cards[0].patient)
        advice = tr("Keep one card for one person, so that their exams can be compared over the years.")
        self.body.addWidget(Label(advice, "muted", wrap=True))
        self.body.addWidget(self._table)
        self.buttons.insertWidget(0, Button(tr("No, add another person"), self._add_another))
        # A second Enter, meant for the form, must not give an exam to a namesake.
        self.accept_button.setDefault(False)

    def commit(self) -> bool:
        self.same = self._table.selected
        return True

    def _add_another(self) -> None:
        self._table.clearSelection()
        self.accept()
