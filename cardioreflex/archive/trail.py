"""The entries of the audit trail, each written in the same transaction as the change it records.

They form a chain: each holds the checksum of the one before.
"""

import getpass
import platform
import uuid
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, Row, delete, insert, select

from cardioreflex.archive.checksums import sift_rows, try_rows, with_checksum
from cardioreflex.archive.records import Action, AuditEntry
from cardioreflex.archive.schema import Words, audit, audit_head

_ENTRIES_AT_ONCE = 1000


@dataclass(frozen=True)
class Trail:
    """Writes the entries of one author about one patient, or one of the patient's exams."""

    connection: Connection
    author: str
    patient_id: str
    exam_id: str = ""

    def add(self, action: Action, detail: str = "") -> None:
        """Add an entry. `detail` must hold nothing about the patient: it stays after a deletion."""
        entry = {
            "id": uuid.uuid4().hex,
            "at": datetime.now(UTC),
            "author": self.author.strip() or account_name(),
            "workstation": platform.node(),
            "action": action.value,
            "patient_id": self.patient_id,
            "exam_id": self.exam_id,
            "detail": detail,
        }
        append_entries(self.connection, [{name: _as_stored(value) for name, value in entry.items()}])


def append_entries(connection: Connection, entries: Iterable[Mapping[Any, Any]]) -> None:
    """Add entries to the end of the chain, whatever place they had in another."""
    last = read_head(connection)
    for entry in entries:
        values = with_checksum(
            {name: value for name, value in entry.items() if name != "number"} | {"previous": last}
        )
        connection.execute(insert(audit), values)
        last = values["checksum"]
    write_head(connection, last)


def read_head(connection: Connection) -> str:
    """Return the checksum of the last entry that was written, or "" if none was."""
    rows = try_rows(connection, select(audit_head))
    return str(rows[0].last) if rows else ""


def write_head(connection: Connection, last: str) -> None:
    """Note which entry is the last."""
    connection.execute(delete(audit_head))
    if last:
        connection.execute(insert(audit_head).values(last=last))


def read_batch(connection: Connection, after: int) -> tuple[list[Row[Any]], int]:
    """Return the sound entries among the next after a number, and the number reached; the same at the end."""
    query = select(audit).where(audit.c.number > after).order_by(audit.c.number).limit(_ENTRIES_AT_ONCE)
    rows, damaged = sift_rows(connection, audit, query)
    return rows, max([after, *(row.number for row in rows), *damaged])


def walk_trail(connection: Connection) -> Iterator[Row[Any]]:
    """Give the sound entries, oldest first."""
    after, (rows, reached) = 0, read_batch(connection, 0)
    while reached > after:
        yield from rows
        after, (rows, reached) = reached, read_batch(connection, reached)


def find_entries(connection: Connection, patient_id: str = "", exam_id: str = "") -> list[AuditEntry]:
    """Return the sound entries about a patient, an exam or everything, in the order they were written."""
    query = select(audit).order_by(audit.c.number)
    if patient_id:
        query = query.where(audit.c.patient_id == patient_id)
    if exam_id:
        query = query.where(audit.c.exam_id == exam_id)
    return [
        AuditEntry(
            row.at, row.author, row.workstation, Action(row.action), row.patient_id, row.exam_id, row.detail
        )
        for row in sift_rows(connection, audit, query)[0]
    ]


def was_deleted(connection: Connection, exam_id: str) -> bool:
    """Tell whether an exam was deleted on request, so that a stray copy must not bring it back."""
    deletions = select(audit.c.number).filter_by(exam_id=exam_id, action=Action.EXAM_DELETED.value)
    return connection.scalar(deletions.limit(1)) is not None


def _as_stored(value: Any) -> Any:
    return Words.clean(value) if isinstance(value, str) else value


def account_name() -> str:
    """Return who is logged in to the computer, for an act that nobody has put a name to."""
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "?"
