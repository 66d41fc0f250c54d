"""A table's time column: its unit, its zero, and the wall time if it gives one."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from cardioreflex.errors import InputError
from cardioreflex.exam import Floats
from cardioreflex.formats.names import Role
from cardioreflex.formats.tables.cells import Kind, to_datetime
from cardioreflex.formats.tables.table import Column
from cardioreflex.i18n import Message, msg

# Packets that swap places, and corrections of a clock, set the time back by less than this.
LONGEST_STEP_BACK_S = 3.0
BLOCK_ROWS = 2**18  # of a long column at a time, which bounds the memory

_HOUR_S, _DAY_S = 3600, 86_400
_LONGEST_UPTIME_S = 30 * _DAY_S  # a later first time counts from some epoch
_UNIX_YEARS_1995_TO_2100_S = (7.9e8, 4.1e9)
_EXCEL_DAYS_TO_1970 = 25_569


class Axis(NamedTuple):
    """The time of each row. A wall clock is no axis to type marks on, so it counts from the first row."""

    seconds: Floats
    is_wall_clock: bool = False
    started_at: datetime | None = None


def read_axis(column: Column, seconds_per_unit: float, *, in_place: bool = False) -> Axis:
    """Turn a time column into seconds. With `in_place`, a long column gives up its memory for them."""
    first = float(column.head[0])
    seconds = column.values.astype(np.float64, copy=not in_place)
    low, high = _UNIX_YEARS_1995_TO_2100_S
    is_wall_clock, started_at = True, None
    if column.is_clock:
        _unwrap(seconds, first)
        is_wall_clock = column.kind is Kind.DATE_AND_CLOCK or first >= _HOUR_S
        started_at = to_datetime(first) if column.kind is Kind.DATE_AND_CLOCK else None
    elif low < first * seconds_per_unit < high:
        started_at = datetime.fromtimestamp(first * seconds_per_unit)
    elif seconds_per_unit == _DAY_S and low < (first - _EXCEL_DAYS_TO_1970) * _DAY_S < high:
        started_at = from_excel_days(first)
    else:
        is_wall_clock = first * seconds_per_unit > _LONGEST_UPTIME_S
    seconds -= first if is_wall_clock else 0
    seconds *= 1.0 if column.is_clock else seconds_per_unit
    return Axis(seconds, is_wall_clock, started_at)


def from_excel_days(days: float) -> datetime | None:
    """Turn a spreadsheet's serial date into a date and time, if it is a believable one."""
    return to_datetime((days - _EXCEL_DAYS_TO_1970) * _DAY_S)


def find_start(columns: Iterable[Column]) -> datetime | None:
    """Return the wall time of the first row, from any column that gives it."""
    filled = [column for column in columns if len(column.head) and np.isfinite(column.values[0])]
    dated = [column for column in filled if column.kind is Kind.DATE_AND_CLOCK]
    stamped = [column for column in filled if column.role is Role.TIME and unix_unit(column)]
    firsts = (replace(column, values=column.values[:1]) for column in dated + stamped)
    starts = (read_axis(first, unix_unit(first) or 1.0).started_at for first in firsts)
    return next(filter(None, starts), None)


def unix_unit(column: Column) -> float | None:
    """Return the unit, in seconds, in which a column's values are Unix times of our own days."""
    low, high = _UNIX_YEARS_1995_TO_2100_S
    return next((unit for unit in (1.0, 1e-3, 1e-6, 1e-9) if low < column.head[0] * unit < high), None)


def name_unit(seconds_per_unit: float) -> Message:
    """Name a unit of time for a note."""
    units = {
        1.0: msg("in seconds"),
        1e-3: msg("in milliseconds"),
        1e-6: msg("in microseconds"),
        1e-9: msg("in nanoseconds"),
        60.0: msg("in minutes"),
        float(_DAY_S): msg("in days"),
    }
    return units.get(seconds_per_unit) or msg("in samples at {fs:.4g} Hz", fs=1 / seconds_per_unit)


def goes_back(column: Column, row: int) -> InputError:
    """Make the error for a time that is earlier than the one above it."""
    return InputError(
        msg("the time in column “{name}” goes back at data row {row}", name=column.name, row=int(row) + 1)
    )


def _unwrap(seconds: Floats, previous: float) -> None:
    """Carry a clock over midnight, and one that shows only minutes and seconds over the hour."""
    period, turns = _HOUR_S if np.nanmax(seconds) < _HOUR_S else _DAY_S, 0
    for block in np.array_split(seconds, len(seconds) // BLOCK_ROWS + 1):
        if len(known := np.flatnonzero(np.isfinite(block))):
            each = turns + np.cumsum(np.diff(block[known], prepend=previous) < -0.9 * period)
            previous, turns = block[known[-1]], each[-1]
            block[known] += period * each
