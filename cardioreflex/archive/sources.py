"""Opening a backup or another archive to be read: decrypted, salvaged and upgraded as need be."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import select

from cardioreflex.archive.checksums import sift_rows
from cardioreflex.archive.database import Database
from cardioreflex.archive.drafts import begins_with, draft_folder
from cardioreflex.archive.encryption import AGE_SIGNATURE, decrypt
from cardioreflex.archive.errors import DamagedError, PassphraseError
from cardioreflex.archive.location import DATABASE_FILE, FileLocation, Location, parse_location
from cardioreflex.archive.salvage import is_broken, salvage
from cardioreflex.archive.schema import exams, patients
from cardioreflex.errors import InputError, StorageError, cannot_write
from cardioreflex.i18n import msg


@dataclass(frozen=True)
class WorkingCopy(FileLocation):
    """Goes by its original's name, since any damage in it came from there."""

    original: Location

    def __str__(self) -> str:
        return str(self.original)


def locate_source(source: str | Path) -> Location:
    """Find the backup file, folder or server to restore from."""
    location = parse_location(source)
    if isinstance(location, FileLocation) and not location.file.is_file():
        if location.file.parent.is_file():
            return FileLocation(location.file.parent)
        if not location.journals.is_dir():
            raise InputError(msg("There is no archive or backup at {where}.", where=str(location)))
    return location


def is_backup(location: Location) -> bool:
    """Tell a backup file from an archive in use, which may have journals."""
    return isinstance(location, FileLocation) and location.file.name != DATABASE_FILE


def is_encrypted(location: Location) -> bool:
    """Tell whether a backup needs a passphrase."""
    return any(begins_with(file, AGE_SIGNATURE) for file in location.files)


@contextmanager
def open_source(location: Location, copies: Path, passphrase: str = "") -> Iterator[tuple[Database, bool]]:
    """Give a source in the present format, and say whether its file is broken. It is itself only read.

    Any working copy lies in `copies`: the system's temporary folder may be small, and no deletion would reach
    what a killed restore left there.
    """
    with ExitStack() as stack:

        def name_copy() -> WorkingCopy:
            return WorkingCopy(stack.enter_context(draft_folder(copies)) / "copy.sqlite", location)

        current, broken = location, False
        if is_encrypted(location):
            current = name_copy()
            broken = _decrypt(location.files[0], current.file, passphrase)
        source = stack.enter_context(closing(Database(current, create=False)))
        if broken or is_broken(current):
            broken, copy = True, name_copy()
            salvage(current.files[0], copy.file)
        elif source.is_older():
            source.copy_to((copy := name_copy()).file)
        else:
            yield source, False
            return
        source = stack.enter_context(closing(Database(copy)))
        source.prepare(keep_copy=False)
        if broken:
            refuse_empty_salvage(source, location)
        yield source, broken


def refuse_empty_salvage(salvaged: Database, original: Location) -> None:
    """Raise `DamagedError` if nothing at all could be read of a file."""
    with salvaged.reading() as connection:
        if not any(sift_rows(connection, table, select(table))[0] for table in (patients, exams)):
            raise DamagedError(
                msg(
                    "Nothing can be read from {where}: it is damaged or is not an archive.",
                    where=str(original),
                )
            )


def _decrypt(file: Path, plain: Path, passphrase: str) -> bool:
    """Decrypt as far as the file is whole, and say whether it is damaged."""
    if not passphrase:
        raise PassphraseError(
            msg("The backup {path} is encrypted; its passphrase is needed.", path=str(file))
        )
    with file.open("rb") as sealed:
        try:
            with plain.open("xb") as stream:
                stream.writelines(decrypt(sealed, passphrase))
        except DamagedError:
            if not plain.stat().st_size:
                raise
            return True
        except OSError as error:
            raise StorageError(cannot_write(plain, error)) from error
    return False
