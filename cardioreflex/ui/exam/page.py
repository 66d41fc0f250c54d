"""The Exam page: it shows the set-up, then follows the recording thread frame by frame."""

import sys

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QStackedWidget, QWidget

from cardioreflex.devices.clock_only import ClockOnly
from cardioreflex.devices.source import Source
from cardioreflex.ecg.display import SweepFilter
from cardioreflex.engine.resuming import why_not_resumable
from cardioreflex.errors import CardioreflexError, InputError
from cardioreflex.exam import Exam, Patient
from cardioreflex.i18n import tr
from cardioreflex.ui.exam.run import RunView
from cardioreflex.ui.exam.setup import SetupView
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.widgets import show_error
from cardioreflex.ui.widgets.device_field import COMPANION
from cardioreflex.workflow.filing import journal_folder
from cardioreflex.workflow.live import LiveExam, make_source

FRAME_MS = 33
_CLOSING_S = 15
_CONTINUOUS = 0x80000000
_SYSTEM_AND_DISPLAY_REQUIRED = 0x3


class ExamPage(QStackedWidget):
    """Emits `finished` with the exam once its journal is closed, or `cancelled` if there is none to show."""

    recording_changed = Signal(bool)
    finished = Signal(object)
    cancelled = Signal()

    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self.setup: SetupView | None = None
        self.run: RunView | None = None
        self.live: LiveExam | None = None
        self._abandoned: LiveExam | None = None
        self._frames = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._frames.timeout.connect(self._show_frame)

    @property
    def is_recording(self) -> bool:
        return self.live is not None

    def prepare(self, patient: Patient) -> None:
        """Show the set-up of a new exam."""
        self._show_setup(patient, None)

    def resume(self, exam: Exam) -> None:
        """Show the set-up for going on with an interrupted exam."""
        if (reason := why_not_resumable(exam)) is not None:
            raise InputError(reason)
        self._show_setup(exam.patient, exam)

    def shut_down(self) -> None:
        """Stop any exam and close its journal."""
        live = self.live
        self._let_go()
        if live is not None and live.status is not None:
            live.wait(_CLOSING_S)

    def _show_setup(self, patient: Patient, interrupted: Exam | None) -> None:
        if self.is_recording:
            return
        self._remove(self.setup)
        self.setup = SetupView(self._station, patient, interrupted)
        self.setup.connect_wanted.connect(self._connect)
        self.setup.cancel_wanted.connect(self._cancel)
        self._show(self.setup)

    def _connect(self) -> None:
        assert self.setup is not None
        try:
            device, plan = self.setup.choices()
            journal_folder(self._station.location)
        except CardioreflexError as error:
            self.setup.problem.say(str(error), "danger")
            return
        abandoned = self._abandoned

        def get_source() -> Source:
            # A connection that was given up may still hold the port.
            if abandoned is not None:
                abandoned.wait(_CLOSING_S)
            # The first filter loads scipy, which would freeze the window for a second.
            SweepFilter(250)
            return ClockOnly() if device == COMPANION else make_source(device)

        self.live = LiveExam(get_source, plan, self._station.settings.norms)
        self.setup.show_connecting(True)
        self._frames.start()
        keep_awake(True)
        self.recording_changed.emit(True)

    def _cancel(self) -> None:
        if self.is_recording:
            self._let_go()
        else:
            self.cancelled.emit()

    def _show_frame(self) -> None:
        live = self.live
        assert live is not None
        if live.is_over:
            self._conclude(live)
        elif (status := live.status) is not None:
            if self.run is None:
                self.run = RunView(live, status, self._station.settings)
                self.run.show_status(status)
                self._show(self.run)
            self.run.show_status(status)

    def _conclude(self, live: LiveExam) -> None:
        assert self.setup is not None
        self._let_go()
        if live.exam is not None:
            self.finished.emit(live.exam)
        elif live.failure is not None:
            self.setup.problem.say(str(live.failure), "danger")
        elif live.broke_down:
            show_error(
                self, tr("The recording broke off. The exam is kept as interrupted, and can be resumed.")
            )
            self.cancelled.emit()

    def _let_go(self) -> None:
        """Stop following the exam, ask it to stop, and go back to the set-up."""
        self._frames.stop()
        keep_awake(False)
        self._abandoned, self.live = self.live or self._abandoned, None
        if self.run is not None:
            self.run.display.close()
        self._remove(self.run)
        self.run = None
        if self._abandoned is not None and self.setup is not None:
            self._abandoned.stop()
            self.setup.show_connecting(False)
            self.setup.setFocus()
            self.recording_changed.emit(False)

    def _show(self, view: QWidget) -> None:
        self.setCurrentIndex(self.addWidget(view))
        self.setFocusProxy(view)
        view.setFocus()

    def _remove(self, view: QWidget | None) -> None:
        if view is not None:
            self.removeWidget(view)
            view.hide()
            view.deleteLater()


def keep_awake(awake: bool) -> None:
    """Ask Windows to neither sleep nor blank the screen, or let it again. Elsewhere this does nothing."""
    if sys.platform == "win32":
        import ctypes

        state = _CONTINUOUS | (_SYSTEM_AND_DISPLAY_REQUIRED if awake else 0)
        ctypes.windll.kernel32.SetThreadExecutionState(ctypes.c_uint(state))
