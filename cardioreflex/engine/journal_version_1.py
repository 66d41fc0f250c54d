"""Turning the records of a journal that release 0.1.0 wrote into those of version 2.

Version 1 wrote every lead until one was settled on, and from then on that one alone. Its exam has that lead
and respiration.
"""

import json
import struct
from collections.abc import Iterable

import numpy as np

from cardioreflex.exam.version_1 import upgrade_exam, upgrade_mark

# First sample, samples, leads, and whether respiration follows the leads. Version 2 drops the last.
_BLOCK = struct.Struct("<QIH?")


class Upgrade:
    """Converts the bodies of one journal, all of which it must be shown first to learn the final lead."""

    def __init__(self, bodies: Iterable[bytes]) -> None:
        settings = [json.loads(body[1:]) for body in bodies if body[:1] == b"T"]
        self._lead = settings[-1]["channel"] if settings else 0

    def convert(self, body: bytes) -> bytes:
        letter = body[:1]
        if letter == b"S":
            return letter + self._convert_block(body)
        if letter not in b"HMT":
            return body
        fields = json.loads(body[1:])
        if letter == b"H":
            labels, fs = fields["channels"], fields["fs"]
            lengths = {"ecg": 0} if labels else {}
            lengths |= {"respiration": 0} if labels and fields["has_respiration"] else {}
            fields |= {"id": fields["exam_id"], "respiration_fs": fs}
            fields["channel"] = labels[self._lead] if labels else ""
            fields = {"description": upgrade_exam(fields, lengths), "fs": fs}
        else:
            fields = upgrade_mark(fields) if letter == b"M" else {"lead": 0, "fs": fields["fs"]}
        return letter + json.dumps(fields).encode()

    def _convert_block(self, body: bytes) -> bytes:
        first, count, width, has_respiration = _BLOCK.unpack_from(body, 1)
        values = np.frombuffer(body, "<f4", offset=1 + _BLOCK.size)
        columns = [values[: count * width][self._lead if width > 1 else 0 :: width]] if width else []
        columns += [values[count * width :]] if width and has_respiration else []
        opening = _BLOCK.pack(first, count, len(columns), False)[:-1]
        return opening + (np.column_stack(columns).tobytes() if columns else b"")
