"""The pace of breathing in a series, by canonical correlation with a sine of each frequency.

With the components of the QRS complex as the series, this is ECG-derived respiration.
"""

from typing import NamedTuple

import numpy as np

from cardioreflex.analysis.qrs_shape import Series, remove_fit
from cardioreflex.exam import Floats

_PACES_PER_MIN = np.arange(3.5, 45, 0.1)
_FEWEST_ROWS = 12
# A component smaller than this share of the largest is rounding, not physiology.
_SMALLEST_COMPONENT = 0.03
_SMALLEST_SWING = 1e-6
# Free breathing keeps one pace for about this long.
_LOCAL_S = 20.0
_LOCAL_COMPONENTS = 2
_MOST_LOCAL_WINDOWS = 40
_SLOWEST_LOCAL_PER_MIN = 5.0
# White noise reaches a median significance of 14 in 2 % of minutes, at any heart rate.
_LOCAL_SIGNIFICANCE = 15.0


class Wave(NamedTuple):
    """A sine of `per_minute` explains `share` of the variance of `trace`, the series' `weights` mix."""

    per_minute: float
    share: float
    weights: Floats
    trace: Series

    @property
    def significance(self) -> float:
        """Bartlett's statistic, which allows for how few rows there are."""
        return float(-(len(self.trace.times_s) - 4) * np.log(max(1 - self.share, 1e-9)))


class PaceSpectrum:
    """How well each pace fits a series."""

    def __init__(self, series: Series, paces: Floats) -> None:
        self._times_s = series.times_s
        times_s = series.times_s - series.times_s.mean()
        drift = np.vander(times_s / times_s[-1], 3)
        self._values = remove_fit(series.values, drift)
        basis, sizes, axes = np.linalg.svd(self._values, full_matrices=False)
        kept = sizes > max(_SMALLEST_COMPONENT * sizes[0], _SMALLEST_SWING)
        self._whitening = axes[kept].T / sizes[kept]
        # A pace over half the rate of the rows cannot be told from a slower one.
        self.paces = paces[paces < 30 / np.median(np.diff(times_s))]
        turns = 2 * np.pi * np.outer(self.paces / 60, times_s)
        sines, _ = np.linalg.qr(np.stack([np.cos(turns), np.sin(turns)], axis=2))
        self._fits = basis[:, kept].T @ sines
        self.shares = np.linalg.eigvalsh(self._fits.transpose(0, 2, 1) @ self._fits)[:, -1]

    @classmethod
    def of(cls, series: Series, paces: Floats = _PACES_PER_MIN) -> "PaceSpectrum | None":
        """Return the spectrum, or None if the series is too short or flat."""
        if len(series.times_s) < _FEWEST_ROWS:
            return None
        spectrum = cls(series, paces)
        return spectrum if spectrum.shares.any() else None

    def best(self, slowest: float = 0.0, fastest: float = np.inf) -> Wave:
        """Return the wave that fits best between two paces. Its share is 0 if they are out of reach."""
        shares = np.where((self.paces >= slowest) & (self.paces <= fastest), self.shares, 0)
        top = int(np.argmax(shares))
        weights = self._whitening @ np.linalg.svd(self._fits[top])[0][:, 0]
        weights = weights / np.linalg.norm(weights) * np.sign(weights[0] or 1)
        return Wave(
            float(self.paces[top]), float(shares[top]), weights, Series(self._times_s, self._values @ weights)
        )


def find_own_pace(shapes: Series) -> float | None:
    """Return the median pace over short windows, or None if the complexes show no breathing."""
    if len(shapes.times_s) < _FEWEST_ROWS or (room_s := np.ptp(shapes.times_s) - _LOCAL_S) < 0:
        return None
    leading = Series(shapes.times_s, shapes.values[:, :_LOCAL_COMPONENTS])
    starts_s = shapes.times_s[0] + np.linspace(0, room_s, min(int(room_s / 5) + 1, _MOST_LOCAL_WINDOWS))
    spectra = [PaceSpectrum.of(leading.between(start_s, start_s + _LOCAL_S)) for start_s in starts_s]
    waves = [spectrum.best(_SLOWEST_LOCAL_PER_MIN) for spectrum in spectra if spectrum]
    clear = [wave.per_minute for wave in waves if wave.significance >= _LOCAL_SIGNIFICANCE]
    return float(np.median(clear)) if len(clear) > len(starts_s) / 2 else None
