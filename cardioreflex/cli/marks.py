"""The options that lay marks and cuff readings over a file."""

import math
from typing import Annotated

import typer

from cardioreflex.errors import InputError
from cardioreflex.i18n import msg, tr

Marks = Annotated[
    list[str] | None,
    typer.Option(
        "--mark",
        metavar="PHASE=SECONDS",
        help=tr("The start of a phase, on the file's time axis. Repeatable."),
    ),
]
Pressures = Annotated[
    list[str] | None,
    typer.Option("--bp", metavar="SECONDS=120/80", help=tr("A cuff reading and its time. Repeatable.")),
]
Witnessed = Annotated[
    list[str] | None,
    typer.Option(
        "--performed",
        metavar="TEST=yes|no",
        help=tr("Whether the operator saw the patient do a test properly. Repeatable."),
    ),
]
_ANSWERS = {"yes": True, "no": False, "да": True, "нет": False}


def parse_performed(text: str) -> tuple[str, bool]:
    """Return the test and the answer of `valsalva=yes`."""
    name, _, answer = (part.strip().lower() for part in text.partition("="))
    if not name or answer not in _ANSWERS:
        raise InputError(msg("Give --performed as TEST=yes or TEST=no, not “{text}”.", text=text))
    return name, _ANSWERS[answer]


def parse_mark(text: str) -> tuple[str, float]:
    """Return the phase and the time of `stand=240` or `stand=4:00`."""
    from cardioreflex.workflow.importing import parse_seconds

    name, _, time = text.partition("=")
    time_s = parse_seconds(time)
    if not name.strip() or not math.isfinite(time_s):
        raise InputError(msg("Give a mark as PHASE=SECONDS, such as stand=240, not “{text}”.", text=text))
    return name.strip(), time_s


def parse_reading(text: str) -> tuple[float, int, int]:
    """Return the time, the systolic and the diastolic pressure of `300=120/80`."""
    from cardioreflex.exam.pressure import parse_pressure
    from cardioreflex.workflow.importing import parse_seconds

    time, equals, pressure = text.partition("=")
    time_s = parse_seconds(time)
    if not equals or not math.isfinite(time_s):
        raise InputError(msg("Give a blood pressure as SECONDS=120/80, not “{text}”.", text=text))
    return time_s, *parse_pressure(pressure)
