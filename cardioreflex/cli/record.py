"""`cardioreflex record`."""

from typing import Annotated

import typer

from cardioreflex.cli import options
from cardioreflex.cli.archive_access import warn
from cardioreflex.cli.output import Output, check_output, chosen_norms, deliver
from cardioreflex.errors import StorageError
from cardioreflex.i18n import tr

Device = Annotated[
    str,
    typer.Option(
        "--device", metavar="KIND[:PORT]", help=tr("The device; “cardioreflex devices” lists them.")
    ),
]
Operator = Annotated[str, typer.Option("--operator", metavar="TEXT", help=tr("Who records the exam."))]


@options.command(tr("Record an exam from a device, in the terminal."))
def record(
    device: Device,
    age: options.Age,
    protocol: options.ProtocolName = "rest",
    sex: options.SexOption = None,
    name: options.PatientName = "",
    operator: Operator = "",
    archive: options.ArchiveLocation = None,
    pdf: options.Pdf = None,
    json: options.Json = None,
    lang: options.Lang = None,
    norms: options.Norms = None,
    paper: options.Paper = None,
    one_page: options.OnePage = False,
) -> None:
    """Run a protocol on a device, file the exam, and report it."""
    from cardioreflex.analysis import analyze
    from cardioreflex.archive import parse_location
    from cardioreflex.cli.terminal.recording import record_in_terminal
    from cardioreflex.engine.recorder import Plan
    from cardioreflex.exam import Patient
    from cardioreflex.protocols import load_protocol

    # Whatever can be refused is refused before the patient has lain through the exam.
    output = Output(pdf, json, paper, one_page)
    check_output(output, *parse_location(archive or None).files)
    norm_set = chosen_norms(norms)
    plan = Plan(Patient(name, age_years=age, sex=sex), load_protocol(protocol), operator=operator)
    exam, shortfall = record_in_terminal(device, plan, archive, norm_set)
    try:
        deliver(analyze(exam, norm_set), output)
    except StorageError as error:
        if shortfall is None:
            raise
        warn([error.message])
    if shortfall is not None:
        raise StorageError(shortfall)
