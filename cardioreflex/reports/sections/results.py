"""The results as page one shows them: the reflex indices, the pressures, and variability in brief."""

from collections.abc import Iterator
from typing import NamedTuple

from cardioreflex.analysis.catalogue import method_keys
from cardioreflex.analysis.charts.limits import limit_charts
from cardioreflex.analysis.evidence import Performed
from cardioreflex.analysis.findings import Findings
from cardioreflex.analysis.index import Index
from cardioreflex.analysis.staging import STAGED_KEYS
from cardioreflex.i18n import msg
from cardioreflex.reports.figures.chart import chart_rows
from cardioreflex.reports.page.boxes import Box, stack
from cardioreflex.reports.page.column import Column, Words
from cardioreflex.reports.sections.comparisons import phase_comparisons
from cardioreflex.reports.sections.indices import index_table
from cardioreflex.reports.sections.pressures import pressure_table
from cardioreflex.reports.sections.resting import key_figures, key_indices, pars_light, phase_doubts

_CURVE_PLOT_MM = 15.0


class Results(NamedTuple):
    """What page one must have, and what it has if there is room; the later pages repeat that."""

    main: list[Box]
    extra: list[Box]


def results(column: Column, findings: Findings) -> Results:
    """Lead with the reflex tests, or with variability if the protocol has none."""
    hrv = findings.resting or next(iter(findings.hrv.values()), None)
    rows = list(_main_indices(column, findings))
    pressures = pressure_table(column, findings.readings)
    if any(phase.measure for test in findings.exam.protocol.tests for phase in test.phases):
        main = [
            *column.heading(msg("Reflex tests")),
            *index_table(column, rows, findings.norm_sets),
            *pressures,
        ]
        return Results(main, key_figures(column, hrv) if hrv else [])
    if hrv is None:
        return Results(pressures, [])
    shown = [index for index in key_indices(hrv) if index.value is not None or not hrv.withheld]
    rows = [*((index, _remarks(column, index)) for index in shown), *rows]
    main = column.heading(msg("Heart rate variability"), hrv.span.phase.title)
    main += [*index_table(column, rows, findings.norm_sets), *phase_doubts(column, hrv)]
    main += [pars_light(column, hrv.pars)] if hrv.pars else []
    return Results(main + pressures, phase_comparisons(column, findings))


def _main_indices(column: Column, findings: Findings) -> Iterator[tuple[Index, Words]]:
    """Yield each method's main index, and others that have a value and are graded or of a single test."""
    tests = findings.exam.protocol.tests
    places = {
        key: (test.title, order == 0)
        for test in tests
        for phase in test.phases
        for method in phase.measure
        for order, key in enumerate(method_keys(method))
    }
    for key, index in findings.indices.items():
        title, leads = places.get(key, (msg("At rest"), bool(findings.readings)))
        shown = index.value is not None and (len(tests) == 1 or any(rating.bands for rating in index.ratings))
        if len(tests) == 1 and key in places and (leads or shown):
            yield index, _remarks(column, index)
        elif key == "ewing_score":
            yield from [(index, "")] if index.value is not None else []
        elif leads or shown:
            yield index, column.join([title if leads else None, _remarks(column, index)], ". ")


def _remarks(column: Column, index: Index) -> str:
    """Return the remarks of an index with a scale; one without has them in the scale's place."""
    confirmed = (
        index.evidence if index.key in STAGED_KEYS and index.performed is Performed.CONFIRMED else None
    )
    how = msg("Manoeuvre {verdict}.", verdict=confirmed.verdict) if confirmed else None
    return column.join([how, *index.remarks]) if any(rating.bands for rating in index.ratings) else ""


def limit_curves(column: Column, findings: Findings) -> list[Box]:
    """Draw each ratio on its limit by age."""
    charts = limit_charts(findings)
    # One or two charts keep the width of three.
    rows = chart_rows(column.sized(column.width * max(len(charts), 1.4) / 3), charts, 3, _CURVE_PLOT_MM)
    return [stack([*column.heading(msg("The ratios against their limits by age")), *rows])] if charts else []
