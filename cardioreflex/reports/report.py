"""The clinical report: which sections it has, and how they fall on pages."""

from dataclasses import replace
from pathlib import Path

from cardioreflex.analysis.findings import Findings
from cardioreflex.files import write_whole
from cardioreflex.i18n import current_language, msg
from cardioreflex.reports.options import ReportOptions
from cardioreflex.reports.page.boxes import Box
from cardioreflex.reports.page.column import Column
from cardioreflex.reports.page.document import Sheet, write_pdf
from cardioreflex.reports.page.pagination import paginate
from cardioreflex.reports.page.style import NOTE
from cardioreflex.reports.sections.attempts import describe_tests
from cardioreflex.reports.sections.comparisons import phase_comparisons
from cardioreflex.reports.sections.density import DENSITIES, Density
from cardioreflex.reports.sections.follow_up import history
from cardioreflex.reports.sections.log import edit_log, phase_log
from cardioreflex.reports.sections.methods import methods
from cardioreflex.reports.sections.results import limit_curves
from cardioreflex.reports.sections.rhythm import rhythm_strip
from cardioreflex.reports.sections.running_head import report_margins
from cardioreflex.reports.sections.special import long_record, microvariation
from cardioreflex.reports.sections.summary import Summary, summary
from cardioreflex.reports.sections.variability import variability

_MOST_PAGES_FOR_ONE_TEST = 3
_MOST_PAGES = 6


def render_report(findings: Findings, options: ReportOptions | None = None) -> bytes:
    """Return the report as a PDF.

    It takes at most 3 pages for a single test and 6 for a battery. Only a person's own words, which are
    never cut, or a department's very large protocol can make it longer.
    """
    options = options or ReportOptions()
    exam, sheet = findings.exam, Sheet.named(options.paper)
    column = Column(sheet.body.width, options.lang or current_language())
    first = summary(column, findings, options, sheet.body.height)
    most_pages = _MOST_PAGES_FOR_ONE_TEST if len(exam.protocol.tests) == 1 else _MOST_PAGES
    for density in DENSITIES:
        details = [] if options.one_page else _details(column, findings, options, first, density)
        pages = [first.page, *paginate(first.overflow + details, sheet.body.height)]
        if len(pages) <= most_pages:
            break
    margins = report_margins(column, sheet, exam, options)
    return write_pdf(pages, sheet, margins, column.say(exam.protocol.title), column.lang)


def write_report(findings: Findings, path: Path | str, options: ReportOptions | None = None) -> None:
    """Write the report to a file, whole or not at all."""
    write_whole(Path(path), render_report(findings, options))


def _details(
    column: Column, findings: Findings, options: ReportOptions, first: Summary, density: Density
) -> list[Box]:
    shown = findings if density.every_attempt else _without_repeats(findings)
    note = msg("For want of room, the variability of attempts that do not count is not printed.")
    return [
        *([] if first.has_curves else limit_curves(column, findings)),
        *rhythm_strip(column, findings),
        *describe_tests(column, findings, density, first.has_overview),
        *long_record(column, findings.long_record, density),
        *variability(column, shown, density),
        *([column.text(note, NOTE)] if len(shown.hrv) < len(findings.hrv) else []),
        *phase_comparisons(column, shown),
        *microvariation(column, findings.microvariation, density),
        *history(column, options.follow_up, findings.exam.id, density),
        *phase_log(column, findings, density),
        *edit_log(column, findings, density),
        *methods(column, shown, density),
    ]


def _without_repeats(findings: Findings) -> Findings:
    """Keep the variability of the rest that the conclusion speaks of, and of the attempts that count."""
    keys = {span.key for attempt in findings.attempts if attempt.counted for span in attempt.spans}
    hrv = {key: phase for key, phase in findings.hrv.items() if key in keys or phase is findings.resting}
    return replace(
        findings, hrv=hrv, comparisons=tuple(one for one in findings.comparisons if one.other.key in hrv)
    )
