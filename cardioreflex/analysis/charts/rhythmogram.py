"""The rhythmogram (tachogram): RR intervals against time, built once for the report and the window."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cardioreflex.analysis.charts.axes import clock_axis, fitted_axis, guide, plain
from cardioreflex.analysis.charts.decimation import decimate_min_max
from cardioreflex.analysis.charts.model import Axis, Chart, Label, Layer, Line, Points, Region, Tone
from cardioreflex.analysis.index import ChosenInterval
from cardioreflex.ecg.beats import SIGNAL_FAULT_NAMES, Beats, Intervals, UnreadableSpan
from cardioreflex.exam import BloodPressure, Flags, Floats, Span
from cardioreflex.i18n import msg

# More columns or points than these cannot be told apart on a page, and only slow the drawing.
_PAGE_COLUMNS = 2000
_MOST_POINTS = 4000
MOST_LABELLED = 4


class RhythmogramLayers(NamedTuple):
    """What a rhythmogram shows.

    `nn` breaks at each interval that is not NN, so `isolated` has the NN intervals with no NN neighbour.
    `excluded` are the readable intervals that are not NN. `chosen` made a ratio, and `lengths` label them.
    """

    phases: list[Region]
    unreadable: list[Region]
    nn: Line
    isolated: Points
    excluded: Points
    chosen: list[Points]
    lengths: list[Label]


def build_rhythmogram(
    intervals: Intervals,
    window_s: tuple[float, float],
    unreadable: Sequence[UnreadableSpan],
    spans: Sequence[Span],
    chosen: Sequence[ChosenInterval],
    columns: int = _PAGE_COLUMNS,
) -> RhythmogramLayers:
    """Lay out all of `intervals` for a plot `columns` wide, with the part of the rest that is in a window."""
    low, high = window_s
    chosen = [interval for interval in chosen if low <= interval.end_s <= high]
    padded = np.pad(intervals.is_nn, 1)
    return RhythmogramLayers(
        phases=[
            Region(
                max(span.start_s, low),
                min(span.end_s, high),
                0.12 if span.phase.manoeuvre else 0,
                Tone.SECOND,
                span.phase.title,
            )
            for span in spans
            if span.end_s > low and span.start_s < high
        ],
        unreadable=[
            Region(max(start_s, low), min(end_s, high), 0.45, text=SIGNAL_FAULT_NAMES[cause])
            for start_s, end_s, cause in unreadable
            if end_s > low and start_s < high
        ],
        nn=Line(
            *decimate_min_max(intervals.end_s, np.where(intervals.is_nn, intervals.rr_ms, np.nan), columns)
        ),
        isolated=Points(*_subsample(intervals, intervals.is_nn & ~padded[:-2] & ~padded[2:])),
        excluded=Points(
            *_subsample(intervals, intervals.readable & ~intervals.is_nn),
            "cross",
            Tone.ALERT,
            msg("Not NN, left out"),
        ),
        chosen=list(_chosen(chosen)),
        lengths=[
            Label(end_s, rr_ms, plain(f"{rr_ms:.0f}"), "above" if role == "longest" else "below")
            for role, end_s, rr_ms in (chosen if len(chosen) <= MOST_LABELLED else ())
        ],
    )


def rhythmogram_chart(
    beats: Beats,
    window_s: tuple[float, float],
    spans: Sequence[Span] = (),
    pressures: Sequence[BloodPressure] = (),
    chosen: Sequence[ChosenInterval] = (),
) -> Chart:
    """Put the rhythmogram of the intervals that end inside a window on fixed axes, with the cuff readings."""
    start_s, end_s = window_s
    intervals = beats.intervals.between(start_s, end_s)
    x = clock_axis(msg("Time"), start_s, end_s)
    y = fitted_axis(msg("RR, ms"), intervals.rr_ms[intervals.readable], least_range=300, margin=0.25)
    built = build_rhythmogram(intervals, (x.low, x.high), beats.unreadable, spans, chosen)
    layers = (
        *built.phases,
        *(guide((phase.low, phase.low), (y.low, y.high)) for phase in built.phases if phase.low > x.low),
        # A chart has room for one row of words, which the phases take.
        *(replace(region, text=None, legend=msg("Beats unknown")) for region in built.unreadable),
        built.nn,
        *(points for points in (built.isolated, built.excluded) if len(points.x)),
        *built.chosen,
        *built.lengths,
        *_pressures([reading for reading in pressures if start_s <= reading.time_s <= end_s], y),
    )
    return Chart(msg("Rhythmogram"), x, y, layers)


def _subsample(intervals: Intervals, wanted: Flags) -> tuple[Floats, Floats]:
    positions = np.flatnonzero(wanted)
    # An odd stride keeps both the short and the long intervals of bigeminy.
    positions = positions[:: (len(positions) // _MOST_POINTS) | 1]
    return intervals.end_s[positions], intervals.rr_ms[positions]


def _chosen(chosen: Sequence[ChosenInterval]) -> Iterator[Points]:
    for role in ("longest", "shortest"):
        found = [interval for interval in chosen if interval.role == role]
        if not found:
            continue
        x, y = np.array([(interval.end_s, interval.rr_ms) for interval in found]).T
        if role == "longest":
            yield Points(x, y, "triangle_up", Tone.SECOND, msg("Longest interval"))
        else:
            yield Points(x, y, "triangle_down", Tone.SECOND, msg("Shortest interval"))


def _pressures(pressures: Sequence[BloodPressure], y: Axis) -> Iterator[Layer]:
    if not pressures:
        return
    level = y.low + 0.03 * (y.high - y.low)
    times = np.array([reading.time_s for reading in pressures])
    yield Points(times, np.full(len(times), level), "circle", legend=msg("Blood pressure, mmHg"))
    for reading in pressures:
        yield Label(reading.time_s, level, plain(f"{reading.systolic}/{reading.diastolic}"))
