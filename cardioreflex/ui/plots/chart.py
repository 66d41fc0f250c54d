"""The window's one renderer of the charts that `analysis.charts` builds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, QSize, Qt
from PySide6.QtGui import QFontMetrics, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from cardioreflex.analysis import charts
from cardioreflex.analysis.charts.decimation import decimate_min_max
from cardioreflex.ui.plots.canvas import Canvas, NumberAxis, make_caption
from cardioreflex.ui.plots.ribbons import Ribbon, Ribbons
from cardioreflex.ui.theme import colors, font, translucent
from cardioreflex.ui.widgets import STRETCH, Card, ElidedLabel, Label, clear_layout, row

_DASHES = {"solid": Qt.PenStyle.SolidLine, "dashed": Qt.PenStyle.DashLine, "dotted": Qt.PenStyle.DotLine}
# pyqtgraph's name of each symbol, and its size in pixels.
_SYMBOLS = {
    "dot": ("o", 4),
    "circle": ("o", 9),
    "cross": ("x", 9),
    "triangle_up": ("t1", 11),
    "triangle_down": ("t", 11),
}
_COLUMNS_OF_A_CURVE = 2000
_HEIGHTS_PX = (180, 260)


class ChartView(Card):
    """A chart with its title, legend and caption."""

    def __init__(self, chart: charts.Chart | None = None) -> None:
        self.title = ElidedLabel(role="strong")
        self.canvas = Canvas()
        self._legend = row(spacing=12)
        self._caption = Label(role="caption", wrap=True)
        self._square = False
        super().__init__(
            self.title, (self.canvas, 1), row(STRETCH, self._legend, STRETCH), self._caption, margin=10
        )
        self.body.setSpacing(2)
        self.canvas.setMinimumHeight(_HEIGHTS_PX[0])
        # The wheel is to scroll the page that the chart is on.
        self.canvas.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        if chart is not None:
            self.show_chart(chart)

    def show_chart(self, chart: charts.Chart) -> None:
        self.title.setText(str(chart.title))
        self._caption.setText(str(chart.caption or ""))
        self._caption.setVisible(chart.caption is not None)
        clear_layout(self._legend)
        for entry in chart.legend:
            self._legend.addWidget(_LegendEntry(entry))
        view = self.canvas.view
        for item in [item for item in view.allChildren() if item.parentItem() is view.childGroup]:
            view.removeItem(item)
        _set_axis(self.canvas.x_axis, chart.x, str(chart.x.title))
        # An index's name is too long for the side of a small chart, and stands above it already.
        _set_axis(self.canvas.y_axis, chart.y, str(chart.y.title).removeprefix(str(chart.title)).lstrip(", "))
        metrics = QFontMetrics(font(12))
        widest_px = max((metrics.horizontalAdvance(str(tick.label)) for tick in chart.y.ticks), default=0)
        self.canvas.y_axis.setWidth(widest_px + 26)
        view.setRange(xRange=(chart.x.low, chart.x.high), yRange=(chart.y.low, chart.y.high), padding=0)
        for order, layer in enumerate(chart.layers):
            item = _make_item(layer, chart)
            item.setZValue(order)
            view.addItem(item, ignoreBounds=True)
        self._square = chart.square
        self._keep_square()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.canvas.setMinimumHeight(int(np.clip(self.window().height() / 4, *_HEIGHTS_PX)))
        self._keep_square()

    def _keep_square(self) -> None:
        spare_px = max(self.canvas.width() - self.canvas.height() - 20, 0) // 2 if self._square else 0
        self.canvas.plot_item.layout.setContentsMargins(2 + spare_px, 8, 14 + spare_px, 2)


class ChartGrid(QWidget):
    """Charts in rows of `columns`. Views are kept and reused, since making one is slow."""

    def __init__(self, columns: int = 2) -> None:
        super().__init__()
        self._columns = columns
        self._views: list[ChartView] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(8)
        for place in range(columns):
            self._grid.setColumnStretch(place, 1)

    @property
    def views(self) -> list[ChartView]:
        return [view for view in self._views if not view.isHidden()]

    def show_charts(self, shown: Sequence[charts.Chart]) -> None:
        while len(self._views) < len(shown):
            view = ChartView()
            self._grid.addWidget(view, *divmod(len(self._views), self._columns))
            self._views.append(view)
        for place, view in enumerate(self._views):
            view.setVisible(place < len(shown))
            if place < len(shown):
                view.show_chart(shown[place])


class _LegendEntry(QWidget):
    def __init__(self, layer: charts.Line | charts.Points | charts.Region) -> None:
        super().__init__()
        self._layer = layer
        self.setFont(font(12))
        self.setFixedSize(QSize(self.fontMetrics().horizontalAdvance(str(layer.legend)) + 26, 18))

    def paintEvent(self, event: QPaintEvent) -> None:
        layer = self._layer
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(colors().muted)
            painter.drawText(
                self.rect().adjusted(24, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, str(layer.legend)
            )
            if isinstance(layer, charts.Line):
                painter.setPen(_line_pen(layer))
                painter.drawLine(QLineF(0, 9, 19, 9))
            elif isinstance(layer, charts.Region):
                painter.fillRect(QRectF(4, 3, 15, 12), translucent(_ink(layer.tone), layer.shade))
            else:
                painter.translate(12, 9)
                pg.graphicsItems.ScatterPlotItem.drawSymbol(painter, **_point_style(layer))


def _ink(tone: charts.Tone) -> str:
    theme = colors()
    return {
        charts.Tone.MAIN: theme.series[0],
        charts.Tone.SECOND: theme.series[1],
        charts.Tone.MUTED: theme.muted,
        charts.Tone.ALERT: theme.danger,
    }[tone]


def _set_axis(item: NumberAxis, axis: charts.Axis, title: str) -> None:
    item.set_title(title)
    item.setTicks([[(tick.value, str(tick.label)) for tick in axis.ticks]])


def _line_pen(line: charts.Line) -> QPen:
    # A wide pen is slow on a long curve.
    width = 1.6 if len(line.x) < 600 and line.tone is not charts.Tone.MUTED else 1
    return pg.mkPen(_ink(line.tone), width=width, style=_DASHES[line.dash])


def _point_style(points: charts.Points) -> dict[str, Any]:
    symbol, size = _SYMBOLS[points.symbol]
    ink, hollow = _ink(points.tone), points.symbol == "circle"
    return {
        "symbol": symbol,
        "size": size,
        "pen": pg.mkPen(ink, width=1.6) if hollow else pg.mkPen(None),
        "brush": pg.mkBrush(colors().surface if hollow else translucent(ink, 0.6 if size < 5 else 1)),
    }


def _make_item(layer: charts.Layer, chart: charts.Chart) -> Any:
    ink = _ink(layer.tone)
    match layer:
        case charts.Line():
            ascending = bool((np.diff(layer.x) > 0).all())
            x, y = (
                decimate_min_max(layer.x, layer.y, _COLUMNS_OF_A_CURVE) if ascending else (layer.x, layer.y)
            )
            return pg.PlotCurveItem(x, y, pen=_line_pen(layer), connect="finite", antialias=True)
        case charts.Points():
            known = np.isfinite(layer.y)
            return pg.ScatterPlotItem(layer.x[known], layer.y[known], antialias=True, **_point_style(layer))
        case charts.Area():
            return pg.PlotCurveItem(
                layer.x, layer.y, pen=None, fillLevel=0, brush=translucent(ink, layer.shade)
            )
        case charts.Bars():
            brush = translucent(ink, layer.shade)
            return pg.BarGraphItem(x=layer.x, height=layer.y, width=layer.width, pen=ink, brush=brush)
        case charts.Region():
            ribbons = Ribbons()
            ribbons.set_ribbons([Ribbon(layer.low, layer.high, str(layer.text or ""), ink, layer.shade)])
            return ribbons
        case charts.Label():
            return _make_label(layer, chart)


def _make_label(label: charts.Label, chart: charts.Chart) -> Any:
    across = (label.x - chart.x.low) / (chart.x.high - chart.x.low)
    up = (label.y - chart.y.low) / (chart.y.high - chart.y.low)
    above = up < 0.1 or (label.side == "above" and up < 0.92)
    sideways = 0.0 if across < 0.03 else 1.0 if across > 0.97 else 0.5
    ink = colors().text if label.tone is charts.Tone.MAIN else _ink(label.tone)
    caption = make_caption(str(label.text), ink, (sideways, 1.0 if above else 0.0))
    caption.setPos(label.x, label.y)
    return caption
