"""The rhythmogram of `analysis.charts` in the window, with zoom, a selection and marks to drag."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from cardioreflex.analysis.charts.rhythmogram import MOST_LABELLED, RhythmogramLayers, build_rhythmogram
from cardioreflex.analysis.index import ChosenInterval
from cardioreflex.ecg.beats import Intervals, UnreadableSpan
from cardioreflex.exam import Span
from cardioreflex.i18n import tr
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
    """Pans and zooms in time, and selects a segment on a drag with Shift."""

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
    """NN intervals as a line that breaks at each interval that is not NN, which is a cross.

    If `movable`, the wheel zooms and a drag pans. The height always fits the NN intervals in sight.
    """

    clicked = Signal(float)
    segment_selected = Signal(float, float)
    mark_moved = Signal(int, float)

    def __init__(self, *, movable: bool = True) -> None:
        super().__init__(clock=True, view=_TimeView(enableMenu=False))
        theme = colors()
        self.y_axis.set_title(tr("RR, ms"))
        self.y_axis.setWidth(54)
        self._intervals = _NO_INTERVALS
        self._unreadable: Sequence[UnreadableSpan] = ()
        self._spans: Sequence[Span] = ()
        self._chosen: Sequence[ChosenInterval] = ()
        self._length_s = _NARROWEST_S
        self._curve = pg.PlotCurveItem(pen=pg.mkPen(theme.info), connect="finite", antialias=True)
        self._isolated = pg.ScatterPlotItem(size=3, pen=None, brush=theme.info)
        self._excluded = pg.ScatterPlotItem(symbol="x", size=7, pen=None, brush=theme.warning)
        self._phases, self._faults = Ribbons(), Ribbons(captions_below=True)
        self._cursor = make_shade(0, 0, theme.text, 0.1)
        self._selection = make_shade(0, 0, theme.warning, 0.3)
        self._rings = pg.ScatterPlotItem(size=13, pen=pg.mkPen(theme.danger, width=2), brush=None)
        self._lengths = [make_caption("", theme.danger, (-0.15, 0.5)) for _ in range(MOST_LABELLED)]
        self.handles: list[pg.InfiniteLine] = []
        shades = (self._phases, self._faults, self._cursor, self._selection)
        for item in (*shades, self._curve, self._isolated, self._excluded, self._rings, *self._lengths):
            self.view.addItem(item, ignoreBounds=True)
        self.view.disableAutoRange()
        self.view.setMouseEnabled(movable, False)
        self.view.clicked.connect(self.clicked)
        self.view.selected.connect(self.segment_selected)
        self.view.sigXRangeChanged.connect(self._redraw)
        self.show_range(0, 60)

    @property
    def range_s(self) -> tuple[float, float]:
        start_s, end_s = self.view.viewRange()[0]
        return start_s, end_s

    def show_intervals(self, intervals: Intervals, unreadable: Sequence[UnreadableSpan] = ()) -> None:
        """Replace the intervals, keeping the segment of time in sight."""
        self._intervals, self._unreadable = intervals, unreadable
        self._redraw()

    def show_spans(self, spans: Sequence[Span]) -> None:
        """Name the phases, and tint those in which the patient does something."""
        self._spans = spans
        self._redraw()

    def show_marks(self, marks: Sequence[MarkHandle]) -> None:
        """Replace the marks that can be dragged."""
        for line in self.handles:
            self.view.removeItem(line)
        self.handles = [self._make_handle(mark) for mark in marks]

    def show_chosen(self, chosen: Sequence[ChosenInterval]) -> None:
        """Ring the intervals that made a ratio; a few also get their lengths."""
        self._chosen = chosen
        self._redraw()

    def show_cursor(self, start_s: float, end_s: float) -> None:
        """Shade the segment that the ECG shows."""
        self._cursor.setRegion((start_s, end_s))

    def show_selection(self, segment_s: tuple[float, float] | None) -> None:
        self._selection.setRegion(segment_s or (0, 0))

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
        fitted_ms = seen.rr_ms[seen.is_nn if seen.is_nn.sum() > len(seen) / 2 else seen.readable]
        low_ms, high_ms = (fitted_ms.min(), fitted_ms.max()) if len(fitted_ms) else (600.0, 1000.0)
        middle_ms, height_ms = (low_ms + high_ms) / 2, max(high_ms - low_ms, _LEAST_HEIGHT_MS)
        self.view.setYRange(middle_ms - 0.65 * height_ms, middle_ms + 0.8 * height_ms, padding=0)
        columns = max(self.width(), 800)
        layers = build_rhythmogram(seen, self.range_s, self._unreadable, self._spans, self._chosen, columns)
        self._draw(layers, (middle_ms - 0.6 * height_ms, middle_ms + 0.6 * height_ms))

    def _draw(self, layers: RhythmogramLayers, edges_ms: tuple[float, float]) -> None:
        """Refill the plot's items, since this runs at each step of a drag."""
        theme = colors()
        self._phases.set_ribbons(
            Ribbon(
                phase.low,
                phase.high,
                str(phase.text),
                theme.info if phase.shade else theme.muted,
                phase.shade or 0.04,
            )
            for phase in layers.phases
        )
        self._faults.set_ribbons(
            Ribbon(fault.low, fault.high, str(fault.text), theme.danger, 0.18) for fault in layers.unreadable
        )
        self._curve.setData(layers.nn.x, layers.nn.y)
        # An interval off the scale sits on its edge, so that it is still seen.
        for item, points in ((self._isolated, layers.isolated), (self._excluded, layers.excluded)):
            item.setData(points.x, np.clip(points.y, *edges_ms))
        self._rings.setData(
            pos=[at for points in layers.chosen for at in zip(points.x, points.y, strict=True)]
        )
        for caption, length in zip_longest(self._lengths, layers.lengths):
            caption.setVisible(length is not None)
            if length is not None:
                caption.setText(tr("{value:.0f} ms", value=length.y))
                caption.setPos(length.x, length.y)
