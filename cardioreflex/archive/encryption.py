"""Encrypting a file with a passphrase, in version 1 of the age format (c2sp.org/age).

pyrage does this only for a whole file in memory, and a backup can take gigabytes. So the framing is written
here, over the ciphers of `cryptography`, and the tests check it against pyrage both ways.
"""

import base64
import hmac
import os
import re
from collections.abc import Callable, Iterator
from itertools import count
from typing import BinaryIO

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

from cardioreflex.archive.errors import DamagedError, PassphraseError
from cardioreflex.errors import InputError
from cardioreflex.i18n import msg

AGE_SIGNATURE = b"age-encryption.org/v1\n"
# scrypt takes 2^n KiB. The age program's 18 would by itself use nearly all that a backup may.
WORK_FACTOR = 17

_MOST_WORK_FACTOR = 20
_LEAST_LETTERS = 8
_CHUNK_BYTES, _TAG_BYTES, _RANDOM_BYTES = 65536, 16, 16
_HEADER = re.compile(rb"(.*\n-> scrypt ([\w+/]{22}) (\d\d?)\n([\w+/]{43})\n---) ([\w+/]{43})\n")


def check_passphrase(passphrase: str) -> None:
    """Refuse a new passphrase that is too short to be worth having."""
    if len(passphrase) < _LEAST_LETTERS:
        raise InputError(msg("A passphrase needs at least {count} characters.", count=_LEAST_LETTERS))


def encrypt(plain: BinaryIO, passphrase: str) -> Iterator[bytes]:
    """Give the encrypted file piece by piece."""
    key, salt, nonce = (os.urandom(_RANDOM_BYTES) for _ in range(3))
    wrapped = _wrapping(passphrase, salt, WORK_FACTOR).encrypt(bytes(12), key, None)
    header = AGE_SIGNATURE + b"-> scrypt %s %d\n%s\n---" % (_encode(salt), WORK_FACTOR, _encode(wrapped))
    yield b"%s %s\n%s" % (header, _sign(key, header), nonce)
    yield from _convert(plain, _CHUNK_BYTES, ChaCha20Poly1305(_derive(key, nonce, b"payload")).encrypt)


def decrypt(sealed: BinaryIO, passphrase: str) -> Iterator[bytes]:
    """Give the plain file piece by piece, or raise `PassphraseError` or, at any point, `DamagedError`."""
    damaged = DamagedError(msg("The encrypted backup is damaged, or was not encrypted with a passphrase."))
    found = _HEADER.fullmatch(b"".join(sealed.readline(100) for _ in range(4)))
    if found is None or b"_" in found[0] or not 0 < int(found[3]) <= _MOST_WORK_FACTOR:
        raise damaged
    try:
        key = _wrapping(passphrase, _decode(found[2]), int(found[3])).decrypt(
            bytes(12), _decode(found[4]), None
        )
    except InvalidTag:
        raise PassphraseError(msg("The passphrase does not open this backup.")) from None
    if not hmac.compare_digest(_sign(key, found[1]), found[5]):
        raise damaged
    cipher = ChaCha20Poly1305(_derive(key, sealed.read(_RANDOM_BYTES), b"payload"))
    try:
        yield from _convert(sealed, _CHUNK_BYTES + _TAG_BYTES, cipher.decrypt)
    except InvalidTag:
        raise damaged from None


def _convert(stream: BinaryIO, size: int, cipher: Callable[[bytes, bytes, None], bytes]) -> Iterator[bytes]:
    """Each chunk's nonce is its number and whether it is the last, so none can be moved or cut off."""
    chunk = stream.read(size)
    for number in count():
        following = stream.read(size)
        yield cipher(number.to_bytes(11, "big") + bytes([not following]), chunk, None)
        if not following:
            return
        chunk = following


def _wrapping(passphrase: str, salt: bytes, work_factor: int) -> ChaCha20Poly1305:
    scrypt = Scrypt(b"age-encryption.org/v1/scrypt" + salt, length=32, n=1 << work_factor, r=8, p=1)
    return ChaCha20Poly1305(scrypt.derive(passphrase.encode(errors="surrogateescape")))


def _derive(key: bytes, salt: bytes, purpose: bytes) -> bytes:
    return HKDF(SHA256(), length=32, salt=salt, info=purpose).derive(key)


def _sign(key: bytes, header: bytes) -> bytes:
    return _encode(hmac.digest(_derive(key, b"", b"header"), header, "sha256"))


def _encode(raw: bytes) -> bytes:
    return base64.b64encode(raw).rstrip(b"=")


def _decode(text: bytes) -> bytes:
    return base64.b64decode(text + b"==")
