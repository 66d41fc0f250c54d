"""The hook for uncaught exceptions: it logs each and tells the user, and the program goes on."""

import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal

from cardioreflex.errors import CardioreflexError
from cardioreflex.folders import data_dir
from cardioreflex.i18n import tr
from cardioreflex.version import __version__

_LARGEST_LOG_BYTES = 1_000_000


class _Relay(QObject):
    """Brings a sentence from any thread to the window's."""

    happened = Signal(str)

    def __init__(self, tell: Callable[[str], None]) -> None:
        super().__init__()
        self._tell = tell
        self.happened.connect(self._pass_on, Qt.ConnectionType.QueuedConnection)

    def _pass_on(self, sentence: str) -> None:
        self._tell(sentence)


def log_file() -> Path:
    """Return the log of unexpected errors."""
    return data_dir() / "errors.log"


@contextmanager
def catch_unexpected_errors(tell: Callable[[str], None]) -> Iterator[None]:
    """Log each uncaught error of any thread, and have `tell` say it in the window's thread."""
    relay = _Relay(tell)
    last_logged = ""

    def handle(error: BaseException | None) -> None:
        nonlocal last_logged
        if isinstance(error, CardioreflexError):
            relay.happened.emit(str(error))
            return
        # A fault in painting comes back with every frame, and is logged once.
        if (trace := _describe(error)) != last_logged:
            last_logged = trace
            _append_to_log(trace)
        relay.happened.emit(
            tr(
                "An unexpected error occurred, so the last step may not have been done. Any recording goes "
                "on. The details are in {path}.",
                path=str(log_file()),
            )
        )

    hooks = sys.excepthook, threading.excepthook
    sys.excepthook = lambda kind, error, trace: handle(error)
    threading.excepthook = lambda failure: handle(failure.exc_value)
    try:
        yield
    finally:
        sys.excepthook, threading.excepthook = hooks


def _describe(error: BaseException | None) -> str:
    """Name each error in a chain and where it arose. Messages may quote a patient, so none is given."""
    lines: list[str] = []
    seen: list[BaseException] = []
    while error is not None and error not in seen:
        seen.append(error)
        lines.append(type(error).__qualname__)
        lines += [
            f"  {'/'.join(Path(frame.filename).parts[-3:])}:{frame.lineno} in {frame.name}"
            for frame in traceback.extract_tb(error.__traceback__)
        ]
        error = error.__cause__ or error.__context__
    return "\n".join(lines)


def _append_to_log(trace: str) -> None:
    path = log_file()
    with suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > _LARGEST_LOG_BYTES:
            path.replace(path.with_suffix(".old"))
        with path.open("a", encoding="utf-8") as stream:
            stream.write(f"{datetime.now():%Y-%m-%d %H:%M:%S} version {__version__}\n{trace}\n\n")
