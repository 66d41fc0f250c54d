"""RR intervals from a list of them, from beat times, or from both side by side."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from cardioreflex.errors import InputError
from cardioreflex.exam import Floats, Recording, RRSeries
from cardioreflex.formats import limits, names
from cardioreflex.formats.annotations import Annotation
from cardioreflex.formats.imported import AmbiguityError, Imported, Request
from cardioreflex.formats.tables.blocks import note_blocks, part_timed_blocks
from cardioreflex.formats.tables.clock import (
    LONGEST_STEP_BACK_S,
    Axis,
    goes_back,
    name_unit,
    read_axis,
    unix_unit,
)
from cardioreflex.formats.tables.placing import (
    STRAP_UNIT_S,
    add_up,
    counts_strap_units,
    find_order,
    match_time_unit,
    place_ends,
    stamps_start,
)
from cardioreflex.formats.tables.series import SHORTEST_S, USUAL_S, is_possible, may_be_resampled, usual_unit
from cardioreflex.formats.tables.table import Column, ColumnTable
from cardioreflex.i18n import Message, msg, nmsg

_FEWEST_EMPTY_PACKETS = 3  # fewer empty rows may be lost beats that coarse stamps do not show


def read_intervals(table: ColumnTable, rr: Column, time: Column | None, request: Request) -> Imported:
    """Read a column of intervals. A time column places them, so that lost beats leave a gap."""
    unit = _interval_unit(rr, request.fs)
    if time is None:
        return _read_list(table, rr, unit)
    rr_s = rr.values.astype(np.float64) * unit
    if time.head[0] > time.head[-1] and np.mean(time.steps < 0) > 0.5 and np.mean(time.steps > 0) < 0.05:
        time, rr_s = replace(time, values=time.values[::-1]), rr_s[::-1]
        table = replace(table, remarks=tuple((len(rr_s) - 1 - row, text) for row, text in table.remarks))
    time_unit = match_time_unit(time, rr_s, request.fs)
    axis = read_axis(time, time_unit)
    firsts = part_timed_blocks(axis.seconds, table)
    if unit == 1e-3 and counts_strap_units(axis.seconds, rr_s):
        unit, rr_s = STRAP_UNIT_S, rr_s * 1000 * STRAP_UNIT_S
    order = find_order(axis.seconds, rr_s)
    seconds, rr_s = axis.seconds[order], rr_s[order]
    at_start = stamps_start(seconds, rr_s)
    end_s = place_ends(seconds + (rr_s if at_start else 0), rr_s, time)
    side = msg("the start of each interval") if at_start else msg("the end of each interval")
    notes = [
        _describe(rr, unit),
        msg("Column “{name}” gives {side}, {unit}.", name=time.name, side=side, unit=name_unit(time_unit)),
        *note_blocks(seconds[firsts].tolist()),
        *_count_impossible(_drop_empty_packets(np.where(np.isnan(seconds), np.nan, rr_s), end_s)),
    ]
    return _build(table, rr.name, axis._replace(seconds=end_s), rr_s, notes)


def read_beat_times(table: ColumnTable, beats: Column, request: Request) -> Imported:
    """Read a column that gives the time, or the sample number, of each beat."""
    unit = _beat_unit(beats, request.fs)
    axis = read_axis(beats, unit)
    firsts = part_timed_blocks(axis.seconds, table)
    timed = np.flatnonzero(np.isfinite(axis.seconds))
    if np.any(back := np.diff(axis.seconds[timed]) < -LONGEST_STEP_BACK_S):
        raise goes_back(beats, timed[np.argmax(back) + 1])
    axis.seconds[timed] = np.sort(axis.seconds[timed])
    rr_s = np.diff(axis.seconds, prepend=np.nan)
    rr_s[firsts] = np.nan
    if usual_unit(rr_s[np.isfinite(rr_s)]) != 1:
        raise _not_intervals(beats)
    if len(rr_s) > 20 and np.all(np.nan_to_num(rr_s) % 1 == 0) and np.nanmax(rr_s) > np.nanmin(rr_s):
        raise InputError(
            msg("the times in column “{name}” are too coarse to give intervals", name=beats.name)
        )
    note = msg("Beat times: column “{name}”, {unit}.", name=beats.name, unit=name_unit(unit))
    return _build(
        table,
        beats.name,
        axis,
        rr_s,
        [note, *note_blocks(axis.seconds[firsts].tolist()), *_count_impossible(rr_s[1:])],
    )


def only_rates() -> InputError:
    """Make the error for rates, which devices average and round, in place of intervals."""
    return InputError(msg("it seems to hold heart rates, and the analysis needs an ECG or RR intervals"))


def _read_list(table: ColumnTable, rr: Column, unit: float) -> Imported:
    rr_s = rr.values.astype(np.float64) * unit
    # Some programs write the number of intervals above them.
    if len(rr_s) > 50 and rr.values[0] == len(rr_s) - 1 and not 0.8 < rr.values[0] / rr.head[1] < 1.25:
        rr_s[0] = np.nan
    notes = [_describe(rr, unit), *_count_impossible(rr_s)]
    if may_be_resampled(rr.head):
        notes.append(
            msg(
                "The intervals change unusually smoothly. If they were resampled to an even rate, and are "
                "not one for each beat, all the figures are wrong."
            )
        )
    return _build(table, rr.name, Axis(add_up(rr_s)), rr_s, notes)


def _describe(rr: Column, unit: float) -> Message:
    return msg("RR intervals: column “{name}”, {unit}.", name=rr.name, unit=name_unit(unit))


def _drop_empty_packets(rr_s: Floats, end_s: Floats) -> Floats:
    """Leave out the empty rows, if the stamps show that they lost no beats: a slow heart fills no packet."""
    empty, placed = np.isnan(rr_s) | (rr_s == 0), np.isfinite(end_s)
    lost_s = np.sum(np.diff(end_s[placed]) - rr_s[placed][1:])
    return (
        rr_s[~empty] if empty.sum() >= _FEWEST_EMPTY_PACKETS and lost_s < SHORTEST_S * empty.sum() else rr_s
    )


def _not_intervals(column: Column) -> InputError:
    return InputError(
        msg(
            "the values in column “{name}”, around {value:.4g}, are not RR intervals or beat times",
            name=column.name,
            value=float(np.median(column.head)),
        )
    )


def _needs_rate(column: Column) -> AmbiguityError:
    return AmbiguityError(
        msg(
            "column “{name}” may count samples; add --fs with their rate in Hz (1000 for milliseconds)",
            name=column.name,
        )
    )


def _interval_unit(rr: Column, fs: float | None) -> float:
    if names.counts_samples(rr.name):
        if fs is None:
            raise _needs_rate(rr)
        return 1 / fs
    if "1/1024" in rr.name and usual_unit(rr.head) == 1e-3:
        return STRAP_UNIT_S
    # The values outrank the title: no heart beats every 0.8 ms, or every 800 s.
    unit = usual_unit(rr.head) or names.seconds_per_unit(rr.name)
    if unit is None or np.mean(is_possible(rr.head * unit)) < 0.5:
        raise _not_intervals(rr)
    return unit


def _beat_unit(beats: Column, fs: float | None) -> float:
    if beats.is_clock:
        return 1.0
    if unit := names.seconds_per_unit(beats.name) or unix_unit(beats):
        return unit
    whole = bool(np.all(beats.head % 1 == 0))
    if names.counts_samples(beats.name) or (whole and beats.role is not names.Role.TIME):
        if fs is None:
            raise _needs_rate(beats)
        return 1 / fs
    return usual_unit(beats.steps) or 1.0


def _count_impossible(rr_s: Floats) -> list[Message]:
    count = int(np.count_nonzero(~is_possible(rr_s)))
    note = nmsg(
        "{n} interval is missing or impossible and is left as a gap.",
        "{n} intervals are missing or impossible and are left as gaps.",
        count,
    )
    return [note] if count else []


def _build(table: ColumnTable, name: str, ends: Axis, rr_s: Floats, notes: list[Message]) -> Imported:
    kept = is_possible(rr_s) & np.isfinite(ends.seconds)
    if not kept.any():
        raise InputError(msg("it holds no usable signal"))
    end_s, rr_s = ends.seconds[kept], rr_s[kept]
    first_beat_s = float(end_s[0] - rr_s[0])
    starts_at_zero = not ends.is_wall_clock and end_s[0] > 0 and first_beat_s < USUAL_S[1]
    zero_s = 0.0 if starts_at_zero else first_beat_s
    limits.check_duration(end_s[-1] - zero_s)
    timed = ((float(ends.seconds[row]) - zero_s, text) for row, text in table.remarks)
    imported = Imported(
        Recording(rr=RRSeries(np.round(end_s - zero_s, 6), np.round(rr_s * 1000, 3), name)),
        started_at=ends.started_at + timedelta(seconds=zero_s) if ends.started_at else None,
        offset_s=0.0 if ends.is_wall_clock else zero_s,
        annotations=tuple(Annotation(time_s, None, text) for time_s, text in timed if time_s >= 0),
        channels=tuple(column.name for column in table.columns),
    )
    lost_s = np.diff(end_s) - rr_s[1:]
    lost_s = lost_s[lost_s > SHORTEST_S]
    note = nmsg(
        "Beats are missing in {n} place ({seconds:.1f} s).",
        "Beats are missing in {n} places ({seconds:.1f} s in all).",
        len(lost_s),
        seconds=float(lost_s.sum()),
    )
    return imported.noting(*notes, note) if len(lost_s) else imported.noting(*notes)
