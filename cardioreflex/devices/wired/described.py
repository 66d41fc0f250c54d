"""The driver of any amplifier that a TOML file describes."""

import numpy as np

from cardioreflex.devices.choice import DeviceChoice
from cardioreflex.devices.source import SourceInfo
from cardioreflex.devices.timeline import Stream
from cardioreflex.devices.wired.description import FS_RANGE, Command, Description, Frame, SignalField
from cardioreflex.devices.wired.driver import Driver, Handshake, SpareInput
from cardioreflex.devices.wired.fixed_layout import list_layouts
from cardioreflex.devices.wired.framing import FrameDecoder
from cardioreflex.exam import Floats, Origin, SignalKind
from cardioreflex.exam.signals import STANDARD_UNITS

_LISTEN_S = 2.0
_SPARE_KINDS = (SignalKind.ECG, SignalKind.MOUTH_PRESSURE, SignalKind.OTHER)


class DescribedDriver(Driver):
    """Sends the file's commands and decodes its frames."""

    options = ("baud", "fs", "channel", "scale")

    def __init__(self, choice: DeviceChoice, description: Description) -> None:
        super().__init__(choice, description.baud)
        self.stop_command = description.stop.encode("latin-1")
        self._description = description
        self._fs = choice.number("fs", *FS_RANGE) or description.fs
        fields = description.frame.signal_fields
        if scale := choice.number("scale", 1e-9, 1000):
            calibration = {"scale": scale, "unit": STANDARD_UNITS[SignalKind.ECG]}
            fields = [f.model_copy(update=calibration) if f.kind is SignalKind.ECG else f for f in fields]
        frame = description.frame
        self._layouts = list_layouts(
            Frame.model_construct(
                size=frame.size,
                markers=frame.markers,
                signals=fields,
                counter=frame.counter,
                length=frame.length,
            )
        )
        self._channels = tuple(channel for field in fields for channel in field.channels)
        leads = [channel.label for channel in self._channels if channel.is_lead]
        named = choice.one_of("channel", leads)
        self._lead = None if named is None else leads.index(named)
        self._lag_samples = max(field.lag_samples for field in fields)
        self._columns = [_Column(field, self._lag_samples) for field in fields for _ in field.labels]
        self._fields = {label: field for field in fields for label in field.labels}
        self._start = list(description.start)
        taken = leads if len(leads) == 1 else [named]
        self.spare_inputs = tuple(
            label
            for label, field in self._fields.items()
            if field.kind in _SPARE_KINDS and not field.wraps and label not in taken
        )

    def reserve(self, name: str) -> None:
        super().reserve(name)
        field = self._fields[name]
        counts, step = 1 << (field.bits or 8 * field.size), field.scale or 1.0
        lowest = ((-counts // 2 if field.signed else 0) - field.zero) * step
        column = [channel.label for channel in self._channels].index(name)
        self.spare = SpareInput(column, lowest, step, counts - 1)
        if setup := self._description.sensor_setup:
            command = setup.replace("{input}", name).encode("latin-1", "replace").decode("latin-1")
            self._start.insert(-1, Command.model_construct(send=command))

    def make_decoder(self) -> FrameDecoder:
        return FrameDecoder(self._layouts)

    def wake(self, handshake: Handshake, attempt: int) -> None:
        if not self._start:
            handshake.listen(_LISTEN_S)
            return
        if self.stop_command:
            handshake.stop_stream(self.stop_command)
        *preparations, start = self._start
        for command in preparations:
            answered = command.expect.encode("latin-1") in handshake.ask(command)
            # It may be booting and have missed its set-up. Later attempts do without answers.
            if not answered and attempt == 0 and not handshake.blocks:
                return
        handshake.start(start)

    def describe(self, handshake: Handshake) -> Stream:
        for column in self._columns:
            column.restart()
        info = SourceInfo(self.name, self._fs, self._channels, Origin.DEVICE, self._lead)
        latency_s = self._lag_samples / self._fs
        return Stream(info, self._layouts[0].wrap, latency_s, self._description.max_correction)

    def convert(self, samples: Floats) -> Floats:
        pairs = zip(self._columns, samples.T, strict=True)
        return np.column_stack([column.convert(values) for column, values in pairs])


class _Column:
    """Unwraps one channel, and holds it back to line up with the channel whose filter lags most."""

    def __init__(self, field: SignalField, longest_lag_samples: int) -> None:
        self._period = (1 << (field.bits or 8 * field.size)) * (field.scale or 1.0) if field.wraps else None
        self._held: Floats = np.full(longest_lag_samples - field.lag_samples, np.nan)
        self._last: Floats = np.empty(0)

    def restart(self) -> None:
        self._held[:] = np.nan

    def convert(self, values: Floats) -> Floats:
        queued = np.concatenate([self._held, self._unwrap(values)])
        self._held = queued[len(values) :]
        return queued[: len(values)]

    def _unwrap(self, values: Floats) -> Floats:
        if self._period is None or not (known := np.isfinite(values)).any():
            return values
        joined = np.unwrap([*self._last, *values[known]], period=self._period)
        unwrapped = values.copy()
        unwrapped[known], self._last = joined[len(self._last) :], joined[-1:]
        return unwrapped
