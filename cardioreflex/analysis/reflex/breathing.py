"""The deep breathing test: the E:I ratio and the range of heart rate over paced cycles."""

from collections.abc import Iterable

import numpy as np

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
from cardioreflex.i18n import msg, nmsg
from cardioreflex.protocols import Phase

_CYCLE_S = 10.0
CYCLES_WANTED = 6
_CYCLES_NEEDED = 3


def cycle_of(phase: Phase) -> float:
    """Return the seconds of one paced breath."""
    return sum(cue.duration_s for cue in phase.pacing) or _CYCLE_S


def measure_breathing(trial: Trial) -> list[Index]:
    """Return the E:I ratio and the range of the rate, from the first six cycles that are all NN."""
    span, beats = trial.span, trial.beats
    cycle_s = cycle_of(span.phase)
    starts_s = span.start_s + cycle_s * np.arange(int((span.sure_end_s - span.start_s + SLACK_S) // cycle_s))
    clean: list[Window] = []
    for start_s in starts_s.tolist():
        if len(clean) < CYCLES_WANTED and _is_clean(beats, (start_s, start_s + cycle_s)):
            clean.append((start_s, start_s + cycle_s))

    require_sinus(beats, (span.start_s, clean[-1][1] if len(clean) == CYCLES_WANTED else span.end_s))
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
    cautions = tuple(caution_chosen_beats(beats, chosen))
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
