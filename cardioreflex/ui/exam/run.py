"""The screen of a running exam, from the signal check to the last test."""

import time

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QGuiApplication, QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from cardioreflex.archive.trail import account_name
from cardioreflex.ecg.signal_check import SignalQuality
from cardioreflex.engine.states import Action, State
from cardioreflex.engine.status import Status
from cardioreflex.i18n import Wording, tr
from cardioreflex.settings import Settings
from cardioreflex.ui.exam.alarm_strip import AlarmStrip
from cardioreflex.ui.exam.check_panel import CheckPanel
from cardioreflex.ui.exam.companion import CompanionCard
from cardioreflex.ui.exam.controls import Controls
from cardioreflex.ui.exam.ecg_panel import EcgPanel
from cardioreflex.ui.exam.inputs import RunButton
from cardioreflex.ui.exam.instruction import Instruction
from cardioreflex.ui.exam.patient_display import PatientDisplay
from cardioreflex.ui.exam.practice import make_speed_choice
from cardioreflex.ui.exam.progress import Progress
from cardioreflex.ui.exam.recent_rhythm import SIDE_PX, RecentRhythm
from cardioreflex.ui.exam.sound import Speaker
from cardioreflex.ui.exam.sound_cues import SoundCues
from cardioreflex.ui.exam.stop_panel import StopPanel
from cardioreflex.ui.exam.vitals import PressureCard, RateCard
from cardioreflex.ui.widgets import Banner, column, row
from cardioreflex.workflow.live import LiveExam

_STRIP_PX = 40
_SECOND_THOUGHT_MS = 6000


class RunView(QWidget):
    """Shows the statuses of one live exam and passes on the operator's wishes. It times nothing itself."""

    def __init__(self, live: LiveExam, status: Status, settings: Settings) -> None:
        super().__init__()
        header = live.builder.header
        self._live = live
        self.status = status
        self._sound_cues, self._speaker = SoundCues(), Speaker(self) if settings.sound else None
        self.display = PatientDisplay(self, header.exam.recording.origin)
        self.instruction = Instruction(self._act, header)
        self.pressure = PressureCard(live)
        self.ecg = EcgPanel(live, settings.mains_hz) if header.has_lead else None
        self.history = RecentRhythm(live) if header.has_beats else None
        self._check = CheckPanel(live) if header.has_lead else None
        self._rate = RateCard() if header.has_beats else None
        self._companion = None if header.has_beats else CompanionCard(live)
        self._progress = Progress(header)
        self._alarms = AlarmStrip(
            lambda: self._sound_cues.silence(time.monotonic()),
            (header.exam.operator or account_name(), *settings.operators, *settings.physicians),
            lambda name: live.acknowledge(name, self.status),
        )
        self._stop = StopPanel(settings.physicians, lambda name: live.decide(name, self.status))
        self._controls = Controls(self._act)
        self._controls.noted.connect(self._note)
        self._controls.felt.connect(live.enter_symptom)
        self._controls.typed.connect(lambda words: live.unsent.update(note=words.strip()))
        self._effort = Banner(
            RunButton(tr("Yes (F2)"), lambda: live.answer_effort(True), "compact"),
            RunButton(tr("No (F3)"), lambda: live.answer_effort(False), "compact"),
        )
        self._asked: Action | None = None
        self._second_thought = QTimer(self, singleShot=True, interval=_SECOND_THOUGHT_MS)
        self._second_thought.timeout.connect(self._drop_question)
        self._lay_out()
        self.setFocusProxy(self.pressure.field)
        for key, press in (
            (Qt.Key.Key_Space, self._press_space),
            (Qt.Key.Key_Escape, self._press_escape),
            (Qt.Key.Key_F2, lambda: live.answer_effort(True)),
            (Qt.Key.Key_F3, lambda: live.answer_effort(False)),
        ):
            # Some window managers give the patient display the focus all the same.
            shortcut = QShortcut(QKeySequence(key), self, press, Qt.ShortcutContext.ApplicationShortcut)
            shortcut.setAutoRepeat(False)
        if len(QGuiApplication.screens()) > 1:
            QTimer.singleShot(0, self, self._toggle_display)

    def show_status(self, status: Status) -> None:
        """Draw a frame. The alarm comes first, so that no fault in the rest can hide it."""
        if status.turn != self.status.turn and self._asked is not Action.STOP:
            self._drop_question()
        if status.prompt not in (None, self.status.prompt) and not self._controls.is_typing:
            self.setFocus()
        self.status = status
        sound = self._sound_cues.follow(status, time.monotonic())
        if sound is not None and self._speaker is not None:
            self._speaker.play(sound)
        self._alarms.show_alarms(status.alarms, status.has_latched)
        self._stop.show_status(status)
        self._progress.setVisible(not status.alarms)
        self._remarks.say(" ".join(map(str, status.remarks[-2:])), "info")
        self._effort.say(tr("Did the patient hold 40 mmHg?") if status.asks_effort else "", "warning")
        checking = status.state is State.SIGNAL_CHECK and self._check is not None
        for widget, wanted in ((self._check, checking), (self.history, not checking)):
            if widget is not None:
                widget.setVisible(wanted)
        for part in (
            self.instruction,
            self.display.view if self.display.isVisible() else None,
            self._controls,
            self.pressure,
            self._progress,
            self._rate,
            self.ecg,
            self._check,
            self.history,
            self._companion,
        ):
            if part is not None and not part.isHidden():
                part.show_status(status)

    def _lay_out(self) -> None:
        display_button = RunButton(tr("Patient display"), self._toggle_display, "compact")
        strip = row((self._progress, 1), (self._alarms, 1), display_button, spacing=12)
        if self._live.speed is not None:
            speed = make_speed_choice(self._live.speed)
            speed.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            speed.currentIndexChanged.connect(lambda: self._live.set_speed(speed.value))
            strip.insertWidget(strip.count() - 1, speed)
        strip.addStrut(_STRIP_PX)
        side = QWidget()
        side.setFixedWidth(SIDE_PX)
        side.setLayout(column(*filter(None, [self._rate]), (self.pressure, 1)))
        main = self.ecg or self._companion or self.history
        assert main is not None
        below = [(widget, 2) for widget in (self._check, self.history) if widget and widget is not main]
        self._remarks = Banner()
        middle = (row((main, 1), side), 3)
        self.setLayout(
            column(
                strip,
                self.instruction,
                self._stop,
                self._effort,
                middle,
                *below,
                self._remarks,
                self._controls,
                margin=10,
            )
        )

    def _press_space(self) -> None:
        if self.instruction.go_button.isVisible():
            self.instruction.go_button.click()

    def _press_escape(self) -> None:
        self._act(Action.STOP)

    def _act(self, action: Action) -> None:
        question = self._doubt(action)
        if question and action is not self._asked:
            self._asked = action
            self._controls.ask(question)
            self._second_thought.start()
            return
        self._drop_question()
        if action is Action.STOP:
            self._live.stop()
        else:
            self._live.act(action, self.status)
        self.setFocus()

    def _doubt(self, action: Action) -> str:
        """Word the question that a costly step raises. It is asked in place: a dialog would cover the ECG."""
        state, check = self.status.state, self.status.check
        if state is State.SIGNAL_CHECK:
            poor = action is Action.GO_ON and check is not None and check.quality is SignalQuality.POOR
            return tr("The signal cannot be read. Press Space again to start anyway.") if poor else ""
        if action is Action.STOP:
            return tr("Press Esc again to stop the exam. What is recorded is kept.")
        if action is Action.GO_ON and state is State.PRESSURE_WAIT:
            return tr("Press Space again to go on without this reading.")
        if action is Action.GO_ON and self.status.default_action is Action.REPEAT:
            return tr("Click again to go on without repeating the test.")
        if (
            action is Action.GO_ON
            and state is State.REVIEW
            and self.status.asks_effort
            and not self.status.needs_repeat
        ):
            return tr("Press Space again to go on without answering.")
        if action is Action.GO_ON and self.status.needs_repeat:
            return tr("Press Space again to go on without repeating the test.")
        if action is Action.SKIP:
            return tr("Click again to skip this test for good.")
        if action is Action.REPEAT and state is not State.REVIEW:
            return tr("Click again to start this test anew.")
        return ""

    def _drop_question(self) -> None:
        self._asked = None
        self._controls.ask("")

    def _note(self, words: Wording) -> None:
        self._live.note(words)
        self.setFocus()

    def _toggle_display(self) -> None:
        if self.display.isVisible():
            self.display.close()
        else:
            self.display.view.show_status(self.status)
            self.display.open_beside(self.window())
