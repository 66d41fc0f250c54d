"""A running exam at one moment, as the window and the terminal show it."""

from dataclasses import dataclass

from cardioreflex.analysis.qrs_shape import Series
from cardioreflex.analysis.verdict import Verdict
from cardioreflex.ecg.beats import SignalFault
from cardioreflex.ecg.signal_check import SignalCheck
from cardioreflex.engine.alarms import Alarm
from cardioreflex.engine.live_effort import read_mouth_pressure
from cardioreflex.engine.procedure import Prompt
from cardioreflex.engine.session import Session
from cardioreflex.engine.states import Action, State
from cardioreflex.i18n import Text
from cardioreflex.protocols import Activity, Cue, Phase, ReflexTest
from cardioreflex.protocols.model import StopRule, find_cue


@dataclass(frozen=True)
class Status:
    """A snapshot that another thread may keep.

    Attributes
    ----------
    turn
        Goes up with each change of state.
    phase
        The phase in progress, or the one that is about to start.
    now_s
        The time on the axis of the builder's marks.
    actions
        What the operator can do now.
    stops, has_latched
        The stop rules that wait for a physician, and whether an alarm waits to be acknowledged.
    mouth_mmhg, breaths
        What the patient is doing, around a strain and during paced breathing.
    """

    state: State
    turn: int
    test: ReflexTest | None
    attempt: int
    phase: Phase | None
    following_phase: Phase | None
    next_test: ReflexTest | None
    finished: frozenset[str]
    skipped: frozenset[str]
    now_s: float
    elapsed_s: float
    remaining_s: float | None
    beats_left: int | None
    target_bpm: float | None
    prompt: Prompt | None
    offers_pressure: bool
    hold_wanted: bool
    actions: frozenset[Action]
    rate_bpm: float | None
    fault: SignalFault | None
    check: SignalCheck | None
    lead: int
    alarms: tuple[Alarm, ...]
    remarks: tuple[Text, ...]
    verdict: Verdict | None
    stops: tuple[StopRule, ...] = ()
    has_latched: bool = False
    asks_effort: bool = False
    mouth_mmhg: float | None = None
    breaths: Series | None = None

    @property
    def default_action(self) -> Action:
        """What one key does: a test that was not performed is repeated."""
        contradicted = self.needs_repeat and self.verdict is not None and self.verdict.contradicted
        return Action.REPEAT if contradicted else Action.GO_ON

    @property
    def needs_repeat(self) -> bool:
        """Whether the test under review is not usable, and can still be repeated."""
        return self.verdict is not None and not self.verdict.usable and Action.REPEAT in self.actions

    @property
    def cue(self) -> tuple[Cue, float] | None:
        """The pacer's present step, and the share of it that has passed."""
        if self.state is not State.PHASE or self.phase is None or not self.phase.pacing:
            return None
        position, share = find_cue(self.phase.pacing, self.elapsed_s)
        return self.phase.pacing[position], share


def take_status(session: Session, verdict: Verdict | None = None) -> Status:
    """Describe a session. Only the thread that drives it may call this."""
    procedure, position = session.procedure, session.procedure.position
    coming = position.phase if procedure.state in (State.READY, State.COUNTDOWN, State.PHASE) else None
    straining = coming is not None and coming.activity is Activity.STRAIN
    paced = procedure.running_phase is not None and procedure.running_phase.activity is Activity.BREATHE
    return Status(
        state=procedure.state,
        turn=procedure.turn,
        test=position.test,
        attempt=position.attempt,
        phase=position.phase,
        following_phase=position.following_phase,
        next_test=position.next_test,
        finished=frozenset(position.finished),
        skipped=frozenset(position.skipped),
        now_s=procedure.clock.sample / session.builder.header.fs,
        elapsed_s=procedure.clock.elapsed_s,
        remaining_s=procedure.clock.remaining_s,
        beats_left=procedure.beats_left,
        target_bpm=procedure.target_bpm,
        prompt=procedure.prompt,
        offers_pressure=procedure.offers_pressure,
        hold_wanted=procedure.hold_wanted,
        actions=frozenset(action for action in Action if procedure.may_trigger(action)),
        rate_bpm=session.live_beats.rate_bpm,
        fault=session.live_beats.fault,
        check=session.recorder.choice.check,
        lead=session.builder.settings.lead,
        alarms=session.alarms,
        stops=procedure.safety.pending,
        has_latched=bool(procedure.safety.latched),
        remarks=tuple(session.builder.remarks),
        verdict=verdict,
        asks_effort=procedure.asks_effort,
        mouth_mmhg=read_mouth_pressure(session.builder) if straining else None,
        breaths=session.live_breaths.read(session.builder, session.live_beats) if paced else None,
    )
