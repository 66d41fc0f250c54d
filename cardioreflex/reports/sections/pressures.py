"""Every cuff reading, with its phase and its Kerdo index."""

from collections.abc import Sequence

from cardioreflex.analysis.findings import Reading
from cardioreflex.i18n import format_clock, msg
from cardioreflex.reports.figures.signs import caution
from cardioreflex.reports.page.boxes import Box, gap
from cardioreflex.reports.page.column import Column, Run
from cardioreflex.reports.page.style import BODY, NOTE, SMALL
from cardioreflex.reports.page.table import PageTable
from cardioreflex.reports.sections.indices import starred, why_withheld

_PER_ROW = 9
_LEAST_PER_ROW = 6


def pressure_table(column: Column, readings: Sequence[Reading]) -> list[Box]:
    """Set the readings side by side in order of time. An asterisk marks a Kerdo index with a caution."""
    if not readings:
        return []
    ordered = sorted(readings, key=lambda reading: reading.pressure.time_s)
    count = min(max(len(ordered), _LEAST_PER_ROW), _PER_ROW)
    table = PageTable(column, [25, *[155 / count] * count], "centre", 0.3)
    boxes = column.heading(msg("Blood pressure and the Kerdo index"))
    for first in range(0, len(ordered), count):
        part = ordered[first : first + count]
        pressures = [f"{one.pressure.systolic}/{one.pressure.diastolic}" for one in part]
        kerdo = [starred(column, one.kerdo) for one in part]
        boxes += [
            table.header([msg("Phase, time in it"), *(_place(column, one) for one in part)]),
            table.row([Run(msg("BP, mmHg"), SMALL), *(Run(text, BODY.strong()) for text in pressures)]),
            table.row([Run(part[0].kerdo.entry.name, SMALL), *(Run(text, BODY) for text in kerdo)]),
        ]
    doubts = dict.fromkeys(column.say(doubt) for one in ordered for doubt in one.kerdo.cautions)
    reasons = dict.fromkeys(column.say(why_withheld(one.kerdo)) for one in ordered if one.kerdo.reason)
    boxes += [gap(0.5), *(caution(column, f"* {doubt}") for doubt in doubts)]
    return boxes + [column.text(f"— {reason}", NOTE) for reason in reasons]


def _place(column: Column, reading: Reading) -> str:
    if reading.span is None:
        return format_clock(reading.pressure.time_s)
    elapsed_s = reading.pressure.time_s - reading.span.start_s
    return f"{column.say(reading.span.phase.title)}\n{format_clock(elapsed_s)}"
