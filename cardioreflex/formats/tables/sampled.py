"""A table whose rows are samples: its rate, and its columns as channels."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardioreflex.ecg.arrays import find_runs
from cardioreflex.errors import InputError
from cardioreflex.exam import Floats
from cardioreflex.formats import limits, names
from cardioreflex.formats.annotations import Annotation
from cardioreflex.formats.channels import take_channels
from cardioreflex.formats.file_channel import FileChannel
from cardioreflex.formats.imported import AmbiguityError, Choice, Imported, Request
from cardioreflex.formats.tables.blocks import (
    UNKNOWN_BREAK_S,
    blocks_differ,
    find_untimed_blocks,
    note_blocks,
    part_timed_blocks,
)
from cardioreflex.formats.tables.clock import find_start, name_unit, read_axis, unix_unit
from cardioreflex.formats.tables.grid import Grid, count_skips, find_grid, usual_step
from cardioreflex.formats.tables.preamble import stated_rate, stated_unit
from cardioreflex.formats.tables.series import usual_unit
from cardioreflex.formats.tables.table import Column, ColumnTable
from cardioreflex.i18n import Message, msg

# The steps of an ECG's time column, from the highest rate down to 50 Hz, with 5 % to spare.
_SHORTEST_STEP_S, _LONGEST_STEP_S = 0.95 / limits.MAX_FS, 0.021
_PREVIEW_SAMPLES = 3000
_JUDGED_SAMPLES = 100_000
_FARTHEST_VALUE_RANGES = 100  # beyond the others, a value is a code for an error
_STEP_ROWS = 1000  # enough to show a block's step
_MOST_STEP_RATIO = 1.15  # between blocks of one rate, whose stamps may be those of packets


class _Timing(NamedTuple):
    grid: Grid
    notes: list[Message]
    started_at: datetime | None = None
    offset_s: float = 0.0


def read_sampled(
    table: ColumnTable, signals: list[Column], time: Column | None, request: Request
) -> Imported:
    """Read the ECG among the columns, at the rate that the time column, the title or the user gives.

    A table may be long, so it is used up: its times are converted in place and then released.
    """
    stated = stated_rate(table.preamble) or request.fs
    unit = _time_unit(time, stated) if time else None
    if time and unit:
        timing = _time_by_stamps(table, signals, time, unit, stated)
    elif stated:
        timing = _time_by_rate(table, time, stated)
    else:
        raise missing_rate(signals)
    for column in table.columns:
        if column not in signals:
            column.release()
    unit_line = stated_unit(table.preamble)
    channels = [to_channel(column, timing.grid, _unit_of(column, unit_line)) for column in signals]
    return replace(
        take_channels(channels, request).noting(*timing.notes),
        started_at=timing.started_at,
        offset_s=timing.offset_s,
        annotations=to_annotations(table.remarks, timing.grid),
    )


def to_channel(column: Column, grid: Grid, unit: str | None = None) -> FileChannel:
    """Make a channel of a column, with NaN for lost rows and for values far beyond all the others."""
    values, (rows, places) = column.values, grid.runs
    ends = np.append(rows[1:], len(values))
    count = grid.place(len(values) - 1) + 1
    limits.check_duration(count / grid.fs)
    spaced = values[:: len(values) // _JUDGED_SAMPLES + 1]
    spaced = spaced[np.isfinite(spaced)]
    low, high = np.percentile(spaced, [1, 99]) if len(spaced) > 100 else (0.0, 0.0)
    reach = _FARTHEST_VALUE_RANGES * (high - low) or np.inf

    def read(first: int, end: int) -> NDArray[np.float32]:
        samples = np.full(end - first, np.nan, np.float32)
        for run in range(max(int(np.searchsorted(places, first)) - 1, 0), np.searchsorted(places, end)):
            start = max(places[run], first)
            part = values[rows[run] + start - places[run] : ends[run]][: end - start]
            samples[start - first :][: len(part)] = part
        samples[(samples < low - reach) | (samples > high + reach)] = np.nan
        return samples

    return FileChannel(column.name, column.name if unit is None else unit, grid.fs, count, read)


def to_annotations(remarks: Iterable[tuple[int, str]], grid: Grid) -> tuple[Annotation, ...]:
    """Put the remarks of some rows on the time axis."""
    return tuple(Annotation(grid.place(row) / grid.fs, None, text) for row, text in remarks)


def missing_rate(signals: list[Column]) -> AmbiguityError:
    """Make the question for a table that does not give its rate."""
    likely = sorted(signals, key=lambda column: column.role is not names.Role.ECG)
    question = msg("it does not give its sampling rate; add --fs with the rate in Hz")
    if len(signals) == 1 and usual_unit(signals[0].head):
        question = msg("it seems to be an ECG with no rate; add --fs, or --channel rr if it holds intervals")
    return AmbiguityError(
        question,
        "fs",
        tuple(Choice(column.name, column.head[:_PREVIEW_SAMPLES].astype(np.float32)) for column in likely),
    )


def _time_by_rate(table: ColumnTable, counter: Column | None, fs: float) -> _Timing:
    firsts = find_untimed_blocks(table)
    skips = count_skips(counter.values) if counter and counter.counts else {}
    grid = Grid(fs, skips | dict.fromkeys(firsts, round(UNKNOWN_BREAK_S * fs)))
    return _Timing(grid, note_blocks([grid.place(row) / fs for row in firsts]))


def _time_by_stamps(
    table: ColumnTable, signals: list[Column], time: Column, unit: float, stated_fs: float | None
) -> _Timing:
    started_at = find_start(table.columns)
    axis = read_axis(time, unit, in_place=True)
    firsts = part_timed_blocks(axis.seconds, table)
    seconds = _fill_in(axis.seconds)
    _check_steps(seconds, firsts)
    for column in signals:
        column.values = column.values[: len(seconds)]
    grid = find_grid(seconds, time, stated_fs, [column.values for column in signals])
    note = msg("The rate follows from column “{name}”, {unit}.", name=time.name, unit=name_unit(unit))
    notes = [note, *grid.notes, *note_blocks(seconds[firsts].tolist())]
    return _Timing(grid, notes, axis.started_at or started_at, float(seconds[0]))


def _fill_in(seconds: Floats) -> Floats:
    """Give a row without a stamp the time that its neighbours imply. Such rows at the end are a footer."""
    for first, end in find_runs(np.isnan(seconds))[::-1]:
        if end == len(seconds):
            seconds = seconds[:first]
        elif first > 0:
            seconds[first:end] = np.linspace(seconds[first - 1], seconds[end], end - first + 2)[1:-1]
        elif len(steps := np.diff(seconds[end:][:_STEP_ROWS])):
            seconds[:end] = seconds[end] - np.arange(end, 0, -1) * np.median(steps)
    return seconds


def _check_steps(seconds: Floats, firsts: list[int]) -> None:
    """Refuse blocks that were sampled at different rates."""
    blocks = [block[:_STEP_ROWS] for block in np.split(seconds, firsts) if len(block) > _STEP_ROWS]
    steps = [usual_step(np.diff(block)) for block in blocks]
    if steps and max(steps) > _MOST_STEP_RATIO * min(steps):
        raise blocks_differ()


def _unit_of(column: Column, unit_line: str) -> str | None:
    """Return the unit of the lines above, for a column that may be a lead and has no unit in its title."""
    may_be_lead = column.role in (names.Role.ECG, names.Role.UNKNOWN)
    return unit_line if unit_line and may_be_lead and not names.millivolts_per_unit(column.name) else None


def _time_unit(time: Column, stated_fs: float | None) -> float | None:
    """Return the unit of the time column in seconds, or None if its values may be sample numbers."""
    if len(time.steps) == 0:
        raise InputError(msg("it holds no usable signal"))
    if time.is_clock:
        return 1.0
    if unit := names.seconds_per_unit(time.name) or unix_unit(time):
        return unit
    if time.counts:
        return None
    step = usual_step(time.steps)
    units: tuple[float, ...] = (1.0, 1e-3, 1e-6, 1e-9)
    if stated_fs:
        # Minutes are believed only with a rate to prove them: 10 kHz in seconds would pass for 167 Hz.
        units = (*(unit for unit in (*units, 60.0) if abs(step * unit * stated_fs - 1) < 0.1), *units)
    fitting = [unit for unit in units if _SHORTEST_STEP_S <= step * unit <= _LONGEST_STEP_S]
    return next(iter(fitting), 1.0 if step < 1 else None)
