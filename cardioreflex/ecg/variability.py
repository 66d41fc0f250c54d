"""The local variability of log RR, and limits that are multiples of it.

Thresholds are differences of natural log RR, so 0.1 is about 10 %, unless they name another unit.
"""

from typing import NamedTuple

import numpy as np

from cardioreflex.ecg.arrays import Numbers, running_quantile


class Limit(NamedTuple):
    """A multiple of the local variability, kept within bounds."""

    multiple: float
    least: float
    most: float = np.inf

    def at(self, variability: Numbers) -> Numbers:
        return np.clip(self.multiple * variability, self.least, self.most)


class RateLimit(NamedTuple):
    """A limit that rises with the interval. The sinus node changes abruptly only under high vagal tone."""

    rr_s: tuple[float, ...]
    limits: tuple[float, ...]

    def at(self, log_rr: Numbers) -> Numbers:
        return np.interp(log_rr, np.log(self.rr_s), self.limits)


_REACH = 10  # intervals on each side: a few breaths
_FEWEST_STEPS = 4  # fewer give no median worth having
_ASSUMED = 0.04  # stands in for it then


def local_variability(log_rr: Numbers) -> Numbers:
    """Return the running median of the absolute successive differences, skipping those with a NaN."""
    steps = np.abs(np.diff(log_rr, prepend=np.nan))
    known = np.flatnonzero(np.isfinite(steps))
    if len(known) < _FEWEST_STEPS:
        return np.full(len(log_rr), _ASSUMED)
    return np.interp(np.arange(len(log_rr)), known, running_quantile(steps[known], _REACH))
