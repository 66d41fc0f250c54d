"""A department's limits by age beside the built-in ones: a typed table, or a fit with its points and band."""

import numpy as np

from cardioreflex.analysis.catalogue import CATALOGUE
from cardioreflex.analysis.charts.axes import fitted_axis, index_title, number_axis
from cardioreflex.analysis.charts.model import Chart, Layer, Line, Points, Tone
from cardioreflex.analysis.norms import Grader, NormSet, load_norms
from cardioreflex.analysis.norms.fitting import AgeFit
from cardioreflex.analysis.norms.model import NormFile
from cardioreflex.analysis.staging import STAGED_KEYS
from cardioreflex.exam import Floats
from cardioreflex.exam.patient import Sex
from cardioreflex.i18n import msg, pmsg

_AGES = (15, 85)
_LEAST_RANGE = 0.2


def table_charts(file: NormFile | None) -> list[Chart]:
    """Chart each ratio's limits in a file, or the built-in ones alone, in whole years as they grade."""
    own = NormSet(file.id, file.title, file.tables, None) if file else None
    charts = []
    for key in STAGED_KEYS:
        youngest = min([_AGES[0], *(row.ages[0] for _, row in (own.rows(key) if own else ()) if row.ages)])
        ages = range(youngest, _AGES[1] + 1)
        lines = [_built_in(key, ages)]
        if own is not None and own.rows(key):
            women, men = _steps(own, key, ages, "f"), _steps(own, key, ages, "m")
            if np.array_equal(women[1], men[1], equal_nan=True):
                lines.append(Line(*women, legend=msg("Table")))
            else:
                lines += [Line(*women, legend=msg("Women")), Line(*men, Tone.SECOND, "dashed", msg("Men"))]
        charts.append(_chart(key, ages, tuple(lines), np.concatenate([line.y for line in lines])))
    return charts


def fit_chart(key: str, fit: AgeFit) -> Chart:
    """Chart the volunteers, their limit and its confidence band, which end where their ages do."""
    youngest, oldest = fit.age_range
    ages = np.arange(youngest, oldest + 1, dtype=float)
    shown = range(max(youngest - 2, 0), oldest + 2)
    low, high = fit.band(ages)
    layers = (
        Points(fit.ages, fit.ratios, legend=msg("Volunteers")),
        _built_in(key, shown),
        Line(ages, low, Tone.ALERT, "dashed", msg("95 % confidence band")),
        Line(ages, high, Tone.ALERT, "dashed"),
        Line(ages, fit.limit(ages), Tone.ALERT, legend=msg("Limit of normal")),
    )
    return _chart(key, shown, layers, np.concatenate([fit.ratios, high]))


def _built_in(key: str, ages: range) -> Line:
    return Line(*_steps(load_norms("age"), key, ages, None), Tone.MUTED, "dotted", msg("Built-in"))


def _steps(norm_set: NormSet, key: str, ages: range, sex: Sex | None) -> tuple[Floats, Floats]:
    limits = np.array(Grader((norm_set,), None, sex).list_lowest_normal(key, ages), dtype=float)
    return np.array([(age, age + 1) for age in ages], dtype=float).ravel(), np.repeat(limits, 2)


def _chart(key: str, ages: range, layers: tuple[Layer, ...], values: Floats) -> Chart:
    y = fitted_axis(index_title(key), np.append(values, 1.0), _LEAST_RANGE)
    x = number_axis(pmsg("column", "Age, years"), ages.start, ages.stop)
    return Chart(CATALOGUE[key].name, x, number_axis(y.title, 1.0, y.high), layers)
