"""What the archive hands out."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from cardioreflex.exam import Exam, Origin, Patient
from cardioreflex.exam.stage import Assessment
from cardioreflex.i18n import Language, Message, Text, msg, pmsg


class Status(StrEnum):
    """How far an exam has come. `SIGNED` means that nothing has changed since its last signed report."""

    INTERRUPTED = "interrupted"
    RECORDED = "recorded"
    SIGNED = "signed"
    VOIDED = "voided"
    DAMAGED = "damaged"


STATUS_NAMES: dict[Status, Message] = {
    Status.INTERRUPTED: pmsg("exam status", "interrupted"),
    Status.RECORDED: pmsg("exam status", "recorded"),
    Status.SIGNED: pmsg("exam status", "signed"),
    Status.VOIDED: pmsg("exam status", "voided"),
    Status.DAMAGED: pmsg("exam status", "damaged"),
}


@dataclass(frozen=True)
class PatientCard:
    """A filed patient. `revision` is to be handed back with any change."""

    patient: Patient
    revision: int
    exam_count: int


@dataclass(frozen=True)
class ExamSummary:
    """An exam as a list shows it.

    `taken_at` is its start in local time, or the time of filing if its file gave none. `has_signal` is
    False for a companion exam that still awaits its file. `assessment` is the stage that was last signed.
    A `reference` exam is a healthy volunteer's, to which the department's norms are fitted.
    Of a `DAMAGED` one, only the id is sure: the patient and the time are those of its filing, if known.
    """

    id: str
    patient: Patient
    status: Status
    taken_at: datetime
    duration_s: float
    protocol_id: str
    protocol_title: Text
    origin: Origin
    has_signal: bool
    assessment: Assessment | None = None
    has_own_conclusion: bool = False
    reference: bool = False


@dataclass(frozen=True)
class SignedReport:
    """A report as it was signed. Versions count from 1."""

    version: int
    physician: str
    signed_at: datetime
    lang: Language


@dataclass(frozen=True)
class StoredExam:
    """An exam with its review.

    `revision` is to be handed back with any change. `conclusion` is None until someone replaces the
    draft. `reports` lists the signed versions, oldest first.
    """

    exam: Exam
    revision: int
    status: Status
    conclusion: str | None
    reports: tuple[SignedReport, ...]
    reference: bool = False


class Action(StrEnum):
    """What an entry of the audit trail records."""

    PATIENT_ADDED = "patient_added"
    PATIENT_CHANGED = "patient_changed"
    PATIENT_DELETED = "patient_deleted"
    EXAM_FILED = "exam_filed"
    EXAM_CONTINUED = "exam_continued"
    EXAM_CLOSED = "exam_closed"
    EXAM_MOVED_OUT = "exam_moved_out"
    EXAM_MOVED_IN = "exam_moved_in"
    EXAM_DELETED = "exam_deleted"
    REFERENCE_SET = "reference_set"
    REFERENCE_CLEARED = "reference_cleared"
    RECORDING_ATTACHED = "recording_attached"
    EDIT_MADE = "edit_made"
    EDIT_UNDONE = "edit_undone"
    CONCLUSION_CHANGED = "conclusion_changed"
    REPORT_SIGNED = "report_signed"
    EXPORTED = "exported"
    RESTORED = "restored"
    MENDED = "mended"
    SET_BACK = "set_back"
    TRAIL_MENDED = "trail_mended"
    UPGRADED = "upgraded"


ACTION_NAMES: dict[Action, Message] = {
    Action.PATIENT_ADDED: msg("Patient added"),
    Action.PATIENT_CHANGED: msg("Patient's details changed"),
    Action.PATIENT_DELETED: msg("Patient deleted"),
    Action.EXAM_FILED: msg("Exam filed"),
    Action.EXAM_CONTINUED: msg("Interrupted exam continued"),
    Action.EXAM_CLOSED: msg("Interrupted exam kept as it is"),
    Action.EXAM_MOVED_OUT: msg("Exam moved away from this patient"),
    Action.EXAM_MOVED_IN: msg("Exam moved to this patient"),
    Action.EXAM_DELETED: msg("Exam deleted"),
    Action.REFERENCE_SET: msg("Exam flagged as reference"),
    Action.REFERENCE_CLEARED: msg("Reference flag removed"),
    Action.RECORDING_ATTACHED: msg("Recording attached"),
    Action.EDIT_MADE: msg("Edit made"),
    Action.EDIT_UNDONE: msg("Edit undone"),
    Action.CONCLUSION_CHANGED: msg("Conclusion changed"),
    Action.REPORT_SIGNED: msg("Report signed"),
    Action.EXPORTED: msg("Exam exported"),
    Action.RESTORED: msg("Restored from a backup"),
    Action.MENDED: msg("Mended from a backup"),
    Action.SET_BACK: msg("Mended from a backup, without the later changes"),
    Action.TRAIL_MENDED: msg("Audit trail mended; gaps left:"),
    Action.UPGRADED: msg("Archive upgraded to a new format"),
}


@dataclass(frozen=True)
class AuditEntry:
    """Who did what, when and where. It names patients and exams by id only, so it outlives a deletion."""

    at: datetime
    author: str
    workstation: str
    action: Action
    patient_id: str
    exam_id: str
    detail: str
