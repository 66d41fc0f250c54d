"""The summary page, which can be printed alone and always ends with the signature."""

from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple

from cardioreflex.analysis.findings import Findings
from cardioreflex.i18n import msg
from cardioreflex.reports.options import ReportOptions
from cardioreflex.reports.page.boxes import Box, gap, shrunk, stack, total_height
from cardioreflex.reports.page.column import Column, Run
from cardioreflex.reports.page.pagination import paginate
from cardioreflex.reports.page.style import BODY, SMALL, Style
from cardioreflex.reports.sections.conditions import conditions
from cardioreflex.reports.sections.letterhead import letterhead, patient_block, signature
from cardioreflex.reports.sections.results import limit_curves, results
from cardioreflex.reports.sections.rhythm import overview
from cardioreflex.reports.sections.stage import verdict_box

# Page one has no ECG grid, so it may be printed a little smaller to hold everything.
# The scale of the page, and whether the limit curves are on it, in order of preference.
_LAYOUTS = ((1.0, True), (0.94, True), (1.0, False), (0.94, False), (0.88, False), (0.84, False))
_CONCLUSION = Style(9)
_BEFORE_SIGNATURE_MM = 6.0
_OVERVIEW_PLOT_MM = (15.0, 42.0)
_OVERVIEW_FRAME_MM = 17.0


class Summary(NamedTuple):
    """Page one, what did not fit on it, and whether it has the whole rhythmogram and the limit curves."""

    page: list[Box]
    overflow: list[Box]
    has_overview: bool
    has_curves: bool = False


class _Parts(NamedTuple):
    top: list[Box]
    extra: list[Box]
    heading: list[Box]
    conditions: list[Box]
    signature: Box

    @property
    def height(self) -> float:
        """The height of what never gives way."""
        return total_height([*self.top, *self.heading, *self.conditions, self.signature])


def summary(column: Column, findings: Findings, options: ReportOptions, height: float) -> Summary:
    """Fill page one.

    Short of room it sheds the rhythmogram, then the extra results, then one step of size, then the limit
    curves, then more size. If the conclusion is still too long, it continues on the next page.
    """
    text = findings.conclusion.text(column.lang) if options.conclusion is None else options.conclusion
    for scale, with_curves in _LAYOUTS:
        wide = column.sized(column.width / scale)
        parts, lines = (
            _parts(wide, findings, options),
            _paragraphs(wide, text, _CONCLUSION if scale == 1 else BODY),
        )
        spare = height / scale - parts.height - total_height(lines)
        extra = limit_curves(wide, findings) if with_curves and spare >= 0 else []
        if spare >= total_height(extra):
            extra = extra + (parts.extra if total_height(extra + parts.extra) <= spare else [])
            chart = _overview(wide, findings, spare - total_height(extra))
            pause = gap(min(spare - total_height(extra + chart), _BEFORE_SIGNATURE_MM))
            page = [
                *parts.top,
                *extra,
                *chart,
                *parts.heading,
                *lines,
                *parts.conditions,
                pause,
                parts.signature,
            ]
            return Summary([shrunk(stack(page), scale)], [], bool(chart), with_curves)
    return _continued(column, _parts(column, findings, options), _paragraphs(column, text, BODY), height)


def _parts(column: Column, findings: Findings, options: ReportOptions) -> _Parts:
    exam, shown = findings.exam, results(column, findings)
    top = [letterhead(column, exam.protocol.title, options), *patient_block(column, exam)]
    drafted = options.conclusion is None and options.signed_at is None
    return _Parts(
        [*top, *verdict_box(column, findings, options.follow_up), *shown.main],
        shown.extra,
        column.heading(msg("Conclusion"), msg("drafted by the program") if drafted else ""),
        conditions(column, findings),
        signature(column, msg("Physician"), options),
    )


def _continued(column: Column, parts: _Parts, lines: list[Box], height: float) -> Summary:
    pointer = column.text(msg("The conclusion continues on the next page."), SMALL.strong(), "right")
    room = height - parts.height - pointer.height
    start, foot = [*parts.top, *parts.heading], [*parts.conditions, parts.signature]
    if room < BODY.leading_mm:  # more than a page even without the conclusion
        first, *rest = paginate([*start, *lines, *foot], height)
        return Summary(first, [box for page in rest for box in page], False)
    kept = bisect_right(list(accumulate(line.height for line in lines)), room)
    overflow = column.heading(msg("Conclusion, continued")) + lines[kept:]
    return Summary([*start, *lines[:kept], pointer, *foot], overflow, False)


def _overview(column: Column, findings: Findings, spare: float) -> list[Box]:
    least, most = _OVERVIEW_PLOT_MM
    plot_mm = min(spare - _OVERVIEW_FRAME_MM, most)
    boxes = overview(column, findings, plot_mm) if plot_mm >= least else []
    return boxes if total_height(boxes) <= spare else []


def _paragraphs(column: Column, text: str, style: Style) -> list[Box]:
    lines: list[Box] = []
    for paragraph in text.strip().splitlines():
        lines += [*column.lines(Run(paragraph, style)), gap(0.7)]
    return lines or [gap(3 * style.leading_mm)]
