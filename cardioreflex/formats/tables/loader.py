"""Parsing a table's lines into columns, a block at a time, in little more memory than the numbers take."""

import re
from array import array
from collections.abc import Iterator

import numpy as np

from cardioreflex.exam import Floats
from cardioreflex.formats.tables.cells import Kind, is_missing, kind_of, parse_cells, trim
from cardioreflex.formats.tables.layout import Layout, is_comment
from cardioreflex.formats.tables.separator import SPACES, split_cells

EMPTY_ROW = re.compile(r'[\s,;|\x1a\0]*|("?"?[,;\t])++"?"?\s*')

_LARGEST_VALUE = 1e30
_MOST_BEATS = 600_000  # 48 hours at 200 a minute: a longer table holds samples
_LARGEST_EXACT_SINGLE = 2**24
_RISE_ROWS, _LEAST_RISING_SHARE = 1000, 0.9  # over so many rows, times rise however much they jitter
_MOST_INTERLUDES = 10_000
_REMARK_TITLE = re.compile(
    r"event|mark|phase|annot|comment|note|label|метк|событ|этап|фаза|примеч|коммент", re.I
)


class Loader:
    """Collects rows: by numpy's parser while a block is all plain numbers, else cell by cell.

    Attributes
    ----------
    valued
        The positions of the cells that hold numbers or times.
    remarks, interludes
        The words beside the values, and the title lines between the rows, each with the number of its row.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.valued = [at for at, kind in enumerate(layout.kinds) if kind is not Kind.TEXT]
        self._worded = [
            at
            for at, (name, kind) in enumerate(zip(layout.names, layout.kinds, strict=True))
            if kind is Kind.TEXT and _REMARK_TITLE.search(name) and not layout.event
        ]
        # These grow in place, where joining numpy's arrays would hold every number twice.
        self._stores = [array("d") for _ in self.valued]
        self.remarks: list[tuple[int, str]] = []
        self.interludes: list[tuple[int, str]] = []
        self.rows = 0

    def add(self, lines: list[str]) -> None:
        if not lines or not self.valued:
            return
        columns = self._parse_plain(lines) or self._parse_cells(lines)
        for store, values in zip(self._stores, columns, strict=True):
            kept = np.where(np.abs(values) < _LARGEST_VALUE, values, np.nan)
            store.frombytes(kept.astype(store.typecode).tobytes())
        if self.rows <= _MOST_BEATS < self.rows + len(columns[0]):
            self._stores = list(map(_narrow, self._stores))
        self.rows += len(columns[0])

    def values(self) -> list[Floats]:
        """Return the columns. In a long table, those of samples are in single precision."""
        return [np.frombuffer(store, store.typecode) for store in self._stores]

    def _parse_plain(self, lines: list[str]) -> list[Floats]:
        separator, kinds, packet = self._layout.separator, self._layout.kinds, self._layout.packet
        if self._worded or self._layout.event or not lines[0].strip():
            return []
        if any(kinds[at] is not Kind.NUMBER for at in self.valued):
            return []
        # With every column taken, a row that has a cell too many is noticed.
        used = None if len(self.valued) == len(kinds) else self.valued
        if separator != "," and "," in (text := "\n".join(lines)):
            if packet and packet.commas_part:
                return []
            lines = text.replace(",", ".").split("\n")
        if packet and used:
            return []
        try:
            values = np.loadtxt(
                lines, delimiter=separator.strip(SPACES) or None, comments=None, usecols=used, ndmin=2
            )
        except ValueError:
            return []
        return list(values.T) if values.shape[1] == len(self.valued) else []

    def _parse_cells(self, lines: list[str]) -> list[Floats]:
        layout = self._layout
        width, separator = len(layout.kinds), layout.separator
        joined = separator.join(lines)
        if (
            not (layout.packet or layout.event or separator == SPACES or '"' in joined)
            and all(line[0].isdigit() and line.count(separator) == width - 1 for line in lines)
            and set(layout.preamble).isdisjoint(lines)
        ):
            cells = joined.split(separator)
        else:
            cells = [cell for row in self._split_rows(lines) for cell in self._fit(row)]
        for at in self._worded:
            self._note_remarks(cells[at::width])
        return [parse_cells(cells[at::width], layout.kinds[at]) for at in self.valued]

    def _split_rows(self, lines: list[str]) -> Iterator[list[str]]:
        """Yield the rows of data, noting the lines that are something else."""
        layout, number = self._layout, self.rows
        titles, packet, event = set(layout.preamble), layout.packet, layout.event
        for line in lines:
            if line in titles or not line[0].isdigit():
                is_title = line in titles or is_comment(line)
                is_worded = line[0].isalpha() and layout.kinds[0] is not Kind.TEXT and not is_missing(line)
                if (is_title or is_worded) and len(self.interludes) < _MOST_INTERLUDES:
                    self.interludes.append((number, line))
                if is_title or EMPTY_ROW.fullmatch(line):
                    continue
            row = split_cells(line, layout.separator)
            if event and not event.is_in(row):
                self._note_event(number, row, event.at)
                continue
            rows = packet.unfold(row) if packet else [row]
            number += len(rows)
            yield from rows

    def _fit(self, row: list[str]) -> list[str]:
        """Pad a short row. In one whose cells may have shifted, no value is trusted."""
        width = len(self._layout.kinds)
        overflows = any(kind_of(cell) is Kind.NUMBER for cell in row[width : width + 3])
        if (overflows and self._layout.separator == ",") or (
            self._layout.separator == SPACES and len(row) <= self.valued[-1]
        ):
            return [""] * width
        return [*row[:width], *[""] * (width - len(row))]

    def _note_event(self, number: int, row: list[str], at: int) -> None:
        """Keep another event of a log if it is a remark: it has words, or nothing, in place of a value."""
        word, value = [*row[at : at + 2], "", ""][:2]
        if kind_of(value) is Kind.TEXT:
            self.remarks.append((number, trim(word if is_missing(value) else value)))

    def _note_remarks(self, cells: list[str]) -> None:
        """Keep a word where it first appears; a phase's name often fills every row of the phase."""
        previous = self.remarks[-1][1] if self.remarks and self.rows else ""
        for row, cell in enumerate(cells):
            if cell != previous and not is_missing(cell):
                self.remarks.append((self.rows + row, trim(cell)))
            previous = cell


def _narrow(store: "array[float]") -> "array[float]":
    """Put a column in single precision, as its samples will be, unless it is of times or counts the rows."""
    values = np.frombuffer(store)
    rises = np.mean(values[_RISE_ROWS:] > values[:-_RISE_ROWS]) > _LEAST_RISING_SHARE
    if rises or np.any(np.abs(values) > _LARGEST_EXACT_SINGLE):
        return store
    return array("f", values.astype(np.float32).tobytes())
