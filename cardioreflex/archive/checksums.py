"""Checksums of rows and of an exam's parts, and reading that outlives a damaged row.

They are taken over values and not bytes, so that they hold in either database. They have no secret key: they
show accidents and careless edits, and do not stop a forger.
"""

import hashlib
import json
import zlib
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, Executable, Row, Select, Table, select
from sqlalchemy.exc import DBAPIError

from cardioreflex.archive.errors import DamagedError, damaged_exam
from cardioreflex.archive.schema import reports, signals
from cardioreflex.archive.sqlite import is_damage

_HEX_DIGITS = 32
# An entry's number differs between archives. A signed report has a checksum of its own beside it.
_UNCOVERED = ("checksum", "number", "pdf")


def checksum(values: Mapping[Any, Any]) -> str:
    """Return the checksum of a row's values, as the database gives them back."""
    covered = {str(name): value for name, value in values.items() if name not in _UNCOVERED}
    text = json.dumps(covered, sort_keys=True, default=_make_plain)
    return hashlib.sha256(text.encode()).hexdigest()[:_HEX_DIGITS]


def with_checksum(values: Mapping[Any, Any]) -> dict[str, Any]:
    """Return all of a row's values, with their checksum."""
    return {**values, "checksum": checksum(values)}


def is_sound(row: Row[Any]) -> bool:
    """Tell whether a whole row matches its checksum."""
    return bool(row.checksum == checksum(row._mapping))


def try_rows(connection: Connection, query: Executable) -> list[Any] | None:
    """Return a query's rows, or None if damage keeps any of them from being read."""
    try:
        with connection.execute(query) as result:
            return list(result)
    except DBAPIError as error:
        if not is_damage(error.orig):
            raise
    except (DamagedError, ValueError, TypeError, OverflowError):
        pass
    return None


def find_sound(connection: Connection, table: Table, **key: Any) -> Row[Any] | None:
    """Return a row if it is there and matches its checksum."""
    rows = try_rows(connection, select(table).filter_by(**key))
    return rows[0] if rows and is_sound(rows[0]) else None


def sift_rows(connection: Connection, table: Table, query: Select[Any]) -> tuple[list[Row[Any]], list[Any]]:
    """Return the sound rows of a query for a table's whole rows, and the keys of the damaged ones."""
    (key,) = table.primary_key
    rows, unreadable = try_rows(connection, query), []
    if rows is None:
        keys = try_rows(connection, query.with_only_columns(key))
        if keys is None:
            # The query's own order or filter leads through the damage.
            keys = list(connection.execute(select(key).order_by(key)))
        rows, query = [], query.order_by(None).limit(None)
        for (value,) in keys:
            found = try_rows(connection, query.where(key == value))
            rows += found or []
            unreadable += [value] if found is None else []
    sound = []
    for row in rows:
        if is_sound(row):
            sound.append(row)
        else:
            unreadable.append(row._mapping[key])
    return sound, unreadable


def walk_part(connection: Connection, exam_id: str, table: Table) -> Iterator[Row[Any] | None]:
    """Give an exam's rows in a table, unchecked, and None for any that cannot be read.

    Blocks of samples and reports are read one at a time, so that they never fill the memory.
    """
    query = select(table).filter_by(exam_id=exam_id).order_by(*table.primary_key)
    if table not in (signals, reports):
        rows = try_rows(connection, query)
        yield from [None] if rows is None else rows
        return
    keys = try_rows(connection, query.with_only_columns(*table.primary_key))
    for key in [None] if keys is None else keys:
        found = key and try_rows(connection, query.filter_by(**key._asdict()))
        yield found[0] if found else None


def digest_part(connection: Connection, exam_id: str, table: Table) -> str:
    """Return the digest of an exam's rows in a table as they are now."""
    return _combine(map(_checksum_of, _walk_covered(connection, exam_id, table)))


def read_part(connection: Connection, exam: Row[Any], table: Table) -> Iterator[Row[Any]]:
    """Give an exam's rows in a table, reports without their PDFs. Trust none until the last has come.

    Raises
    ------
    DamagedError
        If together they do not match the digest in the exam's own row.
    """
    checksums = []
    for row in _walk_covered(connection, exam.id, table):
        if row is None:
            raise damaged_exam(exam.id)
        checksums.append(_checksum_of(row))
        yield row
    if _combine(checksums) != exam.digests[table.name]:
        raise damaged_exam(exam.id)


def digest_pdf(pdf: bytes) -> str:
    """Return the checksum that a signed report is kept with."""
    return hashlib.sha256(pdf).hexdigest()


def has_sound_pdf(report: Row[Any] | None) -> bool:
    """Tell whether a signed report's bytes are those that were signed."""
    return report is not None and isinstance(report.pdf, bytes) and digest_pdf(report.pdf) == report.sha256


def unpack_block(data: bytes) -> bytes | None:
    """Return the samples of a block, or None if zlib's checksum shows that it has changed."""
    try:
        return zlib.decompress(data)
    except (zlib.error, TypeError):
        return None


def _walk_covered(connection: Connection, exam_id: str, table: Table) -> Iterable[Row[Any] | None]:
    if table is not reports:
        return walk_part(connection, exam_id, table)
    covered = select(*(column for column in reports.c if column.name not in _UNCOVERED))
    rows = try_rows(connection, covered.filter_by(exam_id=exam_id).order_by(reports.c.version))
    return [None] if rows is None else rows


def _checksum_of(row: Row[Any] | None) -> str:
    return "unreadable" if row is None else checksum(row._mapping)


def _combine(checksums: Iterable[str]) -> str:
    # The two databases sort text differently.
    return checksum({"rows": sorted(checksums)})


def _make_plain(value: Any) -> str:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    return hashlib.sha256(value).hexdigest()
