"""The BITalino (r)evolution, whose frames are packed in bits and have a CRC but no marker."""

import numpy as np

from cardioreflex.devices.choice import DeviceChoice
from cardioreflex.devices.source import SourceInfo
from cardioreflex.devices.timeline import Stream
from cardioreflex.devices.wired.description import Command
from cardioreflex.devices.wired.driver import Driver, Handshake, SpareInput
from cardioreflex.devices.wired.framing import Counts, FrameDecoder, Frames, Layout
from cardioreflex.errors import DeviceError, InputError
from cardioreflex.exam import Channel, Flags, Floats, Origin, SignalKind
from cardioreflex.exam.signals import RESPIRATION
from cardioreflex.i18n import msg

_INPUTS = ("A1", "A2", "A3", "A4", "A5", "A6")
_RATE_COMMANDS = {"100": "\x83", "1000": "\xc3"}
_CHANNELS_BY_SIZE = {3: 1, 4: 2, 6: 3, 7: 4, 8: 6}
_CHANNEL_BITS = (10, 10, 10, 10, 6, 6)
# The remainder of a nibble followed by four zeros, on division by x⁴ + x + 1.
_CRC_STEP = np.array([0, 3, 6, 5, 12, 15, 10, 9, 11, 8, 13, 14, 7, 4, 1, 2], dtype=np.uint8)
_SPAN_MV = 3300 / 1100
# Its clock is a crystal, so a larger error is the link's.
_MAX_CORRECTION = 0.03


class BitalinoLayout(Layout):
    """Decodes every channel as the ECG sensor's mV."""

    wrap = 16
    proof = 5

    def __init__(self, size: int) -> None:
        self.size = size

    def is_valid(self, frames: Frames) -> Flags:
        remainder = np.zeros(len(frames), dtype=np.uint8)
        for byte in frames.T:
            remainder = _CRC_STEP[_CRC_STEP[remainder] ^ byte >> 4] ^ byte & 15
        return remainder == 0

    def counters(self, frames: Frames) -> Counts:
        return frames[:, -1].astype(np.int64) >> 4

    def decode(self, frames: Frames) -> Floats:
        body = frames[:, :-1] @ 256 ** np.arange(self.size - 1, dtype=np.int64)
        bits = np.array(_CHANNEL_BITS[: _CHANNELS_BY_SIZE[self.size]])
        # From the top: four digital bits, then the channels.
        counts = (body[:, np.newaxis] >> (8 * (self.size - 1) - 4 - np.cumsum(bits))) % (1 << bits)
        return (counts / (1 << bits) - 0.5) * _SPAN_MV


class BitalinoDriver(Driver):
    """Reads the input named by `ecg`, or else A1 and A2 for the signal check to choose from."""

    options = ("baud", "fs", "ecg", "respiration")
    stop_command = b"\xff"

    def __init__(self, choice: DeviceChoice) -> None:
        super().__init__(choice, [115200])
        self._rate = choice.one_of("fs", list(_RATE_COMMANDS)) or "1000"
        ecg, belt = choice.one_of("ecg", _INPUTS), choice.one_of("respiration", _INPUTS)
        if ecg is not None and ecg == belt:
            raise InputError(msg("The ECG and respiration cannot both be on input {name}.", name=ecg))
        self._named_ecg, self._belt = ecg, belt
        self.spare_inputs = tuple(name for name in _INPUTS if name not in (ecg, belt))
        self._columns: list[int] = []

    @property
    def _ecg(self) -> list[str]:
        free = [name for name in self.spare_inputs if name != self.reserved]
        return [self._named_ecg] if self._named_ecg else [name for name in free if name <= "A2"] or free[:1]

    @property
    def _wanted(self) -> list[str]:
        return [name for name in (*self._ecg, self._belt, self.reserved) if name]

    def make_decoder(self) -> FrameDecoder:
        return FrameDecoder([BitalinoLayout(size) for size in _CHANNELS_BY_SIZE])

    def wake(self, handshake: Handshake, attempt: int) -> None:
        handshake.stop_stream(self.stop_command)
        answered = b"BITalino" in handshake.ask(Command(send="\x07", expect="\n", wait_s=1.5))
        if answered or attempt > 0 or handshake.blocks:
            handshake.ask(Command(send=_RATE_COMMANDS[self._rate], wait_s=0.1))
            mask = sum(1 << _INPUTS.index(name) for name in self._wanted)
            handshake.start(Command(send=chr(mask << 2 | 1), wait_s=1.5))

    def describe(self, handshake: Handshake) -> Stream:
        count = handshake.blocks[0].shape[1]
        if count == len(self._wanted):
            leads, self._columns = self._ecg, [sorted(self._wanted).index(name) for name in self._wanted]
        elif self.reserved:
            raise DeviceError(
                msg("The BITalino does not obey, so its inputs cannot be told apart. Switch it off and on.")
            )
        else:
            # It streams what it was told earlier, and a frame does not say from which inputs.
            self._columns = list(range(min(count, 4)))
            leads = [str(place + 1) for place in self._columns]
        channels = [Channel.lead(label, calibrated=True) for label in leads]
        channels += [RESPIRATION] * (len(self._columns) - len(leads))
        if self.reserved:
            channels[-1] = Channel(SignalKind.OTHER, self.reserved)
            counts = 1 << _CHANNEL_BITS[0]
            self.spare = SpareInput(len(channels) - 1, -_SPAN_MV / 2, _SPAN_MV / counts, counts - 1)
        info = SourceInfo(self.name, float(self._rate), tuple(channels), Origin.DEVICE)
        return Stream(info, BitalinoLayout.wrap, max_correction=_MAX_CORRECTION)

    def convert(self, samples: Floats) -> Floats:
        return samples[:, self._columns]
