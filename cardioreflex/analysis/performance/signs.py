"""The series in which a manoeuvre can show, over one part of a recording."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from cardioreflex.analysis.hrv.respiration import average_signal
from cardioreflex.analysis.qrs_shape import NO_SERIES, Series, measure_qrs_shapes
from cardioreflex.ecg.beats import Beats
from cardioreflex.exam import Floats, Recording, SignalKind

GRID_HZ = 2
# A sighting of strength 1 confirms a mark. Only one this strong can contradict it, or be a sure suggestion.
SURE = 1.5

# A moment farther than this from any row of a series is unknown.
_LONGEST_REACH_S = 2.0
_LEAST_KNOWN_SHARE = 0.6


class Sighting(NamedTuple):
    """A manoeuvre as one series shows it. `end_s` is None where the series shows no end."""

    strength: float
    start_s: float
    end_s: float | None = None


@dataclass(frozen=True, eq=False)
class Signs:
    """What a recording shows between two moments. A series that it lacks is empty."""

    recording: Recording
    beats: Beats
    start_s: float
    end_s: float

    @cached_property
    def shapes(self) -> Series:
        return measure_qrs_shapes(self.recording.lead, self.beats.sinus_on_lead(self.start_s, self.end_s))

    @cached_property
    def rate_bpm(self) -> Series:
        intervals = self.beats.intervals.between(self.start_s, self.end_s)
        return Series(intervals.end_s[intervals.is_nn], 60_000 / intervals.rr_ms[intervals.is_nn, None])

    def sensor(self, kind: SignalKind, mean_of_s: float = 1 / GRID_HZ) -> Series:
        """Return a signal's running mean. A pressure counts only if it is in mmHg."""
        signal = self.recording.find(kind)
        if signal is None or not (signal.calibrated or kind is SignalKind.RESPIRATION):
            return NO_SERIES
        times_s = np.arange(self.start_s, self.end_s, min(mean_of_s, 1 / GRID_HZ))
        means = average_signal(signal, times_s - mean_of_s / 2, times_s + mean_of_s / 2)
        return Series(times_s[np.isfinite(means)], means[np.isfinite(means), None])


class Grid:
    """A series at even steps, with its statistics over a window placed relative to each step."""

    def __init__(self, series: Series) -> None:
        times_s = series.times_s
        self.times_s = np.arange(times_s[0], times_s[-1], 1 / GRID_HZ) if len(times_s) > 1 else np.empty(0)
        self.values = np.empty((0, series.values.shape[1]))
        self._known = np.empty(0)
        if len(self.times_s):
            self.values = np.column_stack([np.interp(self.times_s, times_s, row) for row in series.values.T])
            after = np.searchsorted(times_s, self.times_s).clip(1)
            reach_s = np.minimum(times_s[after] - self.times_s, self.times_s - times_s[after - 1])
            self._known = 1.0 * (reach_s <= _LONGEST_REACH_S)

    def mean(self, from_s: float, to_s: float, values: Floats | None = None) -> Floats:
        """Return each step's mean of the series, or of other `values`; NaN where too little is known."""
        values = self.values if values is None else values
        known = self._known.reshape(-1, *[1] * (values.ndim - 1))
        steps = np.arange(len(values))
        first, end = (np.clip(steps + round(at_s * GRID_HZ), 0, len(values)) for at_s in (from_s, to_s))

        def total(terms: Floats) -> Floats:
            sums = np.concatenate([np.zeros((1, *terms.shape[1:])), np.cumsum(terms, axis=0)])
            return sums[end] - sums[first]

        count = total(known)
        enough = count >= _LEAST_KNOWN_SHARE * (to_s - from_s) * GRID_HZ
        return total(values * known) / np.where(enough, count, np.nan)

    def level(self, from_s: float, to_s: float) -> Floats:
        """Return `mean` of a series with one column."""
        return self.mean(from_s, to_s)[:, 0]

    def moments(self, from_s: float, to_s: float) -> tuple[Floats, Floats]:
        """Return each step's mean and covariance matrix."""
        mean = self.mean(from_s, to_s)
        squares = self.mean(from_s, to_s, self.values[:, :, None] * self.values[:, None, :])
        return mean, squares - mean[:, :, None] * mean[:, None, :]


def separate(one: tuple[Floats, Floats], other: tuple[Floats, Floats], floor: float) -> Floats:
    """Return how far apart two windows' means lie, in their pooled SD along that direction plus `floor`."""
    step = one[0] - other[0]
    size = np.linalg.norm(step, axis=1)
    variance = np.einsum("ni,nij,nj->n", step, (one[1] + other[1]) / 2, step) / np.maximum(size, 1e-9) ** 2
    return size / np.sqrt(np.maximum(variance, 0) + floor**2)


def find_tops(strengths: Floats, apart_s: float) -> list[int]:
    """Return the steps at which a strength is the greatest for `apart_s` around, and worth a look."""
    known = np.nan_to_num(strengths)
    if not len(known):
        return []
    highest = maximum_filter1d(known, 2 * round(apart_s * GRID_HZ) + 1, mode="constant")
    return np.flatnonzero((known == highest) & (known >= 0.5)).tolist()
