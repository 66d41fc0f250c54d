"""The commands that look after the archive: `backup`, `restore` and `delete-patient`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cardioreflex.cli.archive_access import Overwrite, Practice, locate, open_existing, warn
from cardioreflex.cli.options import ArchiveLocation, Lang, command
from cardioreflex.cli.progress import progress_bar
from cardioreflex.errors import InputError
from cardioreflex.i18n import format_date, msg, tr

if TYPE_CHECKING:
    from cardioreflex.archive import Archive, PatientCard


@command(tr("Copy the whole archive into one file."))
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help=tr("The backup file to write."))],
    archive: ArchiveLocation = None,
    overwrite: Overwrite = False,
    lang: Lang = None,
) -> None:
    """File what is waiting, then back up."""
    from cardioreflex.archive.transfer import back_up

    with open_existing(locate(archive)) as opened, progress_bar(shown=True) as progress:
        done = back_up(opened, file, overwrite=overwrite, progress=progress)
    print(*done.describe(), sep="\n")
    print(tr("Written: {path}", path=str(file)))


@command(tr("Add the patients and exams of a backup, or of another archive, to the archive."))
def restore(
    source: Annotated[
        str, typer.Argument(metavar="FILE|DIR|URL", help=tr("A backup file, or an archive to copy from."))
    ],
    archive: ArchiveLocation = None,
    lang: Lang = None,
) -> None:
    """Restore, and say what was left as it was."""
    from cardioreflex.archive import Archive, transfer
    from cardioreflex.workflow.filing import file_journals

    origin = transfer.locate_source(source)
    if not transfer.is_backup(origin):
        with Archive(origin) as old:
            warn(file_journals(old).problems)
    with Archive(archive or None) as opened, progress_bar(shown=True) as progress:
        done = transfer.restore(source, opened, progress=progress)
    print(*done.describe(), sep="\n")


@command(tr("Delete a patient with all their exams and reports, for good."))
def delete_patient(
    typed: Annotated[
        str, typer.Argument(metavar="ID", help=tr("The patient's id, or the id of any of their exams."))
    ],
    archive: ArchiveLocation = None,
    yes: Annotated[bool, typer.Option("--yes", help=tr("Do not ask for confirmation."))] = False,
    practice: Practice = False,
    lang: Lang = None,
) -> None:
    """Name the patient, ask, and delete."""
    from cardioreflex.workflow import filing

    with open_existing(locate(archive, practice)) as opened:
        card = _find_card(opened, typed)
        if not yes:
            _confirm(card)
        count = filing.delete_patient(opened, card.patient.id)
    print(
        tr("The patient is deleted; exams: {count}. Backups and exported files still hold them.", count=count)
    )


def _find_card(archive: Archive, typed: str) -> PatientCard:
    from cardioreflex.archive import NotFoundError

    try:
        return archive.patients.get(typed.strip())
    except NotFoundError:
        return archive.patients.get(archive.exams.owner(archive.exams.resolve(typed)))


def _confirm(card: PatientCard) -> None:
    patient = card.patient
    known = [
        patient.name,
        format_date(patient.birth_date) if patient.birth_date else "",
        patient.record_number,
    ]
    who = ", ".join(filter(None, known)) or patient.id
    if not sys.stdin.isatty():
        raise InputError(
            msg(
                "This would delete {who} (exams: {count}) for good; add --yes to do it.",
                who=who,
                count=card.exam_count,
            )
        )
    question = tr("Delete {who} (exams: {count}) for good? Type yes: ", who=who, count=card.exam_count)
    print(question, end="", flush=True)
    if sys.stdin.readline().strip().lower() not in ("yes", "да"):
        raise InputError(msg("Nothing was deleted."))
