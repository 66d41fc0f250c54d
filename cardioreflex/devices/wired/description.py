"""The TOML file that describes an amplifier with fixed frames."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cardioreflex.devices.host_clock import GROSS_ERROR
from cardioreflex.errors import InputError
from cardioreflex.i18n import Text, msg
from cardioreflex.protocols.model import Strict
from cardioreflex.protocols.registry import Registry

REGISTRY = Registry(Path(__file__).parent / "library", "devices")
FS_RANGE = (100, 2000)
BAUD_RANGE = (1200, 4_000_000)

_Hex = Annotated[str, Field(pattern=r"^[0-9A-Fa-f]{2}( [0-9A-Fa-f]{2})*$")]
# Each character stands for the byte of the same number.
_Bytes = Annotated[str, Field(pattern=r"^[\x00-\xff]*$", max_length=200)]


class Marker(Strict):
    """Bytes that every frame has, in the bits of `mask`. A negative offset counts from the end."""

    offset: int
    bytes: _Hex
    mask: Annotated[str, Field(pattern=r"^[0-9A-Fa-f]{2}$")] = "FF"


class Number(Strict):
    """A whole number in a frame. An unsigned one may use only its lowest `bits`."""

    offset: Annotated[int, Field(ge=0)]
    size: Annotated[int, Field(ge=1, le=4)] = 1
    order: Literal["big", "little"] = "big"
    signed: bool = False
    bits: Annotated[int, Field(ge=1, le=32)] | None = None

    @property
    def end(self) -> int:
        return self.offset + self.size


class Counter(Number):
    """A number that goes up by one with each frame."""

    size: Annotated[int, Field(ge=1, le=2)] = 1


class Length(Number):
    """A number that, with `plus` added, gives the size of the frame."""

    plus: Annotated[int, Field(ge=0, le=255)] = 0


class Ecg(Number):
    """The ECG channels, one after another. Without `mv_per_count` they are uncalibrated."""

    channels: Annotated[tuple[str, ...], Field(min_length=1, max_length=32)] = ("ECG",)
    zero: float = 0
    mv_per_count: Annotated[float, Field(gt=0, le=1000)] | None = None
    lag_samples: Annotated[int, Field(ge=0, le=2000)] = 0

    @property
    def end(self) -> int:
        return self.offset + self.size * len(self.channels)


class Respiration(Number):
    """The respiration channel. It `wraps` if it can run over the end of its range and back in."""

    wraps: bool = False


class Frame(Strict):
    """One sample of every channel. With a `length` field, `size` is the largest size."""

    size: Annotated[int, Field(ge=2, le=256)]
    markers: Annotated[tuple[Marker, ...], Field(min_length=1, max_length=16)]
    ecg: Ecg
    respiration: Respiration | None = None
    counter: Counter | None = None
    length: Length | None = None

    @property
    def smallest_size(self) -> int:
        """The fewest bytes that hold every field."""
        ends = [field.end for field in (self.ecg, self.respiration, self.counter, self.length) if field]
        ends += [marker.offset + len(marker.bytes.split()) for marker in self.markers]
        return max(ends) - min(0, *(marker.offset for marker in self.markers))

    @model_validator(mode="after")
    def _check_fit(self) -> Self:
        overhang = any(-len(marker.bytes.split()) < marker.offset < 0 for marker in self.markers)
        if overhang or self.smallest_size > self.size:
            raise InputError(msg("every field and marker must lie within size"))
        return self


class Command(Strict):
    """Something to send, and how long to wait for the reply `expect`, or just to wait."""

    send: _Bytes
    expect: _Bytes = ""
    wait_s: Annotated[float, Field(ge=0, le=5)] = 0.3


class Description(Strict):
    """An amplifier. The last of the `start` commands sets the stream going."""

    format: Literal[1]
    title: Text
    baud: Annotated[
        tuple[Annotated[int, Field(ge=BAUD_RANGE[0], le=BAUD_RANGE[1])], ...],
        Field(min_length=1, max_length=4),
    ]
    fs: Annotated[float, Field(ge=FS_RANGE[0], le=FS_RANGE[1])]
    max_correction: Annotated[float, Field(ge=0, le=GROSS_ERROR)] = GROSS_ERROR
    start: Annotated[tuple[Command, ...], Field(max_length=10)] = ()
    stop: _Bytes = ""
    frame: Frame
