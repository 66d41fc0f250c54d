"""Making a backup: one SQLite file, read back before it takes its name."""

import hashlib
import os
from collections.abc import Iterable
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from sqlalchemy import select

from cardioreflex.archive.checksums import find_sound, sift_rows
from cardioreflex.archive.copying import copy_live
from cardioreflex.archive.database import Database
from cardioreflex.archive.drafts import SQLITE_SIGNATURE, begins_with, draft_folder
from cardioreflex.archive.encryption import check_passphrase, decrypt, encrypt
from cardioreflex.archive.inspection import (
    Inspection,
    Progress,
    find_sound_card,
    inspect_contents,
    list_damaged_parts,
)
from cardioreflex.archive.ledger import read_ledger
from cardioreflex.archive.location import FileLocation
from cardioreflex.archive.outcome import Transfer
from cardioreflex.archive.salvage import is_broken, salvage
from cardioreflex.archive.schema import exams, patients
from cardioreflex.archive.snapshot import sync_folder
from cardioreflex.archive.sources import WorkingCopy, is_encrypted, open_source, refuse_empty_salvage
from cardioreflex.archive.store import Archive
from cardioreflex.errors import CardioreflexError, InputError, StorageError, cannot_write
from cardioreflex.i18n import Wording, msg


def write_backup(
    archive: Archive,
    file: Path,
    *,
    overwrite: bool = False,
    passphrase: str = "",
    progress: Progress | None = None,
) -> tuple[Transfer, Inspection]:
    """Copy all that is readable into a file that only its owner can read; return also what that file holds.

    The file appears whole or not at all. It replaces another only with `overwrite`, and never one that holds
    more. With a `passphrase`, nothing unencrypted is written to its folder.
    """
    file = file.absolute()
    _check_path(archive, file, overwrite)
    if passphrase:
        check_passphrase(passphrase)
    # A missing archive is an alarm, and no draft may make its folder anew.
    _prepare(archive)
    try:
        with ExitStack() as stack:
            folder = stack.enter_context(draft_folder(file.parent))
            workplace = stack.enter_context(draft_folder(archive.location.copies)) if passphrase else folder
            draft = WorkingCopy(workplace / "backup.sqlite", FileLocation(workplace if passphrase else file))
            found = _copy_and_verify(archive, draft, progress or (lambda _: None))
            if file.exists() and (why := why_keep(file, found, archive.location.copies, passphrase)):
                raise InputError(msg("{why} It was not replaced; choose another name.", why=why))
            ready = _encrypt(draft.file, folder / "backup.age", passphrase) if passphrase else draft.file
            ready.replace(file)
        sync_folder(file.parent)
    except OSError as error:
        raise StorageError(cannot_write(file, error)) from error
    done = Transfer(
        found.cards, found.exams, 0, (), 0, trail_breaks=found.trail_breaks, broken_source=found.broken_file
    )
    return done.with_damage(found), found


def why_keep(old: Path, new: Inspection, copies: Path, passphrase: str) -> Wording | None:
    """Say why a new backup cannot take an old one's place, or None if it has all that is sound in that."""
    if not (begins_with(old, SQLITE_SIGNATURE) or is_encrypted(FileLocation(old))):
        return None
    try:
        with (
            open_source(FileLocation(old), copies, passphrase) as (backup, _),
            backup.reading() as connection,
        ):
            more = [
                row.id
                for table in (patients, exams)
                for row in sift_rows(connection, table, select(table))[0]
                if row.id not in new.deleted
                and new.revisions.get(row.id, 0) < row.revision
                and (table is patients or not list_damaged_parts(connection, row))
            ]
    except CardioreflexError as error:
        return msg(
            "The backup {path} cannot be compared with the new one. {why}", path=str(old), why=error.message
        )
    if not more:
        return None
    return msg(
        "The backup {path} has exams or cards that the archive lacks, or has only damaged or older: {count}.",
        path=str(old),
        count=len(more),
    )


def _prepare(archive: Archive) -> None:
    """Open the archive. Damage to its file can pass for a newer or a foreign one, and is then salvaged."""
    try:
        with archive.database.reading():
            return
    except StorageError:
        if not is_broken(archive.location):
            raise


def _check_path(archive: Archive, file: Path, overwrite: bool) -> None:
    if file.resolve() in map(Path.resolve, archive.location.files):
        raise InputError(msg("A backup cannot take the place of the archive itself."))
    if file.is_dir() or not file.parent.is_dir():
        cause = msg("it is a folder") if file.is_dir() else msg("there is no such file or folder")
        raise StorageError(cannot_write(file, cause))
    if file.exists() and not overwrite:
        raise InputError(msg("{path} exists; choose another name, or add --overwrite.", path=str(file)))


def _copy_and_verify(archive: Archive, draft: FileLocation, progress: Progress) -> Inspection:
    def read_back() -> Inspection:
        _drop_from_cache(draft.file)
        with closing(Database(draft, create=False)) as copy:
            found = inspect_contents(copy, lambda share: progress(0.5 + share / 2))
        if is_broken(draft):
            raise _misread()
        return found

    try:
        with closing(Database(draft)) as copy, copy.writing() as target:
            copy_live(archive.database, target, lambda share: progress(share / 2))
        found = read_back()
    except StorageError:
        if not is_broken(archive.location):
            raise
    else:
        # Only now is the whole file worth reading, which holds up every writer.
        if found.is_sound or not is_broken(archive.location):
            _blame_archive(archive, found)
            return found
    draft.file.unlink(missing_ok=True)
    salvage(archive.location.files[0], draft.file, lambda share: progress(share / 2))
    with closing(Database(draft, create=False)) as copy:
        refuse_empty_salvage(copy, archive.location)
    return replace(read_back(), broken_file=True)


def _blame_archive(archive: Archive, found: Inspection) -> None:
    """Make sure that what is damaged in the copy is so in the archive, and is not the disk's doing."""
    with archive.database.reading() as connection:
        rows = (find_sound(connection, exams, id=key) for key in found.damaged_exams)
        if (
            any(row and not list_damaged_parts(connection, row) for row in rows)
            or any(find_sound_card(connection, key) for key in found.damaged_cards)
            or (found.trail_breaks and not read_ledger(connection).breaks)
        ):
            raise _misread()


def _encrypt(plain: Path, sealed: Path, passphrase: str) -> Path:
    sealed.touch(mode=0o600)
    with plain.open("rb") as source, sealed.open("wb") as target:
        target.writelines(encrypt(source, passphrase))
    _drop_from_cache(sealed)
    with plain.open("rb") as source, sealed.open("rb") as written:
        if _digest(decrypt(written, passphrase)) != hashlib.file_digest(source, "sha256").digest():
            raise _misread()
    return sealed


def _digest(pieces: Iterable[bytes]) -> bytes:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece)
    return digest.digest()


def _drop_from_cache(file: Path) -> None:
    """Put a file on its disk and, where the system can, have it read from there next."""
    with file.open("r+b") as stream:
        os.fsync(stream.fileno())
        if hasattr(os, "posix_fadvise"):
            os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def _misread() -> StorageError:
    return StorageError(
        msg("The backup did not read back as it was written, and was dropped. Check its disk.")
    )
