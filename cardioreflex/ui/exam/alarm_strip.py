"""The strip of active alarms. It replaces the progress row, so that nothing below it moves."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QSizePolicy

from cardioreflex.engine.alarms import Alarm
from cardioreflex.i18n import tr
from cardioreflex.ui.exam.inputs import RunButton
from cardioreflex.ui.theme import colors
from cardioreflex.ui.widgets import Label, row


class AlarmStrip(QFrame):
    """The alarms that are on, the most urgent first."""

    def __init__(self, silence: Callable[[], None]) -> None:
        super().__init__()
        theme = colors()
        self.words = Label(role="heading", wrap=True)
        button = RunButton(tr("Silence"), silence, "compact")
        self.setStyleSheet(
            f"AlarmStrip {{ background: {theme.danger}; border-radius: 6px; }}"
            f"QLabel {{ color: {theme.on_accent}; }}"
        )
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        layout = row(Label(tr("ALARM"), "title"), (self.words, 1), button, spacing=14)
        layout.setContentsMargins(12, 0, 6, 0)
        self.setLayout(layout)

    def show_alarms(self, alarms: tuple[Alarm, ...]) -> None:
        self.words.setText(" ".join(str(alarm.message) for alarm in alarms))
        self.setVisible(bool(alarms))
