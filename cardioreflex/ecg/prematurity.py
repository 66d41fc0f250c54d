"""Premature beats from timing alone, by limits on log RR that adapt to the local variability.

A premature beat is short against both of its neighbours, while a vagal jump stays long. How short is too
short depends on the rhythm round it: 8 % stands out of a flat rhythm, and is nothing in a young person's.

Thresholds are differences of natural log RR, so 0.1 is about 10 %, unless they name another unit.
"""

from typing import NamedTuple, Self

import numpy as np

from cardioreflex.ecg.arrays import (
    Numbers,
    following,
    neighbourhoods,
    pad,
    previous,
    side_medians,
)
from cardioreflex.ecg.salvos import find_escape_runs, find_salvos
from cardioreflex.ecg.variability import Limit, RateLimit, local_variability
from cardioreflex.exam import Flags


class Timing(NamedTuple):
    """For the beat that ends each interval.

    Attributes
    ----------
    premature
        It is too early to be a sinus beat.
    late
        It comes late and the next on time, so the sinus node did not time it.
    early
        It is early enough to count against it if its shape has changed too.
    displaced
        It lies off the middle between its neighbours by more than the rhythm explains.
    doubtful
        It is nearly premature, or ends an interval that is off the rhythm round it.
    """

    premature: Flags
    late: Flags
    early: Flags
    displaced: Flags
    doubtful: Flags


# The dip, below the shorter neighbour, that makes a beat premature. A new P wave is half the proof.
_ALWAYS_PREMATURE = 0.27
_DIP = Limit(4.5, 0.065, _ALWAYS_PREMATURE)
_DIP_WITH_NEW_P_WAVE = _DIP._replace(multiple=3)
# However variable the rhythm: a lone sinus dip needs a breath of three beats, and so a slow heart.
_DEEPEST_SINUS_DIP = RateLimit((0.6, 0.9), (0.12, _ALWAYS_PREMATURE))
_SUSPECT_SHARE = 0.6  # of that: such dips must not widen the limit that is to find them
# A sinus dip may be followed by a shorter interval than came before it. A reset sinus node waits.
_SHORTER_AFTER, _DIP_WITHOUT_RESET = 0.02, 0.125
# Where one neighbour is unknown, or the rhythm jumps, the dip is less sure.
_VAGAL_JUMP, _DIP_ONE_SIDED = 0.25, 0.15
# On a slope the dip is shallow, but the pause after it still makes a zigzag.
_LEAST_ZIGZAG_DROP = 0.05
_PREMATURE_ZIGZAG, _PREMATURE_SWING = 0.4, 1.6  # shares of the dip's limit
_BACK_IN_STEP = 0.05  # below the interval before a premature beat: the rhythm has only resumed

# A beat is late if it lengthens one interval and shortens the next alike: an escape, or a mistimed complex.
_LATE = Limit(4.5, 0.05)
_LATE_BALANCE = 0.4  # the least share of the lengthening that the next interval gives back

# A close call passes either share of the dip's limit, and the floor that goes with it.
_CLOSE_SHARE, _CLOSE_DIP = 0.75, 0.1
_DEEP_CLOSE_SHARE, _DEEP_CLOSE_DIP = 0.55, 0.125
_CLOSE_ZIGZAG, _CLOSE_SWING = 0.15, 1.3  # shares of the dip's limit
_LONE_LONG = Limit(5, 0.13, 0.42)  # above the longer neighbour: a pause, or a missed beat
# These count only against a beat whose shape has changed, so they are lower.
_EARLY, _LEAST_EARLY_DIP = Limit(4, 0.1, 0.2), 0.02
_DISPLACED = Limit(2, 0.04)


class _Context(NamedTuple):
    """Each log interval, with the two before it and the two after."""

    earlier: Numbers
    before: Numbers
    own: Numbers
    after: Numbers
    later: Numbers

    @classmethod
    def of(cls, log_rr: Numbers) -> Self:
        padded = pad(log_rr, 2, 2, np.nan)
        return cls(padded[:-4], padded[1:-3], log_rr, padded[3:-1], padded[4:])

    @property
    def dip(self) -> Numbers:
        return np.fmin(self.before, self.after) - self.own

    @property
    def rise(self) -> Numbers:
        return self.own - np.fmax(self.before, self.after)

    @property
    def motion(self) -> Numbers:
        """How fast the rhythm moves just outside the interval."""
        return np.nan_to_num(np.fmax(np.abs(self.before - self.earlier), np.abs(self.after - self.later)))

    @property
    def swing(self) -> Numbers:
        """The step to the next interval, less the trend over the three steps round it."""
        return self.after - self.own - (self.later - self.before) / 3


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
    context = _Context.of(log_rr)
    deepest = _DEEPEST_SINUS_DIP.at(np.fmin(context.before, context.after))
    variability = local_variability(_without(log_rr, ectopic | (context.dip > _SUSPECT_SHARE * deepest)))
    limit = np.where(new_p_wave, _DIP_WITH_NEW_P_WAVE.at(variability), _DIP.at(variability))
    limit = np.fmin(limit, deepest)

    premature, close = _find_dips(context, limit, ectopic, new_p_wave)
    premature |= (
        find_salvos(log_rr, np.isfinite(_without(log_rr, premature | ectopic)), variability) & ~ectopic
    )
    premature |= _find_first_of_couplets(context, limit, premature | ectopic)
    late = _find_late(context, np.fmin(_LATE.at(variability), deepest), premature | ectopic)
    late &= ~following(ectopic)

    nn = _without(log_rr, premature | ectopic | late)
    doubtful = close | _find_lone_long(context, _Context.of(nn), variability)
    doubtful |= _find_outliers(_without(log_rr, ectopic), variability) | _find_strays(nn, log_rr, variability)
    doubtful = (doubtful | find_escape_runs(nn, variability)) & np.isfinite(nn)
    early = (-context.rise > _EARLY.at(variability)) & (context.dip > _LEAST_EARLY_DIP)
    return Timing(premature, late, early, np.abs(context.swing) > _DISPLACED.at(variability), doubtful)


def _without(log_rr: Numbers, odd: Flags) -> Numbers:
    """Blank the interval before each odd beat and the pause after it, which are no measure of the rhythm."""
    return np.where(odd | previous(odd), np.nan, log_rr)


def _find_dips(context: _Context, limit: Numbers, ectopic: Flags, new_p_wave: Flags) -> tuple[Flags, Flags]:
    """Flag the single premature beats, and the close calls."""
    _, before, log_rr, after, later = context
    dip, swing = context.dip, context.swing
    not_reset = (after < before - _SHORTER_AFTER) & ~new_p_wave
    limit = np.where(not_reset, np.maximum(limit, _DIP_WITHOUT_RESET), limit)
    before_jump = np.minimum(after, later) - before > _VAGAL_JUMP
    one_sided = np.isnan(before) | np.isnan(after) | previous(previous(ectopic))
    limit = np.where(one_sided | before_jump, np.maximum(limit, _DIP_ONE_SIDED), limit)
    zigzag = np.where(neighbourhoods(ectopic, 2).any(axis=1), 0, np.minimum(before - log_rr, after - later))
    zigzag[before_jump | (before - log_rr < _LEAST_ZIGZAG_DROP)] = 0
    premature = (dip > limit) | ((zigzag > _PREMATURE_ZIGZAG * limit) & (swing > _PREMATURE_SWING * limit))
    back_in_step = previous(previous(premature)) & (log_rr > pad(log_rr, 3, 0, np.nan)[:-3] - _BACK_IN_STEP)
    # With the rhythm before it unknown, a modest dip is only a close call.
    premature &= ~back_in_step & ~(np.isnan(before) & (dip < _ALWAYS_PREMATURE)) & ~previous(ectopic)
    close = dip > np.maximum(_CLOSE_SHARE * limit, _CLOSE_DIP)
    close |= dip > np.maximum(_DEEP_CLOSE_SHARE * limit, _DEEP_CLOSE_DIP)
    close |= (zigzag > _CLOSE_ZIGZAG * limit) & (swing > _CLOSE_SWING * limit)
    return premature, close & ~back_in_step


def _find_first_of_couplets(context: _Context, limit: Numbers, odd: Flags) -> Flags:
    """Flag an early beat just before an odd one. No pause follows it, so it makes no dip."""
    undisturbed = ~odd & ~previous(odd) & ~previous(previous(odd))
    return following(odd) & undisturbed & (np.fmin(context.before, context.earlier) - context.own > limit)


def _find_late(context: _Context, limit: Numbers, odd: Flags) -> Flags:
    """Flag the beat in the middle of a long-then-short pair."""
    longer = context.own - np.fmax(context.before, context.later)
    shorter = np.fmin(context.before, context.later) - context.after
    return (longer > limit) & (shorter > _LATE_BALANCE * longer) & ~odd & ~previous(odd)


def _find_lone_long(context: _Context, nn: _Context, variability: Numbers) -> Flags:
    """Flag a long interval in a rhythm at rest. The top of a response has slopes round it."""
    return context.rise > np.clip(
        _LONE_LONG.multiple * variability + nn.motion, _LONE_LONG.least, _LONE_LONG.most
    )


_SIDE = 5  # intervals that stand for the rhythm on one side
_SHORT_OUTLIER = Limit(6, 0.18)
_LONG_OUTLIER = Limit(5, 0.55)  # nearly double, as with a missed beat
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


_LEVEL_INTERVALS = 3  # clean ones on each side
_OFF_LEVEL = Limit(3, 0.06, 0.15)


def _find_strays(nn: Numbers, log_rr: Numbers, variability: Numbers) -> Flags:
    """Flag the intervals beside other beats that lie outside the level of the rhythm on both sides.

    Ectopic beats come in groups, and the mildest of a group passes every other test.
    """
    beside = neighbourhoods(np.isnan(nn) & np.isfinite(log_rr), 1).any(axis=1)
    at = np.flatnonzero(np.isfinite(nn))
    strays = np.zeros(len(log_rr), dtype=bool)
    if len(at) > 2 * _LEVEL_INTERVALS:
        sides = np.array(side_medians(log_rr[at], _LEVEL_INTERVALS)) - log_rr[at]
        limit = np.minimum(_OFF_LEVEL.at(variability[at]) + _Context.of(nn[at]).motion, _OFF_LEVEL.most)
        strays[at] = np.maximum(sides.min(axis=0), -sides.max(axis=0)) > limit
    return strays & beside
