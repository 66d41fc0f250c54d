"""The commands that look after the archive: `check`, `backup`, `restore` and `delete-patient`."""

from __future__ import annotations

import getpass
import os
import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cardioreflex.cli.archive_access import Overwrite, Practice, is_unused, locate, open_existing, warn
from cardioreflex.cli.options import ArchiveLocation, Lang, command
from cardioreflex.cli.progress import progress_bar
from cardioreflex.errors import InputError
from cardioreflex.i18n import Wording, format_date, msg, tr

if TYPE_CHECKING:
    from cardioreflex.archive import Archive, PatientCard

PASSPHRASE_VARIABLE = "CARDIOREFLEX_PASSPHRASE"
DAMAGED = 1


@command(tr("Check the archive's signals, records, signed reports and audit trail."))
def check(archive: ArchiveLocation = None, practice: Practice = False, lang: Lang = None) -> None:
    """Name all that is damaged or altered, and exit with 1 if anything is."""
    from cardioreflex.archive import Archive, parse_location
    from cardioreflex.archive.checking import check_archive
    from cardioreflex.settings import load_settings
    from cardioreflex.workflow.backups import warn_of_backups

    location, settings = locate(archive, practice), load_settings()
    if is_unused(location):
        print(tr("The archive {where} has no exams yet.", where=str(location)))
        return
    # Waiting journals are left alone: nothing is written to a file that may be damaged.
    with Archive(location) as opened, progress_bar(shown=True) as progress:
        found = check_archive(opened, progress)
    print(*found.sentences, sep="\n")
    if location == parse_location(settings.archive):
        warn(filter(None, [warn_of_backups(location, settings, datetime.now())]))
    if not found.is_sound:
        raise typer.Exit(DAMAGED)


@command(tr("Copy the whole archive into one file."))
def backup(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="FILE", help=tr("The backup file to write; else the daily backup of the settings.")
        ),
    ] = None,
    archive: ArchiveLocation = None,
    overwrite: Overwrite = False,
    encrypt: Annotated[
        bool, typer.Option("--encrypt", help=tr("Encrypt FILE with a passphrase, in the age format."))
    ] = False,
    lang: Lang = None,
) -> None:
    """File what is waiting, then back up."""
    from cardioreflex.archive.transfer import back_up
    from cardioreflex.settings import load_settings
    from cardioreflex.workflow.backups import make_daily_backup

    if encrypt and file is None:
        raise InputError(msg("--encrypt goes with a file's name; daily backups follow the settings."))
    passphrase = _choose_passphrase() if file and (encrypt or file.suffix == ".age") else ""
    with open_existing(locate(archive)) as opened, progress_bar(shown=True) as progress:
        if file is None:
            file, said, kept = make_daily_backup(opened, load_settings(), datetime.now(), progress)
            warn(kept)
        else:
            said = [
                *back_up(
                    opened, file, overwrite=overwrite, passphrase=passphrase, progress=progress
                ).describe()
            ]
    print(*said, sep="\n")
    print(tr("Written: {path}", path=str(file)))


@command(tr("Mend the archive from a backup or another archive, and add what it lacks."))
def restore(
    source: Annotated[
        str, typer.Argument(metavar="FILE|DIR|URL", help=tr("A backup file, or an archive to copy from."))
    ],
    archive: ArchiveLocation = None,
    lang: Lang = None,
) -> None:
    """Restore, and say what was mended and what was left as it was."""
    from cardioreflex.archive import Archive, sources, transfer
    from cardioreflex.archive.errors import PassphraseError
    from cardioreflex.workflow.filing import file_journals

    origin = sources.locate_source(source)
    if not sources.is_backup(origin):
        with Archive(origin) as old:
            warn(file_journals(old).problems)

    def restore_with(passphrase: str) -> transfer.Transfer:
        with Archive(archive or None) as opened, progress_bar(shown=True) as progress:
            return transfer.restore(source, opened, passphrase=passphrase, progress=progress)

    try:
        done = restore_with(_known_passphrase() if sources.is_encrypted(origin) else "")
    except PassphraseError as error:
        done = restore_with(_ask_passphrase(tr("Passphrase"), error.message))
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


def _known_passphrase() -> str:
    from cardioreflex.workflow.backups import read_passphrase

    return os.environ.get(PASSPHRASE_VARIABLE) or read_passphrase()


def _choose_passphrase() -> str:
    from cardioreflex.archive.encryption import check_passphrase

    if not (passphrase := _known_passphrase()):
        why = msg("Encryption needs a passphrase.")
        passphrase = _ask_passphrase(tr("Passphrase"), why)
        if passphrase != _ask_passphrase(tr("The same again"), why):
            raise InputError(msg("The two passphrases differ."))
    check_passphrase(passphrase)
    return passphrase


def _ask_passphrase(prompt: str, why: Wording) -> str:
    if sys.stdin is None or not sys.stdin.isatty():
        raise InputError(
            msg("{why} Give it in the environment variable {name}.", why=why, name=PASSPHRASE_VARIABLE)
        )
    try:
        return getpass.getpass(f"{prompt}: ")
    except EOFError:
        return ""
