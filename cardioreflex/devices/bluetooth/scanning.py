"""Finding chest straps through bleak, which is an optional dependency."""

import asyncio
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING

from cardioreflex.devices.choice import Port
from cardioreflex.errors import DeviceError
from cardioreflex.i18n import Wording, msg

if TYPE_CHECKING:
    from bleak.backends.device import BLEDevice

HEART_RATE_SERVICE = "0000180d-0000-1000-8000-00805f9b34fb"
_SCAN_S = 5.0
_NO_BLUETOOTH = msg("Bluetooth is not available. Switch it on, or plug in a Bluetooth adapter.")
_NOT_FOUND = msg(
    "The strap was not found. Wet its electrodes, put it on the patient, and disconnect it from any phone "
    "or watch."
)


@contextmanager
def as_device_error(problem: Wording) -> Iterator[None]:
    """Turn whatever bleak raises, its absence included, into a sentence."""
    try:
        from bleak.exc import BleakError
    except ImportError as error:
        raise DeviceError(
            msg("Bluetooth support is not installed. Install it with: pip install bleak")
        ) from error
    try:
        yield
    # Its back ends also let the system's errors through, and a dropped D-Bus connection is an EOFError.
    except (BleakError, OSError, EOFError) as error:
        raise DeviceError(problem) from error


def find_straps() -> list[Port]:
    """Scan a few seconds for heart rate straps."""
    # On Windows, bleak does not work on a thread that has a window.
    with ThreadPoolExecutor(1) as pool:
        straps = pool.submit(lambda: asyncio.run(_scan())).result()
    return [Port(strap.address, strap.name or "") for strap in straps]


async def find_strap(wanted: str) -> "BLEDevice":
    """Return the strap with this address, name or serial number, or else the only one in range."""
    straps = [strap for strap in await _scan() if _is_named(strap, wanted.casefold())]
    if len(straps) > 1:
        # Guessing could record the patient next door.
        raise DeviceError(
            msg(
                "Several straps are in range; choose one of {allowed}.",
                allowed=[f"{strap.address} ({strap.name or '?'})" for strap in straps],
            )
        )
    if not straps:
        raise DeviceError(_NOT_FOUND)
    return straps[0]


async def find_strap_again(address: str) -> "BLEDevice":
    """Return the strap with this address as soon as it is heard."""
    with as_device_error(_NO_BLUETOOTH):
        from bleak import BleakScanner

        strap = await BleakScanner.find_device_by_address(address, _SCAN_S)
    if strap is None:
        raise DeviceError(_NOT_FOUND)
    return strap


def _is_named(strap: "BLEDevice", wanted: str) -> bool:
    name = (strap.name or "").casefold()
    return wanted in ("", strap.address.casefold(), name, *name.split())


async def _scan() -> "list[BLEDevice]":
    with as_device_error(_NO_BLUETOOTH):
        from bleak import BleakScanner

        return await BleakScanner.discover(_SCAN_S, service_uuids=[HEART_RATE_SERVICE])
