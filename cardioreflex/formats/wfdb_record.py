"""PhysioNet's WFDB records, from local files only.

The wfdb package is not used: it loads a record whole, and its import alone takes longer than analysing half
an hour of ECG. The tests check this reader against it.
"""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from cardioreflex.errors import InputError
from cardioreflex.exam import Samples
from cardioreflex.formats import limits
from cardioreflex.formats.channels import distinct_names, take_channels
from cardioreflex.formats.file_channel import FileChannel
from cardioreflex.formats.imported import Imported, Request, damaged
from cardioreflex.formats.wfdb_header import WfdbHeader, read_header
from cardioreflex.formats.wfdb_samples import Reader, open_samples
from cardioreflex.i18n import Message, msg

# In place of a file's or a segment's name: nothing was recorded.
_NOTHING = "~"


def read_wfdb(request: Request) -> Imported:
    """Read the record whose header is at the request's path, each signal at its own rate."""
    header = read_header(request.path)
    open_channels = _open_segments if header.segments else _open_signals
    channels, notes = open_channels(request.path.parent, header)
    return replace(take_channels(channels, request).noting(*notes), started_at=header.started_at)


def _open_signals(folder: Path, header: WfdbHeader) -> tuple[list[FileChannel], list[Message]]:
    signals = [signal for signal in header.signals if signal.file != _NOTHING and signal.format]
    channels: list[FileChannel] = []
    notes: list[Message] = []
    for order, name in enumerate(distinct_names([signal.name for signal in signals])):
        signal = signals[order]
        path = _find_beside(folder, signal.file)
        width = sum(other.per_frame for other in signals if other.file == signal.file)
        before = [other for other in signals[:order] if other.file == signal.file]
        held, read = open_samples(path, signal, before, width)
        held = min(held, header.length or held)
        notes = limits.check_promise(header.length / header.fs, held / header.fs) or notes
        skew = min(signal.skew, held) * signal.per_frame
        count = held * signal.per_frame - skew
        channels.append(
            FileChannel(name, signal.unit, header.fs * signal.per_frame, count, _skip(read, skew))
        )
    return channels, notes


def _open_segments(folder: Path, header: WfdbHeader) -> tuple[list[FileChannel], list[Message]]:
    """Join the segments' signals by name, unit and rate. Where a segment lacks one, it has a gap."""
    length = sum(length for _, length in header.segments)
    limits.check_duration(length / header.fs)
    parts: dict[tuple[str, str, float], list[tuple[int, FileChannel]]] = defaultdict(list)
    notes: list[Message] = []
    start = 0
    for name, frames in header.segments:
        # A first segment of no length only lists the signals.
        if name != _NOTHING and frames:
            segment = read_header(_find_beside(folder, f"{name}.hea"))
            if segment.segments or segment.fs != header.fs:
                raise damaged("WFDB")
            channels, remarks = _open_signals(folder, segment._replace(length=frames))
            notes = notes or remarks
            for channel in channels:
                first = round(start * channel.fs / header.fs)
                parts[channel.name, channel.unit, channel.fs].append((first, channel))
        start += frames
    limits.check_channels(len(parts))
    names = distinct_names([name for name, _, _ in parts])
    return [
        FileChannel(name, unit, fs, round(length * fs / header.fs), _join(placed))
        for name, ((_, unit, fs), placed) in zip(names, parts.items(), strict=True)
    ], notes


def _find_beside(folder: Path, name: str) -> Path:
    if not (path := folder / name).is_file():
        raise InputError(msg("its signal file {name} is not beside it", name=name))
    limits.check_size(path.stat().st_size)
    return path


def _skip(read: Reader, count: int) -> Reader:
    return lambda first, end: read(first + count, end + count)


def _join(placed: list[tuple[int, FileChannel]]) -> Reader:
    def read(first: int, end: int) -> Samples:
        samples = np.full(end - first, np.nan, np.float32)
        for start, channel in placed:
            low, high = max(start, first), min(start + channel.count, end)
            if low < high:
                samples[low - first : high - first] = channel.read(low - start, high - start)
        return samples

    return read
