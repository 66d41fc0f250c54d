"""Reference E:I, Valsalva and 30:15 ratios from exactly known beats, to check the analysis against.

This is a second, deliberately plain statement of the formulas. It shares no code with the analysis, so
that the self-check compares the analysis with something other than itself.
"""

from itertools import pairwise
from typing import NamedTuple

from cardioreflex.ecg.beats import Beats
from cardioreflex.exam import BeatLabel, Exam, MarkKind


class _Interval(NamedTuple):
    end_s: float
    length_s: float
    is_nn: bool


def true_ratios(exam: Exam, truth: Beats) -> dict[str, float]:
    """Return `krr`, `k_valsalva` and `k30_15`, for those tests of which the exam holds one run."""
    beats = zip(truth.times.tolist(), truth.labels.tolist(), strict=True)
    intervals = [
        _Interval(end_s, end_s - start_s, first == second == BeatLabel.SINUS)
        for (start_s, first), (end_s, second) in pairwise(beats)
    ]
    phases = [mark for mark in exam.marks if mark.kind is MarkKind.PHASE]
    ratios = {}
    for order, mark in enumerate(phases):
        later = [interval for interval in intervals if interval.end_s > mark.time_s]
        if mark.phase == "breathing":
            cycles = [_ending(later, mark.time_s + at, mark.time_s + at + 10) for at in range(0, 70, 10)]
            clean = [cycle for cycle in cycles if all(one.is_nn for one in cycle)][:6]
            lengths_s = [[one.length_s for one in cycle] for cycle in clean]
            ratios["krr"] = sum(map(max, lengths_s)) / sum(map(min, lengths_s))
        elif mark.phase == "strain":
            release_s = phases[order + 1].time_s
            early, late = _ending(later, 0, release_s + 5), _ending(later, release_s, release_s + 30)
            ratios["k_valsalva"] = _longest_over_shortest(early, late)
        elif mark.phase == "stand":
            ratios["k30_15"] = _longest_over_shortest(later[4:25], later[19:40])
    return ratios


def _ending(intervals: list[_Interval], after_s: float, until_s: float) -> list[_Interval]:
    return [interval for interval in intervals if after_s < interval.end_s <= until_s]


def _longest_over_shortest(early: list[_Interval], late: list[_Interval]) -> float:
    shortest = min((one for one in early if one.is_nn), key=lambda one: one.length_s)
    return max(one.length_s for one in late if one.is_nn and one.end_s > shortest.end_s) / shortest.length_s
