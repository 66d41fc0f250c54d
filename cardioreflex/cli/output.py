"""Output of findings: a summary in the terminal, JSON and the PDF."""

from __future__ import annotations

import json
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from cardioreflex.errors import InputError, cannot_write
from cardioreflex.files import write_whole
from cardioreflex.i18n import msg, tr

if TYPE_CHECKING:
    from cardioreflex.analysis import Findings
    from cardioreflex.analysis.index import Index
    from cardioreflex.reports import ReportOptions

STANDARD_OUTPUT = "-"
_SQLITE_SIGNATURE = b"SQLite format 3\0"


@dataclass(frozen=True)
class Output:
    """Where findings go. With `json` as "-", standard output holds the JSON and nothing else."""

    pdf: Path | None = None
    json: str | None = None
    paper: Literal["a4", "letter"] | None = None
    one_page: bool = False

    @property
    def files(self) -> list[Path]:
        return [Path(target) for target in (self.pdf, self.json) if target not in (None, STANDARD_OUTPUT)]

    def report_options(self) -> ReportOptions:
        """Return the saved settings for a report, with what the command line changes in them."""
        from cardioreflex.reports import ReportOptions
        from cardioreflex.settings import load_settings

        saved = ReportOptions.from_settings(load_settings())
        return replace(saved, paper=self.paper or saved.paper, one_page=self.one_page)


def check_output(output: Output, *sources: Path) -> None:
    """Refuse, before any work, a file that cannot be written or that would replace one of `sources`."""
    if str(output.pdf) == STANDARD_OUTPUT:
        raise InputError(msg("Only JSON can go to standard output; give a file name in place of “-”."))
    taken = [source.resolve() for source in sources]
    for path in output.files:
        if path.is_dir():
            cause = msg("it is a folder")
        elif not path.parent.is_dir():
            cause = msg("its folder does not exist")
        elif path.resolve() in taken:
            cause = msg("the same file is named twice")
        elif _is_database(path):
            cause = msg("it is an archive or a backup")
        else:
            _try_folder(path)
            taken.append(path.resolve())
            continue
        raise InputError(cannot_write(path, cause))


def _try_folder(path: Path) -> None:
    """Only a real file shows that a folder takes one: rights say nothing of a read-only share."""
    try:
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InputError(cannot_write(path, error)) from error


def _is_database(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return stream.read(len(_SQLITE_SIGNATURE)) == _SQLITE_SIGNATURE


def chosen_norms(norms: str | None) -> str:
    """Return the norms asked for, else the saved choice, once they are known to load."""
    from cardioreflex.analysis.norms import load_norms
    from cardioreflex.settings import load_settings

    name = norms or load_settings().norms
    load_norms(name)
    return name


def deliver(findings: Findings, output: Output) -> None:
    """Write the files asked for, and print the JSON or else a summary."""
    from cardioreflex.analysis import findings_to_json

    if output.pdf is not None:
        from cardioreflex.reports import write_report

        write_report(findings, output.pdf, output.report_options())
    if output.json is not None:
        write_json(findings_to_json(findings), output.json)
    if output.json != STANDARD_OUTPUT:
        print(summarize(findings))
        for path in output.files:
            print(tr("Written: {path}", path=str(path)))


def write_json(data: Any, target: str) -> None:
    """Write JSON to a file or to standard output."""
    if target == STANDARD_OUTPUT:
        # Escapes survive any console or pipe encoding, which on Windows is seldom UTF-8.
        is_utf8 = (sys.stdout.encoding or "").lower().replace("-", "") == "utf8"
        print(json.dumps(data, indent=2, ensure_ascii=not is_utf8, allow_nan=False))
    else:
        text = json.dumps(data, indent=2, ensure_ascii=False, allow_nan=False)
        write_whole(Path(target), f"{text}\n".encode(errors="replace"))


def summarize(findings: Findings) -> str:
    """Return the main figures and the conclusion as plain text."""
    from cardioreflex.exam.pressure import doubt_readings
    from cardioreflex.exam.recording import ORIGIN_WARNINGS

    exam = findings.exam
    header = [
        ORIGIN_WARNINGS.get(exam.recording.origin),
        exam.protocol.title,
        *exam.recording.notes,
        *doubt_readings(exam.edited_pressures),
    ]
    lines = [str(line) for line in (*header, findings.quality.summary, *findings.notes) if line]
    steady = findings.resting or next(iter(findings.hrv.values()), None)
    indices = [steady.indices[key] for key in ("hr", "sdnn", "rmssd")] if steady else []
    indices += findings.indices.values()
    width = max((len(str(index.entry.name)) for index in indices), default=0)
    table = [f"  {index.entry.name!s:<{width}}  {_describe(index)}".rstrip() for index in indices]
    return "\n".join([*lines, "", *table, "", findings.conclusion.text()])


def _describe(index: Index) -> str:
    from cardioreflex.analysis.index import GRADE_NAMES

    if index.value is None:
        return f"{'—':>6}  {index.reason}"
    parts = [f"{index.format():>6} {index.entry.unit_name!s:<10}"]
    if index.grade is not None:
        parts.append(str(GRADE_NAMES[index.grade]))
        if index.ratings[0].normal is not None:
            parts.append(f"[{index.ratings[0].normal}]")
    doubts = filter(None, (index.ungraded, *index.cautions))
    return " ".join([*parts, *(f"! {doubt}" for doubt in doubts)])
