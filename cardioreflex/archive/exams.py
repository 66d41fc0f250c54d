"""Exams: filing, listing and loading them."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, time
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, insert, select

from cardioreflex.archive.contents import read_contents, read_outline, replace_patient, write_contents
from cardioreflex.archive.continuation import carry_over, extends, list_arrays
from cardioreflex.archive.database import Database
from cardioreflex.archive.errors import NotFoundError
from cardioreflex.archive.patients import find_or_add, read_card
from cardioreflex.archive.records import Action, ExamSummary, StoredExam
from cardioreflex.archive.reviews import list_reports, read_conclusion, read_edits, write_edits
from cardioreflex.archive.revisions import advance, begin_change, forget_visit, read_row, seal, status_of
from cardioreflex.archive.schema import SEALED_PARTS, contents, edits, exams, signals
from cardioreflex.archive.summaries import list_summaries
from cardioreflex.archive.trail import Trail, was_deleted
from cardioreflex.errors import InputError
from cardioreflex.exam import Checklist, Exam, Mark, Origin
from cardioreflex.exam.codec import encode
from cardioreflex.i18n import msg

_SHORTEST_PREFIX = 4


class Exams:
    """The exams of an archive. Where `author` is left empty, the trail names the system account."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def file(self, exam: Exam, *, interrupted: bool = False, author: str = "") -> bool:
        """File an exam, and its patient if new; return whether the archive changed.

        Filing the same exam again does nothing, unless it was interrupted and has since been continued.
        """
        author = author or exam.operator
        with self._database.writing() as connection:
            if connection.scalar(select(exams.c.id).filter_by(id=exam.id)) is not None:
                return continue_exam(connection, read_row(connection, exam.id), exam, interrupted, author)
            if was_deleted(connection, exam.id):
                return False
            patient_id = find_or_add(connection, exam.patient, author)
            connection.execute(
                insert(exams).values(
                    id=exam.id,
                    patient_id=patient_id,
                    revision=1,
                    interrupted=interrupted,
                    signed=False,
                    **{"taken_at": datetime.now(UTC)} | _describe(exam),
                )
            )
            write_contents(connection, exam)
            write_edits(connection, exam.id, exam.edits)
            seal(connection, exam.id, *SEALED_PARTS)
            Trail(connection, author, patient_id, exam.id).add(Action.EXAM_FILED)
            return True

    def summaries(
        self,
        patient_id: str = "",
        *,
        only_interrupted: bool = False,
        only_reference: bool = False,
        since: date | None = None,
        until: date | None = None,
    ) -> list[ExamSummary]:
        """List the exams of one patient or of all, the latest first. Both days of a range are included."""
        query = select(exams)
        if patient_id:
            query = query.where(exams.c.patient_id == patient_id)
        if since is not None:
            query = query.where(exams.c.taken_at >= _local_moment(since, time.min))
        if until is not None:
            query = query.where(exams.c.taken_at <= _local_moment(until, time.max))
        if only_interrupted:
            query = query.where(exams.c.interrupted, ~exams.c.signed, ~exams.c.voided)
        if only_reference:
            query = query.where(exams.c.reference)
        with self._database.reading() as connection:
            sound, damaged = list_summaries(connection, query)
        if not (only_interrupted or only_reference):
            sound += [exam for exam in damaged if patient_id in ("", exam.patient.id)]
        return sorted(sound, key=lambda exam: (-exam.taken_at.timestamp(), exam.id))

    def history(self, exam_id: str) -> tuple[Checklist, tuple[Mark, ...]]:
        """Return an exam's checklist and marks."""
        with self._database.reading() as connection:
            exam = read_outline(connection, read_row(connection, exam_id))
        return exam.checklist, exam.marks

    def owner(self, exam_id: str) -> str:
        """Return the id of an exam's patient."""
        with self._database.reading() as connection:
            return str(read_row(connection, exam_id).patient_id)

    def resolve(self, typed: str) -> str:
        """Return the id of the one exam whose id is, or begins with, what was typed."""
        typed = typed.strip()
        query = select(exams.c.id).where(exams.c.id.startswith(typed.lower(), autoescape=True))
        with self._database.reading() as connection:
            found = connection.scalars(select(exams.c.id).filter_by(id=typed)).all()
            if not found and len(typed) >= _SHORTEST_PREFIX:
                found = connection.scalars(query.limit(2)).all()
        if not found:
            raise NotFoundError(msg("The archive has no exam {id}.", id=typed))
        if len(found) > 1:
            raise InputError(
                msg("Several exams have an id that begins with {id}; type more of it.", id=typed)
            )
        return str(found[0])

    def load(self, exam_id: str) -> StoredExam:
        """Return an exam with its edits, conclusion and list of signed reports.

        Name, birth date, sex and record number are the card's of today, so corrections reach old exams.
        Diabetes and medication stay as they were on the day.
        """
        with self._database.reading() as connection:
            row = read_row(connection, exam_id)
            card = read_card(connection, row.patient_id).patient
            exam = read_contents(connection, row)
            patient = replace(
                exam.patient,
                id=card.id,
                name=card.name,
                birth_date=card.birth_date,
                sex=card.sex or exam.patient.sex,
                record_number=card.record_number,
            )
            if exam.started_at is None and card.birth_date is not None:
                # With no date of its own, the exam would otherwise age with the calendar.
                patient = replace(patient, age_years=patient.age_on(row.taken_at.date()))
            return StoredExam(
                replace(exam, patient=patient, edits=read_edits(connection, row)),
                row.revision,
                status_of(row),
                read_conclusion(connection, row),
                list_reports(connection, row),
                row.reference,
            )

    def attach(self, exam: Exam, revision: int, *, author: str = "") -> int:
        """Give a companion exam its recording, with marks and pressures on the recording's time axis.

        Only an exam filed with no signal can take one, since raw data never changes. Returns the new
        revision.
        """
        with self._database.writing() as connection:
            trail = begin_change(connection, exam.id, revision, author)
            if read_row(connection, exam.id).has_signal:
                raise InputError(msg("This exam already has its recording, which cannot be replaced."))
            write_contents(connection, exam)
            write_edits(connection, exam.id, exam.edits)
            forget_visit(connection, exam.id)
            trail.add(Action.RECORDING_ATTACHED)
            return advance(connection, exam.id, contents, signals, edits, **_describe(exam))

    def move(self, exam_id: str, revision: int, patient_id: str, *, author: str = "") -> int:
        """Move an exam that was filed under the wrong patient, and return its new revision.

        It takes every detail of the new card, diabetes and medication too. Its signed reports stay as
        they are, and the exam is unsigned and no longer a reference.
        """
        with self._database.writing() as connection:
            trail = begin_change(connection, exam_id, revision, author)
            if trail.patient_id == patient_id:
                return revision
            replace_patient(
                connection, read_row(connection, exam_id), read_card(connection, patient_id).patient
            )
            forget_visit(connection, exam_id)
            trail.add(Action.EXAM_MOVED_OUT, patient_id)
            replace(trail, patient_id=patient_id).add(Action.EXAM_MOVED_IN, trail.patient_id)
            return advance(connection, exam_id, contents, patient_id=patient_id, reference=False)

    def set_reference(self, exam_id: str, reference: bool, *, author: str = "") -> None:
        """Flag an exam as a healthy volunteer's, or take the flag off.

        The findings stay as they are, so it is no edit: the signature and the revision stand.
        """
        with self._database.writing() as connection:
            row = read_row(connection, exam_id)
            if row.reference != reference:
                seal(connection, exam_id, reference=reference)
                action = Action.REFERENCE_SET if reference else Action.REFERENCE_CLEARED
                Trail(connection, author, row.patient_id, exam_id).add(action)

    def close_interrupted(self, exam_id: str, *, author: str = "") -> None:
        """Keep an interrupted exam as it is, so that it is no longer offered for resuming."""
        with self._database.writing() as connection:
            row = read_row(connection, exam_id)
            if row.interrupted:
                advance(connection, exam_id, interrupted=False, signed=row.signed)
                Trail(connection, author, row.patient_id, exam_id).add(Action.EXAM_CLOSED)


def continue_exam(connection: Connection, row: Row[Any], exam: Exam, interrupted: bool, author: str) -> bool:
    """Replace a stored exam by a later state of the same recording, and by nothing else."""
    stored = read_contents(connection, row)
    columns = _describe(exam)
    attached_since = row.has_signal and not columns["has_signal"] and columns["origin"] == Origin.COMPANION
    if attached_since or (extends(stored, exam) and (interrupted or not row.interrupted)):
        return False
    if not extends(exam, stored):
        raise InputError(msg("The archive already has a different exam with the id {id}.", id=exam.id))
    # The journal still names the first patient of an exam that has been moved.
    write_contents(connection, replace(exam, patient=stored.patient))
    write_edits(connection, exam.id, [carry_over(e, stored, exam) for e in read_edits(connection, row)])
    forget_visit(connection, exam.id)
    advance(connection, exam.id, contents, signals, edits, interrupted=interrupted, **columns)
    Trail(connection, author, row.patient_id, exam.id).add(Action.EXAM_CONTINUED)
    return True


def _describe(exam: Exam) -> dict[str, Any]:
    has_signal = any(np.isfinite(values).any() for values in list_arrays(exam).values())
    last_mark_s = max((mark.time_s for mark in exam.marks), default=0.0)
    columns = {
        "duration_s": float(exam.recording.duration_s or last_mark_s),
        "protocol_id": exam.protocol.id,
        "protocol_title": encode(exam.protocol.title),
        "origin": exam.recording.origin.value,
        "has_signal": has_signal,
        "voided": exam.voiding is not None,
    }
    # Windows cannot give the local time of a date before 1970, which a device's unset clock may write.
    with suppress(OSError, OverflowError, ValueError):
        if exam.started_at is not None:
            columns["taken_at"] = exam.started_at.astimezone().astimezone(UTC)
    return columns


def _local_moment(day: date, clock: time) -> datetime:
    # Local time is known only for these years on Windows.
    return datetime.combine(min(max(day, date(1970, 1, 3)), date(2999, 1, 1)), clock)
