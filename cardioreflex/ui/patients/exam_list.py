"""A patient's exams, and what can be done with the selected one."""

from collections.abc import Iterable, Mapping

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QAbstractItemView, QCheckBox, QWidget

from cardioreflex.analysis.findings import FLAG_NAMES, Flag
from cardioreflex.analysis.follow_up import FollowUpRow
from cardioreflex.archive import STATUS_NAMES, ExamSummary, Status
from cardioreflex.exam import Origin
from cardioreflex.exam.incidents import Event
from cardioreflex.exam.recording import ORIGIN_WARNINGS
from cardioreflex.exam.stage import Stage
from cardioreflex.i18n import format_clock, format_date, tr
from cardioreflex.ui.theme import Tone
from cardioreflex.ui.widgets import STRETCH, Banner, Button, Cell, TextTable, column, plain_tooltip, row
from cardioreflex.ui.widgets.grades import stage_tone
from cardioreflex.workflow.own_norms import why_not_reference

_STATUS_TONES: dict[Status, Tone] = {
    Status.INTERRUPTED: "warning",
    Status.SIGNED: "good",
    Status.VOIDED: "danger",
    Status.DAMAGED: "danger",
}


def awaits_file(exam: ExamSummary) -> bool:
    """Tell whether an exam was only guided here, and has not been given its recording yet."""
    return exam.origin is Origin.COMPANION and not exam.has_signal


class ExamList(QWidget):
    """Each signal carries the id of an exam, or the list of those selected."""

    open_wanted = Signal(str)
    resume_wanted = Signal(str)
    keep_wanted = Signal(str)
    attach_wanted = Signal(str)
    move_wanted = Signal(str)
    export_wanted = Signal(list)
    reference_wanted = Signal(list, bool)

    def __init__(self) -> None:
        super().__init__()
        self._exams: dict[str, ExamSummary] = {}
        headers = [tr("Date"), tr("Protocol"), tr("Length"), tr("Neuropathy"), tr("Status")]
        self.table: TextTable[str] = TextTable(headers, stretch=1, empty=tr("This patient has no exams yet."))
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self._resume = Button(tr("Resume"), lambda: self.resume_wanted.emit(self.table.selected))
        self._keep = Button(tr("Report it as it is"), lambda: self.keep_wanted.emit(self.table.selected))
        self._attach = Button(
            tr("Attach the recording…"), lambda: self.attach_wanted.emit(self.table.selected)
        )
        self._advice = Banner(self._resume, self._keep, self._attach)
        self._open = Button(tr("Open"), lambda: self.open_wanted.emit(self.table.selected))
        self._export = Button(tr("Export…"), lambda: self.export_wanted.emit(self.table.all_selected))
        self._move = Button(
            tr("Move to another patient…"), lambda: self.move_wanted.emit(self.table.selected), "quiet"
        )
        self._reference = QCheckBox(tr("Reference"))
        self._reference.clicked.connect(lambda on: self.reference_wanted.emit(self.table.all_selected, on))
        tools = row(self._open, self._export, self._reference, STRETCH, self._move)
        self.setLayout(column((self.table, 1), self._advice, tools))
        self.table.itemSelectionChanged.connect(self._offer)
        self.table.itemActivated.connect(self._activate)
        self._stages: Mapping[str, FollowUpRow] = {}
        self._events: dict[str, list[str]] = {}

    def show_exams(
        self, exams: list[ExamSummary], stages: Mapping[str, FollowUpRow], select_id: str = ""
    ) -> None:
        """List exams with the stages known so far. The selection stays; a new exam, being first, takes it."""
        unchanged = [exam.id for exam in exams] == list(self._exams)
        select_id = select_id or (unchanged and self.table.selected) or (exams[0].id if exams else "")
        self._exams = {exam.id: exam for exam in exams}
        self._stages = stages
        self.table.set_rows(
            (exam.id, _cells(exam, stages.get(exam.id), self._events.get(exam.id, []))) for exam in exams
        )
        self.table.select(select_id, quietly=True)
        self._offer()

    def show_events(self, events: Iterable[tuple[ExamSummary, Event]]) -> None:
        """Mark the exams that had a symptom or a stop."""
        self._events = {}
        for exam, event in events:
            self._events.setdefault(exam.id, []).append(str(event.name))
        self.show_exams(list(self._exams.values()), self._stages)

    def summary(self, exam_id: str) -> ExamSummary:
        return self._exams[exam_id]

    def _offer(self) -> None:
        chosen = [self._exams[exam_id] for exam_id in self.table.all_selected]
        only = chosen[0] if len(chosen) == 1 else None
        interrupted = only is not None and only.status is Status.INTERRUPTED
        awaiting = only is not None and awaits_file(only)
        self._open.setEnabled(only is not None)
        self._export.setEnabled(bool(chosen))
        self._move.setEnabled(only is not None and not interrupted)
        flagged = bool(chosen) and all(exam.reference for exam in chosen)
        refusal = next(filter(None, map(why_not_reference, chosen)), None)
        self._reference.setChecked(flagged)
        self._reference.setEnabled(flagged or (bool(chosen) and refusal is None))
        use = tr("A healthy volunteer's exam, to which the department's norms can be fitted.")
        self._reference.setToolTip(
            plain_tooltip(use, tr("Not for this one: {reason}.", reason=refusal) if refusal else "")
        )
        self._resume.setVisible(interrupted)
        self._keep.setVisible(interrupted)
        self._attach.setVisible(awaiting and not interrupted)
        if interrupted:
            self._advice.say(tr("This exam was interrupted. All that was recorded is kept."))
        else:
            self._advice.say(
                tr("This exam waits for the file from the ECG machine.") if awaiting else "", "info"
            )

    def _activate(self) -> None:
        (self._attach if self._attach.isVisible() else self._open).click()


def _cells(exam: ExamSummary, visit: FollowUpRow | None, events: list[str]) -> list[Cell | str]:
    title = Cell(str(exam.protocol_title))
    if exam.reference:
        title = Cell(tr("Reference: {protocol}", protocol=exam.protocol_title))
    if exam.origin in ORIGIN_WARNINGS:
        words = tr("Practice: {protocol}", protocol=exam.protocol_title)
        title = Cell(words, tooltip=(title.text, str(ORIGIN_WARNINGS[exam.origin])))
    if events:
        words = tr("{name}: {detail}", name=title.text, detail=list(dict.fromkeys(events)))
        title = Cell(words, "danger", tooltip=(words,))
    status = Cell(str(STATUS_NAMES[exam.status]), _STATUS_TONES.get(exam.status))
    if awaits_file(exam) and exam.status is Status.RECORDED:
        status = Cell(tr("awaits its file"), "info")
    return [format_date(exam.taken_at), title, format_clock(exam.duration_s), stage_cell(visit), status]


def stage_cell(visit: FollowUpRow | None) -> Cell:
    """Give a stage of neuropathy as a sign and words, or a dash where the tests do not establish one."""
    if visit is None:
        return Cell("")
    if (assessment := visit.assessment) is None:
        return Cell(str(visit.stage_name), "info")
    if (
        visit.visit.hypotension
        and assessment.stage in (Stage.INCOMPLETE, Stage.NONE)
        and not assessment.by_physician
    ):
        # It sets no stage, but a green tick or a dash would pass it over.
        return Cell(str(FLAG_NAMES[Flag.ORTHOSTATIC_HYPOTENSION]), "warning", (str(visit.stage_name),))
    if assessment.stage is Stage.INCOMPLETE:
        return Cell("—", tooltip=(str(visit.stage_name),), muted=True)
    if visit.signing is None:
        return Cell(tr("{stage} (not signed)", stage=visit.stage_name), muted=True)
    return Cell(str(visit.stage_name), stage_tone(assessment))
