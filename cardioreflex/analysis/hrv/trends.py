"""Rate, SDNN, RMSSD and the stress index over a sliding window."""

from collections.abc import Sequence

import numpy as np

from cardioreflex.analysis.hrv.geometry import BAEVSKY_BIN_MS, find_bins
from cardioreflex.analysis.hrv.results import Trends
from cardioreflex.analysis.hrv.series import MOST_LEFT_OUT, TOLERANCE_MS, NNSeries, keep_sinus, select_nn
from cardioreflex.ecg.beats import Episode, Intervals
from cardioreflex.exam import Floats

SEGMENT_S = 300
_WINDOW_S, _STEP_S = 60, 5
_LONGEST_SLIDING_S = 2 * 3600
_FEWEST_INTERVALS = 10
_WINDOWS_AT_ONCE = 200


def compute_trends(intervals: Intervals, episodes: Sequence[Episode] = ()) -> Trends:
    """Follow the indices over the last minute, every 5 s; beyond two hours, over each 5 minutes.

    The windows end at whole multiples of the step, so a point does not change as more beats arrive.
    """
    if not len(intervals):
        return Trends(_WINDOW_S, *np.empty((5, 0)))
    start_s, end_s = float(intervals.start_s[0]), float(intervals.end_s[-1])
    window_s, step_s = (
        (SEGMENT_S, SEGMENT_S) if end_s - start_s > _LONGEST_SLIDING_S else (_WINDOW_S, _STEP_S)
    )
    series, _ = select_nn(keep_sinus(intervals, episodes), start_s, end_s)
    first = np.ceil((start_s + (1 - MOST_LEFT_OUT / 2) * window_s) / step_s)
    return measure_windows(series, np.arange(first, end_s // step_s + 1) * step_s, window_s)


def measure_windows(series: NNSeries, ends_s: Floats, window_s: float) -> Trends:
    """Measure the windows that end at these times.

    The rate needs NN intervals over half of a window, and the other indices over nine tenths.
    """
    curves = np.full((4, len(ends_s)), np.nan)
    for low in range(0, len(ends_s), _WINDOWS_AT_ONCE):
        ends = ends_s[low : low + _WINDOWS_AT_ONCE]
        first, last = np.searchsorted(series.end_s, [ends - window_s, ends], side="right")
        usable = np.flatnonzero(last - first >= _FEWEST_INTERVALS)
        if len(usable):
            places = first[usable, None] + np.arange((last - first).max())
            inside = places < last[usable, None]
            places = np.minimum(places, len(series) - 1)
            curves[:, low + usable] = _measure_rows(
                np.where(inside, series.rr_ms[places], np.nan),
                np.diff(series.position[places]) == 1,
                window_s,
            )
    return Trends(window_s, ends_s, *curves)


def _measure_rows(rr_ms: Floats, adjacent: np.ndarray, window_s: float) -> Floats:
    """Measure each row of intervals, which NaN pads to a common length."""
    inside = np.isfinite(rr_ms)
    count, total_ms = inside.sum(axis=1), np.nansum(rr_ms, axis=1)
    paired = adjacent & inside[:, 1:]
    rmssd = np.sqrt(np.sum(np.diff(rr_ms) ** 2, axis=1, where=paired) / np.maximum(paired.sum(axis=1), 1))

    bins = find_bins(rr_ms[inside], BAEVSKY_BIN_MS)
    width = int(bins.max()) + 1
    histograms = np.bincount(np.nonzero(inside)[0] * width + bins, minlength=len(rr_ms) * width).reshape(
        -1, width
    )
    mo_s = (histograms.argmax(axis=1) + 0.5) * BAEVSKY_BIN_MS / 1000
    range_ms = np.nanmax(rr_ms, axis=1) - np.nanmin(rr_ms, axis=1)
    range_s = np.where(range_ms > TOLERANCE_MS, range_ms / 1000, np.nan)
    stress_index = 100 * histograms.max(axis=1) / count / (2 * mo_s * range_s)

    curves = np.array([60_000 * count / total_ms, np.nanstd(rr_ms, axis=1, ddof=1), rmssd, stress_index])
    covered = total_ms / (1000 * window_s)
    curves[0, covered < 0.5] = np.nan
    curves[1:, (covered < 1 - MOST_LEFT_OUT) | ~paired.any(axis=1)] = np.nan
    return curves
