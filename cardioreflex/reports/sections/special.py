"""The optional sections: a long record's trends, and microvariation."""

from dataclasses import replace

from cardioreflex.analysis.charts import long_record_charts, microvariation_charts
from cardioreflex.analysis.hrv.results import LongRecord, Microvariation
from cardioreflex.i18n import msg
from cardioreflex.reports.figures.chart import chart_rows
from cardioreflex.reports.page.boxes import Box, gap, together
from cardioreflex.reports.page.column import Column, Run
from cardioreflex.reports.page.style import NOTE, SMALL
from cardioreflex.reports.page.table import PageTable
from cardioreflex.reports.sections.comparisons import change_table
from cardioreflex.reports.sections.density import Density
from cardioreflex.reports.sections.indices import index_notes, name_with_unit, starred


def long_record(column: Column, record: LongRecord | None, density: Density) -> list[Box]:
    """Set day against night, and the trends."""
    if record is None:
        return []
    trends = long_record_charts(record)
    return [
        *column.heading(msg("Day, night and trends")),
        *change_table(column, "", (msg("Day"), msg("Night")), record.day_night),
        gap(0.6),
        column.text(column.join([record.day_night_note, *(chart.caption for chart in trends[:1])]), NOTE),
        *chart_rows(column, [replace(chart, caption=None) for chart in trends], 2, density.plot_mm),
    ]


def microvariation(column: Column, result: Microvariation | None, density: Density) -> list[Box]:
    """Set the microvariation, under a heading that says it is research."""
    if result is None:
        return []
    measured = [index for index in result.indices.values() if index.value is not None]
    boxes = [
        *column.heading(msg("Beat-to-beat microvariation: for research only")),
        column.text(result.summary, SMALL),
    ]
    if measured:
        table = PageTable(column, [max(len(name_with_unit(column, index)), 14) ** 0.5 for index in measured])
        boxes += [gap(0.8), table.header([name_with_unit(column, index) for index in measured])]
        boxes += [
            table.row([Run(starred(column, index), SMALL.strong()) for index in measured]),
            gap(0.6),
        ]
    boxes.append(column.text(index_notes(column, result.indices.values()), SMALL))
    # Never parted from the heading that says what it is.
    return together(boxes + chart_rows(column, microvariation_charts(result), 3, 0.9 * density.plot_mm))
