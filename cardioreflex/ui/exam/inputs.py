"""A text field that leaves Space and Escape to the exam while it is empty."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QLineEdit

from cardioreflex.ui.widgets import Button
from cardioreflex.ui.widgets.controls import Kind

_EXAM_KEYS = (Qt.Key.Key_Space, Qt.Key.Key_Escape)


class KeyField(QLineEdit):
    """Once it holds text, Space is typed as in `120 80`, and Escape only clears it, unless it `keeps_text`.

    Text that is selected whole, as a refused reading is, leaves Space to the exam.
    """

    def __init__(self, name: str, placeholder: str, *, keeps_text: bool = False) -> None:
        super().__init__(placeholderText=placeholder)
        self.setAccessibleName(name)
        self._keeps_text = keeps_text

    def event(self, event: QEvent) -> bool:
        is_offer = event.type() == QEvent.Type.ShortcutOverride
        if is_offer and isinstance(event, QKeyEvent) and event.key() in _EXAM_KEYS:
            clears = bool(self.text()) and not self._keeps_text
            event.setAccepted(self._takes_space if event.key() == Qt.Key.Key_Space else clears)
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.clear()
        elif event.key() != Qt.Key.Key_Space or self._takes_space:
            super().keyPressEvent(event)

    @property
    def _takes_space(self) -> bool:
        return self.text() != self.selectedText()


class RunButton(Button):
    """Takes no focus, so Space never presses it by surprise, and counts a double click as one click.

    The second half would answer the question that the first one raised, or land on whatever came up.
    """

    def __init__(
        self,
        text: str,
        on_click: Callable[[], object] | None = None,
        kind: Kind = "normal",
        *,
        large: bool = False,
    ) -> None:
        super().__init__(text, on_click, kind, large=large)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        event.accept()
