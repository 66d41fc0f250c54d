"""The cuff readings, each of which can be corrected."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from cardioreflex.analysis.findings import Findings, Reading
from cardioreflex.exam import Span
from cardioreflex.exam.pressure import parse_pressure, question_pressure
from cardioreflex.i18n import format_clock, tr
from cardioreflex.ui.patients.wording import name_exam
from cardioreflex.ui.review.cells import grade_cell, value_cell
from cardioreflex.ui.review.ecg_editor import EcgEditor
from cardioreflex.ui.review.edit_runner import EditRunner
from cardioreflex.ui.widgets import (
    STRETCH,
    Button,
    Cell,
    Dialog,
    Label,
    TextTable,
    column,
    confirm,
    form,
    row,
)


class _PressureDialog(Dialog):
    def __init__(self, parent: QWidget, title: str, where: str, typed: str = "") -> None:
        super().__init__(parent, title, tr("Save"))
        self.field = QLineEdit(typed, placeholderText="120/80")
        self.field.selectAll()
        self.body.addWidget(Label(where, "muted", wrap=True))
        self.body.addLayout(form((tr("Blood pressure"), self.field)))
        self.field.setFocus()

    def commit(self) -> bool:
        doubt = question_pressure(*parse_pressure(self.field.text()))
        return doubt is None or confirm(self, str(doubt), tr("It is right"))

    def ask_text(self) -> str | None:
        return self.field.text() if self.ask() else None


class PressurePanel(QWidget):
    """A reading that was missed is added at the place selected on the ECG."""

    moment_chosen = Signal(float)

    def __init__(self, changes: EditRunner, ecg: EcgEditor) -> None:
        super().__init__()
        self._changes = changes
        self._ecg = ecg
        self._readings: dict[int, Reading] = {}
        self._spans: tuple[Span, ...] = ()
        self._editable = False
        headers = [tr("Time"), tr("Phase"), tr("BP"), tr("Kerdo")]
        self.table: TextTable[int] = TextTable(headers, stretch=1, empty=tr("No blood pressure was taken."))
        self._correct_button = Button(tr("Correct…"), self._correct, "compact")
        self._add_button = Button(tr("Add where the ECG is…"), self._add, "compact")
        self._remove_button = Button(tr("Remove"), self._remove, "compact")
        self.setLayout(
            column((self.table, 1), row(self._correct_button, self._remove_button, self._add_button, STRETCH))
        )
        self.table.itemSelectionChanged.connect(self._follow_selection)
        self.table.itemActivated.connect(self._correct_button.click)

    def show_findings(self, findings: Findings, *, editable: bool) -> None:
        selected = self.table.selected
        self._readings = {reading.position: reading for reading in findings.readings}
        self._spans, self._editable = findings.spans, editable
        self.table.set_rows((position, _cells(reading)) for position, reading in self._readings.items())
        self.table.select(selected, quietly=True)
        self._add_button.setEnabled(editable)
        for button in (self._correct_button, self._remove_button):
            button.setEnabled(editable and self.table.selected is not None)

    def _follow_selection(self) -> None:
        position = self.table.selected
        for button in (self._correct_button, self._remove_button):
            button.setEnabled(self._editable and position is not None)
        if position is not None:
            self.moment_chosen.emit(self._readings[position].pressure.time_s)

    def _correct(self) -> None:
        if (position := self.table.selected) is None:
            return
        reading = self._readings[position]
        where = _describe_place(reading.pressure.time_s, reading.span)
        typed = _PressureDialog(
            self, tr("Correct a blood pressure"), self._of_patient(where), _format(reading)
        ).ask_text()
        if typed is not None:
            self._changes.make(lambda editor: editor.correct_pressure(position, typed))

    def _of_patient(self, where: str) -> str:
        return f"{name_exam(self._changes.editor.exam)}\n{where}"

    def _remove(self) -> None:
        if (position := self.table.selected) is not None:
            self._changes.make(lambda editor: editor.remove_pressure(position))

    def _add(self) -> None:
        time_s = self._ecg.focus_s()
        span = next((span for span in self._spans if span.start_s <= time_s < span.end_s), None)
        where = self._of_patient(_describe_place(time_s, span))
        typed = _PressureDialog(self, tr("Add a blood pressure"), where).ask_text()
        if typed is not None:
            self._changes.make(lambda editor: editor.add_pressure(time_s, typed))


def _format(reading: Reading) -> str:
    return f"{reading.pressure.systolic}/{reading.pressure.diastolic}"


def _name_phase(span: Span | None) -> str:
    return str(span.phase.title) if span else tr("between phases")


def _describe_place(time_s: float, span: Span | None) -> str:
    return f"{format_clock(time_s)} · {_name_phase(span)}"


def _cells(reading: Reading) -> list[Cell | str]:
    phase = Cell(_name_phase(reading.span), tooltip=(str(reading.span.test.title),) if reading.span else ())
    kerdo, grade = value_cell(reading.kerdo), grade_cell(reading.kerdo)
    return [
        format_clock(reading.pressure.time_s),
        phase,
        Cell(_format(reading), figure=True),
        Cell(kerdo.text, tooltip=(grade.text, *kerdo.tooltip), figure=True),
    ]
