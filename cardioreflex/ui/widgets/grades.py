"""Signs for tones and grades. Each has its own shape and stands beside words, so none relies on colour."""

from functools import cache

from PySide6.QtCore import QByteArray, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPaintEvent, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QSizePolicy, QWidget

from cardioreflex.analysis.evidence import Performed
from cardioreflex.analysis.index import Grade, grade_severity
from cardioreflex.exam.stage import Assessment, Stage
from cardioreflex.ui.theme import SEVERITY_TONES, Tone, colors, font, translucent

_STAGE_TONES: dict[Stage, Tone] = {
    Stage.INCOMPLETE: "info",
    Stage.NONE: "good",
    Stage.EARLY: "warning",
    Stage.DEFINITE: "danger",
    Stage.SEVERE: "danger",
}
_CIRCLE = "M8 1a7 7 0 1 0 0 14A7 7 0 0 0 8 1z"
# An outline to fill, and the strokes drawn on it.
_SHAPES: dict[Tone, tuple[str, str]] = {
    "info": (_CIRCLE, "M8 7.4v4M8 4.6v.1"),
    "good": (_CIRCLE, "M4.8 8.2 7 10.4l4.2-4.7"),
    "warning": ("M8 .8 15.8 14.6H.2z", "M8 6v3.6M8 12.2v.1"),
    "danger": ("M1.5 1.5h13v13h-13z", "M5.3 5.3l5.4 5.4M10.7 5.3l-5.4 5.4"),
}


def tone_icon(tone: Tone) -> QIcon:
    """Return the sign of a tone: an "i", a tick, a triangle or a crossed square."""
    return _draw_sign(tone, colors().ink(tone), colors().on_accent)


def stage_tone(assessment: Assessment) -> Tone:
    """Return the tone in which a stage is shown. A provisional one earns no green tick."""
    tone = _STAGE_TONES[assessment.stage]
    return "info" if assessment.provisional and tone == "good" else tone


def grade_tone(grade: Grade) -> Tone | None:
    """Return the tone in which a grade is shown. A plain description has none."""
    severity = grade_severity(grade)
    return None if severity is None else SEVERITY_TONES[severity]


class GradeBadge(QWidget):
    """A verdict as a sign and words on a tinted ground. Without words it takes no room."""

    def __init__(self) -> None:
        super().__init__()
        self.setFont(font(bold=True))
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.say("", "info")

    def say(self, text: str, tone: Tone) -> None:
        self._text, self._tone = text, tone
        self.setAccessibleName(text)
        self.updateGeometry()
        self.update()

    def text(self) -> str:
        return self._text

    def sizeHint(self) -> QSize:
        return QSize(self.fontMetrics().horizontalAdvance(self._text) + 42 if self._text else 0, 26)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(translucent(colors().ink(self._tone), 0.4))
            painter.setBrush(QColor(colors().ground(self._tone)))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 12, 12)
            tone_icon(self._tone).paint(painter, 8, (self.height() - 16) // 2, 16, 16)
            painter.setPen(colors().ink(self._tone))
            painter.drawText(self.rect().adjusted(30, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, self._text)


@cache
def _draw_sign(tone: Tone, fill: str, stroke: str) -> QIcon:
    outline, strokes = _SHAPES[tone]
    drawing = (
        f'<svg viewBox="0 0 16 16"><path d="{outline}" fill="{fill}"/><path d="{strokes}" fill="none" '
        f'stroke="{stroke}" stroke-width="1.8" stroke-linecap="round" stroke-linejoin="round"/></svg>'
    )
    pixmap = QPixmap(96, 96)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        QSvgRenderer(QByteArray(drawing.encode())).render(painter)
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon


PERFORMED_TONES: dict[Performed, Tone] = {
    Performed.CONFIRMED: "good",
    Performed.UNCONFIRMED: "warning",
    Performed.CONTRADICTED: "danger",
}
