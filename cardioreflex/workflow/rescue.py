"""An exam that a full disk has left only in memory: saying so, and putting it in another folder."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from cardioreflex.archive import Archive, Location, Status
from cardioreflex.archive.location import make_private_folder
from cardioreflex.engine.journal import SUFFIX, read_journal
from cardioreflex.errors import CardioreflexError, StorageError, cannot_write
from cardioreflex.exam import Exam, MarkKind
from cardioreflex.folders import data_dir
from cardioreflex.i18n import Wording, format_clock, msg


def find_shortfall(location: Location, exam: Exam) -> Wording | None:
    """Say how little of an ended exam is on disk, or None if its journal or the archive has it all."""
    if not any(mark.kind is MarkKind.PHASE for mark in exam.marks):
        return None
    stored_s = 0.0
    with suppress(CardioreflexError):
        if (journal := read_journal(location.journals / f"{exam.id}{SUFFIX}")) is not None:
            if journal.ended:
                return None
            stored_s = journal.duration_s
    with suppress(CardioreflexError), Archive(location) as archive:
        filed = archive.exams.load(exam.id)
        if filed.status is not Status.INTERRUPTED:
            return None
        stored_s = max(stored_s, filed.exam.recording.duration_s)
    return msg(
        "The exam is not saved whole: the disk has {stored} of its {whole}.",
        stored=format_clock(stored_s),
        whole=format_clock(exam.recording.duration_s or exam.marks[-1].time_s),
    )


def save_elsewhere(exam: Exam, folder: Path) -> Wording:
    """File an exam in a small archive of its own inside a folder, and say how to bring it home."""
    if not folder.is_dir():
        raise StorageError(cannot_write(folder, msg("there is no such file or folder")))
    own = folder / f"cardioreflex-exam-{exam.id[:8]}"
    is_new = not own.exists()
    try:
        with Archive(own) as archive:
            archive.exams.file(exam)
            archive.exams.load(exam.id)
    except CardioreflexError:
        # An empty archive would look as if it held the exam.
        if is_new:
            shutil.rmtree(own, ignore_errors=True)
        raise
    return msg(
        "The whole exam is saved in {path}. Once the archive's disk has room, restore from that file.",
        path=str(archive.location.files[0]),
    )


def save_anywhere(exam: Exam) -> Wording | None:
    """With nobody to ask, try the data folder and then the system's temporary one."""
    with suppress(CardioreflexError):
        make_private_folder(data_dir())
        return save_elsewhere(exam, data_dir())
    with suppress(CardioreflexError, OSError):
        return save_elsewhere(exam, Path(tempfile.gettempdir()))
    return None
