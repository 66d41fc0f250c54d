"""Boards with the Chords firmware of Upside Down Labs, whose frames and rate depend on the board."""

from typing import NamedTuple

import numpy as np

from cardioreflex.devices.choice import DeviceChoice
from cardioreflex.devices.source import SourceInfo
from cardioreflex.devices.timeline import Stream
from cardioreflex.devices.wired.description import FS_RANGE, Command, Counter, Frame, Marker, SignalField
from cardioreflex.devices.wired.driver import Driver, Handshake, SpareInput
from cardioreflex.devices.wired.fixed_layout import FixedLayout
from cardioreflex.devices.wired.framing import FrameDecoder
from cardioreflex.errors import InputError
from cardioreflex.exam import Channel, Floats, Origin, SignalKind
from cardioreflex.i18n import Wording, msg

_INPUTS = tuple(f"A{number}" for number in range(16))
# Older firmware acts on a command after a second of silence, and ignores two that run together.
_COMMAND_S = 1.5
_MEASURE_S = 2.0


class _Board(NamedTuple):
    bits: int
    fs: float


_AVR = _Board(10, 250.0)
# By the start of the name that the board gives.
_BOARDS = {
    b"UNO-R3": _AVR,
    b"UNO-CLONE": _AVR,
    b"GENUINO-UNO": _AVR,
    b"NANO-CL": _AVR,
    b"MEGA-2560": _AVR,
    b"UNO-R4": _Board(14, 500.0),
    b"RPI-PICO-RP2040": _Board(12, 500.0),
    b"GIGA-R1": _Board(16, 500.0),
    b"STM32": _Board(12, 500.0),
    b"NPG-LITE": _Board(12, 500.0),
}


def _make_layout(channels: int) -> FixedLayout:
    frame = Frame(
        size=4 + 2 * channels,
        markers=(Marker(offset=0, bytes="C7 7C"), Marker(offset=-1, bytes="01")),
        counter=Counter(offset=2),
        signals=(SignalField(kind=SignalKind.ECG, offset=3, size=2, labels=_INPUTS[:channels]),),
    )
    return FixedLayout(frame, frame.size)


class ChordsDriver(Driver):
    """Asks the board for its name, and takes the number of channels from the frames."""

    options = ("baud", "fs", "channel")
    stop_command = b"STOP\n"

    def __init__(self, choice: DeviceChoice) -> None:
        super().__init__(choice, [115200, 230400])
        self._fs = choice.number("fs", *FS_RANGE)
        self._channel = choice.one_of("channel", _INPUTS)
        self.spare_inputs = tuple(name for name in _INPUTS if name != self._channel)
        self._board: _Board | None = None
        self._zero = 0

    def make_decoder(self) -> FrameDecoder:
        return FrameDecoder([_make_layout(channels + 1) for channels in range(len(_INPUTS))])

    def wake(self, handshake: Handshake, attempt: int) -> None:
        if handshake.listen(0.3):
            handshake.stop_stream(self.stop_command)
            handshake.listen(_COMMAND_S)
        reply = handshake.ask(Command(send="WHORU\n", expect="\n", wait_s=_COMMAND_S))
        named = [board for name, board in _BOARDS.items() if name in reply]
        self._board = named[0] if named else self._board
        if named or attempt >= len(self.bauds) or handshake.blocks:
            handshake.start(Command(send="START\n", wait_s=_COMMAND_S + 0.5))

    def describe(self, handshake: Handshake) -> Stream:
        notes: tuple[Wording, ...] = ()
        if self._board is None:
            self._board = self._guess_board(handshake)
            if self._fs is None:
                notes = (
                    msg(
                        "The board did not give a known name; its rate is taken to be {fs} Hz.",
                        fs=self._board.fs,
                    ),
                )
        self._zero = 1 << self._board.bits - 1
        inputs = _INPUTS[: handshake.blocks[0].shape[1]]
        if self._channel not in (None, *inputs):
            raise InputError(
                msg("The board has no input {name}; it has {allowed}.", name=self._channel, allowed=inputs)
            )
        if self.reserved in inputs and len(inputs) > 1:
            self.spare = SpareInput(inputs.index(self.reserved), -self._zero, 1, 2 * self._zero - 1)
        channels, lead = (
            tuple(map(Channel.lead, inputs)),
            inputs.index(self._channel) if self._channel else None,
        )
        info = SourceInfo(self.name, self._fs or self._board.fs, channels, Origin.DEVICE, lead)
        return Stream(info, 256, notes=notes)

    def convert(self, samples: Floats) -> Floats:
        return samples - self._zero

    def _guess_board(self, handshake: Handshake) -> _Board:
        measured_fs = self._fs or handshake.measure(_MEASURE_S)[0]
        highest = np.nanmax(np.concatenate(handshake.blocks))
        likely = min(board for board in _BOARDS.values() if highest < 1 << board.bits)
        rates = [board.fs for board in _BOARDS.values() if abs(measured_fs / board.fs - 1) < 0.2]
        return likely._replace(fs=rates[0]) if rates else likely
