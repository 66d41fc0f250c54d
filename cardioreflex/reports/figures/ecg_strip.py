"""The ECG around a chosen interval, on a true millimetre grid."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cardioreflex.ecg.display import clean_strip
from cardioreflex.exam import Floats, Signal
from cardioreflex.i18n import Wording, format_clock, msg
from cardioreflex.reports.page.boxes import Box, beside, padded, sticky
from cardioreflex.reports.page.column import Column
from cardioreflex.reports.page.fonts import text_width_mm
from cardioreflex.reports.page.pen import Pen, Rect
from cardioreflex.reports.page.style import ACCENT, ECG_GRID_BOLD, ECG_GRID_FINE, INK, SMALL, TICK, Stroke

SPEED_MM_S = 25.0
GAIN_MM_MV = 10.0

_SQUARE_MM = 5
_LEAST_HEIGHT_MM, _MOST_HEIGHT_MM = 15, 50
_UNCALIBRATED_SWING_MM = 12.0
_PULSE_MM = 10  # the room for the 1 mV calibration pulse
_CONTEXT_S = 0.3  # the least ECG shown on each side of the interval
_FILTER_MARGIN_S = 3.0
_BRACKET_MM = 3.4
_TRACE = Stroke(INK, 0.22)


class StripInterval(NamedTuple):
    """An interval to centre a strip on and to measure, under a title."""

    title: Wording
    end_s: float
    rr_ms: float


class _Trace(NamedTuple):
    """The samples around an interval, centred on zero, and the time at which each row of paper starts."""

    interval: StripInterval
    rows_s: list[float]
    time_s: Floats
    level: Floats
    swing: float


class _Paper(NamedTuple):
    """What strips that are read together share. `gain` is mm per mV if `calibrated`, else per unit."""

    column: Column
    height_mm: int
    gain: float
    calibrated: bool


def ecg_strips(column: Column, lead: Signal, intervals: Sequence[StripInterval]) -> list[Box]:
    """Draw the two beats of each interval with their neighbours. A long pause runs over several rows."""
    width_mm = int(column.width // _SQUARE_MM) * _SQUARE_MM
    row_s = (width_mm - _PULSE_MM * lead.calibrated) / SPEED_MM_S
    traces = [_read(lead, interval, row_s) for interval in intervals]
    swing = max(trace.swing for trace in traces)
    gain = GAIN_MM_MV if lead.calibrated else _UNCALIBRATED_SWING_MM / (swing or 1)
    while swing * gain > _MOST_HEIGHT_MM - 1:
        gain /= 2  # as an electrocardiograph does; the caption and the pulse both show it
    height_mm = max(math.ceil((swing * gain + 1) / _SQUARE_MM) * _SQUARE_MM, _LEAST_HEIGHT_MM)
    paper = _Paper(column.sized(width_mm), height_mm, gain, lead.calibrated)
    boxes = []
    for trace in traces:
        boxes.append(sticky(_caption(paper, trace.interval)))
        boxes += [_row(paper, trace, start_s) for start_s in trace.rows_s]
    return boxes


def _caption(paper: _Paper, interval: StripInterval) -> Box:
    column = paper.column
    scale = (
        msg("25 mm/s, {gain} mm/mV", gain=paper.gain) if paper.calibrated else msg("25 mm/s, uncalibrated")
    )
    title = column.text(f"{column.say(interval.title)}, {format_clock(interval.end_s)}", SMALL.strong())
    return padded(beside([(0, title), (0, padded(column.text(scale, TICK, "right"), 0.4, 0))]), 0.8, 0)


def _read(lead: Signal, interval: StripInterval, row_s: float) -> _Trace:
    fs, rr_s = lead.fs, interval.rr_ms / 1000
    rows = math.ceil((rr_s + 2 * _CONTEXT_S) / row_s)
    # Whole squares lie before the first beat, so that a ruler starts from a bold line.
    square_s = _SQUARE_MM / SPEED_MM_S
    start_s = interval.end_s - rr_s - square_s * round((rows * row_s - rr_s) / 2 / square_s)
    end_s = start_s + rows * row_s
    first = max(math.floor((start_s - _FILTER_MARGIN_S) * fs), 0)
    samples = clean_strip(lead.samples[first : math.ceil((end_s + _FILTER_MARGIN_S) * fs)], fs)
    time_s = (first + np.arange(len(samples))) / fs
    shown = (time_s >= start_s) & (time_s <= end_s)
    time_s, level = time_s[shown], samples[shown].astype(np.float64)
    known = level[np.isfinite(level)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    rows_s = [start_s + row * row_s for row in range(rows)]
    return _Trace(interval, rows_s, time_s, level - (low + high) / 2, high - low)


def _row(paper: _Paper, trace: _Trace, start_s: float) -> Box:
    lead_in_mm, width_mm = _PULSE_MM * paper.calibrated, paper.column.width
    across_mm = lead_in_mm + (trace.time_s - start_s) * SPEED_MM_S
    shown = (across_mm >= lead_in_mm) & (across_mm <= width_mm)
    end_mm = lead_in_mm + (trace.interval.end_s - start_s) * SPEED_MM_S
    beats_mm = (end_mm - trace.interval.rr_ms / 1000 * SPEED_MM_S, end_mm)
    label = paper.column.say(msg("{rr:.0f} ms", rr=trace.interval.rr_ms))

    def paint(pen: Pen, x: float, y: float) -> None:
        area = Rect(x, y + 0.6, width_mm, paper.height_mm)
        _paint_grid(pen, area)
        if paper.calibrated:
            foot, top = area.bottom - 2, area.bottom - 2 - paper.gain
            pen.curve(x + np.array([0.5, 2, 2, 7, 7, 8.5]), [foot, foot, top, top, foot, foot], _TRACE)
        pen.curve(x + across_mm[shown], area.y + area.height / 2 - trace.level[shown] * paper.gain, _TRACE)
        traced = area._replace(x=x + lead_in_mm, width=width_mm - lead_in_mm)
        _paint_bracket(pen, traced, [x + at for at in beats_mm], label)

    return Box(0.6 + paper.height_mm + _BRACKET_MM, paint)


def _paint_grid(pen: Pen, area: Rect) -> None:
    for step, stroke in ((1, Stroke(ECG_GRID_FINE, 0.08)), (_SQUARE_MM, Stroke(ECG_GRID_BOLD, 0.15))):
        upright = [
            (area.x + at, area.y, area.x + at, area.bottom) for at in range(0, int(area.width) + 1, step)
        ]
        level = [
            (area.x, area.y + at, area.right, area.y + at) for at in range(0, int(area.height) + 1, step)
        ]
        pen.segments(upright + level, stroke)


def _paint_bracket(pen: Pen, area: Rect, beats: list[float], label: str) -> None:
    """Mark the two beats under the grid, and write the interval between them."""
    stroke, level = Stroke(ACCENT, 0.25), area.bottom + 1.7
    left, right = max(beats[0], area.x), min(beats[1], area.right)
    if left >= right:
        return
    pen.segments([(at, area.bottom - 1, at, level + 1) for at in beats if left <= at <= right], stroke)
    style = SMALL.strong().coloured(ACCENT)
    middle, half = (left + right) / 2, text_width_mm(label, style) / 2 + 0.5
    if right - left > 2 * half:
        pen.segments([(left, level, middle - half, level), (middle + half, level, right, level)], stroke)
        pen.text(middle, level + 0.9, label, style, "centre")
        return
    pen.line(left, level, right, level, stroke)
    if right + 2 * half < area.right:
        pen.text(right + 0.8, level + 0.9, label, style)
