"""Episodes: atrial fibrillation from RR irregularity and P waves, and spans of frequent ectopic beats.

Irregularity is the typical difference of log RR at the most regular lag, discounted by what an
autoregressive model predicts.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cardioreflex.ecg.arrays import Numbers, find_runs, neighbourhoods, row_quantile
from cardioreflex.exam import Flags

# In intervals.
_REACH = 24  # on each side of a window's centre
_STRIDE = 4  # between windows: irregularity changes slowly
_FEWEST_INTERVALS = 12  # fewer cannot show irregularity
_LAGS = 6  # covers a breath, and patterns such as trigeminy

# The limit of irregularity, in log RR, rises as the heart slows, since sinus rhythm then varies more.
_LIMIT, _LIMIT_RISE, _SLOWING_RR_S = 0.044, 0.018, (0.7, 1.2)
# The excess is the irregularity over that limit.
_SUSPECT_EXCESS = 0.75
# A record is fibrillation if most of it is suspect, and its median excess passes a bar that P waves raise.
_RECORD_SHARE = 0.85
_RECORD_EXCESS, _RECORD_EXCESS_FOR_P_WAVES = 0.85, 0.3
# Unless the P waves are seen to be missing, small random steps are no proof.
_LEAST_STEP = 0.082  # median change of log RR
_ABSENT_P_STABILITY = 0.25
# A paroxysm must be more irregular than a whole record, and far more so where P waves are stable.
_PAROXYSM_EXCESS = 1.1
_P_WAVE_DISCOUNT, _SLOW_P_WAVE_DISCOUNT = 1.6, 1.5


def find_fibrillation(rr_s: Numbers, p_correlation: Numbers) -> Flags:
    """Flag the intervals of an irregularly irregular rhythm. Those that are NaN go with their neighbours.

    Sinus arrhythmia, however large, and premature beats leave many intervals close to the last one, or to
    the one a breath or a pattern earlier. In fibrillation that is so at no lag up to six beats.
    """
    known = np.flatnonzero(np.isfinite(rr_s))
    if len(known) < _FEWEST_INTERVALS:
        return np.zeros(len(rr_s), dtype=bool)
    reach = min(_REACH, (len(known) - 1) // 2)
    centres = np.unique(np.clip(np.arange(0, len(known) + _STRIDE, _STRIDE), reach, len(known) - 1 - reach))

    def rows_of(values: Numbers) -> Numbers:
        return neighbourhoods(values[known].astype(np.float32), reach)[centres]

    def per_interval(values: Numbers) -> Numbers:
        return np.interp(np.arange(len(rr_s)), known[centres], values)

    rows = rows_of(np.log(rr_s))
    slowness = per_interval(np.interp(np.exp(row_quantile(rows)), _SLOWING_RR_S, [0, 1]))
    excess = per_interval(_irregularity(rows)) / (_LIMIT + _LIMIT_RISE * slowness)
    p_stability = per_interval(_p_wave_stability(rows_of(p_correlation)))
    bar = _RECORD_EXCESS + _RECORD_EXCESS_FOR_P_WAVES * p_stability
    prevails = np.mean(excess > _SUSPECT_EXCESS) > _RECORD_SHARE and np.median(excess / bar) > 1
    median_step = np.median(np.abs(np.diff(np.log(rr_s[known]))))
    if prevails and (median_step > _LEAST_STEP or np.median(p_stability) < _ABSENT_P_STABILITY):
        return np.ones(len(rr_s), dtype=bool)
    excess /= 1 + (_P_WAVE_DISCOUNT + _SLOW_P_WAVE_DISCOUNT * slowness) * p_stability
    irregular = np.zeros(len(rr_s), dtype=bool)
    for first, end in find_runs(excess > _SUSPECT_EXCESS):
        if np.median(excess[first:end]) > _PAROXYSM_EXCESS:
            first, end = max(first - _REACH, 0), min(end + _REACH, len(rr_s))
            before, after = _regular_ends(rr_s[first:end])
            irregular[first + before : end - after] = True
    return irregular


_WORTH_MODELLING = 0.02  # in log RR: a more even window is far below the limit anyway
_RANDOM_UNEXPLAINED = 0.68  # share of the variance: random intervals leave at least this unpredicted
# Deep breathing makes large steps too, but they add up to far larger ones over a few beats.
_RANDOM_FIRST_LAG = 0.6  # of the largest difference at any lag
# Two in three random intervals are turning points. Breathing makes two a breath, however jagged its wave.
_TURNING_SHARES = (0.4, 0.55)
_ORDER, _INTERVALS_PER_TERM = 3, 8  # of the model: more terms would fit chance
_REGULARISER = 1e-9  # keeps a constant rhythm from dividing by zero
# Premature beats hardly move the mean of the smaller differences. The scale makes it match the median.
_TRIMMED_SHARE, _TRIMMED_SCALE = 0.6, 1.65


def _irregularity(rows: Numbers) -> Numbers:
    """Return the irregularity of each row of log RR."""
    changes = [_trimmed_mean(np.abs(rows[:, lag:] - rows[:, :-lag])) for lag in range(1, _LAGS + 1)]
    irregularity = np.min(changes, axis=0)
    uneven = irregularity > _WORTH_MODELLING
    unexplained = _unexplained_share(rows[uneven].astype(np.float64))
    irregularity[uneven] *= np.minimum(unexplained / _RANDOM_UNEXPLAINED, 1) ** 2
    irregularity *= np.minimum(changes[0] / (_RANDOM_FIRST_LAG * np.max(changes, axis=0) + _REGULARISER), 1)
    turns = (np.diff(np.sign(np.diff(rows))) != 0).mean(axis=1)
    return irregularity * np.interp(turns, _TURNING_SHARES, [0, 1])


def _trimmed_mean(sizes: Numbers) -> Numbers:
    return _TRIMMED_SCALE * np.sort(sizes, axis=1)[:, : round(_TRIMMED_SHARE * sizes.shape[1])].mean(axis=1)


def _unexplained_share(rows: Numbers) -> Numbers:
    """Return the share of each row's variance that a least-squares autoregressive model does not predict.

    Breathing swings the rhythm smoothly, at whatever pace and depth, and so leaves little.
    """
    order = min(_ORDER, rows.shape[1] // _INTERVALS_PER_TERM)
    lagged = sliding_window_view(rows - rows.mean(axis=1, keepdims=True), order + 1, axis=1)
    products = lagged.transpose(0, 2, 1) @ lagged + _REGULARISER * np.eye(order + 1)
    return 1 / (np.linalg.inv(products)[:, -1, -1] * products[:, -1, -1])


_P_QUANTILE = 0.7  # the clearer P waves of a window, since noise spoils some
_P_CORRELATIONS = (0.65, 0.85)  # from absent to stable


def _p_wave_stability(p_correlation: Numbers) -> Numbers:
    """Rate the P waves of each row from 0 (absent) to 1 (stable), or a half where there is no ECG."""
    upper = row_quantile(np.nan_to_num(p_correlation, nan=-1), _P_QUANTILE)
    return np.where(np.isnan(p_correlation).all(axis=1), 0.5, np.interp(upper, _P_CORRELATIONS, [0, 1]))


_REGULAR_STEP = 0.06  # change of log RR
_IRREGULAR_WEIGHT = 2  # regular steps that one irregular step cancels: fibrillation has some by chance
_FARTHEST_ONSET = 3 * _REACH  # intervals: the margin, and one window


def _regular_ends(rr_s: Numbers) -> tuple[int, int]:
    """Count the regular intervals at each end of a span that holds an episode, by a cumulative sum."""
    steps = np.abs(np.diff(np.log(rr_s)))
    score = (steps < _REGULAR_STEP).astype(int) - _IRREGULAR_WEIGHT * (steps >= _REGULAR_STEP)
    before, after = (
        int(np.cumsum(np.append(0, side[:_FARTHEST_ONSET])).argmax()) for side in (score, score[::-1])
    )
    return before, after


_FEWEST_IN_EPISODE = 4  # beats: fewer are single events


def find_frequent(flags: Flags, share: float, reach: int) -> Flags:
    """Flag from the first to the last flagged beat of each span where they are over `share` of all."""
    frequent = np.zeros(len(flags), dtype=bool)
    if flags.any():
        for first, end in find_runs(neighbourhoods(flags, reach).mean(axis=1) > share):
            inside = first + np.flatnonzero(flags[first:end])
            if len(inside) >= _FEWEST_IN_EPISODE:
                frequent[inside[0] : inside[-1] + 1] = True
    return frequent


_SAMPLE_INTERVALS = 60  # the rate drifts little over so many
# The width of the densest third of the log intervals, in standard deviations, is about 0.7 in fibrillation.
_DENSEST_SHARE, _LEAST_WIDTH = 1 / 3, 0.45


def looks_random(rr_s: Numbers) -> bool:
    """Say whether irregular intervals are scattered evenly. Block and ectopic beats favour a few lengths."""
    log_rr = np.log(rr_s[np.isfinite(rr_s)])
    if len(log_rr) < _FEWEST_INTERVALS:
        return False
    count = max(len(log_rr) // _SAMPLE_INTERVALS, 1)
    rows = np.sort(log_rr[: len(log_rr) // count * count].reshape(count, -1), axis=1)
    span = int(_DENSEST_SHARE * rows.shape[1])
    widths = (rows[:, span:] - rows[:, :-span]).min(axis=1) / (rows.std(axis=1) + _REGULARISER)
    return bool(np.median(widths) > _LEAST_WIDTH)
