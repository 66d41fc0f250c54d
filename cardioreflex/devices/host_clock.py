"""Checking a device's sample count against the host's clock, for lag and the true sampling rate."""

import math
from typing import NamedTuple

import numpy as np

from cardioreflex.i18n import Message, msg

_WINDOW_S = 1.0
_RECENT_WINDOWS = 3
_STEADY_S = 0.15
# Windows between the two ends of one slope, and windows needed to tell a gross and a fine error.
_BASELINE = 5
_FOR_GROSS = 8
_FOR_FINE = 20
_LONGEST = 900
_TOLERANCE = 0.01
GROSS_ERROR = 0.1


class _Arrival(NamedTuple):
    lag_s: float
    at_s: float
    total: int


class Arrivals:
    """Keeps the promptest arrival of each second. A busy host makes samples late, but never early."""

    def __init__(self, fs: float) -> None:
        self._fs = fs
        self._closes_s = -math.inf
        self.promptest: list[_Arrival] = []

    def add(self, at_s: float, count: int) -> None:
        """Note that `count` samples in all had come by this time."""
        arrival = _Arrival(at_s - count / self._fs, at_s, count)
        if at_s >= self._closes_s:
            self._closes_s = at_s + _WINDOW_S
            self.promptest = [*self.promptest[-_LONGEST:], arrival]
        else:
            self.promptest[-1] = min(self.promptest[-1], arrival)

    @property
    def lag_s(self) -> float:
        """What to add to a time on the sample clock to get the time at which it would arrive."""
        return min(self.promptest[-_RECENT_WINDOWS:]).lag_s

    @property
    def keeps_time(self) -> bool:
        """Whether samples have lately come at their nominal rate."""
        recent = self.promptest[-_RECENT_WINDOWS:]
        return len(recent) > 1 and max(recent).lag_s - min(recent).lag_s < _STEADY_S


class RateCheck:
    """Corrects a rate that is steadily a little off, and warns of any other that is off by over 1 %."""

    def __init__(self, fs: float, max_correction: float) -> None:
        self.measured_fs: float | None = None
        self._fs = fs
        self._max_correction = max_correction
        self._arrivals = Arrivals(fs)
        self._warned = False

    def restart(self) -> None:
        """Measure afresh, after a gap whose length is only an estimate."""
        self._arrivals = Arrivals(self._fs)

    def add(self, at_s: float, count: int) -> Message | None:
        """Note an arrival, and return what there is newly to say."""
        before = self._arrivals.promptest
        self._arrivals.add(at_s, count)
        if self._arrivals.promptest is before or len(before) < _FOR_GROSS:
            return None
        _, times_s, counts = np.array(before).T
        # The median of many short slopes is not moved by a stall or an unseen loss.
        rates = (counts[_BASELINE:] - counts[:-_BASELINE]) / (times_s[_BASELINE:] - times_s[:-_BASELINE])
        low, error, high = np.percentile(rates / self._fs - 1, [25, 50, 75])
        measured_fs = round(float(self._fs * (1 + error)), 2)
        correctable = (
            len(before) >= _FOR_FINE and high - low < _TOLERANCE and abs(error) <= self._max_correction
        )
        if correctable and self.measured_fs is not None:
            self.measured_fs = measured_fs
        if self.measured_fs is not None or max(low, -high) <= (
            _TOLERANCE if len(before) >= _FOR_FINE else GROSS_ERROR
        ):
            return None
        if correctable:
            self.measured_fs = measured_fs
            return msg(
                "The device samples at {measured:.1f} Hz, not {nominal} Hz; the measured rate is used.",
                measured=measured_fs,
                nominal=self._fs,
            )
        if self._warned:
            return None
        self._warned = True
        return msg(
            "Samples arrive at {measured:.1f} Hz instead of {nominal} Hz, so heart rates and intervals "
            "may be wrong. Check the kind of device, its sampling rate and the connection.",
            measured=measured_fs,
            nominal=self._fs,
        )
