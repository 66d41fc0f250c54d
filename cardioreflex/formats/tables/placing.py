"""Putting RR intervals on a time axis, so that lost beats leave a gap and nothing else does."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from cardioreflex.errors import InputError
from cardioreflex.exam import Floats
from cardioreflex.formats import limits, names
from cardioreflex.formats.tables.clock import LONGEST_STEP_BACK_S, goes_back, read_axis
from cardioreflex.formats.tables.series import SHORTEST_S, is_possible, usual_unit
from cardioreflex.formats.tables.table import Column
from cardioreflex.i18n import msg

_LONGEST_DROPOUT_S = 60.0
_TIME_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9, 60.0, 86_400.0)
_EXACT_S = 0.0016
# Chest straps count intervals in these, which are too near milliseconds for the values alone to tell.
STRAP_UNIT_S = 1 / 1024
_STRAP_TOLERANCE = 0.008  # a third of the way to milliseconds
_SHORTEST_JITTERY_SPAN_S = 50  # over which late or rounded stamps show the pace that finely
_LOOK_AHEAD_ROWS = 200


def add_up(rr_s: Floats) -> Floats:
    """Return when each interval of a bare list ends. One with no believable value takes the usual time."""
    possible = is_possible(rr_s)
    if not possible.any():
        return rr_s
    lasting = np.where((rr_s > 0) & (rr_s <= _LONGEST_DROPOUT_S), rr_s, np.median(rr_s[possible]))
    lasting[: np.argmax(possible)] = 0
    return np.cumsum(lasting)


def match_time_unit(time: Column, rr_s: Floats, fs: float | None) -> float:
    """Find the unit in which the time column advances as the intervals add up."""
    titled = 1.0 if time.is_clock else names.seconds_per_unit(time.name)
    rows = np.flatnonzero(np.isfinite(time.values) & is_possible(rr_s))
    if len(rows) < 3:
        return titled or usual_unit(time.head) or 1.0
    times, sums = (
        read_axis(time, 1.0).seconds[rows] if time.is_clock else time.values[rows],
        np.cumsum(rr_s[rows]),
    )
    # Exact stamps show their pace from row to row, between any gaps; coarse or late ones only over many rows.
    coarse = np.mean(np.diff(times) == 0) > 0.02
    units = (1.0,) if time.is_clock else (*_TIME_UNITS_S, *([1 / fs] if fs else []))
    for reach in (_LOOK_AHEAD_ROWS,) if coarse else (5, 1):
        lag = min(reach, len(rows) - 1)
        spans_s = sums[lag:] - sums[:-lag]
        advance = float(np.median((times[lag:] - times[:-lag]) / spans_s))
        slack = 0.02 if names.counts_samples(time.name) else 0.2
        if time.is_clock and coarse:
            slack += 60 / float(np.median(spans_s))
        for unit in units:
            if abs(advance * unit - 1) < slack:
                return unit
    if titled is None and np.all(time.head % 1 == 0) and 50 <= advance <= 2 * limits.MAX_FS:
        return 1 / round(advance)
    raise _disagree(time)


def counts_strap_units(seconds: Floats, rr_s: Floats) -> bool:
    """Tell whether intervals read as milliseconds outrun their stamps as those in 1/1024 s would."""
    rows = np.flatnonzero(np.isfinite(seconds) & is_possible(rr_s))
    times, sums = seconds[rows], np.cumsum(rr_s[rows])
    if len(rows) < 3:
        return False
    # The stamps may be of either end of the interval.
    for lengths_s in (rr_s[rows][1:], rr_s[rows][:-1]):
        if np.median(np.abs(np.diff(times) - lengths_s * 1000 * STRAP_UNIT_S)) <= _EXACT_S:
            return True
    lag = min(_LOOK_AHEAD_ROWS, len(rows) // 2)
    spans_s = sums[lag:] - sums[:-lag]
    pace = np.median((times[lag:] - times[:-lag]) / spans_s)
    return bool(
        spans_s.min() > _SHORTEST_JITTERY_SPAN_S and abs(pace - 1000 * STRAP_UNIT_S) < _STRAP_TOLERANCE
    )


def find_order(stamps_s: Floats, rr_s: Floats) -> NDArray[np.intp]:
    """Return the rows by their stamps if some were swapped, as more of them then fit; else as they stand."""
    rows = np.flatnonzero(np.isfinite(stamps_s))
    order = np.arange(len(stamps_s))

    def count_fitting(rows: NDArray[np.intp]) -> int:
        steps, lengths_s = np.diff(stamps_s[rows]), rr_s[rows]
        return max(int(np.sum(np.abs(steps - each) <= _EXACT_S)) for each in (lengths_s[1:], lengths_s[:-1]))

    by_time = rows[np.argsort(stamps_s[rows], kind="stable")]
    restarts = np.any(np.diff(stamps_s[rows]) < -2 * LONGEST_STEP_BACK_S)
    if not restarts and count_fitting(by_time) > max(count_fitting(rows), len(rows) / 2):
        order[rows] = by_time
    return order


def _disagree(time: Column) -> InputError:
    return InputError(msg("the times in column “{name}” do not agree with its RR intervals", name=time.name))


def stamps_start(seconds: Floats, rr_s: Floats) -> bool:
    """Tell whether each time is that of the beat which starts its interval, not the one which ends it."""

    def misfit(lengths_s: Floats) -> float:
        errors = np.abs(np.diff(seconds) - lengths_s)
        errors = np.sort(errors[np.isfinite(errors)])
        return float(errors[: max(len(errors) * 9 // 10, 1)].sum())

    return misfit(rr_s[:-1]) < 0.7 * misfit(rr_s[1:])


def place_ends(stamps_s: Floats, rr_s: Floats, time: Column) -> Floats:
    """Return when each interval ends, and NaN for a row to leave out.

    The intervals are exact, while the stamps may be rounded or come late over a radio link. Such stamps only
    say where beats were lost and for how long.
    """
    end_s = np.full(len(rr_s), np.nan)
    rows = np.flatnonzero(np.isfinite(stamps_s) & is_possible(rr_s))
    if len(rows) < 2:
        end_s[rows] = stamps_s[rows]
        return end_s
    steps = np.diff(stamps_s[rows])
    if np.any(back := steps < -LONGEST_STEP_BACK_S):
        raise goes_back(time, rows[np.argmax(back) + 1])
    if np.percentile(np.abs(steps - rr_s[rows][1:]), 50) <= _EXACT_S and np.all(steps >= 0):
        rows = rows[np.concatenate([[True], steps > 0])]
        end_s[rows] = stamps_s[rows]
        return end_s
    sums = np.cumsum(rr_s[rows])
    delays = stamps_s[rows] - sums
    # Lateness passes, and lost time does not: only a rise in the least delay still to come is a gap.
    ahead = np.pad(delays, (0, _LOOK_AHEAD_ROWS - 1), mode="edge")
    least = sliding_window_view(ahead, _LOOK_AHEAD_ROWS).min(axis=1)
    tick_s = next((tick for tick in (60, 1) if np.allclose(steps / tick, np.rint(steps / tick), 0, 1e-4)), 0)
    # Intervals cannot outrun the clock, and a row at each tick of it is not a row for each beat.
    outrun = delays[0] - least[-1] > 1.5 + tick_s - min(steps.min(), 0) + 0.005 * sums[-1]
    if outrun or (np.ptp(steps) < _EXACT_S and np.ptp(delays) > 1.5):
        raise _disagree(time)
    lost_s = np.diff(least, prepend=least[0])
    lost_s[lost_s < max(SHORTEST_S, 1.1 * np.percentile(delays - least, 99), 1.1 * tick_s)] = 0
    end_s[rows] = least[0] + sums + np.cumsum(lost_s)
    return end_s
