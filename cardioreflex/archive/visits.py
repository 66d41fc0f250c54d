"""Each exam's figures for follow-up, kept so that years of signal need not be analysed again."""

from sqlalchemy import insert, select

from cardioreflex.analysis.follow_up import Visit
from cardioreflex.archive.checksums import sift_rows, with_checksum
from cardioreflex.archive.database import Database
from cardioreflex.archive.revisions import forget_visit, read_row
from cardioreflex.archive.schema import exams, visits
from cardioreflex.exam.codec import decode, encode


class Visits:
    """The stored visits. One is dropped whenever its exam changes in a way that moves its figures."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def save(self, exam_id: str, revision: int, visit: Visit) -> None:
        """Store a visit, unless its exam has changed since `revision`."""
        with self._database.writing() as connection:
            if read_row(connection, exam_id).revision == revision:
                forget_visit(connection, exam_id)
                connection.execute(
                    insert(visits), with_checksum({"exam_id": exam_id, "record": encode(visit)})
                )

    def read(self, patient_id: str) -> dict[str, Visit]:
        """Return a patient's stored visits by exam id. A damaged one is left out, to be measured again."""
        theirs = select(exams.c.id).filter_by(patient_id=patient_id)
        query = select(visits).where(visits.c.exam_id.in_(theirs))
        with self._database.reading() as connection:
            return {row.exam_id: decode(Visit, row.record) for row in sift_rows(connection, visits, query)[0]}
