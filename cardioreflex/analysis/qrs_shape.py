"""How the QRS complex changes from beat to beat, as its leading principal components.

The heart turns with the diaphragm and with posture, so these follow breathing, a strain and standing up,
whether or not the rate responds.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cardioreflex.exam import Floats, Signal

_STEP_S = 0.004
_OFFSETS_S = _STEP_S * np.arange(-17, 18)
# A mean over 20 ms cancels 50 Hz hum and most of 60 Hz.
_SMOOTHED_STEPS = 5
_COMPONENTS = 4
_FEWEST_BEATS = 12
# A beat this many times farther from the median shape than most is noise.
_OUTLIER = 4.0


class Series(NamedTuple):
    """Rows of `values` at `times_s`, which need not be evenly spaced."""

    times_s: Floats
    values: Floats

    def between(self, start_s: float, end_s: float) -> "Series":
        kept = slice(*np.searchsorted(self.times_s, (start_s, end_s)))
        return Series(self.times_s[kept], self.values[kept])


NO_SERIES = Series(np.empty(0), np.empty((0, 1)))


def measure_qrs_shapes(lead: Signal | None, beats_s: Floats) -> Series:
    """Return the components of some sinus beats, in shares of the median complex's size."""
    if lead is None:
        return NO_SERIES
    beats_s = beats_s[(beats_s > 0.1) & (beats_s < lead.duration_s - 0.1)]
    at = (beats_s[:, None] + _OFFSETS_S) * lead.fs
    whole = at.astype(np.int64)
    rows = lead.samples[whole] * (1 - (at - whole)) + lead.samples[whole + 1] * (at - whole)
    recorded = np.isfinite(rows).all(axis=1)
    if recorded.sum() < _FEWEST_BEATS:
        return NO_SERIES
    rows = sliding_window_view(rows[recorded], _SMOOTHED_STEPS, axis=1).mean(axis=2)

    # Neither the baseline nor a small error in the beat's time is a change of shape.
    ramp = np.linspace(-1, 1, rows.shape[1])
    rows = remove_fit(rows.T, np.vander(ramp, 2)).T
    usual = np.median(rows, axis=0)
    if not (size := np.linalg.norm(usual)):
        return NO_SERIES
    changes = remove_fit((rows - usual).T, np.gradient(usual)[:, None]).T / size

    distances = np.linalg.norm(changes, axis=1)
    clean = distances <= _OUTLIER * np.quantile(distances, 0.85)
    _, axes = np.linalg.eigh(np.cov(changes[clean].T))
    return Series(beats_s[recorded][clean], changes[clean] @ axes[:, : -_COMPONENTS - 1 : -1])


def remove_fit(columns: Floats, terms: Floats) -> Floats:
    """Subtract from each column its least-squares fit by the columns of `terms`."""
    return columns - terms @ np.linalg.lstsq(terms, columns, rcond=None)[0]
