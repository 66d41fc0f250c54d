"""An exam as it grows, entry by entry: live, or again from its journal."""

from dataclasses import replace

import numpy as np

from cardioreflex.engine.entries import Block, ChannelSettings, End, Entry, Header, Remark
from cardioreflex.engine.sample_buffer import SampleBuffer
from cardioreflex.exam import (
    BloodPressure,
    Exam,
    Mark,
    MarkKind,
    Recording,
    RRSeries,
    Samples,
    Span,
    find_spans,
)
from cardioreflex.i18n import Text


class ExamBuilder:
    """The signals, marks and pressures so far. Its times are samples over the declared rate.

    `buffers` has the samples of each of the header's channels.
    """

    def __init__(self, header: Header) -> None:
        self.header = header
        self.settings = ChannelSettings(header.exam.recording.analysed, header.fs)
        self.buffers = tuple(SampleBuffer() for _ in header.channels)
        self.marks: list[Mark] = []
        self.pressures: list[BloodPressure] = []
        self.remarks: list[Text] = []
        self.count = 0
        self.ended = False
        self._rr: list[RRSeries] = []

    @property
    def lead(self) -> SampleBuffer:
        """The samples of the analysed lead; none if the source has no ECG."""
        return self.buffers[self.settings.lead] if self.buffers else SampleBuffer()

    @property
    def duration_s(self) -> float:
        return self.count / self.settings.fs

    @property
    def time_scale(self) -> float:
        """What turns times at the declared rate into true ones."""
        return self.header.fs / self.settings.fs

    def add(self, entry: Entry) -> None:
        match entry:
            case Block():
                for buffer, values in zip(self.buffers, entry.samples.T, strict=False):
                    buffer.put(entry.first, values)
                self.count = max(self.count, entry.first + len(entry.samples))
            case RRSeries():
                self._rr.append(entry)
            case Mark():
                self.marks.append(entry)
                # On a resume the marks are replayed before any reading, so nothing is removed twice.
                if entry.kind is MarkKind.CORRECTION and self.pressures:
                    self.pressures.pop()
            case BloodPressure():
                self.pressures.append(entry)
            case ChannelSettings():
                self.settings = entry
            case Remark() if entry.text not in self.remarks:
                self.remarks.append(entry.text)
            case End():
                self.ended = True

    def to_exam(self) -> Exam:
        """Return the exam as it stands, on the time axis of the true sampling rate."""
        recording = self.recording_since(0)
        if self.ended:
            end = max((_count_to_last_known(signal.samples) for signal in recording.signals), default=0)
            # The wait for a device that never came back is no part of the recording.
            signals = (replace(signal, samples=signal.samples[: end or None]) for signal in recording.signals)
            recording = replace(recording, signals=tuple(signals))
        return self._exam(recording)

    def recording_since(self, start_s: float) -> Recording:
        """Return what was recorded from a moment on, with that moment as its time 0."""
        fs = self.settings.fs
        pairs = zip(self.header.channels, self.buffers, strict=True)
        return replace(
            self.header.exam.recording,
            signals=tuple(
                channel.with_samples(buffer[round(start_s * fs) :], fs) for channel, buffer in pairs
            ),
            analysed=self.settings.lead,
            rr=self._intervals_since(start_s) if self.header.has_beats and not self.header.has_lead else None,
            notes=tuple(self.remarks),
        )

    def spans(self) -> tuple[Span, ...]:
        """Return the phases so far, at a cost that does not grow with the signal."""
        blank = np.broadcast_to(np.float32(np.nan), self.count)
        return find_spans(self._exam(Recording.of_lead(blank, self.settings.fs)))

    def _intervals_since(self, start_s: float) -> RRSeries:
        parts = [RRSeries(np.empty(0), np.empty(0)), *self._rr]
        end_s = np.concatenate([part.end_s for part in parts])
        kept = end_s >= start_s
        return RRSeries(end_s[kept] - start_s, np.concatenate([part.rr_ms for part in parts])[kept])

    def _exam(self, recording: Recording) -> Exam:
        scale = self.time_scale
        return replace(
            self.header.exam,
            recording=recording,
            marks=tuple(replace(mark, time_s=mark.time_s * scale) for mark in self.marks),
            pressures=tuple(replace(reading, time_s=reading.time_s * scale) for reading in self.pressures),
        )


def _count_to_last_known(samples: Samples) -> int:
    known = ~np.isnan(samples[::-1])
    return len(samples) - int(np.argmax(known)) if known.any() else 0
