"""The driver of a board that prints one number a line, and `!` while an electrode is off."""

import math
import re

import numpy as np

from cardioreflex.devices.choice import DeviceChoice
from cardioreflex.devices.source import SourceInfo
from cardioreflex.devices.timeline import Stream
from cardioreflex.devices.wired.description import FS_RANGE
from cardioreflex.devices.wired.driver import Driver, Handshake
from cardioreflex.devices.wired.framing import Decoder
from cardioreflex.errors import DeviceError
from cardioreflex.exam import Channel, Floats, Origin
from cardioreflex.i18n import Wording, msg

_NUMBER = re.compile(rb"[-+]?\d{1,10}(\.\d{1,20})?([eE][-+]?0?\d)?")
_LONGEST_LINE = 64
_PROOF_LINES = 8
_LISTEN_S = 2.0
_MEASURE_S = 3.0
_BITS_PER_BYTE = 10
# Three digits, CR and LF.
_USUAL_LINE_BYTES = 5
_ROUND_RATES = (100, 125, 128, 200, 250, 256, 300, 360, 400, 500, 512, 1000, 2000)
# Beyond this and the line's capacity, the pace says nothing of how the signal was sampled.
_FASTEST_UNTOLD_FS = 600


class LineDecoder(Decoder):
    """Decodes each line to its value and its length in bytes. `!` and a garbled line have the value NaN."""

    def __init__(self) -> None:
        self._tail = b""
        self._carried_bytes = 0
        self._is_first = True
        # Good lines in a row so far, or None once there were enough to rule out chance.
        self._proof: list[tuple[float, int]] | None = []

    def feed(self, data: bytes) -> list[Floats]:
        *lines, tail = (self._tail + data).split(b"\n")
        rows = []
        for line in lines:
            rows += self._decode(line)
        self._tail = tail[: _LONGEST_LINE + 1]
        self._carried_bytes += len(tail) - len(self._tail)
        return [np.array(rows, dtype=float)] if rows else []

    def _decode(self, line: bytes) -> list[tuple[float, int]]:
        word = line.strip() if len(line) <= _LONGEST_LINE else b"?"
        self._carried_bytes += len(line) + 1
        # The first line may be the tail of a number.
        was_first, self._is_first = self._is_first, False
        if not word:
            return []
        row = (float(word) if _NUMBER.fullmatch(word) else math.nan, self._carried_bytes)
        self._carried_bytes, self.electrode_off = 0, word == b"!"
        if self._proof is None:
            return [row]
        garbled = was_first or (math.isnan(row[0]) and not self.electrode_off)
        rows = [] if garbled else [*self._proof, row]
        self._proof = None if len(rows) >= _PROOF_LINES else rows
        return rows if self._proof is None else []


class TextDriver(Driver):
    """Takes each line as one sample at `fs`, or else finds out what paces the lines.

    The sketch sold with the AD8232 has no clock and prints as fast as the port lets it, so short numbers
    come sooner than long ones. There the time is the count of bytes, and the signal is resampled.
    """

    options = ("baud", "fs", "scale", "zero")

    def __init__(self, choice: DeviceChoice) -> None:
        super().__init__(choice, [9600, 115200, 57600])
        self._fs = choice.number("fs", *FS_RANGE)
        self._scale = choice.number("scale", 1e-9, 1000)
        self._zero = choice.number("zero", -(2**31), 2**31) or 0.0
        self._bytes_per_sample: float | None = None
        # The last line's value and place, the next line's place and the next sample's, in bytes.
        self._last = (math.nan, -1.0)
        self._next_line = self._next_sample = 0.0

    def make_decoder(self) -> LineDecoder:
        return LineDecoder()

    def wake(self, handshake: Handshake, attempt: int) -> None:
        handshake.listen(_LISTEN_S)

    def describe(self, handshake: Handshake) -> Stream:
        notes: tuple[Wording, ...] = ()
        if self._fs is None:
            self._fs, note = self._find_clock(handshake)
            notes = (note,)
        info = SourceInfo(self.name, self._fs, (Channel.lead("ECG", self._scale is not None),), Origin.DEVICE)
        return Stream(info, 1, notes=notes)

    def convert(self, samples: Floats) -> Floats:
        values, sizes = samples.T
        if self._bytes_per_sample is not None:
            places = self._next_line + np.cumsum(sizes) - sizes
            wanted = np.arange(self._next_sample, places[-1] + 0.5, self._bytes_per_sample)
            last, self._last = self._last, (values[-1], places[-1])
            values = np.interp(wanted, [last[1], *places], [last[0], *values])
            self._next_line += sizes.sum()
            self._next_sample += len(wanted) * self._bytes_per_sample
        return ((values - self._zero) * (self._scale or 1.0))[:, np.newaxis]

    def _find_clock(self, handshake: Handshake) -> tuple[float, Wording]:
        lines_per_s, bytes_per_s = handshake.measure(_MEASURE_S)
        capacity = handshake.link.baud / _BITS_PER_BYTE
        full_fs = capacity / _USUAL_LINE_BYTES
        if abs(bytes_per_s / capacity - 1) < 0.03 or lines_per_s > max(_FASTEST_UNTOLD_FS, full_fs):
            self._bytes_per_sample = _USUAL_LINE_BYTES * math.ceil(full_fs / FS_RANGE[1])
            return capacity / self._bytes_per_sample, msg(
                "No sampling rate was given, so time is counted in bytes at {baud} baud. If the board has a "
                "timer, give its rate with the option fs.",
                baud=handshake.link.baud,
            )
        nearest = min(_ROUND_RATES, key=lambda rate: abs(rate - lines_per_s))
        fs = float(nearest) if abs(lines_per_s / nearest - 1) < 0.01 else round(lines_per_s, 1)
        if fs < FS_RANGE[0]:
            raise DeviceError(
                msg(
                    "The board sends {fs:.0f} samples a second; at least {lowest} are needed. Shorten the "
                    "delay in its sketch.",
                    fs=fs,
                    lowest=FS_RANGE[0],
                )
            )
        return fs, msg(
            "No sampling rate was given; {fs} Hz was measured. If you know the rate, give it with the "
            "option fs.",
            fs=fs,
        )
