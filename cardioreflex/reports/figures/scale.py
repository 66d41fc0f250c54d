"""A value drawn on its scale of limits."""

from cardioreflex.analysis.index import Grade, Index, Rating, grade_severity
from cardioreflex.i18n import format_number
from cardioreflex.reports.page.boxes import Box
from cardioreflex.reports.page.column import Column
from cardioreflex.reports.page.fonts import text_width_mm
from cardioreflex.reports.page.pen import Pen, Rect
from cardioreflex.reports.page.style import INK, MUTED, SEVERITY_FILLS, TICK, WHITE, Stroke

_BAR_TOP_MM, _BAR_MM = 2.0, 2.3


def scale_box(column: Column, index: Index, rating: Rating) -> Box:
    """Draw a rating's bands, darker the worse they are, with their limits and a pointer at the value."""
    limits = sorted({end for band in rating.bands for end in (band.low, band.high) if end is not None})
    if any(band.grade is Grade.WITHIN for band in rating.bands) and (index.value or 0) >= 0:
        limits = [limit for limit in limits if limit > 0] or limits  # mean less spread may fall below zero
    value = index.printed
    low, high = _extent(limits, value, index.entry.decimals)

    def across(at: float) -> float:
        return (min(max(at, low), high) - low) / (high - low) * column.width

    def paint(pen: Pen, x: float, y: float) -> None:
        top = y + _BAR_TOP_MM
        for band in rating.bands:
            left = across(low if band.low is None else band.low)
            right = across(high if band.high is None else band.high)
            if right <= left:
                continue
            severity = grade_severity(band.grade)
            fill = WHITE if severity is None else SEVERITY_FILLS[severity]
            pen.rect(Rect(x + left, top, right - left, _BAR_MM), fill, Stroke(MUTED, 0.12))
        free_from = -1.0
        for limit in limits:
            label = _label(index, limit, column)
            width = text_width_mm(label, TICK)
            left = max(across(limit) - width / 2, free_from, 0)
            pen.text(x + left, top + _BAR_MM + 2.2, label, TICK)
            free_from = left + width + 0.8
        if value is not None:
            _paint_pointer(pen, x + min(max(across(value), 1), column.width - 1), top)

    return Box(_BAR_TOP_MM + _BAR_MM + 2.5, paint)


def _extent(limits: list[float], value: float | None, decimals: int) -> tuple[float, float]:
    """Show every band, and stretch to the value as long as the limits stay apart."""
    share = 0.12 if decimals >= 2 else 0.5  # a ratio starts from 1, and anything else from 0
    spread = limits[-1] - limits[0] or max(share * abs(limits[0]), 0.1)
    margin = spread * (0.9 if len(limits) <= 2 else 0.22)
    low, high = limits[0] - margin, limits[-1] + margin
    if value is not None:
        reach = 1.2 * (high - low)
        low = max(min(low, value - 0.3 * margin), low - reach)
        high = min(max(high, value + 0.3 * margin), high + reach)
    return max(low, 0) if limits[0] > 0 and (value or 0) >= 0 else low, high


def _label(index: Index, limit: float, column: Column) -> str:
    whole = index.entry.decimals < 2 and limit == round(limit)
    return format_number(limit, ".0f", column.lang) if whole else index.entry.format(limit, column.lang)


def _paint_pointer(pen: Pen, x: float, top: float) -> None:
    pen.line(x, top, x, top + _BAR_MM, Stroke(WHITE, 0.9))
    pen.line(x, top, x, top + _BAR_MM + 0.15, Stroke(INK, 0.45))
    pen.polygon([(x, top + 0.3), (x + 1.3, top - 1.8), (x - 1.3, top - 1.8)], INK)
