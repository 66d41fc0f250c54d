"""A stored ECG on its grid, with beats, their intervals and unreadable spans."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from cardioreflex import exam
from cardioreflex.analysis.charts.decimation import decimate_min_max
from cardioreflex.analysis.index import ChosenInterval
from cardioreflex.ecg.beats import SIGNAL_FAULT_NAMES, Beats
from cardioreflex.ecg.display import clean_strip
from cardioreflex.exam import BeatLabel, Floats, Recording
from cardioreflex.i18n import format_clock, tr
from cardioreflex.ui.plots.paper import PX_PER_MM, paint_grid, paint_trace
from cardioreflex.ui.plots.ribbons import Ribbon, paint_ribbon
from cardioreflex.ui.theme import colors, font, translucent

LANE_PX = 24
# The letters of ECG annotation, the same in every language.
BEAT_LETTERS = {
    BeatLabel.SINUS: "N",
    BeatLabel.SUPRAVENTRICULAR: "S",
    BeatLabel.VENTRICULAR: "V",
    BeatLabel.OTHER: "Q",
    BeatLabel.ARTEFACT: "X",
}
_FILTER_MARGIN_S = 2.0
# The share of the paper that the whole range of a signal other than a lead takes up.
_OTHER_SIGNAL_HEIGHT = 0.8
_RANGE_SAMPLES = 100_000
_CENTRED = Qt.AlignmentFlag.AlignCenter


class EcgStrip(QWidget):
    """The segment of a recording that fits at the chosen speed. The wheel moves along it."""

    moved = Signal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self.recording = Recording()
        self.signal: exam.Signal | None = None
        self.beats: Beats | None = None
        self.start_s = 0.0
        self.speed_mm_s = 25.0
        self.gain_mm_mv = 10.0
        self.filtered = True
        self._chosen: Sequence[ChosenInterval] = ()
        self.setMinimumHeight(130)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    @property
    def length_s(self) -> float:
        return self.width() / (self.speed_mm_s * PX_PER_MM)

    def x_at(self, time_s: float) -> float:
        return (time_s - self.start_s) * self.speed_mm_s * PX_PER_MM

    def time_at(self, x_px: float) -> float:
        return self.start_s + x_px / (self.speed_mm_s * PX_PER_MM)

    def show_recording(
        self, recording: Recording, beats: Beats | None = None, shown: int | None = None
    ) -> None:
        """Show the analysed lead, or the signal at position `shown`, staying at the same time."""
        self.recording, self.beats = recording, beats
        self.signal = recording.lead if shown is None else recording.signals[shown]
        self.move_to(self.start_s)

    def show_chosen(self, chosen: Sequence[ChosenInterval]) -> None:
        """Tint the intervals that made a ratio."""
        self._chosen = chosen
        self.update()

    def set_scale(self, speed_mm_s: float, gain_mm_mv: float, *, filtered: bool = True) -> None:
        """Change the scale about the middle, and whether wander and hum are taken out of the drawing."""
        middle_s = self.start_s + self.length_s / 2
        self.speed_mm_s, self.gain_mm_mv, self.filtered = speed_mm_s, gain_mm_mv, filtered
        self.centre_on(middle_s)

    def centre_on(self, time_s: float) -> None:
        self.move_to(time_s - self.length_s / 2)

    def move_to(self, start_s: float) -> None:
        self.start_s = max(min(start_s, self.recording.duration_s - self.length_s + 0.2), 0.0)
        self.moved.emit(self.start_s, self.start_s + self.length_s)
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.move_to(self.start_s)

    def wheelEvent(self, event: QWheelEvent) -> None:
        notches = (event.angleDelta().y() + event.angleDelta().x()) / 120
        self.move_to(self.start_s - notches * self.length_s / 8)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self.paint_strip(painter)

    def paint_strip(self, painter: QPainter) -> None:
        paper = QRectF(0, LANE_PX, self.width(), self.height() - LANE_PX)
        painter.fillRect(self.rect(), QColor(colors().raised))
        paint_grid(painter, paper, QPointF(round(self.x_at(0)), LANE_PX))
        for ribbon in self._list_ribbons():
            left, right = max(self.x_at(ribbon.start), 0), min(self.x_at(ribbon.end), self.width())
            if left < right:
                paint_ribbon(painter, QRectF(left, LANE_PX, right - left, paper.height()), ribbon)
        self._paint_times(painter)
        if self.signal is not None:
            painter.setClipRect(paper)
            paint_trace(painter, *self._trace_px(self.signal), colors().trace)
            painter.setClipping(False)
        elif self.beats is not None:
            painter.drawText(paper, _CENTRED, tr("This recording has intervals only, with no ECG."))
        if self.beats is not None:
            self._paint_beats(painter, self.beats)

    def _list_ribbons(self) -> list[Ribbon]:
        unreadable = self.beats.unreadable if self.beats is not None else ()
        roles = {"shortest": tr("min RR"), "longest": tr("max RR")}
        return [
            Ribbon(start_s, end_s, str(SIGNAL_FAULT_NAMES[cause]), colors().danger, 0.14)
            for start_s, end_s, cause in unreadable
        ] + [
            Ribbon(end_s - rr_ms / 1000, end_s, roles[role], colors().info, 0.16)
            for role, end_s, rr_ms in self._chosen
        ]

    def _trace_px(self, signal: exam.Signal) -> tuple[Floats, Floats]:
        fs, is_lead = signal.fs, signal.channel.is_lead
        first = max(int((self.start_s - _FILTER_MARGIN_S) * fs), 0)
        samples = signal.samples[first : int((self.start_s + self.length_s + _FILTER_MARGIN_S) * fs)]
        if self.filtered and is_lead:
            samples = clean_strip(samples.astype(np.float64), fs)
        known = samples[np.isfinite(samples)]
        low, high = np.percentile(known, [0.5, 99.7]) if len(known) else (0.0, 0.0)
        px_per_unit = self.gain_mm_mv * PX_PER_MM
        if not is_lead:
            low, high = _find_range(signal)
            px_per_unit = _OTHER_SIGNAL_HEIGHT * (self.height() - LANE_PX) / (float(high - low) or 1.0)
        elif not signal.calibrated:
            px_per_unit *= 1.5 / (float(high - low) or 1.0)
        x_px = ((first + np.arange(len(samples))) / fs - self.start_s) * self.speed_mm_s * PX_PER_MM
        y_px = (self.height() + LANE_PX) / 2 - (samples - (low + high) / 2) * px_per_unit
        return decimate_min_max(x_px, y_px, max(self.width(), 1) * 2)

    def _paint_times(self, painter: QPainter) -> None:
        painter.setFont(font(11))
        painter.setPen(colors().muted)
        step_s = 1 if self.speed_mm_s >= 25 else 2
        for second in range(
            int(self.start_s) // step_s * step_s, int(self.start_s + self.length_s) + 1, step_s
        ):
            painter.drawText(QPointF(self.x_at(second) + 3, self.height() - 4), format_clock(second))
        if self.signal is not None:
            corner = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom
            painter.drawText(self.rect().adjusted(0, 0, -6, -18), corner, _describe_scale(self.signal))
        painter.setFont(font())

    def _paint_beats(self, painter: QPainter, beats: Beats) -> None:
        theme = colors()
        end_s = self.start_s + self.length_s
        painter.setFont(font(13, bold=True))
        for position in range(*np.searchsorted(beats.times, [self.start_s, end_s])):
            label, doubtful = BeatLabel(beats.labels[position]), beats.doubtful[position]
            ink = theme.muted if label is BeatLabel.SINUS else theme.danger
            x_px = self.x_at(beats.times[position])
            painter.setPen(QPen(translucent(ink, 0.6), 0, Qt.PenStyle.DotLine))
            painter.drawLine(QLineF(x_px, LANE_PX, x_px, self.height() - 16))
            painter.setPen(theme.warning if doubtful else ink)
            painter.drawText(
                QRectF(x_px - 14, 0, 28, LANE_PX), _CENTRED, BEAT_LETTERS[label] + "?" * bool(doubtful)
            )
        painter.setFont(font(12))
        seen = beats.intervals.between(self.start_s, end_s + 3)
        for start_s, rr_ms, is_nn, readable in zip(
            seen.start_s, seen.rr_ms, seen.is_nn, seen.readable, strict=True
        ):
            between = QRectF(self.x_at(start_s), 0, rr_ms / 1000 * self.speed_mm_s * PX_PER_MM, LANE_PX)
            if readable and between.width() > 42:
                painter.setPen(theme.text if is_nn else theme.muted)
                painter.drawText(between, _CENTRED, f"{rr_ms:.0f}" if is_nn else f"({rr_ms:.0f})")


def _find_range(signal: exam.Signal) -> tuple[float, float]:
    """Return the range of a whole signal but for rare spikes, so that its scale holds while scrolling."""
    spaced = signal.samples[:: len(signal.samples) // _RANGE_SAMPLES + 1]
    known = spaced[np.isfinite(spaced)]
    low, high = np.percentile(known, [0.2, 99.8]) if len(known) else (0.0, 0.0)
    return float(low), float(high)


def _describe_scale(signal: exam.Signal) -> str:
    if not signal.calibrated:
        return tr("amplitude not calibrated")
    if signal.channel.is_lead:
        return ""
    low, high = _find_range(signal)
    return tr("from {low:.4g} to {high:.4g} {unit}", low=low, high=high, unit=signal.unit)
