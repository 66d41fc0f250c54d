"""The storage formats of WFDB's signal files, as signal(5) defines them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardioreflex.errors import InputError
from cardioreflex.exam import Floats, Samples
from cardioreflex.formats.frames import Frames, Octets, to_integers
from cardioreflex.formats.wfdb_header import SignalLine
from cardioreflex.i18n import msg

Reader = Callable[[int, int], Samples]

_DIFFERENCES = 8
_FLAC_BITS = {508: 8, 516: 16, 524: 24}
_FLAC_SUBTYPE_BITS = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}
_FLAC_BLOCK = 1 << 18
# Six samples fill whole bytes in every format: two of 12 bits take three bytes, and three of 10 take four.
_GROUP = 6


class _Packing(NamedTuple):
    bits: int
    group_bytes: int


_PACKINGS = {
    _DIFFERENCES: _Packing(8, 6),
    16: _Packing(16, 12),
    24: _Packing(24, 18),
    32: _Packing(32, 24),
    61: _Packing(16, 12),
    80: _Packing(8, 6),
    160: _Packing(16, 12),
    212: _Packing(12, 9),
    310: _Packing(10, 8),
    311: _Packing(10, 8),
}


def open_samples(path: Path, signal: SignalLine, before: list[SignalLine], width: int) -> tuple[int, Reader]:
    """Return the frames that a file holds, and a reader of one signal's samples in physical units.

    `before` lists the file's signals that precede this one, and `width` is the samples in its frame.
    """
    if signal.format in _FLAC_BITS:
        return _open_flac(path, signal, len(before))
    if signal.format not in _PACKINGS:
        raise InputError(msg("its WFDB storage format {format} is not known", format=signal.format))
    bits, group_bytes = _PACKINGS[signal.format]
    held = max(path.stat().st_size - signal.offset, 0) * _GROUP // (width * group_bytes)
    groups = Frames(path, signal.offset, width * group_bytes, -(-held // _GROUP))
    column = sum(other.per_frame for other in before)

    def pick(block: Octets) -> NDArray[Any]:
        return _unpack(block, signal.format).reshape(-1, width)[:, column : column + signal.per_frame]

    if signal.format != _DIFFERENCES:
        return held, groups.reader(lambda block: _scale(pick(block), signal, bits), _GROUP * signal.per_frame)
    read_steps = groups.reader(pick, _GROUP * signal.per_frame)

    def read_sums(first: int, end: int) -> Samples:
        digital = signal.initial + np.cumsum(read_steps(0, end), dtype=np.float64)[first:]
        return ((digital - signal.baseline) / signal.gain).astype(np.float32)

    return held, read_sums


def _scale(digital: NDArray[Any], signal: SignalLine, bits: int) -> Floats:
    """Convert to physical units. The lowest number stands for a lost sample."""
    return np.where(digital == -(2 ** (bits - 1)), np.nan, (digital - signal.baseline) / signal.gain)


def _unpack(block: Octets, signal_format: int) -> NDArray[Any]:
    if signal_format == 212:
        low, shared, high = block.reshape(-1, 3).astype(np.int16).T
        unsigned = np.column_stack([low | (shared & 0x0F) << 8, high | (shared & 0xF0) << 4])
        return (unsigned ^ 0x800) - 0x800
    if signal_format in (310, 311):
        word = block.reshape(-1, 4).view("<u4").astype(np.int64)
        spread = [word >> 1, word >> 17, (word >> 11 & 0x1F) | (word >> 27) << 5]
        packed = [word, word >> 10, word >> 20]
        return (np.hstack(spread if signal_format == 310 else packed) & 0x3FF ^ 0x200) - 0x200
    if signal_format == 61:
        return block.view(">i2")
    if signal_format == 80:
        return block.astype(np.int16) - 128
    if signal_format == 160:
        return block.view("<u2").astype(np.int32) - 32768
    return to_integers(block, _PACKINGS[signal_format].bits // 8)


def _open_flac(path: Path, signal: SignalLine, column: int) -> tuple[int, Reader]:
    """Open a FLAC file, which has a channel for each signal and counts `offset` in samples."""
    try:
        import soundfile
    except (ImportError, OSError) as error:
        raise InputError(
            msg('this kind of WFDB record needs an extra package: pip install "cardioreflex[wfdb]"')
        ) from error
    damaged = InputError(msg("its signal file {name} is damaged", name=signal.file))
    try:
        with path.open("rb") as stream, soundfile.SoundFile(stream) as sound:
            count, bits, channels = sound.frames, _FLAC_SUBTYPE_BITS.get(sound.subtype), sound.channels
    except soundfile.SoundFileError as error:
        raise damaged from error
    if bits is None or column >= channels:
        raise damaged

    def read(first: int, end: int) -> Samples:
        samples = np.full(end - first, np.nan, np.float32)
        try:
            with path.open("rb") as stream, soundfile.SoundFile(stream) as sound:
                sound.seek(signal.offset + first)
                for at in range(0, len(samples), _FLAC_BLOCK):
                    block = sound.read(min(_FLAC_BLOCK, len(samples) - at), "int32", always_2d=True)
                    digital = block[:, column] >> (32 - bits)
                    samples[at : at + len(digital)] = _scale(digital, signal, _FLAC_BITS[signal.format])
        except soundfile.SoundFileError as error:
            raise damaged from error
        return samples

    return max(count - signal.offset, 0) // signal.per_frame, read
