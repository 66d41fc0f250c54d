"""What a reviewer adds to an exam: edits, the conclusion and signed reports."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row, delete, insert, select

from cardioreflex.archive.checksums import digest_pdf, read_part, try_rows
from cardioreflex.archive.database import Database
from cardioreflex.archive.errors import DamagedError, NotFoundError, damaged_exam
from cardioreflex.archive.records import Action, SignedReport
from cardioreflex.archive.revisions import advance, begin_change, forget_visit, read_row
from cardioreflex.archive.schema import conclusions, edits, reports
from cardioreflex.errors import InputError
from cardioreflex.exam import Edit
from cardioreflex.exam.codec import decode, encode
from cardioreflex.exam.events import find_voiding
from cardioreflex.exam.stage import Assessment
from cardioreflex.i18n import msg


class Reviews:
    """Changes to filed exams.

    Each takes the revision that the reviewer last saw and returns the new one. If the exam has moved on,
    it raises `ConflictError` and writes nothing. A change to a signed exam leaves its reports as they are,
    and the exam unsigned.
    """

    def __init__(self, database: Database) -> None:
        self._database = database

    def save_edits(self, exam_id: str, revision: int, wanted: Sequence[Edit], *, author: str = "") -> int:
        """Make `wanted` the exam's whole list of edits, after an edit, an undo or a redo."""
        with self._database.writing() as connection:
            trail = begin_change(connection, exam_id, revision, author)
            stored = read_edits(connection, read_row(connection, exam_id))
            if stored == tuple(wanted):
                return revision
            same = 0
            while same < min(len(stored), len(wanted)) and stored[same] == wanted[same]:
                same += 1
            for action, changed in ((Action.EDIT_UNDONE, stored[same:]), (Action.EDIT_MADE, wanted[same:])):
                for edit in changed:
                    trail.add(action, f"{edit.kind.value} {edit.time_s:.3f}")
            write_edits(connection, exam_id, wanted, same)
            forget_visit(connection, exam_id)
            return advance(connection, exam_id, edits, voided=find_voiding(wanted) is not None)

    def save_conclusion(self, exam_id: str, revision: int, text: str | None, *, author: str = "") -> int:
        """Save the physician's text, or go back to the draft with None. Earlier texts are kept."""
        with self._database.writing() as connection:
            trail = begin_change(connection, exam_id, revision, author)
            if text == read_conclusion(connection, read_row(connection, exam_id)):
                return revision
            connection.execute(insert(conclusions).values(exam_id=exam_id, revision=revision + 1, text=text))
            trail.add(Action.CONCLUSION_CHANGED)
            return advance(connection, exam_id, conclusions)

    def sign(
        self,
        exam_id: str,
        revision: int,
        report: SignedReport,
        pdf: bytes,
        assessment: Assessment | None = None,
    ) -> int:
        """Keep a signed report and its stage. Its version must be one more than the exam has so far."""
        if not report.physician.strip():
            raise InputError(msg("A report is signed with the physician's name."))
        with self._database.writing() as connection:
            trail = begin_change(connection, exam_id, revision, report.physician)
            if report.version != len(list_reports(connection, read_row(connection, exam_id))) + 1:
                raise ValueError(f"version {report.version} is not the exam's next")
            connection.execute(
                insert(reports).values(exam_id=exam_id, sha256=digest_pdf(pdf), pdf=pdf, **vars(report))
            )
            trail.add(Action.REPORT_SIGNED, str(report.version))
            return advance(
                connection, exam_id, reports, signed=True, assessment=assessment and encode(assessment)
            )

    def read_pdf(self, exam_id: str, version: int) -> bytes:
        """Return a signed report, byte for byte."""
        with self._database.reading() as connection:
            listed = {
                row.version: row for row in read_part(connection, read_row(connection, exam_id), reports)
            }
            found = try_rows(connection, select(reports.c.pdf).filter_by(exam_id=exam_id, version=version))
        if version not in listed:
            raise NotFoundError(
                msg("Exam {id} has no signed version {version}.", id=exam_id, version=version)
            )
        pdf = found[0].pdf if found else None
        if not (pdf and isinstance(pdf, bytes) and digest_pdf(pdf) == listed[version].sha256):
            raise DamagedError(
                msg(
                    "The signed report of exam {id} is damaged; restore the latest backup to mend it.",
                    id=exam_id,
                )
            )
        return pdf


def read_edits(connection: Connection, exam: Row[Any]) -> tuple[Edit, ...]:
    """Return an exam's edits in the order they were made."""
    try:
        return tuple(decode(Edit, row.record) for row in read_part(connection, exam, edits))
    except InputError as error:
        raise damaged_exam(exam.id) from error


def write_edits(connection: Connection, exam_id: str, wanted: Sequence[Edit], start: int = 0) -> None:
    """Store an exam's edits from position `start` on."""
    connection.execute(delete(edits).filter_by(exam_id=exam_id).where(edits.c.position >= start))
    for position, edit in enumerate(wanted[start:], start):
        connection.execute(insert(edits).values(exam_id=exam_id, position=position, record=encode(edit)))


def read_conclusion(connection: Connection, exam: Row[Any]) -> str | None:
    """Return the latest text of the conclusion, or None for the draft."""
    return [None, *(row.text for row in read_part(connection, exam, conclusions))][-1]


def list_reports(connection: Connection, exam: Row[Any]) -> tuple[SignedReport, ...]:
    """Return an exam's signed versions, oldest first."""
    rows = read_part(connection, exam, reports)
    return tuple(SignedReport(row.version, row.physician, row.signed_at, row.lang) for row in rows)
