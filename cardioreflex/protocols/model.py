"""A protocol with every reference resolved: the form that is run, and stored with each exam."""

from enum import StrEnum
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from cardioreflex.errors import InputError
from cardioreflex.i18n import Text, msg

NAME_PATTERN = r"^[a-z][a-z0-9_]{0,39}$"
Name = Annotated[str, Field(pattern=NAME_PATTERN)]
Seconds = Annotated[float, Field(gt=0, le=48 * 3600)]


class Strict(BaseModel):
    """A record that cannot change and refuses unknown fields."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Activity(StrEnum):
    """What the patient does in a phase. The simulated patient and the patient display follow it."""

    REST = "rest"
    STAND = "stand"
    BREATHE = "breathe"
    STRAIN = "strain"
    EYE_PRESSURE = "eye_pressure"
    CAROTID_PRESSURE = "carotid_pressure"
    GRIP = "grip"
    LOAD = "load"
    INTERVENTION = "intervention"


class Method(StrEnum):
    """A way to measure a phase; each gives a fixed group of indices."""

    STAND_RESPONSE = "stand_response"
    STAND_PRESSURE = "stand_pressure"
    BREATHING_RESPONSE = "breathing_response"
    VALSALVA_RESPONSE = "valsalva_response"
    GRIP_PRESSURE = "grip_pressure"
    ASHNER_RESPONSE = "ashner_response"
    CAROTID_RESPONSE = "carotid_response"
    EXERCISE_RECOVERY = "exercise_recovery"


class StopRule(StrEnum):
    """What stops a test, the most urgent first. The limits are in the settings."""

    ASYSTOLE = "asystole"
    SYMPTOM = "symptom"
    STANDING_HYPOTENSION = "standing_hypotension"
    VAGAL_HYPOTENSION = "vagal_hypotension"
    LOW_PRESSURE = "low_pressure"
    EFFORT_HYPERTENSION = "effort_hypertension"
    RESTING_HYPERTENSION = "resting_hypertension"


EVERY_PHASE = frozenset({StopRule.SYMPTOM, StopRule.LOW_PRESSURE})
VAGAL_ACTIVITIES = frozenset({Activity.EYE_PRESSURE, Activity.CAROTID_PRESSURE})
_RULES_OF_ACTIVITY: dict[Activity, tuple[StopRule, ...]] = {
    Activity.STAND: (StopRule.STANDING_HYPOTENSION,),
    Activity.STRAIN: (StopRule.RESTING_HYPERTENSION,),
    **dict.fromkeys(
        (Activity.GRIP, Activity.LOAD), (StopRule.EFFORT_HYPERTENSION, StopRule.RESTING_HYPERTENSION)
    ),
    **dict.fromkeys(VAGAL_ACTIVITIES, (StopRule.ASYSTOLE, StopRule.VAGAL_HYPOTENSION)),
}


class Cue(Strict):
    """One step of a repeating pacer. `motion` is how the pacer moves meanwhile."""

    text: Text
    duration_s: Seconds
    motion: Literal["rise", "fall", "still"] = "still"


def find_cue(pacing: tuple[Cue, ...], elapsed_s: float) -> tuple[int, float]:
    """Return the position of the pacer's step at a moment, and the share of it that has passed."""
    into_s = elapsed_s % sum(cue.duration_s for cue in pacing)
    for position, cue in enumerate(pacing):
        if into_s < cue.duration_s:
            return position, into_s / cue.duration_s
        into_s -= cue.duration_s
    return len(pacing) - 1, 1.0


class Phase(Strict):
    """One phase of a test.

    It ends after `duration_s`, after `beats`, on the operator's key, or when the rate reaches
    `target_share` of 220 - age (or on the key). A `manoeuvre` waits for the key and then counts
    down. `pressure_at_s` asks for a cuff reading while the phase goes on; `pressure_at_end` waits for
    one after it, and `pressure_optional` offers one without waiting. `hrv` marks a steady phase, of which
    the first `settle_s` are left out; only `supine` is graded against the 5-minute norms.
    """

    id: Name
    title: Text
    operator: Text
    patient: Text
    activity: Activity = Activity.REST
    duration_s: Seconds | None = None
    beats: Annotated[int, Field(ge=10, le=5000)] | None = None
    until: Literal["operator", "target_rate"] | None = None
    target_share: Annotated[float, Field(gt=0, le=1)] = 0.8
    manoeuvre: bool = False
    extendable: bool = False
    ends_on_alarm: bool = False
    asks_note: bool = False
    pacing: Annotated[tuple[Cue, ...], Field(max_length=8)] = ()
    pressure_at_s: Annotated[tuple[Seconds, ...], Field(max_length=30)] = ()
    pressure_at_end: bool = False
    pressure_optional: bool = False
    hrv: Literal["supine", "steady", "long"] | None = None
    settle_s: Annotated[float, Field(ge=0, le=3600)] = 0
    measure: tuple[Method, ...] = ()
    stop_rules: tuple[StopRule, ...] | None = None

    @property
    def rules(self) -> frozenset[StopRule]:
        """Its own `stop_rules`, or else those of its activity. Two hold in every phase."""
        own = _RULES_OF_ACTIVITY.get(self.activity, ()) if self.stop_rules is None else self.stop_rules
        return frozenset({*EVERY_PHASE, *own})

    @model_validator(mode="after")
    def _check_ending(self) -> Self:
        if sum(ending is not None for ending in (self.duration_s, self.beats, self.until)) != 1:
            raise InputError(msg("give exactly one of duration_s, beats and until"))
        if self.duration_s is not None and any(at > self.duration_s for at in self.pressure_at_s):
            raise InputError(msg("pressure_at_s must lie within duration_s"))
        return self


class ReflexTest(Strict):
    """Phases that are run, repeated and skipped together. Up to `attempts` are offered; one is enough."""

    id: Name
    title: Text
    phases: Annotated[tuple[Phase, ...], Field(min_length=1, max_length=30)]
    attempts: Annotated[int, Field(ge=1, le=10)] = 1
    needs_physician: bool = False
    contraindications: Annotated[tuple[Text, ...], Field(max_length=30)] = ()

    def phase(self, phase_id: str) -> Phase:
        return next(phase for phase in self.phases if phase.id == phase_id)


class Protocol(Strict):
    """Tests in the order they are run. An `import_only` protocol describes files and is never run live."""

    id: Name
    title: Text
    tests: Annotated[tuple[ReflexTest, ...], Field(min_length=1, max_length=20)]
    countdown_s: Annotated[float, Field(ge=1, le=60)] = 5
    import_only: bool = False

    def test(self, test_id: str) -> ReflexTest:
        return next(test for test in self.tests if test.id == test_id)

    @property
    def planned_s(self) -> float:
        """The length of one pass, counting a second for each beat and nothing for open-ended phases."""
        return sum(phase.duration_s or phase.beats or 0 for test in self.tests for phase in test.phases)
