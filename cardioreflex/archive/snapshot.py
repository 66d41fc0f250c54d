"""A copy of an archive in the format that it has, made before a migration or to restore an older backup."""

import os
import shutil
import sqlite3
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path

from sqlalchemy import Connection, MetaData, RowMapping, delete, insert, select
from sqlalchemy.exc import DBAPIError

from cardioreflex.archive.location import FileLocation, Location
from cardioreflex.archive.records import Action
from cardioreflex.archive.schema import VERSION_TABLE, audit, exams, patients
from cardioreflex.archive.sqlite import SqliteBackend, file_uri
from cardioreflex.errors import StorageError, cannot_write
from cardioreflex.i18n import msg

DRAFT_SUFFIX = ".part"

# The trail as every format has it; a copy lacks any column added since.
_ENTRY_COLUMNS = [
    audit.c[name]
    for name in ("id", "at", "author", "workstation", "action", "patient_id", "exam_id", "detail")
]
# Few enough that blocks of samples and reports do not fill the memory.
_ROWS_AT_ONCE = 8


def take_snapshot(source: Connection, location: Location, revision: str, file: Path) -> None:
    """Copy what an open transaction sees into a SQLite file, which appears whole or not at all."""
    # One fixed name, so that the next attempt clears away what a killed one left.
    draft = file.with_suffix(DRAFT_SUFFIX)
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
        sync_folder(file.parent)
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


def keep_snapshot(source: Connection, location: Location, revision: str) -> None:
    """Make the copy that stays after a migration."""
    take_snapshot(source, location, revision, location.copies / f"format-{int(revision)}.sqlite")


def list_snapshots(location: Location) -> list[Path]:
    """Return the copies that migrations have left on this computer."""
    return sorted(location.copies.glob("format-*.sqlite"))


def read_deletions(connection: Connection, patient_id: str = "") -> list[RowMapping]:
    """Return the audit entries of what was deleted on request, of one patient or of all."""
    actions = (Action.PATIENT_DELETED.value, Action.EXAM_DELETED.value)
    query = select(*_ENTRY_COLUMNS).where(audit.c.action.in_(actions)).order_by(audit.c.number)
    if patient_id:
        query = query.where(audit.c.patient_id == patient_id)
    return list(connection.execute(query).mappings())


def repeat_deletions(file: Path, deletions: Sequence[RowMapping]) -> None:
    """Make in a copy the deletions that it lacks.

    Their entries go in too, so that after going back to the copy no backup brings the patient back.
    """
    backend = SqliteBackend(FileLocation(file))
    removed = 0
    try:
        with backend.engine.begin() as connection:
            backend.begin(connection, writing=True)
            made = {entry["id"] for entry in read_deletions(connection)}
            for entry in (entry for entry in deletions if entry["id"] not in made):
                # An exam that was moved since the migration is under another patient in the copy.
                owner = exams if entry["exam_id"] else patients
                subject = entry["exam_id"] or entry["patient_id"]
                removed += connection.execute(delete(owner).filter_by(id=subject)).rowcount
                connection.execute(insert(audit), dict(entry))
        if removed:
            backend.reclaim()
    except DBAPIError as error:
        raise backend.explain(error.orig) from None


def remove_drafts(location: Location, pattern: str = "*") -> None:
    """Remove the unfinished copies that a killed migration or restore has left."""
    for path in location.copies.glob(f"{pattern}{DRAFT_SUFFIX}*"):
        try:
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
        except OSError as error:
            raise StorageError(cannot_write(path, error)) from error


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
            with source.execute(query) as result:
                for rows in result.mappings().partitions():
                    target.execute(insert(table), [dict(row) for row in rows])


def sync_folder(folder: Path) -> None:
    """Make a new file's name survive a power cut. Windows cannot, and need not."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _remove(file: Path) -> None:
    for path in (file, file.with_name(f"{file.name}-journal")):
        path.unlink(missing_ok=True)
