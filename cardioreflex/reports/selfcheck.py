"""The self-check page for a department's quality records: expected against measured values."""

import platform
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from cardioreflex.i18n import Language, Wording, current_language, format_number, msg, nmsg, pmsg
from cardioreflex.reports.figures.signs import signed_text
from cardioreflex.reports.options import Paper, ReportOptions
from cardioreflex.reports.page.boxes import Box, gap, padded, sticky
from cardioreflex.reports.page.column import Column, Run
from cardioreflex.reports.page.document import Sheet, write_pdf
from cardioreflex.reports.page.pagination import paginate
from cardioreflex.reports.page.pen import Pen
from cardioreflex.reports.page.style import ACCENT, FIGURE, SEVERITY_INKS, SMALL, Style
from cardioreflex.reports.page.table import PageTable
from cardioreflex.reports.sections.letterhead import letterhead, signature
from cardioreflex.reports.sections.running_head import paint_foot
from cardioreflex.version import __version__

_CELL = Style(8)


@dataclass(frozen=True)
class CheckRow:
    """One known answer and what the program gave.

    A number passes within `tolerance`, in its own unit; words pass if they are the same. `measured` is
    None where the program gave nothing. Neighbours with the same `group` are printed under it.
    """

    name: Wording
    expected: float | Wording
    measured: float | Wording | None
    tolerance: float = 0.0
    unit: Wording | str = ""
    decimals: int = 2
    group: Wording | None = None

    @property
    def passed(self) -> bool:
        if isinstance(self.expected, int | float) and isinstance(self.measured, int | float):
            return bool(abs(self.measured - self.expected) <= self.tolerance)
        return self.measured == self.expected

    def format(self, value: float | Wording | None, lang: Language | None = None) -> str:
        """Return one of the row's values as it is printed."""
        if isinstance(value, int | float):
            return format_number(value, f".{self.decimals}f", lang)
        return "—" if value is None else value.render(lang)


def render_selfcheck(
    rows: Sequence[CheckRow], lang: Language | None = None, *, paper: Paper = "a4", clinic: str = ""
) -> bytes:
    """Return the self-check as a PDF, dated now."""
    sheet = Sheet.named(paper)
    column = Column(sheet.body.width, lang or current_language())
    options, title = ReportOptions(clinic=clinic), msg("Self-check on signals with known answers")
    system = f"{platform.system()} {platform.release()}, Python {platform.python_version()}"
    facts = msg(
        "Run on {moment} with cardioreflex {version} ({system}).",
        moment=datetime.now(),
        version=__version__,
        system=system,
    )
    scope = msg(
        "This checks the program's analysis on simulated signals. It does not check the ECG device or cuff."
    )
    boxes = [
        letterhead(column, title, options),
        column.text(facts),
        column.text(scope),
        gap(3),
        _outcome(column, rows),
        gap(3),
    ]
    boxes += [*_table(column, rows), gap(6), signature(column, msg("Checked by"), options)]

    def margins(pen: Pen, number: int, count: int) -> None:
        paint_foot(pen, column, sheet, number, count)

    return write_pdf(paginate(boxes, sheet.body.height), sheet, margins, column.say(title), column.lang)


def _outcome(column: Column, rows: Sequence[CheckRow]) -> Box:
    failed = sum(not row.passed for row in rows)
    if failed or not rows:
        words = msg(
            "FAILED: {failed} of {count} checks. Do not rely on this installation.",
            failed=failed,
            count=len(rows),
        )
        return signed_text(column, Run(words, FIGURE.coloured(SEVERITY_INKS[2])), 2)
    words = nmsg("Passed: {n} check.", "Passed: all {n} checks.", len(rows))
    return signed_text(column, Run(words, FIGURE.coloured(SEVERITY_INKS[0])), 0)


def _table(column: Column, rows: Sequence[CheckRow]) -> list[Box]:
    table = PageTable(column, (62, 36, 36, 21, 25), padding_mm=0.5)
    boxes = [
        table.header(
            [pmsg("self-check", "Check"), msg("Expected"), msg("Measured"), msg("Tolerance"), msg("Result")]
        )
    ]
    for group, members in groupby(rows, key=lambda row: row.group):
        if group is not None:
            heading = table.cell(0, 4).text(group, _CELL.strong().coloured(ACCENT))
            boxes.append(sticky(table.row([padded(heading, 1, 0)])))
        boxes += [_row(column, table, row) for row in members]
    return boxes


def _row(column: Column, table: PageTable, row: CheckRow) -> Box:
    numeric = isinstance(row.expected, int | float)
    tolerance = (
        f"± {row.format(row.tolerance, column.lang)}"
        if numeric and row.tolerance
        else pmsg("tolerance", "exact")
    )
    severity = 0 if row.passed else 2
    verdict = pmsg("self-check", "pass") if row.passed else pmsg("self-check", "FAIL")
    return table.row(
        [
            Run(column.join([row.name, row.unit], ", "), _CELL),
            Run(row.format(row.expected, column.lang), _CELL),
            Run(row.format(row.measured, column.lang), _CELL.strong()),
            Run(tolerance, SMALL),
            signed_text(
                table.cell(4), Run(verdict, Style(8, not row.passed, SEVERITY_INKS[severity])), severity
            ),
        ]
    )
