"""What timing alone says of each beat: premature, a close call, or in step.

A premature beat is short against both of its neighbours, while a vagal jump stays long. How short is too
short depends on the rhythm round it: 8 % stands out of a flat rhythm, and is nothing in a young person's.
"""

from typing import NamedTuple

import numpy as np

from cardioreflex.ecg.arrays import Numbers, following, neighbourhoods, pad, previous, row_quantile
from cardioreflex.exam import Flags

_REACH = 10
_LEAST_DIP = 0.065
_ALWAYS_PREMATURE = 0.27
_VAGAL_JUMP = 0.25
_LONGEST_SALVO = 5
_LONGEST_ATTACK = 2000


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


def classify_timing(rr_s: Numbers, ectopic: Flags, new_p_wave: Flags) -> Timing:
    """Judge intervals, of which unreadable ones are NaN.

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

    limit = np.clip(np.where(new_p_wave, 3, 4.5) * variability, _LEAST_DIP, _ALWAYS_PREMATURE)
    # A sinus dip may be followed by a shorter interval than came before it. A reset sinus node waits.
    limit = np.where((after < before - 0.02) & ~new_p_wave, np.maximum(limit, 0.125), limit)
    before_jump = np.minimum(after, later) - before > _VAGAL_JUMP
    one_sided = np.isnan(before) | np.isnan(after) | after_pause
    limit = np.where(one_sided | before_jump, np.maximum(limit, 0.15), limit)
    # On a slope the dip is shallow, but the pause after it still makes a zigzag.
    zigzag = np.where(neighbourhoods(ectopic, 2).any(axis=1), 0, np.minimum(before - log_rr, after - later))
    zigzag[before_jump | (before - log_rr < 0.05)] = 0
    swing = after - log_rr - (later - before) / 3
    premature = (dip > limit) | ((zigzag > 0.4 * limit) & (swing > 1.6 * limit))
    # Nor is a beat early that is only back in step after the pause of a premature one.
    back_in_step = previous(previous(premature)) & (log_rr > pad(log_rr, 3, 0, np.nan)[:-3] - 0.05)
    # With the rhythm before it unknown, a modest dip is only a close call.
    premature &= ~back_in_step & ~(np.isnan(before) & (dip < _ALWAYS_PREMATURE))
    premature = (premature & ~after_ectopic) | _find_runs_of_premature(between_others, variability)

    close = (dip > np.minimum(np.maximum(0.75 * limit, 0.1), np.maximum(0.55 * limit, 0.125))) | (
        (zigzag > 0.15 * limit) & (swing > 1.3 * limit)
    )
    # The top of a response is long against its neighbours too, but the rhythm is on the move round it.
    moving = np.nan_to_num(np.maximum(np.abs(before - earlier), np.abs(after - later)))
    lone_long = log_rr - np.fmax(before, after) > np.clip(5 * variability + moving, 0.13, 0.42)
    doubtful = ((close & ~back_in_step) | lone_long) & ~premature & ~previous(premature | ectopic)
    doubtful |= _find_outliers(between_others, variability) & ~premature & ~previous(premature)
    early = (np.fmax(before, after) - log_rr > np.clip(4 * variability, 0.1, 0.2)) & (dip > 0.02)
    return Timing(premature, early, np.abs(swing) > np.maximum(2 * variability, 0.04), doubtful)


def _find_outliers(log_rr: Numbers, variability: Numbers) -> Flags:
    """Flag intervals far from the rhythm on both sides, which false or missed beats in a row can hide."""
    known = np.flatnonzero(np.isfinite(log_rr))
    outliers = np.zeros(len(log_rr), dtype=bool)
    if len(known) > _REACH:
        around = neighbourhoods(log_rr[known], 5)
        sides = np.array([row_quantile(around[:, :5]), row_quantile(around[:, 6:])]) - log_rr[known]
        # The trough of a deep breath is as far from both, but it is reached step by step.
        abrupt = np.diff(around[:, 3:6]).min(axis=1) < -0.2
        short = abrupt & (sides.min(axis=0) > np.maximum(6 * variability[known], 0.18))
        outliers[known] = short | (sides.max(axis=0) < -np.maximum(5 * variability[known], 0.55))
    return outliers


def _local_variability(log_rr: Numbers) -> Numbers:
    """Return the usual change from one interval to the next, round each interval."""
    steps = np.abs(np.diff(log_rr, prepend=np.nan))
    known = np.flatnonzero(np.isfinite(steps))
    if len(known) < 4:
        return np.full(len(log_rr), 0.04)
    return np.interp(np.arange(len(log_rr)), known, row_quantile(neighbourhoods(steps[known], _REACH)))


def _find_runs_of_premature(log_rr: Numbers, variability: Numbers) -> Flags:
    """Flag couplets and runs. They start and stop within one beat; the sinus node only slows that fast."""
    in_run = np.zeros(len(log_rr), dtype=bool)
    steps = np.diff(log_rr, prepend=np.nan)
    earlier = neighbourhoods(log_rr, 5)[:, :5]
    earlier = np.where(np.isnan(earlier).sum(axis=1, keepdims=True) > 1, np.nan, earlier)
    usual = np.minimum(earlier[:, -1], row_quantile(earlier, 0.25))
    # From a very slow rate, a breath or a movement can take a third off the next interval.
    least_drop = np.clip(6 * variability, 0.14, 0.3) + np.maximum(usual, 0)
    salvo = usual - log_rr > least_drop
    # A tachycardia may take two or three beats to reach its rate.
    settled = row_quantile(neighbourhoods(log_rr, 3)[:, 4:])
    attack = (usual - log_rr > 0.12) & (usual - settled > 0.33) & (settled < np.log(0.53))
    for first in np.flatnonzero(salvo | attack):
        drop = usual[first] - (settled if attack[first] else log_rr)[first]
        ahead = log_rr[first + 1 : first + (_LONGEST_ATTACK if attack[first] else _LONGEST_SALVO)]
        fast = ahead < usual[first] - 0.5 * drop
        fast |= attack[first] & following(fast)
        end = first + 1 + (len(ahead) if fast.all() else int(fast.argmin()))
        stops_at_once = end < len(steps) and steps[end] > 0.65 * drop
        in_run[first:end] |= stops_at_once or (attack[first] and drop > 0.4 and usual[first] < 0)
    return in_run
