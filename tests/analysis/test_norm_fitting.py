import math

import numpy as np
import pytest

from benchmarks.norms import POPULATIONS, measure
from cardioreflex.analysis.norms.cohort import Observation, fit_cohort
from cardioreflex.analysis.norms.fitting import fit_by_age
from cardioreflex.errors import InputError


def people(count=60, key="krr"):
    ages, ratios = POPULATIONS[key].draw(count, 1)
    pairs = zip(ages.tolist(), ratios.tolist(), strict=True)
    return [Observation(str(n), f"p{n}", age, {key: ratio}) for n, (age, ratio) in enumerate(pairs)]


def said(groups):
    return {str(reason): labels for reason, labels in groups.items()}


def test_the_limit_lies_two_sds_under_the_line():
    # At each age, half the people have twice the median's excess over 1, and half have half of it.
    fit = fit_by_age([20] * 20 + [60] * 20, [1.8, 1.2] * 10 + [1.2, 1.05] * 10)
    factor = math.exp(-2 * math.log(2) * math.sqrt(40 / 38))
    assert fit.median([20, 40, 60]) == pytest.approx([1.4, 1.2, 1.1])
    assert fit.limit([20, 40, 60]) == pytest.approx([1 + 0.4 * factor, 1 + 0.2 * factor, 1 + 0.1 * factor])


def test_the_band_holds_the_true_centile_in_95_percent_of_cohorts_of_120():
    # The share in 500 cohorts has a standard error of 0.01.
    assert 0.93 <= measure("krr", 120, range(500))[0] <= 0.98


@pytest.mark.parametrize(
    ("ages", "ratios", "reason"),
    [
        (range(20, 59), np.linspace(1.5, 1.1, 39), "39 of the 40 needed"),
        ([], [], "0 of the 40 needed"),
        ([30] * 40, np.linspace(1.5, 1.1, 40), "of one age"),
        (range(20, 60), [1.2] * 40, "do not vary"),
    ],
)
def test_a_cohort_that_gives_no_limit_is_refused(ages, ratios, reason):
    with pytest.raises(InputError, match=reason):
        fit_by_age(list(ages), ratios)


def test_a_person_counts_once_for_each_ratio_by_the_first_usable_value():
    first, *others = people()
    slip = Observation("slip", first.person, first.age_years, {"krr": 125.0})
    again = Observation("again", first.person, first.age_years, {"krr": 1.99, "k30_15": 1.3})
    cohort = fit_cohort([slip, first, *others, again])
    assert cohort.fits["krr"].ratios.tolist() == [each.ratios["krr"] for each in (first, *others)]
    assert said(cohort.left_out) == {
        "E:I ratio (KRR) — a ratio must be above 1 and at most 10": ["slip"],
        "E:I ratio (KRR) — the same person is already counted": ["again"],
    }
    assert "30:15 ratio: not fitted: too few people, 1 of" in str(cohort.refusals[1])


def test_odd_values_stay_in_the_fit_and_are_named():
    odd = [
        Observation("typo", "", 70, {"krr": 9.1}),
        Observation("ectopic", "", 95, {"krr": 1.08}, cautioned=("krr",)),
    ]
    cohort = fit_cohort([*people(), *odd])
    assert len(cohort.fits["krr"].ages) == 62
    assert list(cohort.to_check.values()) == [["typo"], ["ectopic"]]
    oldest = max(each.age_years for each in people())
    assert f"nobody is aged between {oldest} and 95" in str(cohort.warnings[0])


def test_a_limit_that_rises_with_age_or_that_nobody_can_fail_is_pointed_out():
    rising = [Observation("", "", 20 + n, {"krr": 1 + (n + 1) / 100 * (1, 9)[n % 2]}) for n in range(40)]
    text = " ".join(map(str, fit_cohort(rising).warnings))
    assert "rises with age" in text
    assert "falls to 1.00" not in " ".join(map(str, fit_cohort(people()).warnings))
    rising[0] = Observation("", "", 20, {"krr": 1.0001})
    assert "falls to 1.00" in " ".join(map(str, fit_cohort(rising).warnings))
