"""A live exam: what the recorder takes in drives the beat detector, the alarms and the state machine."""

import numpy as np

from cardioreflex.devices.source import Source
from cardioreflex.ecg.beats import SignalFault
from cardioreflex.engine.alarms import ENDS_PRESSURE, LATCHING, Alarm, AlarmBoard, AlarmKind, heart_alarms
from cardioreflex.engine.live_beats import LiveBeat, LiveBeats
from cardioreflex.engine.live_effort import LiveBreaths, read_mouth_pressure
from cardioreflex.engine.procedure import Procedure
from cardioreflex.engine.protocol_position import ProtocolPosition
from cardioreflex.engine.recorder import Plan, Recorder
from cardioreflex.engine.safety import Safety
from cardioreflex.engine.states import Action, State
from cardioreflex.errors import InputError
from cardioreflex.exam import BloodPressure, Exam, Mark, MarkCode, MarkKind, RRSeries
from cardioreflex.exam.events import PASSING_MARKS
from cardioreflex.i18n import Text, msg, to_text
from cardioreflex.protocols import Activity
from cardioreflex.protocols.model import Phase, StopRule

__all__ = ["Plan", "Session"]

# The most signal handled at once; less where a beat or an alarm can end the phase.
_STRIDE_S = 1.0
_WATCHFUL_STRIDE_S = 0.25


class Session:
    """Opens the source and the journal. Call `step` until `is_done`, then `close`, all from one thread.

    The operator's wishes go to `procedure` between steps.
    """

    def __init__(self, source: Source, plan: Plan) -> None:
        if plan.protocol.import_only:
            raise InputError(
                msg("The protocol {protocol} is only for imported files.", protocol=plan.protocol.id)
            )
        if ProtocolPosition(plan.protocol, plan.checklist).next_test is None:
            raise InputError(
                msg("Every test of this protocol is contraindicated, so there is nothing to run.")
            )
        self.recorder = Recorder(source, plan)
        self.builder = self.recorder.builder
        header, first = self.builder.header, self.recorder.first
        self.board = AlarmBoard()
        self.live_beats = LiveBeats(header.fs, header.has_lead, first)
        self.live_breaths = LiveBreaths()
        self._limits = plan.alarms
        self._handled = first
        self._lead = self.builder.settings.lead
        self.physicians = plan.physicians
        marks = tuple(self.builder.marks)
        safety = Safety(header.exam.protocol, plan.stops, marks, self.builder.pressures)
        self.procedure = Procedure(header, self._record_event, marks, first, safety)

    @property
    def has_caught_up(self) -> bool:
        """Whether the signal up to the last change of state, which the device delays, is all here."""
        recorder = self.recorder
        return (
            self.builder.count >= self.procedure.clock.entered
            or recorder.source_ended
            or bool(recorder.problem)
        )

    @property
    def is_done(self) -> bool:
        return self.procedure.is_over and self.has_caught_up

    def step(self) -> None:
        """Take in the next samples, waiting a moment for them, and never past a change of state."""
        procedure, recorder, intervals = self.procedure, self.recorder, None
        if self._handled == self.builder.count:
            if recorder.source_ended:
                procedure.wind_up()
                return
            intervals = recorder.read(self._stride(), started=procedure.state is not State.SIGNAL_CHECK)
            self._follow_settings()
        first, self._handled = self._handled, min(self._handled + self._stride(), self.builder.count)
        if procedure.is_over:
            return
        lost = bool(recorder.problem) and bool(np.isnan(self.builder.lead[first : self._handled]).all())
        beats = self._detect_beats(first, intervals, lost)
        if procedure.running_phase and procedure.running_phase.activity is Activity.STRAIN:
            procedure.has_gauge = read_mouth_pressure(self.builder) is not None
        procedure.set_signal_lost(lost)
        procedure.advance(self._handled + recorder.delay)
        procedure.count_beats([beat.time_s for beat in beats], self.live_beats.rate_bpm)
        self._watch(beats, lost)

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        """Those that are on, then the serious ones that are over but not acknowledged."""
        active = self.board.active
        sounding = {to_text(alarm.message) for alarm in active}
        latched = {
            mark.text: mark.wall for mark in self.procedure.safety.latched if mark.text not in sounding
        }
        past = (
            msg("At {time}: {text}", time=f"{wall:%H:%M:%S}", text=text) for text, wall in latched.items()
        )
        return (*active, *(Alarm(AlarmKind.LATCHED, words) for words in past))

    def acknowledge(self, name: str) -> None:
        """Clear the serious alarms in someone's name. One whose cause still holds stays on."""
        if self.procedure.safety.latched:
            self.procedure.stamp(MarkKind.ACKNOWLEDGEMENT, Text(name, name))

    def decide(self, physician: str) -> bool:
        """Go on after a stop, and say whether that was possible: it takes a listed physician."""
        if physician not in self.physicians or self.procedure.state is not State.HALTED:
            return False
        self.acknowledge(physician)
        self.procedure.decide(physician)
        return True

    def remove_last_pressure(self) -> None:
        if self.builder.pressures:
            self.procedure.remove_pressure(self.builder.pressures[-1])

    def close(self, *, orderly: bool = True) -> Exam:
        """Stop the exam if it is still on, and release all. Unless `orderly`, it stays interrupted."""
        try:
            if orderly:
                self.procedure.act(Action.STOP)
        finally:
            self.recorder.close(ended=orderly)
        return self.builder.to_exam()

    def _stride(self) -> int:
        procedure, phase = self.procedure, self.procedure.running_phase
        watchful = phase is not None and (_is_vagal(phase) or phase.duration_s is None)
        stride = round((_WATCHFUL_STRIDE_S if watchful else _STRIDE_S) * self.builder.header.fs)
        due = procedure.next_event
        return max(stride if due is None else min(stride, due - procedure.clock.sample), 1)

    def _follow_settings(self) -> None:
        settings = self.builder.settings
        self.procedure.clock.set_true_rate(settings.fs)
        self.live_beats.time_scale = self.builder.time_scale
        if settings.lead != self._lead:
            self._lead = settings.lead
            self.live_beats.restart()

    def _detect_beats(self, first: int, intervals: RRSeries | None, lost: bool) -> list[LiveBeat]:
        if self.builder.header.has_lead:
            return self.live_beats.feed_ecg(self.builder.lead[first : self._handled])
        fault = SignalFault.GAP if lost else SignalFault.FLAT if self.recorder.electrode_off else None
        return self.live_beats.feed_strap(self._handled - first, intervals, fault)

    def _watch(self, beats: list[LiveBeat], lost: bool) -> None:
        procedure, recorder, causes = self.procedure, self.recorder, []
        if lost and recorder.problem is not None:
            causes.append(Alarm(AlarmKind.DEVICE, recorder.problem))
        elif self.builder.header.has_beats and procedure.state is not State.SIGNAL_CHECK:
            causes += heart_alarms(self.live_beats, beats, self._limits)
        if recorder.disk_problem is not None:
            text = msg(
                "The exam is not being saved: {cause}. Recording goes on; do not close the program.",
                cause=recorder.disk_problem,
            )
            causes.append(Alarm(AlarmKind.DISK, text))
        phase = procedure.running_phase
        let_go = bool(phase and _is_vagal(phase)) and any(alarm.kind in ENDS_PRESSURE for alarm in causes)
        pause_s = max([self.live_beats.silence_s, *((beat.rr_ms or 0) / 1000 for beat in beats)])
        halts = self.builder.header.has_beats and not lost and procedure.safety.is_asystole(pause_s)
        if let_go:
            causes.append(Alarm(AlarmKind.LET_GO, msg("Let go at once! The alarm has ended the pressure.")))
        for alarm in self.board.update(causes, procedure.clock.sample / self.builder.header.fs):
            procedure.stamp(
                MarkKind.ALARM, alarm.message, MarkCode.SERIOUS if alarm.kind in LATCHING else None
            )
        if halts:
            procedure.halt(StopRule.ASYSTOLE)
        elif let_go:
            procedure.act(Action.END_PHASE)

    def _record_event(self, event: Mark | BloodPressure) -> None:
        self.recorder.add(event)
        if isinstance(event, Mark) and event.kind not in PASSING_MARKS:
            test = (
                self.builder.header.exam.protocol.test(event.test) if event.kind is MarkKind.PHASE else None
            )
            self.recorder.source.follow(test.phase(event.phase) if test else None)


def _is_vagal(phase: Phase) -> bool:
    return phase.ends_on_alarm or StopRule.ASYSTOLE in phase.rules
