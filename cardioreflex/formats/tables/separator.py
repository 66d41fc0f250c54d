"""Finding what parts the cells of a text table, where a comma may also be a decimal mark."""

import csv
import re
from itertools import pairwise

from cardioreflex.errors import InputError
from cardioreflex.formats import names
from cardioreflex.formats.tables.cells import Kind, kind_of
from cardioreflex.i18n import msg

SPACES = " "
# No text holds this, so every line stays one cell.
NO_SEPARATOR = "\x1f"

_DATA_LINE = re.compile(r"""[\s"',;|=\[]*[-+−]?[.,]?\d""")
_COMMA_NUMBER = re.compile(r"([-+−]?\d+)(?:,(\d+)([eE][-+]?\d+)?)?")
_SPACE_GROUPED = re.compile(r"[-+]?\d{1,3}( \d{3})*([.,]\d+)?")
_SPACED_CELL = re.compile(r"[-+−]?[\d:./-]+(,\d+)?([eE][-+]?\d+)?|[^\d,]+")


def split_cells(line: str, separator: str) -> list[str]:
    """Split a line, keeping a quoted cell whole."""
    if separator == SPACES:
        return re.findall(r'"[^"]*"|[^ \t]+', line)
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)


def find_separator(lines: list[str]) -> str:
    """Return the separator of a table from its first lines, none of them empty."""
    data = [line.strip(" ") for line in lines[len(lines) // 3 :] if _DATA_LINE.match(line)]
    data = data or [line for line in lines[len(lines) // 3 :] if re.search(r"\d", line)]
    if not data:
        return NO_SEPARATOR
    unquoted = [re.sub(r'"[^"]*"', "0", line) for line in data]
    for separator in ";\t|":
        if _most([separator in line.strip("\t") for line in unquoted]) and not _parts_lists(
            unquoted, separator
        ):
            return separator
    if _most([line.startswith("\t") or line.endswith("\t") for line in unquoted]):
        return "\t"
    if _most([bool(re.search(r'" ?,|, ?"', re.sub(r'"[^"]*"', '""', line))) for line in data]):
        return ","
    unquoted = [line.strip() for line in unquoted]
    if _is_space_grouped(unquoted):
        return NO_SEPARATOR
    spaced = [split_cells(line, SPACES) for line in unquoted]
    has_commas = any("," in line for line in unquoted)
    header = next((line for line in reversed(lines[:100]) if not _DATA_LINE.match(line)), "")
    if _most([len(cells) > 1 and all(map(_SPACED_CELL.fullmatch, cells)) for cells in spaced]):
        dated = has_commas and _most([len(cells) == 2 and ":" in cells[1] for cells in spaced])
        return "," if dated or (has_commas and re.fullmatch(r"\w+(,\w+)+", header.strip())) else SPACES
    if not has_commas:
        return SPACES if _most([len(cells) > 1 for cells in spaced]) else NO_SEPARATOR
    return NO_SEPARATOR if _comma_is_decimal(unquoted, header) else ","


def _parts_lists(lines: list[str], separator: str) -> bool:
    """Tell whether a mark only parts the numbers within a last cell, as in `10:00:01,72,857;828`."""
    firsts = [line.partition(separator)[0] for line in lines]
    varies = len({line.count(separator) for line in lines}) > 1
    return varies and _most(["," in first and kind_of(first) is Kind.TEXT for first in firsts])


def _most(facts: list[bool]) -> bool:
    return sum(facts) > 0.6 * len(facts)


def _is_space_grouped(lines: list[str]) -> bool:
    """Tell `1 028` under `984` from two columns."""
    if not all(map(_SPACE_GROUPED.fullmatch, lines)):
        return False
    grouped = [line for line in lines if " " in line]
    if not grouped:
        return False
    return len(grouped) < 0.9 * len(lines) or all(
        line.startswith("1 ") and line.count(" ") == 1 for line in grouped
    )


def _comma_is_decimal(lines: list[str], header: str) -> bool:
    numbers = [found for found in map(_COMMA_NUMBER.fullmatch, lines) if found]
    if len(numbers) < 0.9 * len(lines):
        _refuse_double_duty(lines)
        return not _most(["," in line for line in lines])
    pairs = [(found[1].replace("−", "-"), found[2]) for found in numbers if found[2]]
    if len(pairs) < 0.95 * len(numbers):
        return True
    if any(whole == "-0" or (part[0] == "0" and len(part) > 1) for whole, part in pairs):
        return True
    titles = [title for title in split_cells(header, ",") if not names.is_unit(title)]
    if len(titles) == 2 and all(kind_of(title) is Kind.TEXT for title in titles):
        roles = [names.role_of(title) for title in titles]
        if names.Role.UNKNOWN not in roles or not titles[0].strip():
            return False
    wholes = [float(whole) for whole, _ in pairs]
    if len(wholes) > 1 and all(earlier < later for earlier, later in pairwise(wholes)):
        return False
    return max(map(abs, wholes), default=0) <= 2 or all(len(part) < 3 for _, part in pairs)


def _refuse_double_duty(lines: list[str]) -> None:
    """Refuse `1,028,984`: a cell with a leading zero is the tail of a number that a comma has cut."""
    whole_numbers = [line for line in lines if re.fullmatch(r"-?\d+(,-?\d+){2,}", line)]
    if _most([line in whole_numbers for line in lines[:200]]):
        for line in whole_numbers:
            if re.search(r",0\d", line):
                raise InputError(
                    msg(
                        "commas part both the columns and the digits in “{line}”; save it with semicolons",
                        line=line[:60],
                    )
                )
