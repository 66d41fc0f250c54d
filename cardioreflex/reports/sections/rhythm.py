"""Rhythmograms of the whole exam and of a part of it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cardioreflex.analysis.charts import Chart, rhythmogram_chart
from cardioreflex.analysis.findings import Attempt, Findings
from cardioreflex.analysis.index import ChosenInterval
from cardioreflex.ecg.beats import RHYTHM_NAMES
from cardioreflex.exam import Span
from cardioreflex.i18n import Wording, msg
from cardioreflex.reports.figures.chart import chart_box
from cardioreflex.reports.figures.ecg_strip import StripInterval, ecg_strips
from cardioreflex.reports.page.boxes import Box, gap
from cardioreflex.reports.page.column import Column

_LONGEST_SAMPLE_MS = 5000  # what one row of paper holds


def extent_s(spans: Sequence[Span]) -> tuple[float, float]:
    """Return the segment from the first phase's start to the last one's end."""
    return spans[0].start_s, spans[-1].end_s


def chosen_intervals(attempt: Attempt) -> tuple[ChosenInterval, ...]:
    """Return the intervals of the first index that has some: the ratio, or else a pause."""
    return next((index.intervals for index in attempt.indices.values() if index.intervals), ())


def rhythmogram(
    findings: Findings, title: Wording, window_s: tuple[float, float], chosen: Sequence[ChosenInterval] = ()
) -> Chart | None:
    """Return the chart of a segment with its phases and pressures, or None if it has no beats."""
    if not findings.beats.intervals.between(*window_s).readable.any():
        return None
    start_s, end_s = window_s
    pressures = [reading.pressure for reading in findings.readings]
    # A reading asked for at the end of a test is typed a little after its last phase.
    late_s = [one.pressure.time_s for one in findings.readings if one.span and one.span.end_s == end_s]
    chart = rhythmogram_chart(
        findings.beats, (start_s, max([end_s, *late_s])), findings.spans, pressures, chosen
    )
    return replace(chart, title=title)


def rhythm_strip(column: Column, findings: Findings) -> list[Box]:
    """Show the ECG from the longest episode of a rhythm other than sinus, for the reader to judge."""
    beats, lead = findings.beats, findings.exam.edited_recording.lead
    episodes = beats.episodes_between(*extent_s(findings.spans)) if findings.spans else []
    if lead is None or not episodes:
        return []
    episode = max(episodes, key=lambda one: one.end_s - one.start_s)
    intervals = beats.intervals.between(episode.start_s, episode.end_s)
    usable = np.flatnonzero(intervals.readable & (intervals.rr_ms < _LONGEST_SAMPLE_MS))
    if not len(usable):
        return []
    middle = usable[len(usable) // 2]
    title = msg("The program reads this as {rhythm}", rhythm=RHYTHM_NAMES[episode.rhythm])
    excerpt = StripInterval(title, float(intervals.end_s[middle]), float(intervals.rr_ms[middle]))
    return [*column.heading(msg("A sample of the rhythm")), *ecg_strips(column, lead, [excerpt])]


def overview(column: Column, findings: Findings, plot_mm: float) -> list[Box]:
    """Draw the rhythmogram of the whole exam, if it has beats."""
    if not findings.spans:
        return []
    title, window_s = msg("Rhythmogram of the exam"), extent_s(findings.spans)
    if len(findings.attempts) == 1:
        chart = rhythmogram(findings, title, window_s, chosen_intervals(findings.attempts[0]))
    else:  # too crowded for pressures and intervals, which each test's own chart has
        chart = rhythmogram(replace(findings, readings=()), title, window_s)
    return [gap(2), chart_box(column, chart, plot_mm)] if chart else []
