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
from cardioreflex.formats.tables.cells import Kind, kind_of
from cardioreflex.formats.tables.layout import find_layout
from cardioreflex.formats.tables.loader import EMPTY_ROW, Loader
from cardioreflex.formats.tables.separator import find_separator
from cardioreflex.i18n import msg

_BLOCK_CHARS = 1024**2
_SAMPLE_LINES = 900
_HEAD_ROWS = 50_000
_LOST_ROWS = 5
_MANY_ROWS = 2000
_LONE_NUMBER = r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_LOST_RUN = re.compile(rf"^({_LONE_NUMBER}\n)(\n{{{_LOST_ROWS},}}+)(?={_LONE_NUMBER}$)", re.MULTILINE)


@dataclass(eq=False)
class Column:
    """A column of numbers, or of times as seconds. A cell that has no such value is NaN."""

    name: str
    values: Floats
    kind: Kind = Kind.NUMBER

    def release(self) -> None:
        """Free the memory of a column that has served its purpose, whoever still refers to it."""
        self.values = np.empty(0)

    @property
    def role(self) -> names.Role:
        return names.role_of(self.name)

    @property
    def is_clock(self) -> bool:
        return self.kind in (Kind.CLOCK, Kind.DATE_AND_CLOCK)

    @cached_property
    def head(self) -> Floats:
        """The first values that are not missing: enough to judge the column by."""
        head = self.values[:_HEAD_ROWS].astype(np.float64)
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
    """Columns, and the text above them.

    `remarks` are the words beside the values, and `interludes` the title lines between the rows, each with
    the number of its row. `is_wordy` says that the numbers stand amid prose, or beside a column of names.
    """

    columns: tuple[Column, ...]
    preamble: str = ""
    remarks: tuple[tuple[int, str], ...] = ()
    interludes: tuple[tuple[int, str], ...] = ()
    is_wordy: bool = False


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
    sample = _unwrap([line for line in first[: 3 * _SAMPLE_LINES] if not EMPTY_ROW.fullmatch(line)])
    if len(sample) <= 2 and (values := _single_row(sample)):
        return load_table([[*sample[:-1], *values]])
    separator = separator or find_separator(sample[:_SAMPLE_LINES])
    layout = find_layout(sample[:_SAMPLE_LINES], separator)
    loader = Loader(layout)
    for lines in chain(
        [sample[len(layout.preamble) :], _unwrap(first[3 * _SAMPLE_LINES :])], map(_unwrap, blocks)
    ):
        loader.add(lines)
    if not loader.rows:
        raise InputError(msg("it holds no ECG or RR intervals in a format that this program knows"))
    titles = distinct_names([layout.names[at] for at in loader.valued])
    columns = map(Column, titles, loader.values(), (layout.kinds[at] for at in loader.valued))
    remarks = tuple((min(row, loader.rows - 1), text) for row, text in loader.remarks)
    return ColumnTable(
        tuple(columns), "\n".join(layout.preamble), remarks, tuple(loader.interludes), layout.is_wordy
    )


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
