"""The orthostatic test: the 30:15 ratio and the rise of heart rate on standing.

The 30:15 ratio searches beats 5-25 and 20-40, since Ziegler et al. (Diabet Med 1992;9:166) found the
extremes of healthy people among beats 6-24 and 21-39, and seldom at 15 and 30 themselves.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cardioreflex.analysis.catalogue import method_keys
from cardioreflex.analysis.hrv.assessment import RIGID_SDNN_MS
from cardioreflex.analysis.index import ChosenInterval, Grade, Index
from cardioreflex.analysis.reflex.trial import Trial, measure_or_withhold, rise_above_rest
from cardioreflex.analysis.reflex.validity import (
    TOLERANCE,
    NoValueError,
    caution_chosen_beats,
    count_beats,
    doubtful_beat,
    find_doubtful_pauses,
    mean_rate,
    pick,
    ratio_of,
    require_certain,
    require_mostly_nn,
    require_one_response,
    require_readable,
    require_sinus,
    require_true_extreme,
    unknown_beats,
)
from cardioreflex.ecg.beats import Beats, Intervals
from cardioreflex.i18n import msg
from cardioreflex.protocols import Method

_SHORTEST_BEATS = (5, 25)
_LONGEST_BEATS = (20, 40)
_SUSTAINED_S = (60.0, 600.0)
# Forty beats at 20 bpm.
_SEARCH_S = 120.0
_AMBIGUOUS_COUNT = 0.25

_Numbers = NDArray[np.int64]


def measure_standing(trial: Trial) -> list[Index]:
    """Return the 30:15 ratios and the rises in rate."""
    intervals, numbers = _number_beats(trial)
    ratio = measure_or_withhold("k30_15", lambda: _ratio(trial, intervals, numbers))
    sustained = measure_or_withhold("stand_hr_sustained", lambda: _sustained_rise(trial))
    if ratio.value is None:
        # Every other index rests on the ratio's beats.
        keys = method_keys(Method.STAND_RESPONSE)
        return [sustained if key == sustained.key else replace(ratio, key=key) for key in keys]
    reaction = rise_above_rest(trial, "kr", ratio, percent=True)
    return [
        ratio,
        measure_or_withhold("k30_15_fixed", lambda: _fixed_ratio(intervals, numbers)),
        replace(reaction, instead_of_normal=Grade.PARADOXICAL) if _turns_rigid(trial) else reaction,
        rise_above_rest(trial, "stand_hr_rise", ratio, percent=False),
        sustained,
    ]


def _number_beats(trial: Trial) -> tuple[Intervals, _Numbers]:
    """Give each interval the number of the beat that ends it, counting the beats that a gap must hold."""
    start_s = trial.span.start_s
    intervals = trial.beats.intervals.between(start_s, min(trial.span.end_s, start_s + _SEARCH_S))
    counts = np.rint(count_beats(intervals))
    if len(intervals):
        # The first interval may begin long before the mark, or after it if the record does.
        counts[0] = np.ceil(counts[0] * (intervals.end_s[0] - start_s) * 1000 / intervals.rr_ms[0] - 1e-9)
    return intervals, np.cumsum(counts).astype(np.int64)


def _ratio(trial: Trial, intervals: Intervals, numbers: _Numbers) -> Index:
    beats, span = trial.beats, trial.span
    searched = _among(intervals, numbers, _SHORTEST_BEATS[0], _LONGEST_BEATS[1])
    complete = len(numbers) > 0 and numbers[-1] >= _LONGEST_BEATS[1]
    window = (
        max(float(searched.start_s[0]), span.start_s) if len(searched) else span.start_s,
        float(intervals.end_s[np.searchsorted(numbers, _LONGEST_BEATS[1])]) if complete else span.end_s,
    )
    require_sinus(beats, window)
    require_readable(beats, window)
    if not complete:
        raise trial.cut_short()
    require_mostly_nn(searched)
    chosen = _extremes(intervals, numbers)
    require_true_extreme(beats, chosen[0], _among(intervals, numbers, *_SHORTEST_BEATS))
    late = _among(intervals, numbers, *_LONGEST_BEATS).between(chosen[0].end_s, np.inf)
    require_true_extreme(beats, chosen[1], late)
    require_certain(beats, lambda mask: _extremes(mask(intervals), numbers))
    require_one_response(searched, chosen)
    ratio = ratio_of(chosen)
    _require_count_not_decisive(beats, intervals, numbers, ratio)
    _require_pauses_not_decisive(beats, intervals, numbers, ratio)
    return Index(
        "k30_15", ratio, cautions=caution_chosen_beats(beats, chosen), intervals=chosen, window_s=window
    )


def _among(intervals: Intervals, numbers: _Numbers, first: int, last: int) -> Intervals:
    return intervals[np.searchsorted(numbers, first) : np.searchsorted(numbers, last, side="right")]


def _extremes(intervals: Intervals, numbers: _Numbers) -> tuple[ChosenInterval, ChosenInterval]:
    shortest = pick("shortest", _among(intervals, numbers, *_SHORTEST_BEATS))
    return shortest, pick(
        "longest", _among(intervals, numbers, *_LONGEST_BEATS).between(shortest.end_s, np.inf)
    )


def _require_count_not_decisive(beats: Beats, intervals: Intervals, numbers: _Numbers, ratio: float) -> None:
    """Refuse if a gap may hold one beat more or fewer than counted, and that would change the ratio."""
    counts = count_beats(intervals)
    error = counts - np.rint(counts)
    for gap in np.flatnonzero((np.abs(error) > _AMBIGUOUS_COUNT) & (numbers <= _LONGEST_BEATS[1])):
        if _recount_matters(intervals, numbers, ratio, int(gap), int(np.sign(error[gap]))):
            for unreadable in beats.unreadable_between(intervals.start_s[gap], intervals.end_s[gap]):
                raise unknown_beats(unreadable)


def _require_pauses_not_decisive(beats: Beats, intervals: Intervals, numbers: _Numbers, ratio: float) -> None:
    """Refuse if a doubtful pause may be a silent dropout, and the beats it hid would change the ratio."""
    counted = _among(intervals, numbers, 1, _LONGEST_BEATS[1])
    spanned = counted.rr_ms / np.median(counted.rr_ms)
    for pause in find_doubtful_pauses(beats, counted):
        if _recount_matters(intervals, numbers, ratio, pause, round(spanned[pause]) - 1):
            raise doubtful_beat(float(counted.end_s[pause]))


def _recount_matters(intervals: Intervals, numbers: _Numbers, ratio: float, position: int, more: int) -> bool:
    recounted = numbers + more * (np.arange(len(numbers)) >= position)
    return abs(ratio_of(_extremes(intervals, recounted)) / ratio - 1) > TOLERANCE


def _fixed_ratio(intervals: Intervals, numbers: _Numbers) -> Index:
    fifteenth, thirtieth = (_among(intervals, numbers, number, number) for number in (15, 30))
    counted = _among(intervals, numbers, 1, 30).readable.all()
    if not (counted and fifteenth.is_nn.any() and thirtieth.is_nn.any()):
        raise NoValueError(msg("Beat 15 or 30 is premature, or the beats before it cannot be counted."))
    shortest, longest = pick("shortest", fifteenth), pick("longest", thirtieth)
    window = (shortest.end_s - shortest.rr_ms / 1000, longest.end_s)
    return Index(
        "k30_15_fixed", longest.rr_ms / shortest.rr_ms, intervals=(shortest, longest), window_s=window
    )


def _sustained_window(trial: Trial) -> tuple[float, float]:
    start_s = trial.span.start_s
    return start_s + _SUSTAINED_S[0], min(start_s + _SUSTAINED_S[1], trial.span.sure_end_s)


def _sustained_rise(trial: Trial) -> Index:
    window = _sustained_window(trial)
    if window[1] <= window[0]:
        raise trial.cut_short()
    standing_bpm = mean_rate(trial.beats, window, msg("standing after the first minute"))
    resting_bpm, cautions = trial.resting_rate()
    return Index("stand_hr_sustained", standing_bpm - resting_bpm, cautions=cautions, window_s=window)


def _turns_rigid(trial: Trial) -> bool:
    intervals = trial.beats.intervals.between(*_sustained_window(trial))
    nn_ms = intervals.rr_ms[intervals.is_nn]
    return nn_ms.sum() >= 30_000 and len(nn_ms) > 1 and float(np.std(nn_ms, ddof=1)) < RIGID_SDNN_MS
