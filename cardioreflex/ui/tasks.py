"""Background tasks: long work on a worker thread, with progress and cancellation.

The work runs in a plain thread and must not touch a widget. Its outcome comes back through a queued
signal, so every callback runs in the window's thread.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from PySide6.QtCore import QEventLoop, QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QWidget
from shiboken6 import isValid

from cardioreflex.errors import CardioreflexError
from cardioreflex.i18n import tr
from cardioreflex.ui.widgets import Dialog, show_error

_Result = TypeVar("_Result")
Progress = Callable[[float], None]
_QUIET_MS = 300


class _Courier(QObject):
    """Runs, in the window's thread, the calls that other threads hand it."""

    call = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.call.connect(self._run, Qt.ConnectionType.QueuedConnection)

    def _run(self, call: Callable[[], None]) -> None:
        call()


class _CancelledError(Exception):
    """Raised inside the work, by its progress callback, once the user has cancelled."""


_pool = ThreadPoolExecutor(thread_name_prefix="window-task")
_courier = cache(_Courier)


def run_task(
    owner: QObject,
    work: Callable[[], _Result],
    on_done: Callable[[_Result], object],
    on_error: Callable[[CardioreflexError], object] | None = None,
) -> None:
    """Start work and return at once. Nothing is called back if `owner` has been deleted meanwhile.

    A `CardioreflexError` goes to `on_error`, or else into a message box. Any other is raised again in
    the window's thread, where it is shown and logged as unexpected.
    """
    _submit(work, lambda future: _deliver(owner, future, on_done, on_error))


class LatestTask(QObject):
    """Work of which only the newest request matters, such as a search or a preview. One runs at a time."""

    def __init__(self, owner: QObject) -> None:
        super().__init__(owner)
        self.busy = False
        self._waiting: Callable[[], None] | None = None

    def run(
        self,
        work: Callable[[], _Result],
        on_done: Callable[[_Result], object],
        on_error: Callable[[CardioreflexError], object] | None = None,
    ) -> None:
        """Ask for work as `run_task` does. The outcome of a request that a newer one overtook is dropped."""
        if self.busy:
            self._waiting = lambda: self.run(work, on_done, on_error)
            return

        def finish(future: Future[_Result]) -> None:
            if not isValid(self):
                return
            self.busy = False
            waiting, self._waiting = self._waiting, None
            if waiting is not None:
                waiting()
            else:
                _deliver(self.parent(), future, on_done, on_error)

        self.busy = True
        _submit(work, finish)


def run_with_progress(
    parent: QWidget, title: str, work: Callable[[Progress], _Result], *, cancellable: bool = True
) -> _Result | None:
    """Wait for work while the window keeps painting, under a progress bar if it takes a while.

    `work` gets a callback for the share done, from 0 to 1. The result is None if the user cancelled,
    which takes effect at the next call of that callback. An error of the work is raised here.
    """
    dialog = _ProgressDialog(parent, title, cancellable)
    future = _wait(dialog, lambda: work(dialog.report))
    return None if dialog.cancelled.is_set() else future.result()


def wait_for_task(parent: QWidget, title: str, work: Callable[[], _Result]) -> _Result:
    """Wait as `run_with_progress` does, for work that tells no progress and cannot be cancelled."""
    return _wait(_ProgressDialog(parent, title, cancellable=False), work).result()


def _wait(dialog: Dialog, work: Callable[[], _Result]) -> Future[_Result]:
    """Hold back clicks and keys at first, which are delivered afterwards; then put the dialog up."""
    # Owned by Python alone, the loop could be destroyed by the working thread's last reference to it.
    loop = QEventLoop(dialog)
    future = _submit(work, lambda _: loop.quit() if isValid(loop) else None)
    quiet = QTimer(dialog, singleShot=True)
    quiet.timeout.connect(loop.quit)
    quiet.start(_QUIET_MS)
    loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    quiet.stop()
    if not future.done():
        dialog.setModal(True)
        dialog.show()
        loop.exec()
    dialog.hide()
    dialog.deleteLater()
    return future


class _ProgressDialog(Dialog):
    def __init__(self, parent: QWidget, title: str, cancellable: bool) -> None:
        super().__init__(parent, title)
        self.setObjectName("progress")
        self.cancelled = threading.Event()
        self._share: float | None = None
        self._bar = QProgressBar(minimum=0, maximum=0, textVisible=False)
        self.body.addWidget(self._bar)
        self.cancel_button.setText(tr("Cancel"))
        self.cancel_button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.cancel_button.setDefault(False)
        self.cancel_button.setVisible(cancellable)
        refresh = QTimer(self)
        refresh.timeout.connect(self._show_share)
        refresh.start(100)

    def report(self, share: float) -> None:
        """Take the share done; this alone is called from the working thread."""
        if self.cancelled.is_set():
            raise _CancelledError
        self._share = share

    def reject(self) -> None:
        if self.cancel_button.isVisible():
            self.cancelled.set()
            self.cancel_button.setEnabled(False)

    def _show_share(self) -> None:
        if self._share is not None:
            self._bar.setMaximum(1000)
            self._bar.setValue(round(1000 * self._share))


def _submit(work: Callable[[], _Result], finish: Callable[[Future[_Result]], None]) -> Future[_Result]:
    courier, future = _courier(), _pool.submit(work)
    future.add_done_callback(lambda _: courier.call.emit(lambda: finish(future)))
    return future


def _deliver(
    owner: QObject | None,
    future: Future[_Result],
    on_done: Callable[[_Result], object],
    on_error: Callable[[CardioreflexError], object] | None,
) -> None:
    if owner is None or not isValid(owner):
        return
    error = future.exception()
    if not isinstance(error, CardioreflexError):
        on_done(future.result())
    elif on_error is not None:
        on_error(error)
    else:
        show_error(owner if isinstance(owner, QWidget) else None, str(error))
