"""Guessing from the rhythm where a manoeuvre begins, for a person to confirm."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cardioreflex.ecg import Intervals
from cardioreflex.exam import Floats
from cardioreflex.protocols import Activity, Phase, Protocol
from cardioreflex.workflow.importing import NamedTime

_FS = 2
_FEWEST_BEATS = 30
_SMALLEST_RISE_BPM = 5.0

_Finder = Callable[[Floats, Phase], tuple[float, float] | None]


def suggest_marks(
    protocol: Protocol, intervals: Intervals, marked: Sequence[NamedTime] = ()
) -> list[NamedTime]:
    """Suggest the start of each stand, strain or paced breathing that has no mark, and of the phase after it.

    Where the rhythm shows no such response, as in severe neuropathy, nothing is suggested.
    """
    steps = [(test, phase) for test in protocol.tests for phase in test.phases]
    names = [f"{test.id}.{phase.id}" if len(protocol.tests) > 1 else phase.id for test, phase in steps]
    given = dict(marked)
    known = {
        order: given[name]
        for order, (test, phase) in enumerate(steps)
        for name in (f"{test.id}.{phase.id}", names[order])
        if name in given
    }
    usable = intervals.is_nn
    if np.count_nonzero(usable) < _FEWEST_BEATS:
        return []
    clock_s = np.arange(0, intervals.end_s[-1], 1 / _FS)
    rate_bpm = np.interp(clock_s, intervals.end_s[usable], 60_000 / intervals.rr_ms[usable])

    suggested: list[NamedTime] = []
    for order, (test, phase) in enumerate(steps):
        if phase.activity not in _FINDERS or (order == 0 and order not in known):
            continue
        first_s = max((at for step, at in known.items() if step < order), default=0.0)
        last_s = min((at for step, at in known.items() if step > order), default=float(clock_s[-1]))
        if order in known:
            end_s = known[order] + (phase.duration_s or np.inf)
        elif found := _FINDERS[phase.activity](rate_bpm[round(first_s * _FS) : round(last_s * _FS)], phase):
            known[order], end_s = (round(first_s + at, 1) for at in found)
            suggested.append((names[order], known[order]))
        else:
            continue
        if phase is not test.phases[-1] and order + 1 not in known and end_s < last_s - 5:
            known[order + 1] = end_s
            suggested.append((names[order + 1], end_s))
    return suggested


def _means(values: Floats, from_s: float, to_s: float) -> Floats:
    """Return, for each moment, the mean over a window that is placed relative to it and cut at the ends."""
    sums = np.concatenate([[0.0], np.cumsum(values)])
    moments = np.arange(len(values))
    first = np.clip(moments + round(from_s * _FS), 0, len(values) - 1)
    end = np.clip(moments + round(to_s * _FS), first + 1, len(values))
    return (sums[end] - sums[first]) / (end - first)


def _find_stand(rate_bpm: Floats, phase: Phase) -> tuple[float, float] | None:
    """Find an abrupt rise after which the rate stays above what it was."""
    if len(rate_bpm) < 50 * _FS:
        return None
    before = _means(rate_bpm, -30, 0)
    rise = _means(rate_bpm, 2, 14) - before
    score = rise + np.clip(_means(rate_bpm, 30, 90) - before, None, np.maximum(rise, 0))
    near = 10 * _FS + int(np.argmax(score[10 * _FS : -25 * _FS]))
    if rise[near] < _SMALLEST_RISE_BPM:
        return None
    # The rate creeps up while the patient waits for the word, so the start is where the climb takes hold.
    smooth = _means(rate_bpm, -1, 1)
    top = near + int(np.argmax(smooth[near : near + 15 * _FS]))
    low = np.flatnonzero(smooth[:top] < before[near] + (smooth[top] - before[near]) / 3)
    start_s = max(int(low[-1]) / _FS - 1, 1) if len(low) else near / _FS
    return start_s, start_s + (phase.duration_s or np.inf)


def _find_strain(rate_bpm: Floats, phase: Phase) -> tuple[float, float] | None:
    """Find a climb that ends in a steep fall to below the resting rate, which follows the release."""
    length_s = phase.duration_s or 15.0
    if len(rate_bpm) < (length_s + 20) * _FS:
        return None
    high = _means(rate_bpm, -8, 0)
    score = np.minimum(
        high - _means(rate_bpm, 2, 10), 2 * (high - _means(rate_bpm, -length_s - 25, -length_s - 4))
    )
    earliest = round((length_s + 5) * _FS)
    fall = earliest + int(np.argmax(score[earliest : -5 * _FS]))
    if score[fall] < _SMALLEST_RISE_BPM:
        return None
    release_s = fall / _FS - 3
    return release_s - length_s, release_s


def _find_breathing(rate_bpm: Floats, phase: Phase) -> tuple[float, float] | None:
    """Find the segment in which the rate swings in step with the pacer."""
    cycle_s = sum(cue.duration_s for cue in phase.pacing)
    if not 2 <= cycle_s <= len(rate_bpm) / _FS / 4:
        return None
    turns = np.exp(2j * np.pi * np.arange(len(rate_bpm)) / (cycle_s * _FS))
    swing = (rate_bpm - _means(rate_bpm, -cycle_s / 2, cycle_s / 2)) * turns
    length = min(round((phase.duration_s or 60) * _FS), round(6 * cycle_s * _FS), len(swing))
    strengths = sliding_window_view(swing, length).mean(axis=1)
    middle = int(np.argmax(np.abs(strengths)))
    strongest = strengths[middle]
    if 4 * abs(strongest) < _SMALLEST_RISE_BPM:
        return None
    # The sum climbs while the swing is at least half its best and in the same step, and falls elsewhere.
    climb = np.cumsum((swing / strongest).real - 0.5)
    middle += length // 2
    start_s = int(np.argmin(climb[: middle + 1])) / _FS
    end_s = (middle + int(np.argmax(climb[middle:]))) / _FS
    # Cycles are counted from the mark, so it goes to the nearest start of a breath, where the rate is lowest.
    trough_s = (np.angle(strongest) / (2 * np.pi) + 0.5) * cycle_s
    start_s = float(trough_s + round((start_s - trough_s) / cycle_s) * cycle_s)
    start_s = start_s if start_s > 0 else max(start_s + cycle_s * (start_s < -cycle_s / 4), 1 / _FS)
    return start_s, end_s


_FINDERS: dict[Activity, _Finder] = {
    Activity.STAND: _find_stand,
    Activity.STRAIN: _find_strain,
    Activity.BREATHE: _find_breathing,
}
