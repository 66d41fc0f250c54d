"""Tables, made a row at a time."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from cardioreflex.reports.page.boxes import Box, backed, beside, padded, stack, sticky
from cardioreflex.reports.page.column import Column, Run, Words
from cardioreflex.reports.page.pen import Align, Pen, Rect
from cardioreflex.reports.page.style import NOTE, PANEL, THIN

Cell = Run | Box | None

_INSET_MM = 0.8


class PageTable:
    """Columns that share the width in the proportions of `shares`, under a header that each page repeats.

    The first column is set to the left, and the others as `align` says.
    """

    def __init__(
        self, column: Column, shares: Sequence[float], align: Align = "left", padding_mm: float = 0.4
    ) -> None:
        self._column = column
        self._widths = [share * column.width / sum(shares) for share in shares]
        self._lefts = [0.0, *accumulate(self._widths)]
        self._align: Align = align
        self._padding_mm = padding_mm
        self._header: Box | None = None

    def cell(self, first: int, last: int | None = None) -> Column:
        """Return the room inside a cell, or inside the cells from `first` to `last`."""
        width = self._lefts[(first if last is None else last) + 1] - self._lefts[first]
        return self._column.sized(max(width - 2 * _INSET_MM, _INSET_MM))

    def header(self, titles: Sequence[Words]) -> Box:
        """Make the header, which the rows made from now on carry."""
        cells = padded(self.join([Run(title, NOTE.strong()) for title in titles]), 0.6, 0.6)

        def shade(pen: Pen, x: float, y: float) -> None:
            pen.rect(Rect(x, y, self._column.width, cells.height), PANEL)

        self._header = sticky(backed(cells, shade))
        return self._header

    def join(self, cells: Sequence[Cell], *, centred: bool = True) -> Box:
        """Set cells side by side. A box may reach over the empty cells after it."""
        placed = [
            (self._lefts[order] + _INSET_MM, self._set(cell, order))
            for order, cell in enumerate(cells)
            if cell is not None
        ]
        return beside(placed, centred=centred)

    def row(self, cells: Sequence[Cell], beneath: Sequence[Box] = ()) -> Box:
        """Make a ruled row, with lines `beneath` its cells."""
        content = stack([self.join(cells), padded(stack(beneath), 0, 0, _INSET_MM)])
        box = padded(content, self._padding_mm, self._padding_mm)

        def rule(pen: Pen, x: float, y: float) -> None:
            pen.line(x, y + box.height, x + self._column.width, y + box.height, THIN)

        return replace(backed(box, rule), header=self._header)

    def _set(self, cell: Run | Box, order: int) -> Box:
        return (
            cell
            if isinstance(cell, Box)
            else self.cell(order).unbroken(*cell, self._align if order else "left")
        )
