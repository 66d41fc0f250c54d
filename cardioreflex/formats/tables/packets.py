"""Rows that hold several intervals: a chest strap's packets, and a list wrapped over its lines."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cardioreflex.exam import Floats
from cardioreflex.formats.names import Role, role_of
from cardioreflex.formats.tables.cells import is_missing, parse_number, trim
from cardioreflex.formats.tables.series import LONGEST_S, SHORTEST_S, is_oversampled, usual_unit

Row = list[str]

_BRACKETS = " \t\"'[](){}"
_BETWEEN = re.compile(r"\s*[;|/]\s*|,?\s+")
_SEARCHED_COLUMNS = 12
_MOST_RISING_SHARE = 0.9  # of the steps; times rise at every one
_LEAST_USUAL_SHARE = (
    0.9  # of the further numbers are intervals, if they are not decimals that a comma cut off
)
# Packets grow and shrink all the time. Series that stand side by side only end.
_LEAST_GROWING_SHARE = 0.05
_FEWEST_WRAPPED_COLUMNS, _FEWEST_WRAPPED_ROWS = 3, 3
_MANY_COLUMNS = 8  # so many, with only the last line short, are hardly separate series
_MOST_MEAN_SPREAD = 2.0  # standard errors between the columns' means; separate series differ by far more
_MOST_DOWNWARD_RATIO = 4.0  # columns whose own steps are so much smaller are separate series
_MOST_STEP_RATIO = 2.0  # between the steps from line to line and those along a line


@dataclass(frozen=True)
class Packet:
    """Where a row's intervals lie: from cell `first` up to `end`, or to the row's end if that is None."""

    first: int
    end: int | None
    seconds_per_unit: float
    commas_part: bool = True

    def unfold(self, row: Row) -> list[Row]:
        """Make a row for each interval. A row whose further numbers are no intervals stays as it is."""
        numbers = self.numbers(row)
        if not numbers or (len(numbers) > 1 and not all(map(self.is_interval, numbers))):
            return [row]
        after = [] if self.end is None else [*[""] * (self.end - self.first - 1), *row[self.end :]]
        return [[*row[: self.first], number, *after] for number in numbers]

    def numbers(self, row: Row) -> list[str]:
        """Return what the cells hold, but for the empty cells and the zeros that pad a packet."""
        found = [part for cell in row[self.first : self.end] for part in self._split(cell.strip(_BRACKETS))]
        return found[:1] + [part for part in found[1:] if not is_missing(part) and parse_number(part) != 0]

    def _split(self, cell: str) -> list[str]:
        parts = _BETWEEN.split(cell)
        if len(parts) == 1 and self.commas_part:
            parts = cell.split(",")
        # Among seconds, `1,2` is one number.
        is_decimal = self.seconds_per_unit == 1 and all(part.isdigit() for part in parts)
        return parts if len(parts) > 1 and not is_decimal and all(map(self.is_interval, parts)) else [cell]

    def is_interval(self, text: str) -> bool:
        """Tell whether a text is a possible interval in the packet's unit."""
        return SHORTEST_S <= parse_number(text) * self.seconds_per_unit <= LONGEST_S


def find_packet(rows: Sequence[Row], header: Row) -> Packet | None:
    """Find the cells of intervals in a table's first rows, if a row may hold several."""
    width = max(map(len, rows))
    titles = [*map(trim, header), *[""] * width]
    for first in range(min(width, _SEARCHED_COLUMNS)):
        if role_of(titles[first]) not in (Role.RR, Role.UNKNOWN):
            continue
        for unit in (1e-3, 1.0):
            packet = Packet(first, first + 1, unit)
            commas = [row for row in rows if re.search(r"\d,\d", "".join(row[first : first + 1]))]
            packet = replace(packet, commas_part=all(len(packet.numbers(row)) > 1 for row in commas))
            values = _values(packet, rows)
            if usual_unit(values) == unit and np.mean(np.diff(values, append=0) > 0) < _MOST_RISING_SHARE:
                return _widen(packet, rows, titles, values)
    return None


def _values(packet: Packet, rows: Sequence[Row]) -> Floats:
    values = np.array([parse_number(number) for row in rows for number in packet.numbers(row)])
    return values[np.isfinite(values) & (values != 0)]


def _widen(lone: Packet, rows: Sequence[Row], titles: Row, values: Floats) -> Packet | None:
    """Take in the cells that follow, if they have no title of their own and go on with the same series."""
    titled = max((at + 1 for at, title in enumerate(titles) if title), default=0)
    width, end = max(titled, *map(len, rows)), lone.first + 1
    while end < width and _continues(replace(lone, first=end, end=end + 1), rows, titles, lone.first):
        end += 1
    wide = replace(lone, end=None if end == width and titled <= lone.first + 1 else end)
    counts = np.array([len(wide.numbers(row)) for row in rows])
    several = np.count_nonzero(counts > 1)
    if not several:
        return None if is_oversampled(values) else wide
    grows = np.count_nonzero(np.diff(counts) > 0) >= _LEAST_GROWING_SHARE * several
    if grows or end == lone.first + 1 or (not titled and _is_wrapped(wide, rows)):
        return wide
    return None


def _continues(cell: Packet, rows: Sequence[Row], titles: Row, first: int) -> bool:
    if _stem(titles[cell.first]) not in ("", _stem(titles[first])):
        return False
    held = [part for row in rows for part in cell.numbers(row) if not is_missing(part) and parse_number(part)]
    flags = cell.seconds_per_unit == 1 and all(part.isdigit() for part in held)
    return not held or (not flags and sum(map(cell.is_interval, held)) > _LEAST_USUAL_SHARE * len(held))


def _is_wrapped(packet: Packet, rows: Sequence[Row]) -> bool:
    """Tell one list written along its lines from several series, or leads, side by side."""
    lines = [list(map(parse_number, packet.numbers(row))) for row in rows]
    width = len(lines[0])
    full = np.array([line for line in lines if len(line) == width and np.isfinite(line).all()])
    if width < _FEWEST_WRAPPED_COLUMNS or len(full) < _FEWEST_WRAPPED_ROWS or is_oversampled(full[:, 0]):
        return False
    along, onward = np.abs(np.diff(full)).mean(), np.abs(full[1:, 0] - full[:-1, -1]).mean()
    same_means = full.mean(axis=0).std() < _MOST_MEAN_SPREAD * full.std() / np.sqrt(len(full))
    ends_short = width >= _MANY_COLUMNS and len(full) == len(lines) - 1 and len(lines[-1]) < width
    glides = np.abs(np.diff(full, axis=0)).mean() * _MOST_DOWNWARD_RATIO < along
    slides = np.array_equal(full[1:, 0], full[:-1, 1])
    return bool(
        (same_means or ends_short)
        and not (slides or glides)
        and along / _MOST_STEP_RATIO < onward < along * _MOST_STEP_RATIO
    )


def _stem(title: str) -> str:
    return re.sub(r"[\W\d_]+", "", title.lower())
