"""A table of limits by age, as it is copied from a paper, a spreadsheet or a web page."""

import re

from cardioreflex.analysis.norms.published import TypedRow, parse_ages
from cardioreflex.errors import InputError
from cardioreflex.exam.patient import Sex
from cardioreflex.formats.volunteers import name_ratio
from cardioreflex.i18n import msg

_FIGURE = re.compile(r"[<>≤≥]?=?\s*\d[.,]\d+")
_SEXES: dict[Sex, str] = {
    "m": r"^[mм]\.?$|\b(males?|men|муж\w*)\b",
    "f": r"^[fwж]\.?$|\b(females?|women|жен\w*)\b",
}
# Spaces that lie inside a cell: round a range's dash, after a sign, and before "and over".
_INNER_SPACE = re.compile(
    r"(?<=\d)\s*([-‐‑‒–—−]|to)\s*(?=\d)|([<>≤≥]=?|\b(?:over|under|старше|моложе))\s+(?=\d+\b(?![.,]\d))"
    r"|([<>≤≥]=?)\s+|(?<=[a-z0-9])\s*([:/])\s*(?=[i1])",
    re.IGNORECASE,
)
_AND_OVER = re.compile(r"(?<=\d)( years| лет)? (and over|и старше)", re.IGNORECASE)


def read_pasted(text: str) -> list[TypedRow]:
    """Read lines that each hold an age group and its limits.

    The ratio and the sex come from the line, or else from the titles above it. Words after the limits are
    the citation.
    """
    rows: list[TypedRow] = []
    heading = TypedRow()
    columns: list[TypedRow] = []
    for line in filter(str.strip, text.splitlines()):
        cells, separator = _split(line)
        start = next((at for at, cell in enumerate(cells) if _FIGURE.fullmatch(cell)), len(cells))
        end = next((at for at in range(start, len(cells)) if not _FIGURE.fullmatch(cells[at])), len(cells))
        ages = [cell for cell in cells[:start] if parse_ages(cell)]
        if start == end and (not ages or (cells[0] not in ages and all(map(str.isdigit, ages)))):
            heading, titled = _read_titles(cells, heading)
            # A line such as "Women" parts the rows and leaves the columns of the ratios as they are.
            columns = titled or ([] if any(map(name_ratio, cells)) else columns)
            continue
        more_figures = any(map(_FIGURE.fullmatch, cells[end:])) or "±" in line
        if len(ages) != 1 or end - start != max(len(columns), 1) or more_figures:
            raise InputError(
                msg(
                    "Nothing was pasted, because “{line}” is not one age group with a limit for each title "
                    "above it. Copy only those columns, or type the rows.",
                    line=" ".join(line.split())[:80],
                )
            )
        own, _ = _read_titles(cells[:start], heading)
        for column, limit in zip(columns or [own], cells[start:end], strict=True):
            citation = separator.join(cells[end:])
            rows.append(
                TypedRow(
                    column.key or own.key, column.sex or own.sex or heading.sex, ages[0], limit, citation
                )
            )
    if not rows:
        raise InputError(msg("The clipboard holds no lines with ages and a limit."))
    return rows


def _split(line: str) -> tuple[list[str], str]:
    """Return the cells, and what joins those that are parts of one citation."""
    for separator, sign in (("\t", "\t"), ("|", r"\|"), (";", r"^[^.,]*;"), (",", r",\s*[>≥=]*\d\.\d")):
        if re.search(sign, line):
            cells = [cell.strip() for cell in line.split(separator) if cell.strip()]
            return cells or [""], separator if separator in ";," else " "
    line = _INNER_SPACE.sub(lambda found: "".join(found.groups("")), _AND_OVER.sub("+", line))
    return line.split(), " "


def _read_titles(cells: list[str], above: TypedRow) -> tuple[TypedRow, list[TypedRow]]:
    """Return the ratio and sex of all the figures below, and those of each column if they differ."""
    named = [TypedRow(name_ratio(cell) or "", _name_sex(cell)) for cell in cells]
    indices, sexes = {each.key for each in named} - {""}, {each.sex for each in named} - {None}
    columns = [each for each in named if (each.key and len(indices) > 1) or (each.sex and len(sexes) > 1)]
    index = next(iter(indices)) if len(indices) == 1 else above.key
    # A new ratio starts a new table, which may be for both sexes.
    sex = next(iter(sexes)) if len(sexes) == 1 else None if sexes or indices else above.sex
    return TypedRow(index, sex), columns


def _name_sex(cell: str) -> Sex | None:
    found = [sex for sex, pattern in _SEXES.items() if re.search(pattern, cell.lower())]
    return found[0] if len(found) == 1 else None
