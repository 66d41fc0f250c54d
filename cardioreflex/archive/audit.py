"""The audit trail as the rest of the program sees it."""

from collections.abc import Sequence

from sqlalchemy import select

from cardioreflex.archive.database import Database
from cardioreflex.archive.records import Action, AuditEntry
from cardioreflex.archive.schema import exams
from cardioreflex.archive.trail import Trail, find_entries


class AuditTrail:
    """Reads the trail, and notes what leaves the archive."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def read(self, *, patient_id: str = "", exam_id: str = "") -> list[AuditEntry]:
        """Return the entries about a patient, an exam or everything, oldest first."""
        with self._database.reading() as connection:
            return find_entries(connection, patient_id, exam_id)

    def note_export(self, exam_ids: Sequence[str], detail: str, *, author: str = "") -> None:
        """Record that exams left the archive in a file."""
        with self._database.writing() as connection:
            for exam_id in exam_ids:
                patient_id = connection.scalar(select(exams.c.patient_id).filter_by(id=exam_id))
                Trail(connection, author, patient_id or "", exam_id).add(Action.EXPORTED, detail)
