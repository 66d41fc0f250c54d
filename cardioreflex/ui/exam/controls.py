"""The operator's buttons during a running exam."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from cardioreflex.engine.states import Action, State
from cardioreflex.engine.status import Status
from cardioreflex.exam.events import SYMPTOM_NAMES, MarkCode
from cardioreflex.i18n import Text, Wording, msg, tr
from cardioreflex.ui.exam.inputs import KeyField, RunButton
from cardioreflex.ui.widgets import Banner, row


class Controls(QWidget):
    """`noted` carries the words of a note, `typed` those not yet entered, and `felt` a symptom."""

    noted = Signal(object)
    typed = Signal(str)
    felt = Signal(object)

    def __init__(self, act: Callable[[Action], None]) -> None:
        super().__init__()
        names = {
            Action.HOLD: tr("Hold"),
            Action.EXTEND: tr("+1 min"),
            Action.END_PHASE: tr("End early"),
            Action.REPEAT: tr("Repeat test"),
            Action.SKIP: tr("Skip test"),
            Action.STOP: tr("Stop (Esc)"),
        }
        self._buttons = {
            action: RunButton(name, partial(act, action), "danger" if action is Action.STOP else "normal")
            for action, name in names.items()
        }
        self._buttons[Action.HOLD].setCheckable(True)
        self._note = KeyField(tr("Note"), tr("Note"), keeps_text=True)
        self._note.setMaxLength(500)
        self._note.returnPressed.connect(self._enter_note)
        self._symptom = RunButton(tr("Symptom"))
        self._question = Banner()
        menu = self._symptom.add_menu()
        for symptom, name in SYMPTOM_NAMES.items():
            menu.addAction(str(name), partial(self._feel, symptom))
        movement = msg("Cough or movement")
        menu.addAction(str(movement), partial(self._send, movement))
        self._note.textChanged.connect(self.typed)
        *steps, stop = self._buttons.values()
        self.setLayout(row(*steps, (self._note, 1), self._symptom, (self._question, 1), stop, spacing=6))
        self._turn = 0

    @property
    def is_typing(self) -> bool:
        return self._note.hasFocus() and bool(self._note.text())

    def ask(self, question: str) -> None:
        """Show a question in place of the note, or take it away."""
        self._note.setVisible(not question)
        self._question.say(question, "warning")

    def show_status(self, status: Status) -> None:
        for action, button in self._buttons.items():
            button.setEnabled(action in status.actions)
        self._buttons[Action.HOLD].setChecked(status.hold_wanted)
        if status.turn != self._turn:
            self._turn = status.turn
            self._note.setPlaceholderText(tr("Note"))
            if status.state is State.PHASE and status.phase is not None and status.phase.asks_note:
                self._note.setPlaceholderText(tr("Type what is given or done, then Enter"))
                self._note.setFocus()

    def _enter_note(self) -> None:
        if words := self._note.text().strip():
            self._note.clear()
            self._send(Text(words, words))

    def _feel(self, symptom: MarkCode) -> None:
        self._note.setPlaceholderText(tr("Noted: {words}", words=SYMPTOM_NAMES[symptom]))
        self.felt.emit(symptom)

    def _send(self, words: Wording) -> None:
        self._note.setPlaceholderText(tr("Noted: {words}", words=words))
        self.noted.emit(words)
