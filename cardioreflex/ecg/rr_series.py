"""Beats from intervals alone, where a strap or another program has already done the detecting."""

from dataclasses import replace

import numpy as np

from cardioreflex.ecg.arrays import (
    Numbers,
    following,
    neighbourhoods,
    pad,
    previous,
    row_quantile,
    running_quantile,
)
from cardioreflex.ecg.beats import Beats, SignalFault, UnreadableSpan
from cardioreflex.ecg.faults import merge_spans
from cardioreflex.ecg.labelling import label_beats
from cardioreflex.ecg.segment import INSIDE_BEATS_S, Segment
from cardioreflex.exam import BeatLabel, Flags, Floats, RRSeries

# Files round their times, so an interval may seem to start a little after the last one ended.
_SEAM_S = 0.1
_SHORTEST_S = 0.2
_LONGEST_PAUSE_S = 7.0


def read_rr_series(series: RRSeries) -> Beats:
    """Label beats by timing. Missed beats become lost spans, and false ones artefacts."""
    valid = np.isfinite(series.end_s) & np.isfinite(series.rr_ms) & (series.rr_ms > 0)
    if not valid.any():
        return label_beats(Segment([]))
    times_s, lost = _place_beats(series.end_s[valid], series.rr_ms[valid] / 1000)
    rr_s = np.where(lost, np.nan, np.diff(times_s))
    unreadable = _spans(times_s, lost | _find_missed(rr_s) | _find_doubled(rr_s), SignalFault.GAP)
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
    joined = list(merge_spans(unreadable, 3 * INSIDE_BEATS_S))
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


def _find_missed(rr_s: Numbers) -> Flags:
    """Flag intervals that are a whole number of the undisturbed intervals round them, or beyond belief.

    A reflex pause is seldom such a multiple, and the rhythm slows before it or after it.
    """
    around = neighbourhoods(rr_s, 3)
    before, after = row_quantile(around[:, :3]), row_quantile(around[:, 4:])
    usual = (np.where(np.isnan(before), after, before) + np.where(np.isnan(after), before, after)) / 2
    multiple = np.rint(rr_s / usual)
    tolerance = np.clip(2.5 * running_quantile(np.abs(np.diff(np.log(rr_s), prepend=np.nan)), 8), 0.03, 0.12)
    tolerance = np.where(
        multiple == 2, np.fmax(tolerance, 0.08), np.fmin(tolerance, 0.2 / np.fmax(multiple, 1))
    )
    whole = np.abs(rr_s / np.fmax(multiple, 1) / usual - 1) < tolerance
    undisturbed = ~(np.abs(np.log(after / before)) > 0.08 + tolerance)
    # The top of a deep breath has neighbours part of the way up.
    on_a_slope = (np.abs(around[:, [2, 4]] / usual[:, None] - 1.45) < 0.22).any(axis=1)
    return ((multiple >= 2) & whole & undisturbed & ~on_a_slope) | (rr_s > _LONGEST_PAUSE_S)


def _find_doubled(rr_s: Numbers) -> Flags:
    """Flag intervals as long as their two neighbours together, which finds one missed beat on a slope too."""
    padded = pad(rr_s, 2, 2, np.nan)
    earlier, before, after, later = padded[:-4], padded[1:-3], padded[3:-1], padded[4:]
    longer = np.maximum(before, after)
    slowed = longer > 1.1 * running_quantile(rr_s, 10)
    lone = (rr_s > 1.5 * longer) & (np.minimum(before, after) > 0.72 * longer)
    alternates = np.fmax(earlier, later) > 1.4 * longer
    return lone & ~alternates & (np.abs(rr_s / (before + after) - 1) < np.where(slowed, 0.07, 0.18))


def _find_split(rr_s: Numbers) -> Flags:
    """Flag intervals that, with the next, add up to one of those on either side: a false beat ends them."""
    padded = pad(rr_s, 1, 3, np.nan)
    before, second, after, later = padded[:-4], padded[2:-2], padded[3:-1], padded[4:]
    pair, shorter = rr_s + second, np.fmin(before, after)
    # After two premature beats comes a pause, which is no measure of the rhythm.
    longest = np.fmax(np.fmax(shorter, running_quantile(rr_s, 5)), np.minimum(after, later))
    split = (pair < 1.12 * longest) & (pair > 0.85 * shorter) & (np.maximum(rr_s, second) < 0.97 * longest)
    split &= (rr_s < 0.95 * shorter) & (np.minimum(rr_s, second) < 0.8 * shorter)
    return split & ~previous(split)


def _spans(times_s: Floats, flags: Flags, cause: SignalFault) -> list[UnreadableSpan]:
    margins_s = np.minimum(INSIDE_BEATS_S, np.diff(times_s) / 4)
    return [
        UnreadableSpan(float(times_s[i] + margins_s[i]), float(times_s[i + 1] - margins_s[i]), cause)
        for i in np.flatnonzero(flags)
    ]
