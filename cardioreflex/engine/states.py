"""The states of a running exam and the ways between them, as data for `transitions`."""

from enum import Enum, StrEnum
from typing import Any

from cardioreflex.exam import MarkKind


class State(Enum):
    """Where a running exam stands. The value is the mark stamped on entering."""

    SIGNAL_CHECK = MarkKind.SIGNAL_CHECK
    READY = MarkKind.READY
    COUNTDOWN = MarkKind.COUNTDOWN
    PHASE = MarkKind.PHASE
    PRESSURE_WAIT = MarkKind.PRESSURE_WAIT
    HOLD = MarkKind.HOLD
    REVIEW = MarkKind.REVIEW
    HALTED = MarkKind.HALT
    FINISHED = MarkKind.FINISH
    STOPPED = MarkKind.STOP
    # A junction, left on the sample on which it is entered.
    BETWEEN = None


class Action(StrEnum):
    """What the operator can ask for. Each is a trigger of the machine."""

    GO_ON = "go_on"
    END_PHASE = "end_phase"
    HOLD = "hold"
    EXTEND = "extend"
    REPEAT = "repeat"
    SKIP = "skip"
    STOP = "stop"


OVER = (State.FINISHED, State.STOPPED)
_IN_A_TEST = [State.READY, State.COUNTDOWN, State.PHASE, State.PRESSURE_WAIT, State.HOLD]
_ANY_WAIT: list[State] = [state for state in State if state not in (*OVER, State.PHASE, State.BETWEEN)]


def _way(
    trigger: str, source: State | list[State], dest: State | None, **callbacks: str | list[str]
) -> dict[str, Any]:
    return {"trigger": str(trigger), "source": source, "dest": dest, **callbacks}


# Of the ways with one trigger and source, the first whose guards pass is taken.
TRANSITIONS = [
    _way(Action.GO_ON, State.SIGNAL_CHECK, State.BETWEEN, unless="signal_lost", before="_open_next_test"),
    _way(Action.GO_ON, State.READY, State.COUNTDOWN, unless=["signal_lost", "awaits_acknowledgement"]),
    _way(Action.GO_ON, State.PHASE, State.BETWEEN, conditions="_ends_on_key", before="_close_phase"),
    _way(Action.GO_ON, State.PRESSURE_WAIT, State.BETWEEN, before="_drop_prompt"),
    _way(Action.GO_ON, State.HOLD, State.BETWEEN, unless="signal_lost"),
    _way(Action.GO_ON, State.REVIEW, State.BETWEEN, unless="_next_test_is_held", before="_open_next_test"),
    _way(Action.END_PHASE, State.PHASE, State.BETWEEN, before="_close_phase"),
    _way(Action.HOLD, [State.READY, State.COUNTDOWN], State.HOLD),
    _way(Action.HOLD, State.PHASE, None, after="_toggle_hold"),
    _way(Action.EXTEND, State.PHASE, None, conditions="_is_extendable", after="_extend"),
    _way(
        Action.REPEAT,
        [*_IN_A_TEST, State.REVIEW],
        State.BETWEEN,
        conditions="_has_attempt_left",
        before="_reopen_test",
    ),
    _way(Action.SKIP, _IN_A_TEST, State.BETWEEN, before="_skip_test"),
    _way(Action.STOP, [*_ANY_WAIT, State.PHASE], State.STOPPED),
    _way("halt", State.PHASE, State.HALTED, before="_close_phase"),
    _way("halt", _ANY_WAIT, State.HALTED),
    _way(Action.SKIP, State.HALTED, State.BETWEEN, conditions="_is_only_forbidden", before="_skip_test"),
    _way("decide", State.HALTED, State.BETWEEN, conditions="_has_test"),
    _way("decide", State.HALTED, State.SIGNAL_CHECK),
    _way("elapse", State.COUNTDOWN, State.PHASE),
    _way("elapse", State.PHASE, State.BETWEEN, before="_close_phase"),
    _way("abort_countdown", State.COUNTDOWN, State.READY),
    _way("route", State.BETWEEN, State.FINISHED, unless="_has_test"),
    _way("route", State.BETWEEN, State.HALTED, conditions="_awaits_decision"),
    # Nothing comes between a manoeuvre and its recovery: the patient must hear at once that it is over.
    _way("route", State.BETWEEN, State.PHASE, conditions="_recovery_is_next"),
    _way("route", State.BETWEEN, State.PRESSURE_WAIT, conditions="_owes_pressure"),
    _way("route", State.BETWEEN, State.HOLD, conditions="hold_wanted"),
    _way("route", State.BETWEEN, State.REVIEW, unless="_has_phase"),
    _way("route", State.BETWEEN, State.HALTED, conditions="_is_forbidden"),
    _way("route", State.BETWEEN, State.READY, conditions="_manoeuvre_is_next"),
    _way("route", State.BETWEEN, State.PHASE),
]
