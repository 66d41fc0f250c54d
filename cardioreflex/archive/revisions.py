"""An exam's revision number, which keeps two people from overwriting each other unawares."""

from typing import Any

from sqlalchemy import Connection, Row, Table, delete, select, update

from cardioreflex.archive.checksums import checksum, digest_part, is_sound, try_rows
from cardioreflex.archive.errors import ConflictError, NotFoundError, damaged_exam
from cardioreflex.archive.records import Action, Status
from cardioreflex.archive.schema import exams, visits
from cardioreflex.archive.trail import Trail, find_entries
from cardioreflex.i18n import msg

_KEEP_THE_REVISION = (Action.EXPORTED, Action.REFERENCE_SET, Action.REFERENCE_CLEARED)


def read_row(connection: Connection, exam_id: str) -> Row[Any]:
    """Return an exam's row, or raise `NotFoundError` or `DamagedError`."""
    rows = try_rows(connection, select(exams).filter_by(id=exam_id))
    if rows == []:
        raise NotFoundError(msg("The archive has no exam {id}.", id=exam_id))
    if rows is None or not is_sound(rows[0]):
        raise damaged_exam(exam_id)
    return rows[0]


def seal(connection: Connection, exam_id: str, *parts: Table, **columns: Any) -> Row[Any]:
    """Set columns of an exam's row, take the digests of the `parts` just written, and return the row.

    The caller must have checked the row and those parts before changing them, or damage would pass for sound.
    """
    change = update(exams).filter_by(id=exam_id)
    if columns:
        connection.execute(change.values(columns))
    values = connection.execute(select(exams).filter_by(id=exam_id)).one()._asdict()
    fresh = {part.name: digest_part(connection, exam_id, part) for part in parts}
    values["digests"] = (values["digests"] or {}) | fresh
    connection.execute(change.values(digests=values["digests"], checksum=checksum(values)))
    return read_row(connection, exam_id)


def status_of(row: Row[Any]) -> Status:
    """Return the status that an exam's row stands for."""
    if row.voided:
        return Status.VOIDED
    return Status.SIGNED if row.signed else Status.INTERRUPTED if row.interrupted else Status.RECORDED


def begin_change(connection: Connection, exam_id: str, revision: int, author: str) -> Trail:
    """Make sure that nobody has changed an exam since `revision`, and return its trail."""
    row = read_row(connection, exam_id)
    if row.revision != revision:
        entries = find_entries(connection, exam_id=exam_id)
        last = next((entry for entry in reversed(entries) if entry.action not in _KEEP_THE_REVISION), None)
        raise ConflictError(
            msg(
                "{author} changed this exam at {time}, so your change was not saved; open the exam again.",
                author=last.author if last else "?",
                time=last.at if last else "?",
            )
        )
    return Trail(connection, author, row.patient_id, exam_id)


def advance(connection: Connection, exam_id: str, *parts: Table, **columns: Any) -> int:
    """Seal an exam at its next revision, unsigned unless `columns` says otherwise, and return the number."""
    changes = {"revision": read_row(connection, exam_id).revision + 1, "signed": False} | columns
    return int(seal(connection, exam_id, *parts, **changes).revision)


def forget_visit(connection: Connection, exam_id: str) -> None:
    """Drop the follow-up figures of an exam whose findings have changed."""
    connection.execute(delete(visits).filter_by(exam_id=exam_id))
