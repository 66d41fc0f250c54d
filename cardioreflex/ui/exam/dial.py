"""The round timer, which turns into the breathing pacer."""

import math
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from cardioreflex.engine.states import State
from cardioreflex.engine.status import Status
from cardioreflex.i18n import format_clock, tr
from cardioreflex.protocols import Cue
from cardioreflex.protocols.model import find_cue
from cardioreflex.ui.theme import colors, font

_EMPTY_LUNGS = 0.3


class DialFace(NamedTuple):
    """What a dial shows: the share of its ring that is left, or a disc as full as the lungs should be."""

    text: str = ""
    caption: str = ""
    ring: float | None = None
    fullness: float | None = None


def timer_face(status: Status) -> DialFace:
    """Return the time or the beats left of a phase or a countdown, or the time spent in an open phase."""
    if status.remaining_s is not None:
        seconds = math.ceil(status.remaining_s)
        text = str(seconds) if status.state is State.COUNTDOWN else format_clock(seconds)
        return DialFace(
            text, ring=round(status.remaining_s / (status.remaining_s + status.elapsed_s or 1), 3)
        )
    if status.beats_left is not None and status.phase is not None and status.phase.beats:
        left = min(status.beats_left - 1, 9999)
        return DialFace(str(max(left, 0)), tr("beats left"), min(left / status.phase.beats, 1))
    return (
        DialFace(format_clock(int(status.elapsed_s)), ring=0) if status.state is State.PHASE else DialFace()
    )


def pacer_face(status: Status) -> DialFace:
    """Return the breathing pacer."""
    if status.cue is None or status.phase is None:
        return DialFace()
    return DialFace(fullness=pacer_fullness(status.phase.pacing, status.elapsed_s))


def pacer_fullness(pacing: tuple[Cue, ...], elapsed_s: float) -> float | None:
    """Return how full the lungs should be. A step that holds still keeps them as they were."""
    position, share = find_cue(pacing, elapsed_s)
    motions = [
        each.motion for each in pacing[position + 1 :] + pacing[: position + 1] if each.motion != "still"
    ]
    if not motions:
        return None
    risen = 1.0 if pacing[position].motion == "still" else (1 - math.cos(math.pi * share)) / 2
    return round(1 - risen if motions[-1] == "fall" else risen, 3)


class Dial(QWidget):
    """Fills its room with a circle, and repaints only when its face changes."""

    def __init__(self) -> None:
        super().__init__()
        self.face = DialFace()

    def show_face(self, face: DialFace) -> None:
        if face != self.face:
            self.face = face
            self.setAccessibleName(face.text)
            self.update(self._square().toAlignedRect())

    def paintEvent(self, event: QPaintEvent) -> None:
        face, square, theme = self.face, self._square(), colors()
        if face == DialFace():
            return
        side = square.width()
        ring = square.adjusted(0.04 * side, 0.04 * side, -0.04 * side, -0.04 * side)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            if face.fullness is None:
                painter.setPen(QPen(QColor(theme.border), 0.06 * side))
                painter.drawEllipse(ring)
                painter.setPen(QPen(QColor(theme.info), 0.06 * side, c=Qt.PenCapStyle.FlatCap))
                painter.drawArc(ring, 90 * 16, round(360 * 16 * (face.ring or 0)))
                self._paint_words(painter, square)
            else:
                for color, share in ((theme.info_soft, 1), (theme.info, face.fullness)):
                    radius = (side / 2 - 1) * (_EMPTY_LUNGS + (1 - _EMPTY_LUNGS) * share)
                    painter.setBrush(QColor(color))
                    painter.drawEllipse(square.center(), radius, radius)

    def _paint_words(self, painter: QPainter, square: QRectF) -> None:
        face, side, centred = self.face, square.width(), Qt.AlignmentFlag.AlignCenter
        painter.setPen(colors().text)
        painter.setFont(font(max(round(side * min(1.1 / len(face.text), 0.45)), 1), bold=True))
        painter.drawText(square, centred, face.text)
        painter.setFont(font(max(round(0.1 * side), 1)))
        painter.drawText(square.translated(QPointF(0, 0.22 * side)), centred, face.caption)

    def _square(self) -> QRectF:
        side = min(self.width(), self.height())
        return QRectF((self.width() - side) / 2, (self.height() - side) / 2, side, side)
