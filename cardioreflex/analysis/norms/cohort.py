"""Healthy volunteers: whose ratios count, the limits fitted to them, and the norm file that holds these."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from cardioreflex.analysis.catalogue import CATALOGUE
from cardioreflex.analysis.norms.fitting import FEWEST_PEOPLE, AgeFit, fit_by_age
from cardioreflex.analysis.norms.model import HIGHEST_RATIO, Limit, NormFile, NormTable
from cardioreflex.analysis.norms.writer import STAGES_FROM_YEARS, curve_end
from cardioreflex.analysis.staging import STAGED_KEYS
from cardioreflex.errors import InputError
from cardioreflex.i18n import Text, Wording, msg, to_text

SIMULATED = msg("a simulated or replayed exam")
VOID = msg("a void exam")
DIABETIC = msg("the card gives diabetes")
NOT_COUNTED = msg("the result did not count in its own exam")

_AGES = range(1, 121)
# One healthy person in 2000 lies farther from the line; a slip of the keyboard is likelier.
_OUTLIER_SDS = 3.5
# Across a longer stretch of ages with nobody in it, the limit rests on the formula alone.
_LONGEST_GAP_YEARS = 10
# A limit under this is printed as 1.00, which no ratio fails.
_LOWEST_USEFUL_LIMIT = 1.005


@dataclass(frozen=True)
class Observation:
    """One row of a table, or one exam.

    Attributes
    ----------
    label
        How the user finds it.
    person
        The same in all observations of one person, or empty if that is not known.
    ratios
        Each ratio by its key, or the reason that it cannot be used.
    refusal
        The reason that none of it can be used.
    cautioned
        The keys of the ratios that carry a caution.
    """

    label: str
    person: str = ""
    age_years: int | None = None
    ratios: Mapping[str, float | Wording] = field(default_factory=dict)
    refusal: Wording | None = None
    cautioned: tuple[str, ...] = ()


@dataclass(frozen=True)
class CohortFit:
    """The fit of each ratio that has one, and why the others have none.

    `left_out` and `to_check` give the labels of observations by reason. Those to check are in the fit.
    """

    fits: dict[str, AgeFit]
    refusals: tuple[Wording, ...]
    left_out: dict[Text, list[str]]
    to_check: dict[Text, list[str]]

    @property
    def warnings(self) -> list[Wording]:
        """What the department should weigh before it uses the limits."""
        return [
            msg("{name}: {detail}", name=CATALOGUE[key].name, detail=doubt)
            for key, fit in self.fits.items()
            for doubt in _find_doubts(fit)
        ]

    def make_file(self, norm_id: str, cohort: str) -> NormFile:
        """Make a norm set with no limit outside the volunteers' ages. Other indices keep those of `age`."""
        if not self.fits:
            raise InputError(
                msg(
                    "No norm file was written: a limit needs at least {needed} people of different ages.",
                    needed=FEWEST_PEOPLE,
                )
            )
        tables = tuple(_make_table(key, fit, cohort) for key, fit in self.fits.items())
        return NormFile(format=2, id=norm_id, title=Text(cohort, cohort), extends="age", tables=tables)


def fit_cohort(observations: Sequence[Observation]) -> CohortFit:
    """Fit each ratio to the first usable value of each person."""
    left_out: dict[Text, list[str]] = defaultdict(list)
    to_check: dict[Text, list[str]] = defaultdict(list)
    usable = []
    for each in observations:
        if (refusal := _find_refusal(each)) is None:
            usable.append(each)
        else:
            left_out[to_text(refusal)].append(each.label)

    fits, refusals = {}, []
    for key in STAGED_KEYS:
        chosen = _choose_values(key, usable, left_out)
        ages = np.array([each.age_years for each in chosen])
        try:
            fits[key] = fit_by_age(ages, np.array([each.ratios[key] for each in chosen]))
        except InputError as error:
            refusals.append(
                msg("{name}: not fitted: {cause}.", name=CATALOGUE[key].name, cause=error.message)
            )
            continue
        for each, sds in zip(chosen, fits[key].residual_sds, strict=True):
            if abs(sds) > _OUTLIER_SDS:
                to_check[_about(key, msg("far from all the others"))].append(each.label)
            # Leaving these out would raise the limit: a weak response is doubted more often than a full one.
            if key in each.cautioned:
                to_check[_about(key, msg("the result carries a caution"))].append(each.label)
    return CohortFit(fits, tuple(refusals), dict(left_out), dict(to_check))


def _find_refusal(observation: Observation) -> Wording | None:
    if observation.refusal is not None:
        return observation.refusal
    if observation.age_years not in _AGES:
        return msg("no age of {youngest} to {oldest} years", youngest=_AGES[0], oldest=_AGES[-1])
    return None if observation.ratios else msg("none of the three ratios")


def _choose_values(key: str, usable: list[Observation], left_out: dict[Text, list[str]]) -> list[Observation]:
    chosen: dict[str | int, Observation] = {}
    for order, each in enumerate(usable):
        if (value := each.ratios.get(key)) is None:
            continue
        if not isinstance(value, float | int):
            reason = value
        elif not 1 < value <= HIGHEST_RATIO:
            reason = msg("a ratio must be above 1 and at most {highest}", highest=HIGHEST_RATIO)
        elif chosen.setdefault(each.person or order, each) is not each:
            reason = msg("the same person is already counted")
        else:
            continue
        left_out[_about(key, reason)].append(each.label)
    return list(chosen.values())


def _about(key: str, reason: Wording) -> Text:
    return to_text(msg("{name} — {reason}", name=CATALOGUE[key].name, reason=reason))


def _find_doubts(fit: AgeFit) -> Iterator[Wording]:
    ages = np.unique(fit.ages).astype(int).tolist()
    for gap in np.flatnonzero(np.diff(ages) > _LONGEST_GAP_YEARS):
        yield msg("nobody is aged between {younger} and {older}.", younger=ages[gap], older=ages[gap + 1])
    if fit.slope > 0:
        yield msg("the limit rises with age, though it should fall.")
    if fit.limit(fit.age_range).min() < _LOWEST_USEFUL_LIMIT:
        yield msg("the limit falls to 1.00, which no patient can fail.")


def _make_table(key: str, fit: AgeFit, cohort: str) -> NormTable:
    youngest, oldest = fit.age_range
    first, last = map(curve_end, fit.limit(fit.age_range))
    source = msg(
        "{cohort}: healthy volunteers aged {youngest}–{oldest}, n = {count}; 2.3rd centile by age",
        cohort=cohort,
        youngest=youngest,
        oldest=oldest,
        count=len(fit.ages),
    )
    disclosure = msg(
        "Limits fitted to the department's own healthy volunteers ({cohort}), not a published table.",
        cohort=cohort,
    )
    return NormTable(
        source=to_text(source),
        disclosure=to_text(disclosure),
        stages_from=STAGES_FROM_YEARS,
        exclusive=True,
        limits=(Limit(index=key, ages=fit.age_range, curve=(first, last)),),
    )
