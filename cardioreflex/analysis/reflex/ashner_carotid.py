"""Slowing under pressure on the eyes (Ashner) or on a carotid sinus. A pause here is the finding."""

import numpy as np

from cardioreflex.analysis.index import ChosenInterval, Index
from cardioreflex.analysis.reflex.blood_pressure import carotid_fall
from cardioreflex.analysis.reflex.pauses import LATENCY_S, PAUSE_MS
from cardioreflex.analysis.reflex.trial import Trial, measure_or_withhold
from cardioreflex.analysis.reflex.validity import (
    NoValueError,
    require_mostly_nn,
    require_readable,
    require_sinus,
)
from cardioreflex.ecg.beats import Intervals
from cardioreflex.i18n import Wording, msg

HYPERSENSITIVE_PAUSE_S = 3.0

_MIN_MEASURED_S = 3.0


def measure_ashner(trial: Trial) -> list[Index]:
    """Return the slowing and the longest pause."""
    return _measure(trial, "ashner_slowing", "ashner_pause")


def measure_carotid(trial: Trial) -> list[Index]:
    """Return the slowing, the longest pause and the fall in pressure."""
    fall = measure_or_withhold("carotid_bp_fall", lambda: carotid_fall(trial))
    return [*_measure(trial, "carotid_slowing", "carotid_pause"), fall]


def _measure(trial: Trial, slowing_key: str, pause_key: str) -> list[Index]:
    return [
        measure_or_withhold(slowing_key, lambda: _slowing(trial, slowing_key)),
        measure_or_withhold(pause_key, lambda: _longest_pause(trial, pause_key)),
    ]


def _under_pressure(trial: Trial, from_s: float) -> Intervals:
    """Return the phase's intervals, up to any pause that was open at its end or began just after it."""
    intervals, end_s = trial.beats.intervals, trial.span.end_s
    after = intervals.between(end_s, np.inf)
    pauses = (after.start_s < end_s + LATENCY_S) & after.readable & (after.rr_ms >= PAUSE_MS)
    return intervals.between(from_s, after.end_s[pauses].max(initial=end_s))


def _slowing(trial: Trial, key: str) -> Index:
    span = trial.span
    if span.runs_on:
        raise NoValueError(msg("The end of the pressure is not marked: mark the start of the next phase."))
    window = (span.start_s + LATENCY_S, span.end_s)
    require_sinus(trial.beats, window)
    require_readable(trial.beats, window)
    intervals = _under_pressure(trial, window[0])
    if intervals.rr_ms.sum() < 1000 * _MIN_MEASURED_S or _open_pause_ms(trial) >= PAUSE_MS:
        raise trial.cut_short()
    _require_beats_to_the_end(trial)
    require_mostly_nn(intervals)
    if np.any(~intervals.is_nn & intervals.readable & (intervals.rr_ms >= 1000 * HYPERSENSITIVE_PAUSE_S)):
        raise NoValueError(msg("An escape beat ended a pause, so the sinus rate cannot be given."))
    resting_bpm, cautions = trial.resting_rate()
    slowing_bpm = resting_bpm - 60000 / float(intervals.rr_ms[intervals.is_nn].mean())
    return Index(key, slowing_bpm, cautions=(*cautions, *_doubt_long(trial, intervals)), window_s=window)


def _longest_pause(trial: Trial, key: str) -> Index:
    window = (trial.span.start_s, trial.span.end_s)
    intervals = _under_pressure(trial, window[0])
    counted = intervals.is_nn | (intervals.readable & (intervals.rr_ms >= PAUSE_MS))
    rr_ms = np.where(counted if counted.any() else intervals.readable, intervals.rr_ms, 0)
    longest_ms, open_ms = float(rr_ms.max(initial=0)), _open_pause_ms(trial)
    if open_ms >= max(longest_ms, PAUSE_MS):
        caution = msg("The recording ends inside this pause, so it lasted longer.")
        return Index(key, open_ms / 1000, cautions=(caution,), window_s=window)
    if longest_ms < 1000 * HYPERSENSITIVE_PAUSE_S:
        require_readable(trial.beats, window)
        _require_beats_to_the_end(trial)
    if not longest_ms:
        raise trial.cut_short()
    chosen = ChosenInterval("longest", float(intervals.end_s[rr_ms.argmax()]), longest_ms)
    return Index(key, longest_ms / 1000, None, _doubt_long(trial, intervals), (), (chosen,), window)


def _require_beats_to_the_end(trial: Trial) -> None:
    """Refuse if the intervals stop before the pressure does: a pause is only reported once it is over."""
    recording, end_s = trial.exam.recording, trial.span.end_s
    later_s = [mark.time_s for mark in trial.exam.edited_marks if mark.time_s >= end_s]
    silent_s = min(later_s, default=end_s) - recording.duration_s
    if recording.lead is None and 1000 * silent_s >= PAUSE_MS:
        raise NoValueError(
            msg(
                "No beat was reported in the last {seconds:.1f} s of the pressure. Only an ECG could show "
                "whether that is a pause or a lost contact.",
                seconds=silent_s,
            )
        )


def _doubt_long(trial: Trial, intervals: Intervals) -> tuple[Wording, ...]:
    """Name the longest interval that was taken for a pause, or for missed beats, by its timing alone."""
    long_ms = intervals.rr_ms[~intervals.readable | (intervals.rr_ms >= PAUSE_MS)]
    if trial.exam.recording.lead is not None or not len(long_ms):
        return ()
    return (
        msg(
            "Only an ECG could show whether the interval of {seconds:.1f} s is a pause or missed beats.",
            seconds=float(long_ms.max()) / 1000,
        ),
    )


def _open_pause_ms(trial: Trial) -> float:
    """Return how long the readable record runs on after a last beat that fell inside the phase."""
    times, end_s = trial.beats.times, trial.exam.recording.duration_s
    if not len(times) or not trial.span.start_s - PAUSE_MS / 1000 < times[-1] <= trial.span.end_s:
        return 0.0
    return 0.0 if trial.beats.unreadable_between(times[-1], end_s) else 1000 * (end_s - float(times[-1]))
