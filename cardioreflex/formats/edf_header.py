"""The header of EDF, EDF+ and BDF files, read with tolerance for the slips that recorders make."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate
from pathlib import Path

from cardioreflex.files import detect_encoding
from cardioreflex.formats import limits
from cardioreflex.formats.frames import Frames
from cardioreflex.formats.imported import damaged

_BLOCK = 256
_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)


@dataclass(frozen=True)
class SignalHeader:
    """One signal. `place` is its bytes within a data record; a value is `gain` × digital + `zero`."""

    label: str
    transducer: str
    unit: str
    gain: float
    zero: float
    per_record: int
    place: slice

    @property
    def is_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")

    @property
    def is_usable(self) -> bool:
        return self.per_record > 0 and 1e-30 < abs(self.gain) < 1e20 and abs(self.zero) < 1e30


@dataclass(frozen=True)
class EdfHeader:
    """A file's header. `records` counts the whole data records that are really there."""

    started_at: datetime | None
    discontinuous: bool
    promised_records: int
    record_s: float
    sample_bytes: int
    signals: tuple[SignalHeader, ...]
    records: Frames
    patient_name: str = ""


def read_header(path: Path) -> EdfHeader:
    """Read the header and measure the data behind it."""
    with path.open("rb") as stream:
        main = stream.read(_BLOCK)
        count = _number(main[252:256])
        if not (count >= 1 and count.is_integer()):
            raise damaged("EDF")
        limits.check_channels(int(count))
        fields = [[stream.read(width) for _ in range(int(count))] for width in _FIELD_WIDTHS]
    data_start = _BLOCK * (int(count) + 1)
    data_bytes = path.stat().st_size - data_start
    lengths = [_number(field) for field in fields[8]]
    record_s, promised = _number(main[244:252]), _number(main[236:244])
    if data_bytes < 0 or not record_s >= 0 or not all(n >= 0 and n.is_integer() for n in lengths):
        raise damaged("EDF")
    sample_bytes = 3 if main.startswith(b"\xff") else 2
    edges = list(accumulate((int(length) * sample_bytes for length in lengths), initial=0))
    if edges[-1] == 0:
        raise damaged("EDF")
    signals = tuple(
        _signal(own, int(lengths[order]), slice(edges[order], edges[order + 1]))
        for order, own in enumerate(zip(*fields, strict=True))
    )
    return EdfHeader(
        started_at=_start(main),
        patient_name=_patient_name(decode_field(main[8:88])),
        discontinuous=main[193:197] == b"DF+D",
        promised_records=int(promised) if promised > 0 else 0,
        record_s=record_s,
        sample_bytes=sample_bytes,
        signals=signals,
        records=Frames(path, data_start, edges[-1], data_bytes // edges[-1]),
    )


def decode_field(field: bytes) -> str:
    """Decode text that should be ASCII or UTF-8, and is often cp1251."""
    field = field.replace(b"\0", b" ")
    encoding = "utf-8" if detect_encoding(field + b" ").startswith("utf") else "cp1251"
    return field.decode(encoding, errors="replace").strip()


def _signal(fields: tuple[bytes, ...], per_record: int, place: slice) -> SignalHeader:
    low, high, digital_low, digital_high = map(_number, fields[3:7])
    gain = (high - low) / (digital_high - digital_low) if digital_high != digital_low else math.nan
    label, transducer, unit = map(decode_field, fields[:3])
    return SignalHeader(label, transducer, unit, gain, low - gain * digital_low, per_record, place)


def _number(field: bytes) -> float:
    try:
        value = float(field.replace(b"\0", b" ").replace(b",", b"."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _start(main: bytes) -> datetime | None:
    parts = [int(part) for field in (main[168:176], main[176:184]) for part in re.findall(rb"\d+", field)]
    if len(parts) != 6 or main[88:168].startswith(b"Startdate X") or parts[:3] == [1, 1, 85]:
        return None
    day, month, year, hour, minute, second = parts
    try:
        return datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
    except ValueError:
        return None


def _patient_name(field: str) -> str:
    """Return the name of EDF+'s "code sex birth name", or plain EDF's text if that reads like a full name."""
    parts = field.split()
    if len(parts) >= 4 and parts[1] in "MFX":
        return "" if parts[3] == "X" else parts[3].replace("_", " ")
    return field if sum(part.isalpha() and len(part) > 1 for part in parts) >= 2 else ""
