"""Folders for unfinished copies. They hold patients' data, so the next one clears what a kill has left."""

import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cardioreflex.archive.location import make_private_folder
from cardioreflex.errors import StorageError, cannot_write
from cardioreflex.locking import Lock, is_held

SQLITE_SIGNATURE = b"SQLite format 3\0"

_NAME = "cardioreflex-unfinished-{}.part"
# Release 0.1.0 hid its drafts and took no lock. One untouched for this long is not being written.
_HIDDEN, _HIDDEN_STALE_S = f".{'[0-9a-f]' * 12}.part", 3600


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """Give a private folder inside another, and remove it afterwards."""
    remove_abandoned(parent)
    folder = parent / _NAME.format(secrets.token_hex(6))
    make_private_folder(parent)
    try:
        lock = Lock(_lock_path(folder))
    except OSError as error:
        raise StorageError(cannot_write(parent, error)) from error
    try:
        make_private_folder(folder)
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        lock.release()


def remove_abandoned(parent: Path) -> None:
    """Remove the drafts in a folder that no living process is writing."""
    with suppress(OSError):
        for folder in parent.glob(_NAME.format("*")):
            if not is_held(_lock_path(folder)):
                shutil.rmtree(folder, ignore_errors=True)
                _lock_path(folder).unlink(missing_ok=True)
        for file in parent.glob(_HIDDEN):
            if time.time() - file.stat().st_mtime > _HIDDEN_STALE_S:
                file.unlink()
                file.with_name(f"{file.name}-journal").unlink(missing_ok=True)


def begins_with(file: Path, signature: bytes) -> bool:
    """Tell a file's kind by its first bytes."""
    with suppress(OSError), file.open("rb") as stream:
        return stream.read(len(signature)) == signature
    return False


def _lock_path(folder: Path) -> Path:
    return folder.with_suffix(".lock")
