"""Beats as they come, for the rate on screen and the alarms. Final figures come from the stored signal."""

from collections import deque
from typing import NamedTuple

import numpy as np

from cardioreflex.ecg.arrays import Numbers, vertex_offset, windows
from cardioreflex.ecg.beats import SignalFault
from cardioreflex.ecg.detection import check_rate
from cardioreflex.ecg.live_faults import FaultMonitor
from cardioreflex.exam import Floats

# A beat waits for half the filter, the look ahead and at most one step: 0.1 + 0.19 + 0.13 s.
_FILTER_REACH_S = 0.1
_POINT_S = 0.016
# In points of the envelope.
_STEP = 8
_LOOK_AHEAD = 12
_BACKGROUND = 80

_T_WAVE_S = 0.42
_SETTLING_S = 0.15
_NOISE_LINGERS_S = 0.4
_SEARCH_AGAIN_S = 2.5
_LONG_SILENCE_S = 8.0
_BEATS_TO_LEARN = 5
_TACHYCARDIA_PEAKS = 7


class LiveUpdate(NamedTuple):
    """What the latest samples showed.

    Attributes
    ----------
    beats_s
        New beats, in seconds from the first sample fed. Each comes within 0.5 s of signal.
    fault
        Why the signal cannot be read now, or None.
    readable_since_s
        When the last fault ended. An interval that starts before this may hide beats.
    """

    beats_s: Floats
    fault: SignalFault | None
    readable_since_s: float

    @property
    def readable(self) -> bool:
        return self.fault is None


class LiveDetector:
    """Finds beats in a stream, with the same result however the stream is cut into chunks.

    Once it has learnt the height of the patient's beats it keeps it through any silence, so a heart that
    has stopped stays a readable signal without beats. No beat is reported while the signal is unreadable.
    """

    def __init__(self, fs: float) -> None:
        check_rate(fs)
        self._fs = fs
        self._step_size = round(_STEP * _POINT_S * fs)
        self._point_ends = -1 - np.rint(np.arange(_STEP)[::-1] * self._step_size / _STEP).astype(np.intp)
        self._kernel = _qrs_kernel(fs)
        self._faults = FaultMonitor()
        self._pending: Numbers = np.empty(0)
        self._raw: Numbers = np.full(round(0.6 * fs), np.nan)
        self._envelope: deque[float] = deque(maxlen=_BACKGROUND)
        self._count = 0
        self._beats: deque[tuple[float, float]] = deque(maxlen=2 * _BEATS_TO_LEARN - 1)
        self._peaks: deque[tuple[float, float]] = deque(maxlen=_TACHYCARDIA_PEAKS)
        self._level = 0.0
        self._learnt = False
        self._fault: SignalFault | None = None
        self._readable_since_s = self._noisy_until_s = 0.0

    def feed(self, samples: Numbers) -> LiveUpdate:
        """Take the next samples of one channel, in any unit, with NaN for lost ones."""
        pending = np.concatenate([self._pending, samples])
        size = self._step_size
        whole = len(pending) // size * size
        found = [self._take_step(step) for step in pending[:whole].reshape(-1, size)]
        self._pending = pending[whole:].copy()
        beats_s = np.array([time_s for time_s in found if time_s is not None], dtype=np.float64)
        return LiveUpdate(beats_s, self._fault, self._readable_since_s)

    def _take_step(self, step: Numbers) -> float | None:
        self._count += len(step)
        now_s = self._count / self._fs
        fault = self._faults.check(step)
        if fault:
            self._raw[:] = np.nan
            self._envelope.clear()
            self._learnt &= now_s - self._last_beat_s < _LONG_SILENCE_S
            self._set_fault(fault, now_s)
            return None
        self._extend_envelope(step)
        background = sorted(self._envelope)[int(0.3 * len(self._envelope))]
        if not self._learnt and now_s - max(self._last_beat_s, 0) > _SEARCH_AGAIN_S:
            self._level = 0.0
            self._noisy_until_s = now_s + _POINT_S
        beat_s = self._find_beat(now_s, background)
        if self._is_tachycardia(now_s):
            self._noisy_until_s = 0.0
        elif background > 0.27 * self._level > 0:
            self._noisy_until_s = now_s + _NOISE_LINGERS_S
        if now_s < self._noisy_until_s:
            self._set_fault(SignalFault.NOISE, now_s)
            return None
        self._set_fault(SignalFault.FLAT if self._faults.has_hum else None, now_s)
        return beat_s

    def _set_fault(self, fault: SignalFault | None, now_s: float) -> None:
        self._fault = fault
        if fault:
            self._readable_since_s = now_s

    def _extend_envelope(self, step: Numbers) -> None:
        if np.isnan(self._raw[-1]):
            self._raw[:] = step[0]
        self._raw = np.concatenate([self._raw[len(step) :], step])
        parts = windows(self._raw, len(self._kernel))[self._point_ends] @ self._kernel
        self._envelope.extend(np.hypot(parts[:, 0], parts[:, 1]).tolist())

    def _find_beat(self, now_s: float, background: float) -> float | None:
        """Return the time of a beat in the step that now has enough signal after it."""
        envelope = list(self._envelope)
        end = len(envelope) - _LOOK_AHEAD
        if end < _STEP:
            return None
        at = max(range(end - _STEP, end), key=envelope.__getitem__)
        height = envelope[at]
        if height <= 0 or height < max(envelope[max(at - _LOOK_AHEAD, 0) : at + _LOOK_AHEAD + 1]):
            return None
        if at < _SETTLING_S / _POINT_S:
            return None
        points_ago = len(envelope) - 1 - at - float(vertex_offset(*np.array(envelope[at - 1 : at + 2])))
        time_s = now_s - _FILTER_REACH_S - points_ago * self._step_size / _STEP / self._fs
        if height <= 1.3 * background or height < 0.15 * self._level:
            return None
        if height > 0.3 * self._level:
            self._peaks.append((time_s, height))
        if not (self._is_tachycardia(now_s) or self._is_beat(time_s, height, background)):
            return None
        self._learn(time_s, height, now_s)
        return time_s

    def _is_tachycardia(self, now_s: float) -> bool:
        """Say whether like peaks are coming fast and evenly. Such a heart leaves no quiet background."""
        if len(self._peaks) < _TACHYCARDIA_PEAKS or now_s - self._peaks[0][0] > 0.5 * _TACHYCARDIA_PEAKS:
            return False
        times_s, heights = zip(*self._peaks, strict=True)
        intervals_s = np.diff(times_s)
        even = intervals_s.max() < 1.15 * intervals_s.min() + _POINT_S and max(heights) < 1.4 * min(heights)
        return bool(even)

    def _is_beat(self, time_s: float, height: float, background: float) -> bool:
        if not self._level:
            return height > 6 * background
        since_s = time_s - self._last_beat_s
        if since_s < _T_WAVE_S and (
            since_s < 0.2 or height < 0.55 * min(self._beats[-1][1], 2 * self._level)
        ):
            return False
        if since_s > _LONG_SILENCE_S and height > 8 * background:
            return height > 0.15 * self._level
        return height > 0.3 * self._level and height > min(3.5 * background, 0.7 * self._level)

    def _learn(self, time_s: float, height: float, now_s: float) -> None:
        if not self._learnt and not self._level / 2.5 < height < 2.5 * self._level:
            self._beats.clear()
            self._noisy_until_s = 0.0
        self._beats.append((time_s, height))
        times_s, heights = zip(*self._beats, strict=True)
        self._level = sorted(heights)[len(heights) // 3]
        self._learnt |= len(heights) >= _BEATS_TO_LEARN
        self._faults.learn_baseline(self._raw)
        # Movement gives a volley of bursts, uneven in both size and spacing; a fast heart does not.
        intervals_s = np.diff(times_s[-4:])
        uneven = len(intervals_s) == 3 and max(heights[-4:]) > 1.4 * min(heights[-4:])
        if uneven and intervals_s.mean() < 0.38 and intervals_s.max() > 1.15 * intervals_s.min():
            self._noisy_until_s = now_s + _NOISE_LINGERS_S

    @property
    def _last_beat_s(self) -> float:
        return self._beats[-1][0] if self._beats else -np.inf


def _qrs_kernel(fs: float) -> Numbers:
    """Return a cosine and a sine wavelet for the QRS band, blind to the level and slope of the baseline."""
    reach = round(_FILTER_REACH_S * fs)
    time_s = np.arange(-reach, reach + 1) / fs
    bell = np.exp(-0.5 * (time_s / 0.025) ** 2)
    even, odd = bell * np.cos(2 * np.pi * 15 * time_s), bell * np.sin(2 * np.pi * 15 * time_s)
    even -= bell * even.sum() / bell.sum()
    odd -= bell * time_s * (odd @ time_s) / (bell @ time_s**2)
    return np.column_stack([even, odd])
