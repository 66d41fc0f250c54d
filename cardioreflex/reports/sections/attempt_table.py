"""The indices of one test in full, with a column for each attempt."""

from collections.abc import Sequence

from cardioreflex.analysis.findings import Attempt
from cardioreflex.analysis.index import Index
from cardioreflex.i18n import Wording, msg
from cardioreflex.reports.figures.signs import caution, grade_mark
from cardioreflex.reports.page.boxes import Box, beside, gap
from cardioreflex.reports.page.column import Column, Run
from cardioreflex.reports.page.style import NOTE, SMALL
from cardioreflex.reports.page.table import Cell, PageTable
from cardioreflex.reports.sections.indices import name_with_unit, why_withheld

_PER_TABLE = 3
_FIGURE_MM = 9.0


def attempt_title(attempt: Attempt) -> Wording:
    """Name an attempt, and say whether it went into the findings."""
    if attempt.counted and any(index.value is not None for index in attempt.indices.values()):
        return msg("Attempt {number}, counted", number=attempt.number)
    return msg("Attempt {number}", number=attempt.number)


def attempt_table(column: Column, attempts: Sequence[Attempt]) -> list[Box]:
    """Set every index that has a value in some attempt, with the remarks of the attempt that counts."""
    boxes: list[Box] = []
    for first in range(0, len(attempts), _PER_TABLE):
        part = attempts[first : first + _PER_TABLE]
        width = 32 if len(part) == _PER_TABLE else 42
        table = PageTable(column, [50, *[width] * len(part), 130 - width * len(part)], padding_mm=0.2)
        keys = dict.fromkeys(
            key for one in part for key, index in one.indices.items() if index.value is not None
        )
        if keys and len(attempts) > 1:
            boxes.append(table.header([msg("Index"), *map(attempt_title, part)]))
        for key in keys:
            told = max((one for one in part if key in one.indices), key=lambda one: one.counted).indices[key]
            figures = [_figure(table.cell(1), one.indices.get(key)) for one in part]
            name = Run(name_with_unit(column, told), SMALL)
            boxes.append(table.row([name, *figures, Run(column.join(told.remarks), NOTE)]))
    return boxes


def attempt_doubts(column: Column, attempts: Sequence[Attempt]) -> list[Box]:
    """Say why indices have no value, those with one reason together, and give the cautions."""
    boxes: list[Box] = []
    for attempt in attempts:
        opening = f"{column.say(attempt_title(attempt))}." if len(attempts) > 1 else None
        withheld: dict[str, list[Wording]] = {}
        for index in attempt.indices.values():
            if index.value is None:
                withheld.setdefault(column.say(why_withheld(index)), []).append(index.entry.name)
        for reason, names in withheld.items():
            words = msg("{names}: no value. {reason}", names=names, reason=reason)
            if len(names) == len(attempt.indices):
                words = msg("No value. {reason}", reason=reason)
            boxes.append(column.text(column.join([opening, words]), SMALL))
        doubts = dict.fromkeys(
            column.say(doubt) for index in attempt.indices.values() for doubt in index.cautions
        )
        boxes += [caution(column, column.join([opening, doubt])) for doubt in doubts]
    return [gap(0.6), *boxes] if boxes else []


def _figure(column: Column, index: Index | None) -> Cell:
    if index is None or index.value is None:
        return Run("—", SMALL)
    figure = column.text(index.format(column.lang), SMALL.strong())
    if index.grade is None:
        return figure
    return beside(
        [
            (0, figure),
            (_FIGURE_MM, grade_mark(column.sized(column.width - _FIGURE_MM + 1), index.grade, SMALL)),
        ]
    )
