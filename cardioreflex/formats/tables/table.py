"""Loading a text table into columns of numbers, a block of lines at a time."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from cardioreflex.errors import InputError
from cardioreflex.exam import Floats
from cardioreflex.files import detect_encoding
from cardioreflex.formats import names
from cardioreflex.formats.channels import distinct_names
from cardioreflex.formats.tables.cells import Kind, is_missing, kind_of, parse_cells, trim
from cardioreflex.formats.tables.layout import Layout, find_layout, is_comment
from cardioreflex.formats.tables.separator import SPACES, find_separator, split_cells
from cardioreflex.i18n import msg

_BLOCK_CHARS = 1024**2
_SAMPLE_LINES = 900
_LARGEST_VALUE = 1e30
_EMPTY_ROW = re.compile(r'[\s,;|\x1a\0]*|("?"?[,;\t])++"?"?\s*')
_LOST_ROWS = 5
_MANY_ROWS = 2000
_LONE_NUMBER = r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_LOST_RUN = re.compile(rf"^({_LONE_NUMBER}\n)(\n{{{_LOST_ROWS},}}+)(?={_LONE_NUMBER}$)", re.MULTILINE)
_REMARK_TITLE = re.compile(
    r"event|mark|phase|annot|comment|note|label|метк|событ|этап|фаза|примеч|коммент", re.I
)


@dataclass(frozen=True, eq=False)
class Column:
    """A column of numbers, or of times as seconds. A cell that has no such value is NaN."""

    name: str
    values: Floats
    kind: Kind = Kind.NUMBER

    @property
    def role(self) -> names.Role:
        return names.role_of(self.name)

    @property
    def is_clock(self) -> bool:
        return self.kind in (Kind.CLOCK, Kind.DATE_AND_CLOCK)

    @cached_property
    def head(self) -> Floats:
        """The first values that are not missing: enough to judge the column by."""
        head = self.values[:50_000]
        return head[np.isfinite(head)]

    @cached_property
    def steps(self) -> Floats:
        return np.diff(self.head)

    @property
    def rises(self) -> bool:
        """Whether it runs upwards throughout, as times do and intervals do not."""
        steps = self.steps
        return len(steps) > 1 and bool(
            np.mean(steps < 0) < 0.05 and np.sum(steps > 0) > 5 * np.sum(steps < 0)
        )

    @property
    def counts(self) -> bool:
        """Whether it numbers the rows."""
        return len(self.steps) > 0 and bool(np.mean(self.steps == 1) > 0.9)


@dataclass(frozen=True, eq=False)
class ColumnTable:
    """Columns, the text above them, and the words found beside them with the number of their row."""

    columns: tuple[Column, ...]
    preamble: str = ""
    remarks: tuple[tuple[int, str], ...] = ()


def read_blocks(path: Path) -> Iterator[list[str]]:
    """Yield the lines of a text file in any encoding, about a megabyte at a time."""
    with path.open("rb") as raw:
        encoding = detect_encoding(raw.read(_BLOCK_CHARS))
    with path.open(encoding=encoding, errors="replace") as stream:
        while text := stream.read(_BLOCK_CHARS):
            rest = stream.readline(_BLOCK_CHARS)
            if len(rest) == _BLOCK_CHARS:
                raise InputError(msg("it holds no ECG or RR intervals in a format that this program knows"))
            yield drop_empty_rows(text + rest)


def drop_empty_rows(text: str) -> list[str]:
    """Return the lines that hold something.

    In a lone column of samples, a long run of empty rows is lost signal and not layout. It is kept as
    missing values, since closing it up would make a false interval.
    """
    if "\n" * (_LOST_ROWS + 1) in text and text.count("\n") > _MANY_ROWS:
        text = _LOST_RUN.sub(lambda run: run[1] + "nan\n" * len(run[2]), text)
    return list(filter(None, text.split("\n")))


def load_table(blocks: Iterable[list[str]], separator: str | None = None) -> ColumnTable:
    """Load a table from blocks of its lines, finding the separator if none is given."""
    blocks = iter(blocks)
    first = next(blocks, [])
    sample = _unwrap([line for line in first[: 3 * _SAMPLE_LINES] if not _EMPTY_ROW.fullmatch(line)])
    if len(sample) <= 2 and (values := _single_row(sample)):
        return load_table([[*sample[:-1], *values]])
    separator = separator or find_separator(sample[:_SAMPLE_LINES])
    layout = find_layout(sample[:_SAMPLE_LINES], separator)
    loader = _Loader(layout)
    for lines in chain(
        [sample[len(layout.preamble) :], _unwrap(first[3 * _SAMPLE_LINES :])], map(_unwrap, blocks)
    ):
        loader.add(lines)
    return loader.finish()


def _unwrap(lines: list[str]) -> list[str]:
    """Undo the quotes that a spreadsheet puts around whole rows which it took for single cells."""
    probe = lines[len(lines) // 2].strip()[:500] if lines else ""
    if re.fullmatch(r'"[^"]*([;\t]|\.\d+,|,\d+[.,]\d+,|[^\d]\d*\.\d+,)[^"]*"', probe):
        return [line.strip().removeprefix('"').removesuffix('"') for line in lines]
    return lines


def _single_row(lines: list[str]) -> list[str]:
    """Return the values of a list that was written along one line."""
    if not lines or (len(lines) == 2 and kind_of(re.split(r"[;,\s]", lines[0].strip())[0]) is not Kind.TEXT):
        return []
    row = lines[-1].strip().strip("[]")
    values = re.split(r"[;\s]+|, +" if re.search(r"[;\s]", row) else ",", row.replace(", ", " "))
    return values if len(values) > 8 else []


class _Loader:
    """Collects rows: by numpy's parser while a block is all plain numbers, else cell by cell."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._valued = [at for at, kind in enumerate(layout.kinds) if kind is not Kind.TEXT]
        self._worded = [
            at
            for at, (name, kind) in enumerate(zip(layout.names, layout.kinds, strict=True))
            if kind is Kind.TEXT and _REMARK_TITLE.search(name)
        ]
        self._parts: list[list[Floats]] = [[] for _ in self._valued]
        self._remarks: list[tuple[int, str]] = []
        self._rows = 0

    def add(self, lines: list[str]) -> None:
        if not lines or not self._valued:
            return
        columns = self._parse_plain(lines) or self._parse_cells(lines)
        for parts, values in zip(self._parts, columns, strict=True):
            parts.append(np.where(np.abs(values) < _LARGEST_VALUE, values, np.nan))
        self._rows += len(columns[0])

    def finish(self) -> ColumnTable:
        if not self._rows:
            raise InputError(msg("it holds no ECG or RR intervals in a format that this program knows"))
        titles = distinct_names([self._layout.names[at] for at in self._valued])
        columns = [
            Column(title, np.concatenate(self._parts.pop(0)), self._layout.kinds[at])
            for title, at in zip(titles, self._valued, strict=True)
        ]
        return ColumnTable(tuple(columns), "\n".join(self._layout.preamble), tuple(self._remarks))

    def _parse_plain(self, lines: list[str]) -> list[Floats]:
        separator, kinds = self._layout.separator, self._layout.kinds
        if self._worded or any(kinds[at] is not Kind.NUMBER for at in self._valued) or not lines[0].strip():
            return []
        if separator != "," and "," in (text := "\n".join(lines)):
            lines = text.replace(",", ".").split("\n")
        # With every column taken, a row that has a cell too many is noticed.
        used = None if len(self._valued) == len(kinds) else self._valued
        try:
            values = np.loadtxt(
                lines, delimiter=separator.strip(SPACES) or None, comments=None, usecols=used, ndmin=2
            )
        except ValueError:
            return []
        return list(values.T) if values.shape[1] == len(self._valued) else []

    def _parse_cells(self, lines: list[str]) -> list[Floats]:
        layout = self._layout
        width, titles = len(layout.kinds), set(layout.preamble)
        kept = [
            line
            for line in lines
            if line not in titles
            and (line[0].isdigit() or not (_EMPTY_ROW.fullmatch(line) or is_comment(line)))
        ]
        separator = layout.separator
        joined = separator.join(kept)
        if (
            kept
            and separator != SPACES
            and '"' not in joined
            and all(line.count(separator) == width - 1 for line in kept)
        ):
            cells = joined.split(separator)
        else:
            cells = [cell for line in kept for cell in self._fit(split_cells(line, separator))]
        for at in self._worded:
            self._note_remarks(cells[at::width])
        return [parse_cells(cells[at::width], layout.kinds[at]) for at in self._valued]

    def _fit(self, row: list[str]) -> list[str]:
        """Pad a short row. In one whose cells may have shifted, no value is trusted."""
        width = len(self._layout.kinds)
        overflows = any(kind_of(cell) is Kind.NUMBER for cell in row[width : width + 3])
        if (overflows and self._layout.separator == ",") or (
            self._layout.separator == SPACES and len(row) <= self._valued[-1]
        ):
            return [""] * width
        return [*row[:width], *[""] * (width - len(row))]

    def _note_remarks(self, cells: list[str]) -> None:
        """Keep a word where it first appears; a phase's name often fills every row of the phase."""
        previous = self._remarks[-1][1] if self._remarks and self._rows else ""
        for row, cell in enumerate(cells):
            if cell != previous and not is_missing(cell):
                self._remarks.append((self._rows + row, trim(cell)))
            previous = cell
