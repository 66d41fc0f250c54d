"""ISHNE Holter files: a header of 522 bytes, free text, then 16-bit samples with the leads interleaved."""

import struct
from dataclasses import replace
from datetime import datetime

import numpy as np

from cardioreflex.exam import Floats
from cardioreflex.formats import limits
from cardioreflex.formats.channels import distinct_names, take_channels
from cardioreflex.formats.file_channel import FileChannel
from cardioreflex.formats.frames import Frames, Octets, to_integers
from cardioreflex.formats.imported import Imported, Request, damaged

_HEADER_BYTES = 522
_MAX_LEADS = 12
_LEAD_FAULT = -32768
# By their codes, which start at 2.
_LEADS = dict(
    enumerate(
        (
            "X",
            "Y",
            "Z",
            "I",
            "II",
            "III",
            "aVR",
            "aVL",
            "aVF",
            *(f"V{n}" for n in range(1, 7)),
            "ES",
            "AS",
            "AI",
        ),
        2,
    )
)


def is_ishne(head: bytes) -> bool:
    """Recognise the file's first word."""
    return head.startswith(b"ISHNE1.0")


def read_ishne(request: Request) -> Imported:
    """Read one lead, in mV."""
    with request.path.open("rb") as stream:
        header = stream.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        raise damaged("ISHNE")
    text_bytes, promised, _, data_start = struct.unpack_from("<4i", header, 10)
    (leads,), (fs,) = struct.unpack_from("<h", header, 156), struct.unpack_from("<h", header, 272)
    data_start = data_start or _HEADER_BYTES + text_bytes
    if not 1 <= leads <= _MAX_LEADS or fs <= 0 or data_start < _HEADER_BYTES:
        raise damaged("ISHNE")
    held = (request.path.stat().st_size - data_start) // (2 * leads)
    # Writers count the samples either of one lead or of all.
    if promised >= held * leads:
        promised //= leads
    notes = limits.check_promise(promised / fs, held / fs)
    frames = Frames(request.path, data_start, 2 * leads, held)
    codes, steps_nv = (struct.unpack_from(f"<{leads}h", header, at) for at in (158, 206))
    titles = distinct_names([f"ECG {_LEADS.get(code, '')}".strip() for code in codes])
    channels = [_channel(frames, lead, titles[lead], steps_nv[lead], fs) for lead in range(leads)]
    return replace(take_channels(channels, request).noting(*notes), started_at=_start(header))


def _channel(frames: Frames, lead: int, name: str, step_nv: int, fs: int) -> FileChannel:
    def decode(block: Octets) -> Floats:
        digital = to_integers(block[:, 2 * lead : 2 * lead + 2], 2)
        return np.where(digital == _LEAD_FAULT, np.nan, digital * (step_nv / 1e6 if step_nv > 0 else 1.0))

    return FileChannel(name, "mV" if step_nv > 0 else "", float(fs), frames.count, frames.reader(decode, 1))


def _start(header: bytes) -> datetime | None:
    day, month, year = struct.unpack_from("<3h", header, 138)
    hour, minute, second = struct.unpack_from("<3h", header, 150)
    try:
        return datetime(year, month, day, hour, minute, second) if year > 1900 else None
    except ValueError:
        return None
