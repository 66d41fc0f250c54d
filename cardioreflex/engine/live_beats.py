"""Beats, heart rate and pauses as they happen, from an ECG or from a strap's intervals."""

from typing import NamedTuple

from cardioreflex.ecg.beats import SignalFault
from cardioreflex.ecg.live import LiveDetector
from cardioreflex.exam import RRSeries, Samples

_RATE_INTERVALS = 4
_STALE_INTERVALS = 2
_SAME_BEAT_S = 0.1
# How long after a beat we may hear of it. A strap sends its intervals about once a second.
_ECG_LATENCY_S = 0.5
_STRAP_LATENCY_S = 1.5


class LiveBeat(NamedTuple):
    """A beat, with the interval that it ends unless that may hide other beats."""

    time_s: float
    rr_ms: float | None


class LiveBeats:
    """Beats, rate and silence. `beats` only grows, so another thread may read it.

    Times are samples over the declared rate `fs`; `time_scale` turns their differences into true ones.
    """

    def __init__(self, fs: float, has_ecg: bool, first_sample: int) -> None:
        self.beats: list[LiveBeat] = []
        self.fault: SignalFault | None = None
        self.time_scale = 1.0
        self._fs = fs
        self._latency_s = _ECG_LATENCY_S if has_ecg else _STRAP_LATENCY_S
        self._now_s = self._readable_since_s = self._faulty_since_s = first_sample / fs
        self.restart()

    @property
    def rate_bpm(self) -> float | None:
        """The mean rate of the last few intervals, if they are recent and nothing lies between them."""
        intervals_ms = [beat.rr_ms for beat in self.beats[-_RATE_INTERVALS:] if beat.rr_ms is not None]
        if self.fault or len(intervals_ms) < _RATE_INTERVALS:
            return None
        mean_s = sum(intervals_ms) / len(intervals_ms) / 1000
        # In a pause, the rate before it would be false comfort.
        if self.beats[-1].time_s < self._readable_since_s or self.silence_s > _STALE_INTERVALS * mean_s:
            return None
        return 60 / mean_s

    @property
    def silence_s(self) -> float:
        """How long the signal has been readable and certainly without a beat."""
        last_s = max(self.beats[-1].time_s if self.beats else 0, self._readable_since_s)
        return 0 if self.fault else (self._now_s - self._latency_s - last_s) * self.time_scale

    @property
    def faulty_s(self) -> float:
        """How long the signal has been unreadable."""
        return self._now_s - self._faulty_since_s if self.fault else 0

    def restart(self) -> None:
        """Start afresh with the next sample, which is from another lead."""
        self._detector = LiveDetector(self._fs)
        self._detector_start_s = self._readable_since_s = self._now_s

    def feed_ecg(self, samples: Samples) -> list[LiveBeat]:
        """Take the next samples and return the new beats."""
        update = self._detector.feed(samples)
        self._move_on(len(samples), update.fault)
        self._readable_since_s = self._detector_start_s + update.readable_since_s
        known = len(self.beats)
        for time_s in (self._detector_start_s + update.beats_s).tolist():
            follows = bool(self.beats) and self.beats[-1].time_s >= self._readable_since_s
            rr_ms = (time_s - self.beats[-1].time_s) * 1000 * self.time_scale if follows else None
            self.beats.append(LiveBeat(time_s, rr_ms))
        return self.beats[known:]

    def feed_strap(
        self, sample_count: int, intervals: RRSeries | None, fault: SignalFault | None
    ) -> list[LiveBeat]:
        """Take what a strap sent while the clock moved on, and return the new beats."""
        self._move_on(sample_count, fault)
        if fault:
            self._readable_since_s = self._now_s
        if intervals is None:
            return []
        known = len(self.beats)
        for end_s, rr_ms in zip(intervals.end_s.tolist(), intervals.rr_ms.tolist(), strict=True):
            start_s = max(end_s - rr_ms / 1000, 0)
            if not self.beats or start_s > self.beats[-1].time_s + _SAME_BEAT_S:
                self.beats.append(LiveBeat(start_s, None))
            self.beats.append(LiveBeat(end_s, rr_ms))
        return self.beats[known:]

    def _move_on(self, sample_count: int, fault: SignalFault | None) -> None:
        self._now_s += sample_count / self._fs
        if fault and not self.fault:
            self._faulty_since_s = self._now_s
        self.fault = fault
