"""The Valsalva test: the ratio of the longest RR interval after release to the shortest before it.

The shortest interval is sought until 5 s after release, because the rate goes on rising while the chest
refills.
"""

import numpy as np

from cardioreflex.analysis.index import ChosenInterval, Index
from cardioreflex.analysis.reflex.trial import SLACK_S, Trial, measure_or_withhold, rise_above_rest
from cardioreflex.analysis.reflex.validity import (
    NoValueError,
    caution_chosen_beats,
    pick,
    ratio_of,
    require_certain,
    require_mostly_nn,
    require_one_response,
    require_readable,
    require_sinus,
    require_true_extreme,
)
from cardioreflex.ecg.beats import Intervals
from cardioreflex.i18n import msg

_SHORTEST_AFTER_S = 5.0
_LONGEST_AFTER_S = 30.0
_BASELINE_TOLERANCE = 0.05
_RETURN_SEARCH_S = 120.0


def measure_valsalva(trial: Trial) -> list[Index]:
    """Return the Valsalva ratio, the rise in rate and the time back to baseline."""
    ratio = _ratio(trial)
    return [
        ratio,
        rise_above_rest(trial, "valsalva_hr_rise", ratio, percent=True),
        measure_or_withhold("valsalva_recovery", lambda: _return_to_baseline(trial, ratio)),
    ]


def _ratio(trial: Trial) -> Index:
    beats, span = trial.beats, trial.span
    release_s = span.end_s
    if span.runs_on:
        raise NoValueError(msg("The release is not marked: mark the start of the phase after the strain."))
    window = (span.start_s, release_s + _LONGEST_AFTER_S)
    require_sinus(beats, window)
    if trial.undisturbed_until_s < window[1] - SLACK_S:
        raise trial.cut_short()
    require_readable(beats, window)
    require_mostly_nn(beats.intervals.between(*window))

    early = beats.intervals.between(span.start_s, release_s + _SHORTEST_AFTER_S)
    late = beats.intervals.between(release_s, window[1])
    chosen = _extremes(early, late)
    require_true_extreme(beats, chosen[0], early)
    require_true_extreme(beats, chosen[1], late.between(chosen[0].end_s, window[1]))
    require_certain(beats, lambda mask: _extremes(mask(early), mask(late)))
    require_one_response(beats.intervals.between(*window), chosen)
    cautions = tuple(caution_chosen_beats(beats, chosen))
    return Index("k_valsalva", ratio_of(chosen), None, cautions, (), chosen, window)


def _extremes(early: Intervals, late: Intervals) -> tuple[ChosenInterval, ChosenInterval]:
    shortest = pick("shortest", early)
    return shortest, pick("longest", late.between(shortest.end_s, np.inf))


def _return_to_baseline(trial: Trial, ratio: Index) -> Index:
    resting_bpm, cautions = trial.resting_rate()
    longest, release_s = ratio.intervals[1], trial.span.end_s
    until_s = min(trial.undisturbed_until_s, release_s + _RETURN_SEARCH_S)
    later = trial.beats.intervals.between(longest.end_s - 1e-6, until_s)
    times_s, rates_bpm = later.end_s[later.is_nn], 60000 / later.rr_ms[later.is_nn]
    # Measured toward the resting rate, so that a beat which jumps across the band has returned too.
    side = np.sign(rates_bpm[0] - resting_bpm)
    back = np.flatnonzero(side * (rates_bpm / resting_bpm - 1) <= _BASELINE_TOLERANCE)
    if not len(back):
        raise NoValueError(
            msg("The rate was not back at rest {seconds:.0f} s after release.", seconds=until_s - release_s)
        )
    window = (release_s, float(times_s[back[0]]))
    require_readable(trial.beats, window)
    return Index(
        "valsalva_recovery", window[1] - release_s, cautions=(*ratio.cautions, *cautions), window_s=window
    )
