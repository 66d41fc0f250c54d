"""Variability in two segments side by side: phase against phase, and day against night."""

from collections.abc import Mapping

from cardioreflex.analysis.findings import Findings
from cardioreflex.analysis.hrv.results import Change
from cardioreflex.i18n import format_clock, format_number, msg
from cardioreflex.reports.page.boxes import Box, gap, stack
from cardioreflex.reports.page.column import Column, Run, Words
from cardioreflex.reports.page.style import NOTE, SMALL
from cardioreflex.reports.page.table import PageTable
from cardioreflex.reports.sections.indices import name_with_unit
from cardioreflex.reports.sections.variability import phase_name

_LEAST_COLUMNS = 8


def phase_comparisons(column: Column, findings: Findings) -> list[Box]:
    """Set each later phase beside the rest."""
    boxes: list[Box] = []
    for one in findings.comparisons:
        names = (phase_name(column, one.baseline), phase_name(column, one.other))
        table = change_table(
            column, msg("{length} of each", length=format_clock(one.length_s)), names, one.changes
        )
        if table:
            boxes.append(stack([*table, gap(0.4), column.text(column.join(one.notes), SMALL), gap(1)]))
    return column.heading(msg("Phase against phase")) + boxes if boxes else []


def change_table(
    column: Column, corner: Words, names: tuple[Words, Words], changes: Mapping[str, Change]
) -> list[Box]:
    """Set indices as columns, with a row for each segment and one for the change."""
    shown = [change for change in changes.values() if change.difference is not None]
    if not shown:
        return []
    table = PageTable(column, [2.2, *[1] * max(len(shown), _LEAST_COLUMNS)], "centre", 0.15)
    before, after = ([Run(change[side].format(column.lang), SMALL) for change in shown] for side in (0, 1))
    return [
        table.header([corner, *(name_with_unit(column, change.before) for change in shown)]),
        table.row([Run(names[0], SMALL), *before]),
        table.row([Run(names[1], SMALL), *after]),
        table.row(
            [Run(msg("Change, %"), NOTE), *(Run(_percent(column, one), SMALL.strong()) for one in shown)]
        ),
    ]


def _percent(column: Column, change: Change) -> str:
    if change.percent is None:
        return "—"
    return (
        format_number(change.percent, "+.0f", column.lang).replace("-", "−") if round(change.percent) else "0"
    )
