"""The log tab: the exam's events, its edits and the quality of the recording."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from cardioreflex.analysis.findings import Findings
from cardioreflex.analysis.log import LogLine, describe_edits, describe_marks
from cardioreflex.devices import DeviceChoice
from cardioreflex.devices.simulated import PROFILES
from cardioreflex.exam import Origin, Recording
from cardioreflex.exam.patient import CONFOUNDER_NAMES
from cardioreflex.i18n import format_clock, format_date, tr
from cardioreflex.ui.widgets import STRETCH, Card, Label, TextTable, column, row, scrolled
from cardioreflex.workflow.review import Review


class LogTab(QWidget):
    """`moment_wanted` asks for the place of a line, on a double click."""

    moment_wanted = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.marks: TextTable[LogLine] = TextTable([tr("Time"), tr("Clock"), tr("Event")], stretch=2)
        self.edits: TextTable[LogLine] = TextTable(
            [tr("Time"), tr("Edit"), tr("Who"), tr("When")], stretch=1, empty=tr("Nothing has been edited.")
        )
        self._facts = Label(wrap=True)
        facts = Card(scrolled(column(self._facts, STRETCH)), title=tr("About the recording"))
        right = column((facts, 1), (Card(self.edits, title=tr("Edits in review")), 1))
        self.setLayout(row((Card(self.marks, title=tr("Course of the exam")), 1), (right, 1)))
        for table in (self.marks, self.edits):
            table.itemActivated.connect(lambda *_, table=table: self._ask_for_moment(table))

    def show_review(self, review: Review) -> None:
        self.marks.set_rows(
            (line, [format_clock(line.time_s), f"{line.wall:%H:%M:%S}" if line.wall else "", str(line.text)])
            for line in describe_marks(review.exam)
        )
        self.edits.set_rows(
            (line, [format_clock(line.time_s), str(line.text), line.author, format_date(edit.made_at)])
            for line, edit in zip(describe_edits(review.exam), review.exam.edits, strict=True)
        )
        self._facts.setText("\n".join(_list_facts(review.findings)))

    def _ask_for_moment(self, table: TextTable[LogLine]) -> None:
        if table.selected is not None:
            self.moment_wanted.emit(table.selected.time_s)


def _name_source(recording: Recording) -> str:
    """Name a simulated patient in words; devices and files go by their own names."""
    if recording.origin is not Origin.SIMULATED:
        return recording.source
    profile = PROFILES.get(DeviceChoice.parse(recording.source).target)
    return tr("Simulated patient") + (f" ({profile.title})" if profile else "")


def _list_facts(findings: Findings) -> list[str]:
    exam = findings.exam
    facts = [f"{exam.protocol.title}, {format_clock(exam.recording.duration_s)}"]
    if exam.recording.source:
        facts.append(tr("Source: {source}", source=_name_source(exam.recording)))
    if exam.operator:
        facts.append(tr("Operator: {name}", name=exam.operator))
    if exam.checklist.confounders:
        names = [CONFOUNDER_NAMES[confounder] for confounder in exam.checklist.confounders]
        facts.append(tr("May have affected the results: {confounders}.", confounders=names))
    remarks = map(str, (findings.quality.summary, *findings.notes, *exam.recording.notes))
    return facts + list(dict.fromkeys(remarks))
