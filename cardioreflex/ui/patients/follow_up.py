"""A patient's exams side by side, as a table and as trends against the limits."""

import textwrap
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from cardioreflex.analysis.charts import follow_up_charts
from cardioreflex.analysis.follow_up import FollowUp, FollowUpRow
from cardioreflex.analysis.index import Index
from cardioreflex.i18n import format_date, tr
from cardioreflex.ui.patients.exam_list import stage_cell
from cardioreflex.ui.plots.chart import ChartGrid
from cardioreflex.ui.review.cells import grade_cell, name_cell
from cardioreflex.ui.widgets import STRETCH, Cell, Label, TextTable, column, scrolled

_STAGE_LETTERS = 14


class FollowUpView(QWidget):
    """The latest exam comes first, so that it is in sight however many there are."""

    def __init__(self) -> None:
        super().__init__()
        self.table: TextTable[str] = TextTable([""], stretch=None)
        self.charts = ChartGrid()
        self.notes = Label(role="muted", wrap=True)
        self.setLayout(column(scrolled(column(self.table, self.notes, self.charts, STRETCH))))

    def show_follow_up(self, follow_up: FollowUp | None) -> None:
        rows = [row for row in reversed(follow_up.rows) if row.visit.values] if follow_up else []
        self.table.setVisible(bool(rows))
        if follow_up is None or not rows:
            self.notes.setText(tr("There are no results to follow yet."))
            self.charts.show_charts(())
            return
        self.table.set_headers(
            [tr("Index"), *(_name_day(row) + " *" * bool(row.differences) for row in rows)]
        )
        lines: list[tuple[str, list[Cell | str]]] = [
            (key, [name_cell(rows[0].indices[key]), *(_figure_cell(row.indices[key]) for row in rows)])
            for key in follow_up.keys
        ]
        lines.append(("stage", [tr("Neuropathy"), *map(_narrow_stage_cell, rows)]))
        self.table.set_rows(lines)
        self.table.fit_height()
        notes = [tr("Norms: {norms}, for the age at each exam.", norms=follow_up.norm_set)]
        notes += [
            f"* {_name_day(row)}: {'; '.join(map(str, row.differences))}" for row in rows if row.differences
        ]
        self.notes.setText("\n".join(notes))
        self.charts.show_charts(list(follow_up_charts(follow_up).values()) if len(rows) > 1 else ())


def _name_day(row: FollowUpRow) -> str:
    return format_date(row.visit.started_at.date()) if row.visit.started_at else tr("no date")


def _narrow_stage_cell(row: FollowUpRow) -> Cell:
    cell = stage_cell(row)
    return replace(cell, text=textwrap.fill(cell.text, _STAGE_LETTERS, break_long_words=False))


def _figure_cell(index: Index) -> Cell:
    grade = grade_cell(index)
    return Cell(
        index.format() + "*" * bool(index.cautions),
        grade.tone,
        (grade.text, *grade.tooltip, *map(str, index.cautions[:1])),
    )
