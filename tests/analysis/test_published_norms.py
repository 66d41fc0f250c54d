import pytest

from cardioreflex.analysis.norms import NORMS, Grader
from cardioreflex.analysis.norms.published import TypedRow, make_norm_file, parse_ages
from cardioreflex.errors import InputError
from cardioreflex.formats.pasted_norms import read_pasted
from cardioreflex.workflow.own_norms import list_own_sets, save_table

ROWS = [
    TypedRow("krr", "f", "20–39", "1.25", 'Made up "A" \\ 2020;1:2'),
    TypedRow("", "m", "20–39", "> 1.2"),
    TypedRow("", None, "60+", "1.09"),
    TypedRow("k30_15", None, "20", "1.40", "Выдумано"),
    TypedRow("", None, "30", "1.10"),
]


def limits(path, key, sex, *ages):
    return Grader.load(path.stem, None, sex).list_lowest_normal(key, ages)


def test_a_table_grades_at_its_ages_and_leaves_the_others_to_the_age_set():
    path = save_table("Наша таблица", ROWS)
    assert limits(path, "krr", "f", 19, 20, 39, 40, 59, 60, 99) == [1.17, 1.25, 1.25, 1.10, 1.06, 1.09, 1.09]
    assert limits(path, "krr", "m", 30) == limits(path, "krr", None, 30) == [1.2]
    # Halfway between 0.4 and 0.1 on a logarithmic scale is 0.2; a year before the end, 0.1 × 4^0.1.
    assert limits(path, "k30_15", "m", 20, 25, 29, 30, 45) == [1.4, 1.2, 1.11, 1.1, 1.08]


def test_a_table_opens_as_it_was_typed_unless_its_file_has_gained_more():
    path = save_table("Ours", ROWS)
    assert [own.rows for own in list_own_sets()[0]] == [ROWS]
    path.write_text(path.read_text("utf-8").replace("stages_from = 15", "stages_from = 18"), "utf-8")
    (NORMS.own_dir / "broken.toml").write_text("id =")
    sets, faults = list_own_sets()
    assert [own.rows for own in sets] == [None]
    assert "broken.toml, line 1" in str(*faults)


def test_a_new_table_takes_no_other_sets_file_or_name():
    paths = [save_table(name, ROWS) for name in ("Первая", "Вторая", "Age", "../up")]
    assert [path.name for path in paths] == ["own.toml", "own_2.toml", "own_age.toml", "up.toml"]
    for name in ("первая", "International"):
        with pytest.raises(InputError, match="already norms named"):
            save_table(name, ROWS, paths[1])
    assert save_table("Вторая", ROWS[:1], paths[1]) == paths[1]


@pytest.mark.parametrize(
    ("typed", "ages"),
    [
        ("20 - 24 years", (20, 24)),
        ("20 to 24", (20, 24)),
        ("40", (40, 40)),
        ("> 65", (66, 150)),
        ("≥65", (65, 150)),
        ("70 лет и старше", (70, 150)),
        ("under 30", (15, 29)),
        ("24-20", None),
        ("1.17", None),
    ],
)
def test_ages_are_read_as_papers_print_them(typed, ages):
    assert parse_ages(typed) == ages


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ([], "1 to 1000 rows"),
        ([ROWS[0]._replace(key="")], "Row 1: choose the ratio"),
        ([ROWS[0]._replace(citation=" ")], "Row 1: name the source"),
        ([ROWS[0], TypedRow(ages="old", limit="1.1")], "Row 2: type the ages"),
        *(
            ([ROWS[0]._replace(limit=limit)], "Row 1: type the lowest")
            for limit in ("< 1.2", "117", "0,17", "")
        ),
        ([ROWS[0], TypedRow(), TypedRow(ages="39-50", limit="1.1")], "Rows 1 and 3 give"),
        ([ROWS[3], ROWS[3]], "Rows 1 and 2 give"),
        ([ROWS[3]._replace(limit="> 1.4")], "Row 1: at a single age"),
    ],
)
def test_a_fault_is_named_with_its_row(rows, problem):
    with pytest.raises(InputError, match=problem):
        make_norm_file("ours", "Ours", rows)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (
            "20 – 24 years ≥ 1.17\n70 and over 1.02",
            [("", None, "20–24", "≥1.17", ""), ("", None, "70+", "1.02", "")],
        ),
        ("KRR\tж\t20-24\t1,17\tКнига; с. 5", [("krr", "f", "20-24", "1,17", "Книга; с. 5")]),
        ("К30:15;м;20-24;1,17;Med 1992;9:166", [("k30_15", "m", "20-24", "1,17", "Med 1992;9:166")]),
        ("E:I,f,20-24,1.17", [("krr", "f", "20-24", "1.17", "")]),
        (
            "Table 2 Valsalva ratio\nAge Men Women\n20-29 1.5 1.4",
            [("k_valsalva", "m", "20-29", "1.5", ""), ("k_valsalva", "f", "20-29", "1.4", "")],
        ),
        (
            "Age\tE:I\t30:15\nWomen\n20\t1.2\t1.1",
            [("krr", "f", "20", "1.2", ""), ("k30_15", "f", "20", "1.1", "")],
        ),
    ],
)
def test_a_pasted_table_becomes_rows(text, rows):
    assert read_pasted(text) == rows


@pytest.mark.parametrize(
    "text",
    [
        "Age\tMen\tWomen\n20-29\t\t1.4",
        "20-29\t1.5\t1.4",
        "20-29\t35\t1.4",
        "20-29 1.5 ± 0.2",
        "Age 20-29 30-39\n1.2 1.1",
        "Nothing here",
    ],
)
def test_a_pasted_table_that_could_be_misread_is_refused(text):
    with pytest.raises(InputError):
        read_pasted(text)
