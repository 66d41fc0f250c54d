"""Follow-up: this exam beside the patient's others, as a table and as trends."""

from cardioreflex.analysis.charts import Chart, follow_up_charts
from cardioreflex.analysis.follow_up import FollowUp, FollowUpRow
from cardioreflex.analysis.index import GRADE_NAMES, Grade, grade_severity
from cardioreflex.analysis.staging import STAGED_KEYS
from cardioreflex.exam.stage import Stage
from cardioreflex.i18n import format_date, msg, nmsg, pmsg
from cardioreflex.reports.figures.chart import chart_rows
from cardioreflex.reports.figures.signs import signed_text
from cardioreflex.reports.page.boxes import Box, beside, gap, sticky
from cardioreflex.reports.page.column import Column, Run, Words
from cardioreflex.reports.page.fonts import text_width_mm
from cardioreflex.reports.page.style import NOTE, SMALL
from cardioreflex.reports.page.table import Cell, PageTable
from cardioreflex.reports.sections.density import Density
from cardioreflex.reports.sections.indices import name_with_unit, starred


def history(column: Column, follow_up: FollowUp | None, exam_id: str, density: Density) -> list[Box]:
    """Set the latest exams as rows, and chart all of them."""
    if follow_up is None or len(follow_up.rows) < 2 or not follow_up.keys:
        return []
    rows = follow_up.rows[-density.most_visits :]
    table = PageTable(
        column, [20, 11, *[114 / len(follow_up.keys)] * len(follow_up.keys), 35], padding_mm=0.3
    )
    names = [name_with_unit(column, rows[0].indices[key]) for key in follow_up.keys]
    boxes = column.heading(
        msg("Follow-up"), msg("graded for the age at each exam; norms: {norms}", norms=follow_up.norm_set)
    )
    boxes.append(table.header([msg("Date"), msg("Age"), *names, msg("Stage")]))
    methods = list(dict.fromkeys(filter(None, (column.join(row.differences, "; ") for row in rows))))
    for row in rows:
        difference = column.join(row.differences, "; ")
        note = f" [{methods.index(difference) + 1}]" if difference else ""
        boxes.append(_row(table, row, note, row.visit.exam_id == exam_id))
    notes = [f"[{number}] {words}." for number, words in enumerate(methods, start=1)]
    if any(index.cautions for row in rows for index in row.indices.values()):
        notes.append(column.say(msg("* In doubt.")))
    if hidden := len(follow_up.rows) - len(rows):
        left = nmsg(
            "{n} earlier exam is on the charts only.", "{n} earlier exams are on the charts only.", hidden
        )
        notes.append(column.say(left))
    boxes += [gap(0.6), sticky(_key(column)), column.text(" ".join(notes), NOTE)]
    return density.keep(boxes + chart_rows(column, _charts(follow_up), 3, 0.9 * density.plot_mm))


def _row(table: PageTable, row: FollowUpRow, note: str, current: bool) -> Box:
    style, visit, column = SMALL.strong() if current else SMALL, row.visit, table.cell(2)
    day = (
        format_date(visit.started_at.date(), column.lang)
        if visit.started_at
        else column.say(pmsg("date", "not known"))
    )
    cells: list[Cell] = [
        Run(day + note, style),
        Run("—" if visit.age_years is None else str(visit.age_years), style),
    ]
    for index in row.indices.values():
        figure = Run(starred(column, index), style)
        cells.append(
            figure if index.grade is None else signed_text(column, figure, grade_severity(index.grade))
        )
    stage: Words = row.stage_name
    if row.assessment is not None and row.assessment.stage is Stage.INCOMPLETE:
        stage = "—"
    elif row.signing is None and not current:
        stage = pmsg("stage of an exam", "not signed")
    return table.row([*cells, Run(stage, style._replace(size_pt=6.8))])


def _key(column: Column) -> Box:
    meanings = (
        GRADE_NAMES[Grade.NORMAL],
        msg("borderline, or far outside the usual range"),
        GRADE_NAMES[Grade.ABNORMAL],
    )
    placed, left = [], 0.0
    for severity, meaning in enumerate(meanings):
        placed.append((left, signed_text(column, Run(meaning, NOTE), severity)))
        left += text_width_mm(column.say(meaning), NOTE) + 8
    return beside(placed)


def _charts(follow_up: FollowUp) -> list[Chart]:
    """Chart the three ratios, or what the exams have instead."""
    charts = follow_up_charts(follow_up)
    # The chart of the rate would show only the lower of its two limits.
    keys = sorted(charts, key=lambda key: (key not in STAGED_KEYS, key == "hr"))
    return [charts[key] for key in keys[: len(STAGED_KEYS)]]
