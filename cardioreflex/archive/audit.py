"""The audit trail as the rest of the program sees it."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import select

from cardioreflex.archive.checksums import try_rows
from cardioreflex.archive.database import Database
from cardioreflex.archive.ledger import read_ledger
from cardioreflex.archive.records import Action, AuditEntry
from cardioreflex.archive.schema import audit, exams
from cardioreflex.archive.trail import Trail, find_entries, read_head, write_head


class AuditTrail:
    """Reads the trail, and notes what leaves the archive."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def read(self, *, patient_id: str = "", exam_id: str = "") -> list[AuditEntry]:
        """Return the entries about a patient, an exam or everything, oldest first."""
        with self._database.reading() as connection:
            return find_entries(connection, patient_id, exam_id)

    def first_filing(self) -> datetime | None:
        """Return when the first exam was filed."""
        query = select(audit.c.at).filter_by(action=Action.EXAM_FILED.value).order_by(audit.c.number).limit(1)
        with self._database.reading() as connection:
            return next((row.at for row in try_rows(connection, query) or []), None)

    def count_breaks(self) -> int:
        """Return in how many places entries are damaged or missing."""
        with self._database.reading() as connection:
            return read_ledger(connection).breaks

    def check_writable(self) -> None:
        """Raise what `note_export` would, and change nothing."""
        with self._database.writing() as connection:
            write_head(connection, read_head(connection))

    def note_export(self, exam_ids: Sequence[str], detail: str, *, author: str = "") -> None:
        """Record that exams left the archive in a file."""
        with self._database.writing() as connection:
            for exam_id in exam_ids:
                patient_id = connection.scalar(select(exams.c.patient_id).filter_by(id=exam_id))
                Trail(connection, author, patient_id or "", exam_id).add(Action.EXPORTED, detail)
