import math
from pathlib import Path

import pytest

from cardioreflex.analysis.index import Index
from cardioreflex.analysis.norms import Grader, list_norm_sets, load_norms
from cardioreflex.errors import InputError

FIXTURES = Path(__file__).parents[1] / "fixtures"
BANDS = [(6, 8), (9, 12), (13, 17), (18, 35), (36, 50), (51, 99)]
BY_AGE = {
    "hr": "90±8 79±8 77±10 73±9 68±8 68±8",
    "mean_nn": "667±70 753±60 780±80 817±103 880±100 880±100",
    "sdnn": "51±14 57±18 61±21 61±29 60±29 51±30",
    "rmssd": "50±20 53±20 55±25 40±20 37±17 20±10",
    "pnn50": "16.5±10.7 20.5±12.5 22±13.6 18.3±13.7 9±7.7 7±6",
    "tp": "3282±1635 3848±1942 4554±2253 3466±1443 2720±913 1665±872",
    "vlf": "1149±705 1460±765 1808±1025 1951±1110 1463±683 1189±639",
    "lf": "1113±615 1287±655 1369±732 1170±616 732±292 431±224",
    "hf": "586±300 620±420 630±450 615±375 452±347 219±167",
    "lf_hf": "2±1.2 1.8±1.1 2±1.2 2.5±1.7 2.8±2 3±2.2",
    "ic": "3.9±1.5 4.5±2 5±3 5±3 6±3 8±4.5",
    "mxdmn": "200±50 270±70 270±50 230±50 180±50 130±50",
    "mo": "660±60 750±60 780±80 820±100 880±100 880±100",
    "ivr": "200±50 140±40 140±30 165±35 220±65 300±120",
    "stress_index": "140±40 110±40 100±40 100±40 130±50 150±70",
}
ALL_AGES = {
    "cv": (7, 4),
    "amo": (40, 10),
    "vpr": (8, 5),
    "papr": (35, 20),
    "lf_pct": (40, 15),
    "hf_pct": (25, 10),
}
DAY_LONG = {"sdnn": (141, 39), "sdann": (127, 35), "rmssd": (27, 12), "triangular_index": (37, 15)}


def rate(key, value, norms="russian", age=40, sex=None, record="short"):
    return Grader.load(norms, age, sex).rate(Index(key, value), record)


@pytest.mark.parametrize(
    ("norms", "key", "values"),
    [
        ("russian", "k30_15", (1.36, 1.35, 1.20, 1.19)),
        ("russian", "krr", (1.21, 1.20, 1.11, 1.10)),
        ("russian", "k_valsalva", (1.30, 1.29, 1.11, 1.10)),
        ("russian", "bp_stand_fall", (10, 11, 25, 26)),
        ("russian", "bp_grip_rise", (15, 14, 10, 9)),
        ("international", "k30_15", (1.04, 1.03, 1.01, 1.00)),
        ("international", "k_valsalva", (1.21, 1.20, 1.11, 1.10)),
        ("international", "breathing_hr_range", (15, 14, 11, 10)),
        ("international", "bp_stand_fall", (10, 11, 29, 30)),
        ("international", "bp_grip_rise", (16, 15, 11, 10)),
    ],
)
def test_both_sides_of_every_reflex_limit(norms, key, values):
    assert [rate(key, value, norms).grade for value in values] == [
        "normal",
        "borderline",
        "borderline",
        "abnormal",
    ]


@pytest.mark.parametrize(
    ("key", "grades"),
    [
        ("kr", {30: "reduced", 31: "normal"}),
        (
            "ashner_slowing",
            {-1: "inverted", 0: "reduced", 5: "reduced", 6: "normal", 12: "normal", 13: "excessive"},
        ),
        (
            "carotid_slowing",
            {-1: "inverted", 0: "reduced", 4: "reduced", 5: "normal", 12: "normal", 13: "excessive"},
        ),
        (
            "kerdo",
            {-31: "marked_parasympathetic", -30: "parasympathetic", -16: "parasympathetic", -15: "balanced"},
        ),
        ("kerdo", {15: "balanced", 16: "sympathetic", 30: "sympathetic", 31: "marked_sympathetic"}),
    ],
)
def test_both_sides_of_every_step(key, grades):
    assert {value: rate(key, value).grade for value in grades} == grades


@pytest.mark.parametrize(
    ("value", "printed", "grade"), [(1.3549, "1.35", "borderline"), (1.355, "1.36", "normal")]
)
def test_the_grade_is_that_of_the_printed_figure(value, printed, grade):
    index = rate("k30_15", value)
    assert (index.format(), index.grade) == (printed, grade)


@pytest.mark.parametrize("norms", ["international", "age"])
def test_both_ends_of_every_age_band_of_the_breathing_ratio(norms):
    lowest = [1.17, 1.15, 1.13, 1.12, 1.10, 1.08, 1.07, 1.06, 1.04, 1.03, 1.02]
    for youngest, limit in zip(range(20, 75, 5), lowest, strict=True):
        for age in (youngest, youngest + 4, *{20: (15, 19), 70: (75, 76, 120)}.get(youngest, ())):
            grades = [rate("krr", value, norms, age).grade for value in (limit, limit - 0.01)]
            assert grades == ["normal", "abnormal"], age


def assert_spread(key, mean, spread, **whom):
    step = 10.0 ** -Index(key, 0).entry.decimals
    far_low, far_high = mean - 2 * spread, mean + 2 * spread
    if key in ("sdnn", "rmssd", "pnn50", "tp", "vlf", "lf", "hf") and mean > spread:
        far_low = math.ceil(round((mean - spread) ** 2 / mean / step, 6)) * step
    if key in ("hr", "mean_nn", "mo") and whom.get("age", 40) >= 18:
        low, high = (50, 100) if key == "hr" else (600, 1200)
        far_low, far_high = min(far_low, low), max(far_high, high)
    for side, edge, near, far in ((1, far_high, "above", "far_above"), (-1, far_low, "below", "far_below")):
        values = (mean + side * spread, mean + side * (spread + step), edge, edge + side * step)
        assert [rate(key, value, **whom).grade for value in values] == ["within", near, near, far], whom


@pytest.mark.parametrize("key", BY_AGE)
def test_both_ends_of_every_age_band_of_variability(key):
    for ages, cell in zip(BANDS, BY_AGE[key].split(), strict=True):
        for age in ages:
            assert_spread(key, *map(float, cell.split("±")), age=age)


def test_the_ranges_for_all_ages_and_for_24_hours():
    for key, (mean, spread) in ALL_AGES.items():
        assert_spread(key, mean, spread, norms="international")
    for key, (mean, spread) in DAY_LONG.items():
        assert_spread(key, mean, spread, record="24h")


@pytest.mark.parametrize(("key", "very", "moderately"), [("sdnn", 50, 100), ("triangular_index", 15, 20)])
def test_low_24_hour_variability_is_named(key, very, moderately):
    values = (very - 0.1, very, moderately - 0.1, moderately)
    remarks = ["".join(map(str, rate(key, value, record="24h").remarks)) for value in values]
    assert remarks == ["Very low.", "Moderately low.", "Moderately low.", ""]


@pytest.mark.parametrize(("key", "age"), [("krr", 14), ("krr", None), ("sdnn", 5), ("sdnn", None)])
def test_outside_the_tables_the_value_stands_ungraded_with_the_reason(key, age):
    index = rate(key, 1.5, "international", age)
    assert (index.value, index.grade) == (1.5, None)
    assert "age" in str(index.ratings[0].reason)


@pytest.mark.parametrize(("age", "shown"), [(9, None), (10, 22), (40, 15), (65, 11), (66, None)])
def test_the_tenth_centile_is_interpolated_in_its_logarithm(age, shown):
    # At 40: 22 × (11 / 22) ^ (30 / 55) = 15.07, where a straight line gives 16.
    remarks = [str(remark) for remark in rate("breathing_hr_range", 12, age=age).remarks]
    assert remarks == ([f"10th centile for the age: {shown} bpm."] if shown else [])


def test_both_sets_are_shown_with_their_limits_and_the_chosen_one_first():
    index = rate("k30_15", 1.15, "international")
    shown = [
        (one.norm_set, one.grade, one.normal.render("ru"), one.abnormal.render("en")) for one in index.ratings
    ]
    assert shown == [
        ("international", "normal", "≥ 1,04", "≤ 1.00"),
        ("russian", "abnormal", "> 1,35", "< 1.20"),
    ]


def test_a_norm_file_of_format_1_grades_by_age_and_sex_and_falls_back_on_its_base():
    path = FIXTURES / "norms_v1.toml"
    whom = [(30, "f"), (30, "m"), (50, "f")]
    assert [rate("k_valsalva", 1.45, path, *one).grade for one in whom] == ["borderline", "normal", "normal"]
    assert "Ewing" in str(rate("k_valsalva", 1.45, path, 50, "f").ratings[0].source)
    assert rate("sdnn", 66, path).grade == "above"
    assert rate("kr", 25, path).grade == "normal"


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ('{ index = "k3015", normal = "> 1" }', r"limits\[1\].index: it must be one of krr"),
        ('{ index = "krr", normal = 1.2 }', r"limits\[1\].normal: it must be a sign and a number"),
        ('{ index = "krr", normal = "> 1.1", abnormal = "< 1.2" }', "overlap"),
        ('{ index = "krr", normal = ">= 1.1", abnormal = "<= 1.1" }', "overlap"),
        ('{ index = "krr", normal = "> 1.1", abnormal = "> 1.0" }', "opposite"),
        ('{ index = "krr", mean = 1.2 }', "mean and spread"),
        ('{ index = "krr", ages = [50, 20], normal = "> 1" }', "youngest"),
        ('{ index = "krr", age = [20, 50], normal = "> 1" }', "no such field; allowed are index, ages"),
        ('{ index = "kr", steps = [{ grade = "normal" }, { grade = "reduced" }] }', "upper limit"),
        (
            '{ index = "krr", ages = [20, 30], normal = "> 1" }, { index = "krr", normal = "> 1" }',
            r"limits\[2\]: an earlier row",
        ),
    ],
)
def test_a_bad_norm_file_is_named_with_the_field_and_what_is_allowed(tmp_path, rows, complaint):
    path = tmp_path / "ours.toml"
    path.write_text(f'id = "ours"\ntitle = "Ours"\n[[tables]]\nsource = "Ours"\nlimits = [{rows}]\n')
    with pytest.raises(InputError, match=rf"ours\.toml.*{complaint}"):
        load_norms(path)


def test_the_departments_own_sets_are_listed_and_a_broken_one_stops_nothing(home):
    folder = home / "settings" / "norms"
    folder.mkdir(parents=True)
    (folder / "clinic.toml").write_bytes((FIXTURES / "norms_v1.toml").read_bytes())
    (folder / "broken.toml").write_text("format = 2")
    assert list(list_norm_sets()) == ["age", "russian", "international", "clinic"]
