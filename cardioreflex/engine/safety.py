"""The stop rules, and what still waits for a physician's decision or for an alarm to be acknowledged."""

from collections.abc import Iterable
from heapq import merge

from cardioreflex.exam import BloodPressure, Mark, MarkCode, MarkKind
from cardioreflex.protocols import Activity, Phase, Protocol
from cardioreflex.protocols.model import EVERY_PHASE, StopRule
from cardioreflex.settings import StopLimits

# After these the patient is laid down, so the attempt cannot go on.
LAYS_DOWN = frozenset({StopRule.SYMPTOM, StopRule.STANDING_HYPOTENSION, StopRule.LOW_PRESSURE})


class Safety:
    """Follows the marks and readings of an exam, so an interrupted one forgets nothing.

    Attributes
    ----------
    manoeuvre
        The last one begun in the present attempt. Its rules hold until the attempt is left, since a reading
        is typed, and a pause can begin, after the phase is over.
    latched
        The serious alarms that nobody has acknowledged.
    """

    def __init__(
        self,
        protocol: Protocol,
        limits: StopLimits,
        marks: Iterable[Mark] = (),
        pressures: Iterable[BloodPressure] = (),
    ) -> None:
        self.manoeuvre: Phase | None = None
        self.latched: list[Mark] = []
        self._protocol, self._limits = protocol, limits
        self._attempt = ("", 0)
        self._pending: set[StopRule] = set()
        # Each reading, or None in place of one that was not taken at rest.
        self._resting: list[BloodPressure | None] = []
        self._allowed: BloodPressure | None = None
        earlier: tuple[Iterable[Mark | BloodPressure], ...] = (pressures, marks)
        for event in merge(*earlier, key=lambda event: event.time_s):
            self.note(event)

    @property
    def pending(self) -> tuple[StopRule, ...]:
        """The rules that wait for a physician's decision, the most urgent first."""
        return tuple(rule for rule in StopRule if rule in self._pending)

    @property
    def _baseline(self) -> BloodPressure | None:
        return next(filter(None, reversed(self._resting)), None)

    def note(self, event: Mark | BloodPressure) -> None:
        """Take account of a mark or a reading."""
        if isinstance(event, BloodPressure):
            self._resting.append(event if self.manoeuvre is None else None)
        elif event.kind is MarkKind.HALT and event.code is not None:
            self._pending.add(StopRule(event.code))
        elif event.kind is MarkKind.DECISION:
            if StopRule.RESTING_HYPERTENSION in self._pending:
                self._allowed = self._baseline
            self._pending.clear()
        elif event.kind is MarkKind.SKIP:
            self._pending.discard(StopRule.RESTING_HYPERTENSION)
        elif event.kind is MarkKind.ALARM and event.code is MarkCode.SERIOUS:
            self.latched.append(event)
        elif event.kind is MarkKind.ACKNOWLEDGEMENT:
            self.latched.clear()
        elif event.kind in (MarkKind.READY, MarkKind.PHASE):
            self._follow(event)

    def forget_last_reading(self) -> None:
        """Drop a mistyped reading. A stop that it caused still needs its decision."""
        del self._resting[-1:]

    def judge_reading(self, reading: BloodPressure) -> StopRule | None:
        """Return the rule that a new reading breaks."""
        limits, baseline = self._limits, self._baseline
        fall = baseline.systolic - reading.systolic if baseline else 0
        broken = {
            StopRule.STANDING_HYPOTENSION: reading.systolic < limits.standing_systolic
            or fall >= limits.standing_fall,
            StopRule.VAGAL_HYPOTENSION: fall > limits.vagal_fall,
            StopRule.LOW_PRESSURE: reading.systolic < limits.standing_systolic,
            StopRule.EFFORT_HYPERTENSION: reading.systolic >= limits.effort_systolic
            or reading.diastolic >= limits.effort_diastolic,
        }
        return next((rule for rule, is_broken in broken.items() if is_broken and self._holds(rule)), None)

    def is_asystole(self, pause_s: float) -> bool:
        return pause_s >= self._limits.vagal_pause_s and self._holds(StopRule.ASYSTOLE)

    def forbids(self, phase: Phase | None) -> bool:
        """Say whether the resting pressure is too high for a phase, and no physician has allowed for it."""
        reading, limits = self._baseline, self._limits
        if (
            phase is None
            or StopRule.RESTING_HYPERTENSION not in phase.rules
            or reading in (None, self._allowed)
        ):
            return False
        assert reading is not None
        return reading.systolic >= limits.resting_systolic or reading.diastolic >= limits.resting_diastolic

    def _holds(self, rule: StopRule) -> bool:
        return rule in (self.manoeuvre.rules if self.manoeuvre else EVERY_PHASE)

    def _follow(self, mark: Mark) -> None:
        if self._attempt != (attempt := (mark.test, mark.attempt)):
            self._attempt, self.manoeuvre = attempt, None
        phase = self._protocol.test(mark.test).phase(mark.phase)
        provokes = phase.manoeuvre or phase.activity is not Activity.REST or phase.rules != EVERY_PHASE
        if mark.kind is MarkKind.PHASE and provokes:
            self.manoeuvre = phase
