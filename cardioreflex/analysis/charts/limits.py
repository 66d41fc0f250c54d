"""A ratio as a point on the curve of its lowest normal value by age."""

import numpy as np
from numpy.typing import NDArray

from cardioreflex.analysis.charts.axes import fitted_axis, index_title, number_axis
from cardioreflex.analysis.charts.model import Area, Chart, Label, Layer, Line, Points, Tone
from cardioreflex.analysis.findings import Findings
from cardioreflex.analysis.index import Index
from cardioreflex.analysis.staging import STAGED_KEYS
from cardioreflex.i18n import Text, msg, pmsg

_AGES = (15, 85)
_LEAST_RANGE = 0.2


def limit_charts(findings: Findings) -> list[Chart]:
    """Chart each graded ratio, if the chosen norms make any of their limits depend on age."""
    age_years = findings.exam.age_years
    indices = [index for key in STAGED_KEYS if (index := findings.indices.get(key)) and index.grade]
    if age_years is None:
        return []
    ages = np.arange(min(_AGES[0], age_years), max(_AGES[1], age_years + 3) + 1)
    curves = [findings.grader.list_lowest_normal(index.key, ages.tolist()) for index in indices]
    if not any(len(set(curve) - {None}) > 1 for curve in curves):
        return []
    return [_chart(index, age_years, ages, curve) for index, curve in zip(indices, curves, strict=True)]


def _chart(index: Index, age_years: int, ages: NDArray[np.int_], curve: list[float | None]) -> Chart:
    limits, value = np.array(curve, dtype=float), index.printed or 0.0
    known = np.isfinite(limits)
    layers: tuple[Layer, ...] = (
        Area(ages[known].astype(float), limits[known], 0.12, Tone.ALERT),
        Line(ages.astype(float), limits, Tone.ALERT, "dashed", msg("Limit of normal")),
        Points(np.array([age_years], dtype=float), np.array([value]), "circle"),
        Label(age_years, value, Text(index.format("en"), index.format("ru"))),
    )
    y = fitted_axis(index_title(index.key), [1.0, value, *limits], _LEAST_RANGE, margin=0.22)
    x = number_axis(pmsg("column", "Age, years"), ages[0], ages[-1])
    return Chart(index.entry.name, x, number_axis(y.title, 1.0, y.high), layers)
