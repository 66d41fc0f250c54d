"""Live QRS detection: adaptive thresholds on the envelope of a Gabor wavelet pair.

It drives the rate on screen and the alarms. Final figures come from the stored signal.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from cardioreflex.ecg.arrays import Numbers, vertex_offset, windows
from cardioreflex.ecg.beats import SignalFault
from cardioreflex.ecg.detection import check_rate
from cardioreflex.ecg.live_faults import FaultMonitor
from cardioreflex.ecg.viterbi import REFRACTORY_S
from cardioreflex.exam import Floats

# A beat waits for half the filter, the look ahead and at most one step: 0.1 + 0.19 + 0.13 s.
_FILTER_REACH_S = 0.1
_POINT_S = 0.016
# In points of the envelope.
_STEP = 8
_LOOK_AHEAD = 12
_BACKGROUND = 80

_RAW_S = 0.6  # of signal kept: holds a beat until it is reported
_WAVELET_HZ, _WAVELET_SD_S = 15, 0.025  # the middle of the QRS band, and the length of a complex
_SETTLING_S = 0.15  # the filter rings for this long after a fault
_BACKGROUND_QUANTILE = 0.3  # of the envelope: the baseline between waves

# The level is the height of the patient's beats.
_BEATS_TO_LEARN = 5
_LEVEL_ONE_IN = 3  # it is their lower tercile, since ectopic beats are often taller
_RELEARN_RATIO = 2.5  # until it is learnt, a beat this much higher or lower starts it anew
_SEARCH_AGAIN_S = 2.5  # as does a silence this long

# A height is a share of the level, and a contrast a multiple of the background.
_LEAST_HEIGHT, _LEAST_CONTRAST = 0.15, 1.3  # of any peak worth a look
_FIRST_CONTRAST = 6  # with no level yet
_BEAT_HEIGHT, _BEAT_CONTRAST = 0.3, 3.5
_SURE_HEIGHT = 0.7  # needs no such contrast
_LONG_SILENCE_S, _SILENCE_CONTRAST = 8.0, 8  # after it the beats may have shrunk, so the least height will do
# A peak soon after a beat is its T wave if it is under a share of that beat, capped at twice the level.
_T_WAVE_S, _T_WAVE_SHARE, _TALLEST_BEAT = 0.42, 0.55, 2

_NOISY_BACKGROUND = 0.27  # of the level: noise then reaches the height of a beat
_NOISE_LINGERS_S = 0.4  # bridges the lulls inside a burst
# The largest over the smallest, among the heights and the intervals of an even run of peaks.
_EVEN_HEIGHTS, _EVEN_INTERVALS = 1.4, 1.15
_TACHYCARDIA_PEAKS, _TACHYCARDIA_RR_S = 7, 0.5
# Movement gives a volley of bursts, uneven in both size and spacing; a fast heart does not.
_VOLLEY_PEAKS, _VOLLEY_RR_S = 4, 0.38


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
        self._raw: Numbers = np.full(round(_RAW_S * fs), np.nan)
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
        background = sorted(self._envelope)[int(_BACKGROUND_QUANTILE * len(self._envelope))]
        if not self._learnt and now_s - max(self._last_beat_s, 0) > _SEARCH_AGAIN_S:
            self._level = 0.0
            self._noisy_until_s = now_s + _POINT_S
        beat_s = self._find_beat(now_s, background)
        if self._is_tachycardia(now_s):
            self._noisy_until_s = 0.0
        elif background > _NOISY_BACKGROUND * self._level > 0:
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
        if height <= _LEAST_CONTRAST * background or height < _LEAST_HEIGHT * self._level:
            return None
        if height > _BEAT_HEIGHT * self._level:
            self._peaks.append((time_s, height))
        if not (self._is_tachycardia(now_s) or self._is_beat(time_s, height, background)):
            return None
        self._learn(time_s, height, now_s)
        return time_s

    def _is_tachycardia(self, now_s: float) -> bool:
        """Say whether like peaks are coming fast and evenly. Such a heart leaves no quiet background."""
        if (
            len(self._peaks) < _TACHYCARDIA_PEAKS
            or now_s - self._peaks[0][0] > _TACHYCARDIA_RR_S * _TACHYCARDIA_PEAKS
        ):
            return False
        times_s, heights = zip(*self._peaks, strict=True)
        intervals_s = np.diff(times_s)
        even = intervals_s.max() < _EVEN_INTERVALS * intervals_s.min() + _POINT_S
        return bool(even and max(heights) < _EVEN_HEIGHTS * min(heights))

    def _is_beat(self, time_s: float, height: float, background: float) -> bool:
        if not self._level:
            return height > _FIRST_CONTRAST * background
        since_s = time_s - self._last_beat_s
        if since_s < _T_WAVE_S and (
            since_s < REFRACTORY_S
            or height < _T_WAVE_SHARE * min(self._beats[-1][1], _TALLEST_BEAT * self._level)
        ):
            return False
        if since_s > _LONG_SILENCE_S and height > _SILENCE_CONTRAST * background:
            return height > _LEAST_HEIGHT * self._level
        stands_out = height > min(_BEAT_CONTRAST * background, _SURE_HEIGHT * self._level)
        return stands_out and height > _BEAT_HEIGHT * self._level

    def _learn(self, time_s: float, height: float, now_s: float) -> None:
        if not self._learnt and not self._level / _RELEARN_RATIO < height < _RELEARN_RATIO * self._level:
            self._beats.clear()
            self._noisy_until_s = 0.0
        self._beats.append((time_s, height))
        times_s, heights = zip(*self._beats, strict=True)
        self._level = sorted(heights)[len(heights) // _LEVEL_ONE_IN]
        self._learnt |= len(heights) >= _BEATS_TO_LEARN
        self._faults.learn_baseline(self._raw)
        if _is_volley(times_s[-_VOLLEY_PEAKS:], heights[-_VOLLEY_PEAKS:]):
            self._noisy_until_s = now_s + _NOISE_LINGERS_S

    @property
    def _last_beat_s(self) -> float:
        return self._beats[-1][0] if self._beats else -np.inf


def _is_volley(times_s: tuple[float, ...], heights: tuple[float, ...]) -> bool:
    if len(heights) < _VOLLEY_PEAKS or max(heights) <= _EVEN_HEIGHTS * min(heights):
        return False
    intervals_s = np.diff(times_s)
    return bool(intervals_s.mean() < _VOLLEY_RR_S and intervals_s.max() > _EVEN_INTERVALS * intervals_s.min())


def _qrs_kernel(fs: float) -> Numbers:
    """Return a cosine and a sine wavelet for the QRS band, blind to the level and slope of the baseline."""
    reach = round(_FILTER_REACH_S * fs)
    time_s = np.arange(-reach, reach + 1) / fs
    bell = np.exp(-0.5 * (time_s / _WAVELET_SD_S) ** 2)
    phase = 2 * np.pi * _WAVELET_HZ * time_s
    even, odd = bell * np.cos(phase), bell * np.sin(phase)
    even -= bell * even.sum() / bell.sum()
    odd -= bell * time_s * (odd @ time_s) / (bell @ time_s**2)
    return np.column_stack([even, odd])
