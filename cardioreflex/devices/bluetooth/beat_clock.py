"""Timestamps for a strap's RR intervals, which carry none, from their running sum and the host's clock."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable

import numpy as np

from cardioreflex.devices.bluetooth.packets import HeartRatePacket
from cardioreflex.devices.clock_only import CLOCK_FS
from cardioreflex.devices.source import Chunk
from cardioreflex.devices.timeline import WAIT_S
from cardioreflex.exam import RRSeries
from cardioreflex.i18n import Wording

# A strap reports once a second, so the clock is kept this far behind for its beats to be in on time.
DELAY_S = 2.0
# A beat waits up to a second to be reported; any later than this, and some before it are missing.
_LATE_S = 1.35
# Reports that only waited for a busy host all come within this time.
_CATCH_UP_S = 0.5


class BeatClock:
    """Chains intervals end to end, and breaks the chain where their sum falls behind the host's clock."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._started_s = clock()
        self._lock = threading.Lock()
        self._placed: deque[tuple[float, float]] = deque()
        self._held_ms: list[float] = []
        self._held_since_s = 0.0
        self._end_s = 0.0
        # How late the recent reports were; empty while the chain is broken.
        self._lags_s: deque[float] = deque(maxlen=30)
        self._taken = 0
        self._contact = True
        self._outage: Wording | None = None

    def add(self, packet: HeartRatePacket) -> None:
        """Take in a report. Off the skin a strap makes believable intervals up, so those are dropped."""
        with self._lock:
            now_s = self._clock() - self._started_s
            self._contact, self._outage = packet.contact, None
            if not packet.contact:
                self._break_chain()
            elif packet.rr_ms:
                if not self._held_ms:
                    self._held_since_s = now_s
                self._held_ms += packet.rr_ms
                self._place(now_s)

    def break_off(self, problem: Wording) -> None:
        """Note that the strap is gone until it reports again."""
        with self._lock:
            self._outage = problem
            self._break_chain()

    def take(self, max_samples: int | None) -> Chunk:
        """Return the clock's new ticks and the intervals that ended in them."""
        if self._ticks_due() < CLOCK_FS * WAIT_S:
            time.sleep(WAIT_S)
        with self._lock:
            count = int(min(self._ticks_due(), math.inf if max_samples is None else max_samples))
            self._taken += count
            due = []
            while self._placed and self._placed[0][0] <= self._taken / CLOCK_FS:
                due.append(self._placed.popleft())
            end_s, rr_ms = np.reshape(due, (-1, 2)).T
            return Chunk(
                np.empty((count, 0), dtype=np.float32),
                rr=RRSeries(end_s, rr_ms),
                problem=self._outage,
                delay_s=self._clock() - self._started_s - self._taken / CLOCK_FS,
                electrode_off=not self._contact,
            )

    def _ticks_due(self) -> float:
        return max((self._clock() - self._started_s - DELAY_S) * CLOCK_FS - self._taken, 0)

    def _place(self, now_s: float) -> None:
        held_s = sum(self._held_ms) / 1000
        is_late = bool(self._lags_s) and now_s - self._end_s - held_s > min(self._lags_s) + _LATE_S
        if is_late and now_s - self._held_since_s < _CATCH_UP_S:
            return
        if is_late or not self._lags_s:
            self._lags_s.clear()
            # On average the last beat was half a report ago. The break must show even if that is too early.
            self._end_s = max(now_s - 0.5 - held_s, self._end_s + 0.25)
        for rr_ms in self._held_ms:
            self._end_s += rr_ms / 1000
            self._placed.append((self._end_s, rr_ms))
        self._held_ms = []
        self._lags_s.append(now_s - self._end_s)

    def _break_chain(self) -> None:
        self._held_ms = []
        self._lags_s.clear()
