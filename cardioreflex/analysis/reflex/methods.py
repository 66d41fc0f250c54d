"""What each measurement named in a protocol gives, and which of several runs counts."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from cardioreflex.analysis.index import Index, withhold
from cardioreflex.analysis.reflex.breathing import measure_breathing
from cardioreflex.analysis.reflex.exercise import measure_exercise
from cardioreflex.analysis.reflex.pressures import measure_grip_pressure, measure_stand_pressure
from cardioreflex.analysis.reflex.slowing import measure_ashner, measure_carotid
from cardioreflex.analysis.reflex.standing import measure_standing
from cardioreflex.analysis.reflex.trial import Trial
from cardioreflex.analysis.reflex.validity import NoValueError
from cardioreflex.analysis.reflex.valsalva import measure_valsalva
from cardioreflex.exam import Confounder
from cardioreflex.i18n import Wording, msg
from cardioreflex.protocols import Method

Run = list[Index]


def _latest(runs: list[Run]) -> Run:
    """Take the last run that gave its main index: a test is repeated because the first went badly."""
    return next((run for run in reversed(runs) if run[0].value is not None), runs[-1])


def _best(runs: list[Run]) -> Run:
    return max(reversed(runs), key=lambda run: _size(run[0]))


def _largest_of_each(runs: list[Run]) -> Run:
    """Take each index at its largest, so that a second run never hides a fall or a pause."""
    return [max(reversed(same), key=_size) for same in zip(*runs, strict=True)]


def _size(index: Index) -> float:
    return float("-inf") if index.value is None else index.value


class Measurement(NamedTuple):
    """The indices of a method, the main one first; how they are measured; and how one run is chosen."""

    keys: tuple[str, ...]
    measure: Callable[[Trial], Run]
    choose: Callable[[list[Run]], Run]
    from_beats: bool = True

    def run(self, trial: Trial) -> Run:
        try:
            indices = self.measure(trial)
        except NoValueError as refusal:
            return [withhold(key, refusal.reason) for key in self.keys]
        if indices[0].value is not None:
            indices[0] = replace(indices[0], cautions=(*indices[0].cautions, *self._doubts(trial)))
        return indices

    def _doubts(self, trial: Trial) -> Iterator[Wording]:
        if self.from_beats and Confounder.PACEMAKER in (trial.exam.checklist.confounders or ()):
            yield msg("The patient has a pacemaker; check on the ECG that these beats are not paced.")
        if trial.unattended:
            yield msg("No operator confirmed that the patient did the manoeuvre.")


MEASUREMENTS: dict[Method, Measurement] = {
    Method.BREATHING_RESPONSE: Measurement(("krr", "breathing_hr_range"), measure_breathing, _latest),
    Method.VALSALVA_RESPONSE: Measurement(
        ("k_valsalva", "valsalva_hr_rise", "valsalva_recovery"), measure_valsalva, _best
    ),
    Method.STAND_RESPONSE: Measurement(
        ("k30_15", "k30_15_fixed", "kr", "stand_hr_rise", "stand_hr_sustained"), measure_standing, _latest
    ),
    Method.STAND_PRESSURE: Measurement(
        ("bp_stand_fall", "bp_stand_diastolic_fall"),
        measure_stand_pressure,
        _largest_of_each,
        from_beats=False,
    ),
    Method.GRIP_PRESSURE: Measurement(("bp_grip_rise",), measure_grip_pressure, _latest, from_beats=False),
    Method.ASHNER_RESPONSE: Measurement(("ashner_slowing", "ashner_pause"), measure_ashner, _latest),
    Method.CAROTID_RESPONSE: Measurement(
        ("carotid_slowing", "carotid_pause", "carotid_bp_fall"), measure_carotid, _largest_of_each
    ),
    Method.EXERCISE_RECOVERY: Measurement(("exercise_recovery",), measure_exercise, _latest),
}
