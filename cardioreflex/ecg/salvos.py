"""Couplets, salvos, paroxysms and escape runs from timing alone: they start and stop abruptly.

Thresholds are differences of natural log RR, so 0.1 is about 10 %, unless they name another unit.
"""

import numpy as np

from cardioreflex.ecg.arrays import Numbers, following, neighbourhoods, row_quantile, side_medians
from cardioreflex.ecg.variability import Limit
from cardioreflex.exam import Flags

_BASELINE_INTERVALS = 5  # before a run
_BASELINE_QUANTILE = 0.25  # low, so that a pause among them does not count
_BASELINE_REACH = 15  # intervals: among frequent premature beats, the clean ones lie this far back
_SALVO_DROP = Limit(6, 0.14, 0.3)
_LONGEST_SALVO = 5  # beats
# A paroxysmal tachycardia may take two or three beats to reach its rate.
_PAROXYSM_FIRST_DROP, _PAROXYSM_DROP = 0.12, 0.33
_PAROXYSM_RR_S = 0.53  # 113 beats a minute
_RAPID_RR_S, _STUTTER_INTERVALS = 0.42, 9  # the sinus node takes far more beats to reach 143 a minute
_LONGEST_PAROXYSM = 2000  # beats: bounds the search
_SURE_PAROXYSM_DROP = 0.4  # from an interval under 1 s, this needs no abrupt end as proof
# Shares of the drop at the start of a run.
_STILL_FAST = 0.5
_ABRUPT_END = 0.65
_STILL_EARLY = 0.2  # a later beat inside a run is a sinus beat


def find_salvos(log_rr: Numbers, clean: Flags, variability: Numbers) -> Flags:
    """Flag couplets and runs. They start and stop within one beat; the sinus node only slows that fast.

    The rhythm that a run breaks into is taken from the `clean` intervals.
    """
    in_run = np.zeros(len(log_rr), dtype=bool)
    steps = np.diff(log_rr, prepend=np.nan)
    baseline = _baseline(log_rr, clean)
    # From a very slow rate, a breath or a movement can take a third off the next interval.
    salvo = baseline - log_rr > _SALVO_DROP.at(variability) + np.maximum(baseline, 0)
    _, settled = side_medians(log_rr)
    paroxysm = (baseline - log_rr > _PAROXYSM_FIRST_DROP) & (baseline - settled > _PAROXYSM_DROP)
    paroxysm &= settled < np.log(_PAROXYSM_RR_S)
    # A start that stutters lowers the baseline, so the fastest paroxysms are measured from farther back.
    earlier = row_quantile(neighbourhoods(log_rr, _STUTTER_INTERVALS)[:, :_STUTTER_INTERVALS])
    rapid = (settled < np.log(_RAPID_RR_S)) & (earlier - settled > _SURE_PAROXYSM_DROP)
    rapid &= (steps < -_PAROXYSM_FIRST_DROP) & ~paroxysm
    baseline[rapid], paroxysm = earlier[rapid], paroxysm | rapid
    for first in np.flatnonzero((salvo | paroxysm) & np.isfinite(steps)):
        drop = baseline[first] - (settled if paroxysm[first] else log_rr)[first]
        ahead = log_rr[first + 1 : first + (_LONGEST_PAROXYSM if paroxysm[first] else _LONGEST_SALVO)]
        fast = ahead < baseline[first] - _STILL_FAST * drop
        if paroxysm[first]:
            # Two slower or unreadable intervals do not end it, as they come in fibrillation.
            fast |= following(fast & following(fast)) | following(following(fast & following(fast)))
            fast |= following(fast)
        end = first + 1 + (len(ahead) if fast.all() else int(fast.argmin()))
        stops_at_once = end < len(steps) and steps[end] > _ABRUPT_END * drop
        sure = paroxysm[first] and drop > _SURE_PAROXYSM_DROP and baseline[first] < 0
        if stops_at_once or sure:
            in_run[first:end] |= log_rr[first:end] < baseline[first] - _STILL_EARLY * drop
    return in_run


def _baseline(log_rr: Numbers, clean: Flags) -> Numbers:
    """Return the lower of the last clean interval before each, and a low quantile of the last few."""
    at = np.flatnonzero(clean)
    baseline = np.full(len(log_rr), np.nan)
    if len(at) > _BASELINE_INTERVALS:
        rows = neighbourhoods(log_rr[at], _BASELINE_INTERVALS - 1)[:, :_BASELINE_INTERVALS]
        levels = np.minimum(rows[:, -1], row_quantile(rows, _BASELINE_QUANTILE))
        last = np.searchsorted(at, np.arange(len(log_rr))) - 1
        oldest = at[np.maximum(last - _BASELINE_INTERVALS + 1, 0)]
        recent = (last >= 0) & (np.arange(len(log_rr)) - oldest <= _BASELINE_REACH)
        baseline[recent] = levels[last[recent]]
    return baseline


_ESCAPE_RISE = Limit(7, 0.18)
_ESCAPE_INTERVALS = (2, 8)  # the fewest and the most in a run


def find_escape_runs(log_rr: Numbers, variability: Numbers) -> Flags:
    """Flag short runs of long intervals that end as abruptly as they start. Vagal slowing wears off."""
    in_run = np.zeros(len(log_rr), dtype=bool)
    steps = np.diff(log_rr, prepend=np.nan)
    for first in np.flatnonzero(steps > _ESCAPE_RISE.at(variability)):
        slow = log_rr[first : first + _ESCAPE_INTERVALS[1] + 1] > log_rr[first] - _STILL_FAST * steps[first]
        end = first + int(slow.argmin())
        if end - first >= _ESCAPE_INTERVALS[0]:
            in_run[first:end] |= steps[end] < -_ABRUPT_END * steps[first]
    return in_run
