"""Artefact detection in an RR series without an ECG: missed and false beats, by sums of adjacent intervals.

Thresholds are ratios of intervals, unless they name another unit. A reach is in intervals on each side.
"""

from dataclasses import replace

import numpy as np

from cardioreflex.ecg.arrays import (
    Numbers,
    find_runs,
    following,
    neighbourhoods,
    pad,
    previous,
    running_quantile,
    side_medians,
)
from cardioreflex.ecg.beats import Beats, SignalFault, UnreadableSpan, merge_spans
from cardioreflex.ecg.labelling import label_beats
from cardioreflex.ecg.segment import INSIDE_BEATS_S, MERGE_WITHIN_S, Segment
from cardioreflex.exam import BeatLabel, Flags, Floats, RRSeries

# Files round their times, so an interval may seem to start a little after the last one ended.
_SEAM_S = 0.1
_SHORTEST_S = 0.2  # the refractory period
_MOST_MARGIN = 0.25  # of an interval, at each end: a short one must still hold its unreadable span


def read_rr_series(series: RRSeries) -> Beats:
    """Label beats by timing. Missed beats become unreadable spans, and false ones artefacts."""
    valid = np.isfinite(series.end_s) & np.isfinite(series.rr_ms) & (series.rr_ms > 0)
    if not valid.any():
        return label_beats(Segment([]))
    times_s, lost = _place_beats(series.end_s[valid], series.rr_ms[valid] / 1000)
    rr_s = np.where(lost, np.nan, np.diff(times_s))
    missed = _find_missed(rr_s) | _find_doubled(rr_s)
    missed |= _find_dropouts(rr_s, missed)
    unreadable = _spans(times_s, lost | missed, SignalFault.GAP)
    beats = _label(times_s, unreadable)
    # In an irregular rhythm any two intervals may add up to a third by chance.
    false = np.append(False, _find_split(rr_s) & (beats.labels[1:] != BeatLabel.OTHER))
    noisy = following(false)[~false][:-1] | (np.diff(times_s[~false]) < _SHORTEST_S)
    if not noisy.any():
        return beats
    real = _label(times_s[~false], unreadable + _spans(times_s[~false], noisy, SignalFault.NOISE))
    labels, doubtful = np.full_like(beats.labels, BeatLabel.ARTEFACT), false.copy()
    labels[~false], doubtful[~false] = real.labels, real.doubtful
    return replace(real, times=times_s, labels=labels, doubtful=doubtful)


def _label(times_s: Floats, unreadable: list[UnreadableSpan]) -> Beats:
    joined = list(merge_spans(unreadable, MERGE_WITHIN_S))
    return label_beats(
        Segment(joined, times_s, np.zeros(len(times_s), np.int8), np.full(len(times_s), np.nan))
    )


def _place_beats(end_s: Floats, rr_s: Floats) -> tuple[Floats, Flags]:
    """Return the times of the beats, and for each interval between them whether it is lost."""
    start_s = end_s - rr_s
    breaks = np.flatnonzero(start_s - np.append(-np.inf, end_s[:-1]) > _SEAM_S)
    times_s = np.insert(end_s, breaks, start_s[breaks])
    lost = np.insert(np.zeros(len(end_s), dtype=bool), breaks, True)
    ascending = times_s > np.maximum.accumulate(np.append(-np.inf, times_s[:-1]))
    return times_s[ascending], lost[ascending][1:]


# How near a whole multiple an interval must be follows the local variability, within limits.
_VARIABILITY_REACH = 8
_TOLERANCE_VARIABILITIES, _TOLERANCE_LIMITS = 2.5, (0.03, 0.12)
_LEAST_TOLERANCE_FOR_ONE = 0.08  # one missed beat is the commonest fault
_MOST_REMAINDER = 0.2  # of one interval: with more, any long pause would be some multiple
_UNDISTURBED_CHANGE = 0.08  # in log RR across the interval, beyond the tolerance
# The top of a deep breath has neighbours part of the way up.
_SLOPE_RR, _SLOPE_TOLERANCE = 1.45, 0.22


def _find_missed(rr_s: Numbers) -> Flags:
    """Flag intervals that are a whole number of the undisturbed intervals round them.

    A reflex pause is seldom such a multiple, and the rhythm slows before it or after it.
    """
    before, after = side_medians(rr_s)
    typical = (np.where(np.isnan(before), after, before) + np.where(np.isnan(after), before, after)) / 2
    multiple = np.rint(rr_s / typical)
    variability = running_quantile(np.abs(np.diff(np.log(rr_s), prepend=np.nan)), _VARIABILITY_REACH)
    tolerance = np.clip(_TOLERANCE_VARIABILITIES * variability, *_TOLERANCE_LIMITS)
    tolerance = np.where(
        multiple == 2,
        np.fmax(tolerance, _LEAST_TOLERANCE_FOR_ONE),
        np.fmin(tolerance, _MOST_REMAINDER / np.fmax(multiple, 1)),
    )
    whole = np.abs(rr_s / np.fmax(multiple, 1) / typical - 1) < tolerance
    undisturbed = ~(np.abs(np.log(after / before)) > _UNDISTURBED_CHANGE + tolerance)
    neighbours = neighbourhoods(rr_s, 1)[:, ::2]
    on_a_slope = (np.abs(neighbours / typical[:, None] - _SLOPE_RR) < _SLOPE_TOLERANCE).any(axis=1)
    return (multiple >= 2) & whole & undisturbed & ~on_a_slope


_LONGEST_BEAT_S = 3.0  # 20 beats a minute: longer is a pause or a dropout in any rhythm
PAUSE_S = 2.0  # longer is a heartbeat only where the heart is nearly as slow round it
# The level is an upper quantile, so that premature beats and the trough of a breath do not lower it.
_LEVEL_REACH, _LEVEL_QUANTILE = 8, 0.6
_PAUSE_RR = 1.5  # of the level
_BURST_RR = 1.6  # of the lower intervals nearby: long enough to be looked at
_DROPOUT_RR = 1.85  # of the level and the longer neighbour: the largest vagal jumps fall short of it


def _find_dropouts(rr_s: Numbers, missed: Flags) -> Flags:
    """Flag intervals too long for one heartbeat, whether or not they are a whole number of beats.

    A vagal jump may double the interval too, but it wears off over several beats. A dropout ends at once.
    """
    plausible = np.flatnonzero((rr_s < _LONGEST_BEAT_S) & ~missed)
    dropouts = rr_s >= _LONGEST_BEAT_S
    if not len(plausible):
        return dropouts
    levels = running_quantile(rr_s[plausible], _LEVEL_REACH, _LEVEL_QUANTILE)
    level = np.interp(np.arange(len(rr_s)), plausible, levels)
    dropouts |= (rr_s >= PAUSE_S) & (rr_s > _PAUSE_RR * level)
    # Dropouts in a row raise the level, so a run is measured against the lower intervals over a wider reach.
    floors = running_quantile(rr_s[plausible], 2 * _LEVEL_REACH, 1 - _LEVEL_QUANTILE)
    padded = pad(rr_s, 1, 1, np.nan)
    for first, end in find_runs(rr_s > _BURST_RR * np.interp(np.arange(len(rr_s)), plausible, floors)):
        # A lone one may be the pause after a premature beat, which is short of twice the level.
        around_s = np.fmax.reduce([padded[first], padded[end + 1], level[first] * (end - first == 1)])
        dropouts[first:end] |= rr_s[first:end].min() > _DROPOUT_RR * around_s
    return dropouts


_LONE_RR = 1.5  # of the longer neighbour
_ALIKE_NEIGHBOURS = 0.72  # the shorter over the longer: less is a premature beat
_ALTERNATING_RR = 1.4  # another long interval two beats away is a pattern, such as bigeminy
_SUM_TOLERANCE = 0.18
# Where the heart has already slowed, a true pause is likely and the sum must fit better.
_SLOWED_REACH, _SLOWED_RR, _SLOWED_SUM_TOLERANCE = 10, 1.1, 0.07


def _find_doubled(rr_s: Numbers) -> Flags:
    """Flag intervals as long as their two neighbours together, which finds one missed beat on a slope too."""
    padded = pad(rr_s, 2, 2, np.nan)
    earlier, before, after, later = padded[:-4], padded[1:-3], padded[3:-1], padded[4:]
    longer = np.maximum(before, after)
    slowed = longer > _SLOWED_RR * running_quantile(rr_s, _SLOWED_REACH)
    lone = (rr_s > _LONE_RR * longer) & (np.minimum(before, after) > _ALIKE_NEIGHBOURS * longer)
    alternates = np.fmax(earlier, later) > _ALTERNATING_RR * longer
    tolerance = np.where(slowed, _SLOWED_SUM_TOLERANCE, _SUM_TOLERANCE)
    return lone & ~alternates & (np.abs(rr_s / (before + after) - 1) < tolerance)


_SPLIT_REACH = 5
# Of the longest interval that the rhythm allows. A premature beat and its pause add up to more.
_MOST_SUM, _MOST_PART = 1.12, 0.97
# Of the shorter neighbour: the parts make a whole interval, and neither is one itself.
_LEAST_SUM, _MOST_FIRST_PART, _MOST_SMALLER_PART = 0.85, 0.95, 0.8


def _find_split(rr_s: Numbers) -> Flags:
    """Flag intervals that, with the next, add up to one of those on either side: a false beat ends them."""
    padded = pad(rr_s, 1, 3, np.nan)
    before, second, after, later = padded[:-4], padded[2:-2], padded[3:-1], padded[4:]
    pair, shorter = rr_s + second, np.fmin(before, after)
    # After two premature beats comes a pause, which is no measure of the rhythm.
    longest = np.fmax(np.fmax(shorter, running_quantile(rr_s, _SPLIT_REACH)), np.minimum(after, later))
    split = (pair < _MOST_SUM * longest) & (pair > _LEAST_SUM * shorter)
    split &= np.maximum(rr_s, second) < _MOST_PART * longest
    split &= (rr_s < _MOST_FIRST_PART * shorter) & (np.minimum(rr_s, second) < _MOST_SMALLER_PART * shorter)
    return split & ~previous(split)


def _spans(times_s: Floats, flags: Flags, cause: SignalFault) -> list[UnreadableSpan]:
    margins_s = np.minimum(INSIDE_BEATS_S, _MOST_MARGIN * np.diff(times_s))
    return [
        UnreadableSpan(float(times_s[i] + margins_s[i]), float(times_s[i + 1] - margins_s[i]), cause)
        for i in np.flatnonzero(flags)
    ]
