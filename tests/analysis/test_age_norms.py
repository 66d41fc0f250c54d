"""The age-related norms, and the stage that each set draws from the ratios."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cardioreflex.analysis.findings import Flag
from cardioreflex.analysis.index import Index
from cardioreflex.analysis.norms import Grader
from cardioreflex.analysis.staging import find_stage, say_what_counts, score_ewing
from cardioreflex.i18n import msg
from tests.analysis.test_norms import rate

ORDER = ["none", "early", "definite", "severe"]
# Mean and SD in ms: SDNN of women and men, then RMSSD of women and men.
VOSS = {
    (18, 34): "48.7±19.0 50.0±20.9 42.9±22.8 39.7±19.9",
    (35, 44): "45.4±20.5 44.6±16.8 35.4±18.5 32.0±16.5",
    (45, 54): "36.9±13.8 36.8±14.6 26.3±13.6 23.0±10.9",
    (55, 64): "30.6±12.4 32.8±14.7 21.4±11.9 19.9±11.1",
    (65, 99): "27.8±11.8 29.6±13.2 19.1±11.8 19.1±10.7",
}


def graded(norms, age, doubted=(), **values):
    grader = Grader.load(norms, age, None)
    return {
        key: grader.rate(Index(key, value, cautions=(msg("Rest"),) if key in doubted else ()))
        for key, value in values.items()
    }


def staged(norms, age, flags=(), **values):
    return find_stage(graded(norms, age, **values), flags, Grader.load(norms, age, None).sets[0].id)


@pytest.mark.parametrize(("key", "young", "old"), [("k30_15", 1.20, 1.04), ("k_valsalva", 1.30, 1.11)])
def test_the_curves_at_every_age(key, young, old):
    for age in range(15, 101):
        share = min(max((age - 20) / 45, 0), 1)
        limit = round(1 + math.exp((1 - share) * math.log(young - 1) + share * math.log(old - 1)), 2)
        assert [rate(key, value, "age", age).grade for value in (limit, limit - 0.01)] == [
            "normal",
            "abnormal",
        ]
    assert rate(key, 1.5, "age", 14).grade is None


@pytest.mark.parametrize(("age", "shown"), [(30, "≥ 1.14"), (45, "≥ 1.08")])
def test_two_worked_points_of_the_standing_curve(age, shown):
    assert str(rate("k30_15", 1.1, "age", age).ratings[0].normal) == shown


@pytest.mark.parametrize("ages", VOSS)
def test_variability_by_age_and_sex_at_both_edges(ages):
    whom = [("sdnn", "f"), ("sdnn", "m"), ("rmssd", "f"), ("rmssd", "m")]
    for (key, sex), cell in zip(whom, VOSS[ages].split(), strict=True):
        mean, sd = map(float, cell.split("±"))
        sigma = math.sqrt(math.log(1 + (sd / mean) ** 2))
        cuts = [
            round(mean * math.exp(z * sigma - sigma**2 / 2), 1)
            for z in (-2.57583, -1.64485, 1.64485, 2.57583)
        ]
        values = [
            cuts[0] - 0.1,
            cuts[0],
            cuts[1] - 0.1,
            cuts[1],
            cuts[2],
            cuts[2] + 0.1,
            cuts[3],
            cuts[3] + 0.1,
        ]
        for age in ages:
            assert [rate(key, value, "age", age, sex).grade for value in values] == [
                *("far_below", "below", "below", "within"),
                *("within", "above", "above", "far_above"),
            ]


def test_with_no_sex_the_milder_limit_holds():
    # At 40 the 5th centile of SDNN is 20.4 ms in women and 22.9 ms in men.
    assert [rate("sdnn", 21, "age", 40, sex).grade for sex in ("m", "f", None)] == [
        "below",
        "within",
        "within",
    ]


@pytest.mark.parametrize("norms", ["age", "russian", "international"])
def test_a_rate_of_86_is_milder_than_an_sdnn_of_6(norms):
    assert (rate("hr", 86, norms, 55).grade, rate("sdnn", 6, norms, 55).grade) == ("above", "far_below")


def test_a_70_year_old_is_graded_for_his_age():
    ratios = {"krr": 1.08, "k_valsalva": 1.22, "k30_15": 1.11}
    assert [staged(norms, 70, **ratios).stage for norms in ("age", "russian")] == ["none", "definite"]


@pytest.mark.parametrize("norms", ["age", "russian", "international"])
@pytest.mark.parametrize(("age", "stage"), [(3, "incomplete"), (14, "incomplete"), (15, "definite")])
def test_a_child_is_not_staged(norms, age, stage):
    assert staged(norms, age, krr=1.01, breathing_hr_range=2, k_valsalva=1.01, k30_15=1.0).stage == stage


def test_a_rigid_stand_is_abnormal_by_age_and_no_clean_bill_by_ewing():
    ratios = {"krr": 1.3, "k_valsalva": 1.5, "k30_15": 1.03}
    assert staged("age", 70, **ratios).stage == "early"
    assert staged("international", 70, **ratios).assessment.provisional


@given(
    norms=st.sampled_from(["age", "russian", "international"]),
    ratios=st.tuples(*[st.floats(1.0, 1.45)] * 3),
    range_bpm=st.integers(0, 25),
    hypotension=st.booleans(),
    ages=st.lists(st.integers(15, 110), min_size=2, max_size=4),
)
def test_growing_older_never_makes_the_stage_worse(norms, ratios, range_bpm, hypotension, ages):
    values = dict(zip(("krr", "k_valsalva", "k30_15"), ratios, strict=True), breathing_hr_range=range_bpm)
    flags = (Flag.ORTHOSTATIC_HYPOTENSION,) if hypotension else ()
    ranks = [ORDER.index(staged(norms, age, flags, **values).stage) for age in sorted({*ages, 75, 76})]
    assert ranks == sorted(ranks, reverse=True)


def test_a_ratio_that_a_department_only_describes_leaves_the_test_to_the_rate_range(tmp_path):
    path = tmp_path / "ours.toml"
    path.write_text(
        'id = "ours"\ntitle = "Ours"\nextends = "international"\n[[tables]]\nsource = "Ours"\n'
        'limits = [{ index = "krr", mean = 1.3, spread = 0.1 }]\n'
    )
    staging = staged(path, 40, krr=1.05, breathing_hr_range=4)
    assert (staging.stage, staging.grades) == ("early", {"breathing_hr_range": "abnormal"})


def test_of_two_contrary_grades_of_one_test_the_lesser_says_which_counts():
    indices = graded("international", 70, krr=1.06, breathing_hr_range=4)
    said = say_what_counts(indices, find_stage(indices, (), "international"))
    assert (said["krr"].grade, said["breathing_hr_range"].grade) == ("normal", "abnormal")
    assert str(said["breathing_hr_range"].remarks[0]) == "Not used for the stage; E:I ratio (KRR) counts."


@pytest.mark.parametrize(
    ("ratios", "doubted", "provisional"),
    [
        ((1.02, 1.5, 1.5), (), False),
        ((1.02, 1.5, 1.5), ("krr",), True),
        ((1.5, 1.5, 1.5), ("k30_15",), True),
        ((1.02, 1.02, 1.02), ("krr",), False),
    ],
)
def test_a_stage_is_provisional_if_a_doubtful_ratio_could_change_it(ratios, doubted, provisional):
    values = dict(zip(("krr", "k_valsalva", "k30_15"), ratios, strict=True))
    assert staged("age", 40, doubted=doubted, **values).assessment.provisional == provisional


def test_ewings_score_needs_all_five_tests_and_ignores_the_chosen_set():
    values = {"krr": 1.1, "breathing_hr_range": 12, "k_valsalva": 1.05, "k30_15": 1.1, "bp_stand_fall": 30}
    assert score_ewing(graded("russian", 40, **values)) is None
    assert score_ewing(graded("russian", 40, **values, bp_grip_rise=20)).value == 0.5 + 1 + 0 + 1 + 0
