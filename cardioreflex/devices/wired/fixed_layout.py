"""Frames whose fields are whole bytes at fixed places."""

import numpy as np

from cardioreflex.devices.wired.description import Frame, Number
from cardioreflex.devices.wired.framing import Counts, Frames, Layout
from cardioreflex.exam import Flags, Floats, SignalKind


def list_layouts(frame: Frame) -> list["FixedLayout"]:
    """Return a layout for each size that the frame may have."""
    smallest = frame.size if frame.length is None else frame.smallest_size
    return [FixedLayout(frame, size) for size in range(smallest, frame.size + 1)]


class FixedLayout(Layout):
    """Decodes to a column for each channel, in its unit."""

    def __init__(self, frame: Frame, size: int) -> None:
        self.frame = frame
        self.size = size
        self.wrap = 1 << (frame.counter.bits or 8 * frame.counter.size) if frame.counter else 1
        masks, values = np.zeros((2, size), dtype=np.uint8)
        # A lead's unused high bits are zero, which helps to find the frames.
        for field in frame.signal_fields:
            if field.kind is SignalKind.ECG and field.bits is not None and not field.signed:
                unused = ((-1 << field.bits) % (1 << 8 * field.size)).to_bytes(field.size, field.order)
                masks[field.offset : field.end] = list(unused * len(field.labels))
        for marker in frame.markers:
            for place, byte in enumerate(bytes.fromhex(marker.bytes), marker.offset):
                masks[place], values[place] = int(marker.mask, 16), byte
        self._places = np.flatnonzero(masks)
        self._masks, self._values = masks[self._places], (values & masks)[self._places]
        # With only a marker byte or so to go by, a short run can be chance.
        self.proof = 3 if np.bitwise_count(masks).sum() >= 16 or frame.counter else 6

    def is_valid(self, frames: Frames) -> Flags:
        valid = np.all(frames[:, self._places] & self._masks == self._values, axis=1)
        if length := self.frame.length:
            valid &= _read(frames, length)[:, 0] + length.plus == self.size
        return valid

    def counters(self, frames: Frames) -> Counts:
        counter = self.frame.counter
        return _read(frames, counter)[:, 0] if counter else np.zeros(len(frames), dtype=np.int64)

    def decode(self, frames: Frames) -> Floats:
        fields = self.frame.signal_fields
        return np.hstack([(_read(frames, each) - float(each.zero)) * (each.scale or 1.0) for each in fields])


def _read(frames: Frames, field: Number) -> Counts:
    """Return frames × numbers for a field."""
    count = (field.end - field.offset) // field.size
    digits = frames[:, field.offset : field.end].reshape(len(frames), count, field.size)
    weights = 256 ** np.arange(field.size, dtype=np.int64)
    span = 1 << (field.bits or 8 * field.size)
    numbers = (digits @ (weights if field.order == "little" else weights[::-1])) % span
    return np.where(numbers >= span // 2, numbers - span, numbers) if field.signed else numbers
