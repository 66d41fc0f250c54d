"""Telling a new archive from one that has gone missing or was emptied, by marker files."""

import hashlib
from contextlib import suppress
from pathlib import Path

from cardioreflex.archive.errors import MissingArchiveError
from cardioreflex.archive.location import (
    DATABASE_FILE,
    FileLocation,
    Location,
    make_private_folder,
    parse_location,
)
from cardioreflex.errors import CardioreflexError
from cardioreflex.folders import data_dir
from cardioreflex.i18n import msg

_NOTE = "There is a cardioreflex archive at {}. If it is gone or empty, the program raises an alarm.\n"


def was_there(location: Location) -> bool:
    """Tell whether an archive has been seen at a location."""
    return any(marker.exists() for marker in _list_markers(location))


def note_presence(location: Location) -> None:
    """Remember that there is an archive. A full or read-only disk is no reason not to read it."""
    with suppress(OSError, CardioreflexError):
        for marker in _list_markers(location):
            if not marker.exists():
                make_private_folder(marker.parent)
                marker.touch(mode=0o600)
                marker.write_text(_NOTE.format(location), "utf-8", "replace")
        if isinstance(location, FileLocation):
            _creation_marker(location).unlink(missing_ok=True)


def begin_creation(location: Location) -> None:
    """Refuse a file that has gone. If one is about to be made, say so: it will be empty for a moment."""
    if isinstance(location, FileLocation) and not location.file.exists():
        if was_there(location):
            raise missing_archive(location)
        make_private_folder(location.file.parent)
        with suppress(OSError):
            _creation_marker(location).touch(mode=0o600)


def check_is_new(location: Location) -> None:
    """Refuse a database with no tables, unless it never had any. Call it with the writer's lock held."""
    if was_there(location) or (
        isinstance(location, FileLocation) and not _creation_marker(location).exists()
    ):
        raise missing_archive(location)


def missing_archive(location: Location) -> MissingArchiveError:
    """Make the alarm."""
    return MissingArchiveError(
        msg(
            "The archive {where} is missing or has been emptied. Check that its disk is connected; if it is, "
            "restore the latest backup, in the menu or with “cardioreflex restore”.",
            where=str(location),
        )
    )


def _creation_marker(location: FileLocation) -> Path:
    return location.file.with_name(f"{location.file.name}.new")


def _list_markers(location: Location) -> list[Path]:
    """One lies beside the file. The workstation's own archive has another, which outlasts its folder."""
    elsewhere = data_dir() / "known-archives" / hashlib.sha256(bytes(location.journals)).hexdigest()[:16]
    if not isinstance(location, FileLocation):
        return [elsewhere]
    if location.file.name != DATABASE_FILE:
        return []
    is_own = False
    with suppress(CardioreflexError):
        is_own = location == parse_location()
    return [location.file.with_suffix(".cardioreflex"), *([elsewhere] if is_own else [])]
