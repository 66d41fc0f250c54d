"""Small signs beside words: grades and cautions. Each has its own shape, so none relies on colour."""

from cardioreflex.analysis.index import GRADE_NAMES, Grade, grade_severity
from cardioreflex.reports.page.boxes import Box, Painter, backed, padded, stack
from cardioreflex.reports.page.column import Column, Run, Words
from cardioreflex.reports.page.pen import Pen, Rect
from cardioreflex.reports.page.style import (
    MUTED,
    SEVERITY_FILLS,
    SEVERITY_INKS,
    SMALL,
    WHITE,
    Colour,
    Stroke,
    Style,
)

SIGN_MM = 3.6

# Which way a value lies from its range, and how many arrowheads say so.
_ARROWS = {Grade.BELOW: (1, 1), Grade.FAR_BELOW: (1, 2), Grade.ABOVE: (-1, 1), Grade.FAR_ABOVE: (-1, 2)}


def grade_mark(column: Column, grade: Grade, style: Style) -> Box:
    """Write a grade after its sign: a ring if it is normal, a diamond if not quite, a full square if not."""
    severity = grade_severity(grade)
    words = Style(style.size_pt, grade in (Grade.BORDERLINE, Grade.ABNORMAL), _ink(severity))
    return signed_text(column, Run(GRADE_NAMES[grade], words), severity)


def signed_text(column: Column, run: Run, severity: int | None) -> Box:
    """Write words after the sign of a severity from 0 to 2, or after a plain dot."""

    def sign(pen: Pen, x: float, y: float) -> None:
        ink, x, y = _ink(severity), x + 1.25, y + run.style.leading_mm / 2
        if severity is None:
            pen.circle(x, y, 0.5, ink)
        elif severity == 0:
            pen.circle(x, y, 1.0, WHITE, Stroke(ink, 0.3))
        elif severity == 1:
            corners = [(x, y - 1.25), (x + 1.25, y), (x, y + 1.25), (x - 1.25, y)]
            pen.polygon(corners, SEVERITY_FILLS[1], Stroke(ink, 0.25))
        else:
            pen.rect(Rect(x - 1.15, y - 1.15, 2.3, 2.3), ink)

    return _after_sign(column, run, sign)


def caution(column: Column, words: Words) -> Box:
    """Write a caution after a warning triangle."""

    def sign(pen: Pen, x: float, y: float) -> None:
        pen.polygon([(x + 1.35, y + 0.3), (x + 2.75, y + 2.75), (x - 0.05, y + 2.75)], SEVERITY_INKS[1])
        pen.text(x + 1.35, y + 2.5, "!", Style(5.6, True, WHITE), "centre")

    return _after_sign(column, Run(words, SMALL), sign)


def paint_arrows(pen: Pen, x: float, y: float, grade: Grade | None) -> None:
    """Draw one arrowhead for a value outside its range and two for one far outside, centred on a point."""
    if grade is None or grade not in _ARROWS:
        return
    down, count = _ARROWS[grade]
    for order in range(count):
        middle = y + (order - (count - 1) / 2) * 1.25
        corners = [
            (x, middle + 0.62 * down),
            (x + 0.85, middle - 0.62 * down),
            (x - 0.85, middle - 0.62 * down),
        ]
        pen.polygon(corners, _ink(grade_severity(grade)))


def _ink(severity: int | None) -> Colour:
    return MUTED if severity is None else SEVERITY_INKS[severity]


def _after_sign(column: Column, run: Run, sign: Painter) -> Box:
    return backed(padded(stack(column.sized(column.width - SIGN_MM).lines(run)), 0, 0, SIGN_MM), sign)
