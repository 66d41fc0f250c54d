"""A copy of an archive in the format that it has, made before a migration or to restore an older backup."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from sqlalchemy import Connection, MetaData, insert, select
from sqlalchemy.exc import DBAPIError

from cardioreflex.archive.location import FileLocation, Location
from cardioreflex.archive.schema import VERSION_TABLE
from cardioreflex.archive.sqlite import SqliteBackend, file_uri
from cardioreflex.errors import StorageError, cannot_write
from cardioreflex.i18n import msg

# Few enough that blocks of samples and reports do not fill the memory.
_ROWS_AT_ONCE = 8


def take_snapshot(source: Connection, location: Location, revision: str, file: Path) -> None:
    """Copy what an open transaction sees into a SQLite file, which appears whole or not at all."""
    # One fixed name, so that the next attempt clears away what a killed one left.
    draft = file.with_suffix(".part")
    backend = SqliteBackend(FileLocation(draft))
    try:
        _remove(draft)
        backend.create()
        if isinstance(location, FileLocation):
            _copy_pages(location.file, draft)
        else:
            with backend.engine.begin() as target:
                backend.begin(target, writing=True)
                _copy_tables(source, target, revision)
        draft.replace(file)
    except (sqlite3.Error, DBAPIError) as error:
        cause = getattr(error, "orig", error)
        if not isinstance(cause, sqlite3.Error):
            raise
        why = backend.explain(cause).message
        raise StorageError(
            msg("The archive could not be copied before its upgrade. {why}", why=why)
        ) from None
    except OSError as error:
        raise StorageError(cannot_write(file, error)) from error
    finally:
        with suppress(OSError):
            _remove(draft)


def forget_patient(location: Location, patient_id: str) -> None:
    """Delete a patient from the copies on this computer that were made before migrations."""
    for file in location.copies.glob("*.sqlite"):
        backend = SqliteBackend(FileLocation(file))
        try:
            with backend.engine.begin() as connection:
                deleted = connection.exec_driver_sql("DELETE FROM patients WHERE id = ?", (patient_id,))
            if deleted.rowcount:
                backend.reclaim()
        except DBAPIError as error:
            raise backend.explain(error.orig) from None


def _copy_pages(source: Path, target: Path) -> None:
    """Copy page by page, damaged ones too. SQLite refuses this on a connection that holds the write lock."""
    with (
        closing(sqlite3.connect(file_uri(source), uri=True)) as reader,
        closing(sqlite3.connect(file_uri(target), uri=True)) as writer,
    ):
        reader.backup(writer)


def _copy_tables(source: Connection, target: Connection, revision: str) -> None:
    from cardioreflex.archive.migrations import upgrade

    upgrade(target, revision)
    theirs, ours = MetaData(), MetaData()
    theirs.reflect(source)
    ours.reflect(target)
    for table in ours.sorted_tables:
        if table.name != VERSION_TABLE:
            query = select(theirs.tables[table.name]).execution_options(yield_per=_ROWS_AT_ONCE)
            for rows in source.execute(query).mappings().partitions():
                target.execute(insert(table), [dict(row) for row in rows])


def _remove(file: Path) -> None:
    for path in (file, file.with_name(f"{file.name}-journal")):
        path.unlink(missing_ok=True)
