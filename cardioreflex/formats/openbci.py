"""Text recordings of the OpenBCI GUI: comment lines, a packet counter, then the channels in µV."""

import re
from dataclasses import replace

from cardioreflex.formats.channels import take_channels
from cardioreflex.formats.imported import Imported, Request
from cardioreflex.formats.names import Role
from cardioreflex.formats.tables.clock import find_start, unix_unit
from cardioreflex.formats.tables.grid import Grid, count_skips
from cardioreflex.formats.tables.preamble import stated_rate
from cardioreflex.formats.tables.sampled import missing_rate, to_channel
from cardioreflex.formats.tables.table import Column, ColumnTable, load_table, read_blocks

_ACCELEROMETER_COLUMNS = 3


def is_openbci(text: str) -> bool:
    """Recognise the title line."""
    return bool(re.match(r"[\s\"]*% ?OpenBCI", text))


def read_openbci(request: Request) -> Imported:
    """Read the channel that looks like an ECG; packets that the counter shows as lost become gaps."""
    table = load_table(read_blocks(request.path))
    counter, *others = table.columns
    stamps = [column for column in others if len(column.head) and not column.is_clock and unix_unit(column)]
    signals = _find_signals(
        table, [column for column in others if column not in stamps and not column.is_clock]
    )
    fs = stated_rate(table.preamble) or request.fs
    if fs is None:
        raise missing_rate(signals)
    expected = stamps[0].values * (unix_unit(stamps[0]) or 1) * fs if stamps else None
    grid = Grid(fs, count_skips(counter.values, expected))
    imported = take_channels([to_channel(column, grid, unit="uV") for column in signals], request)
    return replace(imported, started_at=find_start(others))


def _find_signals(table: ColumnTable, columns: list[Column]) -> list[Column]:
    titled = [column for column in columns if re.match("EXG|EEG", column.name) or column.role is Role.ECG]
    if titled:
        return [replace(column, name=column.name.replace("EEG", "EXG")) for column in titled]
    # Before version 5 the columns had no titles.
    stated = re.search(r"Number of channels ?= ?(\d{1,3})", table.preamble)
    count = int(stated[1]) if stated else max(len(columns) - _ACCELEROMETER_COLUMNS, 1)
    return [replace(column, name=f"EXG Channel {order}") for order, column in enumerate(columns[:count])]
