"""Page headers and footers, which identify the patient and the report's status on a loose page."""

from cardioreflex.exam import Exam
from cardioreflex.exam.recording import ORIGIN_WARNINGS
from cardioreflex.i18n import Wording, format_date, msg
from cardioreflex.reports.options import ReportOptions
from cardioreflex.reports.page.column import Column
from cardioreflex.reports.page.document import Margins, Sheet
from cardioreflex.reports.page.fonts import shorten, text_width_mm
from cardioreflex.reports.page.pen import Pen, Rect
from cardioreflex.reports.page.style import FIRM, INK, NOTE, SMALL, WHITE, Style
from cardioreflex.version import __version__


def patient_name(column: Column, exam: Exam) -> str:
    """Return the name on one line."""
    return " ".join(exam.patient.name.split()) or column.say(msg("Unnamed patient"))


def paint_foot(pen: Pen, column: Column, sheet: Sheet, number: int, count: int) -> None:
    """Write the program, its legal standing and the page number."""
    body = sheet.body
    pen.line(body.x, body.bottom + 2, body.right, body.bottom + 2, FIRM)
    notice = msg(
        "cardioreflex {version}. Not a certified medical device: the findings need a physician's judgement.",
        version=__version__,
    )
    pen.text(body.x, body.bottom + 5.5, column.say(notice), NOTE)
    page = msg("Page {number} of {count}", number=number, count=count)
    pen.text(body.right, body.bottom + 5.5, column.say(page), SMALL.strong(), "right")


def report_margins(column: Column, sheet: Sheet, exam: Exam, options: ReportOptions) -> Margins:
    """Return what paints the margins of each page of an exam's report."""
    body, strong = sheet.body, SMALL.strong()
    status = column.say(_status(options))
    started = format_date(exam.started_at, column.lang) if exam.started_at else None
    details = column.join([" ", started], " ·  ").rstrip()
    room = body.width - text_width_mm(status, strong) - text_width_mm(details, SMALL) - 5
    name = shorten(patient_name(column, exam), strong, room)
    void = msg("VOID: this exam is not to be used") if exam.voiding else None
    warning = column.join([void, ORIGIN_WARNINGS.get(exam.recording.origin)], "  ·  ")

    def paint(pen: Pen, number: int, count: int) -> None:
        if warning:
            pen.rect(Rect(body.x, body.y - 11, body.width, 4.4), INK)
            pen.text(body.x + body.width / 2, body.y - 7.8, warning, Style(8, True, WHITE), "centre")
        pen.text(body.x, body.y - 3.2, name, strong)
        pen.text(body.x + text_width_mm(name, strong), body.y - 3.2, details, SMALL)
        pen.text(body.right, body.y - 3.2, status, strong, "right")
        pen.line(body.x, body.y - 2, body.right, body.y - 2, FIRM)
        paint_foot(pen, column, sheet, number, count)

    return paint


def _status(options: ReportOptions) -> Wording:
    if options.signed_at is None:
        return msg("DRAFT, not signed")
    return msg("Signed {moment}, version {version}", moment=options.signed_at, version=options.version)
