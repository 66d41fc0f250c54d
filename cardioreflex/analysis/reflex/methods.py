"""The function behind each test method of a protocol, and the rule for which of several runs counts."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from cardioreflex.analysis.catalogue import method_keys
from cardioreflex.analysis.evidence import Evidence, Performed, Source
from cardioreflex.analysis.index import Index, withhold
from cardioreflex.analysis.performance.check import check_performance
from cardioreflex.analysis.reflex.ashner_carotid import measure_ashner, measure_carotid
from cardioreflex.analysis.reflex.blood_pressure import (
    TOO_SOON_S,
    measure_grip_pressure,
    measure_stand_pressure,
)
from cardioreflex.analysis.reflex.breathing import measure_breathing
from cardioreflex.analysis.reflex.exercise import measure_exercise
from cardioreflex.analysis.reflex.standing import measure_standing
from cardioreflex.analysis.reflex.trial import Trial
from cardioreflex.analysis.reflex.validity import NoValueError
from cardioreflex.analysis.reflex.valsalva import measure_valsalva
from cardioreflex.exam import Confounder
from cardioreflex.exam.events import SUGGESTED_CODES
from cardioreflex.i18n import Wording, msg
from cardioreflex.protocols import Method

Run = list[Index]


def _latest(runs: list[Run]) -> Run:
    """Take the last run that gave its main index: a test is repeated because the first went badly."""
    return max(reversed(runs), key=_usability)


def _usability(run: Run) -> tuple[bool, bool]:
    return run[0].value is not None, run[0].value is not None and run[
        0
    ].performed is not Performed.CONTRADICTED


def _best(runs: list[Run]) -> Run:
    """Take the highest ratio that is beyond doubt, since a premature beat only ever raises one."""
    return max(reversed(runs), key=lambda run: (_usability(run), -len(run[0].cautions), _size(run[0])))


def _largest_of_each(runs: list[Run]) -> Run:
    """Take each index at its largest, so that a second run never hides a fall or a pause."""
    return [max(reversed(same), key=_size) for same in zip(*runs, strict=True)]


def _size(index: Index) -> float:
    return float("-inf") if index.value is None else index.value


class _Measurement(NamedTuple):
    measure: Callable[[Trial], Run]
    choose: Callable[[list[Run]], Run]
    from_beats: bool = True


_MEASUREMENTS: dict[Method, _Measurement] = {
    Method.BREATHING_RESPONSE: _Measurement(measure_breathing, _latest),
    Method.VALSALVA_RESPONSE: _Measurement(measure_valsalva, _best),
    Method.STAND_RESPONSE: _Measurement(measure_standing, _latest),
    Method.STAND_PRESSURE: _Measurement(measure_stand_pressure, _largest_of_each, from_beats=False),
    Method.GRIP_PRESSURE: _Measurement(measure_grip_pressure, _latest, from_beats=False),
    Method.ASHNER_RESPONSE: _Measurement(measure_ashner, _latest),
    Method.CAROTID_RESPONSE: _Measurement(measure_carotid, _largest_of_each),
    Method.EXERCISE_RECOVERY: _Measurement(measure_exercise, _latest),
}


def run_method(method: Method, trial: Trial) -> Run:
    """Return each index that the catalogue declares for a method, in its order, with a value or a reason.

    Raises
    ------
    LookupError
        If the method computes other indices than those declared, which is a programming error.
    """
    keys, evidence = method_keys(method), check_performance(method, trial)
    try:
        computed = _MEASUREMENTS[method].measure(trial)
    except NoValueError as refusal:
        computed = [withhold(key, refusal.reason) for key in keys]
    if (found := sorted(index.key for index in computed)) != sorted(keys):
        raise LookupError(f"{method} computes {found}, but analysis/catalogue declares {sorted(keys)} for it")
    if method is Method.STAND_PRESSURE:
        computed = _doubt_posture(trial, computed)
    cautions = tuple(_cautions(method, trial, evidence))
    code = trial.exam.edited_marks[trial.span.mark].code
    suggested = (msg("The program suggested the marks."),) if code in SUGGESTED_CODES else ()
    contradicted = evidence.summary if evidence and evidence.performed is Performed.CONTRADICTED else None
    return [
        replace(
            index,
            evidence=evidence,
            remarks=(*index.remarks, *suggested) if index.key == keys[0] else index.remarks,
            cautions=index.cautions if index.value is None else (*index.cautions, *cautions),
            ungraded=contradicted or index.ungraded,
        )
        for index in sorted(computed, key=lambda index: keys.index(index.key))
    ]


def choose_run(method: Method, runs: list[Run]) -> Run:
    """Return the indices that count, of a method that was run several times."""
    return _MEASUREMENTS[method].choose(runs)


def _doubt_posture(trial: Trial, falls: Run) -> Run:
    """Grade no fall whose readings may not be one lying and one standing."""
    stand = check_performance(Method.STAND_RESPONSE, trial)
    if stand is None or stand.performed is not Performed.CONTRADICTED:
        return falls
    doubt = msg("The stand was not done as marked, so the posture at these readings is unknown.")

    def spans_the_stand(fall: Index) -> bool:
        lying_s, standing_s = fall.window_s or (0, 0)
        moved = stand.source not in (Source.OPERATOR, Source.PHYSICIAN) and bool(stand.better_s)
        return moved and lying_s <= stand.better_s[0] < standing_s - TOO_SOON_S

    return [
        fall
        if fall.value is None or spans_the_stand(fall)
        else replace(fall, cautions=(*fall.cautions, doubt), ungraded=msg("Not graded."))
        for fall in falls
    ]


def _cautions(method: Method, trial: Trial, evidence: Evidence | None) -> Iterator[Wording]:
    if _MEASUREMENTS[method].from_beats and Confounder.PACEMAKER in (trial.exam.checklist.confounders or ()):
        yield msg("The patient has a pacemaker; check on the ECG that these beats are not paced.")
    if evidence is not None and evidence.performed is Performed.UNCONFIRMED:
        yield evidence.detail or msg("Nothing confirms that the manoeuvre was done at the mark.")
    if evidence is not None and evidence.source is Source.PHYSICIAN and evidence.better_s:
        yield msg("The recording puts the manoeuvre elsewhere than its mark, so other beats were measured.")
    if evidence is None and trial.unattended:
        yield msg("No operator confirmed that the patient did the manoeuvre.")
