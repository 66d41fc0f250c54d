"""The sample queue from a device's thread to the engine, which turns lost time into gaps."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cardioreflex.devices.host_clock import GROSS_ERROR, Arrivals, RateCheck
from cardioreflex.devices.source import Chunk, SourceInfo
from cardioreflex.exam import Floats, Samples
from cardioreflex.i18n import Wording, msg

WAIT_S = 0.03
SILENT = msg(
    "The device has stopped sending. Check its power, its cable or its range; it reconnects by itself."
)
_SILENT_AFTER_S = 2.0
_STALL_S = 0.4
_SETTLE_S = 1.0
_JITTER_S = 0.15
# A gap is filled this far behind the clock, leaving room for what a device sends while it is restarted.
_RESTART_S = 1.2
# A source this far ahead of the host is not a live device, and has no delay to speak of.
_RUNAWAY_S = 5.0


@dataclass(frozen=True)
class Stream:
    """What a started device sends: a column for each channel, the first of them a lead.

    Attributes
    ----------
    wrap
        A loss of a multiple of this many samples is unseen by the decoder: 1 without a frame counter,
        None where frames carry their time.
    latency_s
        From the patient to the port.
    max_correction
        The largest share by which its clock can believably be off.
    """

    info: SourceInfo
    wrap: int | None
    latency_s: float = 0.0
    max_correction: float = GROSS_ERROR
    notes: tuple[Wording, ...] = ()


class _Block(NamedTuple):
    samples: Samples
    problem: Wording | None = None
    electrode_off: bool = False


@dataclass
class _Stall:
    """What came late, held until it is clear whether the device catches up or samples are lost.

    `was_heard` means that the host was listening meanwhile, and not busy or frozen itself.
    """

    blocks: list[_Block]
    was_heard: bool
    lag_s: float = math.inf
    gained_at_s: float = 0.0


class Timeline:
    """The device's thread calls `add`, `idle` and `break_off`; the engine calls `take`."""

    def __init__(self, stream: Stream, clock: Callable[[], float] = time.monotonic) -> None:
        self.stream = stream
        self._fs = stream.info.fs
        self._clock = clock
        self._changed = threading.Condition()
        self._blocks: deque[_Block] = deque()
        self._notes = list(stream.notes)
        self._arrivals = Arrivals(self._fs)
        self._rate = RateCheck(self._fs, stream.max_correction)
        self._started_s = self._looked_s = clock()
        self._added = self._taken = 0
        self._stall: _Stall | None = None
        self._outage: Wording | None = None
        self._ended = False
        self.silent_s = 0.0

    def add(self, samples: Floats, electrode_off: bool = False, sensor_s: float | None = None) -> None:
        """Take in samples. `sensor_s` is the time of the last by the device's own clock, if it has one."""
        with self._changed:
            now_s = self._clock()
            block = _Block(samples.astype(np.float32), None, electrode_off)
            if self._outage is not None:
                self._add_gap(max(self._count_due(now_s) - len(samples), 1), self._outage)
                self._outage, self._arrivals = None, Arrivals(self._fs)
            elif self._stall is None and self._is_late(block, now_s):
                self._stall = _Stall([], was_heard=self.silent_s > _STALL_S / 2)
            self._looked_s, self.silent_s = now_s, 0.0
            if self._stall is not None:
                self._hold(self._stall, block, now_s)
                return
            self._append(block)
            self._arrivals.add(now_s, self._added)
            if note := self._rate.add(now_s if sensor_s is None else sensor_s, self._added):
                self._notes.append(note)

    def idle(self) -> None:
        """Note that the device was asked and had nothing. Time that the host slept does not count."""
        with self._changed:
            now_s = self._clock()
            self.silent_s += min(now_s - self._looked_s, _JITTER_S)
            self._looked_s = now_s

    def break_off(self, problem: Wording, *, for_good: bool = False) -> None:
        """Fill the time with lost samples until more are added, or end the stream."""
        with self._changed:
            if self._stall is not None:
                self._release(self._stall, 0)
            self._outage, self._ended, self.silent_s = problem, for_good, 0.0

    def take(self, max_samples: int | None) -> Chunk:
        """Return the oldest samples that share one state of the device."""
        with self._changed:
            if not self._blocks:
                self._changed.wait(WAIT_S)
            now_s = self._clock()
            if self._outage is not None and not self._ended and not self._blocks:
                self._add_gap(self._count_due(now_s - _RESTART_S), self._outage)
            samples, problem, electrode_off = self._pop(math.inf if max_samples is None else max_samples)
            self._taken += len(samples)
            notes, self._notes = tuple(self._notes), []
            return Chunk(
                samples,
                problem=problem,
                delay_s=self._delay_s(now_s),
                measured_fs=self._rate.measured_fs,
                ended=self._ended and not self._blocks,
                notes=notes,
                electrode_off=electrode_off,
            )

    def _pop(self, room: float) -> _Block:
        if not self._blocks:
            return _Block(
                self._lost(0), self._outage or (SILENT if self.silent_s > _SILENT_AFTER_S else None)
            )
        first, parts = self._blocks[0], [self._lost(0)]
        while room > 0 and self._blocks and self._blocks[0][1:] == first[1:]:
            samples = self._blocks.popleft().samples
            if len(samples) > room:
                self._blocks.appendleft(first._replace(samples=samples[int(room) :]))
                samples = samples[: int(room)]
            parts.append(samples)
            room -= len(samples)
        return first._replace(samples=np.concatenate(parts))

    def _is_late(self, block: _Block, now_s: float) -> bool:
        if self.stream.wrap is None or not self._arrivals.keeps_time:
            return False
        return self._count_due(now_s) - len(block.samples) > _STALL_S * self._fs

    def _hold(self, stall: _Stall, block: _Block, now_s: float) -> None:
        stall.blocks.append(block)
        late_s = (self._count_due(now_s) - sum(len(each.samples) for each in stall.blocks)) / self._fs
        if late_s < stall.lag_s - _JITTER_S / 3:
            stall.gained_at_s = now_s
        stall.lag_s = min(stall.lag_s, late_s)
        if late_s < _JITTER_S:
            self._release(stall, 0)
        elif now_s - stall.gained_at_s >= _SETTLE_S:
            self._release(stall, self._count_missing(stall))
            self._arrivals = Arrivals(self._fs)
            self._arrivals.add(now_s, self._added)

    def _count_missing(self, stall: _Stall) -> int:
        missing, wrap = round(stall.lag_s * self._fs), self.stream.wrap or 1
        whole_wraps = round(missing / wrap) * wrap
        counter_hides_it = abs(missing - whole_wraps) < _JITTER_S * self._fs
        if any(map(_has_gap, stall.blocks)):
            return whole_wraps if counter_hides_it else missing
        # With no break to show for it, the sender only paused, unless we heard a silence that fits a loss.
        return whole_wraps if counter_hides_it and stall.was_heard else 0

    def _release(self, stall: _Stall, missing: int) -> None:
        """Pass the held samples on, with the missing ones where the decoder saw a break, or else first."""
        broken = next(filter(_has_gap, stall.blocks), stall.blocks[0])
        for block in stall.blocks:
            if block is broken:
                cut = int(np.isnan(block.samples[:, 0]).argmax())
                self._append(block._replace(samples=block.samples[:cut]))
                self._add_gap(missing, None)
                block = block._replace(samples=block.samples[cut:])
            self._append(block)
        self._stall = None

    def _count_due(self, now_s: float) -> int:
        """Return how many more samples should have come by now."""
        lag_s = self._arrivals.lag_s if self._arrivals.promptest else self._started_s
        return round((now_s - lag_s) * self._fs) - self._added

    def _delay_s(self, now_s: float) -> float:
        if self._added / self._fs > (now_s - self._started_s) * (1 + GROSS_ERROR) + _RUNAWAY_S:
            return self.stream.latency_s
        return self.stream.latency_s + max(self._count_due(now_s) + self._added - self._taken, 0) / self._fs

    def _add_gap(self, count: int, problem: Wording | None) -> None:
        if count > 0:
            self._append(_Block(self._lost(count), problem))
            self._rate.restart()

    def _lost(self, count: int) -> Samples:
        # A view of one value, so that hours unplugged cost nothing until they are read.
        return np.broadcast_to(np.float32(np.nan), (count, len(self.stream.info.channels)))

    def _append(self, block: _Block) -> None:
        if len(block.samples):
            self._blocks.append(block)
            self._added += len(block.samples)
            self._changed.notify()


def _has_gap(block: _Block) -> bool:
    return bool(np.isnan(block.samples[:, 0]).any())
