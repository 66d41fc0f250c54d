"""Options that several commands share, and the decorator that makes a function a command."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import typer

from cardioreflex.i18n import tr

_Command = TypeVar("_Command", bound=Callable[..., Any])

COMMANDS: dict[str, tuple[Callable[..., Any], str]] = {}


def command(help_text: str, name: str | None = None) -> Callable[[_Command], _Command]:
    """Register a command under `name`, or under its function's name."""

    def register(function: _Command) -> _Command:
        COMMANDS[name or function.__name__.replace("_", "-")] = (function, help_text)
        return function

    return register


Age = Annotated[
    int,
    typer.Option("--age", metavar="YEARS", min=0, max=120, help=tr("The patient's age in completed years.")),
]
SexOption = Annotated[
    Literal["m", "f"] | None, typer.Option("--sex", case_sensitive=False, help=tr("The patient's sex."))
]
PatientName = Annotated[str, typer.Option("--name", metavar="TEXT", help=tr("The patient's name."))]
ProtocolName = Annotated[
    str, typer.Option("--protocol", metavar="ID|FILE", help=tr("A protocol's id, or a TOML file."))
]
Fs = Annotated[
    float | None,
    typer.Option("--fs", metavar="HZ", help=tr("The sampling rate, if the file does not give it.")),
]
Channel = Annotated[
    str | None, typer.Option("--channel", metavar="NAME", help=tr("The channel or column to analyse."))
]
ArchiveLocation = Annotated[
    str | None,
    typer.Option("--archive", metavar="DIR|URL", help=tr("An archive folder or a PostgreSQL URL.")),
]
Pdf = Annotated[Path | None, typer.Option("--pdf", metavar="FILE", help=tr("Write the report to this file."))]
Json = Annotated[
    str | None,
    typer.Option("--json", metavar="FILE|-", help=tr("Write JSON to this file, or to standard output.")),
]
# The entry point has already acted on it, so that help and errors follow it too.
Lang = Annotated[
    Literal["en", "ru"] | None,
    typer.Option("--lang", case_sensitive=False, help=tr("The language of the report and of messages.")),
]
Norms = Annotated[
    str | None,
    typer.Option("--norms", metavar="age|russian|international|FILE", help=tr("The norms to grade by.")),
]
Paper = Annotated[
    Literal["a4", "letter"] | None, typer.Option("--paper", case_sensitive=False, help=tr("The paper size."))
]
OnePage = Annotated[bool, typer.Option("--one-page", help=tr("Print only the summary page."))]
Microvariation = Annotated[
    bool, typer.Option("--microvariation", help=tr("Add beat-to-beat microvariation (for research)."))
]
