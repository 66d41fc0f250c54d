"""The state machine that runs a protocol. Its only clock is the count of samples."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from transitions import Machine

from cardioreflex.engine.entries import Header
from cardioreflex.engine.guards import Guards
from cardioreflex.engine.protocol_position import ProtocolPosition
from cardioreflex.engine.safety import LAYS_DOWN, Safety
from cardioreflex.engine.state_clock import StateClock
from cardioreflex.engine.states import OVER, TRANSITIONS, Action, State
from cardioreflex.exam import BloodPressure, Mark, MarkCode, MarkKind
from cardioreflex.exam.events import GRAVE_SYMPTOMS
from cardioreflex.exam.incidents import find_symptom
from cardioreflex.i18n import Text, Wording, msg, to_text
from cardioreflex.protocols import Activity, Phase
from cardioreflex.protocols.model import VAGAL_ACTIVITIES, StopRule
from cardioreflex.settings import StopLimits

EXTENSION_S = 60
# A cuff reading this close to the end of a phase is the one that the phase would wait for.
_FRESH_READING_S = 60
# With no more than this left, a phase runs out rather than wait for a lost device.
_AS_GOOD_AS_OVER_S = 3


class Prompt(NamedTuple):
    """A request for a cuff reading, `at_s` into a phase or (None) at its end.

    One that follows a stop belongs to its `phase` only if that has one.
    """

    phase: Phase | None
    at_s: float | None
    after_stop: bool = False


class Procedure(Guards):
    """One run of a protocol. Drive it from one thread.

    Parameters
    ----------
    header
        The protocol, checklist, patient and nominal sampling rate. Times are samples over that rate.
    sink
        Gets every mark and cuff reading as it is made.
    earlier, sample
        The marks of an interrupted run, and the sample at which it goes on.
    """

    # The machine supplies these.
    state: State
    trigger: Callable[[str], bool]
    may_trigger: Callable[[str], bool]

    def __init__(
        self,
        header: Header,
        sink: Callable[[Mark | BloodPressure], None],
        earlier: tuple[Mark, ...] = (),
        sample: int = 0,
        safety: Safety | None = None,
    ) -> None:
        self.safety = safety or Safety(header.exam.protocol, StopLimits(), earlier)
        self._broken: StopRule | None = None
        self._answered: Prompt | None = None
        self.position = ProtocolPosition(header.exam.protocol, header.exam.checklist, earlier)
        self.clock = StateClock(sample, header.fs)
        self.signal_lost = False
        self.hold_wanted = False
        self.prompt: Prompt | None = None
        self.turn = 0
        self._beats_counted = 0
        self._header = header
        self.has_gauge = False
        self._sink = sink
        self._extra_beats = 0
        self._last_reading = -1
        self._strained = False
        self.effort_held: bool | None = None
        machine = Machine(
            self,
            states=State,
            initial=State.SIGNAL_CHECK,
            transitions=TRANSITIONS,
            auto_transitions=False,
            queued=True,
        )
        for state in State:
            machine.get_state(state).add_callback("enter", self._enter)
        self._enter()

    @property
    def is_over(self) -> bool:
        return self.state in OVER

    @property
    def running_phase(self) -> Phase | None:
        return self.position.phase if self.state is State.PHASE else None

    @property
    def beats_left(self) -> int | None:
        """What is left of a phase that is counted in beats; n intervals take one beat more."""
        phase = self.running_phase
        if phase is None or phase.beats is None or not self._header.has_beats:
            return None
        return phase.beats + self._extra_beats + 1 - self._beats_counted

    @property
    def target_bpm(self) -> float | None:
        """The rate that ends the present phase."""
        phase, age_years = self.running_phase, self._header.exam.age_years
        if phase is None or phase.until != "target_rate" or age_years is None:
            return None
        return phase.target_share * (220 - age_years)

    @property
    def offers_pressure(self) -> bool:
        """Whether the present phase would welcome a cuff reading and has none yet."""
        phase = self.running_phase
        return phase is not None and phase.pressure_optional and self._last_reading < self.clock.entered

    @property
    def asks_effort(self) -> bool:
        """Whether a strain is over, and neither a sensor nor the operator has said if it was held."""
        return self._may_answer_effort() and self.effort_held is None

    @property
    def next_event(self) -> int | None:
        """The sample at which the clock alone next changes something."""
        return None if self._clock_stands_still() else self.clock.next_event

    def act(self, action: Action) -> bool:
        """Do what the operator asks, and say whether it was possible now."""
        return self.may_trigger(action) and self.trigger(action)

    def advance(self, sample: int) -> None:
        """Move the clock on, making each change on the very sample at which it is due."""
        clock = self.clock
        while (due := self.next_event) is not None and due <= sample:
            clock.sample = max(clock.sample, due)
            if (at_s := clock.take_prompt(due)) is not None:
                self.prompt = Prompt(self.position.phase, at_s)
            else:
                self.trigger("elapse")
        if self._clock_stands_still():
            clock.postpone(max(sample - clock.sample, 0))
        clock.sample = max(clock.sample, sample)

    def count_beats(self, beat_times_s: list[float], rate_bpm: float | None) -> None:
        """Count new beats, and end a phase that has its beats or its target rate."""
        self._beats_counted += sum(time_s * self._header.fs >= self.clock.entered for time_s in beat_times_s)
        left, target_bpm = self.beats_left, self.target_bpm
        if (left is not None and left <= 0) or (target_bpm is not None and (rate_bpm or 0) >= target_bpm):
            self.trigger("elapse")

    def set_signal_lost(self, lost: bool) -> None:
        """Hold the protocol while the device delivers nothing. A manoeuvre under way still runs out."""
        self.signal_lost = lost
        if lost and self.state is State.COUNTDOWN:
            self.trigger("abort_countdown")

    def wind_up(self) -> None:
        """End an exam whose signal is gone for good: as finished if nothing much was left, else stopped."""
        position = self.position
        if self._is_as_good_as_over() and position.following_phase is None:
            self.act(Action.END_PHASE)
        while (
            position.test and position.phase is None and position.next_test is None and self.act(Action.GO_ON)
        ):
            pass
        self.act(Action.STOP)

    def enter_pressure(self, systolic: int, diastolic: int) -> None:
        """Record a cuff reading, which answers the open prompt if there is one."""
        reading = BloodPressure(self.clock.sample / self._header.fs, systolic, diastolic)
        phase = self.prompt.phase if self.prompt else self._rest_just_ended()
        if phase is not None and self.position.test is not None:
            reading = replace(
                reading, test=self.position.test.id, phase=phase.id, attempt=self.position.attempt
            )
        self._sink(reading)
        broken = self.safety.judge_reading(reading)
        self.safety.note(reading)
        self._answered, self.prompt, self._last_reading = self.prompt, None, self.clock.sample
        if broken is not None:
            self.halt(broken)
        elif self.state in (State.READY, State.COUNTDOWN) and self._is_forbidden():
            self.halt(StopRule.RESTING_HYPERTENSION)
        elif self.state is State.PRESSURE_WAIT:
            self.trigger(Action.GO_ON)

    def remove_pressure(self, last: BloodPressure) -> None:
        """Take back the last reading, and ask again for what it answered."""
        words = f"{last.systolic}/{last.diastolic}"
        self.stamp(MarkKind.CORRECTION, Text(words, words))
        self.safety.forget_last_reading()
        self.prompt, self._answered, self._last_reading = self.prompt or self._answered, None, -1

    def enter_note(self, words: Wording) -> None:
        """Stamp a note. One that only names a symptom is that symptom."""
        if symptom := find_symptom(to_text(words).en):
            self.enter_symptom(symptom)
        else:
            self.stamp(MarkKind.NOTE, words)

    def enter_symptom(self, symptom: MarkCode) -> None:
        self.stamp(MarkKind.SYMPTOM, code=symptom)
        if symptom in GRAVE_SYMPTOMS:
            self.halt(StopRule.SYMPTOM)

    def halt(self, rule: StopRule) -> None:
        """End whatever is going on, and wait for a physician. The recording goes on."""
        if rule not in self.safety.pending and self.may_trigger("halt"):
            self._broken = rule
            self.trigger("halt")

    def decide(self, physician: str) -> None:
        """Go on after a stop, on a physician's word."""
        if self.state is State.HALTED:
            if (
                self.safety.manoeuvre is not None
                and self._has_begun_attempt()
                and LAYS_DOWN & {*self.safety.pending}
            ):
                self.position.close_attempt()
            self.stamp(MarkKind.DECISION, Text(physician, physician))
            self.prompt = None if self.prompt and self.prompt.after_stop else self.prompt
            self.trigger("decide")

    def answer_effort(self, held: bool) -> None:
        """Record whether the patient held the pressure of the strain just ended. A later answer holds."""
        if self._may_answer_effort() and held is not self.effort_held:
            self.stamp(MarkKind.NOTE, code=MarkCode.PERFORMED if held else MarkCode.NOT_PERFORMED)
            self.effort_held = held

    def stamp(self, kind: MarkKind, text: Wording | None = None, code: MarkCode | None = None) -> None:
        """Mark this moment, in the present test and phase."""
        phase = self.prompt.phase if self.prompt and kind is MarkKind.PRESSURE_WAIT else self.position.phase
        test = self.position.test
        self._stamp(kind, test.id if test else "", phase.id if phase else "", text, code)

    def _stamp(
        self, kind: MarkKind, test: str, phase: str, text: Wording | None, code: MarkCode | None = None
    ) -> None:
        attempt = self.position.attempt if self.position.test and self.position.test.id == test else 1
        time_s, wall = self.clock.sample / self._header.fs, datetime.now().astimezone()
        words = None if text is None else to_text(text)
        mark = Mark(time_s, kind, test, phase, attempt, self.clock.sample, wall, words, code)
        self.position.note(mark)
        self.safety.note(mark)
        self._sink(mark)

    def _enter(self) -> None:
        self.clock.restart()
        self._beats_counted = self._extra_beats = 0
        if self.state is State.BETWEEN:
            self.trigger("route")
            return
        self.turn += 1
        if self.state is State.HALTED:
            self._enter_halt()
            return
        self.stamp(self.state.value)
        if self.state is State.HOLD:
            self.hold_wanted = False
        elif self.state is State.COUNTDOWN:
            self.clock.restart(self._header.exam.protocol.countdown_s)
        elif (phase := self.running_phase) is not None:
            self.clock.restart(phase.duration_s, phase.pressure_at_s)

    def _enter_halt(self) -> None:
        rule = self._broken or next(iter(self.safety.pending), StopRule.RESTING_HYPERTENSION)
        self._broken, self._strained = None, False
        self.stamp(MarkKind.HALT, code=MarkCode(rule))
        if rule is not StopRule.RESTING_HYPERTENSION:
            # Any other patient has changed posture or effort by the time the cuff is read.
            last = self.safety.manoeuvre
            vagal = last is not None and last.activity in VAGAL_ACTIVITIES and self._has_begun_attempt()
            self.prompt = Prompt(last if vagal else None, None, after_stop=True)

    def _may_answer_effort(self) -> bool:
        return self._strained and self.position.test is not None and not self.has_gauge

    def _forget_attempt(self) -> None:
        self.prompt, self._answered, self._strained, self.effort_held = None, None, False, None

    def _clock_stands_still(self) -> bool:
        phase = self.running_phase
        return self.signal_lost and phase is not None and not (phase.manoeuvre or self._is_as_good_as_over())

    def _is_as_good_as_over(self) -> bool:
        return self.clock.remaining_s is not None and self.clock.remaining_s <= _AS_GOOD_AS_OVER_S

    def _rest_just_ended(self) -> Phase | None:
        # After a manoeuvre the posture is unknown, so a reading nobody asked for is not credited to it.
        previous = self.position.previous_phase
        return None if self.state is State.PHASE or previous is None or previous.manoeuvre else previous

    def _ends_on_key(self) -> bool:
        return self.clock.deadline is None and self.beats_left is None

    def _is_extendable(self) -> bool:
        return self.position.phase is not None and self.position.phase.extendable and not self._ends_on_key()

    def _owes_pressure(self) -> bool:
        return self.prompt is not None

    def _close_phase(self) -> None:
        phase = self.position.phase
        assert phase is not None
        fresh = self._last_reading > max(
            self.clock.entered, self.clock.sample - self.clock.count(_FRESH_READING_S)
        )
        if phase.pressure_at_end and not fresh:
            self.prompt = Prompt(phase, None)
        self._strained |= phase.activity is Activity.STRAIN
        self.position.close_phase()

    def _open_next_test(self) -> None:
        self._forget_attempt()
        for test in self.position.open_next_test():
            self._stamp(MarkKind.SKIP, test.id, "", msg("Not run because of a contraindication"))

    def _reopen_test(self) -> None:
        self.stamp(MarkKind.REPEAT)
        self._forget_attempt()
        self.position.open_attempt()

    def _skip_test(self) -> None:
        self.stamp(MarkKind.SKIP)
        self._open_next_test()

    def _drop_prompt(self) -> None:
        self.prompt = None

    def _toggle_hold(self) -> None:
        self.hold_wanted = not self.hold_wanted

    def _extend(self) -> None:
        self.stamp(MarkKind.EXTEND)
        if self.clock.deadline is None:
            self._extra_beats += EXTENSION_S
        else:
            self.clock.postpone(self.clock.count(EXTENSION_S))
