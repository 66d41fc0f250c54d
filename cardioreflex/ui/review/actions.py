"""A command that has both keys and a button."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from cardioreflex.ui.widgets import Button, plain_tooltip


def make_action(owner: QWidget, text: str, keys: str, act: Callable[[], object]) -> QAction:
    """Make a command whose keys work while `owner` is on screen."""
    action = QAction(text, owner)
    action.setShortcuts(QKeySequence.listFromString(keys))
    action.setAutoRepeat(False)
    action.triggered.connect(lambda: act())
    owner.addAction(action)
    return action


def make_button(action: QAction, hint: str = "") -> Button:
    """Make a button for a command. It takes no focus, so the keys stay with the ECG."""
    button = Button(action.text(), action.trigger, "compact")
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.setToolTip(plain_tooltip(hint, action.shortcut().toString()))
    action.enabledChanged.connect(button.setEnabled)
    return button
