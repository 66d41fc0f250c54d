"""The commands that read the archive: `list`, `report` and `audit`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cardioreflex.cli.archive_access import Practice, is_unused, locate, open_existing, warn
from cardioreflex.cli.options import ArchiveLocation, Json, Lang, Norms, OnePage, Paper, Pdf, command
from cardioreflex.cli.output import STANDARD_OUTPUT, Output, check_output, chosen_norms, deliver, write_json
from cardioreflex.errors import InputError, StorageError
from cardioreflex.files import write_whole
from cardioreflex.i18n import format_clock, format_date, msg, pmsg, tr

if TYPE_CHECKING:
    from cardioreflex.archive import Archive, ExamSummary, Location, StoredExam

SHORT_ID = 8

ExamId = Annotated[str, typer.Argument(metavar="ID", help=tr("An exam's id from `list`, or its beginning."))]
Search = Annotated[
    str,
    typer.Option("--search", metavar="TEXT", help=tr("Only patients with this name, number or birth date.")),
]
DraftOption = Annotated[
    bool, typer.Option("--draft", help=tr("Print a new, unsigned report even if the exam is signed."))
]
Version = Annotated[
    int | None, typer.Option("--signed", metavar="N", help=tr("Write this version of the signed report."))
]


@command(tr("List the exams of the archive."), name="list")
def list_exams(
    archive: ArchiveLocation = None,
    json: Json = None,
    search: Search = "",
    practice: Practice = False,
    lang: Lang = None,
) -> None:
    """File what is waiting, then list the exams, the latest first."""
    from cardioreflex.archive.search import matches

    location = locate(archive, practice)
    check_output(Output(json=json), *location.files)
    exams = [] if is_unused(location) else _read_exams(location)
    exams = [exam for exam in exams if not search or matches(exam.patient, search)]
    exams.sort(key=lambda exam: exam.taken_at, reverse=True)
    if json is not None:
        write_json([_to_json(exam) for exam in exams], json)
    if json != STANDARD_OUTPUT:
        _print_exams(exams)


@command(tr("Print the findings of a filed exam, and write its report."))
def report(
    exam_id: ExamId,
    archive: ArchiveLocation = None,
    pdf: Pdf = None,
    json: Json = None,
    norms: Norms = None,
    paper: Paper = None,
    one_page: OnePage = False,
    draft: DraftOption = False,
    signed: Version = None,
    practice: Practice = False,
    lang: Lang = None,
) -> None:
    """Give a signed exam's PDF as it was signed, and make any other's anew."""
    from cardioreflex.analysis import analyze
    from cardioreflex.reports import render_report
    from cardioreflex.settings import load_settings
    from cardioreflex.workflow.exporting import draft_options
    from cardioreflex.workflow.filing import find_exam

    location = locate(archive, practice)
    check_output(Output(pdf, json), *location.files)
    if signed is not None and (draft or pdf is None):
        raise InputError(msg("--signed goes with --pdf, and not with --draft."))
    settings = load_settings().model_copy(update={"norms": chosen_norms(norms)})
    with open_existing(location) as opened:
        stored = find_exam(opened, exam_id)
        findings = analyze(stored.exam, settings.norms, microvariation=settings.microvariation)
        if pdf is not None:
            content = None if draft else _read_signed(opened, stored, signed)
            if content is None:
                options = draft_options(opened, stored, findings, settings)
                content = render_report(
                    findings, replace(options, paper=paper or options.paper, one_page=one_page)
                )
            write_whole(pdf, content)
    deliver(findings, Output(json=json))
    if json != STANDARD_OUTPUT:
        if stored.conclusion is not None:
            print(f"\n{tr('The conclusion as the physician wrote it:')}\n{stored.conclusion}")
        if pdf is not None:
            print(tr("Written: {path}", path=str(pdf)))


@command(tr("Show who changed what in the archive, and when."))
def audit(
    exam_id: Annotated[str, typer.Argument(metavar="ID", help=tr("Only this exam."))] = "",
    archive: ArchiveLocation = None,
    practice: Practice = False,
    lang: Lang = None,
) -> None:
    """Print the audit trail, oldest first."""
    from cardioreflex.archive import ACTION_NAMES
    from cardioreflex.archive.checking import describe_breaks

    with open_existing(locate(archive, practice)) as opened:
        entries = opened.audit.read(exam_id=opened.exams.resolve(exam_id) if exam_id else "")
        if breaks := opened.audit.count_breaks():
            warn([describe_breaks(breaks)])
    header = [
        pmsg("column", "Date"),
        pmsg("column", "Who"),
        pmsg("column", "Computer"),
        pmsg("column", "Patient"),
        pmsg("column", "Exam"),
        pmsg("column", "What"),
    ]
    rows = [
        [
            format_date(entry.at),
            entry.author,
            entry.workstation,
            entry.patient_id[:SHORT_ID],
            entry.exam_id[:SHORT_ID],
            f"{ACTION_NAMES[entry.action]} {entry.detail}",
        ]
        for entry in entries
    ]
    _print_table([header, *rows])


def _read_exams(location: Location) -> list[ExamSummary]:
    from cardioreflex.workflow.filing import list_unfiled

    with open_existing(location) as opened:
        unfiled = list_unfiled(location)
        try:
            return list({exam.id: exam for exam in unfiled + opened.exams.summaries()}.values())
        except StorageError as error:
            if not unfiled:
                raise
            ids = [exam.id[:SHORT_ID] for exam in unfiled]
            raise StorageError(
                msg("{why} Exams waiting on this computer: {ids}.", why=error.message, ids=ids)
            ) from error


def _read_signed(archive: Archive, stored: StoredExam, version: int | None) -> bytes | None:
    from cardioreflex.archive import Status

    if version is None and stored.status is not Status.SIGNED:
        return None
    signed = next((r for r in reversed(stored.reports) if version in (None, r.version)), None)
    if signed is None:
        raise InputError(
            msg("Exam {id} has no signed version {version}.", id=stored.exam.id, version=version)
        )
    note = tr(
        "The PDF is version {version}, exactly as {physician} signed it on {date}; for other options "
        "add --draft.",
        version=signed.version,
        physician=signed.physician,
        date=signed.signed_at,
    )
    warn([note])
    return archive.reviews.read_pdf(stored.exam.id, signed.version)


def _to_json(exam: ExamSummary) -> dict[str, Any]:
    patient = exam.patient
    return {
        "id": exam.id,
        "status": exam.status.value,
        "duration_s": round(exam.duration_s, 3),
        "taken_at": exam.taken_at.isoformat(timespec="seconds"),
        "protocol": exam.protocol_id,
        "origin": exam.origin.value,
        "has_signal": exam.has_signal,
        "patient": {
            "id": patient.id,
            "name": patient.name,
            "birth_date": patient.birth_date and patient.birth_date.isoformat(),
            "record_number": patient.record_number,
        },
    }


def _print_exams(exams: Sequence[ExamSummary]) -> None:
    from cardioreflex.archive import STATUS_NAMES
    from cardioreflex.exam.recording import ORIGIN_WARNINGS

    if not exams:
        print(tr("No exams."))
        return
    header = [
        pmsg("column", "Exam"),
        pmsg("column", "Date"),
        pmsg("column", "Patient"),
        pmsg("column", "Protocol"),
        pmsg("column", "Length"),
        pmsg("column", "Status"),
        "",
    ]
    rows = [
        [
            exam.id[:SHORT_ID],
            format_date(exam.taken_at),
            exam.patient.name or "—",
            exam.protocol_id,
            format_clock(exam.duration_s),
            STATUS_NAMES[exam.status],
            ORIGIN_WARNINGS.get(exam.origin, ""),
        ]
        for exam in exams
    ]
    _print_table([header, *rows])


def _print_table(rows: Sequence[Sequence[object]]) -> None:
    # A name must not move the cursor or break its line.
    cells = [["".join(c if c.isprintable() else " " for c in str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
