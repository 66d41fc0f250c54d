import numpy as np
from numpy.testing import assert_allclose

from cardioreflex.cli import main
from tests.support.drawn_ecg import VENTRICULAR, draw, during, from_intervals

TIMES = from_intervals([0.8] * 20 + [0.5, 1.1] + [0.8] * 20)


def test_beats_are_printed_as_csv_and_unreadable_spans_apart(tmp_path, capsys):
    ecg = draw(TIMES, others={21: VENTRICULAR})
    ecg[during(4.2, 7.4)] = 0
    np.savetxt(tmp_path / "ecg.txt", ecg, fmt="%.4f")
    assert main(["beats", str(tmp_path / "ecg.txt"), "--fs", "250"]) == 0
    printed = capsys.readouterr()
    header, *rows = (line.split(",") for line in printed.out.splitlines())
    assert header == ["time_s", "label"]
    assert_allclose([float(time_s) for time_s, _ in rows], np.delete(TIMES, range(5, 9)), atol=0.05)
    assert [label for _, label in rows] == ["sinus"] * 17 + ["ventricular"] + ["sinus"] * 21
    assert printed.err == "4.2 to 7.4 s: beats unknown (an electrode off).\n"


def test_the_table_is_the_same_in_russian(tmp_path, capsys):
    (tmp_path / "rr.txt").write_text("800\n810\n790\n805\n" * 5)
    assert main(["beats", str(tmp_path / "rr.txt"), "--lang", "ru"]) == 0
    assert capsys.readouterr().out.splitlines()[:3] == ["time_s,label", "0.0000,sinus", "0.8000,sinus"]


def test_a_coarse_ecg_is_refused_in_one_sentence(tmp_path, capsys):
    np.savetxt(tmp_path / "ecg.txt", draw(TIMES, 50), fmt="%.4f")
    assert main(["beats", str(tmp_path / "ecg.txt"), "--fs", "50"]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "100 Hz" in printed.err
    assert len(printed.err.splitlines()) == 1
