"""Autocorrelation of the NN intervals, and its indices C1 and C0."""

from collections.abc import Iterator

import numpy as np
from scipy.fft import next_fast_len

from cardioreflex.analysis.hrv.series import NNSeries
from cardioreflex.analysis.index import Index, withhold
from cardioreflex.exam import Floats
from cardioreflex.i18n import msg

_FEWEST_PAIRS = 10


def correlate(first: Floats, second: Floats, most_lag: int) -> Floats:
    """Return the correlation of `second` with an earlier `first`, at lags from -most_lag to most_lag.

    NaN marks a missing value. Each lag is scaled for the pairs that it lost, so gaps do not lower it.
    """
    size = next_fast_len(len(first) + most_lag + 1, real=True)
    lags = np.arange(-most_lag, most_lag + 1)

    def lagged_sums(earlier: Floats, later: Floats) -> Floats:
        return np.fft.irfft(np.fft.rfft(earlier, size).conj() * np.fft.rfft(later, size), size)[lags]

    scores = [np.nan_to_num((values - np.nanmean(values)) / np.nanstd(values)) for values in (first, second)]
    pairs = np.rint(lagged_sums(1.0 - np.isnan(first), 1.0 - np.isnan(second)))
    overlap = np.maximum(1 - np.abs(lags) / len(first), 0)
    return np.clip(lagged_sums(*scores) / np.maximum(pairs, 1) * overlap, -1, 1)


def autocorrelate(series: NNSeries) -> Floats | None:
    """Return the autocorrelation from lag 0 to half the record."""
    if len(series.differences_ms) < _FEWEST_PAIRS or not series.varies:
        return None
    spread = series.spread_out(series.rr_ms)
    most_lag = len(spread) // 2
    return correlate(spread, spread, most_lag)[most_lag:]


def measure_autocorrelation(autocorrelation: Floats | None) -> Iterator[Index]:
    """Yield the value at lag 1 and the first lag at which it is negative."""
    if autocorrelation is None:
        return
    yield Index("c1", autocorrelation[1])
    negative = np.flatnonzero(autocorrelation < -1e-9)
    yield (
        Index("c0", negative[0])
        if len(negative)
        else withhold("c0", msg("The autocorrelation never turns negative."))
    )
