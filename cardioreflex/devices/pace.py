"""Real-time pacing for simulated and replayed sources."""

import time

_WAIT_S = 0.02


class Pace:
    """Counts samples out at `speed` times real time, or as fast as they are read if `speed` is None."""

    def __init__(self, fs: float, speed: float | None) -> None:
        self.speed = speed
        self.position = 0
        self._fs = fs
        self._owed = 0.0
        self._checked_at: float | None = None

    def take(self, max_samples: int | None) -> range:
        """Return the numbers of the samples that are due. Unpaced and unlimited, that is a second's worth."""
        if self.speed is None:
            count = round(self._fs) if max_samples is None else max_samples
        else:
            samples_per_s = self._fs * self.speed
            self._accrue(samples_per_s)
            if self._owed < samples_per_s * _WAIT_S / 2:
                time.sleep(_WAIT_S)
                self._accrue(samples_per_s)
            count = int(self._owed if max_samples is None else min(self._owed, max_samples))
            self._owed -= count
        self.position += count
        return range(self.position - count, self.position)

    def _accrue(self, samples_per_s: float) -> None:
        now = time.monotonic()
        if self._checked_at is not None:
            self._owed += (now - self._checked_at) * samples_per_s
        self._checked_at = now
