"""The `export` command."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cardioreflex.cli.archive_access import Overwrite, Practice, locate, open_existing, warn
from cardioreflex.cli.marks import Marks, Pressures, parse_mark, parse_reading
from cardioreflex.cli.options import (
    ArchiveLocation,
    Channel,
    Fs,
    Lang,
    Norms,
    PatientName,
    SexOption,
    command,
)
from cardioreflex.cli.output import Output, check_output, chosen_norms
from cardioreflex.cli.progress import progress_bar
from cardioreflex.errors import InputError
from cardioreflex.i18n import msg, tr

if TYPE_CHECKING:
    from cardioreflex.archive import Archive, StoredExam
    from cardioreflex.exam import Exam
    from cardioreflex.workflow.exporting import Export, ExportFormat, Source

SOME_LEFT_OUT = 1

Names = Annotated[
    list[str] | None, typer.Argument(metavar="ID|FILE", help=tr("Exams of the archive, or recordings."))
]
Target = Annotated[
    Path,
    typer.Option("--to", metavar="PATH", help=tr("The file to write, or a folder if each exam has its own.")),
]
Format = Annotated[
    Literal["edf", "rr", "fhir", "csv", "xlsx"] | None,
    typer.Option("--format", case_sensitive=False, help=tr("By default, what the file's suffix says.")),
]
Everything = Annotated[bool, typer.Option("--all", help=tr("Export every exam of the archive."))]
Since = Annotated[str, typer.Option("--since", metavar="DATE", help=tr("Export the exams from this day on."))]
Until = Annotated[str, typer.Option("--until", metavar="DATE", help=tr("Export the exams up to this day."))]
Deidentify = Annotated[bool, typer.Option("--deidentify", help=tr("Leave out names, dates and notes."))]
AgeIfKnown = Annotated[
    int | None,
    typer.Option("--age", metavar="YEARS", min=0, max=120, help=tr("The patient's age in completed years.")),
]
ProtocolIfKnown = Annotated[
    str | None, typer.Option("--protocol", metavar="ID|FILE", help=tr("A protocol's id, or a TOML file."))
]


@command(tr("Export exams as EDF+, RR text, a table or FHIR."))
def export(
    to: Target,
    names: Names = None,
    kind: Format = None,
    deidentify: Deidentify = False,
    overwrite: Overwrite = False,
    archive: ArchiveLocation = None,
    practice: Practice = False,
    everything: Everything = False,
    since: Since = "",
    until: Until = "",
    age: AgeIfKnown = None,
    sex: SexOption = None,
    name: PatientName = "",
    protocol: ProtocolIfKnown = None,
    mark: Marks = None,
    bp: Pressures = None,
    fs: Fs = None,
    channel: Channel = None,
    norms: Norms = None,
    lang: Lang = None,
) -> None:
    """Export filed exams or recordings; exit with 1 if some had to be left out."""
    from cardioreflex.exam import BloodPressure, Patient
    from cardioreflex.settings import load_settings
    from cardioreflex.workflow.exporting import Export, Source, filed_sources
    from cardioreflex.workflow.importing import read_exam

    names = list(dict.fromkeys(names or []))
    if bool(names) == bool(everything or since or until):
        raise InputError(msg("Name exams or files, or else choose exams with --all, --since or --until."))
    files = [Path(word) for word in names if _is_file_name(word)]
    if files and len(files) < len(names):
        raise InputError(msg("Export either files or exams of the archive, not both at once."))
    settings = load_settings().model_copy(update={"norms": chosen_norms(norms)})
    job = Export(_choose_format(kind, to), to, settings, deidentify, overwrite)
    if not job.is_into_folder:
        check_output(Output(to), *(files or locate(archive, practice).files))
    if files:
        read = partial(
            read_exam,
            patient=Patient(name, age_years=age, sex=sex),
            protocol=protocol,
            marks=[parse_mark(text) for text in mark or []],
            pressures=[BloodPressure(*parse_reading(text)) for text in bp or []],
            fs=fs,
            channel=channel,
        )
        _run([Source(file.name, partial(_load, read, file), file) for file in files], job, None)
        return
    if age is not None or any((sex, name, protocol, mark, bp, fs, channel)):
        raise InputError(msg("Options that describe a recording, such as --age, apply to files only."))
    with open_existing(locate(archive, practice)) as opened:
        exam_ids = dict.fromkeys(map(opened.exams.resolve, names)) or _select(opened, since, until)
        _run(filed_sources(opened, exam_ids), job, opened)


def _is_file_name(word: str) -> bool:
    return not word.isalnum() or Path(word).is_file()


def _choose_format(kind: str | None, target: Path) -> ExportFormat:
    from cardioreflex.workflow.exporting import ExportFormat

    for choice in ExportFormat:
        if choice == kind or (kind is None and choice.suffix == target.suffix.lower()):
            return choice
    raise InputError(
        msg("Say what to export with --format: {allowed}.", allowed=list(map(str, ExportFormat)))
    )


def _load(read: Callable[[Path], Exam], file: Path) -> StoredExam:
    from cardioreflex.archive import Status, StoredExam

    return StoredExam(read(file), 0, Status.RECORDED, None, ())


def _select(archive: Archive, since: str, until: str) -> list[str]:
    summaries = archive.exams.summaries(since=_parse_day(since), until=_parse_day(until))
    return [summary.id for summary in reversed(summaries)]


def _parse_day(text: str) -> date | None:
    if not text:
        return None
    try:
        return datetime.strptime(text.strip(), "%d.%m.%Y" if "." in text else "%Y-%m-%d").date()
    except ValueError:
        raise InputError(msg("Give a date as 2025-03-31 or 31.03.2025, not “{text}”.", text=text)) from None


def _run(sources: list[Source], job: Export, archive: Archive | None) -> None:
    from cardioreflex.workflow.exporting import export_exams

    with progress_bar(shown=len(sources) > 1) as progress:
        done = export_exams(sources, job, archive, progress)
    for file in done.files:
        print(tr("Written: {path}", path=str(file)))
    warn(done.problems)
    if done.problems:
        raise typer.Exit(SOME_LEFT_OUT)
