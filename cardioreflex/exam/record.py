"""The exam: everything from which findings follow."""

import uuid
from dataclasses import dataclass, field, replace
from datetime import date, datetime

from pydantic import ConfigDict, with_config

from cardioreflex.exam.events import SUGGESTED_CODES, BloodPressure, Edit, EditKind, Mark, find_voiding
from cardioreflex.exam.patient import Checklist, Confounder, Patient
from cardioreflex.exam.recording import Recording
from cardioreflex.protocols import Protocol


def new_exam_id() -> str:
    """Make a random id, unique across archives."""
    return uuid.uuid4().hex


# Lets `description` check a whole exam, arrays included.
@with_config(ConfigDict(arbitrary_types_allowed=True))
@dataclass(frozen=True, eq=False)
class Exam:
    """A recording with its marks and cuff readings, a copy of its protocol, and a reviewer's edits.

    `started_at` is the wall time of the recording's first sample, or None if a file does not say.
    """

    patient: Patient
    protocol: Protocol
    recording: Recording
    marks: tuple[Mark, ...] = ()
    pressures: tuple[BloodPressure, ...] = ()
    edits: tuple[Edit, ...] = ()
    checklist: Checklist = field(default_factory=Checklist)
    operator: str = ""
    started_at: datetime | None = None
    id: str = field(default_factory=new_exam_id)

    @property
    def age_years(self) -> int | None:
        """The patient's completed years on the day of the exam, or as given where that day is not known."""
        if self.started_at is None and self.patient.age_years is not None:
            return self.patient.age_years
        return self.patient.age_on(self.started_at.date() if self.started_at else date.today())

    @property
    def edited_recording(self) -> Recording:
        """The recording with the lead that the reviewer last chose as its analysed one."""
        return replace(self.recording, analysed=self._analysed_leads()[-1])

    @property
    def beat_edits(self) -> tuple[Edit, ...]:
        """The edits that hold on the analysed lead.

        Each lead has its own false and missed beats and times its R peaks differently, so a correction of
        the detector holds only on the lead on which it was made. Labels and exclusions hold on all.
        """
        *made_on, analysed = self._analysed_leads()
        return tuple(
            edit
            for edit, lead in zip(self.edits, made_on, strict=True)
            if lead == analysed or not edit.corrects_detection
        )

    @property
    def edited_marks(self) -> tuple[Mark, ...]:
        """The marks after edits, each in its original position in the tuple."""
        marks = list(self.marks)
        for edit in self.edits:
            if edit.kind is EditKind.MOVE_MARK and edit.target is not None and edit.to_s is not None:
                old = marks[edit.target]
                # A mark that a person has moved is no longer the program's suggestion.
                code = edit.code or (None if old.code in SUGGESTED_CODES else old.code)
                marks[edit.target] = replace(old, time_s=edit.to_s, code=code)
        return tuple(marks)

    @property
    def edited_pressures(self) -> tuple[BloodPressure, ...]:
        """The cuff readings after edits, with added ones last."""
        readings = list(self.pressures)
        for edit in self.edits:
            if edit.kind is EditKind.REMOVE_PRESSURE and edit.target is not None:
                del readings[edit.target]
            if edit.kind is not EditKind.SET_PRESSURE or edit.pressure is None:
                continue
            systolic, diastolic = edit.pressure
            if edit.target is None:
                readings.append(BloodPressure(edit.time_s, systolic, diastolic))
            else:
                readings[edit.target] = replace(readings[edit.target], systolic=systolic, diastolic=diastolic)
        return tuple(readings)

    @property
    def confounders(self) -> tuple[Confounder, ...] | None:
        """Those of the checklist, and any medication on the patient's card. None if nothing is known."""
        ticked = self.checklist.confounders
        if self.patient.takes_medication and Confounder.MEDICATION not in (ticked or ()):
            return (*(ticked or ()), Confounder.MEDICATION)
        return ticked

    @property
    def stage_decision(self) -> Edit | None:
        """The edit by which a physician set the stage, while it stands."""
        last = next((edit for edit in reversed(self.edits) if edit.kind is EditKind.SET_STAGE), None)
        return last if last is not None and last.stage is not None else None

    @property
    def left_out(self) -> dict[str, Edit]:
        """The edits that leave tests out of the stage, by the key of each test's main index."""
        kinds = (EditKind.LEAVE_OUT, EditKind.COUNT_AGAIN)
        latest = {edit.index: edit for edit in self.edits if edit.kind in kinds}
        return {key: edit for key, edit in latest.items() if edit.kind is EditKind.LEAVE_OUT}

    @property
    def voiding(self) -> Edit | None:
        return find_voiding(self.edits)

    def _analysed_leads(self) -> list[int]:
        """Return the analysed lead before each edit, and after the last."""
        analysed, leads = [self.recording.analysed], self.recording.leads
        for edit in self.edits:
            switches = edit.kind is EditKind.SWITCH_LEAD and edit.target in leads
            analysed.append(edit.target if switches and edit.target is not None else analysed[-1])
        return analysed
