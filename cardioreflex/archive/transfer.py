"""Backing up and restoring, which is also how an archive moves between SQLite and PostgreSQL."""

import secrets
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from cardioreflex.archive.backup import write_backup
from cardioreflex.archive.database import Database
from cardioreflex.archive.drafts import draft_folder
from cardioreflex.archive.errors import ArchiveUnavailableError, MissingArchiveError
from cardioreflex.archive.inspection import Progress, inspect_contents
from cardioreflex.archive.location import DAMAGED_FILE, FileLocation
from cardioreflex.archive.merging import merge
from cardioreflex.archive.outcome import Transfer
from cardioreflex.archive.salvage import is_broken, salvage
from cardioreflex.archive.snapshot import sync_folder
from cardioreflex.archive.sources import WorkingCopy, is_backup, locate_source, open_source
from cardioreflex.archive.store import Archive
from cardioreflex.archive.trail import walk_trail
from cardioreflex.errors import InputError, StorageError, cannot_write
from cardioreflex.i18n import msg

__all__ = ["Transfer", "back_up", "restore"]


def back_up(
    archive: Archive,
    file: Path,
    *,
    overwrite: bool = False,
    passphrase: str = "",
    progress: Progress | None = None,
) -> Transfer:
    """Make a backup as `write_backup` does, and say what was copied."""
    return write_backup(archive, file, overwrite=overwrite, passphrase=passphrase, progress=progress)[0]


def restore(
    source: str | Path,
    archive: Archive,
    *,
    author: str = "",
    passphrase: str = "",
    progress: Progress | None = None,
) -> Transfer:
    """Mend what is damaged in an archive, and add the patients and exams that it lacks, all or none.

    `source` is a backup file, an archive's folder or a PostgreSQL URL, and is only read. Nothing sound is
    replaced, and nothing that was deleted on request comes back.
    """
    location = locate_source(source)
    if location.journals == archive.location.journals and not is_backup(location):
        raise InputError(msg("An archive cannot be restored into itself."))
    with open_source(location, archive.location.copies, passphrase) as (backup, broken):

        def restore_into(database: Database) -> Transfer:
            with backup.reading() as reader, database.writing() as writer:
                return merge(reader, writer, author, progress)

        if isinstance(archive.location, FileLocation) and _needs_new_file(archive):
            done = _rebuild(archive.location, restore_into)
            with backup.reading() as reader:
                last = max((entry.at for entry in walk_trail(reader)), default=None)
            done = replace(done, ends_at=last.astimezone() if last else None)
        else:
            archive.database.prepare(afresh=True)
            done = restore_into(archive.database)
    return replace(done, broken_source=broken).with_damage(inspect_contents(archive.database))


def _needs_new_file(archive: Archive) -> bool:
    if is_broken(archive.location):
        return True
    try:
        archive.database.prepare()
    except MissingArchiveError:
        return True
    return False


def _rebuild(location: FileLocation, restore_into: Callable[[Database], Transfer]) -> Transfer:
    """Restore into what can be saved of a file, and only then put the result in that file's place."""
    file = location.file
    aside = file.with_name(DAMAGED_FILE.format(f"{datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(2)}"))
    before = _stamp(file)
    try:
        with draft_folder(location.copies) as folder:
            draft = WorkingCopy(folder / "rebuilt.sqlite", location)
            salvage(file, draft.file)
            with closing(Database(draft)) as database:
                done = restore_into(database)
            if _stamp(file) != before:
                raise ArchiveUnavailableError(
                    msg(
                        "The archive {where} is in use by another program; try again shortly.",
                        where=str(location),
                    )
                )
            if before[0]:
                file.replace(aside)
            # SQLite would roll the old file's unfinished transaction back into the new one.
            for suffix in ("-journal", "-wal"):
                with suppress(FileNotFoundError):
                    Path(f"{file}{suffix}").replace(f"{aside}{suffix}")
            draft.file.replace(file)
    except OSError as error:
        raise StorageError(cannot_write(file, error)) from error
    sync_folder(file.parent)
    return replace(done, set_aside=str(aside) if before[0] else "")


def _stamp(file: Path) -> tuple[int, int]:
    """Return a file's size and time of change, or zeros if it is missing."""
    return (file.stat().st_size, file.stat().st_mtime_ns) if file.exists() else (0, 0)
