"""The ECG strip with a selection: a beat, a place between beats, or a segment."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPen

from cardioreflex.ui.plots.ecg_strip import LANE_PX, EcgStrip
from cardioreflex.ui.theme import colors, translucent

_REACH_PX = 12
_DRAG_PX = 3


class EcgEditor(EcgStrip):
    """A click selects, a drag moves along the recording, and a drag with Shift selects a segment.

    Only the beat that is already selected can be dragged, so that moving along never moves a beat.
    """

    selection_changed = Signal()
    beat_dropped = Signal(float, float)
    double_clicked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.cursor_s: float | None = None
        self.segment_s: tuple[float, float] | None = None
        self._pressed_px = 0.0
        self._pressed_s = 0.0
        self._dragging = False
        self._holds_beat = False
        self._carried_s: float | None = None
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    @property
    def beat_s(self) -> float | None:
        """The time of the selected beat, if the cursor is on one."""
        on_beat = self.beats is not None and self.cursor_s is not None and self.cursor_s in self.beats.times
        return self.cursor_s if on_beat else None

    def select(self, time_s: float | None) -> None:
        """Put the cursor at a moment, and bring it into sight."""
        self.cursor_s, self.segment_s = time_s, None
        if time_s is not None and not _REACH_PX <= self.x_at(time_s) <= self.width() - _REACH_PX:
            self.centre_on(time_s)
        self.selection_changed.emit()
        self.update()

    def select_segment(self, start_s: float, end_s: float) -> None:
        self.cursor_s, self.segment_s = None, (min(start_s, end_s), max(start_s, end_s))
        self.selection_changed.emit()
        self.update()

    def nearest_beat(self, time_s: float) -> float | None:
        if self.beats is None or not len(self.beats.times):
            return None
        return float(self.beats.times[np.abs(self.beats.times - time_s).argmin()])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_px = event.position().x()
        self._pressed_s = self.time_at(self._pressed_px)
        self._dragging = False
        self._holds_beat = self.beat_s is not None and self._pointed_at(self._pressed_px) == self.beat_s
        if event.button() == Qt.MouseButton.RightButton and self.segment_s is None:
            self.select(self._pointed_at(self._pressed_px))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x_px = event.position().x()
        self._dragging |= abs(x_px - self._pressed_px) > _DRAG_PX
        if not self._dragging or not event.buttons() & Qt.MouseButton.LeftButton:
            return
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.select_segment(self._pressed_s, self.time_at(x_px))
        elif self._holds_beat:
            self._carried_s = self.time_at(x_px)
            self.update()
        else:
            self.move_to(self.start_s + self._pressed_s - self.time_at(x_px))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        carried_s, self._carried_s = self._carried_s, None
        if carried_s is not None and self.beat_s is not None:
            self.beat_dropped.emit(self.beat_s, carried_s)
        elif not self._dragging and event.button() == Qt.MouseButton.LeftButton:
            self.select(self._pointed_at(event.position().x()))
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            # The release that follows is not a click of its own.
            self._dragging, self._holds_beat = True, False
            self.select(self._pointed_at(event.position().x()))
            self.double_clicked.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        match event.key():
            case Qt.Key.Key_Left:
                self._step(-1)
            case Qt.Key.Key_Right:
                self._step(1)
            case Qt.Key.Key_PageUp:
                self.move_to(self.start_s - 0.9 * self.length_s)
            case Qt.Key.Key_PageDown:
                self.move_to(self.start_s + 0.9 * self.length_s)
            case Qt.Key.Key_Home:
                self.move_to(0)
            case Qt.Key.Key_End:
                self.move_to(self.recording.duration_s)
            case Qt.Key.Key_Escape:
                self.select(None)
            case _:
                super().keyPressEvent(event)

    def paint_strip(self, painter: QPainter) -> None:
        super().paint_strip(painter)
        theme = colors()
        if self.segment_s is not None:
            left, right = map(self.x_at, self.segment_s)
            painter.fillRect(QRectF(left, 0, right - left, self.height()), translucent(theme.warning, 0.25))
        if self.cursor_s is None:
            return
        x_px = self.x_at(self.cursor_s if self._carried_s is None else self._carried_s)
        painter.setPen(QPen(QColor(theme.info), 1, Qt.PenStyle.DashLine))
        painter.drawLine(QLineF(x_px, LANE_PX, x_px, self.height()))
        if self.beat_s is not None:
            painter.setPen(QPen(QColor(theme.info), 2))
            painter.drawRect(QRectF(x_px - _REACH_PX, 2, 2 * _REACH_PX, LANE_PX - 4))

    def focus_s(self) -> float:
        """Return the moment the reviewer is at: the cursor if it is in sight, else the middle."""
        if self.cursor_s is not None and 0 <= self.x_at(self.cursor_s) <= self.width():
            return self.cursor_s
        return self.start_s + self.length_s / 2

    def _pointed_at(self, x_px: float) -> float:
        nearest_s = self.nearest_beat(self.time_at(x_px))
        within_reach = nearest_s is not None and abs(self.x_at(nearest_s) - x_px) <= _REACH_PX
        return nearest_s if nearest_s is not None and within_reach else self.time_at(x_px)

    def _step(self, direction: int) -> None:
        if self.beats is None:
            return
        from_s = self.focus_s()
        ahead = self.beats.times[(self.beats.times - from_s) * direction > 0][::direction]
        if len(ahead):
            self.select(float(ahead[0]))
