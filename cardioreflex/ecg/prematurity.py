"""Premature beats from timing alone, by limits on log RR that adapt to the local variability.

A premature beat is short against both of its neighbours, while a vagal jump stays long. How short is too
short depends on the rhythm round it: 8 % stands out of a flat rhythm, and is nothing in a young person's.

Thresholds are differences of natural log RR, so 0.1 is about 10 %, unless they name another unit.
"""

from typing import NamedTuple

import numpy as np

from cardioreflex.ecg.arrays import (
    Numbers,
    following,
    neighbourhoods,
    pad,
    previous,
    row_quantile,
    running_quantile,
    side_medians,
)
from cardioreflex.exam import Flags


class Timing(NamedTuple):
    """For the beat that ends each interval.

    Attributes
    ----------
    premature
        It is too early to be a sinus beat.
    early
        It is early enough to count against it if its shape has changed too.
    displaced
        It lies off the middle between its neighbours by more than the rhythm explains.
    doubtful
        It is nearly premature, or ends a lone long interval.
    """

    premature: Flags
    early: Flags
    displaced: Flags
    doubtful: Flags


class _Limit(NamedTuple):
    """A multiple of the local variability, kept within bounds."""

    multiple: float
    least: float
    most: float = np.inf

    def at(self, variability: Numbers) -> Numbers:
        return np.clip(self.multiple * variability, self.least, self.most)


# The dip, below the shorter neighbour, that makes a beat premature. A new P wave is half the proof.
_ALWAYS_PREMATURE = 0.27
_DIP = _Limit(4.5, 0.065, _ALWAYS_PREMATURE)
_DIP_WITH_NEW_P_WAVE = _DIP._replace(multiple=3)
# A sinus dip may be followed by a shorter interval than came before it. A reset sinus node waits.
_SHORTER_AFTER, _DIP_WITHOUT_RESET = 0.02, 0.125
# Where one neighbour is unknown, or the rhythm jumps, the dip is less sure.
_VAGAL_JUMP, _DIP_ONE_SIDED = 0.25, 0.15
# On a slope the dip is shallow, but the pause after it still makes a zigzag.
_LEAST_ZIGZAG_DROP = 0.05
_PREMATURE_ZIGZAG, _PREMATURE_SWING = 0.4, 1.6  # shares of the dip's limit
_BACK_IN_STEP = 0.05  # below the interval before a premature beat: the rhythm has only resumed

# A close call passes either share of the dip's limit, and the floor that goes with it.
_CLOSE_SHARE, _CLOSE_DIP = 0.75, 0.1
_DEEP_CLOSE_SHARE, _DEEP_CLOSE_DIP = 0.55, 0.125
_CLOSE_ZIGZAG, _CLOSE_SWING = 0.15, 1.3  # shares of the dip's limit
_LONE_LONG = _Limit(5, 0.13, 0.42)  # above the longer neighbour: a pause, or a missed beat
# These count only against a beat whose shape has changed, so they are lower.
_EARLY, _LEAST_EARLY_DIP = _Limit(4, 0.1, 0.2), 0.02
_DISPLACED = _Limit(2, 0.04)


def classify_timing(rr_s: Numbers, ectopic: Flags, new_p_wave: Flags) -> Timing:
    """Classify intervals, of which unreadable ones are NaN.

    Parameters
    ----------
    rr_s
        Consecutive intervals.
    ectopic
        Whether the beat that ends each is known by its shape not to be a sinus beat.
    new_p_wave
        Whether that beat's P wave differs from those of its neighbours.
    """
    log_rr = np.log(rr_s)
    after_ectopic = previous(ectopic)
    # The short interval before an ectopic beat and the pause after it are no measure of the rhythm.
    between_others = np.where(ectopic | after_ectopic, np.nan, log_rr)
    variability = _local_variability(between_others)
    padded = pad(log_rr, 2, 2, np.nan)
    earlier, before, after, later = padded[:-4], padded[1:-3], padded[3:-1], padded[4:]
    after_pause = previous(after_ectopic)
    dip = np.fmin(before, after) - log_rr

    limit = np.where(new_p_wave, _DIP_WITH_NEW_P_WAVE.at(variability), _DIP.at(variability))
    not_reset = (after < before - _SHORTER_AFTER) & ~new_p_wave
    limit = np.where(not_reset, np.maximum(limit, _DIP_WITHOUT_RESET), limit)
    before_jump = np.minimum(after, later) - before > _VAGAL_JUMP
    one_sided = np.isnan(before) | np.isnan(after) | after_pause
    limit = np.where(one_sided | before_jump, np.maximum(limit, _DIP_ONE_SIDED), limit)
    zigzag = np.where(neighbourhoods(ectopic, 2).any(axis=1), 0, np.minimum(before - log_rr, after - later))
    zigzag[before_jump | (before - log_rr < _LEAST_ZIGZAG_DROP)] = 0
    # The step to the next interval, less the trend over the three steps round it.
    swing = after - log_rr - (later - before) / 3
    premature = (dip > limit) | ((zigzag > _PREMATURE_ZIGZAG * limit) & (swing > _PREMATURE_SWING * limit))
    back_in_step = previous(previous(premature)) & (log_rr > pad(log_rr, 3, 0, np.nan)[:-3] - _BACK_IN_STEP)
    # With the rhythm before it unknown, a modest dip is only a close call.
    premature &= ~back_in_step & ~(np.isnan(before) & (dip < _ALWAYS_PREMATURE))
    premature = (premature & ~after_ectopic) | _find_runs_of_premature(between_others, variability)

    close = dip > np.maximum(_CLOSE_SHARE * limit, _CLOSE_DIP)
    close |= dip > np.maximum(_DEEP_CLOSE_SHARE * limit, _DEEP_CLOSE_DIP)
    close |= (zigzag > _CLOSE_ZIGZAG * limit) & (swing > _CLOSE_SWING * limit)
    # The top of a response is long against its neighbours too, but the rhythm is on the move round it.
    moving = np.nan_to_num(np.maximum(np.abs(before - earlier), np.abs(after - later)))
    rise = log_rr - np.fmax(before, after)
    lone_long = rise > np.clip(_LONE_LONG.multiple * variability + moving, _LONE_LONG.least, _LONE_LONG.most)
    doubtful = ((close & ~back_in_step) | lone_long) & ~premature & ~previous(premature | ectopic)
    doubtful |= _find_outliers(between_others, variability) & ~premature & ~previous(premature)
    early = (-rise > _EARLY.at(variability)) & (dip > _LEAST_EARLY_DIP)
    return Timing(premature, early, np.abs(swing) > _DISPLACED.at(variability), doubtful)


_VARIABILITY_REACH = 10  # intervals on each side: a few breaths
_FEWEST_STEPS = 4  # fewer give no median worth having
_ASSUMED_VARIABILITY = 0.04  # stands in for it then


def _local_variability(log_rr: Numbers) -> Numbers:
    """Return the running median of the absolute successive differences."""
    steps = np.abs(np.diff(log_rr, prepend=np.nan))
    known = np.flatnonzero(np.isfinite(steps))
    if len(known) < _FEWEST_STEPS:
        return np.full(len(log_rr), _ASSUMED_VARIABILITY)
    return np.interp(np.arange(len(log_rr)), known, running_quantile(steps[known], _VARIABILITY_REACH))


_SIDE = 5  # intervals that stand for the rhythm on one side
_SHORT_OUTLIER = _Limit(6, 0.18)
_LONG_OUTLIER = _Limit(5, 0.55)  # nearly double, as with a missed beat
_ABRUPT_DROP = 0.2  # the trough of a deep breath is as far from both sides, but is reached step by step


def _find_outliers(log_rr: Numbers, variability: Numbers) -> Flags:
    """Flag intervals far from the rhythm on both sides, which false or missed beats in a row can hide."""
    known = np.flatnonzero(np.isfinite(log_rr))
    outliers = np.zeros(len(log_rr), dtype=bool)
    if len(known) > 2 * _SIDE:
        log_rr, variability = log_rr[known], variability[known]
        sides = np.array(side_medians(log_rr, _SIDE)) - log_rr
        abrupt = np.diff(neighbourhoods(log_rr, 2)[:, :3]).min(axis=1) < -_ABRUPT_DROP
        short = abrupt & (sides.min(axis=0) > _SHORT_OUTLIER.at(variability))
        outliers[known] = short | (sides.max(axis=0) < -_LONG_OUTLIER.at(variability))
    return outliers


_BASELINE_QUANTILE = 0.25  # of the intervals before a run: low, so that a pause among them does not count
_SALVO_DROP = _Limit(6, 0.14, 0.3)
_LONGEST_SALVO = 5  # beats
# A paroxysmal tachycardia may take two or three beats to reach its rate.
_PAROXYSM_FIRST_DROP, _PAROXYSM_DROP = 0.12, 0.33
_PAROXYSM_RR_S = 0.53  # 113 beats a minute
_LONGEST_PAROXYSM = 2000  # beats: bounds the search
_SURE_PAROXYSM_DROP = 0.4  # from an interval under 1 s, this needs no abrupt end as proof
# Shares of the drop at the start of a run.
_STILL_FAST = 0.5
_ABRUPT_END = 0.65


def _find_runs_of_premature(log_rr: Numbers, variability: Numbers) -> Flags:
    """Flag couplets and runs. They start and stop within one beat; the sinus node only slows that fast."""
    in_run = np.zeros(len(log_rr), dtype=bool)
    steps = np.diff(log_rr, prepend=np.nan)
    earlier = neighbourhoods(log_rr, _SIDE)[:, :_SIDE]
    earlier = np.where(np.isnan(earlier).sum(axis=1, keepdims=True) > 1, np.nan, earlier)
    baseline = np.minimum(earlier[:, -1], row_quantile(earlier, _BASELINE_QUANTILE))
    # From a very slow rate, a breath or a movement can take a third off the next interval.
    salvo = baseline - log_rr > _SALVO_DROP.at(variability) + np.maximum(baseline, 0)
    _, settled = side_medians(log_rr)
    paroxysm = (baseline - log_rr > _PAROXYSM_FIRST_DROP) & (baseline - settled > _PAROXYSM_DROP)
    paroxysm &= settled < np.log(_PAROXYSM_RR_S)
    for first in np.flatnonzero(salvo | paroxysm):
        drop = baseline[first] - (settled if paroxysm[first] else log_rr)[first]
        ahead = log_rr[first + 1 : first + (_LONGEST_PAROXYSM if paroxysm[first] else _LONGEST_SALVO)]
        fast = ahead < baseline[first] - _STILL_FAST * drop
        fast |= paroxysm[first] & following(fast)
        end = first + 1 + (len(ahead) if fast.all() else int(fast.argmin()))
        stops_at_once = end < len(steps) and steps[end] > _ABRUPT_END * drop
        sure = paroxysm[first] and drop > _SURE_PAROXYSM_DROP and baseline[first] < 0
        in_run[first:end] |= stops_at_once or sure
    return in_run
