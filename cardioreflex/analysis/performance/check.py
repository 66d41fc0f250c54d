"""Checking a phase's marks against the evidence, and against what people said of it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cardioreflex.analysis.evidence import Evidence, Performed, Source
from cardioreflex.analysis.performance.paced import FOLLOW_THE_PACER, check_pace, find_paced
from cardioreflex.analysis.performance.signs import SURE, Sighting, Signs
from cardioreflex.analysis.performance.stand import find_stands
from cardioreflex.analysis.performance.strain import (
    LEAST_MMHG,
    LEAST_S,
    MOUTH_MEAN_S,
    find_blows,
    find_strains,
    goes_on_breathing,
)
from cardioreflex.analysis.performance.witnesses import hear_witnesses
from cardioreflex.analysis.qrs_shape import Series
from cardioreflex.analysis.reflex.breathing import CYCLES_WANTED, cycle_of
from cardioreflex.analysis.reflex.trial import SLACK_S, Trial
from cardioreflex.exam import SignalKind
from cardioreflex.exam.events import SUGGESTED_CODES
from cardioreflex.i18n import Wording, format_clock, msg
from cardioreflex.protocols import Activity, Method

# A typed mark can be minutes out. One made live is out only if the patient was early or slow.
_FILE_REACH_S = (300.0, 300.0)
_LIVE_REACH_S = (15.0, 45.0)
# What the finders need on each side of a manoeuvre.
_MARGIN_S = 60.0
# Within these, a ratio's windows still hold its intervals.
_STAND_TOLERANCE_S = 6.0
_STRAIN_TOLERANCE_S = (8.0, 6.5)
_WORTH_MOVING_S = 3.0
# From here the beats counted from the mark begin to miss the response.
_LATE_RISE_S = 4.5
# A sighting too weak to contradict a mark still casts doubt on it, if it is this near.
_NEAR_S = 60.0
# A mark is contradicted only by a sighting elsewhere that is this many times as strong as any at the mark.
_OUTWEIGHS = 2.0
_SHORT_STRAIN_STRENGTH = 1.2
# Under this, nobody blew into the mouthpiece, or its tube is off.
_NO_PRESSURE_MMHG = 5.0

_BLOW = msg("Tell the patient: blow hard, and hold 40 mmHg until told to stop.")
_RISE = msg("Tell the patient: stand up at once on the word, within 3 seconds.")

_Sightings = dict[Source, list[Sighting]]


def check_performance(method: Method, trial: Trial) -> Evidence | None:
    """Say whether a phase's manoeuvre was performed at its mark. None if the method has no such check."""
    if method not in _CHECKS:
        return None
    return hear_witnesses(trial.exam, trial.span, _CHECKS[method](trial, _gather(trial)))


def _gather(trial: Trial) -> Signs:
    """Take the part of the recording around the phase that no other manoeuvre claims."""
    span, recording = trial.span, trial.exam.edited_recording
    before_s, after_s = _reach_s(trial)
    others = [one for one in trial.spans if one is not span and one.phase.activity is not Activity.REST]
    start_s = max(
        [span.start_s - before_s - _MARGIN_S, 0.0, *(o.end_s for o in others if o.start_s < span.start_s)]
    )
    end_s = min(
        [
            span.start_s + after_s + 2 * _MARGIN_S,
            recording.duration_s,
            *(o.start_s for o in others if o.start_s > span.start_s),
        ]
    )
    return Signs(recording, trial.beats, start_s, end_s)


def _reach_s(trial: Trial) -> tuple[float, float]:
    return _FILE_REACH_S if trial.exam.marks[trial.span.mark].sample is None else _LIVE_REACH_S


def _check_breathing(trial: Trial, signs: Signs) -> Evidence:
    span, cycle_s = trial.span, cycle_of(trial.span.phase)
    length_s = min(span.sure_end_s - span.start_s, CYCLES_WANTED * cycle_s)
    evidence = check_pace(signs, span.start_s, span.start_s + length_s, 60 / cycle_s)
    if evidence.performed is Performed.CONFIRMED or length_s < 3 * cycle_s:
        return replace(evidence, advice=FOLLOW_THE_PACER)
    found = find_paced(signs, cycle_s, length_s)
    elsewhere = _elsewhere(trial, found, lambda one: abs(one.start_s - span.start_s) <= cycle_s)
    return replace(elsewhere, advice=FOLLOW_THE_PACER, trace=evidence.trace) if elsewhere else evidence


def _check_stand(trial: Trial, signs: Signs) -> Evidence:
    def is_at_mark(one: Sighting) -> bool:
        return abs(one.start_s - trial.span.start_s) <= _STAND_TOLERANCE_S

    found = find_stands(signs)
    evidence = (
        _at_mark(trial, found, is_at_mark) or _elsewhere(trial, found, is_at_mark) or _nearby(trial, found)
    )
    late_s = evidence.better_s[0] - trial.span.start_s if evidence.better_s else 0
    if evidence.performed is Performed.CONFIRMED and late_s >= _LATE_RISE_S:
        evidence = replace(evidence, performed=Performed.UNCONFIRMED)
    return replace(evidence, advice=_RISE)


def _check_strain(trial: Trial, signs: Signs) -> Evidence:
    span = trial.span
    around = (span.start_s - 15, span.sure_end_s + 30)
    mouth, belt = signs.sensor(SignalKind.MOUTH_PRESSURE, MOUTH_MEAN_S), signs.sensor(SignalKind.RESPIRATION)
    shown = {Source.MOUTH_PRESSURE: mouth, Source.RESPIRATION: belt, Source.QRS: signs.shapes}
    traces = ((source, series.between(*around)) for source, series in shown.items())
    trace = next(((source, Series(t, v[:, 0])) for source, (t, v) in traces if len(t)), None)
    return replace(_judge_strain(trial, signs, mouth, belt), advice=_BLOW, trace=trace)


def _judge_strain(trial: Trial, signs: Signs, mouth: Series, belt: Series) -> Evidence:
    start_s, end_s = trial.span.start_s, trial.span.sure_end_s

    def is_at_mark(one: Sighting) -> bool:
        offsets_s = np.abs((one.start_s - start_s, (one.end_s or end_s) - end_s))
        return bool(np.all(offsets_s <= _STRAIN_TOLERANCE_S)) and _length_s(one) >= LEAST_S - 1

    found = find_strains(signs, max(end_s - start_s, LEAST_S))
    if end_s - start_s < LEAST_S - SLACK_S:
        elsewhere = _elsewhere(trial, found, lambda _: False)
        return replace(
            _too_short(Source.MARKS, end_s - start_s), better_s=elsewhere.better_s if elsewhere else ()
        )
    blown = mouth.between(start_s, end_s).values
    if has_mouthpiece := len(blown) * MOUTH_MEAN_S >= 0.8 * (end_s - start_s):
        by_mouth = {Source.MOUTH_PRESSURE: found[Source.MOUTH_PRESSURE]}
        if evidence := _at_mark(trial, by_mouth, is_at_mark):
            return _with_pressure(evidence, mouth, next(filter(is_at_mark, by_mouth[Source.MOUTH_PRESSURE])))
        if evidence := _elsewhere(trial, by_mouth, is_at_mark):
            return evidence
        if blown.max() >= _NO_PRESSURE_MMHG or not _at_mark(trial, found, is_at_mark):
            return _judge_failed_blow(mouth.between(start_s - 3, end_s + 3), float(np.quantile(blown, 0.75)))
    if evidence := _at_mark(trial, found, is_at_mark):
        silent = msg("A strain shows, but the mouthpiece showed no pressure. Check its tube.")
        unmeasured = msg("The pressure itself was not measured.")
        return (
            Evidence(detail=silent)
            if has_mouthpiece
            else replace(evidence, detail=evidence.detail or unmeasured)
        )
    return _explain_missing_strain(trial, found, _elsewhere(trial, found, is_at_mark), belt, signs.shapes)


def _explain_missing_strain(
    trial: Trial, found: _Sightings, elsewhere: Evidence | None, belt: Series, shapes: Series
) -> Evidence:
    start_s, end_s = trial.span.start_s, trial.span.sure_end_s
    for one in found[Source.QRS]:
        inside = start_s - _WORTH_MOVING_S <= one.start_s <= end_s - _length_s(one) + _WORTH_MOVING_S
        if inside and one.strength >= _SHORT_STRAIN_STRENGTH and _length_s(one) < LEAST_S - 1:
            return _too_short(Source.QRS, _length_s(one))
    if elsewhere:
        return elsewhere
    for source, series in ((Source.RESPIRATION, belt), (Source.QRS, shapes)):
        if goes_on_breathing(series, start_s, end_s):
            return Evidence(
                Performed.CONTRADICTED, source, msg("The patient went on breathing, and did not strain.")
            )
    return _nearby(trial, found)


def _length_s(one: Sighting) -> float:
    return (one.end_s or one.start_s) - one.start_s


def _too_short(source: Source, held_s: float) -> Evidence:
    detail = msg(
        "The strain lasted {held:.0f} s, and {least:.0f} s are needed.",
        held=int(held_s + SLACK_S),
        least=LEAST_S,
    )
    return Evidence(Performed.CONTRADICTED, source, detail)


def _with_pressure(evidence: Evidence, mouth: Series, blow: Sighting) -> Evidence:
    mmhg = float(np.median(mouth.between(blow.start_s, blow.start_s + _length_s(blow)).values))
    held = msg("{mmhg:.0f} mmHg was held for {held:.0f} s.", mmhg=mmhg, held=_length_s(blow))
    detail = msg("{first} {second}", first=held, second=evidence.detail) if evidence.detail else held
    return replace(evidence, detail=detail, held=(mmhg, _length_s(blow)))


def _judge_failed_blow(mouth: Series, level_mmhg: float) -> Evidence:
    if longest := max(find_blows(mouth), key=_length_s, default=None):
        evidence = _with_pressure(Evidence(), mouth, longest)
        return replace(_too_short(Source.MOUTH_PRESSURE, _length_s(longest)), held=evidence.held)
    detail = msg(
        "The pressure was only {mmhg:.0f} mmHg, and {least:.0f} are needed.",
        mmhg=max(level_mmhg, 0),
        least=LEAST_MMHG,
    )
    return Evidence(Performed.CONTRADICTED, Source.MOUTH_PRESSURE, detail, held=(level_mmhg, 0.0))


def _at_mark(trial: Trial, found: _Sightings, is_at_mark: Callable[[Sighting], bool]) -> Evidence | None:
    """Confirm by the best kind of evidence that shows the manoeuvre at the mark, and nowhere much better."""
    near = {}
    for source, sightings in found.items():
        best = max(filter(is_at_mark, sightings), default=None)
        if best is not None and best.strength >= max(1, max(sightings).strength / _OUTWEIGHS):
            near[source] = best
    sure = {source: one for source, one in near.items() if one.strength >= SURE}
    # A suggested mark was put where the evidence is best, so weak evidence cannot also vouch for it.
    suggested = trial.exam.edited_marks[trial.span.mark].code in SUGGESTED_CODES
    if not near or (suggested and not sure and len(near) < 2):
        return None
    evidence = Evidence(Performed.CONFIRMED, next(iter(near)))
    for source, one in sure.items():
        # The rhythm dates a release, but only guesses at the start of the strain.
        if abs(one.start_s - trial.span.start_s) >= _WORTH_MOVING_S and not (
            source is Source.RHYTHM and one.end_s
        ):
            return replace(evidence, detail=_offset(trial, one), better_s=_marks_of(one))
        break
    return evidence


def _elsewhere(trial: Trial, found: _Sightings, is_at_mark: Callable[[Sighting], bool]) -> Evidence | None:
    before_s, after_s = _reach_s(trial)
    at_mark = max((one.strength for each in found.values() for one in each if is_at_mark(one)), default=0.0)
    for source, sightings in found.items():
        reached = [one for one in sightings if -before_s <= one.start_s - trial.span.start_s <= after_s]
        best = max((one for one in reached if one.end_s is None or _length_s(one) >= LEAST_S), default=None)
        if best is not None and not is_at_mark(best) and best.strength >= max(SURE, _OUTWEIGHS * at_mark):
            return Evidence(Performed.CONTRADICTED, source, _offset(trial, best), better_s=_marks_of(best))
    return None


def _nearby(trial: Trial, found: _Sightings) -> Evidence:
    """Leave a mark unconfirmed, with any weak sighting near it."""
    before_s, after_s = (min(reach_s, _NEAR_S) for reach_s in _reach_s(trial))
    near = [
        one
        for source in (Source.QRS, Source.RHYTHM)
        for one in found[source]
        if one.strength >= 1
        and _STRAIN_TOLERANCE_S[0] < abs(off_s := one.start_s - trial.span.start_s)
        and -before_s <= off_s <= after_s
        and (one.end_s is None or _length_s(one) >= LEAST_S)
    ]
    return Evidence(detail=_offset(trial, max(near)), better_s=_marks_of(max(near))) if near else Evidence()


def _marks_of(one: Sighting) -> tuple[float, ...]:
    return tuple(round(float(at_s), 1) for at_s in (one.start_s, one.end_s) if at_s is not None)


def _offset(trial: Trial, one: Sighting) -> Wording:
    off_s, time = one.start_s - trial.span.start_s, format_clock(one.start_s)
    if abs(off_s) < _WORTH_MOVING_S and one.end_s is not None:
        return msg(
            "It ended at {time}, {seconds:.0f} s from the mark.",
            time=format_clock(one.end_s),
            seconds=abs(one.end_s - trial.span.sure_end_s),
        )
    if off_s < 0:
        return msg(
            "It seems to have begun at {time}, {seconds:.0f} s before the mark.", time=time, seconds=-off_s
        )
    return msg("It seems to have begun at {time}, {seconds:.0f} s after the mark.", time=time, seconds=off_s)


_CHECKS: dict[Method, Callable[[Trial, Signs], Evidence]] = {
    Method.BREATHING_RESPONSE: _check_breathing,
    Method.VALSALVA_RESPONSE: _check_strain,
    Method.STAND_RESPONSE: _check_stand,
}
CHECKED = frozenset(_CHECKS)
