"""The timestamped log of phases and events, and the edits made in review."""

from collections import Counter
from collections.abc import Sequence

from cardioreflex.analysis.findings import Findings
from cardioreflex.analysis.log import LogLine, describe_edits, describe_marks
from cardioreflex.exam import EditKind, MarkKind
from cardioreflex.exam.events import EDIT_NAMES
from cardioreflex.i18n import format_clock, format_date, msg, nmsg
from cardioreflex.reports.page.boxes import Box, beside, gap, together
from cardioreflex.reports.page.column import Column, Run
from cardioreflex.reports.page.pagination import in_columns
from cardioreflex.reports.page.style import NOTE, Style
from cardioreflex.reports.sections.density import Density

_LINE = Style(6.9)
# Steps between phases, which the phases' own lengths account for.
_ROUTINE = frozenset({MarkKind.READY, MarkKind.COUNTDOWN, MarkKind.PRESSURE_WAIT, MarkKind.REVIEW})
_NOTABLE = frozenset(
    {MarkKind.ALARM, MarkKind.NOTE, MarkKind.STOP, MarkKind.INTERRUPTION}
    | {MarkKind.SYMPTOM, MarkKind.HALT, MarkKind.DECISION, MarkKind.ACKNOWLEDGEMENT, MarkKind.CORRECTION}
)


def phase_log(column: Column, findings: Findings, density: Density) -> list[Box]:
    """Set each phase and event with its time on the clock and in the recording."""
    lines = [line for line in describe_marks(findings.exam) if line.kind not in _ROUTINE]
    alarms = [line for line in lines if line.kind is MarkKind.ALARM]
    left_out = {id(line) for line in alarms[density.most_repeats :]}
    lengths_s = {span.start_s: span.duration_s for span in findings.spans}
    part, boxes = column.split(2), []
    for line in lines:
        if id(line) not in left_out:
            timed = line.kind is MarkKind.PHASE and line.time_s in lengths_s
            aside = f" ({format_clock(lengths_s[line.time_s])})" if timed else ""
            wall = line.wall.strftime("%H:%M:%S") if line.wall else ""
            boxes += _entry(part, wall, line, Run(aside, NOTE))
    if left_out:
        boxes.append(
            part.text(
                nmsg("{n} more alarm is not listed.", "{n} more alarms are not listed.", len(left_out)), NOTE
            )
        )
    key = msg("time of day, time in the recording, event (length)")
    heading = column.heading(msg("Phase log"), key if any(line.wall for line in lines) else "")
    return density.keep([*heading, in_columns(column, boxes, 2)]) if boxes else []


def edit_log(column: Column, findings: Findings, density: Density) -> list[Box]:
    """Set each edit with who made it and when. Past a count, edits of single beats are summed up."""
    lines = describe_edits(findings.exam)
    if not lines:
        return []
    weighty = (EditKind.MOVE_MARK, EditKind.SET_PRESSURE, EditKind.EXCLUDE)
    ranked = sorted(range(len(lines)), key=lambda order: lines[order].kind not in weighty)
    part, boxes = column.split(2), []
    for line in (lines[order] for order in sorted(ranked[: density.most_repeats])):
        made = column.join([line.author, format_date(line.wall, column.lang) if line.wall else None], ", ")
        boxes += _entry(part, "", line, Run(f" ({made})", NOTE))
    rest = [lines[order] for order in ranked[density.most_repeats :]]
    return [
        *column.heading(msg("Edits made in review")),
        in_columns(column, boxes, 2),
        *_summed(column, rest),
    ]


def _summed(column: Column, lines: Sequence[LogLine]) -> list[Box]:
    counts = Counter(EditKind(line.kind) for line in lines)
    kinds = [f"{column.say(EDIT_NAMES[kind])} × {count}" for kind, count in counts.items()]
    return [gap(0.5), column.text(msg("Not listed one by one: {kinds}.", kinds=kinds), NOTE)] if lines else []


def _entry(column: Column, wall: str, line: LogLine, aside: Run) -> list[Box]:
    """Return an entry as lines, since a note may be longer than a page."""
    clock_mm = 11.0 if wall else 0.0
    indent = clock_mm + 12
    words = column.say(line.text)
    style = _LINE.strong() if line.kind in _NOTABLE else _LINE
    first, *rest = column.sized(column.width - indent).lines(Run(" ".join(words.split()), style), aside)
    elapsed = column.sized(10).text(format_clock(line.time_s), _LINE, "right")
    opening = beside([(0, column.text(wall, NOTE)), (clock_mm, elapsed), (indent, first)])
    return together([opening, *(beside([(indent, box)]) for box in rest)])
