"""WAV files, as sound-card ECG amplifiers save them. An audio rate is lowered to about 1000 Hz.

The standard library's reader takes no floating-point or extensible files, and scipy's loads a file whole.
"""

import struct
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardioreflex.errors import InputError
from cardioreflex.formats import limits
from cardioreflex.formats.channels import take_channels
from cardioreflex.formats.file_channel import FileChannel, decimate
from cardioreflex.formats.frames import Frames, Octets, to_integers
from cardioreflex.formats.imported import Imported, Request, damaged
from cardioreflex.i18n import msg

_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_WIDTHS = {_INTEGER: (1, 2, 3, 4), _FLOAT: (4, 8)}
_UNKNOWN_SIZES = (0, 0x7FFFFFFF, 0xFFFFFFFF)
_MAX_AUDIO_FS = 768_000
_MAX_CHANNELS = 64
_MAX_CHUNKS = 1000


class _Sound(NamedTuple):
    coding: int
    channels: int
    fs: int
    width: int


def is_wav(head: bytes) -> bool:
    """Recognise the container and its type."""
    return head[:4] in (b"RIFF", b"RF64") and head[8:12] == b"WAVE"


def read_wav(request: Request) -> Imported:
    """Read the channel that holds an ECG, uncalibrated."""
    with request.path.open("rb") as stream:
        sound, promised_bytes = _find_data(stream)
        data_start = stream.tell()
    held_bytes = request.path.stat().st_size - data_start
    if promised_bytes in _UNKNOWN_SIZES:
        promised_bytes = held_bytes
    held_bytes = min(held_bytes, promised_bytes)
    size = sound.channels * sound.width
    notes = limits.check_promise(promised_bytes // size / sound.fs, held_bytes // size / sound.fs)
    frames = Frames(request.path, data_start, size, held_bytes // size)
    # Audio rates lie above the limit that other formats have.
    channels = [decimate(_channel(frames, sound, order)) for order in range(sound.channels)]
    return take_channels(channels, request).noting(*notes)


def _find_data(stream: BinaryIO) -> tuple[_Sound, int]:
    """Move to the first sample, and return the format and the size that the data claim."""
    stream.seek(12)
    sound = None
    for _ in range(_MAX_CHUNKS):
        opening = stream.read(8)
        if len(opening) < 8:
            break
        name, size = struct.unpack("<4sI", opening)
        if name == b"data" and sound:
            return sound, size
        following = stream.tell() + size + size % 2
        if name == b"fmt ":
            sound = _parse_format(stream.read(min(size, 26)).ljust(26, b"\0"))
        stream.seek(following)
    raise damaged("WAV")


def _parse_format(chunk: bytes) -> _Sound:
    coding, channels, fs, _, frame_bytes = struct.unpack_from("<HHIIH", chunk)
    if coding == _EXTENSIBLE:
        (coding,) = struct.unpack_from("<H", chunk, 24)
    if coding not in _WIDTHS:
        raise InputError(msg("its sound is compressed; save it as plain PCM"))
    fitting = 1 <= channels <= _MAX_CHANNELS and frame_bytes / channels in _WIDTHS[coding]
    if not fitting or not 0 < fs <= _MAX_AUDIO_FS:
        raise damaged("WAV")
    return _Sound(coding, channels, fs, frame_bytes // channels)


def _channel(frames: Frames, sound: _Sound, order: int) -> FileChannel:
    width = sound.width

    def decode(block: Octets) -> NDArray[Any]:
        octets = block.reshape(-1, sound.channels * width)[:, order * width : (order + 1) * width]
        if sound.coding == _FLOAT:
            values = np.ascontiguousarray(octets).view(f"<f{width}")
            with np.errstate(invalid="ignore"):
                return np.where(np.abs(values) < 1e15, values, np.nan)
        whole = octets - 128.0 if width == 1 else to_integers(octets, width)
        return whole / 2 ** (8 * width - 1)

    return FileChannel(str(order + 1), "", float(sound.fs), frames.count, frames.reader(decode, 1))
