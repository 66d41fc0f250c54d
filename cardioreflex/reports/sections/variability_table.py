"""Every index of variability, for several phases side by side, with the notes that go beneath."""

from collections.abc import Sequence

from cardioreflex.analysis.catalogue.variability import VARIABILITY_GROUPS
from cardioreflex.analysis.hrv.results import PhaseHrv
from cardioreflex.analysis.index import USUAL_GRADES, Index, grade_severity
from cardioreflex.i18n import Wording, msg, pmsg
from cardioreflex.reports.figures.signs import paint_arrows
from cardioreflex.reports.page.boxes import Box, backed, padded, sticky
from cardioreflex.reports.page.column import Column, Run
from cardioreflex.reports.page.pagination import in_columns
from cardioreflex.reports.page.pen import Pen
from cardioreflex.reports.page.style import ACCENT, MUTED, NOTE, Style
from cardioreflex.reports.page.table import Cell, PageTable
from cardioreflex.reports.sections.indices import index_notes, name_with_unit, starred

_ROOMY, _NARROW = Style(6.9), Style(6.2)


def variability_table(column: Column, phases: Sequence[PhaseHrv], titles: Sequence[str], narrow: bool) -> Box:
    """Set the indices down two columns of the page, or three for one phase or if `narrow`."""
    count = 3 if narrow or len(phases) == 1 else 2
    style = _NARROW if narrow and len(phases) > 1 else _ROOMY
    ranged = any(_range([index]) for hrv in phases for index in hrv.indices.values())
    shares = [32 if len(phases) == 1 else 29, 15 if ranged else 2, *[12.5] * len(phases)]
    table = PageTable(column.split(count), shares, "right", 0.12)
    table.header([msg("Index"), pmsg("report", "Range") if ranged else "", *titles])
    rows: list[Box] = []
    for group in VARIABILITY_GROUPS:
        across = ([hrv.indices.get(key) for hrv in phases] for key in group.keys)
        body = [
            _row(table, same, style) for same in across if any(one and one.value is not None for one in same)
        ]
        if body:
            title = table.cell(0, len(shares) - 1).text(group.title, style.strong().coloured(ACCENT))
            rows += [sticky(table.row([padded(title, 0.7, 0)])), *body]
    return in_columns(column, rows, count)


def table_notes(column: Column, phases: Sequence[PhaseHrv], titles: Sequence[str]) -> list[Box]:
    """Explain the arrowheads, the dashes and the asterisks."""
    boxes: list[Box] = []
    if any(index.grade for hrv in phases for index in hrv.indices.values()):
        key = msg(
            "Range: the norms' mean ± spread. One arrowhead: outside it; two: past twice the spread. "
            "These grades do not enter the stage."
        )
        boxes += column.lines(Run(key, NOTE))
    for hrv, title in zip(phases, titles, strict=True):
        if notes := index_notes(column, hrv.indices.values(), (hrv.withheld, hrv.ungraded)):
            boxes += column.labelled(title, notes, NOTE)
    return boxes


def _range(indices: Sequence[Index | None]) -> Wording | None:
    return next(filter(None, (index.ratings[0].normal for index in indices if index and index.ratings)), None)


def _row(table: PageTable, indices: Sequence[Index | None], style: Style) -> Box:
    name, normal = name_with_unit(table.cell(0), next(filter(None, indices))), _range(indices)
    cells: list[Cell] = (
        [Run(name, style), Run(normal, style.coloured(MUTED))]
        if normal
        else [table.cell(0, 1).unbroken(name, style), None]
    )
    return table.row(cells + [_figure(table.cell(2), index, style) if index else None for index in indices])


def _figure(column: Column, index: Index, style: Style) -> Box:
    """Set a figure to the right, with arrowheads if it is outside its range, and bold if far outside."""
    outside = index.grade is not None and index.grade not in USUAL_GRADES
    text = starred(column, index)
    # The arrowheads hang into the space between two cells.
    figure = column.sized(column.width - 0.7).unbroken(
        text, style.strong() if index.grade and grade_severity(index.grade) else style, "right"
    )

    def arrows(pen: Pen, x: float, y: float) -> None:
        paint_arrows(pen, x + column.width + 0.5, y + style.leading_mm / 2, index.grade)

    return backed(figure, arrows) if outside else figure
