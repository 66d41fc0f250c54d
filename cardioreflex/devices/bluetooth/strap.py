"""A chest strap as a source: the ECG of a Polar H10, or the intervals of any other."""

import asyncio
import threading
from concurrent.futures import Future
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from cardioreflex.devices.bluetooth.beat_clock import BeatClock
from cardioreflex.devices.bluetooth.packets import ECG_FS, EcgStitcher, decode_ecg, decode_heart_rate
from cardioreflex.devices.bluetooth.scanning import as_device_error, find_strap, find_strap_again
from cardioreflex.devices.choice import DeviceChoice
from cardioreflex.devices.clock_only import CLOCK_FS
from cardioreflex.devices.source import Chunk, Source, SourceInfo
from cardioreflex.devices.timeline import Stream, Timeline
from cardioreflex.errors import DeviceError
from cardioreflex.exam import Channel, Origin
from cardioreflex.i18n import msg

if TYPE_CHECKING:
    from bleak import BleakClient

HEART_RATE = "00002a37-0000-1000-8000-00805f9b34fb"
CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"
# ECG at 130 Hz and 14 bits.
_START = bytes.fromhex("02 00 00 01 82 00 01 01 0E 00")
_STOP = bytes.fromhex("03 00")
_STARTED_OR_RUNNING = (0, 6)

PATIENCE_S = 10.0
RESTART_AFTER_S = 5.0
_RETRY_S = 0.5
_POLL_S = 0.05

_DROPPED = msg(
    "The strap has lost its connection. Bring it nearer and check its fit; it reconnects by itself."
)
_UNREACHABLE = msg(
    "Cannot connect to the strap. Disconnect it from any phone or watch, or pair it in the system's "
    "Bluetooth settings."
)


class StrapSource(Source):
    """Runs bleak in an event loop on a thread of its own."""

    options = ("signal",)
    _line: Timeline | BeatClock

    def __init__(self, choice: DeviceChoice) -> None:
        self._wanted = choice.target
        self._signal = choice.one_of("signal", ("ecg", "rr"))
        self._name = choice.kind
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None
        self._opened: Future[SourceInfo] = Future()
        self._stitcher = EcgStitcher()
        self._refusal: int | None = None
        self._heard = False
        self._silent_s = 0.0

    def open(self) -> SourceInfo:
        self._closing.clear()
        self._opened = Future()
        self._thread = threading.Thread(target=self._run, name="bluetooth strap", daemon=True)
        self._thread.start()
        return self._opened.result()

    def read(self, max_samples: int | None = None) -> Chunk:
        return self._line.take(max_samples)

    def close(self) -> None:
        self._closing.set()
        if self._thread is not None:
            self._thread.join(PATIENCE_S)

    def _run(self) -> None:
        try:
            asyncio.run(self._stay_connected())
        except DeviceError as error:
            self._opened.set_exception(error)
        finally:
            if not self._opened.done():
                self._opened.set_exception(DeviceError(_UNREACHABLE))
            elif self._opened.exception() is None:
                self._line.break_off(_DROPPED)

    async def _stay_connected(self) -> None:
        while not self._closing.is_set():
            try:
                await self._connect()
            except DeviceError:
                if not self._opened.done():
                    raise
            if not self._opened.done():
                return
            self._line.break_off(_DROPPED)
            await asyncio.sleep(0 if self._closing.is_set() else _RETRY_S)

    async def _connect(self) -> None:
        """Stream for as long as one connection lasts."""
        strap = await (find_strap_again if self._opened.done() else find_strap)(self._wanted)
        # From now on no other strap will do.
        self._wanted, self._name = strap.address, strap.name or self._name
        with as_device_error(_UNREACHABLE):
            from bleak import BleakClient

            async with BleakClient(strap, timeout=PATIENCE_S) as client:
                self._heard, self._refusal, self._silent_s = False, None, 0.0
                if self._signal != "rr" and client.services.get_characteristic(DATA):
                    await self._stream_ecg(client)
                if self._signal != "ecg" and not self._closing.is_set():
                    await client.start_notify(HEART_RATE, self._on_heart_rate)
                    self._silent_s, self._refusal = 0.0, None
                    await self._watch(client)
        if not self._opened.done():
            raise DeviceError(
                msg("The strap sends no ECG. Check its battery and fit, or use the option signal=rr.")
                if self._signal == "ecg"
                else msg("The strap sends no RR intervals. Wet its electrodes, or use another strap.")
            )

    async def _stream_ecg(self, client: "BleakClient") -> None:
        self._stitcher = EcgStitcher()
        await client.start_notify(CONTROL, self._on_control)
        await client.start_notify(DATA, self._on_ecg)
        await client.write_gatt_char(CONTROL, _START, response=True)
        await self._watch(client)
        if self._refusal is None:
            # It has an ECG, so its absence is a fault to report rather than a reason to do with less.
            self._signal = "ecg"
        # Left streaming, the sensor stays on until its battery is flat.
        if client.is_connected:
            with suppress(DeviceError), as_device_error(_DROPPED):
                await client.write_gatt_char(CONTROL, _STOP, response=True)

    async def _watch(self, client: "BleakClient") -> None:
        while client.is_connected and self._refusal is None and not self._closing.is_set():
            if self._silent_s > (RESTART_AFTER_S if self._heard else PATIENCE_S):
                return
            await asyncio.sleep(_POLL_S)
            self._silent_s += _POLL_S

    def _on_control(self, _: object, data: bytearray) -> None:
        if len(data) > 3 and data[:3] == b"\xf0\x02\x00" and data[3] not in _STARTED_OR_RUNNING:
            self._refusal = data[3]

    def _on_ecg(self, _: object, data: bytearray) -> None:
        if (packet := decode_ecg(bytes(data))) is None:
            return
        if not self._opened.done():
            info = SourceInfo(self._name, ECG_FS, (Channel.lead("ECG", calibrated=True),), Origin.DEVICE)
            self._signal, self._line = "ecg", Timeline(Stream(info, wrap=None))
            self._opened.set_result(info)
        if isinstance(self._line, Timeline):
            self._heard, self._silent_s = True, 0.0
            samples = self._stitcher.extend(packet)
            self._line.add(samples[:, np.newaxis], sensor_s=self._stitcher.elapsed_s)

    def _on_heart_rate(self, _: object, data: bytearray) -> None:
        packet = decode_heart_rate(bytes(data))
        if not self._opened.done():
            if not packet.rr_ms:
                return
            self._signal, self._line = "rr", BeatClock()
            self._opened.set_result(SourceInfo(self._name, CLOCK_FS, (), Origin.DEVICE))
        if isinstance(self._line, BeatClock):
            self._heard, self._silent_s = True, 0.0
            self._line.add(packet)
