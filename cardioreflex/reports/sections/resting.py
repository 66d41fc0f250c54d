"""The few figures of variability that page one shows, and the PARS light."""

from dataclasses import replace

from cardioreflex.analysis.hrv.results import LIGHT_NAMES, STRAIN_NAMES, Light, Pars, PhaseHrv
from cardioreflex.analysis.index import Index
from cardioreflex.i18n import msg
from cardioreflex.reports.figures.signs import caution, grade_mark
from cardioreflex.reports.page.boxes import Box, beside, gap, stack
from cardioreflex.reports.page.column import Column, Run
from cardioreflex.reports.page.pen import Pen, Rect
from cardioreflex.reports.page.style import BODY, INK, MUTED, NOTE, SMALL, TICK, WHITE, Colour, Stroke, Style
from cardioreflex.reports.page.table import PageTable
from cardioreflex.reports.sections.indices import index_notes, starred

_SHORT_KEYS = ("hr", "sdnn", "rmssd", "tp", "lf_hf", "stress_index")
_LONG_KEYS = ("hr", "sdnn", "sdann", "sdnn_index", "rmssd", "triangular_index")
_LAMPS = {
    Light.GREEN: Colour(0.1, 0.5, 0.25),
    Light.YELLOW: Colour(0.9, 0.62, 0.0),
    Light.RED: Colour(0.75, 0.1, 0.1),
}


def key_indices(hrv: PhaseHrv) -> list[Index]:
    """Return the indices that sum up a phase."""
    keys = _LONG_KEYS if hrv.span.phase.hrv == "long" else _SHORT_KEYS
    return [hrv.indices[key] for key in keys if key in hrv.indices]


def key_figures(column: Column, hrv: PhaseHrv) -> list[Box]:
    """Set the key indices side by side, each with its grade and its range for the age."""
    indices = [index for index in key_indices(hrv) if hrv.reportable(index.key)]
    if not indices:
        return []
    table = PageTable(column, [1] * len(_SHORT_KEYS))
    aside = column.join([hrv.span.phase.title, None if hrv.withheld else hrv.ungraded], ". ")
    tiles = table.join([_tile(table.cell(0), index) for index in indices], centred=False)
    doubted = [replace(index, remarks=()) for index in indices if index.cautions]
    notes = index_notes(column, doubted, (hrv.withheld, hrv.ungraded))
    heading = column.heading(msg("Heart rate variability"), aside)
    return [*heading, tiles, *phase_doubts(column, hrv), column.text(notes, NOTE)]


def phase_doubts(column: Column, hrv: PhaseHrv) -> list[Box]:
    """Say why a phase has no variability, or why its figures need care."""
    return [caution(column, doubt) for doubt in filter(None, (hrv.withheld, *hrv.cautions))]


def pars_light(column: Column, pars: Pars) -> Box:
    """Draw the traffic light with one lamp filled, and say in words what it shows."""

    def lamps(pen: Pen, x: float, y: float) -> None:
        pen.rect(Rect(x, y + 0.7, 15, 5.4), WHITE, Stroke(INK, 0.3), 2.7)
        for order, (light, colour) in enumerate(_LAMPS.items()):
            lit = light is pars.light
            pen.circle(
                x + 2.9 + 4.6 * order,
                y + 3.4,
                1.85,
                colour if lit else WHITE,
                Stroke(INK if lit else MUTED, 0.15),
            )

    words = column.sized(column.width - 18)
    state = msg(
        "PARS {score} of 10, {light}: {state}",
        score=pars.score,
        light=LIGHT_NAMES[pars.light],
        state=STRAIN_NAMES[pars.state],
    )
    scores = [f"{words.say(one.name)}\u00a0{f'{one.score:+}' if one.score else 0}" for one in pars.criteria]
    lines = [
        words.text(state, BODY.strong()),
        words.text("  ·  ".join(scores).replace("\u00a0-", "\u00a0−"), NOTE),
    ]
    return stack([gap(1), beside([(0, Box(6.8, lamps)), (18, stack(lines))], centred=True)])


def _tile(column: Column, index: Index) -> Box:
    unit = f" {column.say(index.entry.unit_name)}".rstrip()
    lines = [column.text(index.entry.name, NOTE)]
    lines += column.lines(Run(starred(column, index), Style(10, True)), Run(unit, NOTE))
    if index.grade is not None:
        lines.append(grade_mark(column, index.grade, SMALL))
        if normal := index.ratings[0].normal:
            lines.append(column.text(msg("range {range}", range=normal), TICK))
    return stack(lines)
