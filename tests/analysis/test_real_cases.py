"""Real people's manoeuvres, through the command line."""

import csv
import json

from cardioreflex.cli import main


def test_every_listed_case_holds_and_gets_a_report(data_dir, tmp_path, capsys):
    with (data_dir / "cases.csv").open(encoding="utf-8") as stream:
        cases = list(csv.DictReader(stream))
    wrong = {}
    for order, case in enumerate(cases):
        pdf = tmp_path / f"{order}.pdf"
        marks = [word for mark in case["marks"].split() for word in ("--mark", mark)]
        command = [
            "analyze",
            str(data_dir / case["file"]),
            "--age",
            case["age"],
            "--protocol",
            case["protocol"],
        ]
        assert main([*command, *marks, "--json", "-", "--pdf", str(pdf)]) == 0
        assert pdf.read_bytes().startswith(b"%PDF")
        index = json.loads(capsys.readouterr().out)["indices"][case["index"]]
        if index["value"] is None:
            holds = case["withheld"] != "no" and index["reason"]
        else:
            holds = case["withheld"] != "must" and float(case["low"]) <= index["printed"] <= float(
                case["high"]
            )
        if not holds or index["performed"] == "contradicted":
            wrong[case["file"]] = index["value"] or index["reason"]
    assert len(cases) >= 15
    assert not wrong


def test_no_healthy_stand_is_abnormal_by_default(data_dir, capsys):
    grades = []
    for path in sorted((data_dir / "standing").glob("*.csv")):
        marks = ["--protocol", "orthostatic", "--mark", "stand=240"]
        assert main(["analyze", str(path), "--age", "30", *marks, "--json", "-"]) == 0
        grades.append(json.loads(capsys.readouterr().out)["indices"]["k30_15"]["grade"])
    assert set(grades) <= {"normal", None} and grades.count("normal") >= 7
