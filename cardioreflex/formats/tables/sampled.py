"""A table whose rows are samples: its rate, and its columns as channels."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cardioreflex.errors import InputError
from cardioreflex.exam import Floats
from cardioreflex.formats import limits, names
from cardioreflex.formats.annotations import Annotation
from cardioreflex.formats.channels import take_channels
from cardioreflex.formats.file_channel import FileChannel
from cardioreflex.formats.imported import AmbiguityError, Choice, Imported, Request
from cardioreflex.formats.tables.clock import find_start, name_unit, read_axis, unix_unit
from cardioreflex.formats.tables.grid import Grid, count_places, find_grid
from cardioreflex.formats.tables.placing import usual_unit
from cardioreflex.formats.tables.preamble import stated_rate
from cardioreflex.formats.tables.table import Column, ColumnTable
from cardioreflex.i18n import msg

# The steps of an ECG's time column, from the highest rate down to 50 Hz, with 5 % to spare.
_SHORTEST_STEP_S, _LONGEST_STEP_S = 0.95 / limits.MAX_FS, 0.021
_PREVIEW_SAMPLES = 3000


def read_sampled(
    table: ColumnTable, signals: list[Column], time: Column | None, request: Request
) -> Imported:
    """Read the ECG among the columns, at the rate that the time column, the title or the user gives."""
    stated = stated_rate(table.preamble) or request.fs
    unit = _time_unit(time, stated) if time else None
    if time is None or unit is None:
        if stated is None:
            raise missing_rate(signals)
        grid = Grid(stated, count_places(time.values) if time and time.counts else None)
        return _with_remarks(_take_columns(signals, grid, request), table, grid)
    axis = read_axis(time, unit)
    seconds = _fill_in(axis.seconds)
    grid = find_grid(seconds, time, stated)
    imported = _take_columns(
        [replace(one, values=one.values[: len(seconds)]) for one in signals], grid, request
    )
    note = msg("The rate follows from column “{name}”, {unit}.", name=time.name, unit=name_unit(unit))
    imported = replace(
        imported.noting(note),
        started_at=axis.started_at or find_start(table.columns),
        offset_s=float(seconds[0]),
    )
    return _with_remarks(imported, table, grid)


def to_channel(column: Column, grid: Grid, unit: str | None = None) -> FileChannel:
    """Make a channel of a column, with NaN for lost rows and for values far beyond all the others."""
    values, places = column.values, grid.places
    count = len(values) if places is None else int(places[-1]) + 1
    limits.check_duration(count / grid.fs)
    spaced = values[:: len(values) // 100_000 + 1]
    spaced = spaced[np.isfinite(spaced)]
    low, high = np.percentile(spaced, [1, 99]) if len(spaced) > 100 else (0.0, 0.0)
    reach = 100 * (high - low) or np.inf

    def read(first: int, end: int) -> NDArray[np.float32]:
        if places is None:
            samples = values[first:end].astype(np.float32)
        else:
            rows = slice(*np.searchsorted(places, [first, end]))
            samples = np.full(end - first, np.nan, np.float32)
            samples[places[rows] - first] = values[rows]
        samples[(samples < low - reach) | (samples > high + reach)] = np.nan
        return samples

    return FileChannel(column.name, column.name if unit is None else unit, grid.fs, count, read)


def missing_rate(signals: list[Column]) -> AmbiguityError:
    """Make the question for a table that does not give its rate."""
    likely = sorted(signals, key=lambda column: column.role is not names.Role.ECG)
    question = msg("it does not give its sampling rate; add --fs with the rate in Hz")
    if len(signals) == 1 and signals[0].role is not names.Role.ECG and usual_unit(signals[0].head):
        question = msg("it seems to be an ECG with no rate; add --fs, or --channel rr if it holds intervals")
    return AmbiguityError(
        question,
        "fs",
        tuple(Choice(column.name, column.head[:_PREVIEW_SAMPLES].astype(np.float32)) for column in likely),
    )


def _fill_in(seconds: Floats) -> Floats:
    """Give a row without a stamp the time that its neighbours imply. Such rows at the end are a footer."""
    timed = np.flatnonzero(np.isfinite(seconds))
    if len(timed) in (1, len(seconds)):
        return seconds[timed]
    filled = np.interp(np.arange(timed[-1] + 1), timed, seconds[timed])
    filled[: timed[0]] -= np.arange(timed[0], 0, -1) * np.median(np.diff(filled[timed[0] :][:1000]))
    return filled


def _take_columns(signals: list[Column], grid: Grid, request: Request) -> Imported:
    return take_channels([to_channel(column, grid) for column in signals], request)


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
    step = float(np.mean(time.steps[time.steps <= np.percentile(time.steps, 99.5)]))
    units: tuple[float, ...] = (1.0, 1e-3, 1e-6, 1e-9)
    if stated_fs:
        # Minutes are believed only with a rate to prove them: 10 kHz in seconds would pass for 167 Hz.
        units = (*(unit for unit in (*units, 60.0) if abs(step * unit * stated_fs - 1) < 0.1), *units)
    fitting = [unit for unit in units if _SHORTEST_STEP_S <= step * unit <= _LONGEST_STEP_S]
    return next(iter(fitting), 1.0 if step < 1 else None)


def _with_remarks(imported: Imported, table: ColumnTable, grid: Grid) -> Imported:
    places = grid.places
    annotations = (
        Annotation((row if places is None else int(places[min(row, len(places) - 1)])) / grid.fs, None, text)
        for row, text in table.remarks
    )
    return replace(imported, annotations=tuple(annotations))
