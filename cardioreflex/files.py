"""Writing files whole or not at all, and decoding text as people save it."""

import codecs
import os
import secrets
from pathlib import Path

from cardioreflex.errors import StorageError, cannot_write

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def write_whole(path: Path, content: bytes, *, private: bool = False) -> None:
    """Write a file so that a failure leaves what was there. A private one is its owner's only."""
    draft = path.parent / f".{secrets.token_hex(6)}.part"
    try:
        draft.touch(mode=0o600 if private else 0o666, exist_ok=False)
        with draft.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        if draft.exists():
            draft.unlink()
        raise StorageError(cannot_write(path, error)) from error


def detect_encoding(content: bytes) -> str:
    """Name the encoding of a text, or of its beginning: by its mark, else UTF-16, UTF-8 or cp1251."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    if head.count(0) > len(head) // 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        return "cp1251"
    return "utf-8"


def decode_text(content: bytes) -> str:
    """Decode a text file and end its lines with a line feed."""
    text = content.decode(detect_encoding(content), errors="replace")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
