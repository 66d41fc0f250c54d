"""Each test: its indices in full, its rhythmogram, and the ECG of the beats that made its ratio."""

from collections.abc import Sequence

from cardioreflex.analysis.charts import Chart
from cardioreflex.analysis.charts.effort import effort_chart
from cardioreflex.analysis.findings import Attempt, Findings
from cardioreflex.analysis.index import ChosenInterval
from cardioreflex.exam.events import SUGGESTED_CODES
from cardioreflex.i18n import Wording, msg, pmsg
from cardioreflex.reports.figures.chart import chart_box, chart_rows
from cardioreflex.reports.figures.ecg_strip import StripInterval, ecg_strips
from cardioreflex.reports.page.boxes import Box, beside, stack
from cardioreflex.reports.page.column import GUTTER_MM, Column
from cardioreflex.reports.page.style import NOTE
from cardioreflex.reports.sections.attempt_table import attempt_doubts, attempt_table, attempt_title
from cardioreflex.reports.sections.density import Density
from cardioreflex.reports.sections.rhythm import chosen_intervals, extent_s, rhythmogram

_ROLES = {"longest": pmsg("strip", "Longest RR"), "shortest": pmsg("strip", "Shortest RR")}
_STRIP_MM = 75.0
_STRIP_HOLDS_MS = 2000.0  # a longer interval gets strips across the page
_CLOSE_UP_MARGIN_S = 10.0
_CLOSE_UP_FROM = 3  # times shorter than the attempt
_CHART_FRAME_MM = 11.5
_HIGHEST_PLOT_MM = 50.0
_EFFORT_MM = 10.0


def describe_tests(column: Column, findings: Findings, density: Density, has_overview: bool) -> list[Box]:
    """Set the tests in the order they were run. `has_overview` says that page one shows the whole exam."""
    by_test: dict[str, list[Attempt]] = {}
    for attempt in findings.attempts:
        by_test.setdefault(attempt.test.id, []).append(attempt)
    # For a single test run once, page one already has every figure.
    alone = len(findings.exam.protocol.tests) == 1 and len(findings.attempts) == 1
    boxes: list[Box] = []
    for attempts in by_test.values():
        main = next((attempt for attempt in attempts if attempt.counted), attempts[-1])
        title = attempt_title(main) if len(attempts) > 1 else msg("Rhythmogram")
        body = [*([] if alone else attempt_table(column, attempts)), *attempt_doubts(column, attempts)]
        body += _performance(column, findings, attempts)
        body += _pictures(column, findings, main, density, None if alone and has_overview else title)
        if density.secondary_charts:
            body += _other_attempts(column, findings, [one for one in attempts if one is not main], density)
        if body:
            boxes += density.keep([*column.heading(main.test.title), *body])
    return boxes


def _performance(column: Column, findings: Findings, attempts: Sequence[Attempt]) -> list[Box]:
    """Say how each attempt's manoeuvre was established, and whether the program suggested its marks."""
    marks, lines = findings.exam.edited_marks, []
    for attempt in attempts:
        suggested = any(marks[span.mark].code in SUGGESTED_CODES for span in attempt.spans)
        for _, evidence in attempt.checked:
            said = column.join(
                [evidence.summary, msg("The program suggested the marks.") if suggested else None]
            )
            named = msg("{name}: {detail}", name=attempt_title(attempt), detail=said)
            lines.append(column.text(named if len(attempts) > 1 else said, NOTE))
    return lines


def _other_attempts(
    column: Column, findings: Findings, attempts: Sequence[Attempt], density: Density
) -> list[Box]:
    charts = (
        rhythmogram(findings, attempt_title(one), extent_s(one.spans), chosen_intervals(one))
        for one in attempts
    )
    return chart_rows(column, list(filter(None, charts)), 2, 0.8 * density.plot_mm)


def _pictures(
    column: Column, findings: Findings, attempt: Attempt, density: Density, title: Wording | None
) -> list[Box]:
    """Draw the whole attempt under `title`, if there is one, and its chosen intervals beside their ECG."""
    chosen, window_s = chosen_intervals(attempt), extent_s(attempt.spans)
    near_s = _close_up_s(attempt, chosen) if chosen else window_s
    zoomed = window_s[1] - window_s[0] > _CLOSE_UP_FROM * (near_s[1] - near_s[0])
    whole = rhythmogram(findings, title or msg("Rhythmogram"), window_s, () if zoomed else chosen)
    if whole is None:
        return []
    boxes = [chart_box(column, whole, density.plot_mm)] if title and (zoomed or not chosen) else []
    if not chosen:
        return boxes
    detail = (rhythmogram(findings, msg("Close-up"), near_s, chosen) if zoomed else None) or whole
    effort = next((effort_chart(evidence, detail) for _, evidence in attempt.checked), None)
    return [
        *boxes,
        *_with_strips(column, findings, (detail, effort), chosen, density),
        *_intervals_in_words(column, chosen),
    ]


def _close_up_s(attempt: Attempt, chosen: Sequence[ChosenInterval]) -> tuple[float, float]:
    window_s = attempt.indices[attempt.lead].window_s if attempt.lead else None
    times_s = [
        *(window_s or ()),
        *(interval.end_s - share * interval.rr_ms / 1000 for interval in chosen for share in (0, 1)),
    ]
    start_s, end_s = extent_s(attempt.spans)
    return max(min(times_s) - _CLOSE_UP_MARGIN_S, start_s), min(max(times_s) + _CLOSE_UP_MARGIN_S, end_s)


def _with_strips(
    column: Column,
    findings: Findings,
    charts: tuple[Chart, Chart | None],
    chosen: Sequence[ChosenInterval],
    density: Density,
) -> list[Box]:
    lead, (chart, effort) = findings.exam.edited_recording.lead, charts

    def draw(room: Column, plot_mm: float) -> Box:
        if effort is None:
            return chart_box(room, chart, plot_mm)
        rest_mm = max(plot_mm - _EFFORT_MM - _CHART_FRAME_MM, 0.7 * density.plot_mm)
        return stack([chart_box(room, chart, rest_mm), chart_box(room, effort, _EFFORT_MM)])

    if lead is None:
        return [
            draw(column, 1.3 * density.plot_mm),
            column.text(msg("The recording has no ECG to show."), NOTE),
        ]
    shown = [
        StripInterval(_ROLES[one.role], one.end_s, one.rr_ms)
        for one in sorted(chosen[:2], key=lambda one: one.end_s)
    ]
    if max(interval.rr_ms for interval in shown) > _STRIP_HOLDS_MS:
        return [draw(column, density.plot_mm), *ecg_strips(column, lead, shown)]
    strips = stack(ecg_strips(column.sized(_STRIP_MM), lead, shown))
    left = column.sized(column.width - _STRIP_MM - GUTTER_MM)
    plot_mm = min(max(strips.height - _CHART_FRAME_MM, density.plot_mm), _HIGHEST_PLOT_MM)
    return [beside([(0, draw(left, plot_mm)), (column.width - _STRIP_MM, strips)])]


def _intervals_in_words(column: Column, chosen: Sequence[ChosenInterval]) -> list[Box]:
    """List the intervals of a ratio that has more of them than the strips show."""
    if len(chosen) <= 2:
        return []
    longest, shortest = (
        [f"{one.rr_ms:.0f}" for one in chosen if one.role == role] for role in ("longest", "shortest")
    )
    words = msg(
        "Longest interval of each cycle, ms: {longest}. Shortest: {shortest}.",
        longest=longest,
        shortest=shortest,
    )
    return [column.text(words, NOTE)]
