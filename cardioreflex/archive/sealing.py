"""Giving checksums to what release 0.1.0 stored without them. What is unreadable by then stays damaged."""

from contextlib import nullcontext

from sqlalchemy import Connection, Table, select, update

from cardioreflex.archive.checksums import checksum, digest_part, try_rows
from cardioreflex.archive.schema import SEALED_PARTS, audit, exams, patients, visits
from cardioreflex.archive.trail import write_head

Digests = dict[str, dict[str, str]]


def take_digests(connection: Connection) -> Digests:
    """Return the digests of each exam's parts. Call it before the transaction has written anything."""
    # A SQLite transaction that has met a damaged page may write no more.
    is_file = connection.dialect.name == "sqlite"
    with connection.engine.connect() if is_file else nullcontext(connection) as reader:
        return {
            exam_id: {part.name: digest_part(reader, exam_id, part) for part in SEALED_PARTS}
            for exam_id in reader.scalars(select(exams.c.id)).all()
        }


def seal_rows(connection: Connection, digests: Digests) -> None:
    """Fill in every checksum, and chain the audit trail."""
    for table in (patients, exams, visits, audit):
        last = _seal_table(connection, table, digests)
    write_head(connection, last)


def _seal_table(connection: Connection, table: Table, digests: Digests) -> str:
    (key,), last = table.primary_key, ""
    for value in connection.scalars(select(key).order_by(key)).all():
        added = (
            {"digests": digests.get(value)}
            if table is exams
            else {"previous": last}
            if table is audit
            else {}
        )
        for row in try_rows(connection, select(table).where(key == value)) or []:
            last = checksum(row._asdict() | added)
            connection.execute(update(table).where(key == value).values(checksum=last, **added))
    return last
