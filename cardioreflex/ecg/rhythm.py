"""Episodes of fibrillation, pacing and frequent premature beats."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cardioreflex.ecg.arrays import Numbers, find_runs, neighbourhoods, row_quantile
from cardioreflex.exam import Flags

_REACH = 24
_FEWEST_INTERVALS = 12
_LAGS = 6
_ORDER = 3
_STRIDE = 4
_LEAST_STEP = 0.082


def find_fibrillation(rr_s: Numbers, p_correlation: Numbers) -> Flags:
    """Flag the intervals of an irregularly irregular rhythm. Those that are NaN go with their neighbours.

    Sinus arrhythmia, however large, and premature beats leave many intervals close to the last one, or to
    the one a breath or a pattern earlier. In fibrillation no lag up to six beats finds such a correlation.
    """
    known = np.flatnonzero(np.isfinite(rr_s))
    if len(known) < _FEWEST_INTERVALS:
        return np.zeros(len(rr_s), dtype=bool)
    reach = min(_REACH, (len(known) - 1) // 2)
    centres = np.unique(np.clip(np.arange(0, len(known) + _STRIDE, _STRIDE), reach, len(known) - 1 - reach))

    def rows_of(values: Numbers) -> Numbers:
        return neighbourhoods(values[known].astype(np.float32), reach)[centres]

    def spread(values: Numbers) -> Numbers:
        return np.interp(np.arange(len(rr_s)), known[centres], values)

    rows = rows_of(np.log(rr_s))
    changes = [_typical(np.abs(rows[:, lag:] - rows[:, :-lag])) for lag in range(1, _LAGS + 1)]
    irregularity = np.min(changes, axis=0)
    uneven = irregularity > 0.02
    unexplained = _unexplained_share(rows[uneven].astype(np.float64))
    irregularity[uneven] *= np.minimum(unexplained / 0.68, 1) ** 2
    # Deep breathing makes large steps too, but they add up to far larger ones over a few beats.
    irregularity *= np.minimum(changes[0] / (0.6 * np.max(changes, axis=0) + 1e-9), 1)
    # The slower the heart, the more its sinus rhythm can variability.
    slowness = spread(np.interp(np.exp(row_quantile(rows)), [0.7, 1.2], [0, 1]))
    excess = spread(irregularity) / (0.044 + 0.018 * slowness)
    p_stability = spread(_p_wave_stability(rows_of(p_correlation)))
    prevails = np.mean(excess > 0.75) > 0.85 and np.median(excess / (0.85 + 0.3 * p_stability)) > 1
    # Unless the P waves are seen to be missing, small random steps are no proof.
    usual_step = np.median(np.abs(np.diff(np.log(rr_s[known]))))
    if prevails and (usual_step > _LEAST_STEP or np.median(p_stability) < 0.25):
        return np.ones(len(rr_s), dtype=bool)
    # A mere spell must be more irregular than a whole record, and far more so where P waves are steady.
    excess /= 1 + (1.6 + 1.5 * slowness) * p_stability
    irregular = np.zeros(len(rr_s), dtype=bool)
    for first, end in find_runs(excess > 0.75):
        if np.median(excess[first:end]) > 1.1:
            first, end = max(first - _REACH, 0), min(end + _REACH, len(rr_s))
            before, after = _regular_ends(rr_s[first:end])
            irregular[first + before : end - after] = True
    return irregular


def _unexplained_share(rows: Numbers) -> Numbers:
    """Return the share of each row's variance that the last few intervals do not predict.

    Breathing swings the rhythm smoothly, at whatever pace and depth, and so leaves little.
    """
    order = min(_ORDER, rows.shape[1] // 8)
    lagged = sliding_window_view(rows - rows.mean(axis=1, keepdims=True), order + 1, axis=1)
    products = lagged.transpose(0, 2, 1) @ lagged + 1e-9 * np.eye(order + 1)
    return 1 / (np.linalg.inv(products)[:, -1, -1] * products[:, -1, -1])


def _p_wave_stability(p_correlation: Numbers) -> Numbers:
    """Rate the P waves of each row from 0 (absent) to 1 (steady), or a half where there is no ECG."""
    upper = row_quantile(np.nan_to_num(p_correlation, nan=-1), 0.7)
    return np.where(np.isnan(p_correlation).all(axis=1), 0.5, np.interp(upper, [0.65, 0.85], [0, 1]))


def _regular_ends(rr_s: Numbers) -> tuple[int, int]:
    """Count the regular intervals at each end of a span that holds an episode."""
    steps = np.abs(np.diff(np.log(rr_s)))
    calm = (steps < 0.06).astype(int) - 2 * (steps >= 0.06)
    before, after = (int(np.cumsum(np.append(0, side[: 3 * _REACH])).argmax()) for side in (calm, calm[::-1]))
    return before, after


def find_frequent(flags: Flags, share: float, reach: int) -> Flags:
    """Flag from the first to the last flagged beat of each span where they are over `share` of all."""
    crowded = np.zeros(len(flags), dtype=bool)
    if flags.any():
        for first, end in find_runs(neighbourhoods(flags, reach).mean(axis=1) > share):
            inside = first + np.flatnonzero(flags[first:end])
            if len(inside) >= 4:
                crowded[inside[0] : inside[-1] + 1] = True
    return crowded


def _typical(sizes: Numbers) -> Numbers:
    """Return the mean of the lower 60 %, which premature beats hardly move, scaled to match the median."""
    return 1.65 * np.sort(sizes, axis=1)[:, : round(0.6 * sizes.shape[1])].mean(axis=1)
