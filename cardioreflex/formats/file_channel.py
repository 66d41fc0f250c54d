"""A signal that is still in its file, read a range at a time, and its decimation to about 1000 Hz."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from cardioreflex.exam import Floats, Samples
from cardioreflex.formats import limits, names
from cardioreflex.formats.names import Role
from cardioreflex.formats.waveform import Shape, measure_shape

EXCERPT_S = 20

_TARGET_FS = 1000  # times a beat to well under a millisecond, and keeps the whole band of an ECG
_LOWEST_WHOLE_FS = 900  # a whole rate is worth going a little under the target
_BLOCK_SAMPLES = 2**19  # bounds the memory that decimation takes


@dataclass(frozen=True, eq=False)
class FileChannel:
    """A signal that is still in its file. `read` gives a range of its samples, in `unit`.

    `original_fs` is the rate in the file, if the channel was decimated.
    """

    name: str
    unit: str
    fs: float
    count: int
    read: Callable[[int, int], Samples]
    original_fs: float | None = None

    @classmethod
    def holding(cls, name: str, unit: str, fs: float, values: Samples | Floats) -> Self:
        """Make a channel of values that are in memory already."""
        return cls(name, unit, fs, len(values), lambda first, end: values[first:end].astype(np.float32))

    @property
    def role(self) -> Role:
        return names.role_of(self.name)

    def excerpt(self, length_s: float, place: float = 0.5) -> Samples:
        """Return an excerpt that lies at `place`, from 0 for the start to 1 for the end."""
        length = min(round(length_s * min(self.fs, limits.MAX_FS)), self.count)
        first = round((self.count - length) * place)
        return self.read(first, first + length)

    @cached_property
    def shape(self) -> Shape:
        """The shape of the first of three excerpts that is like an ECG, else of the last."""
        for place in (0.5, 0.1, 0.9):
            shape = measure_shape(self.excerpt(EXCERPT_S, place), self.fs)
            if shape.is_ecg:
                break
        return shape


def decimate(channel: FileChannel) -> FileChannel:
    """Lower a rate above the highest that is kept, by a whole factor and with no delay.

    The filter is a triangular window over two output samples. Its nulls lie where higher frequencies would
    fold onto the ECG's band, and a lost sample spoils only its two neighbours.
    """
    if limits.is_within(channel.fs, limits.MAX_KEPT_FS):
        return channel
    factor = _choose_factor(channel.fs)
    rising = np.arange(factor) / factor**2
    slopes = np.column_stack([1 / factor - rising, rising])
    step = max(_BLOCK_SAMPLES // factor, 1)

    def read(first: int, end: int) -> Samples:
        samples = np.empty(end - first, np.float32)
        for low in range(first, end, step):
            high = min(low + step, end)
            halves = channel.read(max(low - 1, 0) * factor, high * factor).reshape(-1, factor) @ slopes
            if low == 0:
                halves = np.concatenate([halves[:1], halves])
            samples[low - first : high - first] = halves[1:, 0] + halves[:-1, 1]
        return samples

    return replace(
        channel, fs=channel.fs / factor, count=channel.count // factor, read=read, original_fs=channel.fs
    )


def _choose_factor(fs: float) -> int:
    """Prefer a factor that leaves a whole rate, which EDF records of one second can hold."""
    factors = range(int(fs // limits.MAX_KEPT_FS) + 1, int(fs // _LOWEST_WHOLE_FS) + 1)
    return min(factors, key=lambda factor: (fs % factor != 0, abs(fs / factor - _TARGET_FS)))
