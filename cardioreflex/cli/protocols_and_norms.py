"""`cardioreflex protocols` and `cardioreflex norms`: list, show and check, and fit norms."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cardioreflex.cli.archive_access import Overwrite
from cardioreflex.cli.options import Lang, command
from cardioreflex.cli.output import Output, check_output
from cardioreflex.errors import InputError, cannot_write
from cardioreflex.i18n import Text, format_clock, msg, tr

if TYPE_CHECKING:
    from cardioreflex.analysis.norms.model import Limit
    from cardioreflex.protocols import Phase
    from cardioreflex.protocols.registry import Registry

_Words = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[list | show ID|FILE | check [ID|FILE]]",
        help=tr("Lists them by default. With no name, check goes through all the files."),
    ),
]
_NormWords = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[list | show ID|FILE | check [ID|FILE] | fit TABLE]",
        help=tr("Lists them by default. With no name, check goes through all the files."),
    ),
]
_Target = Annotated[
    Path | None, typer.Option("--to", metavar="FILE.toml", help=tr("For fit: the norm file to write."))
]
_Cohort = Annotated[
    str, typer.Option("--cohort", metavar="TEXT", help=tr("For fit: the cohort's name, as reports print it."))
]


@command(tr("List, show or check the protocols."))
def protocols(words: _Words = None, lang: Lang = None) -> None:
    """Serve the registry of protocols."""
    from cardioreflex.protocols.loader import PROTOCOLS, load_protocol

    _serve(words or [], PROTOCOLS, lambda name: load_protocol(name).title, _show_protocol)


@command(tr("List, show or check the norm sets, or fit one to healthy volunteers."))
def norms(
    words: _NormWords = None,
    to: _Target = None,
    cohort: _Cohort = "",
    overwrite: Overwrite = False,
    lang: Lang = None,
) -> None:
    """Serve the registry of norm sets, or fit a new one."""
    from cardioreflex.analysis.norms import NORMS, load_norms

    words = words or []
    if words[:1] != ["fit"] and not (to or cohort or overwrite):
        _serve(words, NORMS, lambda name: load_norms(name).title, _show_norms)
    elif len(words) == 2 and words[0] == "fit" and to is not None and to.suffix.lower() == ".toml":
        _fit_norms(Path(words[1]), to, cohort, overwrite)
    else:
        raise InputError(msg("To fit norms, type: cardioreflex norms fit TABLE --to FILE.toml"))


def _fit_norms(table: Path, target: Path, name: str, overwrite: bool) -> None:
    from cardioreflex.analysis.norms.cohort import fit_cohort
    from cardioreflex.analysis.norms.loader import BUILT_IN
    from cardioreflex.analysis.norms.writer import LONGEST_TITLE
    from cardioreflex.formats.volunteers import read_volunteers
    from cardioreflex.workflow.own_norms import describe_doubts, describe_limits, save_fit

    check_output(Output(target), table)
    if target.stem.lower() in BUILT_IN:
        raise InputError(cannot_write(target, msg("a built-in set has that name")))
    if target.exists() and not overwrite:
        raise InputError(msg("{path} exists; choose another name, or add --overwrite.", path=str(target)))
    volunteers = read_volunteers(table)
    cohort = fit_cohort(volunteers.observations)
    print(*volunteers.notes, "", *describe_limits(cohort), *describe_doubts(cohort, rows=True), sep="\n")
    save_fit(cohort, name or table.stem[:LONGEST_TITLE], target)
    print(tr("Written: {path}", path=str(target)))


def _serve(
    words: list[str],
    registry: Registry,
    load_title: Callable[[str], Text],
    show: Callable[[str], Iterator[str]],
) -> None:
    action, *names = words or ["list"]
    if action not in ("list", "show", "check"):
        action, names = "show", words
    if action == "show":
        if len(names) != 1:
            raise InputError(
                msg("Name one to show: a TOML file or one of {allowed}.", allowed=list(registry.files()))
            )
        print("\n".join(show(names[0])))
        return

    faults = (
        [] if names else [str(_hidden(path)) for path in registry.own_files() if _is_hidden(path, registry)]
    )
    for name in names or registry.files():
        try:
            title = load_title(name)
        except InputError as error:
            faults.append(str(error))
        else:
            print(f"{name:<18} {title}" if action == "list" else tr("{name}: no faults.", name=name))
    if action == "list":
        print(
            "\n".join(
                [*faults, tr("The department's own files go in {folder}", folder=str(registry.own_dir))]
            )
        )
    elif faults:
        raise InputError(Text(" ".join(faults), " ".join(faults)))


def _is_hidden(path: Path, registry: Registry) -> bool:
    # A department's own "age" norms are older than the built-in ones, and stay in use.
    return path not in registry.files().values() and path.name != "age.toml"


def _hidden(path: Path) -> InputError:
    return InputError(
        msg("{path} is not used, because a built-in file has that name; rename it.", path=str(path))
    )


def _show_protocol(name: str) -> Iterator[str]:
    from cardioreflex.protocols import load_protocol

    protocol = load_protocol(name)
    yield f"{protocol.title} ({protocol.id}), {format_clock(protocol.planned_s)}"
    for test in protocol.tests:
        yield f"\n{test.title} ({test.id})"
        if test.needs_physician:
            yield "  " + tr("A physician must be present.")
        if test.attempts > 1:
            yield "  " + tr("Attempts: up to {count}.", count=test.attempts)
        if test.contraindications:
            yield "  " + tr("Contraindications: {items}.", items="; ".join(map(str, test.contraindications)))
        for phase in test.phases:
            yield f"  {phase.id:<14} {phase.title}, {_describe_ending(phase)}. {phase.operator}"


def _describe_ending(phase: Phase) -> str:
    if phase.duration_s is not None:
        return format_clock(phase.duration_s)
    if phase.beats is not None:
        return tr("beats: {count}", count=phase.beats)
    return tr("to the target rate") if phase.until == "target_rate" else tr("ended by the operator")


def _show_norms(name: str) -> Iterator[str]:
    from cardioreflex.analysis.norms import load_norms

    norm_set = load_norms(name)
    yield f"{norm_set.title} ({norm_set.id})"
    for table in norm_set.tables:
        if table.limits:
            yield f"\n{table.source}" + (f" ({tr('24-hour records')})" if table.record == "24h" else "")
            yield from map(_describe_limit, table.limits)


def _describe_limit(limit: Limit) -> str:
    from cardioreflex.analysis.index import GRADE_NAMES, Grade
    from cardioreflex.exam.patient import SEX_NAMES

    ages = "{}–{}".format(*limit.ages) if limit.ages else tr("any age")
    sex = str(SEX_NAMES[limit.sex]) if limit.sex else ""
    shown = (Grade.NORMAL, Grade.WITHIN, Grade.BALANCED, Grade.ABNORMAL)
    scales = dict.fromkeys(
        map(limit.scale_at, limit.ages if limit.ages and limit.curve else (limit.ages or (None,))[:1])
    )
    grades = (
        f"{GRADE_NAMES[grade]} {' … '.join(str(scale.describe(grade)) for scale in scales)}"
        for grade in shown
        if grade in next(iter(scales)).grades
    )
    return f"  {limit.index:<20} {ages:<14} {sex:<8} {'; '.join(grades)}"
