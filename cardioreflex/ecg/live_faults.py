"""Watching the raw stream for lost samples, an electrode that is off, and an overloaded amplifier."""

from collections import deque

import numpy as np

from cardioreflex.ecg.arrays import Numbers
from cardioreflex.ecg.beats import SignalFault

# In steps of about an eighth of a second.
_MEMORY = 160
_OVERLOAD = 2
_FLAT = 4
_FLAT_ANYWAY = 16
_HUMMING = 16


class FaultMonitor:
    """Compares each step of signal with the baseline between the latest beats.

    A heart that has stopped leaves the baseline as rough as it was. An electrode that has come off leaves
    it far smoother, or full of hum.
    """

    def __init__(self) -> None:
        self._roughness: deque[float] = deque(maxlen=_MEMORY)
        self._usual_roughness = 0.0
        self._range = (-np.inf, np.inf)
        self._constant = self._smooth = self._rough = 0

    def learn_baseline(self, latest: Numbers) -> None:
        """Learn from the samples round a beat what a live signal looks like."""
        low, high = float(latest.min()), float(latest.max())
        self._range = (1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low)
        self._usual_roughness = sorted(self._roughness)[len(self._roughness) // 5] if self._roughness else 0.0
        self._rough = 0

    def check(self, step: Numbers) -> SignalFault | None:
        """Take the next step of samples, and say what is wrong with the signal now."""
        if not np.isfinite(step).all():
            return SignalFault.GAP
        roughness = float(np.abs(step[2:] + step[:-2] - 2 * step[1:-1]).sum())
        usual = self._usual_roughness
        self._constant = self._constant + 1 if roughness == 0 else 0
        self._smooth = self._smooth + 1 if roughness < 0.15 * usual else 0
        self._rough = self._rough + 1 if roughness > 10 * usual > 0 else 0
        if self._constant >= _OVERLOAD and not self._range[0] <= step[0] <= self._range[1]:
            return SignalFault.CLIPPING
        if self._smooth >= _FLAT or self._constant >= _FLAT_ANYWAY:
            return SignalFault.FLAT
        self._roughness.append(roughness)
        return None

    @property
    def has_hum(self) -> bool:
        """Whether the signal has been far rougher than usual for two seconds without a beat."""
        return self._rough >= _HUMMING
