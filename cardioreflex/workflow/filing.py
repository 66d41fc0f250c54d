"""Moving exams from their journals into the archive, each once, whenever the archive can be reached.

A journal is deleted only after the archive has committed its exam, and filing an exam twice changes
nothing, so a crash between the two is harmless.
"""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from cardioreflex.archive import (
    Archive,
    ArchiveUnavailableError,
    ExamSummary,
    Location,
    NotFoundError,
    Status,
    StoredExam,
    open_archive,
    parse_location,
    practice_location,
)
from cardioreflex.archive.location import make_private_folder
from cardioreflex.engine.journal import (
    JournalContents,
    is_being_written,
    list_journals,
    read_journal,
    remove_drafts,
    remove_journal,
)
from cardioreflex.errors import CardioreflexError, InputError, StorageError, describe_os_error
from cardioreflex.exam import Exam, MarkKind, Origin
from cardioreflex.exam.recording import ORIGIN_WARNINGS
from cardioreflex.i18n import Wording, msg


@dataclass(frozen=True)
class Filing:
    """The ids of the exams just filed, and why others were not. Their journals are kept."""

    filed: tuple[str, ...] = ()
    problems: tuple[Wording, ...] = ()


def choose_location(given: str | None, origin: Origin) -> Location:
    """Return the archive that was named, else the practice one for a pretend exam, else the saved one."""
    return practice_location() if not given and origin in ORIGIN_WARNINGS else parse_location(given or None)


def check_location(location: Location) -> Wording | None:
    """Refuse an archive that could never take an exam; return a warning if it is only out of reach."""
    try:
        open_archive(location).close()
    except ArchiveUnavailableError as error:
        return _kept_for_later(error)
    return None


def journal_folder(location: Location) -> Path:
    """Return the folder for an archive's journals, made readable by its owner only. It needs no server."""
    make_private_folder(location.journals)
    return location.journals


def waiting_journals(location: Location) -> list[Path]:
    """Return the journals that nobody is writing and that are not filed yet. It needs no server."""
    return [path for path in list_journals(location.journals) if not is_being_written(path)]


def file_journals(archive: Archive) -> Filing:
    """File every journal that nobody is writing. One that fails is named, and the rest go on."""
    remove_drafts(archive.location.journals)
    filed, problems = [], []
    for path in waiting_journals(archive.location):
        try:
            if _file_journal(archive, path):
                filed.append(path.stem)
        except ArchiveUnavailableError as error:
            problems.append(_kept_for_later(error))
            break
        except CardioreflexError as error:
            # Another program may have filed and deleted it meanwhile.
            if path.exists() and error.message not in problems:
                problems.append(error.message)
    return Filing(tuple(filed), tuple(problems))


def file_or_keep(location: Location, exam: Exam | None = None) -> Wording | None:
    """File the waiting journals. Return None if all went in, else a sentence that says why not.

    `exam` is the one just ended, as it is in memory: a disk that filled up left its journal short.
    """
    problems: tuple[Wording, ...] = ()
    kinds = {mark.kind for mark in exam.marks} if exam else set()
    try:
        with Archive(location) as archive:
            problems = file_journals(archive).problems
            if exam and MarkKind.PHASE in kinds and kinds & {MarkKind.FINISH, MarkKind.STOP}:
                archive.exams.file(exam)
    except StorageError as error:
        problems += (error.message,)
    return problems[0] if problems else None


def list_unfiled(location: Location) -> list[ExamSummary]:
    """List the exams that wait in journals, because the server is down or the disk is full."""
    summaries = []
    for path in waiting_journals(location):
        with suppress(InputError):
            if (journal := read_journal(path)) is not None:
                summaries.append(_summarize(journal))
    return summaries


def find_exam(archive: Archive, typed: str) -> StoredExam:
    """Load an exam by its id or the start of it; from its journal, at revision 0, while that is unfiled."""
    try:
        return archive.exams.load(archive.exams.resolve(typed))
    except (StorageError, NotFoundError):
        start = typed.strip().lower()
        paths = [path for path in waiting_journals(archive.location) if start and path.stem.startswith(start)]
        if len(paths) != 1 or (journal := read_journal(paths[0])) is None:
            raise
        return StoredExam(journal.exam, 0, _summarize(journal).status, None, ())


def delete_patient(archive: Archive, patient_id: str, *, author: str = "") -> int:
    """Delete a patient with every exam, report and local journal; return the number of exams."""
    file_journals(archive)
    exam_ids = {summary.id for summary in archive.exams.summaries(patient_id)}
    theirs = [path for path in list_journals(archive.location.journals) if _is_of(path, patient_id, exam_ids)]
    if any(map(is_being_written, theirs)):
        raise InputError(msg("This patient is being examined now; finish the exam first."))
    deleted = archive.patients.delete(patient_id, author=author)
    try:
        for path in theirs:
            remove_journal(path)
    except OSError as error:
        raise StorageError(
            msg(
                "The patient is deleted, but the journal {path} is still there: {cause}.",
                path=str(error.filename),
                cause=describe_os_error(error),
            )
        ) from error
    finally:
        _clear_traces(archive, patient_id)
    return len(deleted)


def _summarize(journal: JournalContents) -> ExamSummary:
    exam = journal.exam
    return ExamSummary(
        exam.id,
        exam.patient,
        Status.RECORDED if journal.ended else Status.INTERRUPTED,
        (exam.started_at or datetime.now()).astimezone(),
        journal.duration_s,
        exam.protocol.id,
        exam.protocol.title,
        exam.recording.origin,
        exam.recording.duration_s > 0,
    )


def _clear_traces(archive: Archive, patient_id: str) -> None:
    try:
        archive.database.clear_traces(patient_id)
    except StorageError as error:
        raise StorageError(
            msg(
                "The patient is deleted, but traces may remain in the database's files. {why}",
                why=error.message,
            )
        ) from error


def _is_of(path: Path, patient_id: str, exam_ids: set[str]) -> bool:
    if path.stem in exam_ids:
        return True
    with suppress(InputError):
        journal = read_journal(path)
        return journal is not None and journal.exam.patient.id == patient_id
    return False


def _file_journal(archive: Archive, path: Path) -> bool:
    size = _size(path)
    journal = read_journal(path)
    changed = journal is not None and archive.exams.file(journal.exam, interrupted=not journal.ended)
    # The exam may have been resumed meanwhile. Windows refuses to delete a file that a scanner has open.
    if not is_being_written(path) and _size(path) == size:
        with suppress(OSError):
            remove_journal(path)
    return changed


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return -1


def _kept_for_later(error: StorageError) -> Wording:
    return msg("{why} Exams are kept on this computer and will be filed later.", why=error.message)
