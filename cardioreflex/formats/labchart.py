"""LabChart's text export: blocks of tab-separated samples, each under lines such as `Interval=`."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise

from cardioreflex.formats.channels import distinct_names, take_channels
from cardioreflex.formats.imported import Imported, Request, damaged
from cardioreflex.formats.tables.blocks import UNKNOWN_BREAK_S, blocks_differ, note_blocks
from cardioreflex.formats.tables.cells import Kind, kind_of, parse_number
from cardioreflex.formats.tables.clock import from_excel_days
from cardioreflex.formats.tables.grid import Grid
from cardioreflex.formats.tables.preamble import stated_rate
from cardioreflex.formats.tables.sampled import to_annotations, to_channel
from cardioreflex.formats.tables.table import load_table, read_blocks

_SETTING = re.compile(r"([A-Za-z]+)=\t?(.*)")
_COMMENT = re.compile(r"\s*#(?:\*|\d+) ")
_LONGEST_BREAK_S = 3600  # blocks further apart are not laid out on one clock


@dataclass
class _Block:
    first_row: int
    settings: dict[str, list[str]] = field(default_factory=dict)
    first_cells: list[str] = field(default_factory=list)

    @property
    def fs(self) -> float | None:
        return stated_rate(f"Interval= {self.settings.get('Interval', [''])[0]}")

    @property
    def channels(self) -> list[tuple[str, str]]:
        """Each channel's title and unit, which is that of its range unless it was converted."""
        titles = self.settings.get("ChannelTitle", [])
        ranges, units = ([*self.settings.get(key, []), *[""] * len(titles)] for key in ("Range", "UnitName"))
        return [
            (title, unit.strip("* ") or span.rpartition(" ")[2])
            for title, span, unit in zip(titles, ranges, units, strict=False)
        ]

    @property
    def offset_s(self) -> float:
        """The time of the first row, if a column gives it in seconds from the block's start."""
        is_timed = len(self.first_cells) > len(self.channels) and kind_of(self.first_cells[0]) is Kind.NUMBER
        from_block = self.settings.get("TimeFormat", ["StartOfBlock"])[0] == "StartOfBlock"
        return parse_number(self.first_cells[0]) if is_timed and from_block else 0.0

    @property
    def started_at(self) -> datetime | None:
        days = parse_number(self.settings.get("ExcelDateTime", [""])[0])
        return from_excel_days(days + self.offset_s / 86_400)


def is_labchart(text: str) -> bool:
    """Recognise the first line, and the one that names the channels."""
    return text.lstrip().startswith("Interval=") and "\nChannelTitle=\t" in text


def read_labchart(request: Request) -> Imported:
    """Read the blocks as one recording with gaps, and the comments as annotations."""
    blocks: list[_Block] = []
    comments: list[tuple[int, str]] = []
    table = load_table(_sample_lines(read_blocks(request.path), blocks, comments), "\t")
    first, *later = (block for block in blocks if block.first_cells)
    if (fs := first.fs) is None:
        raise damaged("LabChart")
    if any((block.fs, block.channels) != (fs, first.channels) for block in later):
        raise blocks_differ()
    breaks_s = {after.first_row: _break_s(before, after, fs) for before, after in pairwise([first, *later])}
    grid = Grid(fs, {row: round((break_s or UNKNOWN_BREAK_S) * fs) or 1 for row, break_s in breaks_s.items()})
    # The channels are the last columns, after the time and the date. An empty column is not in the table.
    numbered = enumerate(first.channels, len(first.first_cells) - len(first.channels))
    titles = distinct_names([title for title, _ in first.channels])
    columns = {column.name: column for column in table.columns}
    channels = [
        to_channel(replace(columns[f"c{at}"], name=name), grid, unit)
        for (at, (_, unit)), name in zip(numbered, titles, strict=True)
        if f"c{at}" in columns
    ]
    starts_s = [first.offset_s + grid.place(row) / fs for row in breaks_s]
    return replace(
        take_channels(channels, request).noting(*note_blocks(starts_s, breaks_known=all(breaks_s.values()))),
        started_at=first.started_at,
        offset_s=first.offset_s,
        annotations=to_annotations(comments, grid),
    )


def _sample_lines(
    text: Iterable[list[str]], blocks: list[_Block], comments: list[tuple[int, str]]
) -> Iterator[list[str]]:
    """Yield the rows of samples under a header of numbered columns, and list the blocks and the comments."""
    row = 0
    for lines in text:
        kept = []
        for line in filter(str.strip, lines):
            if "=" in line and (setting := _SETTING.fullmatch(line.strip())):
                if not blocks or blocks[-1].first_cells:
                    blocks.append(_Block(row))
                blocks[-1].settings[setting[1]] = setting[2].split("\t")
                continue
            samples, *remarks = _COMMENT.split(line) if "#" in line else (line,)
            comments += [(row, remark.strip()) for remark in remarks]
            if not samples.strip():
                continue
            if not blocks[-1].first_cells:
                blocks[-1].first_cells = samples.rstrip().split("\t")
                kept += [] if row else ["\t".join(f"c{at}" for at in range(len(blocks[-1].first_cells)))]
            kept.append(samples)
            row += 1
        yield kept


def _break_s(before: _Block, after: _Block, fs: float) -> float | None:
    if before.started_at is None or after.started_at is None:
        return None
    break_s = (after.started_at - before.started_at).total_seconds() - (
        after.first_row - before.first_row
    ) / fs
    return break_s if 0 < break_s <= _LONGEST_BREAK_S else None
