"""Fake serial boards, each on a pseudo-terminal of its own."""

import os
import select
import threading
import time
from dataclasses import dataclass, field

import numpy as np
import pytest

from tests.support import frames


@dataclass(frozen=True)
class Firmware:
    """How a board frames an ECG and answers commands. Without `start` it streams from power-up."""

    encode: object
    fs: float
    start: bytes = b""
    stop: bytes = b""
    replies: dict = field(default_factory=dict)


FIRMWARE = {
    "cyton": Firmware(frames.cyton_frames, 250, b"b", b"s", {b"v": b"OpenBCI V3 8-16 channel\n$$$"}),
    "olimex": Firmware(frames.olimex_frames, 250),
    "bitalino": Firmware(
        lambda ecg_mv: frames.bitalino_frames(np.zeros(len(ecg_mv)), ecg_mv),
        1000,
        b"\x0d",
        b"\xff",
        {b"\x07": b"BITalino_v5.2\n"},
    ),
    "protocentral": Firmware(frames.protocentral_frames, 125),
    "chords": Firmware(frames.chords_frames, 250, b"START\n", b"STOP\n", {b"WHORU\n": b"UNO-R3\r\n"}),
    "text": Firmware(frames.text_frames, 192),
}


class Board:
    """Sends `frames` on `port` at `speed` times real time, or as fast as they are read if it is None.

    Use it in a `with` block. `received` collects what the host wrote.
    """

    def __init__(self, firmware, frames, speed=None, *, deaf_s=0.0, streaming=False):
        tty = pytest.importorskip("tty", reason="pseudo-terminals need Linux or macOS")
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)
        self.received = b""
        self._firmware, self._frames, self._speed = firmware, list(frames), speed
        self._wakes_s = time.monotonic() + deaf_s
        self._streaming = streaming or not firmware.start
        self._outgoing = b""
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    @classmethod
    def of(cls, kind, ecg_mv, speed=None):
        """Make a board of a kind that sends an ECG sampled at `FIRMWARE[kind].fs`."""
        return cls(FIRMWARE[kind], FIRMWARE[kind].encode(ecg_mv), speed)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.unplug()

    def unplug(self):
        if not self._unplugged.is_set():
            self._unplugged.set()
            self._thread.join()
            os.close(self._master)
            os.close(self._slave)

    def _run(self):
        sent, owed, before_s = 0, 0.0, time.monotonic()
        while not self._unplugged.is_set():
            if select.select([self._master], [self._master] if self._outgoing else [], [], 0.01)[0]:
                self._obey(os.read(self._master, 1024))
            now_s = time.monotonic()
            if self._streaming and now_s >= self._wakes_s:
                owed += (now_s - before_s) * self._firmware.fs * self._speed if self._speed else 5000
                self._outgoing += b"".join(self._frames[sent : int(owed)])
                sent = int(owed)
            before_s = now_s
            if self._outgoing and select.select([], [self._master], [], 0)[1]:
                self._outgoing = self._outgoing[os.write(self._master, self._outgoing[:4096]) :]

    def _obey(self, data):
        if time.monotonic() < self._wakes_s:
            return
        for byte in data:
            self.received += bytes([byte])
            for command, reply in self._firmware.replies.items():
                self._outgoing += reply if self.received.endswith(command) else b""
            for command, streaming in ((self._firmware.start, True), (self._firmware.stop, False)):
                if command and self.received.endswith(command):
                    self._streaming = streaming


def read_until(source, enough, timeout_s=60):
    """Return the chunks read until `enough(chunks)` holds."""
    chunks, deadline_s = [source.read()], time.monotonic() + timeout_s
    while not enough(chunks):
        assert time.monotonic() < deadline_s, "the source did not deliver in time"
        chunks.append(source.read())
    return chunks


def read_samples(source, count):
    """Return at least `count` samples × channels."""
    chunks = read_until(source, lambda chunks: sum(len(chunk.samples) for chunk in chunks) >= count)
    return np.concatenate([chunk.samples for chunk in chunks])
