import tomllib

import numpy as np
import pytest
from scipy.stats import linregress

from cardioreflex.analysis.index import Index
from cardioreflex.analysis.norms import Grader
from cardioreflex.cli import main
from tests.support.volunteers import write_volunteers


def fit(table, target, *options):
    return main(["norms", "fit", str(table), "--to", str(target), *options])


def test_the_file_grades_by_the_fitted_curve_and_not_outside_its_ages(tmp_path, capsys):
    ages, ratios = write_volunteers(tmp_path / "t.csv", 60, "P0;30;1,5", "X;;1,2", "Y;44;0,9")
    cohort = 'Ward "7" \\ Отделение'
    assert fit(tmp_path / "t.csv", tmp_path / "Нормы.toml", "--cohort", cohort) == 0
    said = capsys.readouterr().out
    for words in ("counted: row 62", "years: row 63", "at most 10: row 64", "Valsalva ratio: not fitted"):
        assert words in said

    file = tomllib.loads((tmp_path / "Нормы.toml").read_text("utf-8"))
    [table] = file["tables"]
    assert (file["format"], file["extends"], table["exclusive"], table["stages_from"]) == (2, "age", True, 15)
    assert all(cohort in table[field][lang] for field in ("source", "disclosure") for lang in ("en", "ru"))

    line = linregress(ages, np.log(ratios - 1))
    sd = line.stderr * np.sqrt(np.sum((ages - ages.mean()) ** 2))
    span = range(ages.min() - 1, ages.max() + 2)
    expected = [round(1 + np.exp(line.intercept + line.slope * age - 2 * sd), 2) for age in span[1:-1]]
    grader = Grader.load(tmp_path / "Нормы.toml", 20, None)
    assert grader.list_lowest_normal("krr", span) == [None, *expected, None]
    assert grader.rate(Index("k_valsalva", 1.3)).ratings[0].normal.en == "≥ 1.30"


def test_too_few_people_give_the_reason_and_no_file(tmp_path, capsys):
    write_volunteers(tmp_path / "t.csv", 39, "P0;30;1,5")
    assert fit(tmp_path / "t.csv", tmp_path / "n.toml") == 2
    said = capsys.readouterr()
    assert "too few people, 39 of the 40" in said.out
    assert "at least 40 people" in said.err
    assert not (tmp_path / "n.toml").exists()


def test_a_file_is_replaced_only_when_asked(tmp_path):
    write_volunteers(tmp_path / "t.csv", 40)
    target = tmp_path / "n.toml"
    target.write_text("mine")
    assert fit(tmp_path / "t.csv", target) == 2
    assert target.read_text() == "mine"
    assert fit(tmp_path / "t.csv", target, "--overwrite") == 0
    assert main(["norms", "check", str(target)]) == 0


@pytest.mark.parametrize(
    ("table", "target", "cause"),
    [
        ("t.csv", "t.csv", "FILE.toml"),
        ("t.csv", "age.toml", "a built-in set has that name"),
        ("t.csv", "none/n.toml", "folder does not exist"),
        ("none.csv", "n.toml", "no such file"),
    ],
)
def test_a_wrong_path_is_refused(tmp_path, capsys, table, target, cause):
    write_volunteers(tmp_path / "t.csv", 40)
    assert fit(tmp_path / table, tmp_path / target, "--overwrite") == 2
    assert cause in capsys.readouterr().err
