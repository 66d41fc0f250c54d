"""Indices of the histogram: the Task Force's geometry and Baevsky's pulsometry.

A bin starts at a whole multiple of its width and holds its lower edge. Of equally full bins, the one
of the shortest intervals is the mode.
"""

from collections.abc import Iterator

import numpy as np

from cardioreflex.analysis.hrv.results import Histogram
from cardioreflex.analysis.hrv.series import TOLERANCE_MS, Counts, NNSeries
from cardioreflex.analysis.index import CONSTANT, Index, withhold
from cardioreflex.exam import Floats
from cardioreflex.i18n import msg

FINE_BIN_MS = 1000 / 128
_SIM_BIN_MS = 10
BAEVSKY_BIN_MS = 50


def find_bins(values_ms: Floats, bin_ms: float) -> Counts:
    """Return the number of each value's bin."""
    return np.floor((values_ms + TOLERANCE_MS) / bin_ms).astype(np.int64)


def count_bins(values_ms: Floats, bin_ms: float) -> tuple[int, Counts]:
    """Return the number of the first bin that is used, and the counts from there on."""
    bins = find_bins(values_ms, bin_ms)
    first = int(bins.min())
    return first, np.bincount(bins - first)


def width_ms(counts: Counts, level: float) -> float:
    """Return the distance across the outermost fine bins that reach a level, or 0 if none does."""
    reaching = np.flatnonzero(counts >= level)
    return float(reaching[-1] - reaching[0] + 1) * FINE_BIN_MS if len(reaching) else 0


def build_histogram(series: NNSeries) -> Histogram | None:
    """Return the histogram in Baevsky's bins."""
    if not len(series):
        return None
    first, counts = count_bins(series.rr_ms, BAEVSKY_BIN_MS)
    return Histogram((first + np.arange(len(counts) + 1.0)) * BAEVSKY_BIN_MS, 100 * counts / len(series))


def measure_geometry(series: NNSeries) -> Iterator[Index]:
    """Yield the triangular index, TINN, the histogram's widths and SIM."""
    if len(series) < 2:
        return
    _, counts = count_bins(series.rr_ms, FINE_BIN_MS)
    mode, height = int(counts.argmax()), int(counts.max())
    yield Index("triangular_index", len(series) / height)
    yield Index("tinn", (_fit_side(counts[mode:]) + _fit_side(counts[mode::-1])) * FINE_BIN_MS)
    for percent in (1, 5):
        width = width_ms(counts, len(series) * percent / 100)
        reason = msg("No bin holds {percent} % of the intervals.", percent=percent)
        yield Index(f"wn{percent}", width) if width else withhold(f"wn{percent}", reason)
    for percent in (5, 10):
        yield Index(f"wam{percent}", width_ms(counts, height * percent / 100))
    _, counts = count_bins(series.rr_ms, _SIM_BIN_MS)
    amo = 100 * counts.max() / len(series)
    yield Index("sim", 4 * amo / np.count_nonzero(5 * counts > counts.max()))


def _fit_side(counts: Counts) -> int:
    """Return how many bins from the mode, which comes first, the best triangle's side meets zero."""
    heights = np.append(counts, np.zeros(len(counts))) / counts[0]
    foot = np.arange(1, len(heights) + 1)
    # The squared error against 1 - k / foot, expanded so that all feet take one pass.
    overlap = np.cumsum(heights) - np.cumsum(heights * (foot - 1)) / foot
    own = (foot + 1) * (2 * foot + 1) / (6 * foot)
    return int(foot[np.argmin(own - 2 * overlap)])


def measure_baevsky(series: NNSeries) -> Iterator[Index]:
    """Yield the mode, its amplitude, the range, and the indices made from the three."""
    if len(series) < 2:
        return
    first, counts = count_bins(series.rr_ms, BAEVSKY_BIN_MS)
    mo_s = (first + int(counts.argmax()) + 0.5) * BAEVSKY_BIN_MS / 1000
    amo = 100 * int(counts.max()) / len(series)
    range_s = float(np.ptp(series.rr_ms)) / 1000
    yield Index("mo", 1000 * mo_s)
    yield Index("amo", amo)
    yield Index("mxdmn", 1000 * range_s)
    yield Index("papr", amo / mo_s)
    for key, numerator in (("stress_index", amo / (2 * mo_s)), ("ivr", amo), ("vpr", 1 / mo_s)):
        yield Index(key, numerator / range_s) if series.varies else withhold(key, CONSTANT)
