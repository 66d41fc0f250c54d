from dataclasses import replace

import openpyxl
import pytest

from cardioreflex.errors import InputError
from cardioreflex.exam import Edit, EditKind, Origin, Patient
from cardioreflex.formats.export.table import exam_row, failed_row, write_table
from cardioreflex.formats.volunteers import read_volunteers
from cardioreflex.i18n import Text
from tests.support.filed import STARTED
from tests.support.volunteers import breathing_findings

EXPECTED = [(25, {"krr": 1.42, "k_valsalva": 1.8}), (61, {"krr": 1.15, "k_valsalva": "no value"})]


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    return read_volunteers(tmp_path / "t.csv").observations


def plain(observations):
    return [
        str(each.refusal)
        if each.refusal
        else (each.age_years, {key: v if isinstance(v, float) else str(v) for key, v in each.ratios.items()})
        for each in observations
    ]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("age,krr,k_valsalva\n25,1.42,1.8\n61,1.15,\n", "utf-8"),
        ('Age [years],E/I,"Valsalva\nratio",Valsalva grade\n25,"1,42","1,8",ok\n61.7,"1,15"\n', "utf-8-sig"),
        (
            "Здоровые\r\n\r\n№;Возраст, лет;К Вальс;Крр\r\n1;25 лет;1,80;1,42\r\n;;;\r\n2;61 год;—;1,15",
            "cp1251",
        ),
        ("Возраст\tЕ:I\tПроба Вальсальвы\tE-I, уд/мин\n25\t1,42\t1.8\t20\n61\t1,15\tн/д\t9\n", "utf-16"),
        ("Age  E:I  VR\n25  1.42  1.8\n61  1.15  -\n", "utf-8"),
        ('Age;E:I;Valsalva;Note\n25;1,42;1,8;"fit\n61;1,15;;\n', "utf-8"),
    ],
)
def test_a_table_is_read_however_it_was_typed(tmp_path, text, encoding):
    assert plain(read(tmp_path, text, encoding)) == EXPECTED


def test_a_workbook_keeps_its_row_numbers(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Data")
    for line in ([], [], [None, "Age", "E:I", "Valsalva"], [None, 25, 1.42, "1,8"], [], [None, 61, 1.15]):
        sheet.append(line)
    book.save(tmp_path / "t.xlsx")
    found = read_volunteers(tmp_path / "t.xlsx").observations
    assert (plain(found), [each.label for each in found]) == (EXPECTED, ["4", "6"])
    book.copy_worksheet(sheet)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="several sheets"):
        read_volunteers(tmp_path / "t.xlsx")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("age,krr,valsalva\n25,1,2", "its cells do not line up with the titles"),
        ("age,krr,valsalva\n25,2,1,", "its cells do not line up with the titles"),
        ("age krr valsalva\n25  1.8", "its cells do not line up with the titles"),
        ("ФИО;Возраст;KRR\nСреднее;44,5;1,3", "a row of totals"),
        ("age;krr\n25;янв.25", (25, {"krr": "“янв.25” is not a number"})),
        ("age;krr\n20-29;1,3", (None, {"krr": 1.3})),
    ],
)
def test_a_row_that_could_be_misread_is_not_used(tmp_path, text, expected):
    assert plain(read(tmp_path, text)) == [expected]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no row has the titles"),
        ("25;1,42\n", "no row has the titles"),
        ("age;Valsalva 1;Valsalva 2\n", "“Valsalva 1”, “Valsalva 2” name the same"),
    ],
)
def test_a_table_without_clear_titles_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_a_person_is_known_by_number_or_else_by_name_and_birth_date(tmp_path):
    rows = ["Ёлкина Ю.;1961;", "елкина  ю;1961;", "Ёлкина Ю.;1990;", "А;;7", "Б;;7", ";;"]
    found = read(
        tmp_path, "\n".join(["ФИО;Год рождения;№ карты;Возраст;KRR", *(f"{r};40;1,3" for r in rows)])
    )
    persons = [each.person for each in found]
    assert [persons.index(person) for person in persons] == [0, 0, 2, 3, 3, 5]
    assert persons[5] == ""


@pytest.mark.parametrize("lang", ["en", "ru"])
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_our_export_gives_only_what_may_be_used(tmp_path, lang, suffix):
    good = Patient("Ann", age_years=30)
    exams = [
        breathing_findings(good, 1.25),
        breathing_findings(good, 1.25, Origin.SIMULATED),
        breathing_findings(good, 1.25, Origin.REPLAY),
        breathing_findings(good, 1.25, edits=(Edit(EditKind.VOID, 0, "Dr", STARTED, reason="no"),)),
        breathing_findings(replace(good, diabetes="type_2"), 1.25),
        breathing_findings(good, 1.25, edits=(Edit(EditKind.LEAVE_OUT, 0, "Dr", STARTED, index="krr"),)),
    ]
    path = tmp_path / f"export{suffix}"
    write_table([*map(exam_row, exams), failed_row("x.edf", Text("damaged", "повреждён"))], path, lang)
    assert plain(read_volunteers(path).observations) == [
        (30, {"krr": 1.25}),
        *["a simulated or replayed exam"] * 2,
        "a void exam",
        "the card gives diabetes",
        (30, {"krr": "the result did not count in its own exam"}),
        (None, {}),
    ]
