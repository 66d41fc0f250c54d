"""The bytes of a journal: a signature, then checksummed records that can each be found on their own."""

import json
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cardioreflex.engine import journal_version_1
from cardioreflex.engine.entries import Block, ChannelSettings, End, Entry, Header, Remark
from cardioreflex.exam import BloodPressure, Mark, RRSeries, codec
from cardioreflex.exam.description import describe, restore

VERSION = 2
SIGNATURE = b"cardioreflex journal "
PREAMBLES = {version: SIGNATURE + f"{version}\n".encode() for version in (1, VERSION)}
PREAMBLE = PREAMBLES[VERSION]

_SYNC = b"\xf5CRJ"
# Sync word, length of the body, CRC-32 of the body. The body is a letter for its kind, then the content.
_FRAME = struct.Struct("<4sII")
# First sample, samples, channels.
_BLOCK = struct.Struct("<QIH")
_JSON_KINDS: dict[bytes, type[Mark | BloodPressure | ChannelSettings | Remark | End]] = {
    b"M": Mark,
    b"P": BloodPressure,
    b"T": ChannelSettings,
    b"N": Remark,
    b"E": End,
}
_LETTERS = {kind: letter for letter, kind in _JSON_KINDS.items()}


class Record(NamedTuple):
    """An entry, and whether unreadable bytes came just before it."""

    entry: Header | Entry
    after_damage: bool


def pack(entry: Header | Entry) -> bytes:
    """Make the record of an entry."""
    if isinstance(entry, Header):
        body = b"H" + json.dumps({"description": describe(entry.exam)[0], "fs": entry.fs}).encode()
    elif isinstance(entry, Block):
        body = b"S" + _BLOCK.pack(entry.first, *entry.samples.shape) + entry.samples.astype("<f4").tobytes()
    elif isinstance(entry, RRSeries):
        body = b"R" + np.stack([entry.end_s, entry.rr_ms]).astype("<f8").tobytes()
    else:
        body = _LETTERS[type(entry)] + json.dumps(codec.encode(entry)).encode()
    return _FRAME.pack(_SYNC, len(body), zlib.crc32(body)) + body


def unpack(content: bytes) -> Iterator[Record]:
    """Yield the whole records of a journal of any version, passing over torn or damaged ones."""
    upgrade = None
    if content.startswith(PREAMBLES[1]):
        upgrade = journal_version_1.Upgrade(body for body, _ in _find_bodies(content))
    for body, after_damage in _find_bodies(content):
        yield Record(_decode(upgrade.convert(body) if upgrade else body), after_damage)


def _find_bodies(content: bytes) -> Iterator[tuple[bytes, bool]]:
    expected = search_from = len(PREAMBLE)
    while 0 <= (start := content.find(_SYNC, search_from)) <= len(content) - _FRAME.size:
        _, length, checksum = _FRAME.unpack_from(content, start)
        end = start + _FRAME.size + length
        body = content[start + _FRAME.size : end] if end <= len(content) else b""
        if body and zlib.crc32(body) == checksum:
            yield body, start != expected
            expected = search_from = end
        else:
            search_from = start + 1


def _decode(body: bytes) -> Header | Entry:
    letter = body[:1]
    if letter == b"H":
        header = json.loads(body[1:])
        return Header(restore(header["description"], lambda array: np.empty(0, array.dtype)), header["fs"])
    if letter == b"S":
        first, count, width = _BLOCK.unpack_from(body, 1)
        return Block(first, np.frombuffer(body, "<f4", offset=1 + _BLOCK.size).reshape(count, width))
    if letter == b"R":
        return RRSeries(*np.frombuffer(body, "<f8", offset=1).reshape(2, -1))
    return codec.decode(_JSON_KINDS[letter], json.loads(body[1:]))
