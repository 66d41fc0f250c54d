"""The patient's display: the instruction, the breathing pacer and the timer of a manoeuvre."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from cardioreflex.engine.guidance import guide
from cardioreflex.engine.states import State
from cardioreflex.engine.status import Status
from cardioreflex.exam import Origin
from cardioreflex.exam.recording import ORIGIN_WARNINGS
from cardioreflex.i18n import tr
from cardioreflex.protocols import Activity
from cardioreflex.ui.exam.dial import Dial, DialFace, pacer_face, timer_face
from cardioreflex.ui.exam.effort import EffortView
from cardioreflex.ui.theme import font
from cardioreflex.ui.widgets import Label, column

_TIMED = (Activity.STRAIN, Activity.GRIP)


class PatientView(QWidget):
    """Shows no name, heart rate or alarm, which would only worry the patient. It scales with its room."""

    def __init__(self) -> None:
        super().__init__()
        self.words = Label(wrap=True)
        self.dial, self.effort = Dial(), EffortView()
        self.words.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.words.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setLayout(column((self.words, 1), (self.dial, 2), (self.effort, 1)))

    def show_status(self, status: Status) -> None:
        words, face = guide(status).patient, pacer_face(status)
        timed = status.state is State.PHASE and status.phase is not None and status.phase.activity in _TIMED
        if status.cue is not None and face != DialFace():
            words = status.cue[0].text
        elif timed or status.state is State.COUNTDOWN:
            face = timer_face(status)
        self.words.setText(str(words))
        self.effort.show_status(status)
        self.dial.show_face(face)
        self.dial.setVisible(face != DialFace())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.words.setFont(font(max(min(self.height() // 10, self.width() // 18), 12), bold=True))


class PatientDisplay(QWidget):
    """The patient's view in a window of its own. A double click makes it fill its monitor, or not."""

    def __init__(self, parent: QWidget, origin: Origin) -> None:
        super().__init__(parent, Qt.WindowType.Window | Qt.WindowType.WindowDoesNotAcceptFocus)
        self.setWindowTitle(tr("Patient display"))
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self.view = PatientView()
        warning = Label(str(ORIGIN_WARNINGS.get(origin, "")), "strong")
        warning.set_tone("warning")
        warning.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(column((self.view, 1), warning, margin=24))
        self.resize(720, 540)

    def open_beside(self, window: QWidget) -> None:
        """Fill a monitor other than the window's; with only one, open small, to leave the ECG in sight."""
        other = next((screen for screen in QGuiApplication.screens() if screen != window.screen()), None)
        if other is not None:
            self.setScreen(other)
            self.setGeometry(other.geometry())
            # `showFullScreen` would take the keyboard from the operator.
            self.setWindowState(Qt.WindowState.WindowFullScreen)
        self.setVisible(True)
        window.activateWindow()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)
