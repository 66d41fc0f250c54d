"""The choice of the signal to look at, and the button that makes a lead the analysed one."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from cardioreflex.exam import Recording
from cardioreflex.i18n import tr
from cardioreflex.ui.review.edit_runner import EditRunner
from cardioreflex.ui.widgets import Button, Choice, plain_tooltip, row

_LONGEST_LABEL = 24


class SignalChooser(QWidget):
    """Looking at a signal changes nothing; the button makes an edit. Hidden where there is no choice."""

    changed = Signal()

    def __init__(self, changes: EditRunner) -> None:
        super().__init__()
        self._changes = changes
        self._recording = Recording()
        self._editable = False
        self.choice: Choice[int] = Choice(())
        self.choice.setAccessibleName(tr("Signal shown"))
        self.analyse = Button(tr("Analyse this lead"), self._switch_lead, "compact")
        tip = tr("Finds the beats again on this lead. Beats added, moved or deleted on another do not apply.")
        self.analyse.setToolTip(plain_tooltip(tip))
        self.setLayout(row(self.choice, self.analyse, spacing=4))
        self.choice.currentIndexChanged.connect(self._follow_choice)

    @property
    def shown(self) -> int | None:
        """The position of the signal that is looked at, or None for the analysed lead."""
        position = self.choice.value if self.choice.count() else None
        return None if position == self._recording.analysed else position

    def show_recording(self, recording: Recording, *, editable: bool) -> None:
        """List the signals of an edited recording. Another exam or analysed lead brings that lead up."""
        before, self._recording, self._editable = self._recording, recording, editable
        if recording.signals is not before.signals or recording.analysed != before.analysed:
            names = (_name_signal(recording, position) for position in range(len(recording.signals)))
            self.choice.set_options(enumerate(names), recording.analysed)
        self.setVisible(len(recording.signals) > 1)
        self._follow_choice()

    def _follow_choice(self) -> None:
        self.analyse.setVisible(self._editable and self.shown in self._recording.leads)
        self.changed.emit()

    def _switch_lead(self) -> None:
        if (position := self.shown) is not None:
            self._changes.make(lambda editor: editor.switch_lead(position))


def _name_signal(recording: Recording, position: int) -> str:
    channel = recording.signals[position].channel
    name = channel.title[:_LONGEST_LABEL]
    if position == recording.analysed:
        return tr("Lead {name} (analysed)", name=name)
    return tr("Lead {name}", name=name) if channel.is_lead else name
