"""The diagram of electrode placement."""

from PySide6.QtCore import QByteArray, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QWidget

from cardioreflex.i18n import tr
from cardioreflex.ui.theme import colors, font

_WIDTH, _HEIGHT = 200, 170
_TORSO = (
    "M86 0v12c0 9-14 13-36 19C34 36 30 50 28 68l-7 78h22l11-74c3 28 9 42 9 62l-4 36h82l-4-36"
    "c0-20 6-34 9-62l11 74h22l-7-78c-2-18-6-32-22-37-22-6-36-10-36-19V0"
)
_BONES = "M58 37l36 5M142 37l-36 5M100 46v48M100 94c-8 14-20 22-34 24M100 94c8 14 20 22 34 24"
# Seen from the front, so the patient's right is on the left: letter, colour, centre.
_ELECTRODES = (
    ("R", "#d32f2f", QPointF(70, 53)),
    ("F", "#1b8a3f", QPointF(123, 126)),
    ("N", "#222222", QPointF(77, 126)),
)
_RADIUS = 11


class ElectrodeDiagram(QWidget):
    """A chest with the three electrodes of lead II, or with a strap."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(tr("Electrode positions"))
        self.setMinimumHeight(110)
        self._strap = False

    def show_strap(self, strap: bool) -> None:
        self._strap = strap
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, scale = colors(), min(self.width() / _WIDTH, self.height() / _HEIGHT)
        strap = f'<path d="M57 88h86l-2 12H59z" fill="{theme.muted}"/>'
        strap += f'<rect x="85" y="85" width="30" height="18" rx="8" fill="{theme.info}"/>'
        drawing = (
            f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" stroke-linecap="round" stroke-linejoin="round">'
            f'<path d="{_TORSO}" fill="{theme.raised}" stroke="{theme.muted}"/>'
            f'<path d="{_BONES}" fill="none" stroke="{theme.border}" stroke-width="2"/>'
            f"{strap if self._strap else ''}</svg>"
        )
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate((self.width() - _WIDTH * scale) / 2, (self.height() - _HEIGHT * scale) / 2)
            painter.scale(scale, scale)
            QSvgRenderer(QByteArray(drawing.encode())).render(painter, QRectF(0, 0, _WIDTH, _HEIGHT))
            painter.setFont(font(14, bold=True))
            for letter, color, centre in () if self._strap else _ELECTRODES:
                spot = QRectF(centre.x() - _RADIUS, centre.y() - _RADIUS, 2 * _RADIUS, 2 * _RADIUS)
                painter.setPen(QPen(QColor("white"), 1.2))
                painter.setBrush(QColor(color))
                painter.drawEllipse(spot)
                painter.drawText(spot, Qt.AlignmentFlag.AlignCenter, letter)
