"""Putting RR intervals on a time axis, so that lost beats leave a gap and nothing else does."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cardioreflex.errors import InputError
from cardioreflex.exam import Flags, Floats
from cardioreflex.formats import limits, names
from cardioreflex.formats.tables.clock import goes_back, read_axis
from cardioreflex.formats.tables.table import Column
from cardioreflex.i18n import msg

# Past these no heart beats. A true pause of some seconds is a finding, and stays.
SHORTEST_S, LONGEST_S = 0.15, 20.0
USUAL_S = (0.25, 2.5)

_LONGEST_DROPOUT_S = 60.0
_TIME_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9, 60.0, 86_400.0)
_EXACT_S = 0.0016
_LOOK_AHEAD_ROWS = 200


def is_possible(rr_s: Floats) -> Flags:
    """Tell which values can be intervals."""
    return (rr_s >= SHORTEST_S) & (rr_s <= LONGEST_S)


def usual_unit(values: Floats) -> float | None:
    """Return the unit, seconds or milliseconds, in which most of these values are RR intervals."""
    low, high = USUAL_S
    positive = values[values > 0]
    if len(positive) <= 0.7 * len(values):
        return None
    shares = {unit: np.mean((positive * unit >= low) & (positive * unit <= high)) for unit in (1.0, 1e-3)}
    return next((unit for unit, share in shares.items() if share > 0.7), None)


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
    if np.any(back := steps < -0.5):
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
    outrun = delays[0] - least[-1] > 1.5 + tick_s + 0.005 * sums[-1]
    if outrun or (np.ptp(steps) < _EXACT_S and np.ptp(delays) > 1.5):
        raise _disagree(time)
    lost_s = np.diff(least, prepend=least[0])
    lost_s[lost_s < max(SHORTEST_S, 1.1 * np.percentile(delays - least, 99), 1.1 * tick_s)] = 0
    end_s[rows] = least[0] + sums + np.cumsum(lost_s)
    return end_s
