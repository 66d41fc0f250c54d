"""Deciding what a table holds, by its titles and then by its values; where neither tells, asking."""

import numpy as np

from cardioreflex.errors import InputError
from cardioreflex.formats import names
from cardioreflex.formats.channels import find_named
from cardioreflex.formats.imported import AmbiguityError, Choice, Imported, Request
from cardioreflex.formats.names import Role
from cardioreflex.formats.tables.intervals import only_rates, read_beat_times, read_intervals
from cardioreflex.formats.tables.preamble import stated_rate
from cardioreflex.formats.tables.sampled import read_sampled
from cardioreflex.formats.tables.series import USUAL_S, is_oversampled, is_resampled, usual_unit
from cardioreflex.formats.tables.table import Column, ColumnTable
from cardioreflex.i18n import Message, msg

_FEWEST_ECG_ROWS = 1000
_SHORTEST_ECG_S = 8
_MOST_FLAG_VALUES = 8  # a column with more is a measurement of its own
_RATE_TOLERANCE, _LEAST_FITTING_SHARE = 0.15, 0.8
_HEART_RATES = (30, 220)  # a minute
# What `channel` may say of a lone column in place of its name.
_DECLARED = {"rr": Role.RR, "ecg": Role.ECG}
_UNTITLED = (Role.UNKNOWN, Role.COUNTER)


def read_table(table: ColumnTable, request: Request) -> Imported:
    """Read the ECG, the intervals or the beat times of a table."""
    columns = [column for column in table.columns if len(column.head)]
    if not columns:
        raise InputError(msg("it holds no usable signal"))
    axes = [column for column in columns if _is_axis(column)]
    values = [column for column in columns if column not in axes]
    time = min(axes, key=_rank_as_time, default=None)
    if request.channel is not None:
        return _read_chosen(table, values, time, request)
    if time and not values:
        return read_beat_times(table, _require_beats(time), request)

    leads = [column for column in values if column.role is Role.ECG]
    if leads and not _fits_beats(leads, time):
        return read_sampled(table, values, time, request)
    if rr := _find_intervals(table, values, time, request):
        if _drop_row_numbers(time) is None and is_resampled(rr.head):
            raise InputError(
                msg(
                    "column “{name}” is too smooth for one interval a beat, and seems to be resampled to an "
                    "even rate; export the original intervals, or give it as --channel if it holds them",
                    name=rr.name,
                )
            )
        return read_intervals(table, rr, _drop_row_numbers(time), request)
    if time and _ticks_beats(time):
        if any(column.role is Role.HEART_RATE for column in values) and time.role is not Role.BEATS:
            raise only_rates()
        return read_beat_times(table, time, request)
    if all(map(_is_rate, values)):
        raise only_rates()
    if len(values[0].values) < _FEWEST_ECG_ROWS and not request.fs and not is_oversampled(values[0].values):
        raise _nothing_known(values)
    return read_sampled(table, values, time, request)


def _find_intervals(
    table: ColumnTable, values: list[Column], time: Column | None, request: Request
) -> Column | None:
    if titled := [column for column in values if column.role is Role.RR]:
        return _choose_intervals(titled, time)
    # The title of a lone column may be that of the whole file, and say nothing of its values.
    untitled = [column for column in values if column.role in _UNTITLED or len(values) == 1]
    likely = [column for column in untitled if _may_be_intervals(column, time)]
    if not likely:
        return None
    rr = _choose_intervals(likely, time)
    # A user or a file that gives a rate may mean an ECG so noisy that it looks like intervals.
    fs = request.fs or stated_rate(table.preamble)
    if fs and len(rr.values) >= _SHORTEST_ECG_S * fs and not _ticks_beats(time):
        if len(values) > 1:
            return None
        question = msg("it may hold RR intervals or an ECG; add --channel rr or --channel ecg")
        raise _ask(question, dict.fromkeys(_DECLARED, rr))
    if not _is_borne_out(table, rr, values, time):
        question = msg(
            "it does not look like a recording; if column “{name}” holds RR intervals, give it as --channel",
            name=rr.name,
        )
        raise _ask(question, {rr.name: rr})
    return rr


def _is_borne_out(table: ColumnTable, rr: Column, values: list[Column], time: Column | None) -> bool:
    """Tell whether more than their size says that untitled numbers are intervals, not heights or prices."""
    if len(values) > 1 and np.ptp(rr.head) == 0:
        return False
    if (time and _follows(time, rr)) or any(_is_rate_of(column, rr) for column in values):
        return True
    others = (
        column for column in values if not usual_unit(column.head) and column.role is not Role.HEART_RATE
    )
    measures_more = any(len(np.unique(column.head)) > _MOST_FLAG_VALUES for column in others)
    return not (table.is_wordy or measures_more)


def _is_rate_of(column: Column, rr: Column) -> bool:
    """Tell whether a column is the heart rate of these intervals, which a device may have averaged."""
    misfits = np.abs(column.values * rr.values * (usual_unit(rr.head) or 1) / 60 - 1)
    return bool(np.sum(misfits < _RATE_TOLERANCE) > _LEAST_FITTING_SHARE * np.isfinite(misfits).sum())


def _is_axis(column: Column) -> bool:
    """Tell whether a column places the rows rather than measuring something."""
    if len(column.head) < 3:
        return column.is_clock or column.role in (Role.TIME, Role.COUNTER)
    if column.is_clock or column.role is Role.TIME:
        return bool(np.any(column.steps)) and not _holds_lengths(column)
    if column.role is Role.COUNTER:
        return column.rises
    # A few intervals may well rise in a row, but not to several times the first.
    grows = len(column.head) > 30 or column.head[-1] > 2.4 * column.head[0]
    # The intervals of one packet share its time.
    packed = np.mean(column.steps > 0) > 0.3 and np.mean(column.steps < 0) < 0.01
    return bool(grows and column.rises and (packed or np.mean(column.steps > 0) > 0.9))


def _holds_lengths(column: Column) -> bool:
    """Tell whether a column titled as a time holds the lengths of intervals."""
    wavers = 0.2 < np.mean(column.steps < 0) < 0.8
    return bool(wavers and not column.is_clock and usual_unit(column.head))


def _rank_as_time(column: Column) -> tuple[bool, bool, bool, bool]:
    titled = column.is_clock or column.role in (Role.TIME, Role.BEATS)
    repeats = len(column.steps) > 0 and bool(np.mean(column.steps <= 0) > 0.01)
    return column.counts and not titled, not titled, repeats, column.is_clock


def _ticks_beats(time: Column | None) -> bool:
    """Tell whether a time column advances by a heartbeat a row, and unevenly, as no sampling clock does."""
    if time is None or len(time.steps) < 2 or time.counts:
        return False
    step = float(np.median(time.steps))
    if time.role is Role.BEATS or names.counts_samples(time.name):
        return step > 20
    unit = 1.0 if time.is_clock else names.seconds_per_unit(time.name) or usual_unit(time.steps)
    return bool(unit and USUAL_S[0] <= step * unit <= USUAL_S[1] and np.ptp(time.steps[:200]) > 0.004 * step)


def _fits_beats(leads: list[Column], time: Column | None) -> bool:
    """Tell whether columns under an ECG's name hold a value a beat, as under the title "ECG of 3 May"."""
    short = len(leads[0].values) < _FEWEST_ECG_ROWS
    return _ticks_beats(time) or (short and all(usual_unit(lead.head) and " " in lead.name for lead in leads))


def _may_be_intervals(column: Column, time: Column | None) -> bool:
    if usual_unit(column.head) is None:
        return False
    if _ticks_beats(time):
        return True
    if column.role in (Role.OTHER, Role.RESPIRATION) and len(column.values) >= _FEWEST_ECG_ROWS:
        return False
    return not _ticks_samples(time) and not is_oversampled(column.values)


def _ticks_samples(time: Column | None) -> bool:
    if time is None or len(time.steps) < 20 or (time.counts and time.role is not Role.TIME):
        return False
    step = float(np.mean(time.steps))
    return step < 0.1 or (not time.is_clock and 1 <= step <= 21 and len(time.values) >= _FEWEST_ECG_ROWS)


def _choose_intervals(candidates: list[Column], time: Column | None) -> Column:
    candidates = [column for column in candidates if usual_unit(column.head)] or candidates[:1]
    in_seconds = [column.values * (usual_unit(column.head) or 1) for column in candidates]
    if all(np.allclose(other, in_seconds[0], atol=0.006, equal_nan=True) for other in in_seconds):
        return max(candidates, key=lambda column: len(np.unique(column.head)))
    if time and _ticks_beats(time) and candidates[0].role is not Role.RR:
        fitting = [column for column in candidates if _follows(time, column)]
        if len(fitting) == 1:
            return fitting[0]
    listed = [column.name for column in candidates]
    question = msg("several columns may be the RR intervals; give --channel one of {names}", names=listed)
    raise _ask(question, dict(zip(listed, candidates, strict=True)))


def _follows(time: Column, rr: Column) -> bool:
    steps = np.diff(time.values)
    for lengths in (rr.values[1:], rr.values[:-1]):
        ratios = steps[lengths > 0] / lengths[lengths > 0]
        ratios = ratios[np.isfinite(ratios)]
        if len(ratios) and np.median(np.abs(ratios - np.median(ratios))) < 0.005 * np.median(ratios):
            return True
    return False


def _drop_row_numbers(time: Column | None) -> Column | None:
    if time is None or time.is_clock or time.role is Role.TIME:
        return time
    return None if time.counts or (time.role is Role.COUNTER and not _ticks_beats(time)) else time


def _read_chosen(table: ColumnTable, values: list[Column], time: Column | None, request: Request) -> Imported:
    typed = request.channel or ""
    declared = _DECLARED.get(typed.strip().lower())
    if declared and len(values) == 1:
        chosen, role = values[0], declared
    else:
        chosen = table.columns[find_named([column.name for column in table.columns], typed)]
        role = chosen.role
    if len(chosen.head) == 0:
        raise InputError(msg("it holds no usable signal"))
    if chosen not in values:
        return read_beat_times(table, _require_beats(chosen), request)
    if role is Role.RR or (role is not Role.ECG and _may_be_intervals(chosen, time)):
        return read_intervals(table, chosen, _drop_row_numbers(time), request)
    if role is Role.HEART_RATE:
        raise only_rates()
    return read_sampled(table, values, time, request._replace(channel=chosen.name))


def _require_beats(time: Column) -> Column:
    is_ruler = len(time.steps) > 20 and time.role is not Role.BEATS and np.ptp(time.steps) < 1e-6
    if is_ruler or (time.counts and len(time.head) > 2) or (_ticks_samples(time) and not _ticks_beats(time)):
        raise _nothing_known([time])
    return time


def _is_rate(column: Column) -> bool:
    low, high = _HEART_RATES
    share = np.mean((column.head >= low) & (column.head <= high))
    if column.role is Role.HEART_RATE:
        return bool(share > 0.3)
    return bool(share > 0.95) and not is_oversampled(column.values)


def _nothing_known(columns: list[Column]) -> InputError:
    listed = [column.name for column in columns]
    return InputError(msg("none of its columns ({names}) holds RR intervals or enough ECG", names=listed))


def _ask(question: Message, answers: dict[str, Column]) -> AmbiguityError:
    choices = (Choice(name, column.head[:1000].astype(np.float32)) for name, column in answers.items())
    return AmbiguityError(question, "channel", tuple(choices))
