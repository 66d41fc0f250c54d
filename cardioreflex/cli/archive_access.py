"""Opening an existing archive for a command, without creating one."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from cardioreflex.errors import InputError
from cardioreflex.i18n import Wording, msg, tr

if TYPE_CHECKING:
    from cardioreflex.archive import Archive, Location

Practice = Annotated[
    bool, typer.Option("--practice", help=tr("Use the archive of simulated and replayed exams."))
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help=tr("Replace a file that already exists."))]


def locate(given: str | None, practice: bool = False) -> Location:
    """Return the archive that the options name. A mistyped folder is refused, not made into an archive."""
    from cardioreflex.archive import parse_location, practice_location
    from cardioreflex.archive.presence import was_there

    if practice and given:
        raise InputError(msg("Give either --archive or --practice."))
    location = practice_location() if practice else parse_location(given or None)
    is_built_in = location in (parse_location(""), practice_location())
    if not (is_built_in or was_there(location) or all(file.parent.is_dir() for file in location.files)):
        raise InputError(msg("There is no archive at {where}.", where=str(location)))
    return location


def is_unused(location: Location) -> bool:
    """Tell a folder in which nothing has been recorded yet."""
    from cardioreflex.archive.presence import was_there

    has_traces = was_there(location) or any(path.exists() for path in (*location.files, location.journals))
    return bool(location.files) and not has_traces


@contextmanager
def open_existing(location: Location) -> Iterator[Archive]:
    """Give an archive with its waiting journals filed. Why some were not is told once the work is done."""
    from cardioreflex.archive import Archive
    from cardioreflex.workflow.filing import file_journals

    if is_unused(location):
        raise InputError(msg("The archive {where} has no exams yet.", where=str(location)))
    with Archive(location) as archive:
        problems = file_journals(archive).problems
        yield archive
    warn(problems)


def warn(sentences: Iterable[Wording | str]) -> None:
    """Print sentences on standard error, so that JSON on standard output stays alone."""
    for sentence in sentences:
        print(sentence, file=sys.stderr)
