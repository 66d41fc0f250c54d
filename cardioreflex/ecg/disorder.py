"""Rhythms that are not sinus although they are not random: block, group beating and runs of other foci.

They are told by steps that the sinus node does not make. It can slow within one beat, but it recovers over
several, and the faster it runs the less it varies.

Thresholds are differences of natural log RR, so 0.1 is about 10 %, unless they name another unit.
"""

import numpy as np

from cardioreflex.ecg.arrays import Numbers, neighbourhoods, pad, previous
from cardioreflex.ecg.rhythm import find_frequent
from cardioreflex.ecg.variability import RateLimit
from cardioreflex.exam import Flags

# Each limit lies a little above the largest such step in healthy people's records.
_STEEPEST_DROP = RateLimit((0.42, 0.5, 0.6, 0.8), (0.08, 0.11, 0.25, 0.55))  # by the interval that it ends on
_LONE_DROP = 0.45  # of a drop, for the steps beside it: a child's deep breath falls steeply, but in several
_HIGHEST_SPIKE = RateLimit((0.42, 0.8, 1.0), (0.07, 0.22, 0.3))  # over the longer neighbour
_SPIKE_RETURN = 0.6  # share of the jump that the next interval takes back: a vagal jump keeps more
# An episode is where more than this share of the intervals, within this many on each side, are such steps.
_SHARE, _REACH = 0.09, 20


def find_disorder(rr_s: Numbers, nn: Flags) -> Flags:
    """Flag the intervals of a rhythm that is not sinus. `nn` flags those that no single beat has spoilt."""
    log_rr, spikes = np.log(rr_s), find_spikes(rr_s) & nn
    falls = -np.diff(log_rr, prepend=np.nan)
    drops = nn & previous(nn) & (falls > _STEEPEST_DROP.at(log_rr))
    drops &= neighbourhoods(falls, 1)[:, ::2].max(axis=1) < _LONE_DROP * falls
    steps = spikes | (drops & ~previous(spikes))
    return find_frequent(steps, _SHARE, _REACH) | _find_halved_rate(rr_s)


def find_spikes(rr_s: Numbers) -> Flags:
    """Flag single long intervals after which the rhythm is back at once, as when a beat is dropped."""
    padded = pad(np.log(rr_s), 1, 1, np.nan)
    before, log_rr, after = padded[:-2], padded[1:-1], padded[2:]
    side = np.maximum(before, after)
    return (log_rr - side > _HIGHEST_SPIKE.at(side)) & (log_rr - after > _SPIKE_RETURN * (log_rr - before))


_DOUBLING = (1.8, 2.25)  # ratios of intervals: every other beat is blocked
_SHORTEST_BLOCKED_S = 1.2  # a doubling from a faster rate is the end of a tachycardia
_PLATEAU_INTERVALS = 4
_PLATEAU_SPREAD = 1.12  # longest over shortest: a vagal overshoot is never so level
_STILL_BLOCKED = 0.75  # of the first long interval


def _find_halved_rate(rr_s: Numbers) -> Flags:
    """Flag 2:1 block: a level run of intervals that starts by doubling, or ends by halving."""
    blocked = np.zeros(len(rr_s), dtype=bool)
    for series, flags in ((rr_s, blocked), (rr_s[::-1], blocked[::-1])):
        ratios = series[1:] / series[:-1]
        doubles = (ratios > _DOUBLING[0]) & (ratios < _DOUBLING[1]) & (series[1:] > _SHORTEST_BLOCKED_S)
        for first in np.flatnonzero(doubles[: len(series) - _PLATEAU_INTERVALS]) + 1:
            plateau = series[first : first + _PLATEAU_INTERVALS]
            # A premature beat halves one interval too, but the next is not as short.
            steady_before = first > 1 and series[first - 2] * _DOUBLING[0] < series[first] * _PLATEAU_SPREAD
            if steady_before and plateau.max() < _PLATEAU_SPREAD * plateau.min():
                ends = np.append(series[first:] < _STILL_BLOCKED * series[first], True)
                flags[first : first + ends.argmax()] = True
    return blocked
