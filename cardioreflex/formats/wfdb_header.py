"""The header of a WFDB record: its signals, or the segments of which it is made."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from cardioreflex.files import decode_text
from cardioreflex.formats import limits
from cardioreflex.formats.imported import damaged

_REAL = r"[-+]?(?:\d{1,15}(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?"
_RECORD_LINE = re.compile(
    rf"\S+?(?:/(?P<segments>\d{{1,6}}))?\s+(?P<signals>\d{{1,4}})(?:\s+(?P<fs>{_REAL})(?:/\S*)?"
    r"(?:\s+(?P<length>\d{1,15})(?:\s+(?P<start>.*))?)?)?"
)
_SIGNAL_LINE = re.compile(
    r"(?P<file>\S+)\s+(?P<format>\d{1,3})(?:x(?P<per_frame>\d{1,4}))?(?::(?P<skew>\d{1,9}))?"
    rf"(?:\+(?P<offset>\d{{1,12}}))?(?:\s+(?P<gain>{_REAL})(?:\((?P<baseline>{_REAL})\))?(?:/(?P<unit>\S*))?"
    r"(?:\s+\d+(?:\s+(?P<zero>-?\d{1,12})(?:\s+(?P<initial>-?\d{1,12})(?:\s+-?\d+){0,2})?)?)?)?"
    r"(?:\s+(?P<name>.*))?"
)
_SEGMENT_LINE = re.compile(r"(\S+)\s+(\d{1,15})")
_MAX_HEADER_BYTES = 1024**2
_DEFAULT_FS, _DEFAULT_GAIN = 250, 200.0


class SignalLine(NamedTuple):
    """One signal, in the terms of WFDB's header(5)."""

    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: float
    initial: int
    unit: str
    name: str


class WfdbHeader(NamedTuple):
    """`fs` and `length` count frames; a length of 0 is unknown. A segment is a record's name and length."""

    fs: float
    length: int
    started_at: datetime | None
    signals: list[SignalLine]
    segments: list[tuple[str, int]]


def find_header(path: Path) -> Path | None:
    """Return the header of the record that a path names by its header, its signal file or its bare name."""
    if path.suffix.lower() == ".hea":
        return path
    if not path.name:
        return None
    signal_file = path.suffix.lower() in (".dat", ".mat")
    if path.is_file() and not signal_file:
        return None
    stem = path.stem if signal_file else path.name
    return next(filter(Path.is_file, (path.with_name(stem + end) for end in (".hea", ".HEA"))), None)


def read_header(path: Path) -> WfdbHeader:
    """Read a header file."""
    with path.open("rb") as stream:
        text = decode_text(stream.read(_MAX_HEADER_BYTES))
    lines = [line[:500] for line in map(str.strip, text.split("\n")) if line and not line.startswith("#")]
    record = _RECORD_LINE.fullmatch(lines[0]) if lines else None
    if record is None or not (fs := float(record["fs"] or _DEFAULT_FS)) > 0:
        raise damaged("WFDB")
    limits.check_channels(int(record["signals"]))
    count = int(record["segments"] or record["signals"])
    if len(listed := lines[1:][:count]) < count:
        raise damaged("WFDB")
    return WfdbHeader(
        fs,
        int(record["length"] or 0),
        _parse_start(record["start"] or ""),
        [] if record["segments"] else list(map(_parse_signal, listed)),
        list(map(_parse_segment, listed)) if record["segments"] else [],
    )


def _parse_segment(line: str) -> tuple[str, int]:
    if (found := _SEGMENT_LINE.fullmatch(line)) is None:
        raise damaged("WFDB")
    return _local_name(found[1]), int(found[2])


def _local_name(name: str) -> str:
    """Keep the last part of a path: only a file beside the header is opened, wherever the header points."""
    return re.split(r"[/\\]", name.replace("\0", ""))[-1]


def _parse_signal(line: str) -> SignalLine:
    found = _SIGNAL_LINE.fullmatch(line)
    if found is None:
        raise damaged("WFDB")
    gain = float(found["gain"] or 0)
    return SignalLine(
        file=_local_name(found["file"]),
        format=int(found["format"]),
        per_frame=max(int(found["per_frame"] or 1), 1),
        skew=int(found["skew"] or 0),
        offset=int(found["offset"] or 0),
        gain=gain if abs(gain) > 1e-20 else _DEFAULT_GAIN,
        baseline=float(found["baseline"] or found["zero"] or 0),
        initial=int(found["initial"] or found["zero"] or 0),
        unit=(found["unit"] or "mV") if gain else "",
        name=(found["name"] or "").strip(" ,"),
    )


def _parse_start(text: str) -> datetime | None:
    for pattern in ("%H:%M:%S %d/%m/%Y", "%H:%M:%S.%f %d/%m/%Y"):
        with suppress(ValueError):
            return datetime.strptime(text, pattern)
    return None
