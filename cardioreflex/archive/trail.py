"""The entries of the audit trail, each written in the same transaction as the change it records."""

import getpass
import platform
import uuid
from dataclasses import dataclass, fields, replace
from datetime import UTC, datetime

from sqlalchemy import Connection, insert, select

from cardioreflex.archive.records import Action, AuditEntry
from cardioreflex.archive.schema import audit


@dataclass(frozen=True)
class Trail:
    """Writes the entries of one author about one patient, or one of the patient's exams."""

    connection: Connection
    author: str
    patient_id: str
    exam_id: str = ""

    def add(self, action: Action, detail: str = "") -> None:
        """Add an entry. `detail` must hold nothing about the patient: it stays after a deletion."""
        self.connection.execute(
            insert(audit).values(
                id=uuid.uuid4().hex,
                at=datetime.now(UTC),
                author=self.author.strip() or account_name(),
                workstation=platform.node(),
                action=action.value,
                patient_id=self.patient_id,
                exam_id=self.exam_id,
                detail=detail,
            )
        )


def find_entries(connection: Connection, patient_id: str = "", exam_id: str = "") -> list[AuditEntry]:
    """Return the entries about a patient, an exam or everything, in the order they were written."""
    query = select(*(audit.c[field.name] for field in fields(AuditEntry))).order_by(audit.c.number)
    if patient_id:
        query = query.where(audit.c.patient_id == patient_id)
    if exam_id:
        query = query.where(audit.c.exam_id == exam_id)
    rows = connection.execute(query)
    return [replace(AuditEntry(*row), action=Action(row.action)) for row in rows]


def was_deleted(connection: Connection, exam_id: str) -> bool:
    """Tell whether an exam was deleted on request, so that a stray copy must not bring it back."""
    deletions = select(audit.c.number).filter_by(exam_id=exam_id, action=Action.EXAM_DELETED.value)
    return connection.scalar(deletions.limit(1)) is not None


def account_name() -> str:
    """Return who is logged in to the computer, for an act that nobody has put a name to."""
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "?"
