"""Starting and running the Qt application."""

import gc
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from cardioreflex.errors import CardioreflexError
from cardioreflex.i18n import current_language
from cardioreflex.settings import load_settings
from cardioreflex.ui.shell.exception_hook import catch_unexpected_errors
from cardioreflex.ui.shell.main_window import MainWindow
from cardioreflex.ui.shell.overrides import guard_overrides
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.theme import FOLDER, apply_theme
from cardioreflex.ui.widgets import show_error
from cardioreflex.version import __version__

_COLLECT_EVERY_MS = 500


def run_application(app: QApplication) -> int:
    """Show the window and run until it is closed."""
    try:
        # The language is the one that the command line chose: its flag, else the saved one.
        settings = load_settings().model_copy(update={"language": current_language()})
        window = MainWindow(Workstation(settings))
    except CardioreflexError as error:
        # Started from a desktop icon, the program has no terminal to say this in.
        apply_theme("system")
        show_error(None, str(error))
        raise
    window.showMaximized()
    # Ctrl+C in the terminal closes the window in the ordinary way, which asks first during an exam.
    interrupt = signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    try:
        with collecting_garbage(window), catch_unexpected_errors(window.show_unexpected_error):
            return app.exec()
    finally:
        signal.signal(signal.SIGINT, interrupt)


def start_qt() -> QApplication:
    """Return the application, making it if there is none."""
    app = QApplication.instance()
    if not isinstance(app, QApplication):
        app = QApplication(sys.argv[:1])
    guard_overrides()
    app.setApplicationName("cardioreflex")
    app.setApplicationVersion(__version__)
    app.setWindowIcon(QIcon(str(FOLDER / "icon.svg")))
    return app


@contextmanager
def collecting_garbage(window: MainWindow) -> Iterator[None]:
    """Collect garbage on a timer in the GUI thread only: Qt objects must not be destroyed in another."""

    def collect() -> None:
        due = [count > limit for count, limit in zip(gc.get_count(), gc.get_threshold(), strict=True)]
        if due[0]:
            # A full collection takes several frames of the live ECG.
            gc.collect(2 if due[2] and not window.view.is_recording else 1 if due[1] else 0)

    timer = QTimer(interval=_COLLECT_EVERY_MS)
    timer.timeout.connect(collect)
    timer.start()
    gc.disable()
    try:
        yield
    finally:
        timer.stop()
        gc.enable()
