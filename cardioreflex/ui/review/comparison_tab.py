"""The tab that compares HRV between phases."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from cardioreflex.analysis.charts import spectrum_chart
from cardioreflex.analysis.findings import Findings
from cardioreflex.analysis.hrv.results import Change
from cardioreflex.i18n import format_clock, format_number, msg, tr
from cardioreflex.ui.plots.chart import ChartGrid
from cardioreflex.ui.review.cells import name_cell, value_cell
from cardioreflex.ui.review.variability_tab import name_span
from cardioreflex.ui.widgets import Banner, Card, Cell, Choice, Label, TextTable, column, row, scrolled
from cardioreflex.workflow.review import Review


class ChangeTable(TextTable[str]):
    """Indices in two segments, with the change."""

    def __init__(self) -> None:
        super().__init__([""])

    def show_changes(self, before: str, after: str, changes: Mapping[str, Change]) -> None:
        self.set_headers([tr("Index"), before, after, tr("Change, %")])
        self.set_rows((key, _cells(change)) for key, change in changes.items())


class ComparisonTab(QWidget):
    """The rest beside a later phase, on equal lengths."""

    def __init__(self) -> None:
        super().__init__()
        self._findings: Findings | None = None
        self.pair: Choice[int] = Choice()
        self.table = ChangeTable()
        self._length = Label(role="muted", wrap=True)
        self._notes = Banner()
        self._charts = ChartGrid(columns=1)
        figures = Card(self.pair, self._length, self._notes, (self.table, 1), margin=8)
        self.setLayout(row((figures, 1), (scrolled(column(self._charts)), 1)))
        self.pair.currentIndexChanged.connect(self._show_pair)

    def show_review(self, review: Review) -> None:
        self._findings = review.findings
        names = [
            tr("{rest} against {other}", rest=name_span(pair.baseline), other=name_span(pair.other))
            for pair in review.findings.comparisons
        ]
        self.pair.set_options(enumerate(names), self.pair.currentIndex())
        self._show_pair()

    def _show_pair(self) -> None:
        assert self._findings is not None
        pair = self._findings.comparisons[self.pair.value]
        self._length.setText(tr("Compared on {length} of each phase.", length=format_clock(pair.length_s)))
        self._notes.say(" ".join(map(str, pair.notes)), "warning" if pair.lf_fails_to_rise else "info")
        self.table.show_changes(str(pair.baseline.phase.title), str(pair.other.phase.title), pair.changes)
        charts = []
        for span in (pair.baseline, pair.other):
            hrv = self._findings.hrv.get(span.key)
            if hrv is not None and (chart := spectrum_chart(hrv)) is not None:
                title = msg("Spectrum of the whole phase: {phase}", phase=span.phase.title)
                charts.append(replace(chart, title=title, caption=None))
        self._charts.show_charts(charts)


def _cells(change: Change) -> list[Cell]:
    percent = change.percent
    signed = "—" if percent is None else format_number(percent, "+.0f") if round(percent) else "0"
    return [
        name_cell(change.before),
        value_cell(change.before),
        value_cell(change.after),
        Cell(signed, figure=True),
    ]
