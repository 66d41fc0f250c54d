"""The kinds of device, and making a source from the text that names one."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from cardioreflex.devices.bluetooth.strap import StrapSource
from cardioreflex.devices.choice import DeviceChoice
from cardioreflex.devices.mouth_sensor import make_serial_source
from cardioreflex.devices.replay import Replay
from cardioreflex.devices.simulated import SimulatedPatient
from cardioreflex.devices.source import Source
from cardioreflex.devices.wired.bitalino import BitalinoDriver
from cardioreflex.devices.wired.chords import ChordsDriver
from cardioreflex.devices.wired.described import DescribedDriver
from cardioreflex.devices.wired.description import FS_RANGE, REGISTRY, Description
from cardioreflex.devices.wired.driver import Driver
from cardioreflex.devices.wired.text import TextDriver
from cardioreflex.errors import InputError
from cardioreflex.exam import Recording
from cardioreflex.i18n import Text, Wording, msg
from cardioreflex.protocols.tomlfile import read_toml_model
from cardioreflex.settings import MouthSensor


@dataclass(frozen=True)
class DeviceKind:
    """A kind of source. `target` is what follows the colon, and `options` may follow that."""

    id: str
    title: Wording
    target: Literal["serial", "bluetooth", "file", "profile"]
    options: tuple[str, ...]


_DRIVERS: dict[str, Callable[[DeviceChoice], Driver]] = {
    "bitalino": BitalinoDriver,
    "chords": ChordsDriver,
    "text": TextDriver,
}
_KINDS = {
    kind.id: kind
    for kind in (
        DeviceKind("bitalino", Text("BITalino", "BITalino"), "serial", BitalinoDriver.options),
        DeviceKind("chords", msg("Board with Chords firmware"), "serial", ChordsDriver.options),
        DeviceKind("text", msg("AD8232 or another board that prints numbers"), "serial", TextDriver.options),
        DeviceKind("polar", msg("Polar H10 or another chest strap"), "bluetooth", StrapSource.options),
        DeviceKind("replay", msg("Replay of a file"), "file", ("speed",)),
        DeviceKind("simulated", msg("Simulated patient"), "profile", ("speed", "seed", "fs")),
    )
}


def list_kinds() -> list[DeviceKind]:
    """List the kinds of source. A department's file that cannot be read is listed, and says why if chosen."""
    described = []
    for name, path in REGISTRY.files().items():
        title: Wording = msg("{name} (its file has an error)", name=name)
        with suppress(InputError):
            title = read_toml_model(path, Description).title
        if name not in _KINDS:
            described.append(DeviceKind(name, title, "serial", DescribedDriver.options))
    return [*described, *_KINDS.values()]


def create_source(
    text: str,
    read_recording: Callable[[Path], Recording] | None = None,
    speed: float | None = 1.0,
    sensor: MouthSensor | None = None,
) -> Source:
    """Make the source that `KIND[:PORT][,name=value...]` names, without opening it.

    Parameters
    ----------
    read_recording
        Reads the file of `replay:FILE`.
    speed
        For the simulated patient and a replay, unless the text gives one: times real time, or None for
        as fast as it is read.
    sensor
        The mouth pressure sensor of the settings.
    """
    choice = DeviceChoice.parse(text)
    kind = _find_kind(choice)
    choice = replace(choice, kind=kind.id)
    if kind.target == "bluetooth":
        return StrapSource(choice)
    if kind.target == "serial":
        driver = make_driver(choice)
        _require_port(choice)
        return make_serial_source(driver, choice, sensor)
    speed = None if choice.options.get("speed") == "max" else choice.number("speed", 0.1, 1000) or speed
    if kind.target == "profile":
        seed, fs = round(choice.number("seed", 0, 2**32) or 0), choice.number("fs", *FS_RANGE) or 500.0
        return SimulatedPatient(choice.target.lower() or "healthy", seed, fs, speed)
    if not choice.target or read_recording is None:
        raise InputError(msg("Name the file to replay, as in replay:exam.edf."))
    return Replay(read_recording(Path(choice.target).expanduser()), speed)


def make_driver(choice: DeviceChoice) -> Driver:
    """Make the driver of a serial device."""
    if choice.kind in _DRIVERS:
        return _DRIVERS[choice.kind](choice)
    return DescribedDriver(choice, read_toml_model(REGISTRY.find(choice.kind), Description))


def list_spare_inputs(choice: DeviceChoice) -> tuple[str, ...]:
    """List the inputs that could carry a sensor. Nothing is opened."""
    is_serial = any((kind.id, kind.target) == (choice.kind, "serial") for kind in list_kinds())
    return make_driver(choice).spare_inputs if is_serial else ()


def _find_kind(choice: DeviceChoice) -> DeviceKind:
    kinds = list_kinds()
    kind = next((kind for kind in kinds if kind.id.casefold() == choice.kind.casefold()), None)
    if kind is None:
        raise InputError(
            msg(
                "There is no kind of device “{name}”; choose one of {allowed}.",
                name=choice.kind,
                allowed=[kind.id for kind in kinds],
            )
        )
    for name in choice.options:
        if name not in kind.options:
            raise InputError(
                msg(
                    "The device {kind} has no option “{name}”; it has {allowed}.",
                    kind=kind.id,
                    name=name,
                    allowed=kind.options,
                )
            )
    return kind


def _require_port(choice: DeviceChoice) -> None:
    # Even a lone port may be some other instrument, to which our commands mean something else.
    if not choice.target:
        raise InputError(
            msg(
                "Name the device's port, as in {kind}:COM3 or {kind}:/dev/ttyUSB0; “cardioreflex devices” "
                "lists the ports.",
                kind=choice.kind,
            )
        )
