"""A mouth pressure sensor on a spare input of a serial amplifier: in an exam, and while it is calibrated."""

from dataclasses import replace

import numpy as np

from cardioreflex.devices.choice import DeviceChoice
from cardioreflex.devices.mouth_calibration import InputHistory, Level, check_zero, find_drift, find_scale
from cardioreflex.devices.source import Chunk, Source, SourceInfo
from cardioreflex.devices.wired.driver import Driver
from cardioreflex.devices.wired.link import identify_port
from cardioreflex.devices.wired.serial_source import SerialSource
from cardioreflex.errors import DeviceError, InputError
from cardioreflex.exam.signals import MOUTH_PRESSURE
from cardioreflex.i18n import Wording, msg
from cardioreflex.settings import MouthSensor

# The signal check first speaks after this long.
_ZERO_WITHIN_S = 4.0


def is_calibrated_for(sensor: MouthSensor, choice: DeviceChoice) -> bool:
    """Say whether a calibration was made on this very amplifier."""
    return (sensor.kind, sensor.identity) == (choice.kind, identify_port(choice.target))


def make_serial_source(driver: Driver, choice: DeviceChoice, sensor: MouthSensor | None) -> Source:
    """Make an amplifier's source, with the sensor if it may be on this one."""
    if sensor is not None and sensor.kind == choice.kind:
        is_own = is_calibrated_for(sensor, choice)
        # It may be the same board on a new port, so the input is kept from the leads even then.
        if sensor.input in driver.spare_inputs:
            return SourceWithSensor(driver, choice.target, sensor, is_own)
        if is_own:
            raise InputError(
                msg(
                    "Input {name} carries the mouth pressure sensor. Name another input in the device's "
                    "options, or remove the sensor in Settings.",
                    name=sensor.input,
                )
            )
    return SerialSource(driver, choice.target)


class SourceWithSensor(SerialSource):
    """Gives the spare input as mouth pressure. Its samples are NaN unless it has been seen to read zero."""

    def __init__(self, driver: Driver, port: str, sensor: MouthSensor, is_own: bool) -> None:
        driver.reserve(sensor.input)
        super().__init__(driver, port)
        self._sensor, self._is_own = sensor, is_own
        self._history: InputHistory | None = None
        self._samples_to_wait = 0.0
        self._is_decided = self._is_trusted = False

    def open(self) -> SourceInfo:
        info = super().open()
        if (spare := self._driver.spare) is None:
            return info
        self._history, self._samples_to_wait = InputHistory(spare, info.fs), _ZERO_WITHIN_S * info.fs
        channels = list(info.channels)
        channels[spare.column] = MOUTH_PRESSURE
        return replace(info, channels=tuple(channels))

    def read(self, max_samples: int | None = None) -> Chunk:
        chunk, sensor = super().read(max_samples), self._sensor
        if self._history is not None:
            mmhg = (self._history.add(chunk.samples) - sensor.zero_counts) * sensor.mmhg_per_count
            chunk = replace(chunk, samples=chunk.samples.copy())
            chunk.samples[:, self._history.spare.column] = mmhg if self._is_trusted else np.nan
        if self._is_decided or (fault := self._check(chunk)) is None:
            return chunk
        self._is_decided = True
        note = msg(
            "The mouth pressure sensor is not used: {fault}. Calibrate it in Settings.",
            fault=fault,
        )
        return replace(chunk, notes=(*chunk.notes, note))

    def _check(self, chunk: Chunk) -> Wording | None:
        """Trust the sensor once it reads zero; return its fault once it is too late for that."""
        if self._history is None or not self._is_own:
            return msg("it was calibrated on another device or port")
        fault = find_drift(self._history, self._sensor)
        self._is_decided = self._is_trusted = fault is None
        self._samples_to_wait -= 0 if chunk.problem else len(chunk.samples)
        return fault if self._samples_to_wait <= 0 else None


class Calibration:
    """Opens an amplifier to zero and scale one input. Call `poll` often, and `close` at the end.

    A `saved` calibration of the same input is carried on, so that zeroing alone is enough.
    """

    def __init__(self, driver: Driver, choice: DeviceChoice, name: str, saved: MouthSensor | None) -> None:
        driver.reserve(name)
        self._source = SerialSource(driver, choice.target)
        fs = self._source.open().fs
        if driver.spare is None:
            self._source.close()
            raise DeviceError(msg("The board has no spare input {name}.", name=name))
        self._history = InputHistory(driver.spare, fs)
        self._place = {"kind": choice.kind, "identity": identify_port(choice.target), "input": name}
        self.sensor = saved if saved and saved.input == name and is_calibrated_for(saved, choice) else None
        self.zero: Level | None = None
        self.problem: Wording | None = None

    @property
    def counts(self) -> float:
        """The present reading; NaN if there is none."""
        return np.nan if self.problem else self._history.latest

    def poll(self) -> None:
        """Take in what has come."""
        chunk = self._source.read()
        self._history.add(chunk.samples)
        self.problem = chunk.problem

    def set_zero(self) -> None:
        """Take the last two seconds as no pressure."""
        zero, earlier = self._read_level(), self.sensor
        check_zero(zero, None)
        self.zero, self.sensor = zero, None
        if earlier is not None:
            # If the old scale does not fit this zero, the zero stands and a new scale is needed.
            check_zero(zero, earlier.mmhg_per_count)
            self.sensor = earlier.model_copy(update={"zero_counts": zero.counts})

    def set_scale(self, mmhg: float) -> None:
        """Take the last two seconds as this pressure."""
        if self.zero is None:
            raise InputError(msg("Press “Zero” first, with the mouthpiece open."))
        scale = find_scale(self.zero, self._read_level(), mmhg)
        self.sensor = MouthSensor(**self._place, zero_counts=self.zero.counts, mmhg_per_count=scale)

    def close(self) -> None:
        self._source.close()

    def _read_level(self) -> Level:
        if self.problem is not None:
            raise DeviceError(self.problem)
        return self._history.read_level()
