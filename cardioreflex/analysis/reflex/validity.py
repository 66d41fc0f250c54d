"""Validity rules: when rhythm, unreadable spans or doubtful beats withhold a reflex index or add a caution.

One wrong beat can decide a ratio, yet smoothing would erase the response. So a window is usable, or it is
refused with a reason that tells the operator what to mend.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from cardioreflex.analysis.hrv.results import SHORTEST_RATE_S
from cardioreflex.analysis.hrv.series import not_sinus
from cardioreflex.analysis.index import ChosenInterval, advise
from cardioreflex.ecg.arrays import find_runs
from cardioreflex.ecg.beats import RHYTHM_NAMES, Beats, Intervals, SignalFault, UnreadableSpan
from cardioreflex.exam import BeatLabel, Floats
from cardioreflex.i18n import Wording, format_clock, msg

Window = tuple[float, float]
Mask = Callable[[Intervals], Intervals]

MAX_UNKNOWN_S = 2.5
MAX_NOT_NN_SHARE = 0.2
# The error that a ratio may carry from beats that were unseen or doubtful.
TOLERANCE = 0.025
# A single interval in noise that is this far beyond the chosen one comes from a false beat.
_FRAGMENT_EXCESS = 1.3
# Of several unseen intervals only the mean is known, and one may stand this many usual steps from it.
_STEPS_IN_A_GAP = 3
# An interval this many times those around it could hide a beat.
_DOUBLED = 1.7
# A response rises once. So many rises within two beats, each this share of its log ratio, are not one.
_RIVAL_SWINGS, _RIVAL_SHARE = 4, 0.65
_LEAST_SWING = 0.2  # in log RR: quiet breathing makes smaller ones, and a low ratio must still be given

CHECK_ELECTRODES = msg("Check the electrodes and repeat the test.")

_FAULT_WORDING: dict[SignalFault, tuple[Wording, Wording]] = {
    SignalFault.GAP: (msg("The signal was lost"), msg("Check the cables and repeat the test.")),
    SignalFault.FLAT: (msg("An electrode was off"), msg("Press the electrodes on and repeat the test.")),
    SignalFault.CLIPPING: (msg("The amplifier was overloaded"), CHECK_ELECTRODES),
    SignalFault.NOISE: (
        msg("Muscle or movement noise hid the beats"),
        msg("Secure the cables, ask the patient to relax the arms, and repeat the test."),
    ),
    SignalFault.EXCLUDED: (msg("The signal was excluded in review"), msg("Restore it or repeat the test.")),
}


class NoValueError(Exception):
    """An index cannot be had. It never leaves the analysis: `reason` is printed in place of the value."""

    def __init__(self, cause: Wording, advice: Wording | None = None) -> None:
        super().__init__(cause)
        self.reason = advise(cause, advice) if advice else cause


def require_sinus(beats: Beats, window: Window) -> None:
    """Refuse a window that holds any rhythm other than sinus."""
    rhythm, _ = beats.non_sinus_in([window])
    if rhythm is not None:
        raise NoValueError(not_sinus(rhythm), msg("Show it to a physician."))


def require_readable(beats: Beats, window: Window) -> None:
    """Refuse a window into which a long unreadable span reaches."""
    for span in _join_unknown(beats, window):
        if span.end_s - span.start_s > MAX_UNKNOWN_S:
            raise unknown_beats(span)


def require_mostly_nn(intervals: Intervals) -> None:
    """Refuse a window in which too many intervals are not between sinus beats."""
    if not len(intervals):
        raise NoValueError(msg("No heartbeats were found there."), CHECK_ELECTRODES)
    share = 1 - np.count_nonzero(intervals.is_nn) / len(intervals)
    if share > MAX_NOT_NN_SHARE + 1e-9:
        raise NoValueError(
            msg(
                "{share:.0f} % of the intervals were spoilt by premature beats or noise, and 20 % is the "
                "limit.",
                share=float(np.ceil(100 * share)),
            ),
            msg("Let the patient rest and repeat the test."),
        )


def unknown_beats(span: UnreadableSpan) -> NoValueError:
    """Make the refusal for a span whose beats are unknown."""
    fault, advice = _FAULT_WORDING[span.cause]
    return NoValueError(
        msg(
            "{fault} for {seconds:.1f} s where the index is measured.",
            fault=fault,
            seconds=float(span.end_s - span.start_s),
        ),
        advice,
    )


def pick(role: Literal["shortest", "longest"], intervals: Intervals) -> ChosenInterval:
    """Return the shortest or longest NN interval, the earlier of equals."""
    usable = np.flatnonzero(intervals.is_nn)
    if not len(usable):
        raise NoValueError(msg("There is no interval between sinus beats where the index is measured."))
    # Rounded, so that intervals given as equal are not told apart by floating-point dust.
    rr_ms = intervals.rr_ms[usable].round(6)
    best = usable[np.argmin(rr_ms) if role == "shortest" else np.argmax(rr_ms)]
    return ChosenInterval(role, float(intervals.end_s[best]), float(intervals.rr_ms[best]))


def require_true_extreme(beats: Beats, chosen: ChosenInterval, searched: Intervals) -> None:
    """Refuse if an unreadable span touches the chosen interval, or seems to hide a more extreme one.

    A doubtful pause may be a silent dropout, so it counts as such a span until a reviewer confirms it.
    """
    near = _with_neighbours(beats, chosen)
    for pause in find_doubtful_pauses(beats, searched):
        end_s = float(searched.end_s[pause])
        if searched.rr_ms[pause] > 1000 * MAX_UNKNOWN_S or (end_s in near.end_s and end_s != chosen.end_s):
            raise doubtful_beat(end_s)
    suspects = [(near.start_s[n], near.end_s[n]) for n in np.flatnonzero(~near.readable)]
    suspects += [(searched.start_s[n], searched.end_s[n]) for n in _may_outdo(chosen, searched)]
    for suspect in suspects:
        for span in beats.unreadable_between(*suspect):
            raise unknown_beats(span)


def find_doubtful_pauses(beats: Beats, intervals: Intervals) -> list[int]:
    """Return the positions of the readable intervals that could hide a beat and end on a doubtful one."""
    doubtful = beats.doubtful[np.searchsorted(beats.times, intervals.end_s)]
    long = intervals.rr_ms > _DOUBLED * np.median(intervals.rr_ms)
    return np.flatnonzero(doubtful & intervals.readable & long).tolist()


def _may_outdo(chosen: ChosenInterval, searched: Intervals) -> Iterator[int]:
    """Yield the unreadable intervals whose estimate, give or take the usual steps, passes the chosen one."""
    counts = np.rint(count_beats(searched))
    excess = (searched.rr_ms / counts / chosen.rr_ms) ** (1 if chosen.role == "longest" else -1)
    steps = np.abs(np.diff(np.log(np.where(searched.is_nn, searched.rr_ms, np.nan))))
    for position in np.flatnonzero(~searched.readable).tolist():
        near = steps[max(position - 4, 0) : position + 4]
        near = near[np.isfinite(near)]
        steps_hidden = _STEPS_IN_A_GAP if counts[position] > 1 else 1
        reach = excess[position] * (1 + steps_hidden * (np.median(near) if len(near) else 0))
        if reach > 1 + TOLERANCE and (counts[position] > 1 or reach < _FRAGMENT_EXCESS):
            yield position


def require_certain(beats: Beats, extremes: Callable[[Mask], tuple[ChosenInterval, ...]]) -> None:
    """Refuse a ratio that would change if its doubtful beats were not sinus beats after all.

    `extremes` chooses the ratio's intervals, passing those it searches through the mask it is given.
    """
    chosen = extremes(lambda intervals: intervals)
    doubted = [one for one in chosen if beats.doubtful[_beats_of(beats, one, reach=0)].any()]
    if not doubted:
        return

    def without_doubtful(intervals: Intervals) -> Intervals:
        certain = beats.certain_intervals.is_nn[np.searchsorted(beats.intervals.end_s, intervals.end_s)]
        return replace(intervals, is_nn=certain)

    with suppress(NoValueError):
        if abs(ratio_of(extremes(without_doubtful)) / ratio_of(chosen) - 1) <= TOLERANCE:
            return
    raise doubtful_beat(doubted[0].end_s)


def require_one_response(searched: Intervals, chosen: tuple[ChosenInterval, ...]) -> None:
    """Refuse a ratio that abrupt swings, repeated all through its window, would give without any response."""
    least = max(_RIVAL_SHARE * np.log(ratio_of(chosen)), _LEAST_SWING)
    log_rr = np.log(np.where(searched.is_nn, searched.rr_ms, np.nan))
    rises = log_rr[2:] - np.fmin(log_rr[:-2], log_rr[1:-1])
    if len(find_runs(rises > least)) >= _RIVAL_SWINGS:
        raise NoValueError(
            msg("The interval swings abruptly again and again, so the ratio does not measure the response."),
            msg("Show it to a physician."),
        )


def doubtful_beat(time_s: float) -> NoValueError:
    """Make the refusal for a beat that a reviewer must settle."""
    return NoValueError(
        msg("The ratio depends on a doubtful beat near {time}.", time=format_clock(time_s)),
        msg("Confirm or correct that beat in review, or repeat the test."),
    )


def ratio_of(chosen: tuple[ChosenInterval, ...]) -> float:
    """Return the longest intervals over the shortest, of which there are as many."""
    longest_ms, shortest_ms = (
        sum(one.rr_ms for one in chosen if one.role == role) for role in ("longest", "shortest")
    )
    return longest_ms / shortest_ms


def count_beats(intervals: Intervals) -> Floats:
    """Estimate how many heartbeats each interval spans: 1 if readable, else by the rate around it."""
    counts = np.ones(len(intervals))
    known, unknown = intervals.is_nn, ~intervals.readable
    if known.any() and unknown.any():
        middle_s = intervals.end_s - intervals.rr_ms / 2000
        local_ms = np.interp(middle_s[unknown], middle_s[known], intervals.rr_ms[known])
        counts[unknown] = np.maximum(intervals.rr_ms[unknown] / local_ms, 1)
    return counts


def caution_chosen_beats(beats: Beats, chosen: tuple[ChosenInterval, ...]) -> tuple[Wording, ...]:
    """Return cautions about the beats that made a ratio."""
    cautions: list[Wording] = []
    if any(np.any(beats.labels[_beats_of(beats, one, reach=1)] != BeatLabel.SINUS) for one in chosen):
        cautions.append(msg("A premature or false beat lies next to a chosen interval; check it on the ECG."))
    if any(np.any(beats.doubtful[_beats_of(beats, one, reach=0)]) for one in chosen):
        cautions.append(msg("A beat of a chosen interval is doubtful; check it on the ECG."))
    if any(_looks_doubled(beats, one) for one in chosen):
        cautions.append(
            msg("A chosen interval is about twice its neighbours; check that no beat is missing.")
        )
    if (rhythm := beats.non_sinus_in([(0, np.inf)])[0]) is not None:
        cautions.append(msg("Elsewhere the recording shows {rhythm}.", rhythm=RHYTHM_NAMES[rhythm]))
    return tuple(cautions)


def _looks_doubled(beats: Beats, chosen: ChosenInterval) -> bool:
    near_ms = np.sort(_with_neighbours(beats, chosen).rr_ms)
    return len(near_ms) == 3 and bool(chosen.rr_ms > _DOUBLED * near_ms[1])


def _beats_of(beats: Beats, chosen: ChosenInterval, reach: int) -> NDArray[np.intp]:
    last = int(np.searchsorted(beats.times, chosen.end_s))
    return np.arange(max(last - 1 - reach, 0), min(last + 1 + reach, len(beats.times)))


def _with_neighbours(beats: Beats, chosen: ChosenInterval) -> Intervals:
    position = int(np.searchsorted(beats.intervals.end_s, chosen.end_s))
    return beats.intervals[max(position - 1, 0) : position + 2]


def _join_unknown(beats: Beats, window: Window) -> list[UnreadableSpan]:
    """Return the unreadable spans in a window, as one where no readable interval parts them."""
    joined: list[UnreadableSpan] = []
    for span in beats.unreadable_between(*window):
        if joined and not beats.intervals.between(joined[-1].end_s, span.start_s).readable.any():
            first = joined.pop()
            longer = max(first, span, key=lambda part: part.end_s - part.start_s)
            joined.append(UnreadableSpan(first.start_s, max(first.end_s, span.end_s), longer.cause))
        else:
            joined.append(span)
    return joined


def mean_rate(beats: Beats, window: Window, name: Wording) -> float:
    """Return 60000 / mean NN in bpm. NN intervals must fill 15 s, and half of what was recorded there."""
    require_sinus(beats, window)
    intervals = beats.intervals.between(*window)
    nn_ms = intervals.rr_ms[intervals.is_nn]
    if nn_ms.sum() / 1000 < max(SHORTEST_RATE_S, (window[1] - max(window[0], 0)) / 2):
        raise NoValueError(msg("There are too few sinus beats for the rate of {name}.", name=name))
    return 60000 / float(nn_ms.mean())
