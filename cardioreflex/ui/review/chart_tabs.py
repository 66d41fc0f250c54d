"""The tabs that are mostly charts: trends, a long record, and microvariation."""

from PySide6.QtWidgets import QWidget

from cardioreflex.analysis.charts import long_record_charts, microvariation_charts, trend_charts
from cardioreflex.i18n import tr
from cardioreflex.ui.plots.chart import ChartGrid
from cardioreflex.ui.review.cells import name_cell, value_cell
from cardioreflex.ui.review.comparison_tab import ChangeTable
from cardioreflex.ui.widgets import Banner, Card, Label, TextTable, column, row, scrolled
from cardioreflex.workflow.review import Review


class TrendsTab(QWidget):
    """Rate and variability over a sliding window, through the whole exam."""

    def __init__(self) -> None:
        super().__init__()
        self.charts = ChartGrid()
        self._none = Banner()
        self.setLayout(column(self._none, (scrolled(column(self.charts)), 1)))

    def show_review(self, review: Review) -> None:
        charts = trend_charts(review.findings.trends, review.findings.spans)
        self.charts.show_charts(charts)
        self._none.say("" if charts else tr("There are too few usable intervals for trends."), "info")


class LongRecordTab(QWidget):
    """Day against night, and the 5-minute trends. The record's own indices are under "Variability"."""

    def __init__(self) -> None:
        super().__init__()
        self.table = ChangeTable()
        self.charts = ChartGrid(columns=1)
        self._note = Label(role="muted", wrap=True)
        figures = Card(self._note, (self.table, 1), title=tr("Day against night"))
        self.setLayout(row((figures, 2), (scrolled(column(self.charts)), 3)))

    def show_review(self, review: Review) -> None:
        record = review.findings.long_record
        assert record is not None
        self._note.setText(str(record.day_night_note))
        self.table.show_changes(tr("Day"), tr("Night"), record.day_night)
        self.charts.show_charts(long_record_charts(record))


class MicrovariationTab(QWidget):
    """Beat-to-beat change in the ECG's shape, which is for research and never graded."""

    def __init__(self) -> None:
        super().__init__()
        self.table: TextTable[str] = TextTable([tr("Index"), tr("Value")])
        self.charts = ChartGrid()
        self._summary = Banner()
        figures = Card(self._summary, (self.table, 1), margin=8)
        self.setLayout(row((figures, 2), (scrolled(column(self.charts)), 3)))

    def show_review(self, review: Review) -> None:
        result = review.findings.microvariation
        assert result is not None
        reasons = dict.fromkeys(str(index.reason) for index in result.indices.values() if index.value is None)
        self._summary.say(" ".join([str(result.summary), *reasons]), "info")
        self.table.set_rows(
            (key, [name_cell(index), value_cell(index)]) for key, index in result.indices.items()
        )
        self.charts.show_charts(microvariation_charts(result))
