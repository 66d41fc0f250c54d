"""The recorder: writes the source's samples to the journal and the exam builder before any other use."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from cardioreflex.devices.source import Source, SourceInfo
from cardioreflex.ecg.detection import check_rate
from cardioreflex.engine.entries import Block, ChannelSettings, End, Entry, Header, Remark
from cardioreflex.engine.exam_builder import ExamBuilder
from cardioreflex.engine.journal import JournalWriter
from cardioreflex.engine.lead_choice import LeadChoice
from cardioreflex.engine.resuming import replay_entries
from cardioreflex.errors import CardioreflexError
from cardioreflex.exam import Checklist, Exam, MarkKind, Patient, Recording, RRSeries
from cardioreflex.i18n import Wording, to_text
from cardioreflex.protocols import Protocol
from cardioreflex.settings import AlarmLimits, StopLimits

# A longer delay is a backlog, not the way from the patient to us.
_LONGEST_DELAY_S = 2.0


@dataclass(frozen=True)
class Plan:
    """Whom to examine and how. Without a `journal_dir` nothing is written; `interrupted` is resumed.

    Only one of `physicians` can let the exam go on after a stop.
    """

    patient: Patient
    protocol: Protocol
    checklist: Checklist = field(default_factory=Checklist)
    operator: str = ""
    alarms: AlarmLimits = field(default_factory=AlarmLimits)
    journal_dir: Path | None = None
    interrupted: Exam | None = None
    stops: StopLimits = field(default_factory=StopLimits)
    physicians: tuple[str, ...] = ()


class Recorder:
    """Opens the source and the journal, and keeps all that comes.

    Attributes
    ----------
    first
        The sample at which this run began: 0, unless it resumes an exam.
    delay
        By how many samples the patient is ahead of the last one that came.
    problem
        Why the device is not delivering, for as long as that lasts.
    """

    def __init__(self, source: Source, plan: Plan) -> None:
        info = source.open()
        header = _make_header(plan, info)
        try:
            if header.has_lead:
                check_rate(header.fs)
            earlier = replay_entries(plan.interrupted, header) if plan.interrupted else []
            self._journal = JournalWriter(plan.journal_dir, header, earlier) if plan.journal_dir else None
        except CardioreflexError:
            source.close()
            raise
        self.source = source
        self.builder = ExamBuilder(header)
        for entry in earlier:
            self.builder.add(entry)
        self.choice = LeadChoice(header, self.builder.settings.lead if earlier else info.lead)
        self.first = self.builder.count
        self.delay = 0
        self.problem: Wording | None = None
        self.electrode_off = False
        self.source_ended = False

    @property
    def disk_problem(self) -> Wording | None:
        """Why the journal is behind, for as long as it is."""
        return self._journal.problem if self._journal else None

    @property
    def has_begun(self) -> bool:
        """Whether this run has had a phase, a symptom or a stop, and so has something to keep."""
        phases = (
            mark
            for mark in self.builder.marks
            if mark.kind in (MarkKind.PHASE, MarkKind.SYMPTOM, MarkKind.HALT)
        )
        return any((mark.sample or 0) >= self.first for mark in phases)

    def add(self, entry: Entry) -> None:
        if self._journal:
            self._journal.write(entry)
        self.builder.add(entry)

    def read(self, max_samples: int, *, started: bool) -> RRSeries | None:
        """Take in what has come, and return a strap's new intervals. `started` means past the check."""
        chunk, header = self.source.read(max_samples), self.builder.header
        self.problem, self.electrode_off, self.source_ended = chunk.problem, chunk.electrode_off, chunk.ended
        self.delay = round(min(max(chunk.delay_s, 0), _LONGEST_DELAY_S) * self.builder.settings.fs)
        for note in chunk.notes:
            self.add(Remark(to_text(note)))
        if len(chunk.samples):
            self.add(Block(self.builder.count, chunk.samples))
            self.choice.feed(chunk.samples, started=started)
        measured_fs = chunk.measured_fs if header.has_lead else None
        settings = ChannelSettings(self.choice.lead, measured_fs or self.builder.settings.fs)
        if settings != self.builder.settings:
            self.add(settings)
        if self._journal:
            # An exam with a journal is a live one, which may run for hours.
            for buffer in self.builder.buffers:
                buffer.compact()
        if chunk.rr is None or not len(chunk.rr.end_s):
            return None
        intervals = replace(chunk.rr, end_s=chunk.rr.end_s + self.first / header.fs)
        self.add(intervals)
        return intervals

    def close(self, *, ended: bool) -> None:
        """Release the journal and the device. A run that began no phase leaves things as they were."""
        try:
            if ended and self.has_begun:
                self.add(End())
            if self._journal:
                self._journal.close(keep=self.has_begun or self.first > 0)
        finally:
            self.source.close()


def _make_header(plan: Plan, info: SourceInfo) -> Header:
    earlier, fs = plan.interrupted, float(info.fs)
    signals = tuple(channel.with_samples(np.empty(0, np.float32), fs) for channel in info.channels)
    recording = Recording(signals, origin=info.origin, source=info.name)
    exam = Exam(
        plan.patient,
        plan.protocol,
        replace(recording, analysed=next(iter(recording.leads), 0) if info.lead is None else info.lead),
        checklist=plan.checklist,
        operator=plan.operator,
        started_at=(earlier and earlier.started_at) or datetime.now().astimezone(),
    )
    return Header(replace(exam, id=earlier.id) if earlier else exam, fs)
