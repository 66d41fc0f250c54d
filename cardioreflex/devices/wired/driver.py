"""The interface of a serial driver, and the handshake that starts a device."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import ClassVar, NamedTuple

import numpy as np

from cardioreflex.devices.choice import DeviceChoice
from cardioreflex.devices.timeline import Stream
from cardioreflex.devices.wired.description import BAUD_RANGE, Command
from cardioreflex.devices.wired.framing import Decoder
from cardioreflex.devices.wired.link import Link, LinkLostError
from cardioreflex.exam import Floats

_QUIET_S = 0.25
_STOPS_WITHIN_S = 1.0
# More than a real device can have had on its way when it was told to stop.
_STALE_BYTES = 8192


class Handshake:
    """The start of one connection. Everything heard is decoded, so a stream is kept from its first frame."""

    def __init__(self, link: Link, make_decoder: Callable[[], Decoder], closing: threading.Event) -> None:
        self.link = link
        self.decoder = make_decoder()
        self.blocks: list[Floats] = []
        self.heard = bytearray()
        self.streaming = False
        self._make_decoder = make_decoder
        self._closing = closing

    def listen(self, seconds: float, until: bytes = b"") -> bytes:
        """Return what comes until the time is up, `until` has come or the stream has begun."""
        first, deadline_s = len(self.heard), time.monotonic() + seconds
        while not self.streaming and self._has_time(deadline_s):
            self._hear()
            if until and until in self.heard[first:]:
                break
        return bytes(self.heard[first:])

    def ask(self, command: Command) -> bytes:
        """Send a command and return the reply, unless the device is streaming already."""
        if not self.streaming:
            self.link.write(command.send.encode("latin-1"))
        return self.listen(command.wait_s, command.expect.encode("latin-1"))

    def stop_stream(self, stop: bytes) -> None:
        """Tell the device to stop. If it streams on, that stream is taken as it is."""
        self.link.write(stop)
        heard_at_s = started_s = time.monotonic()
        while self._has_time(started_s + _STOPS_WITHIN_S):
            asked_at_s = time.monotonic()
            if self._hear():
                heard_at_s = time.monotonic()
            elif asked_at_s - heard_at_s >= _QUIET_S:
                self.streaming = False
                return

    def start(self, command: Command) -> None:
        """Send the command that starts the stream, and drop the tail of an earlier one."""
        if not self.streaming and len(self.heard) < _STALE_BYTES:
            self.decoder, self.blocks = self._make_decoder(), []
        self.ask(command)

    def measure(self, seconds: float) -> tuple[float, float]:
        """Return the samples and the bytes that come in a second; infinite if they come all at once."""
        deadline_s, first = time.monotonic() + seconds, len(self.blocks)
        arrivals, count = [], 0
        with suppress(LinkLostError):
            while self._has_time(deadline_s):
                if self._hear():
                    count, first = count + sum(map(len, self.blocks[first:])), len(self.blocks)
                    arrivals.append((time.monotonic(), count, len(self.heard)))
        # The first arrivals may be a backlog.
        settled = np.array([arrival for arrival in arrivals if arrival[0] > deadline_s - 0.85 * seconds])
        if len(settled) < 2 or np.ptp(settled[:, 0]) < 0.3 * seconds:
            return np.inf, np.inf
        samples_per_s, bytes_per_s = np.polyfit(settled[:, 0] - deadline_s, settled[:, 1:], 1)[0]
        return float(samples_per_s), float(bytes_per_s)

    def _has_time(self, deadline_s: float) -> bool:
        return not self._closing.is_set() and time.monotonic() < deadline_s

    def _hear(self) -> bool:
        data = self.link.read()
        self.heard += data
        if blocks := self.decoder.feed(data):
            self.blocks += blocks
            self.streaming = True
        return bool(data)


class SpareInput(NamedTuple):
    """Where a stream has a reserved input. Its converter counts from 0, at `lowest`, by `step` to `top`."""

    column: int
    lowest: float
    step: float
    top: int


class Driver(ABC):
    """One kind of serial device, with the options it was given.

    `spare_inputs` are those that the options leave free for a sensor. If one was reserved, `describe`
    sets `spare`, unless the board turns out not to have it.
    """

    options: ClassVar[tuple[str, ...]]
    stop_command = b""
    spare_inputs: tuple[str, ...] = ()
    reserved: str | None = None
    spare: SpareInput | None = None

    def __init__(self, choice: DeviceChoice, bauds: Sequence[int]) -> None:
        self.name = choice.kind
        baud = choice.number("baud", *BAUD_RANGE)
        self.bauds = bauds if baud is None else [round(baud)]

    def reserve(self, name: str) -> None:
        """Set one of `spare_inputs` aside for a sensor, before the device is started."""
        self.reserved = name

    @abstractmethod
    def make_decoder(self) -> Decoder:
        """Make a decoder for a new connection."""

    @abstractmethod
    def wake(self, handshake: Handshake, attempt: int) -> None:
        """Try once to get the stream going. Attempts count from 0 and take the baud rates in turn."""

    @abstractmethod
    def describe(self, handshake: Handshake) -> Stream:
        """Say what the stream that has begun holds."""

    @abstractmethod
    def convert(self, samples: Floats) -> Floats:
        """Turn the decoder's columns into those of the stream."""
