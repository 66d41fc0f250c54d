"""Decoding a chest strap's Bluetooth notifications: heart rate measurements and Polar ECG packets."""

from collections import deque
from statistics import median
from typing import NamedTuple

import numpy as np

from cardioreflex.exam import Floats

ECG_FS = 130.0
_HEADER_BYTES = 10
# A longer jump is the sensor's clock being set, since the link would have dropped.
_LONGEST_LOSS_S = 30.0


class EcgPacket(NamedTuple):
    """Samples in mV, and the time of the last by the sensor's clock."""

    end_ns: int
    ecg_mv: Floats


class HeartRatePacket(NamedTuple):
    """The newest intervals. `contact` is true unless the strap says that it is off the skin."""

    contact: bool
    rr_ms: list[float]


def decode_ecg(data: bytes) -> EcgPacket | None:
    """Decode a notification of Polar's measurement service; None unless it is whole, uncompressed ECG."""
    if len(data) <= _HEADER_BYTES or data[0] or data[9] or (len(data) - _HEADER_BYTES) % 3:
        return None
    places = range(_HEADER_BYTES, len(data), 3)
    ecg_uv = [int.from_bytes(data[place : place + 3], "little", signed=True) for place in places]
    return EcgPacket(int.from_bytes(data[1:9], "little"), np.array(ecg_uv) / 1000)


def decode_heart_rate(data: bytes) -> HeartRatePacket:
    """Decode a standard Heart Rate Measurement."""
    flags = data[0] if data else 0
    first = 2 + bool(flags & 0x01) + 2 * bool(flags & 0x08)
    places = range(first, len(data) - 1, 2) if flags & 0x10 else ()
    ticks = [int.from_bytes(data[place : place + 2], "little") for place in places]
    return HeartRatePacket(flags & 0x06 != 0x04, [count * 1000 / 1024 for count in ticks if count])


class EcgStitcher:
    """Finds lost packets by the sensor's timestamps, within one connection."""

    def __init__(self) -> None:
        self.elapsed_s = 0.0
        self._last_ns: int | None = None
        self._periods_s: deque[float] = deque(maxlen=15)

    def extend(self, packet: EcgPacket) -> Floats:
        """Return the packet's samples, after a NaN for each that was lost before it."""
        count, period_s = len(packet.ecg_mv), median(self._periods_s or [1 / ECG_FS])
        step_s = 0.0 if self._last_ns is None else (packet.end_ns - self._last_ns) / 1e9
        self._last_ns = packet.end_ns
        if not 0.5 * count * period_s < step_s < _LONGEST_LOSS_S:
            step_s = count * period_s
        self.elapsed_s += step_s
        lost = round(step_s / period_s) - count
        if lost < count / 2:
            self._periods_s.append(step_s / count)
            return packet.ecg_mv
        return np.concatenate([np.full(lost, np.nan), packet.ecg_mv])
