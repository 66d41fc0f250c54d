"""Backing up and restoring, which is also how an archive moves between SQLite and PostgreSQL."""

import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import Column, Connection, insert, select

from cardioreflex.archive.contents import unpack_block
from cardioreflex.archive.database import Database
from cardioreflex.archive.location import (
    DATABASE_FILE,
    FileLocation,
    Location,
    parse_location,
)
from cardioreflex.archive.records import Action
from cardioreflex.archive.reviews import digest
from cardioreflex.archive.schema import EXAM_PARTS, audit, exams, patients, reports, signals
from cardioreflex.archive.snapshot import DRAFT_SUFFIX
from cardioreflex.archive.store import Archive
from cardioreflex.archive.trail import Trail
from cardioreflex.errors import InputError, StorageError, cannot_write
from cardioreflex.i18n import Message, msg

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Transfer:
    """What a backup or a restore copied, and what it left.

    `present` exams were already there, and `differing` names those of them with changes that only the
    source has.
    `deleted` counts the exams left out because they had been deleted on request. `damaged` names
    those that were copied with a signal or report that fails its checksum.
    """

    patients: int
    exams: int
    present: int
    differing: tuple[str, ...]
    deleted: int
    damaged: tuple[str, ...] = ()

    def describe(self) -> list[Message]:
        """Say what was copied, and then anything that the user must know."""
        sentences = [
            (
                True,
                msg("Copied: patients {patients}, exams {exams}.", patients=self.patients, exams=self.exams),
            ),
            (
                self.present,
                msg("Exams already in the archive, left as they are: {count}.", count=self.present),
            ),
            (
                self.differing,
                msg("The source has changes to these exams that were not copied: {ids}.", ids=self.differing),
            ),
            (
                self.deleted,
                msg(
                    "Exams deleted from the archive on request, not brought back: {count}.",
                    count=self.deleted,
                ),
            ),
            (
                self.damaged,
                msg("These exams were already damaged; keep your older backups: {ids}.", ids=self.damaged),
            ),
        ]
        return [sentence for applies, sentence in sentences if applies]


def back_up(
    archive: Archive, file: Path, *, overwrite: bool = False, progress: Progress | None = None
) -> Transfer:
    """Copy the archive as of one moment into a SQLite file that only its owner can read.

    The file appears whole or not at all, and replaces an existing one only with `overwrite`.
    """
    file = file.absolute()
    _check_backup_path(archive, file, overwrite)
    draft = file.parent / f".{secrets.token_hex(6)}.part"
    try:
        with (
            closing(Database(FileLocation(draft))) as copy,
            archive.database.reading() as source,
            copy.writing() as target,
        ):
            done = _copy_missing(source, target, progress)
        draft.replace(file)
    except OSError as error:
        raise StorageError(cannot_write(file, error)) from error
    finally:
        with suppress(OSError):
            draft.unlink()
    return done


def restore(
    source: str | Path, archive: Archive, *, author: str = "", progress: Progress | None = None
) -> Transfer:
    """Add to an archive the patients and exams that it lacks, all or none.

    `source` is a backup file, an archive's folder or a PostgreSQL URL, and is only read. Nothing that the
    archive holds is replaced, and nothing that was deleted from it on request comes back.
    """
    location = locate_source(source)
    if location.journals == archive.location.journals and not is_backup(location):
        raise InputError(msg("An archive cannot be restored into itself."))
    with _open_source(location, archive.location.copies) as backup, backup.reading() as reader:
        with archive.database.writing() as writer:
            done = _copy_missing(reader, writer, progress)
            if done.patients or done.exams:
                Trail(writer, author, "").add(Action.RESTORED, str(done.exams))
        return done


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


@dataclass(frozen=True)
class _WorkingCopy(FileLocation):
    """Goes by its original's name, since any damage in it came from there."""

    original: Location

    def __str__(self) -> str:
        return str(self.original)


@contextmanager
def _open_source(location: Location, copies: Path) -> Iterator[Database]:
    """Open what is restored from. If an earlier release wrote it, a working copy is migrated and read.

    That copy lies in `copies`: the system's temporary folder may be small, and no deletion would reach what
    a killed restore left there.
    """
    with closing(Database(location, create=False)) as source:
        if not source.is_older():
            yield source
            return
        folder = copies / f"restore-{secrets.token_hex(6)}{DRAFT_SUFFIX}"
        try:
            source.copy_to(folder / DATABASE_FILE)
            with closing(Database(_WorkingCopy(folder / DATABASE_FILE, location))) as copy:
                copy.prepare(keep_copy=False)
                yield copy
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def _check_backup_path(archive: Archive, file: Path, overwrite: bool) -> None:
    if file.resolve() in map(Path.resolve, archive.location.files):
        raise InputError(msg("A backup cannot take the place of the archive itself."))
    if file.is_dir() or not file.parent.is_dir():
        cause = msg("it is a folder") if file.is_dir() else msg("there is no such file or folder")
        raise StorageError(cannot_write(file, cause))
    if file.exists() and not overwrite:
        raise InputError(msg("{path} exists; choose another name, or add --overwrite.", path=str(file)))


def _copy_missing(source: Connection, target: Connection, progress: Progress | None) -> Transfer:
    held_patients = set(target.scalars(select(patients.c.id)))
    held_exams = set(target.scalars(select(exams.c.id)))
    erased = set(target.scalars(select(audit.c.patient_id).filter_by(action=Action.PATIENT_DELETED.value)))
    erased -= held_patients
    erased_exams = set(target.scalars(select(audit.c.exam_id).filter_by(action=Action.EXAM_DELETED.value)))

    new_patients = [id_ for id_ in source.scalars(select(patients.c.id)) if id_ not in held_patients]
    new_patients = [id_ for id_ in new_patients if id_ not in erased]
    owners = {row.id: row.patient_id for row in source.execute(select(exams.c.id, exams.c.patient_id))}
    deleted = {id_ for id_, owner in owners.items() if owner in erased or id_ in erased_exams} - held_exams
    new_exams = [id_ for id_ in owners if id_ not in held_exams and id_ not in deleted]

    for table, ids in ((patients, new_patients), (exams, new_exams)):
        for id_ in ids:
            _copy_rows(source, target, table.c.id, id_)
    damaged = []
    for done, exam_id in enumerate(new_exams, 1):
        intact = [_copy_rows(source, target, table.c.exam_id, exam_id) for table in EXAM_PARTS]
        damaged += [] if all(intact) else [exam_id]
        if progress is not None:
            progress(done / len(new_exams))
    differing = _copy_trail(source, target, held_patients | held_exams | erased | deleted) & held_exams
    present = len(held_exams & owners.keys())
    return Transfer(
        len(new_patients), len(new_exams), present, tuple(sorted(differing)), len(deleted), tuple(damaged)
    )


def _copy_rows(source: Connection, target: Connection, key: Column[Any], value: str) -> bool:
    """Copy the rows that have a value in a column, and tell whether they all match their checksums."""
    intact = True
    for row in source.execute(select(key.table).where(key == value)):
        target.execute(insert(key.table), row._asdict())
        if key.table is signals:
            intact &= unpack_block(row.data) is not None
        elif key.table is reports:
            intact &= digest(row.pdf) == row.sha256
    return intact


def _copy_trail(source: Connection, target: Connection, untouched: set[str]) -> set[str]:
    """Copy the entries that the target lacks, but not those about what was not copied; return those ids."""
    held = set(target.scalars(select(audit.c.id)))
    with_news = set()
    for row in source.execute(select(audit).order_by(audit.c.number)):
        if row.id in held:
            continue
        subject = row.exam_id or row.patient_id
        if subject not in untouched:
            target.execute(insert(audit), {k: v for k, v in row._asdict().items() if k != "number"})
        elif row.action != Action.EXPORTED:
            with_news.add(subject)
    return with_news
