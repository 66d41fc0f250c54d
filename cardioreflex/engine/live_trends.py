"""The last minutes of a live exam, measured on the stored signal as the report will measure them.

Live beats are timed too coarsely for variability, and premature ones are not told apart.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cardioreflex.analysis.hrv import compute_trends
from cardioreflex.analysis.hrv.results import Trends
from cardioreflex.ecg import find_beats
from cardioreflex.ecg.beats import Intervals
from cardioreflex.engine.exam_builder import ExamBuilder
from cardioreflex.engine.live_beats import LiveBeat

# The first value of a trend needs a window of beats before it.
_LEAD_IN_S = 90
# With no beat for this long, the last value is no longer the present one.
_STALE_S = 15
_SAME_BEAT_S = 0.15


class LiveTrends(NamedTuple):
    """Intervals on the exam's time axis, and trends with times counted from now (so, negative)."""

    intervals: Intervals
    trends: Trends


def measure_recent(builder: ExamBuilder, length_s: float) -> LiveTrends:
    """Measure the last `length_s`. Any thread may call this."""
    end_s = builder.duration_s
    start_s = max(end_s - length_s - _LEAD_IN_S, 0)
    intervals = find_beats(builder.recording_since(start_s)).intervals
    trends = compute_trends(intervals)
    time_s = trends.time_s - (end_s - start_s)
    shown = (time_s >= -length_s) & (len(time_s) > 0 and time_s[-1] >= -_STALE_S)
    curves = (trends.hr, trends.sdnn, trends.rmssd, trends.stress_index)
    return LiveTrends(
        # The last beat may be cut short, and has no successor by which to judge it.
        replace(intervals, end_s=intervals.end_s + start_s)[:-1],
        Trends(trends.window_s, time_s[shown], *(curve[shown] for curve in curves)),
    )


def join_intervals(measured: Intervals | None, beats: Sequence[LiveBeat], time_scale: float) -> Intervals:
    """Return the measured intervals, with those of live beats before and after them."""
    end_s = np.array([beat.time_s for beat in beats]) * time_scale
    rr_ms = np.array([math.nan if beat.rr_ms is None else beat.rr_ms for beat in beats])
    live = Intervals(end_s, rr_ms, np.isfinite(rr_ms), np.isfinite(rr_ms))
    if measured is None or not len(measured):
        return live
    before = live.between(-math.inf, measured.end_s[0] - _SAME_BEAT_S)
    parts = (before, measured, live.between(measured.end_s[-1] + _SAME_BEAT_S, math.inf))
    columns = zip(*((part.end_s, part.rr_ms, part.is_nn, part.readable) for part in parts), strict=True)
    return Intervals(*map(np.concatenate, columns))
