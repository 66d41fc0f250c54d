"""A stored recording played back as if it came from a device."""

import math

import numpy as np

from cardioreflex.devices.clock_only import CLOCK_FS
from cardioreflex.devices.pace import Pace
from cardioreflex.devices.source import Chunk, Source, SourceInfo
from cardioreflex.exam import Origin, Recording, RRSeries, Samples, Signal


class Replay(Source):
    """Plays signals or an RR series once, at `speed` times real time, or as fast as read if None."""

    def __init__(self, recording: Recording, speed: float | None = 1.0) -> None:
        self._recording = recording
        if (lead := recording.lead) is None:
            self._fs, self._count = CLOCK_FS, math.floor(recording.duration_s * CLOCK_FS) + 1
        else:
            self._fs, self._count = lead.fs, len(lead.samples)
        self._signals = () if lead is None else recording.signals
        self._pace = Pace(self._fs, speed)

    def open(self) -> SourceInfo:
        recording = self._recording
        return SourceInfo(
            recording.source,
            self._fs,
            tuple(signal.channel for signal in self._signals),
            Origin.SIMULATED if recording.origin is Origin.SIMULATED else Origin.REPLAY,
            recording.analysed if self._signals else None,
        )

    def read(self, max_samples: int | None = None) -> Chunk:
        due = self._pace.take(max_samples)
        due = range(self._count)[due.start : due.stop]
        samples = np.full((len(due), len(self._signals)), np.nan, np.float32)
        for column, signal in enumerate(self._signals):
            values = self._at_own_rate(signal, due)
            samples[: len(values), column] = values
        return Chunk(samples, self._intervals(due), ended=due.stop == self._count)

    def close(self) -> None:
        """There is nothing to release."""

    def _at_own_rate(self, signal: Signal, due: range) -> Samples:
        """Return a signal's values at the lead's samples, by linear interpolation if its rate differs."""
        if signal.fs == self._fs or not due:
            return signal.samples[due.start : due.stop]
        places = np.arange(due.start, due.stop) * (signal.fs / self._fs)
        near = range(len(signal.samples))[int(places[0]) : int(places[-1]) + 2]
        if not near:
            return signal.samples[:0]
        return np.interp(places, near, signal.samples[near.start : near.stop]).astype(np.float32)

    def _intervals(self, due: range) -> RRSeries | None:
        series = self._recording.rr
        if series is None or self._signals:
            return None
        first, last = np.searchsorted(series.end_s, [due.start / self._fs, due.stop / self._fs])
        return RRSeries(series.end_s[first:last], series.rr_ms[first:last])
