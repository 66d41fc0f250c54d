"""A lock file that the system releases when its process dies, however it dies."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

if sys.platform == "win32":
    import msvcrt

    def _set_lock(descriptor: int, locked: bool) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK if locked else msvcrt.LK_UNLCK, 1)

else:
    import fcntl

    # Unlike a POSIX record lock, this one also shuts out the rest of the same process.
    def _set_lock(descriptor: int, locked: bool) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB if locked else fcntl.LOCK_UN)


class Lock:
    """Holds a lock file. Raises `BlockingIOError` if someone else does."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
        if not _take(self._descriptor, tries=10):
            os.close(self._descriptor)
            raise BlockingIOError(path)

    def release(self) -> None:
        _drop(self._descriptor)
        with suppress(OSError):
            self._path.unlink()


def is_held(path: Path) -> bool:
    """Say whether a living process holds this lock file."""
    try:
        descriptor = os.open(path, os.O_RDWR)
    except OSError:
        return False
    if _take(descriptor, tries=3):
        _drop(descriptor)
        return False
    os.close(descriptor)
    return True


def _take(descriptor: int, tries: int) -> bool:
    # Someone who only asks whether a lock is held has it for an instant, hence the retries.
    for _ in range(tries):
        try:
            _set_lock(descriptor, True)
        except (BlockingIOError, PermissionError):
            time.sleep(0.01)
        except OSError:
            return True  # A file system without locks is no reason to refuse an exam.
        else:
            return True
    return False


def _drop(descriptor: int) -> None:
    # On closing alone, Windows may take its time to unlock.
    with suppress(OSError):
        _set_lock(descriptor, False)
    os.close(descriptor)
