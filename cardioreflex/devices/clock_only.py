"""A source without a signal, for guiding an exam that another recorder records."""

import numpy as np

from cardioreflex.devices.pace import Pace
from cardioreflex.devices.source import Chunk, Source, SourceInfo
from cardioreflex.exam import Origin

# Drives the engine's clock wherever there is no ECG to do so.
CLOCK_FS = 100.0


class ClockOnly(Source):
    """Empty samples at the pace of the host's clock."""

    def __init__(self, speed: float | None = 1.0) -> None:
        self._pace = Pace(CLOCK_FS, speed)

    def open(self) -> SourceInfo:
        return SourceInfo("", CLOCK_FS, (), Origin.COMPANION)

    def read(self, max_samples: int | None = None) -> Chunk:
        return Chunk(np.empty((len(self._pace.take(max_samples)), 0), dtype=np.float32))

    def close(self) -> None:
        """There is nothing to release."""
