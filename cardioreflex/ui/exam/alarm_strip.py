"""The strip of active alarms. It replaces the progress row, so that nothing below it moves."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QSizePolicy

from cardioreflex.engine.alarms import Alarm
from cardioreflex.i18n import tr
from cardioreflex.ui.exam.inputs import RunButton
from cardioreflex.ui.theme import colors
from cardioreflex.ui.widgets import Choice, Label, row


class AlarmStrip(QFrame):
    """The alarms that are on, the most urgent first."""

    def __init__(
        self, silence: Callable[[], None], names: Iterable[str], acknowledge: Callable[[str], None]
    ) -> None:
        super().__init__()
        theme = colors()
        self.words = Label(role="heading", wrap=True)
        button = RunButton(tr("Silence"), silence, "compact")
        self._who = Choice((name, name) for name in dict.fromkeys(filter(None, names)))
        self._who.setAccessibleName(tr("Who acknowledges the alarm"))
        self._who.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._acknowledge = RunButton(tr("Acknowledge"), lambda: acknowledge(self._who.value), "compact")
        self.setStyleSheet(
            f"AlarmStrip {{ background: {theme.danger}; border-radius: 6px; }}"
            f"QLabel {{ color: {theme.on_accent}; }}"
        )
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        layout = row(
            Label(tr("ALARM"), "title"), (self.words, 1), button, self._who, self._acknowledge, spacing=14
        )
        layout.setContentsMargins(12, 0, 6, 0)
        self.setLayout(layout)

    def show_alarms(self, alarms: tuple[Alarm, ...], latched: bool) -> None:
        self._who.setVisible(latched)
        self._acknowledge.setVisible(latched)
        self.words.setText(" ".join(str(alarm.message) for alarm in alarms))
        self.setVisible(bool(alarms))
