"""The whole exam inside our own EDF+ files, in both directions.

Its description goes into annotations as compressed JSON, cut into short parts: readers truncate a long
annotation, and every data record is as wide as the fullest one.
"""

import base64
import json
import re
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cardioreflex.errors import InputError
from cardioreflex.exam import Exam, Samples
from cardioreflex.exam.codec import decode, encode
from cardioreflex.exam.description import Description, StoredArray, describe, restore
from cardioreflex.exam.version_1 import upgrade_embedded
from cardioreflex.formats.annotations import Annotation
from cardioreflex.i18n import msg

FORMAT = 2
PART_CHARS = 120
# What 16 bits round off a signal is stored beside it, magnified, so that beats read back where they were.
REMAINDER_SCALE = 1000

_MAX_STORED_BYTES = 64 * 1024**2
_PART = re.compile(r"cardioreflex:(\d{1,6}):(\d{1,9}):(\S+)")


@dataclass(frozen=True)
class Track:
    """How an array lies among the file's signals.

    Its values were multiplied by `scale`. A lost sample is one under `lost_below`, or in version 1 one
    inside any of `gaps`.
    """

    label: str
    remainder_label: str = ""
    scale: float = 1.0
    lost_below: float | None = None
    gaps: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True)
class EmbeddedExam:
    """An exam's description, and for each array that it lists a track or the values themselves."""

    description: Description
    tracks: dict[str, Track]
    values: dict[str, list[float]] = field(default_factory=dict)

    def restore(self, read_signal: Callable[[str], Samples | None]) -> Exam:
        """Rebuild the exam around the file's signals, which `read_signal` gives by their labels."""

        def read_array(array: StoredArray) -> NDArray[Any]:
            track = self.tracks.get(array.name)
            if track is None or (samples := read_signal(track.label)) is None:
                return np.array(self.values.get(array.name, []), array.dtype)
            if track.lost_below is not None:
                samples[samples < track.lost_below] = np.nan
            for first, end in track.gaps:
                samples[first:end] = np.nan
            remainder = read_signal(track.remainder_label)
            if remainder is not None and len(remainder) == len(samples):
                samples += remainder / REMAINDER_SCALE
            if track.scale not in (0, 1):
                samples /= track.scale
            return samples[: array.length]

        return restore(self.description, read_array)


def embed_exam(exam: Exam, tracks: Sequence[Track | None]) -> list[Annotation]:
    """Return the annotations that hold an exam. `tracks` has one for each of its signals that was written."""
    description, arrays = describe(exam)
    written = {name: track for name, track in zip(arrays, tracks, strict=False) if track is not None}
    values = {name: array.tolist() for name, array in arrays.items() if name not in written}
    text = json.dumps(encode(EmbeddedExam(description, written, values)), ensure_ascii=False)
    packed = base64.b64encode(zlib.compress(text.encode())).decode()
    starts = range(0, len(packed), PART_CHARS)
    step_s = min(1.0, exam.recording.duration_s / len(starts))
    return [
        Annotation(
            round(order * step_s, 3), None, f"cardioreflex:{FORMAT}:{order}:{packed[at : at + PART_CHARS]}"
        )
        for order, at in enumerate(starts)
    ]


def split_embedded(annotations: Iterable[Annotation]) -> tuple[tuple[Annotation, ...], EmbeddedExam | None]:
    """Separate the plain annotations from our own exam, if the file holds one."""
    plain, parts, version = [], {}, FORMAT
    for annotation in annotations:
        part = _PART.fullmatch(annotation.text)
        if part is None:
            plain.append(annotation)
        elif (version := int(part[1])) > FORMAT:
            raise InputError(msg("it was exported by a newer release of this program"))
        else:
            parts[int(part[2])] = part[3]
    if not parts:
        return tuple(plain), None
    try:
        packed = base64.b64decode("".join(parts[order] for order in range(len(parts))))
        unpacker = zlib.decompressobj()
        data = json.loads(unpacker.decompress(packed, _MAX_STORED_BYTES))
        data = upgrade_embedded(data) if version == 1 else data
        return tuple(plain), decode(EmbeddedExam, data if unpacker.eof else None)
    except (LookupError, TypeError, AttributeError, ValueError, zlib.error, RecursionError) as error:
        raise InputError(msg("the exam stored in it is damaged or incomplete")) from error
