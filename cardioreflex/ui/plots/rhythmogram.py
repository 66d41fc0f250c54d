"""The rhythmogram: intervals against time, with phases, unreadable stretches and marks to drag."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from cardioreflex.analysis.charts.decimation import decimate_min_max
from cardioreflex.analysis.index import ChosenInterval
from cardioreflex.ecg.beats import SIGNAL_FAULT_NAMES, Intervals, UnreadableSpan
from cardioreflex.exam import Span
from cardioreflex.i18n import tr
from cardioreflex.protocols import Activity
from cardioreflex.ui.plots.canvas import Canvas, make_caption, make_shade
from cardioreflex.ui.plots.ribbons import Ribbon, Ribbons
from cardioreflex.ui.theme import colors

_NARROWEST_S = 10.0
_LEAST_HEIGHT_MS = 200.0
_NO_INTERVALS = Intervals(np.empty(0), np.empty(0), np.empty(0, bool), np.empty(0, bool))


class MarkHandle(NamedTuple):
    """A mark that can be dragged between two times. `key` comes back in `mark_moved`."""

    key: int
    time_s: float
    label: str = ""
    earliest_s: float = 0.0
    latest_s: float = math.inf


class _TimeView(pg.ViewBox):
    """Pans and zooms in time, and selects a stretch on a drag with Shift."""

    clicked = Signal(float)
    selected = Signal(float, float)

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            event.accept()
            self.clicked.emit(self.mapToView(event.pos()).x())

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if not event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        self.selected.emit(*sorted(self.mapToView(at).x() for at in (event.buttonDownPos(), event.pos())))


class Rhythmogram(Canvas):
    """NN intervals as a line that breaks at every other interval, and those others as crosses.

    If `movable`, the wheel zooms and a drag pans. The height always fits the NN intervals in sight.
    """

    clicked = Signal(float)
    stretch_selected = Signal(float, float)
    mark_moved = Signal(int, float)

    def __init__(self, *, movable: bool = True) -> None:
        super().__init__(clock=True, view=_TimeView(enableMenu=False))
        theme = colors()
        self.y_axis.set_title(tr("RR, ms"))
        self.y_axis.setWidth(54)
        self._intervals = _NO_INTERVALS
        self._length_s = _NARROWEST_S
        self.curve = pg.PlotCurveItem(pen=pg.mkPen(theme.info), connect="finite", antialias=True)
        self._others = pg.ScatterPlotItem(symbol="x", size=7, pen=None, brush=theme.warning)
        self._phases, self._unreadable = Ribbons(), Ribbons(captions_below=True)
        self._cursor = make_shade(0, 0, theme.text, 0.1)
        self._selection = make_shade(0, 0, theme.warning, 0.3)
        self._rings = pg.ScatterPlotItem(size=13, pen=pg.mkPen(theme.danger, width=2), brush=None)
        self._lengths = [make_caption("", theme.danger, (-0.15, 0.5)) for _ in range(2)]
        self.handles: list[pg.InfiniteLine] = []
        shades = (self._phases, self._unreadable, self._cursor, self._selection)
        for item in (*shades, self.curve, self._others, self._rings, *self._lengths):
            self.view.addItem(item, ignoreBounds=True)
        self.view.disableAutoRange()
        self.view.setMouseEnabled(movable, False)
        self.view.clicked.connect(self.clicked)
        self.view.selected.connect(self.stretch_selected)
        self.view.sigXRangeChanged.connect(self._redraw)
        self.show_range(0, 60)

    @property
    def range_s(self) -> tuple[float, float]:
        start_s, end_s = self.view.viewRange()[0]
        return start_s, end_s

    def show_intervals(self, intervals: Intervals, unreadable: Sequence[UnreadableSpan] = ()) -> None:
        """Replace the intervals, keeping the stretch of time in sight."""
        self._intervals = intervals
        self._unreadable.set_ribbons(
            Ribbon(start_s, end_s, str(SIGNAL_FAULT_NAMES[cause]), colors().danger, 0.18)
            for start_s, end_s, cause in unreadable
        )
        self._redraw()

    def show_spans(self, spans: Sequence[Span]) -> None:
        """Name the phases, and tint those in which the patient does something."""
        self._phases.set_ribbons(
            Ribbon(span.start_s, span.end_s, str(span.phase.title), colors().muted, 0.04)
            if span.phase.activity is Activity.REST
            else Ribbon(span.start_s, span.end_s, str(span.phase.title), colors().info, 0.12)
            for span in spans
        )

    def show_marks(self, marks: Sequence[MarkHandle]) -> None:
        """Replace the marks that can be dragged."""
        for line in self.handles:
            self.view.removeItem(line)
        self.handles = [self._make_handle(mark) for mark in marks]

    def show_chosen(self, chosen: Sequence[ChosenInterval]) -> None:
        """Ring the intervals that made a ratio; a single pair also gets its lengths."""
        self._rings.setData(pos=[(interval.end_s, interval.rr_ms) for interval in chosen])
        for position, caption in enumerate(self._lengths):
            caption.setVisible(position < len(chosen) <= len(self._lengths))
            if position < len(chosen):
                caption.setText(tr("{value:.0f} ms", value=chosen[position].rr_ms))
                caption.setPos(chosen[position].end_s, chosen[position].rr_ms)

    def show_cursor(self, start_s: float, end_s: float) -> None:
        """Shade the stretch that the ECG shows."""
        self._cursor.setRegion((start_s, end_s))

    def show_selection(self, stretch_s: tuple[float, float] | None) -> None:
        self._selection.setRegion(stretch_s or (0, 0))

    def show_range(self, start_s: float, end_s: float) -> None:
        self.view.setXRange(start_s, max(end_s, start_s + _NARROWEST_S), padding=0)

    def show_all(self, length_s: float | None = None) -> None:
        """Zoom out to the whole recording. Giving its length also keeps panning within it."""
        if length_s is not None:
            self._length_s = max(length_s, _NARROWEST_S)
            self.view.setLimits(xMin=0, xMax=self._length_s, minXRange=_NARROWEST_S)
        self.show_range(0, self._length_s)

    def _make_handle(self, mark: MarkHandle) -> pg.InfiniteLine:
        line = pg.InfiniteLine(
            mark.time_s,
            pen=pg.mkPen(colors().info, width=2),
            hoverPen=pg.mkPen(colors().warning, width=4),
            movable=True,
            bounds=(mark.earliest_s, mark.latest_s if math.isfinite(mark.latest_s) else None),
            markers=[("<|>", 0.5, 9)],
        )
        line.setCursor(Qt.CursorShape.SizeHorCursor)
        if mark.label:
            # The label is a format string to pyqtgraph.
            words = mark.label.replace("{", "{{").replace("}", "}}")
            pg.InfLineLabel(line, words, position=0.08, color=colors().info, anchors=[(0, 0.5), (1, 0.5)])
        line.sigPositionChangeFinished.connect(partial(self._drop_handle, mark.key))
        self.view.addItem(line, ignoreBounds=True)
        return line

    def _drop_handle(self, key: int, line: pg.InfiniteLine) -> None:
        self.mark_moved.emit(key, float(line.value()))

    def _redraw(self) -> None:
        first, last = np.searchsorted(self._intervals.end_s, self.range_s)
        seen = self._intervals[max(int(first) - 1, 0) : int(last) + 1]
        line_ms = np.where(seen.is_nn, seen.rr_ms, np.nan)
        self.curve.setData(*decimate_min_max(seen.end_s, line_ms, max(self.width(), 800)))
        fitted_ms = seen.rr_ms[seen.is_nn if seen.is_nn.sum() > len(seen) / 2 else seen.readable]
        low_ms, high_ms = (fitted_ms.min(), fitted_ms.max()) if len(fitted_ms) else (600.0, 1000.0)
        middle_ms, height_ms = (low_ms + high_ms) / 2, max(high_ms - low_ms, _LEAST_HEIGHT_MS)
        self.view.setYRange(middle_ms - 0.65 * height_ms, middle_ms + 0.8 * height_ms, padding=0)
        # An interval off the scale sits on its edge, so that it is still seen.
        others = np.flatnonzero(seen.readable & ~seen.is_nn)
        others = others[:: len(others) // 3000 + 1]
        edges_ms = (middle_ms - 0.6 * height_ms, middle_ms + 0.6 * height_ms)
        self._others.setData(seen.end_s[others], np.clip(seen.rr_ms[others], *edges_ms))
