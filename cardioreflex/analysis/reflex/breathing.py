"""The deep breathing test: the E:I ratio and the range of heart rate over paced cycles."""

from collections.abc import Iterable

import numpy as np

from cardioreflex.analysis import hrv
from cardioreflex.analysis.index import ChosenInterval, Index
from cardioreflex.analysis.reflex.trial import SLACK_S, Trial
from cardioreflex.analysis.reflex.validity import (
    CHECK_ELECTRODES,
    NoValueError,
    Window,
    caution_chosen_beats,
    pick,
    ratio_of,
    require_certain,
    require_sinus,
)
from cardioreflex.ecg.beats import Beats, Intervals
from cardioreflex.i18n import Wording, msg, nmsg

_CYCLE_S = 10.0
_CYCLES_WANTED = 6
_CYCLES_NEEDED = 3
_PACE_TOLERANCE = 0.17
# A rhythm has a pace of its own only if one wave is this large and explains this share of its variance.
_WAVE_MIN_MS = 10.0
_WAVE_MIN_SHARE = 0.3


def measure_breathing(trial: Trial) -> list[Index]:
    """Return the E:I ratio and the range of the rate, from the first six cycles that are all NN."""
    span, beats = trial.span, trial.beats
    cycle_s = sum(cue.duration_s for cue in span.phase.pacing) or _CYCLE_S
    starts_s = span.start_s + cycle_s * np.arange(int((span.sure_end_s - span.start_s + SLACK_S) // cycle_s))
    clean: list[Window] = []
    for start_s in starts_s.tolist():
        if len(clean) < _CYCLES_WANTED and _is_clean(beats, (start_s, start_s + cycle_s)):
            clean.append((start_s, start_s + cycle_s))

    require_sinus(beats, (span.start_s, clean[-1][1] if len(clean) == _CYCLES_WANTED else span.end_s))
    if len(starts_s) < _CYCLES_NEEDED:
        raise trial.cut_short()
    if len(clean) < _CYCLES_NEEDED:
        raise NoValueError(
            msg(
                "Breathing cycles free of premature beats and noise: {count}, and 3 are needed.",
                count=len(clean),
            ),
            CHECK_ELECTRODES,
        )

    cycles = [beats.intervals.between(*cycle) for cycle in clean]
    chosen = _extremes(cycles)
    require_certain(beats, lambda mask: _extremes(map(mask, cycles)))
    rates_bpm = 60000 / np.array([one.rr_ms for one in chosen])
    window = (clean[0][0], clean[-1][1])
    cautions = (*caution_chosen_beats(beats, chosen), *_doubt_pace(trial, window, 60 / cycle_s))
    remarks = (nmsg("From {n} breathing cycle.", "From {n} breathing cycles.", len(clean)),)
    range_bpm = float(np.mean(rates_bpm[::2] - rates_bpm[1::2]))
    return [
        Index("krr", ratio_of(chosen), None, cautions, remarks, chosen, window),
        Index("breathing_hr_range", range_bpm, None, cautions, (), chosen, window),
    ]


def _extremes(cycles: Iterable[Intervals]) -> tuple[ChosenInterval, ...]:
    return tuple(chosen for cycle in cycles for chosen in (pick("shortest", cycle), pick("longest", cycle)))


def _is_clean(beats: Beats, cycle: Window) -> bool:
    intervals = beats.intervals.between(*cycle)
    return len(intervals) > 1 and bool(intervals.is_nn.all()) and not beats.unreadable_between(*cycle)


def _doubt_pace(trial: Trial, window: Window, asked: float) -> tuple[Wording, ...]:
    breathed = hrv.breathing_rate(trial.exam.recording, *window)
    if breathed is not None and abs(breathed / asked - 1) > _PACE_TOLERANCE:
        return (
            msg(
                "The patient breathed {pace:.0f} times a minute, not {asked:.0f}. Explain the pacer and "
                "repeat the test.",
                pace=breathed,
                asked=asked,
            ),
        )
    followed = _pace_of_rhythm(trial.beats.intervals.between(*window))
    if breathed is None and followed is not None and abs(followed / asked - 1) > _PACE_TOLERANCE:
        return (
            msg(
                "The rhythm swings {pace:.0f} times a minute, not {asked:.0f}: the patient may not have "
                "followed the pacer.",
                pace=followed,
                asked=asked,
            ),
        )
    return ()


def _pace_of_rhythm(intervals: Intervals) -> float | None:
    """Return the frequency of the rhythm's main wave, per minute, or None if it has none."""
    times_s, nn_ms = intervals.end_s[intervals.is_nn], intervals.rr_ms[intervals.is_nn]
    times_s = times_s - times_s.mean()
    swing_ms = nn_ms - np.polyval(np.polyfit(times_s, nn_ms, 1), times_s)
    per_minute = np.arange(3, min(30, 30000 / nn_ms.mean()), 0.1)
    amplitude_ms = (
        2 * np.abs(np.exp(-2j * np.pi * np.outer(per_minute / 60, times_s)) @ swing_ms) / len(nn_ms)
    )
    peak_ms = amplitude_ms.max(initial=0)
    if peak_ms < _WAVE_MIN_MS or peak_ms**2 / 2 < _WAVE_MIN_SHARE * swing_ms.var():
        return None
    return float(per_minute[amplitude_ms.argmax()])
