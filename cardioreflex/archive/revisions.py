"""An exam's revision number, which keeps two people from overwriting each other unawares."""

from typing import Any

from sqlalchemy import Connection, Row, delete, select, update

from cardioreflex.archive.errors import ConflictError, NotFoundError
from cardioreflex.archive.records import Action, Status
from cardioreflex.archive.schema import exams, visits
from cardioreflex.archive.trail import Trail, find_entries
from cardioreflex.i18n import msg

_KEEP_THE_REVISION = (Action.EXPORTED, Action.REFERENCE_SET, Action.REFERENCE_CLEARED)


def read_row(connection: Connection, exam_id: str) -> Row[Any]:
    """Return an exam's row, or raise `NotFoundError`."""
    row = connection.execute(select(exams).filter_by(id=exam_id)).first()
    if row is None:
        raise NotFoundError(msg("The archive has no exam {id}.", id=exam_id))
    return row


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
        last = next(entry for entry in reversed(entries) if entry.action not in _KEEP_THE_REVISION)
        raise ConflictError(
            msg(
                "{author} changed this exam at {time}, so your change was not saved; open the exam again.",
                author=last.author,
                time=last.at,
            )
        )
    return Trail(connection, author, row.patient_id, exam_id)


def advance(connection: Connection, exam_id: str, **columns: Any) -> int:
    """Give an exam its next revision, unsigned unless `columns` says otherwise, and return the number."""
    changes = {"revision": exams.c.revision + 1, "signed": False} | columns
    connection.execute(update(exams).filter_by(id=exam_id).values(changes))
    return int(read_row(connection, exam_id).revision)


def forget_visit(connection: Connection, exam_id: str) -> None:
    """Drop the follow-up figures of an exam whose findings have changed."""
    connection.execute(delete(visits).filter_by(exam_id=exam_id))
