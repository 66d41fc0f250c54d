"""An exam as it grows, entry by entry: live, or again from its journal."""

from dataclasses import replace

import numpy as np

from cardioreflex.engine.entries import Block, ChannelSettings, End, Entry, Header, Remark
from cardioreflex.engine.sample_buffer import SampleBuffer
from cardioreflex.exam import BloodPressure, Exam, Mark, Recording, RRSeries, Samples, Span, find_spans
from cardioreflex.i18n import Text


class ExamBuilder:
    """The signal, marks and pressures so far. Its times are samples over the declared rate."""

    def __init__(self, header: Header) -> None:
        self.header = header
        self.settings = ChannelSettings(0, header.fs)
        self.ecg = SampleBuffer()
        self.respiration = SampleBuffer()
        self.marks: list[Mark] = []
        self.pressures: list[BloodPressure] = []
        self.count = 0
        self.ended = False
        self._all_channels: list[Block] = []
        self._rr: list[RRSeries] = []
        self.remarks: list[Text] = []

    @property
    def duration_s(self) -> float:
        return self.count / self.settings.fs

    @property
    def time_scale(self) -> float:
        """What turns the draft's times into true ones."""
        return self.header.fs / self.settings.fs

    def add(self, entry: Entry) -> None:
        match entry:
            case Block():
                self._add_block(entry)
            case RRSeries():
                self._rr.append(entry)
            case Mark():
                self.marks.append(entry)
            case BloodPressure():
                self.pressures.append(entry)
            case ChannelSettings():
                self._retune(entry)
            case Remark() if entry.text not in self.remarks:
                self.remarks.append(entry.text)
            case End():
                self.ended = True

    def to_exam(self) -> Exam:
        """Return the exam as it stands, on the time axis of the true sampling rate."""
        return self._exam(self._recording())

    def spans(self) -> tuple[Span, ...]:
        """Return the phases so far, at a cost that does not grow with the signal."""
        blank = np.broadcast_to(np.float32(np.nan), self.count)
        return find_spans(self._exam(Recording(blank, self.settings.fs)))

    def intervals(self) -> RRSeries:
        """Return all that a strap has sent."""
        parts = [RRSeries(np.empty(0), np.empty(0)), *self._rr]
        return RRSeries(
            np.concatenate([part.end_s for part in parts]), np.concatenate([part.rr_ms for part in parts])
        )

    def _exam(self, recording: Recording) -> Exam:
        header, time_scale = self.header, self.time_scale
        return Exam(
            header.patient,
            header.protocol,
            recording,
            marks=tuple(replace(mark, time_s=mark.time_s * time_scale) for mark in self.marks),
            pressures=tuple(
                replace(reading, time_s=reading.time_s * time_scale) for reading in self.pressures
            ),
            checklist=header.checklist,
            operator=header.operator,
            started_at=header.started_at,
            id=header.exam_id,
        )

    def _add_block(self, block: Block) -> None:
        width = block.ecg.shape[1]
        if width > 1:
            self._all_channels.append(block)
        elif self._all_channels:
            self._all_channels = []
        if width:
            self.ecg.put(block.first, block.ecg[:, self.settings.channel if width > 1 else 0])
        if block.respiration is not None:
            self.respiration.put(block.first, block.respiration)
        self.count = max(self.count, block.first + len(block.ecg))

    def _retune(self, settings: ChannelSettings) -> None:
        if settings.channel != self.settings.channel:
            for block in self._all_channels:
                self.ecg.put(block.first, block.ecg[:, settings.channel])
        self.settings = settings

    def _recording(self) -> Recording:
        header, fs = self.header, self.settings.fs
        recording = Recording(origin=header.origin, source=header.source, notes=tuple(self.remarks))
        if not header.has_beats:
            return recording
        if not header.channels:
            return replace(recording, rr=self.intervals())
        ecg = self.ecg[:]
        if self.ended:
            ecg = _without_lost_tail(ecg)
        if header.has_respiration:
            recording = replace(recording, respiration=self.respiration[: len(ecg)], respiration_fs=fs)
        channel = header.channels[self.settings.channel]
        return replace(recording, ecg=ecg, fs=fs, calibrated=header.calibrated, channel=channel)


def _without_lost_tail(ecg: Samples) -> Samples:
    """Drop the wait for a device that never came back: the recording ended before it."""
    if not len(ecg) or not np.isnan(ecg[-1]):
        return ecg
    return ecg[: len(ecg) - int(np.argmin(np.isnan(ecg[::-1])))]
