"""What the patient is doing, drawn over what is asked: breaths over the pacer, pressure over its band."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from cardioreflex.analysis.performance.strain import LEAST_MMHG
from cardioreflex.engine.status import Status
from cardioreflex.exam import Floats
from cardioreflex.i18n import tr
from cardioreflex.ui.exam.dial import pacer_fullness
from cardioreflex.ui.theme import colors, font

_BAND_MMHG = (35, 45)
_GAUGE_MMHG = 60
# The pacer is drawn this far behind the present and ahead of it.
_PAST_S, _AHEAD_S = 20.0, 5.0


class EffortView(QWidget):
    """Hides itself when there is nothing to show. It scales with its room."""

    def __init__(self) -> None:
        super().__init__()
        self.mmhg: float | None = None
        self.curves: list[tuple[Floats, Floats]] = []
        self.hide()

    def show_status(self, status: Status) -> None:
        self.mmhg, self.curves = status.mouth_mmhg, _trace_breaths(status)
        self.setVisible(self.mmhg is not None or bool(self.curves))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self.mmhg is not None:
                self._paint_gauge(painter, self.mmhg)
            else:
                self._paint_breaths(painter)

    def _paint_gauge(self, painter: QPainter, mmhg: float) -> None:
        theme, width, height = colors(), self.width(), self.height()

        def bar(low: float, high: float, top: float, bottom: float, color: str) -> None:
            left, right = (width * min(max(end / _GAUGE_MMHG, 0), 1) for end in (low, high))
            painter.fillRect(QRectF(left, top * height, right - left, (bottom - top) * height), QColor(color))

        bar(0, _GAUGE_MMHG, 0.5, 0.9, theme.border)
        bar(*_BAND_MMHG, 0.42, 0.98, theme.good)
        bar(0, mmhg, 0.58, 0.82, theme.text if mmhg >= LEAST_MMHG else theme.warning)
        painter.setPen(theme.text)
        painter.setFont(font(max(min(height // 4, width // 10), 1), bold=True))
        words = tr("{mmhg:.0f} of 40 mmHg", mmhg=max(mmhg, 0))
        painter.drawText(QRectF(0, 0, width, 0.4 * height), Qt.AlignmentFlag.AlignCenter, words)

    def _paint_breaths(self, painter: QPainter) -> None:
        theme, width, height = colors(), self.width(), self.height()
        for (times_s, fullness), (color, share) in zip(
            self.curves, ((theme.info_soft, 0.14), (theme.text, 0.025)), strict=False
        ):
            xs, ys = width * (times_s + _PAST_S) / (_PAST_S + _AHEAD_S), height * (0.88 - 0.76 * fullness)
            painter.setPen(QPen(QColor(color), share * height, j=Qt.PenJoinStyle.RoundJoin))
            painter.drawPolyline(list(map(QPointF, xs.tolist(), ys.tolist())))
        now = width * _PAST_S / (_PAST_S + _AHEAD_S)
        painter.setPen(QPen(QColor(theme.info), 2))
        painter.drawLine(QPointF(now, 0), QPointF(now, height))


def _trace_breaths(status: Status) -> list[tuple[Floats, Floats]]:
    """Return the pacer and then the patient, from 0 to 1 against seconds from now."""
    if (
        status.breaths is None
        or status.phase is None
        or status.cue is None
        or not len(status.breaths.times_s)
    ):
        return []
    pacing = status.phase.pacing

    def asked(times_s: Floats) -> Floats:
        return np.array([pacer_fullness(pacing, status.elapsed_s + at_s) or 0.0 for at_s in times_s.tolist()])

    since_s = max(-_PAST_S, -status.elapsed_s)
    clock_s = np.linspace(since_s, _AHEAD_S, 80)
    times_s, values = status.breaths.times_s - status.now_s, status.breaths.values
    shown = np.isfinite(values) & (times_s >= since_s)
    curves = [(clock_s, asked(clock_s))]
    if shown.sum() > 1 and (size := np.nanmax(values) - np.nanmin(values)):
        fullness = (values[shown] - np.nanmin(values)) / size
        # Neither a belt nor the ECG says which way is in, so the pacer does.
        opposed = (fullness - fullness.mean()) @ asked(times_s[shown]) < 0
        curves.append((times_s[shown], 1 - fullness if opposed else fullness))
    return curves
