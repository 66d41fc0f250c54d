"""A fake Olimex board with a pressure sensor on A2, which the test blows into."""

import struct

from cardioreflex.settings import MouthSensor
from tests.support.boards import FIRMWARE, Board

ZERO_COUNTS, COUNTS_PER_MMHG = 100, 4


class BoardWithMouthpiece(Board):
    """Sends whatever `mmhg` is now, without end."""

    def __init__(self):
        super().__init__(FIRMWARE["olimex"], [], speed=20)
        self.mmhg, self._frames = 0, self

    def __getitem__(self, span):
        count = min(ZERO_COUNTS + COUNTS_PER_MMHG * self.mmhg, 1023)
        numbers = range(span.start, span.stop)
        return [
            struct.pack(">4B6HB", 0xA5, 0x5A, 2, n % 256, 512, 512, count, 512, 512, 512, 1) for n in numbers
        ]


def sensor_on(kind, port, name, zero_counts=ZERO_COUNTS, mmhg_per_count=1 / COUNTS_PER_MMHG):
    return MouthSensor(
        kind=kind, identity=port, input=name, zero_counts=zero_counts, mmhg_per_count=mmhg_per_count
    )
