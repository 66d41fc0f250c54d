"""The `analyze` command: a file, or a folder of files, to findings."""

from __future__ import annotations

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cardioreflex.cli.marks import Marks, Pressures, Witnessed, parse_mark, parse_performed, parse_reading
from cardioreflex.cli.options import (
    Age,
    Channel,
    Fs,
    Json,
    Lang,
    Microvariation,
    Norms,
    OnePage,
    Paper,
    PatientName,
    Pdf,
    SexOption,
    command,
)
from cardioreflex.cli.output import STANDARD_OUTPUT, Output, check_output, chosen_norms, deliver, write_json
from cardioreflex.cli.progress import progress_bar
from cardioreflex.errors import InputError
from cardioreflex.i18n import msg, tr

if TYPE_CHECKING:
    from cardioreflex.analysis import Findings
    from cardioreflex.workflow.importing import ImportJob

_LONG_RECORD_S = 2 * 3600

Source = Annotated[Path, typer.Argument(metavar="FILE", help=tr("A recording, or a folder of recordings."))]
FileProtocol = Annotated[
    str | None,
    typer.Option(
        "--protocol", metavar="ID|FILE", help=tr("A protocol's id, or a TOML file; rest by default.")
    ),
]
TableFile = Annotated[
    Path | None,
    typer.Option("--table", metavar="FILE", help=tr("Write one row a recording to this CSV or XLSX file.")),
]


@command(tr("Analyse a recording, or every recording in a folder."))
def analyze(
    file: Source,
    age: Age,
    sex: SexOption = None,
    name: PatientName = "",
    protocol: FileProtocol = None,
    mark: Marks = None,
    bp: Pressures = None,
    performed: Witnessed = None,
    fs: Fs = None,
    channel: Channel = None,
    pdf: Pdf = None,
    json: Json = None,
    table: TableFile = None,
    lang: Lang = None,
    norms: Norms = None,
    paper: Paper = None,
    one_page: OnePage = False,
    microvariation: Microvariation = False,
) -> None:
    """Check every argument, then analyse."""
    from cardioreflex.exam import BloodPressure, Patient
    from cardioreflex.exam.marking import place_marks, require_order
    from cardioreflex.protocols import load_protocol
    from cardioreflex.workflow.importing import ImportJob

    job = ImportJob(
        Patient(name=name, age_years=age, sex=sex),
        load_protocol(protocol) if protocol else None,
        tuple(map(parse_mark, mark or ())),
        tuple(BloodPressure(*parse_reading(text)) for text in bp or ()),
        fs,
        channel,
        chosen_norms(norms),
        microvariation,
        tuple(map(parse_performed, performed or ())),
    )
    output = Output(pdf, json, paper, one_page)
    check_output(Output(pdf=table), file, *output.files)
    if not file.is_dir():
        _analyze_file(file, job, output, table)
        return
    if job.protocol:
        require_order(job.protocol, place_marks(job.protocol, job.marks))
    _analyze_folder(file, job, output, table)


def _analyze_file(path: Path, job: ImportJob, output: Output, table: Path | None) -> None:
    from cardioreflex import analysis
    from cardioreflex.formats import read_recording

    check_output(output, path)
    imported = read_recording(path, job.fs, job.channel)
    exam = job.build(imported)
    with progress_bar(shown=exam.recording.duration_s > _LONG_RECORD_S) as progress:
        findings = analysis.analyze(exam, job.norms, microvariation=job.microvariation, progress=progress)
    if table is not None:
        from cardioreflex.formats.export.table import exam_row, write_table

        write_table([exam_row(findings, path.name)], table)
    deliver(findings, output)
    _print_suggestions(findings, imported.offset_s)


def _print_suggestions(findings: Findings, offset_s: float) -> None:
    from cardioreflex.workflow.suggesting import check_marks, list_moves, suggest_marks

    exam = findings.exam
    # An exam that was run here has every mark that it should; a missing one is a test not done.
    if any(mark.wall or mark.sample is not None for mark in exam.marks):
        return
    marked = [(f"{mark.test}.{mark.phase}", mark.time_s) for mark in exam.marks]
    suggested = suggest_marks(exam.protocol, exam.edited_recording, findings.beats, marked)
    if suggested:
        flags = " ".join(f"--mark {one.name}={one.time_s + offset_s:.1f}" for one in suggested)
        hint = tr(
            "Marks are missing. The recording suggests these; check them, then add: {flags}", flags=flags
        )
        print(
            hint,
            *[tr("The evidence for them is weak.")] * (not all(one.sure for one in suggested)),
            file=sys.stderr,
        )
    for span, evidence in check_marks(exam, findings.beats):
        if moves := list_moves(exam, span, evidence):
            flags = " ".join(
                f"--mark {exam.marks[mark].test}.{exam.marks[mark].phase}={time_s + offset_s:.1f}"
                for mark, time_s in moves.items()
            )
            print(
                tr("These marks fit the recording better than those given: {flags}", flags=flags),
                file=sys.stderr,
            )


def _analyze_folder(folder: Path, job: ImportJob, output: Output, table: Path | None) -> None:
    from cardioreflex.formats.export.table import write_table
    from cardioreflex.workflow.batch import Reports, analyze_files, list_recordings

    check_output(replace(output, pdf=None))
    paths = list_recordings(folder, [*output.files, *filter(None, [table])])
    reports = None
    if output.pdf is not None:
        if output.pdf.suffix.lower() == ".pdf":
            raise InputError(msg("For a folder of recordings, --pdf names a folder for the reports."))
        output.pdf.mkdir(exist_ok=True)
        reports = Reports(output.pdf, output.report_options())
    outcomes = []
    with progress_bar(shown=True) as progress:
        for outcome in analyze_files(folder, paths, job, reports):
            outcomes.append(outcome)
            progress(len(outcomes) / len(paths))
    outcomes.sort(key=lambda outcome: outcome.label)

    for outcome in outcomes:
        if outcome.problem:
            named = Path(outcome.label).name in str(outcome.problem)
            print(outcome.problem if named else f"{outcome.label}: {outcome.problem}", file=sys.stderr)
        elif output.json != STANDARD_OUTPUT:
            print(f"{outcome.label}: {outcome.headline}")
    if all(outcome.problem for outcome in outcomes):
        raise InputError(msg("No file in {path} could be analysed.", path=str(folder)))
    if table is not None:
        write_table([outcome.row for outcome in outcomes], table)
    if output.json is not None:
        write_json([outcome.data for outcome in outcomes], output.json)
