"""The TOML file that describes an amplifier with fixed frames."""

from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cardioreflex.devices.host_clock import GROSS_ERROR
from cardioreflex.errors import InputError
from cardioreflex.exam.signals import RESPIRATION, STANDARD_UNITS, Channel, SignalKind
from cardioreflex.i18n import Text, msg
from cardioreflex.protocols.model import Strict
from cardioreflex.protocols.registry import Registry

REGISTRY = Registry(Path(__file__).parent / "library", "devices")
FS_RANGE = (100, 2000)
BAUD_RANGE = (1200, 4_000_000)

_Hex = Annotated[str, Field(pattern=r"^[0-9A-Fa-f]{2}( [0-9A-Fa-f]{2})*$")]
# Each character stands for the byte of the same number.
_Bytes = Annotated[str, Field(pattern=r"^[\x00-\xff]*$", max_length=200)]
_Label = Annotated[str, Field(min_length=1, max_length=40)]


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


class SignalField(Number):
    """Channels of one kind that follow one another in the frame, one for each label.

    A value is (number − `zero`) × `scale`, in `unit`; without a scale the channels are uncalibrated. The
    device's filter delays them by `lag_samples`. A number that `wraps` can run over the end of its range.
    """

    kind: SignalKind
    labels: Annotated[tuple[_Label, ...], Field(min_length=1, max_length=32)]
    zero: float = 0
    scale: Annotated[float, Field(gt=0, le=1000)] | None = None
    unit: Annotated[str, Field(max_length=8)] = ""
    lag_samples: Annotated[int, Field(ge=0, le=2000)] = 0
    wraps: bool = False

    @property
    def end(self) -> int:
        return self.offset + self.size * len(self.labels)

    @property
    def channels(self) -> list[Channel]:
        return [Channel(self.kind, label, self.unit, self.scale is not None) for label in self.labels]

    @model_validator(mode="after")
    def _check_unit(self) -> Self:
        if (self.scale is None) != (not self.unit):
            raise InputError(msg("scale and unit must be given together"))
        if self.unit and self.unit != (standard := STANDARD_UNITS.get(self.kind, self.unit)):
            raise InputError(msg("the unit of this kind of signal must be {unit}", unit=standard))
        return self


class _Format1Ecg(Number):
    channels: Annotated[tuple[str, ...], Field(min_length=1, max_length=32)] = ("ECG",)
    zero: float = 0
    mv_per_count: Annotated[float, Field(gt=0, le=1000)] | None = None
    lag_samples: Annotated[int, Field(ge=0, le=2000)] = 0

    def upgrade(self) -> SignalField:
        kept = self.model_dump(exclude={"channels", "mv_per_count"})
        unit = STANDARD_UNITS[SignalKind.ECG] if self.mv_per_count else ""
        return SignalField.model_construct(
            kind=SignalKind.ECG, labels=self.channels, scale=self.mv_per_count, unit=unit, **kept
        )


class _Format1Respiration(Number):
    wraps: bool = False

    def upgrade(self) -> SignalField:
        return SignalField(kind=RESPIRATION.kind, labels=(RESPIRATION.label,), **self.model_dump())


class Frame(Strict):
    """One sample of every channel. With a `length` field, `size` is the largest size.

    Format 1 had `ecg` and `respiration` in place of `signals`.
    """

    size: Annotated[int, Field(ge=2, le=256)]
    markers: Annotated[tuple[Marker, ...], Field(min_length=1, max_length=16)]
    signals: Annotated[tuple[SignalField, ...], Field(max_length=32)] = ()
    counter: Counter | None = None
    length: Length | None = None
    ecg: _Format1Ecg | None = None
    respiration: _Format1Respiration | None = None

    @cached_property
    def signal_fields(self) -> list[SignalField]:
        """The signals of either format, leads first."""
        upgraded = [field.upgrade() for field in (self.ecg, self.respiration) if field]
        return sorted([*upgraded, *self.signals], key=lambda field: field.kind is not SignalKind.ECG)

    @property
    def smallest_size(self) -> int:
        """The fewest bytes that hold every field."""
        ends = [field.end for field in (*self.signal_fields, self.counter, self.length) if field]
        ends += [marker.offset + len(marker.bytes.split()) for marker in self.markers]
        return max(ends) - min(0, *(marker.offset for marker in self.markers))

    @model_validator(mode="after")
    def _check_fit(self) -> Self:
        if not any(field.kind is SignalKind.ECG for field in self.signal_fields):
            raise InputError(msg("one of the signals must be of the kind ecg"))
        labels = [label for field in self.signals for label in field.labels]
        if len(set(labels)) < len(labels):
            raise InputError(msg("each channel needs a label of its own"))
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
    """An amplifier. The last of the `start` commands sets the stream going.

    `sensor_setup` is sent just before that if a spare input carries a sensor, with its label for `{input}`.
    """

    format: Literal[1, 2]
    title: Text
    baud: Annotated[
        tuple[Annotated[int, Field(ge=BAUD_RANGE[0], le=BAUD_RANGE[1])], ...],
        Field(min_length=1, max_length=4),
    ]
    fs: Annotated[float, Field(ge=FS_RANGE[0], le=FS_RANGE[1])]
    max_correction: Annotated[float, Field(ge=0, le=GROSS_ERROR)] = GROSS_ERROR
    start: Annotated[tuple[Command, ...], Field(max_length=10)] = ()
    stop: _Bytes = ""
    sensor_setup: _Bytes = ""
    frame: Frame
