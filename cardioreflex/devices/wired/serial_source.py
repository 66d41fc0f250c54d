"""A serial device as a source: it is started, read on a thread of its own, and reconnected."""

import itertools
import threading
import time
from contextlib import suppress

import numpy as np

from cardioreflex.devices.source import Chunk, Source, SourceInfo
from cardioreflex.devices.timeline import SILENT, Stream, Timeline
from cardioreflex.devices.wired.driver import Driver, Handshake
from cardioreflex.devices.wired.link import Link, LinkLostError
from cardioreflex.errors import CardioreflexError, DeviceError
from cardioreflex.exam import Floats
from cardioreflex.i18n import Message, Wording, msg

PATIENCE_S = 10.0
RESTART_AFTER_S = 4.0
_RETRY_S = 0.5


class SerialSource(Source):
    """The device of one driver on one port. Nothing is written to any other port."""

    _timeline: Timeline

    def __init__(self, driver: Driver, port: str) -> None:
        self._driver = driver
        self._link = Link(port, driver.bauds[0])
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None

    def open(self) -> SourceInfo:
        self._closing.clear()
        self._link.open()
        try:
            handshake, stream = self._start()
        except BaseException:
            self._hang_up()
            raise
        self._timeline = Timeline(stream)
        self._thread = threading.Thread(
            target=self._run, args=(handshake,), name="serial device", daemon=True
        )
        self._thread.start()
        return stream.info

    def read(self, max_samples: int | None = None) -> Chunk:
        return self._timeline.take(max_samples)

    def close(self) -> None:
        self._closing.set()
        if self._thread is not None:
            self._thread.join()

    def _start(self) -> tuple[Handshake, Stream]:
        handshake = Handshake(self._link, self._driver.make_decoder, self._closing)
        deadline_s = time.monotonic() + PATIENCE_S
        for attempt, baud in enumerate(itertools.cycle(self._driver.bauds)):
            self._link.set_baud(baud)
            try:
                self._driver.wake(handshake, attempt)
            except LinkLostError:
                # What has come is good. The loss is met again once that has been passed on.
                if not handshake.blocks:
                    raise
            if handshake.blocks:
                break
            if self._closing.is_set() or time.monotonic() > deadline_s:
                raise DeviceError(self._explain_silence(bytes(handshake.heard)))
        return handshake, self._driver.describe(handshake)

    def _run(self, handshake: Handshake | None) -> None:
        problem: Wording = SILENT
        try:
            while handshake is not None:
                try:
                    self._pump(handshake)
                    problem = SILENT
                except LinkLostError as error:
                    problem = error.message
                self._pass_on(handshake.decoder.flush(), handshake)
                self._timeline.break_off(problem)
                handshake = self._reconnect()
        finally:
            self._timeline.break_off(problem, for_good=True)
            self._hang_up()

    def _pump(self, handshake: Handshake) -> None:
        """Read until the device falls silent."""
        self._pass_on(handshake.blocks, handshake)
        handshake.blocks = []
        while not self._closing.is_set() and self._timeline.silent_s < RESTART_AFTER_S:
            data = self._link.read()
            self._pass_on(handshake.decoder.feed(data) if data else handshake.decoder.flush(), handshake)

    def _pass_on(self, blocks: list[Floats], handshake: Handshake) -> None:
        if blocks and len(samples := self._driver.convert(np.concatenate(blocks))):
            self._timeline.add(samples, handshake.decoder.electrode_off)
        else:
            self._timeline.idle()

    def _reconnect(self) -> Handshake | None:
        while not self._closing.is_set() and (self._link.is_open or self._link.can_return):
            with suppress(CardioreflexError):
                if not self._link.is_open:
                    self._link.open()
                handshake, stream = self._start()
                if stream.info == self._timeline.stream.info:
                    return handshake
            if self._link.can_return:
                # Opening the port afresh restarts an Arduino and redials a Bluetooth link.
                self._hang_up()
                self._closing.wait(_RETRY_S)
        return None

    def _hang_up(self) -> None:
        if self._link.is_open and self._driver.stop_command:
            with suppress(LinkLostError):
                self._link.write(self._driver.stop_command)
        self._link.close()

    def _explain_silence(self, heard: bytes) -> Message:
        port, kind = self._link.name, self._driver.name
        lines = heard.decode("latin-1").replace("$$$", "\n").strip().splitlines()
        if not lines:
            return msg(
                "The device on {port} is silent. Check that it is switched on, that this is its port, and "
                "that its kind is {kind}.",
                port=port,
                kind=kind,
            )
        if all(line.isascii() and line.isprintable() for line in lines[-3:]):
            return msg(
                "The device on {port} answers “{reply}” but sends no signal. Check that it is switched on "
                "and in range, and that its kind is {kind}.",
                port=port,
                reply=lines[-1][:80],
                kind=kind,
            )
        return msg(
            "The data from {port} does not fit the kind {kind} at {bauds} baud. Choose the right kind, "
            "or give its baud rate with the option baud.",
            port=port,
            kind=kind,
            bauds=list(self._driver.bauds),
        )
