"""The live ECG: a trace that sweeps across ECG paper and overwrites itself, as on a bedside monitor."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from cardioreflex.ecg.display import SweepFilter
from cardioreflex.engine.live_beats import LiveBeat
from cardioreflex.engine.sample_buffer import SampleBuffer
from cardioreflex.ui.plots.paper import PX_PER_MM, paint_grid, paint_trace
from cardioreflex.ui.theme import colors

_ERASED_PX = 16
_MARK_PX = 5
_SETTLING_S = 3
# A QRS complex points mostly one way, so the baseline lies below the middle.
_BASELINE_SHARE = 0.62


class Sweep(QWidget):
    """Holds one screenful, and repaints only the strip that changed, so a frame costs the same all day."""

    def __init__(self, fs: float, calibrated: bool, mains_hz: float) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumHeight(110)
        self._fs = fs
        self._calibrated = calibrated
        self._mains_hz = mains_hz
        self._speed_mm_s = 25.0
        self._gain_mm_mv = 10.0
        self._units_per_mv = 1.0
        self._signal = SampleBuffer()
        self._beats: Sequence[LiveBeat] = ()
        self._marked = 0
        self._paper = QPixmap()
        self.redraw()

    def set_scale(self, speed_mm_s: float, gain_mm_mv: float) -> None:
        self._speed_mm_s, self._gain_mm_mv = speed_mm_s, gain_mm_mv
        self.redraw()

    def redraw(self) -> None:
        """Draw the last screenful anew, as after a change of size, scale or channel."""
        self._px_per_sample = self._speed_mm_s * PX_PER_MM / self._fs
        self._screen = np.full(max(int(self.width() / self._px_per_sample), 2), np.nan, np.float32)
        self._filter = SweepFilter(self._fs, mains_hz=self._mains_hz)
        self._drawn = max(len(self._signal) - len(self._screen) - round(_SETTLING_S * self._fs), 0)
        self._take_new_samples()
        self.update()

    def show_signal(self, signal: SampleBuffer, beats: Sequence[LiveBeat]) -> None:
        """Move on to the end of a signal and its beats, both of which only grow."""
        self._signal, self._beats = signal, beats
        first = self._drawn
        if len(signal) - first > len(self._screen) // 2:
            self.redraw()
        elif len(signal) > first:
            self._take_new_samples()
            self._update_samples(first, self._drawn + self._erased)
        count = len(beats)
        for beat in beats[max(self._marked, count - 20) : count]:
            sample = round(beat.time_s * self._fs)
            self._update_samples(sample, sample)
        self._marked = count

    def resizeEvent(self, event: QResizeEvent) -> None:
        ratio = self.devicePixelRatioF()
        self._paper = QPixmap(self.size() * ratio)
        self._paper.setDevicePixelRatio(ratio)
        with QPainter(self._paper) as painter:
            paint_grid(painter, QRectF(self.rect()), QPointF(0, self._baseline_px))
        self.redraw()

    def paintEvent(self, event: QPaintEvent) -> None:
        area = event.rect()
        first = max(int((area.left() - 2) / self._px_per_sample) - 1, 0)
        end = min(int((area.right() + 3) / self._px_per_sample) + 2, len(self._screen))
        px_per_unit = self._gain_mm_mv * PX_PER_MM / self._units_per_mv
        y_px = np.clip(self._baseline_px - self._screen[first:end] * px_per_unit, 1, self.height() - 2)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._paper)
            paint_trace(
                painter, np.arange(first, end, dtype=float) * self._px_per_sample, y_px, colors().trace
            )
            self._paint_beats(painter, area)

    @property
    def _baseline_px(self) -> int:
        return round(self.height() * _BASELINE_SHARE)

    @property
    def _erased(self) -> int:
        return min(int(_ERASED_PX / self._px_per_sample), len(self._screen) // 2)

    def _take_new_samples(self) -> None:
        first, self._drawn = self._drawn, len(self._signal)
        cleaned = self._filter.feed(self._signal[first : self._drawn])[-len(self._screen) :]
        self._screen.put(np.arange(self._drawn - len(cleaned), self._drawn) % len(self._screen), cleaned)
        self._screen[np.arange(self._drawn, self._drawn + self._erased) % len(self._screen)] = np.nan
        if not self._calibrated and first // self._fs != self._drawn // self._fs:
            self._fit_units()

    def _fit_units(self) -> None:
        """Draw an uncalibrated signal about a millivolt high, rescaling only when it is well off."""
        sizes = np.abs(self._screen[np.isfinite(self._screen)])
        height = float(np.percentile(sizes, 99.7)) if len(sizes) else 0.0
        if height > 0 and not 0.6 < height / self._units_per_mv < 1.7:
            self._units_per_mv = height
            self.update()

    def _update_samples(self, first: int, end: int) -> None:
        left_px = int(first % len(self._screen) * self._px_per_sample) - _MARK_PX - 1
        width_px = int((end - first) * self._px_per_sample) + 2 * _MARK_PX + 4
        self.update(left_px, 0, width_px, self.height())
        self.update(left_px - self.width(), 0, width_px, self.height())

    def _paint_beats(self, painter: QPainter, area: QRect) -> None:
        oldest_s = (self._drawn + self._erased - len(self._screen)) / self._fs
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colors().info))
        for beat in self._beats[bisect_left(self._beats, oldest_s, key=lambda beat: beat.time_s) :]:
            x_px = round(beat.time_s * self._fs) % len(self._screen) * self._px_per_sample
            if area.left() - _MARK_PX <= x_px <= area.right() + _MARK_PX:
                corners = [QPointF(x_px - _MARK_PX, 2), QPointF(x_px + _MARK_PX, 2), QPointF(x_px, 10)]
                painter.drawPolygon(corners)
