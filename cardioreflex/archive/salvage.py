"""Finding damage in the pages and indexes of a SQLite file, and saving every row that can still be read."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Integer, Table, delete, literal_column, select, update
from sqlalchemy.exc import DBAPIError

from cardioreflex.archive import sqlite
from cardioreflex.archive.checksums import is_sound, try_rows
from cardioreflex.archive.copying import NOBODY, hold_place
from cardioreflex.archive.database import Database
from cardioreflex.archive.inspection import Progress, list_ids
from cardioreflex.archive.ledger import read_ledger
from cardioreflex.archive.location import FileLocation, Location
from cardioreflex.archive.schema import (
    EXAM_PARTS,
    REVISIONS,
    VERSION_TABLE,
    audit,
    contents,
    exams,
    metadata,
    patients,
    signals,
    visits,
)
from cardioreflex.archive.sqlite import SqliteBackend, file_uri, is_damage

# The header's bytes for the versions that may write and read the file: 1, or 2 with a write-ahead log.
_VERSIONS_AT, _KNOWN_VERSIONS = slice(18, 20), (b"\1\1", b"\2\2")


def is_broken(location: Location) -> bool:
    """Tell whether an archive's SQLite file is damaged as a file. This reads all of it."""
    if not (isinstance(location, FileLocation) and location.file.is_file() and location.file.stat().st_size):
        return False
    try:
        with closing(_connect(location.file)) as connection:
            if connection.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
                return True
            tables = {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
            revision = _read_revision(connection)
            # A foreign database is not ours to judge, and nor is a newer one.
            if len(tables & set(metadata.tables)) < len(metadata.tables) // 2 or revision > REVISIONS[-1]:
                return False
            if revision not in REVISIONS or not _has_our_columns(connection, revision):
                return True
    except UnicodeDecodeError:
        return True
    except sqlite3.Error as error:
        if not is_damage(error):
            raise SqliteBackend(location).explain(error) from None
        return True
    with location.file.open("rb") as stream:
        return stream.read(_VERSIONS_AT.stop)[_VERSIONS_AT] not in _KNOWN_VERSIONS


def salvage(file: Path, draft: Path, progress: Progress | None = None) -> None:
    """Make an archive of the present format from whatever can be read of a file, which may be nothing."""
    from cardioreflex.archive.migrations import upgrade

    backend = SqliteBackend(FileLocation(draft))
    backend.create()
    incomplete: set[str] = set()
    try:
        with closing(_connect(file) if file.is_file() else sqlite3.connect(":memory:")) as source:
            source.execute("PRAGMA writable_schema = ON")
            revision = _guess_revision(source)
            with backend.engine.begin() as target:
                target.exec_driver_sql("PRAGMA foreign_keys = OFF")
                backend.begin(target, writing=True)
                upgrade(target, revision)
                for done, table in enumerate(metadata.sorted_tables, 1):
                    incomplete |= _copy_table(source, target, table)
                    if progress is not None:
                        progress(done / len(metadata.tables))
        with closing(Database(FileLocation(draft))) as database:
            database.prepare(keep_copy=False)
        with backend.engine.begin() as target:
            target.exec_driver_sql("PRAGMA foreign_keys = OFF")
            backend.begin(target, writing=True)
            _tidy(target)
            # Format 1 had no digests to show that an exam has lost a row.
            for exam_id in incomplete if revision == REVISIONS[0] else ():
                target.execute(update(exams).filter_by(id=exam_id).values(checksum=""))
    except DBAPIError as error:
        raise backend.explain(error.orig) from None
    except sqlite3.Error as error:
        raise SqliteBackend(FileLocation(file)).explain(error) from None


def _connect(file: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(file_uri(file), uri=True, timeout=sqlite.BUSY_TIMEOUT_S)
    connection.text_factory = lambda text: text.decode(errors="replace")
    return connection


def _read(source: sqlite3.Connection, query: str, *values: object) -> Iterator[tuple[Any, ...]]:
    """Give rows until they end or damage is met. The error for a garbled schema may itself be garbled."""
    try:
        yield from source.execute(query, values)
    except UnicodeDecodeError:
        return
    except sqlite3.Error as error:
        if not is_damage(error):
            raise


def _read_revision(source: sqlite3.Connection) -> str:
    revision = str(next(_read(source, f"SELECT version_num FROM {VERSION_TABLE}"), ("",))[0])
    return revision if re.fullmatch(r"[0-9]{4}", revision) else ""


def _guess_revision(source: sqlite3.Connection) -> str:
    """Go by the columns, since the number itself may be what is damaged."""
    columns = [row[1] for name in metadata.tables for row in _read(source, f"PRAGMA table_info({name})")]
    return REVISIONS[0] if columns and "checksum" not in columns else REVISIONS[-1]


def _has_our_columns(source: sqlite3.Connection, revision: str) -> bool:
    if revision != _guess_revision(source):
        return False
    return revision != REVISIONS[-1] or all(
        {row[1] for row in _read(source, f"PRAGMA table_info({name})")} == set(table.c.keys())
        and not any(_read(source, f"PRAGMA foreign_key_check({name})"))
        for name, table in metadata.tables.items()
    )


def _copy_table(source: sqlite3.Connection, target: Connection, table: Table) -> set[str]:
    """Copy each row that the table or its index leads to. Return the exams of those that cannot be read."""
    names = [f"[{row[1]}]" for row in target.exec_driver_sql(f"PRAGMA table_info({table.name})")]
    key = ", ".join(table.primary_key.columns.keys())
    indexed = {
        row[0]: row[1] for row in _read(source, f"SELECT rowid, {key} FROM {table.name} ORDER BY {key}")
    }
    rowids = set(indexed)
    for order, step in (("ASC", 1), ("DESC", -1)):
        scanned = {
            rowid for (rowid,) in _read(source, f"SELECT rowid FROM {table.name} ORDER BY rowid {order}")
        }
        # The driver reads one row ahead, and loses it on an error.
        rowids |= scanned | {rowid + step for rowid in scanned}
    adding = f"INSERT OR IGNORE INTO {table.name} ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
    for rowid in sorted(rowid for rowid in rowids if isinstance(rowid, int) and abs(rowid) < 2**63):
        # By position, which a garbled column name does not change.
        for row in _read(source, f"SELECT * FROM {table.name} WHERE rowid = ?", rowid):
            if len(row) == len(names) and target.exec_driver_sql(adding, row).rowcount:
                indexed.pop(rowid, None)
    return set(indexed.values()) if table in EXAM_PARTS and table is not visits else set()


def _tidy(connection: Connection) -> None:
    """Drop the rows that fail their checksums, whose keys may be garbled; hold the places of lost ones."""
    rowid = literal_column("rowid", Integer)
    for table in (patients, exams, visits, audit):
        for number in connection.scalars(select(rowid).select_from(table)).all():
            rows = try_rows(connection, select(table).where(rowid == number))
            if not (rows and is_sound(rows[0])):
                connection.execute(delete(table).where(rowid == number))
    ledger = read_ledger(connection)
    with_data = list_ids(connection, contents) & list_ids(connection, signals)
    for owner in {*connection.scalars(select(exams.c.patient_id)), *ledger.expected_cards}:
        hold_place(connection, None, owner)
    for exam_id in (ledger.expected_exams | with_data) - list_ids(connection, exams):
        hold_place(connection, exam_id, ledger.owners.get(exam_id, NOBODY))
    for part in EXAM_PARTS:
        connection.execute(delete(part).where(part.c.exam_id.not_in(select(exams.c.id))))
