"""What happens along a recording: marks, cuff readings and a reviewer's edits."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from cardioreflex.exam.stage import Stage
from cardioreflex.i18n import Message, Text, Wording, msg


class MarkKind(StrEnum):
    """What a mark stamps."""

    SIGNAL_CHECK = "signal_check"
    READY = "ready"
    COUNTDOWN = "countdown"
    PHASE = "phase"
    PRESSURE_WAIT = "pressure_wait"
    REVIEW = "review"
    HOLD = "hold"
    REPEAT = "repeat"
    SKIP = "skip"
    STOP = "stop"
    FINISH = "finish"
    INTERRUPTION = "interruption"
    EXTEND = "extend"
    NOTE = "note"
    ALARM = "alarm"
    SYNC = "sync"
    SYMPTOM = "symptom"
    HALT = "halt"
    DECISION = "decision"
    ACKNOWLEDGEMENT = "acknowledgement"
    CORRECTION = "correction"


# These happen inside a phase; any other mark ends it.
PASSING_MARKS = frozenset(
    {MarkKind.EXTEND, MarkKind.NOTE, MarkKind.ALARM, MarkKind.SYNC}
    | {MarkKind.SYMPTOM, MarkKind.DECISION, MarkKind.ACKNOWLEDGEMENT, MarkKind.CORRECTION}
)


class MarkCode(StrEnum):
    """What a mark says, where the program acts on it. A person's own words are the mark's `text`."""

    UNATTENDED = "unattended"
    PERFORMED = "performed"
    NOT_PERFORMED = "not_performed"
    SUGGESTED = "suggested"
    GUESSED = "guessed"
    SERIOUS = "serious"
    DIZZINESS = "dizziness"
    NEAR_FAINTING = "near_fainting"
    FAINTING = "fainting"
    NAUSEA = "nausea"
    CHEST_PAIN = "chest_pain"
    PALPITATIONS = "palpitations"
    BREATHLESSNESS = "breathlessness"
    # A halt carries the name of its stop rule.
    ASYSTOLE = "asystole"
    SYMPTOM = "symptom"
    STANDING_HYPOTENSION = "standing_hypotension"
    VAGAL_HYPOTENSION = "vagal_hypotension"
    LOW_PRESSURE = "low_pressure"
    EFFORT_HYPERTENSION = "effort_hypertension"
    RESTING_HYPERTENSION = "resting_hypertension"


SYMPTOM_NAMES: dict[MarkCode, Message] = {
    MarkCode.DIZZINESS: msg("Dizziness"),
    MarkCode.NEAR_FAINTING: msg("Near fainting"),
    MarkCode.FAINTING: msg("Fainting"),
    MarkCode.NAUSEA: msg("Nausea"),
    MarkCode.CHEST_PAIN: msg("Chest pain"),
    MarkCode.PALPITATIONS: msg("Palpitations"),
    MarkCode.BREATHLESSNESS: msg("Shortness of breath"),
}
GRAVE_SYMPTOMS = frozenset(
    {MarkCode.NEAR_FAINTING, MarkCode.FAINTING, MarkCode.CHEST_PAIN, MarkCode.BREATHLESSNESS}
)
MARK_CODE_NAMES: dict[MarkCode, Message] = {
    **SYMPTOM_NAMES,
    MarkCode.ASYSTOLE: msg("A long pause in the heartbeat"),
    MarkCode.SYMPTOM: msg("A dangerous symptom"),
    MarkCode.STANDING_HYPOTENSION: msg("A deep fall in pressure on standing"),
    MarkCode.VAGAL_HYPOTENSION: msg("A deep fall in pressure"),
    MarkCode.LOW_PRESSURE: msg("A very low pressure"),
    MarkCode.EFFORT_HYPERTENSION: msg("Too high a pressure during the effort"),
    MarkCode.RESTING_HYPERTENSION: msg("Too high a resting pressure for this test"),
    MarkCode.UNATTENDED: msg("Started with no operator at the keyboard"),
    MarkCode.PERFORMED: msg("The operator saw the manoeuvre done properly"),
    MarkCode.NOT_PERFORMED: msg("The operator saw that the manoeuvre was not done properly"),
    MarkCode.SUGGESTED: msg("Suggested by the program"),
    MarkCode.GUESSED: msg("Suggested by the program, which was not sure"),
}
SUGGESTED_CODES = frozenset({MarkCode.SUGGESTED, MarkCode.GUESSED})

MARK_NAMES: dict[MarkKind, Message] = {
    MarkKind.SIGNAL_CHECK: msg("Signal check"),
    MarkKind.READY: msg("Waiting for the operator"),
    MarkKind.COUNTDOWN: msg("Countdown"),
    MarkKind.PHASE: msg("Phase"),
    MarkKind.PRESSURE_WAIT: msg("Waiting for a blood pressure"),
    MarkKind.REVIEW: msg("Test finished"),
    MarkKind.HOLD: msg("On hold"),
    MarkKind.REPEAT: msg("Test repeated"),
    MarkKind.SKIP: msg("Test skipped"),
    MarkKind.STOP: msg("Exam stopped"),
    MarkKind.FINISH: msg("Exam finished"),
    MarkKind.INTERRUPTION: msg("Exam interrupted"),
    MarkKind.EXTEND: msg("Phase extended"),
    MarkKind.NOTE: msg("Note"),
    MarkKind.ALARM: msg("Alarm"),
    MarkKind.SYNC: msg("Sync mark"),
    MarkKind.SYMPTOM: msg("Symptom"),
    MarkKind.HALT: msg("Stopped for safety"),
    MarkKind.DECISION: msg("The physician allowed the exam to go on"),
    MarkKind.ACKNOWLEDGEMENT: msg("Alarm acknowledged"),
    MarkKind.CORRECTION: msg("Mistyped blood pressure removed"),
}


@dataclass(frozen=True)
class Mark:
    """A moment on the recording's time axis. Marks made live also carry their sample and wall time."""

    time_s: float
    kind: MarkKind = MarkKind.PHASE
    test: str = ""
    phase: str = ""
    attempt: int = 1
    sample: int | None = None
    wall: datetime | None = None
    text: Text | None = None
    code: MarkCode | None = None

    @property
    def detail(self) -> Wording | None:
        """What to show beside the name of its kind."""
        return self.text or (MARK_CODE_NAMES.get(self.code) if self.code else None)


@dataclass(frozen=True)
class BloodPressure:
    """A cuff reading in mmHg.

    A reading that answers a prompt names the phase that asked, since it may be typed after that phase.
    Any other belongs to the phase in which its time falls.
    """

    time_s: float
    systolic: int
    diastolic: int
    test: str = ""
    phase: str = ""
    attempt: int = 1


class BeatLabel(StrEnum):
    """The kind of a beat. `OTHER` includes paced beats; an artefact is not a heartbeat."""

    SINUS = "sinus"
    SUPRAVENTRICULAR = "supraventricular"
    VENTRICULAR = "ventricular"
    OTHER = "other"
    ARTEFACT = "artefact"


BEAT_LABEL_NAMES: dict[BeatLabel, Message] = {
    BeatLabel.SINUS: msg("Sinus beat"),
    BeatLabel.SUPRAVENTRICULAR: msg("Supraventricular premature beat"),
    BeatLabel.VENTRICULAR: msg("Ventricular beat"),
    BeatLabel.OTHER: msg("Paced or other beat"),
    BeatLabel.ARTEFACT: msg("Artefact"),
}


class EditKind(StrEnum):
    """What a reviewer changed."""

    ADD_BEAT = "add_beat"
    DELETE_BEAT = "delete_beat"
    MOVE_BEAT = "move_beat"
    RELABEL_BEAT = "relabel_beat"
    EXCLUDE = "exclude"
    MOVE_MARK = "move_mark"
    SET_PRESSURE = "set_pressure"
    REMOVE_PRESSURE = "remove_pressure"
    SWITCH_LEAD = "switch_lead"
    SET_STAGE = "set_stage"
    LEAVE_OUT = "leave_out"
    COUNT_AGAIN = "count_again"
    VOID = "void"
    REINSTATE = "reinstate"
    CONFIRM_TEST = "confirm_test"
    REJECT_TEST = "reject_test"


EDIT_NAMES: dict[EditKind, Message] = {
    EditKind.ADD_BEAT: msg("Beat added"),
    EditKind.DELETE_BEAT: msg("Beat deleted"),
    EditKind.MOVE_BEAT: msg("Beat moved"),
    EditKind.RELABEL_BEAT: msg("Beat relabelled"),
    EditKind.EXCLUDE: msg("Segment excluded"),
    EditKind.MOVE_MARK: msg("Phase mark moved"),
    EditKind.SET_PRESSURE: msg("Blood pressure corrected"),
    EditKind.REMOVE_PRESSURE: msg("Mistyped blood pressure removed"),
    EditKind.SWITCH_LEAD: msg("Analysed lead changed"),
    EditKind.SET_STAGE: msg("Stage set by the physician"),
    EditKind.LEAVE_OUT: msg("Test left out of the stage"),
    EditKind.COUNT_AGAIN: msg("Test counted in the stage again"),
    EditKind.VOID: msg("Exam voided"),
    EditKind.REINSTATE: msg("Exam reinstated"),
    EditKind.CONFIRM_TEST: msg("Manoeuvre confirmed"),
    EditKind.REJECT_TEST: msg("Manoeuvre rejected"),
}


# A physician's judgements, which have no place on the exam's time axis.
DECISIONS = frozenset(
    {EditKind.SET_STAGE, EditKind.LEAVE_OUT, EditKind.COUNT_AGAIN, EditKind.VOID, EditKind.REINSTATE}
    | {EditKind.CONFIRM_TEST, EditKind.REJECT_TEST}
)


@dataclass(frozen=True)
class Edit:
    """One change by a reviewer; the raw data stays as it was.

    A beat is named by its time, so the edit survives a better detector. `to_s` is where a beat or mark
    moves to, or where an excluded segment ends. `target` is a position in the exam's marks, (edited)
    pressures or signals; a pressure with no target is a new reading at `time_s`. A mark that is moved to
    where the program suggested gets a `code`.

    A physician's decision has a `reason`. It sets a `stage` (None goes back to the computed one), or is
    about the test whose main index is `index`, or about the manoeuvre whose mark is `target`.
    """

    kind: EditKind
    time_s: float
    author: str
    made_at: datetime
    to_s: float | None = None
    label: BeatLabel | None = None
    target: int | None = None
    pressure: tuple[int, int] | None = None
    stage: Stage | None = None
    index: str = ""
    reason: str = ""
    code: MarkCode | None = None

    @property
    def corrects_detection(self) -> bool:
        """Whether it mends what the detector did on one lead, as opposed to judging the heartbeat itself."""
        places_beat = self.kind in (EditKind.ADD_BEAT, EditKind.DELETE_BEAT, EditKind.MOVE_BEAT)
        return places_beat or self.label is BeatLabel.ARTEFACT


def find_voiding(edits: Sequence[Edit]) -> Edit | None:
    """Return the edit that voids an exam, unless it was reinstated since."""
    last = next((edit for edit in reversed(edits) if edit.kind in (EditKind.VOID, EditKind.REINSTATE)), None)
    return last if last is not None and last.kind is EditKind.VOID else None
