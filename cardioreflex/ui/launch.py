"""Opening the window, or saying in one sentence why it cannot open. Importing this needs no Qt."""

import ctypes
import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from cardioreflex.errors import CardioreflexError
from cardioreflex.i18n import Message, msg

if TYPE_CHECKING:
    from PySide6.QtCore import QMessageLogContext, QtMsgType

# The loader names only the first library it misses, so all that a bare Debian lacks are named at once.
_PACKAGES = (
    "libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 "
    "libxcb-keysyms1 libxcb-shape0"
)


def open_window() -> int:
    """Run the workstation until its window is closed, and return the exit code.

    Raises
    ------
    CardioreflexError
        If there is no display, or Qt lacks a system library.
    """
    obstacle = find_obstacle()
    if obstacle is not None:
        raise CardioreflexError(obstacle)
    from PySide6.QtCore import qInstallMessageHandler

    from cardioreflex.ui.shell.application import run_application, start_qt

    previous = qInstallMessageHandler(_exit_before_abort)
    app = start_qt()
    qInstallMessageHandler(previous)
    return run_application(app)


def find_obstacle() -> Message | None:
    """Say what would keep Qt from starting. Left to find out by itself, Qt aborts the process."""
    needs_display = sys.platform.startswith("linux") and _wanted_platform() in ("", "xcb", "wayland")
    if needs_display and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return _no_display()
    try:
        from PySide6 import QtCore, QtSvg, QtWidgets  # noqa: F401
    except ImportError as error:
        return _lacking(error)
    if not needs_display:
        return None
    plugins = Path(QtCore.QLibraryInfo.path(QtCore.QLibraryInfo.LibraryPath.PluginsPath))
    plugin = plugins / "platforms" / "libqxcb.so"
    if (os.environ.get("WAYLAND_DISPLAY") and _wanted_platform() != "xcb") or not plugin.exists():
        return None
    try:
        ctypes.CDLL(str(plugin))
    except OSError as error:
        return _lacking(error)
    return None


def _exit_before_abort(kind: "QtMsgType", context: "QMessageLogContext", text: str) -> None:
    """Exit with a sentence when Qt finds no working display: it aborts as soon as this returns."""
    if kind.name == "QtFatalMsg":
        print(_no_display(), file=sys.stderr, flush=True)
        os._exit(2)


def _no_display() -> Message:
    return msg(
        "The window cannot open because no display answers; run it from a desktop, or try "
        "“cardioreflex demo”, which needs none."
    )


def _wanted_platform() -> str:
    return re.split("[:;]", os.environ.get("QT_QPA_PLATFORM", ""))[0]


def _lacking(error: Exception) -> Message:
    library = re.search(r"(lib[\w.+-]+\.so[\d.]*): cannot open", str(error))
    if library is None:
        return msg(
            "The window cannot open because Qt does not load ({detail}); install the program again, or try "
            "“cardioreflex demo”, which needs no window.",
            detail=str(error).partition("\n")[0],
        )
    return msg(
        "The window needs the system library {library}; on Debian or Ubuntu run “sudo apt install "
        "{packages}”, or try “cardioreflex demo”, which needs no window.",
        library=library[1],
        packages=_PACKAGES,
    )
