"""A serial port through pyserial, with its failures turned into messages for the user."""

import errno
import os
import re
import sys
import time
from contextlib import suppress

import serial
from serial.tools.list_ports import comports

from cardioreflex.devices.choice import Port
from cardioreflex.errors import DeviceError
from cardioreflex.i18n import Message, msg

# pyserial's own exceptions are OSErrors, but it lets these others through.
if sys.platform == "win32":
    _FAILURES: tuple[type[Exception], ...] = (OSError, ValueError)
else:
    import termios

    _FAILURES = (OSError, ValueError, termios.error)

_READ_WAIT_S = 0.05
_GATHER_S = 0.005
_WORTH_DECODING_BYTES = 256
_WINDOWS_BUFFER_BYTES = 1 << 20


class LinkLostError(DeviceError):
    """The port failed while open."""


class _Serial(serial.Serial):
    def _reset_input_buffer(self) -> None:
        """Keep the first samples, which pyserial would throw away on opening."""


def list_ports() -> list[Port]:
    """List the serial ports, USB first, without opening any."""
    ports = sorted(comports(), key=lambda port: (port.vid is None, port))
    return [Port(port.device, "" if port.description == "n/a" else port.description) for port in ports]


def identify_port(name: str) -> str:
    """Return the serial number of the USB device on a port, which outlasts the port's name; else the name."""
    path = os.path.realpath(name).casefold()
    for port in comports():
        if port.serial_number and port.device.casefold() in (name.casefold(), path):
            return f"USB {port.serial_number}"
    return name.upper() if sys.platform == "win32" else name


class Link:
    """One port, which can be opened again after the device was unplugged."""

    def __init__(self, name: str, baud: int) -> None:
        self.name = name
        self._port = _Serial(None, baud, timeout=_READ_WAIT_S, write_timeout=1, exclusive=True)
        self._identity: tuple[object, ...] | None = None

    @property
    def is_open(self) -> bool:
        return self._port.is_open

    @property
    def can_return(self) -> bool:
        """Whether the name can mean this device again. A closed pseudo-terminal's number is reused."""
        return not re.fullmatch(r"/dev/(pts/|ttys)\d+", self.name)

    @property
    def baud(self) -> int:
        return self._port.baudrate

    def open(self) -> None:
        """Open the port or, from the second time on, wherever the same USB device is now."""
        usb: dict[str, tuple[str, tuple[object, ...]]] = {
            port.device.casefold(): (port.device, (port.vid, port.pid, port.serial_number))
            for port in comports()
            if port.vid is not None
        }
        _, identity = usb.get(self.name.casefold(), (None, None))
        if self._identity not in (None, identity):
            moved = [name for name, found in usb.values() if found == self._identity]
            # Cheap adapters have no serial number, and another of the same make may serve another device.
            if len(moved) != 1 or not self._identity[-1]:
                raise DeviceError(_explain(self.name, FileNotFoundError(errno.ENOENT, "")))
            self.name, identity = moved[0], self._identity
        try:
            self._port.port = self.name
            self._port.open()
            if sys.platform == "win32":
                self._port.set_buffer_size(_WINDOWS_BUFFER_BYTES)
        except _FAILURES as error:
            raise DeviceError(_explain(self.name, error)) from error
        self._identity = identity

    def set_baud(self, baud: int) -> None:
        try:
            if baud != self.baud:
                self._port.baudrate = baud
        except _FAILURES as error:
            raise self._lose() from error

    def read(self) -> bytes:
        """Return what has come, or nothing after a short wait."""
        if not self.is_open:
            raise self._lose()
        try:
            waiting = self._port.in_waiting
            if 0 < waiting < _WORTH_DECODING_BYTES:
                time.sleep(_GATHER_S)
                waiting = self._port.in_waiting
            # Asked for more than is there, pyserial drops what it has read if the port then fails.
            return self._port.read(waiting or 1)
        except _FAILURES as error:
            raise self._lose() from error

    def write(self, data: bytes) -> None:
        try:
            # A device that reads nothing may still be sending.
            with suppress(serial.SerialTimeoutException):
                self._port.write(data)
        except _FAILURES as error:
            raise self._lose() from error

    def close(self) -> None:
        with suppress(*_FAILURES):
            self._port.close()

    def _lose(self) -> LinkLostError:
        self.close()
        return LinkLostError(
            msg(
                "The device on {port} is disconnected, or another program is reading it. Plug it back in or "
                "close that program.",
                port=self.name,
            )
        )


def _explain(name: str, error: Exception) -> Message:
    # On Windows the cause is only in the text, and "access denied" means that the port is taken.
    code, text = getattr(error, "errno", None), str(error)
    if code in (errno.EBUSY, errno.EAGAIN) or (code is None and "PermissionError" in text):
        return msg("The port {port} is in use. Close the other program that uses the device.", port=name)
    if code in (errno.EACCES, errno.EPERM):
        return msg(
            "You have no permission to use the port {port}. Ask an administrator to add you to the dialout "
            "group, then log in again.",
            port=name,
        )
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return msg(
            "There is no port {port}. Plug the device in and choose its port; “cardioreflex devices” lists "
            "them.",
            port=name,
        )
    return msg(
        "{port} cannot be opened as a serial port. Check the name and the baud rate, and that the device is "
        "switched on and in range.",
        port=name,
    )
