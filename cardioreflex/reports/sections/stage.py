"""The stage box on page one: the stage of neuropathy on its scale, and the flags."""

from collections.abc import Iterator
from itertools import takewhile

from cardioreflex.analysis.findings import FLAG_NAMES, Findings
from cardioreflex.analysis.follow_up import FollowUp
from cardioreflex.analysis.staging import STAGED_KEYS
from cardioreflex.ecg.beats import RHYTHM_NAMES, Rhythm
from cardioreflex.exam.events import EDIT_NAMES, EditKind
from cardioreflex.exam.stage import STAGE_NAMES, Stage
from cardioreflex.i18n import Wording, msg, pmsg
from cardioreflex.reports.figures.signs import signed_text
from cardioreflex.reports.page.boxes import Box, backed, beside, gap, padded, stack
from cardioreflex.reports.page.column import Column, Run
from cardioreflex.reports.page.fonts import text_width_mm
from cardioreflex.reports.page.pen import Pen, Rect
from cardioreflex.reports.page.style import (
    ACCENT,
    BODY,
    FIRM,
    MUTED,
    NOTE,
    PANEL,
    SEVERITY_INKS,
    SMALL,
    WHITE,
    Stroke,
    Style,
)

# Each stage in a word, and how much it stands out.
_STEPS = {
    Stage.NONE: (pmsg("stage in a word", "none"), 0),
    Stage.EARLY: (pmsg("stage in a word", "early"), 1),
    Stage.DEFINITE: (pmsg("stage in a word", "definite"), 2),
    Stage.SEVERE: (pmsg("stage in a word", "severe"), 2),
}
_HEADLINE = Style(10.5, True)
_STEP_STYLE = Style(7.3, True)
_STEP_HEIGHT_MM = 5.6
_MOST_INCIDENTS = 5
_INSET_MM = 3.0


def verdict_box(column: Column, findings: Findings, follow_up: FollowUp | None) -> list[Box]:
    """Set the stage, flags, symptoms, stops and any rhythm but sinus. With none of them there is no box."""
    void = findings.exam.voiding is not None
    staged = (
        void
        or findings.conclusion.decision is not None
        or any(key in findings.indices for key in STAGED_KEYS)
    )
    rhythm = findings.quality.rhythm
    irregular = rhythm is not None and rhythm is not Rhythm.SINUS
    if not (staged or findings.flags or irregular or findings.incidents):
        return []
    found = findings.conclusion.stage in _STEPS and not void
    ladder, ladder_mm = _ladder(column, findings) if found else (Box(0), -_INSET_MM)
    words = column.sized(column.width - ladder_mm - 3 * _INSET_MM - 1)
    lines = (
        [words.text(findings.conclusion.headline, _HEADLINE if found else Style(9.5, True))] if staged else []
    )
    if findings.flags:
        names = words.join([FLAG_NAMES[flag] for flag in findings.flags], "  ·  ")
        style = (BODY.strong() if staged else _HEADLINE).coloured(SEVERITY_INKS[2])
        lines += [gap(0.7 * staged), signed_text(words, Run(names, style), 2)]
    for incident in findings.incidents[:_MOST_INCIDENTS]:
        level = 2 if incident.event.stopped else 1
        lines += [gap(0.7 * bool(lines)), signed_text(words, Run(incident.sentence, SMALL.strong()), level)]
    if more := findings.incidents[_MOST_INCIDENTS:]:
        lines += [
            gap(0.7),
            words.text(
                msg("Also: {items}. See the log.", items=list(dict.fromkeys(one.event.name for one in more))),
                SMALL.strong(),
            ),
        ]
    if rhythm is not None and irregular:
        said = Run(msg("The recording shows {rhythm}.", rhythm=RHYTHM_NAMES[rhythm]), BODY.strong())
        lines += [gap(0.7 * bool(lines)), signed_text(words, said, 1)]
    if staged and not void:
        lines += [padded(words.text(said, style), 0.7, 0) for said, style in _qualify(findings)]
        lines += _previous_stage(words, findings, follow_up) if follow_up else []
    placed = [(_INSET_MM + 1, stack(lines)), (column.width - _INSET_MM - ladder_mm, ladder)]
    content = padded(beside(placed, centred=True), 2, 2)

    def frame(pen: Pen, x: float, y: float) -> None:
        pen.rect(Rect(x, y, column.width, content.height), PANEL, Stroke(ACCENT, 0.3))
        pen.rect(Rect(x, y, 1.2, content.height), ACCENT)

    return [gap(2.8), backed(content, frame)]


def _ladder(column: Column, findings: Findings) -> tuple[Box, float]:
    names = {stage: column.say(name) for stage, (name, _) in _STEPS.items()}
    widths = {stage: max(text_width_mm(name, _STEP_STYLE) + 3, 14) for stage, name in names.items()}

    def paint(pen: Pen, x: float, y: float) -> None:
        for stage, width in widths.items():
            reached = stage is findings.conclusion.stage
            fill = SEVERITY_INKS[_STEPS[stage][1]] if reached else WHITE
            style = _STEP_STYLE.coloured(WHITE) if reached else SMALL.coloured(MUTED)
            pen.rect(Rect(x, y + 0.4, width, _STEP_HEIGHT_MM), fill, FIRM)
            pen.text(x + width / 2, y + 4.1, names[stage], style, "centre")
            x += width

    width = sum(widths.values())
    chosen = next(iter(findings.norm_sets.values()))
    if findings.conclusion.decision is not None:
        label = EDIT_NAMES[EditKind.SET_STAGE]
    elif findings.conclusion.computed.at_least:
        label = msg("Computed stage, at least (norms: {norms})", norms=chosen)
    else:
        label = msg("Computed stage (norms: {norms})", norms=chosen)
    return stack([column.sized(width).text(label, NOTE), Box(_STEP_HEIGHT_MM + 0.8, paint)]), width


def _qualify(findings: Findings) -> Iterator[tuple[Wording, Style]]:
    """Yield what must stand beside the stage, since a physician's own conclusion may leave it out."""
    conclusion = findings.conclusion
    (_, chosen), (other_key, other) = findings.norm_sets.items()
    if (decision := conclusion.decision) is not None:
        yield msg("Set by {physician}: {reason}", physician=decision.author, reason=decision.reason), SMALL
        yield (
            msg("Computed stage (norms: {norms}): {stage}", norms=chosen, stage=conclusion.computed.name),
            NOTE,
        )
    else:
        yield from ((words, SMALL) for words in conclusion.to_settle)
        if (stage := conclusion.stages[other_key]) is not conclusion.stage:
            yield msg("The other norms ({norms}) give: {stage}", norms=other, stage=STAGE_NAMES[stage]), SMALL
    for key, edit in findings.exam.left_out.items():
        if key in findings.indices:
            name = findings.indices[key].entry.name
            yield (
                msg(
                    "{test} left out by {physician}: {reason}",
                    test=name,
                    physician=edit.author,
                    reason=edit.reason,
                ),
                SMALL,
            )


def _previous_stage(column: Column, findings: Findings, follow_up: FollowUp) -> list[Box]:
    earlier = takewhile(lambda row: row.visit.exam_id != findings.exam.id, follow_up.rows)
    for row in reversed(list(earlier)):
        established = row.assessment is None or row.assessment.stage is not Stage.INCOMPLETE
        if row.signing is not None and established and row.visit.started_at is not None:
            words = msg(
                "Previous stage, {day}: {stage}", day=row.visit.started_at.date(), stage=row.stage_name
            )
            unlike = column.join(row.differences, "; ")
            return [gap(0.7), column.text(column.join([words, f"({unlike})" if unlike else None]), SMALL)]
    return []
