"""From the time stamps or the counter of a table's rows to a sampling rate and the rows that were lost."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cardioreflex.errors import InputError
from cardioreflex.exam import Flags, Floats
from cardioreflex.formats import limits
from cardioreflex.formats.tables.clock import BLOCK_ROWS, LONGEST_STEP_BACK_S, goes_back
from cardioreflex.formats.tables.table import Column
from cardioreflex.i18n import Message, msg

Rows = NDArray[np.int64]

_JUDGED_ROWS = 200_000
_CATCH_UP_ROWS = 1000
# Exact stamps, rounded to their last digit, step by between these shares of their usual step.
_SHORTEST_EXACT_STEP, _LONGEST_EXACT_STEP = 0.45, 1.55
_JITTERY_JUMP_STEPS, _JITTERY_JUMP_S = 2.5, 0.1  # a jump in other stamps is longer than both
_SMALLEST_JITTERY_LOSS_S = 0.05
_MOST_RATE_DOUBT = 0.02  # a whole or a stated rate is taken if the stamps are this near it
_MOST_SWAPPED_SHARE = 0.1  # of the steps go back, if packets are swapped; with more, the stamps jitter
_LEAST_COUNTING_SHARE = 0.8  # of a counter's steps are equal


@dataclass(frozen=True)
class Grid:
    """A sampling rate, and for some rows the samples lost before them. A repeated row has -1."""

    fs: float
    skips: Mapping[int, int] = field(default_factory=dict)
    notes: tuple[Message, ...] = ()

    @cached_property
    def runs(self) -> tuple[Rows, Rows]:
        """The first row of each unbroken run, and its sample number."""
        rows, skipped = np.array([(0, 0), *sorted(self.skips.items())], np.int64).T
        return rows, rows + np.cumsum(skipped)

    def place(self, row: int) -> int:
        """Return the sample number of a row."""
        rows, places = self.runs
        run = np.searchsorted(rows, row, "right") - 1
        return int(places[run] + row - rows[run])


def find_grid(seconds: Floats, time: Column, stated_fs: float | None, signals: Sequence[Floats]) -> Grid:
    """Find the rate of time stamps that may be rounded, late, or broken by gaps.

    Rows that came out of order are put back in it, in `seconds` and in `signals`.
    """
    head = np.diff(seconds[:_JUDGED_ROWS])
    if not np.any(head > 0):
        raise goes_back(time, 1)
    limits.check_duration(seconds[-1] - seconds[0])
    usual = float(np.percentile(head[head > 0], 90))
    if len(far := _find_steps(seconds, lambda steps: steps < -max(3 * usual, LONGEST_STEP_BACK_S))):
        raise goes_back(time, far[0])
    # Coarse stamps, and those of packets, repeat or come in bursts; exact ones show each lost row.
    exact = bool(np.percentile(np.abs(head), 1) > _SHORTEST_EXACT_STEP * usual)
    notes, resets = [], np.empty(0, np.int64)
    if np.count_nonzero(head < 0) > _MOST_SWAPPED_SHARE * np.count_nonzero(head > 0):
        exact = False
    elif len(backs := _find_steps(seconds, lambda steps: steps < -0.01 * usual)):
        step = usual_step(head)
        restored = [_restore_order(seconds, signals, row, step, exact=exact) for row in backs]
        if all(restored):
            notes.append(msg("Some rows were out of order, and were sorted by their times."))
        else:
            # A clock is set back rarely; packets that come late overlap all the time.
            exact, resets = False, backs if len(backs) < len(seconds) / _CATCH_UP_ROWS else resets
            notes.append(msg("The time steps back a little; the rows were taken in the file's order."))
    if exact:
        jumps = _find_steps(seconds, lambda steps: steps > _LONGEST_EXACT_STEP * usual)
        repeats = _find_steps(seconds, lambda steps: steps <= 0)
        jumps_s = seconds[jumps] - seconds[jumps - 1]
        steady = max(len(seconds) - 1 - len(jumps) - len(repeats), 1)
        fs = _to_rate((seconds[-1] - seconds[0] - jumps_s.sum()) / steady, usual, time, stated_fs)
        skips = dict(zip(jumps.tolist(), (np.rint(jumps_s * fs).astype(np.int64) - 1).tolist(), strict=True))
        return Grid(fs, skips | dict.fromkeys(repeats.tolist(), -1), tuple(notes))
    usual = max(usual, float(np.percentile(head, 99.5)))
    jumps = _find_steps(seconds, lambda steps: abs(steps) > max(_JITTERY_JUMP_STEPS * usual, _JITTERY_JUMP_S))
    fs = _to_rate(_fit_step(seconds, np.union1d(jumps, resets)), usual, time, stated_fs)
    lost = {
        row: _late_rows(seconds, row - 1, fs) for row in jumps.tolist() if seconds[row] > seconds[row - 1]
    }
    skips = {row: round(count) for row, count in lost.items() if count > _SMALLEST_JITTERY_LOSS_S * fs}
    return Grid(fs, skips, tuple(notes))


def usual_step(steps: Floats) -> float:
    """Return the mean step of stamps that may repeat or jitter, leaving out their rare jumps."""
    low, high = np.percentile(steps, [0.5, 99.5], method="nearest")
    usual = float(np.mean(steps[(steps >= low) & (steps <= high)]))
    # Most steps are alike, unless the stamps are those of packets.
    middle = float(np.median(steps))
    alike = steps[(steps > _SHORTEST_EXACT_STEP * middle) & (steps < _LONGEST_EXACT_STEP * middle)]
    return float(alike.mean()) if len(alike) > 0.95 * len(steps) else usual


def count_skips(counter: Floats, stamps: Floats | None = None) -> dict[int, int]:
    """Return the samples that a counter shows as lost before each row; none if it counts something else.

    A packet counter runs round. `stamps`, the times of the rows in samples, tell how many rounds a gap took.
    """
    known = np.diff(counter[:_JUDGED_ROWS])
    known = known[np.isfinite(known)]
    usual = float(np.median(known)) if len(known) else 0.0
    if usual < 1 or np.mean(known == usual) < _LEAST_COUNTING_SHARE:
        return {}
    period = float(np.nanmax(counter) - np.nanmin(counter) + usual)
    rows = _find_steps(counter, lambda steps: np.abs(steps - usual) > 0)
    steps = counter[rows].astype(np.float64) - counter[rows - 1]
    runs_round = np.count_nonzero(steps == usual - period) > 0.5 * np.count_nonzero(steps < 0)
    lost = np.rint(np.clip((steps % period if runs_round else steps) / usual, 1, 2**31)).astype(np.int64) - 1
    skips = dict(zip(rows[lost > 0].tolist(), lost[lost > 0].tolist(), strict=True))
    if stamps is not None and runs_round:
        rows_a_round = period / usual
        for row in _find_steps(stamps, lambda steps: steps > 0.75 * rows_a_round).tolist():
            rounds = np.nan_to_num((_late_rows(stamps, row - 1, 1.0) - skips.get(row, 0)) / rows_a_round)
            skips[row] = skips.get(row, 0) + int(rows_a_round * np.clip(np.rint(rounds), 0, 2**24))
    return skips


def _find_steps(values: Floats, wanted: Callable[[Floats], Flags]) -> Rows:
    """Return the rows that a wanted step leads to."""
    blocks = ((first, values[first : first + BLOCK_ROWS + 1]) for first in range(0, len(values), BLOCK_ROWS))
    return np.concatenate([first + 1 + np.flatnonzero(wanted(np.diff(block))) for first, block in blocks])


def _restore_order(seconds: Floats, signals: Sequence[Floats], row: int, step: float, *, exact: bool) -> bool:
    """Sort the rows around a step back, if they fill a hole or repeat others, and not just overlap."""
    if seconds[row] >= seconds[row - 1]:
        return True
    reach = round(2 * LONGEST_STEP_BACK_S / max(step, 1 / limits.MAX_FS)) + 1
    first = max(row - reach, 0)
    first += int(np.argmax(seconds[first:row] >= seconds[row]))
    end = row + 1 + int(np.flatnonzero(seconds[row : row + reach] <= seconds[first:row].max())[-1])
    order = first + np.argsort(seconds[first:end], kind="stable")
    steps = np.diff(seconds[order])
    if exact:
        same = np.all([np.diff(np.nan_to_num(signal[order])) == 0 for signal in signals], axis=0)
        steps = steps[~(same & (steps == 0))]
        if np.any(steps < _SHORTEST_EXACT_STEP * step):
            return False
    inside = first > 0 and end < len(seconds)
    if inside and seconds[end] - seconds[first - 1] < (len(steps) + 1 + _SHORTEST_EXACT_STEP) * step * 0.99:
        return False
    for values in (seconds, *signals):
        values[first:end] = values[order]
    return True


def _to_rate(step: float, usual: float, time: Column, stated_fs: float | None) -> float:
    """Turn a step into a rate: the stated or a whole one, if the stamps are too coarse to tell them apart."""
    if not step > 1e-9:
        raise InputError(msg("the times in column “{name}” give no sampling rate", name=time.name))
    doubt = min(2 * usual / (step * (len(time.values) - 1)), _MOST_RATE_DOUBT)
    close = (rate for rate in (stated_fs, round(1 / step)) if rate and abs(rate * step - 1) <= doubt)
    fs = float(next(close, 1 / step))
    limits.check_rate(fs)
    return fs


def _fit_step(seconds: Floats, jumps: Rows) -> float:
    """Fit a line to the longest run of stamps, which averages their jitter away."""
    edges = np.concatenate([[0], jumps, [len(seconds)]])
    longest = int(np.argmax(np.diff(edges)))
    stride = int(edges[longest + 1] - edges[longest]) // BLOCK_ROWS + 1
    run = seconds[edges[longest] : edges[longest + 1] : stride]
    rows = np.arange(len(run)) - (len(run) - 1) / 2
    return float(rows @ (run - run[0]) / (rows @ rows)) / stride if len(run) > 1 else 0.0


def _late_rows(stamps: Floats, row: int, fs: float) -> float:
    """Count the rows lost at a jump in jittery stamps. Rows that only came late catch up afterwards."""
    before, after = stamps[max(row - _CATCH_UP_ROWS, 0) : row + 1], stamps[row + 1 :][:_CATCH_UP_ROWS]
    earliest_before = np.min(before + np.arange(len(before))[::-1] / fs)
    earliest_after = np.min(after - np.arange(1, len(after) + 1) / fs)
    return float(earliest_after - earliest_before) * fs
