"""Unattended operation: takes the default at every wait, and never makes up a pressure."""

from cardioreflex.engine.session import Session
from cardioreflex.engine.states import Action, State

# How long a phase lasts that only an operator would end, and the most that one waits for a target rate.
_OPEN_PHASE_S = 60
_TARGET_RATE_S = 600
# How long the recording goes on after a stop rule.
_WATCH_AFTER_STOP_S = 60
# An optional reading is taken this close to the end of its phase.
_OPTIONAL_READING_S = 10


def read_own_cuff(session: Session) -> None:
    """Enter the reading that is due, if the source has a cuff of its own."""
    procedure = session.procedure
    closing = (procedure.clock.remaining_s or procedure.beats_left or float("inf")) <= _OPTIONAL_READING_S
    due = procedure.prompt is not None or (procedure.offers_pressure and closing)
    if due and not procedure.is_over and (reading := session.recorder.source.read_cuff()) is not None:
        procedure.enter_pressure(*reading)


def take_default(session: Session) -> bool:
    """Go on wherever the exam waits for the operator, and say whether that changed anything."""
    procedure = session.procedure
    if procedure.state is State.HALTED or (
        procedure.state is State.READY and procedure.awaits_acknowledgement
    ):
        # Nobody is there to decide, so the test is left out or the exam ends.
        skips = procedure.state is State.HALTED and procedure.act(Action.SKIP)
        return skips or (procedure.clock.elapsed_s >= _WATCH_AFTER_STOP_S and procedure.act(Action.STOP))
    patience_s = _OPEN_PHASE_S if procedure.target_bpm is None else _TARGET_RATE_S
    if procedure.state is State.PHASE and procedure.clock.elapsed_s < patience_s:
        return False
    return procedure.act(Action.GO_ON)


def run_unattended(session: Session) -> None:
    """Run a session to its end."""
    while not session.is_done:
        read_own_cuff(session)
        if not take_default(session):
            session.step()
