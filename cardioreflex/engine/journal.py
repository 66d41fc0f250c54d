"""The journal: an exam on the local disk as it happens, so that a crash costs a second at most."""

import os
import shutil
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cardioreflex.engine import journal_format
from cardioreflex.engine.entries import Entry, Header, Remark
from cardioreflex.engine.exam_builder import ExamBuilder
from cardioreflex.errors import InputError, StorageError, cannot_read, cannot_write, describe_os_error
from cardioreflex.exam import Exam, Mark, MarkKind
from cardioreflex.i18n import Wording, msg, to_text
from cardioreflex.locking import Lock, is_held

SUFFIX = ".journal"
_DRAFT_SUFFIX = ".part"
_SYNC_EVERY_S = 0.4
_SPARE_BYTES = 10_000_000
_APPEND = os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0)


@dataclass(frozen=True)
class JournalContents:
    """What a journal holds. Unless it `ended`, the exam's last mark is an interruption."""

    exam: Exam
    ended: bool
    duration_s: float


class JournalWriter:
    """The journal of a running exam, readable by its owner only.

    It starts with the header and the `earlier` entries of a resumed exam, or not at all. From then on it
    never raises: what the disk refuses is kept and tried again, and `problem` says why.
    """

    def __init__(self, folder: Path, header: Header, earlier: Iterable[Entry] = ()) -> None:
        self.path = folder / f"{header.exam.id}{SUFFIX}"
        self.problem: Wording | None = None
        self._unwritten = bytearray()
        self._sync_error: OSError | None = None
        opening = journal_format.PREAMBLE + b"".join(map(journal_format.pack, (header, *earlier)))
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            _check_room(folder, header, len(opening))
            self._lock = Lock(_lock_path(self.path))
            try:
                self._descriptor = _create(self.path, opening)
            except OSError:
                self._lock.release()
                raise
        except BlockingIOError as error:
            raise StorageError(msg("This exam is still being recorded in another window.")) from error
        except OSError as error:
            raise StorageError(cannot_write(folder, error)) from error
        self._closing = threading.Event()
        # On its own thread, so that a slow disk does not hold up the pacer.
        self._syncer = threading.Thread(target=self._keep_syncing, name="journal", daemon=True)
        self._syncer.start()

    def write(self, entry: Entry) -> None:
        self._unwritten += journal_format.pack(entry)
        self._flush()

    def close(self, *, keep: bool = True) -> None:
        """Put the rest on the disk and release the file. `problem` then says if something is missing."""
        self._closing.set()
        self._syncer.join()
        self._flush()
        self._sync()
        with suppress(OSError):
            os.close(self._descriptor)
            if not keep:
                self.path.unlink()
        self._lock.release()

    def _flush(self) -> None:
        error = self._sync_error
        try:
            while self._unwritten:
                del self._unwritten[: os.write(self._descriptor, self._unwritten)]
        except OSError as refusal:
            error = refusal
        self.problem = None if error is None else describe_os_error(error)

    def _keep_syncing(self) -> None:
        while not self._closing.wait(_SYNC_EVERY_S):
            self._sync()

    def _sync(self) -> None:
        try:
            os.fsync(self._descriptor)
        except OSError as error:
            self._sync_error = error
        else:
            self._sync_error = None


def list_journals(folder: Path) -> list[Path]:
    """Return the journals in a folder, which need not exist."""
    return sorted(folder.glob(f"*{SUFFIX}"))


def is_being_written(path: Path) -> bool:
    """Tell the journal of a running exam from one that was left behind."""
    return is_held(_lock_path(path))


def remove_journal(path: Path) -> None:
    """Delete a journal that has been filed, with the lock file that a crash leaves."""
    path.unlink(missing_ok=True)
    if not is_being_written(path):
        _lock_path(path).unlink(missing_ok=True)


def remove_drafts(folder: Path) -> None:
    """Delete what a crash left of journals being created. Each names a patient, and holds nothing new."""
    for draft in folder.glob(f"*{_DRAFT_SUFFIX}"):
        # Holding the lock keeps the exam from being resumed meanwhile.
        with suppress(OSError):
            lock = Lock(_lock_path(draft))
            try:
                draft.unlink()
            finally:
                lock.release()


def read_journal(path: Path) -> JournalContents | None:
    """Read a journal, wherever it was cut. None means that it was cut before anything was recorded."""
    records = journal_format.unpack(_read_checked(path))
    first = next(records, None)
    if first is None:
        return None
    if not isinstance(first.entry, Header):
        raise InputError(msg("The beginning of the journal {path} is damaged.", path=str(path)))
    builder = ExamBuilder(first.entry)
    for entry, after_damage in records:
        if after_damage:
            damage = msg("Part of the journal was damaged: check the phase marks and the pressures.")
            builder.add(Remark(to_text(damage)))
        if not isinstance(entry, Header):
            builder.add(entry)
    if not builder.ended:
        last = builder.marks[-1] if builder.marks else Mark(0)
        sample = max(builder.count, last.sample or 0)
        time_s = sample / builder.header.fs
        builder.add(Mark(time_s, MarkKind.INTERRUPTION, last.test, last.phase, last.attempt, sample))
    exam = builder.to_exam()
    return JournalContents(exam, builder.ended, exam.recording.duration_s or builder.duration_s)


def _lock_path(journal: Path) -> Path:
    return journal.with_suffix(".lock")


def _check_room(folder: Path, header: Header, opening_bytes: int) -> None:
    signal_bytes = opening_bytes + header.exam.protocol.planned_s * header.fs * 4 * len(header.channels)
    # The signal lies on the disk twice for a moment, in the journal and in the archive.
    needed = _SPARE_BYTES + 2 * signal_bytes
    if shutil.disk_usage(folder).free < needed:
        raise StorageError(
            msg(
                "The disk that holds {path} is too full for this exam; free at least {megabytes:.0f} MB.",
                path=str(folder),
                megabytes=needed / 1e6,
            )
        )


def _create(path: Path, opening: bytes) -> int:
    """Give the journal its name only once its opening is on the disk, and return it open for appending."""
    draft = path.with_suffix(_DRAFT_SUFFIX)
    try:
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as stream:
            stream.write(opening)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    # The name has to survive a power cut too. Windows cannot open a folder, and need not.
    if sys.platform != "win32":
        folder = os.open(path.parent, os.O_RDONLY)
        with suppress(OSError):
            os.fsync(folder)
        os.close(folder)
    return os.open(path, _APPEND)


def _read_checked(path: Path) -> bytes:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(cannot_read(path, error)) from error
    # After a power cut, what had not reached the disk may read as zeros.
    opening = content[: len(journal_format.PREAMBLE)].rstrip(b"\0")
    if any(preamble.startswith(opening) for preamble in journal_format.PREAMBLES.values()):
        return content
    if content.startswith(journal_format.SIGNATURE):
        raise InputError(msg("The journal {path} comes from a newer release.", path=str(path)))
    raise InputError(msg("{path} is not the journal of an exam.", path=str(path)))
