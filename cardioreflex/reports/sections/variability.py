"""Heart rate variability: each steady phase against the age ranges, with its charts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cardioreflex.analysis import charts
from cardioreflex.analysis.findings import Findings
from cardioreflex.analysis.hrv.results import PhaseHrv
from cardioreflex.exam import Span
from cardioreflex.i18n import msg
from cardioreflex.reports.figures.chart import chart_box, chart_rows
from cardioreflex.reports.page.boxes import Box, beside, gap, padded, sticky
from cardioreflex.reports.page.column import GUTTER_MM, Column
from cardioreflex.reports.page.style import NOTE, SMALL
from cardioreflex.reports.sections.density import Density
from cardioreflex.reports.sections.resting import pars_light, phase_doubts
from cardioreflex.reports.sections.variability_table import table_notes, variability_table

_PHASES_PER_TABLE = 4
_FEW_POINTS = 20  # too few to be worth a chart
_LEAST_SQUARE_MM = 30.0


def phase_name(column: Column, span: Span) -> str:
    """Name a phase, with its attempt from the second on."""
    title = span.phase.title
    return column.say(
        msg("{phase}, attempt {number}", phase=title, number=span.attempt) if span.attempt > 1 else title
    )


def variability(column: Column, findings: Findings, density: Density) -> list[Box]:
    """Set all steady phases: what was analysed, the charts, and every index."""
    phases = sorted(
        findings.hrv.values(),
        key=lambda hrv: (hrv.coverage.nn_count < _FEW_POINTS, hrv is not findings.resting),
    )
    if not phases:
        return []
    names = [phase_name(column, hrv.span) for hrv in phases]
    titles = names
    if density.terse and len(phases) > 1:
        titles = [f"({number})" for number in range(1, len(phases) + 1)]
        names = [f"{title} {name}" for title, name in zip(titles, names, strict=True)]
    boxes = column.heading(msg("Heart rate variability"))
    for hrv, name in zip(phases, names, strict=True):
        boxes += column.labelled(
            name, column.join([hrv.summary, None if hrv.withheld else hrv.ungraded]), SMALL
        )
        boxes += phase_doubts(column, hrv)
        boxes += [pars_light(column, hrv.pars), gap(1)] if hrv is phases[0] and hrv.pars else []
    boxes = density.keep(boxes + _charts(column, phases, density)) + _trends(column, findings, density)
    for first in range(0, len(phases), _PHASES_PER_TABLE):
        part = slice(first, first + _PHASES_PER_TABLE)
        table = variability_table(column, phases[part], titles[part], density.terse)
        if table.height:
            heading = [gap(2)] if density.terse else column.heading(msg("Indices of variability"))
            boxes += density.keep([*heading, table, gap(1), *table_notes(column, phases[part], names[part])])
    return boxes


def _charts(column: Column, phases: Sequence[PhaseHrv], density: Density) -> list[Box]:
    main, height = phases[0], density.plot_mm
    builders = (
        charts.spectrum_chart,
        charts.band_share_chart,
        charts.histogram_chart,
        charts.poincare_chart,
    )
    first = [replace(chart, caption=None) for build in builders if (chart := build(main))]
    more = (
        [charts.rsa_spectra_chart(main), charts.rsa_correlation_chart(main)]
        if density.breathing_charts
        else []
    )
    if density.secondary_charts:
        more += [charts.autocorrelation_chart(main), *(_later_spectrum(column, hrv) for hrv in phases[1:])]
    if len(first) < len(builders):
        boxes = chart_rows(column, [*first, *filter(None, more)], 3, height)
    else:
        boxes = [
            _main_row(column, first, height),
            *chart_rows(column, list(filter(None, more)), 3, 0.8 * height),
        ]
    if not first or len(phases) == 1:
        return boxes
    title = column.text(msg("Charts: {phase}", phase=phase_name(column, main.span)), NOTE)
    return [sticky(padded(title, 1, 0)), *boxes]


def _main_row(column: Column, row: Sequence[charts.Chart], height: float) -> Box:
    """Set the spectrum, band shares, histogram and Poincaré plot, each as wide as it needs."""
    square_mm = max(height + 7, _LEAST_SQUARE_MM)
    rest_mm = column.width - square_mm - 3 * GUTTER_MM
    placed, left = [], 0.0
    for chart, width in zip(row, (0.48 * rest_mm, 0.23 * rest_mm, 0.29 * rest_mm, square_mm), strict=True):
        placed.append((left, chart_box(column.sized(width), chart, height)))
        left += width + GUTTER_MM
    return beside(placed)


def _trends(column: Column, findings: Findings, density: Density) -> list[Box]:
    usable = np.isfinite(findings.trends.sdnn)
    if not density.trends or findings.long_record or usable.sum() < max(_FEW_POINTS, len(usable) / 2):
        return []
    trends = charts.trend_charts(findings.trends, findings.spans)
    rows = chart_rows(column, [replace(chart, caption=None) for chart in trends], 2, 0.65 * density.plot_mm)
    return density.keep([*column.heading(msg("Trends"), trends[0].caption or ""), *rows])


def _later_spectrum(column: Column, hrv: PhaseHrv) -> charts.Chart | None:
    chart = charts.spectrum_chart(hrv)
    title = msg("Spectrum: {phase}", phase=phase_name(column, hrv.span))
    return replace(chart, title=title, caption=None) if chart else None
