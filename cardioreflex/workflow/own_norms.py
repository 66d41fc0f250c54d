"""A department's own norms: telling how a fit went, and saving it."""

from collections.abc import Iterator
from pathlib import Path

from cardioreflex.analysis.catalogue import CATALOGUE
from cardioreflex.analysis.norms.cohort import CohortFit
from cardioreflex.analysis.norms.fitting import AgeFit
from cardioreflex.analysis.norms.writer import check_title, make_id, write_norm_file
from cardioreflex.i18n import format_number, tr

_AGE_STEP_YEARS = 10


def describe_limits(cohort: CohortFit) -> Iterator[str]:
    """Yield the lines of each fit's table by age. They name nobody."""
    for key, fit in cohort.fits.items():
        youngest, oldest = fit.age_range
        yield f"{CATALOGUE[key].name}: {describe_people(fit)}"
        yield "  " + tr("Age, lowest normal value, and its 95 % confidence band:")
        between = (age for age in range(youngest + 1, oldest) if age % _AGE_STEP_YEARS == 0)
        for age in (youngest, *between, oldest):
            low, high = (format_number(float(edge), ".3f") for edge in fit.band(age))
            yield f"  {age:>3}  {CATALOGUE[key].format(float(fit.limit(age)))}  {low}–{high}"
        yield ""


def describe_people(fit: AgeFit) -> str:
    """Say to whom a limit was fitted."""
    youngest, oldest = fit.age_range
    return tr(
        "n = {count}, aged {youngest}–{oldest}; no limit at other ages.",
        count=len(fit.ages),
        youngest=youngest,
        oldest=oldest,
    )


def describe_doubts(cohort: CohortFit, *, rows: bool) -> Iterator[str]:
    """Yield what was not fitted, left out or in doubt. With `rows`, the labels are the numbers of rows."""
    yield from map(str, cohort.refusals)
    if cohort.fits and cohort.refusals:
        yield tr("A ratio that is not fitted keeps its built-in age limits.")
    yield from map(str, cohort.warnings)
    for heading, groups in ((tr("Left out:"), cohort.left_out), (tr("Counted, but check:"), cohort.to_check)):
        if groups:
            yield heading
        for reason, labels in groups.items():
            yield f"  {reason}: {tr('rows {numbers}', numbers=labels) if rows else '; '.join(labels)}"


def save_fit(cohort: CohortFit, name: str, path: Path) -> None:
    """Write the limits under the cohort's name, with their bands in a comment."""
    file = cohort.make_file(make_id(path.stem), check_title(name))
    write_norm_file(file, path, list(describe_limits(cohort)))
