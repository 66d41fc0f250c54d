"""Signal faults in a live stream (gaps, a lead off, clipping), from the roughness of each step of samples."""

from collections import deque

import numpy as np

from cardioreflex.ecg.arrays import Numbers
from cardioreflex.ecg.beats import SignalFault

# In steps of about an eighth of a second.
_MEMORY = 160  # the baseline is learnt over this many
_OVERLOAD = 2  # a clipped R peak is shorter
_FLAT = 4  # well before a pause alarm could sound
_FLAT_ANYWAY = 16  # for a signal whose baseline is always perfectly smooth
_HUMMING = 16  # longer than a burst of muscle noise

# Roughness is the sum of absolute second differences. The limits are multiples of the baseline's.
_FLAT_ROUGHNESS = 0.15
_HUM_ROUGHNESS = 10
_BASELINE_ONE_IN = 5  # the smoothest fifth of the steps hold no wave
_RANGE_MARGIN = 0.5  # of a beat's height: a constant value farther outside it is the amplifier's limit


class FaultMonitor:
    """Compares each step of signal with the baseline between the latest beats.

    A heart that has stopped leaves the baseline as rough as it was. An electrode that has come off leaves
    it far smoother, or full of hum.
    """

    def __init__(self) -> None:
        self._roughness: deque[float] = deque(maxlen=_MEMORY)
        self._baseline_roughness = 0.0
        self._range = (-np.inf, np.inf)
        self._constant = self._smooth = self._rough = 0

    def learn_baseline(self, latest: Numbers) -> None:
        """Learn from the samples round a beat what a live signal looks like."""
        low, high = float(latest.min()), float(latest.max())
        margin = _RANGE_MARGIN * (high - low)
        self._range = (low - margin, high + margin)
        ranked = sorted(self._roughness)
        self._baseline_roughness = ranked[len(ranked) // _BASELINE_ONE_IN] if ranked else 0.0
        self._rough = 0

    def check(self, step: Numbers) -> SignalFault | None:
        """Take the next step of samples, and say what is wrong with the signal now."""
        if not np.isfinite(step).all():
            return SignalFault.GAP
        roughness = float(np.abs(step[2:] + step[:-2] - 2 * step[1:-1]).sum())
        baseline = self._baseline_roughness
        self._constant = self._constant + 1 if roughness == 0 else 0
        self._smooth = self._smooth + 1 if roughness < _FLAT_ROUGHNESS * baseline else 0
        self._rough = self._rough + 1 if roughness > _HUM_ROUGHNESS * baseline > 0 else 0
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
