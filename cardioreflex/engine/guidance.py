"""Instructions for the operator and the patient in each state."""

from typing import NamedTuple

from cardioreflex.engine.procedure import Prompt
from cardioreflex.engine.states import Action, State
from cardioreflex.engine.status import Status
from cardioreflex.exam.events import MARK_CODE_NAMES, MarkCode
from cardioreflex.i18n import Wording, format_clock, msg
from cardioreflex.protocols import Activity, Phase
from cardioreflex.protocols.model import StopRule


class Guidance(NamedTuple):
    """A few words on where the exam stands, a sentence for the operator, and one for the patient."""

    headline: Wording
    operator: Wording
    patient: Wording


_LIE_DOWN = msg("Please lie down now")
_LAY_DOWN = msg("STOP. Lay the patient down, call the physician")
_LET_GO = msg("STOP. Let go at once, keep the patient lying")
# What the operator and the patient must do.
_ON_A_STOP: dict[StopRule, tuple[Wording, Wording]] = {
    StopRule.ASYSTOLE: (_LET_GO, msg("Stay lying down")),
    StopRule.SYMPTOM: (_LAY_DOWN, _LIE_DOWN),
    StopRule.STANDING_HYPOTENSION: (_LAY_DOWN, _LIE_DOWN),
    StopRule.LOW_PRESSURE: (_LAY_DOWN, _LIE_DOWN),
    StopRule.VAGAL_HYPOTENSION: (_LET_GO, msg("Stay lying down")),
    StopRule.EFFORT_HYPERTENSION: (
        msg("STOP. End the effort, call the physician"),
        msg("Stop now, and rest"),
    ),
    StopRule.RESTING_HYPERTENSION: (msg("Do not start. Ask the physician"), msg("Stay as you are")),
}


def guide(status: Status) -> Guidance:
    """Word the present state."""
    phase, wait = status.phase, msg("Stay as you are")
    match status.state:
        case State.PHASE if phase is not None:
            return Guidance(phase.patient, phase.operator, phase.patient)
        case State.READY if Action.GO_ON not in status.actions and status.has_latched and phase is not None:
            return Guidance(msg("Next: {step}", step=phase.title), msg("Acknowledge the alarm first."), wait)
        case State.READY if phase is not None:
            return Guidance(msg("Next: {step}", step=phase.title), phase.operator, wait)
        case State.COUNTDOWN if phase is not None:
            return Guidance(msg("Get ready: {step}", step=phase.title), phase.operator, _get_ready(phase))
        case State.PRESSURE_WAIT:
            return Guidance(
                msg("Measure the blood pressure"),
                msg("The patient stays in the same position until you have the reading."),
                msg("Stay as you are while your blood pressure is taken"),
            )
        case State.HALTED:
            headline, patient = _ON_A_STOP[status.stops[0]]
            name = MARK_CODE_NAMES[MarkCode(status.stops[0])]
            cause = msg(
                "{causes}. The recording goes on. Only a physician can let the exam go on.", causes=name
            )
            return Guidance(headline, cause, patient)
        case State.HOLD:
            return Guidance(msg("On hold"), msg("The protocol waits; the recording goes on."), wait)
        case State.REVIEW:
            detail = status.verdict.message if status.verdict else msg("Checking the result…")
            return Guidance(msg("Test finished"), detail, msg("Relax"))
        case State.SIGNAL_CHECK:
            return Guidance(
                msg("Signal check"),
                msg("Start when the trace is clean and every beat has its mark."),
                msg("Lie down and relax"),
            )
    ending = msg("Exam stopped") if status.state is State.STOPPED else msg("Exam finished")
    return Guidance(ending, msg("Saving the exam…"), msg("The exam is over. Thank you"))


def describe_next(status: Status) -> Wording:
    """Say what follows the present phase or test."""
    upcoming = status.following_phase if status.state is State.PHASE else status.phase
    step = upcoming or status.next_test
    return msg("Next: {step}", step=step.title) if step else msg("Next: the end of the exam")


def describe_prompt(prompt: Prompt) -> Wording:
    """Name the cuff reading that is wanted."""
    if prompt.after_stop or prompt.phase is None:
        return msg("Blood pressure: now, after the stop")
    if prompt.at_s is None:
        return msg("Blood pressure: {phase}, at the end", phase=prompt.phase.title)
    return msg("Blood pressure: {phase}, {time}", phase=prompt.phase.title, time=format_clock(prompt.at_s))


def _get_ready(phase: Phase) -> Wording:
    # The patient must not start early, so these do not repeat the phase's own command.
    words = {
        Activity.STAND: msg("Get ready to stand up"),
        Activity.BREATHE: msg("Get ready to breathe deeply"),
        Activity.STRAIN: msg("Get ready to blow"),
        Activity.GRIP: msg("Get ready to squeeze"),
    }
    return words.get(phase.activity, msg("Get ready"))
