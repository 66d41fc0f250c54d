"""Named ranges across a plot, painted as one item however many there are."""

from collections.abc import Iterable
from typing import NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QPainter

from cardioreflex.ui.theme import font, translucent

_NARROWEST_ELIDED_PX = 40


class Ribbon(NamedTuple):
    """A range of the horizontal axis, tinted with a colour at an opacity from 0 to 1."""

    start: float
    end: float
    caption: str
    color: str
    opacity: float


def paint_ribbon(painter: QPainter, area: QRectF, ribbon: Ribbon, *, caption_below: bool = False) -> None:
    """Tint an area given in pixels, and write as much of the caption as fits."""
    painter.fillRect(area, translucent(ribbon.color, ribbon.opacity))
    painter.setPen(translucent(ribbon.color, 0.45))
    painter.drawLine(QLineF(area.topLeft(), area.bottomLeft()))
    room = area.adjusted(3, 2, 0, -2)
    painter.setFont(font(12))
    if room.width() >= min(painter.fontMetrics().horizontalAdvance(ribbon.caption) + 1, _NARROWEST_ELIDED_PX):
        painter.setPen(ribbon.color)
        words = painter.fontMetrics().elidedText(
            ribbon.caption, Qt.TextElideMode.ElideRight, int(room.width())
        )
        painter.drawText(
            room, Qt.AlignmentFlag.AlignBottom if caption_below else Qt.AlignmentFlag.AlignTop, words
        )


class Ribbons(pg.GraphicsObject):
    """Ribbons of the plot's full height, behind its curves."""

    def __init__(self, *, captions_below: bool = False) -> None:
        super().__init__()
        self._ribbons: list[Ribbon] = []
        self._captions_below = captions_below
        self.setZValue(-200)

    def set_ribbons(self, ribbons: Iterable[Ribbon]) -> None:
        self._ribbons = list(ribbons)
        self.update()

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: object) -> None:
        sight, to_pixels = self.boundingRect().normalized(), painter.transform()
        painter.resetTransform()
        for ribbon in self._ribbons:
            start, end = max(ribbon.start, sight.left()), min(ribbon.end, sight.right())
            if start < end:
                area = to_pixels.mapRect(QRectF(start, sight.top(), end - start, sight.height()))
                paint_ribbon(painter, area, ribbon, caption_below=self._captions_below)
        painter.setTransform(to_pixels)
