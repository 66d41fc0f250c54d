"""From a file to the JSON: the faults that users of other programs have met."""

import json

import numpy as np
import pytest

from cardioreflex.cli import main
from tests.support.hrv_series import waves

RR_MS = np.rint(waves((50, 0.1, 0)))


@pytest.fixture
def analyse(tmp_path):
    def run(source):
        if isinstance(source, list):
            (tmp_path / "rr.txt").write_text("\n".join(map(str, source)))
            source = tmp_path / "rr.txt"
        assert not main(["analyze", str(source), "--age", "30", "--json", str(tmp_path / "out.json")])
        return json.loads((tmp_path / "out.json").read_text("utf-8"))["hrv"]["rest"]

    return run


@pytest.mark.parametrize("scale", [1, 1000])
def test_seconds_and_milliseconds_give_the_same_power(analyse, scale):
    found = analyse(list(RR_MS / scale))
    assert (found["lf"]["value"], found["lf"]["unit"]) == (pytest.approx(1250, rel=0.01), "ms2")
    assert found["hf"]["value"] < 2


def test_missing_first_and_last_values_spoil_nothing(analyse):
    found = analyse(["NaN", *[810, 790] * 20, 800, "NaN"])
    assert [found[key]["value"] for key in ("mean_nn", "sdnn", "rmssd")] == pytest.approx(
        [800, 10, ((39 * 400 + 100) / 40) ** 0.5]
    )


def test_a_missed_beat_does_not_reach_rmssd(analyse):
    found = analyse([*RR_MS[:100], RR_MS[100] + RR_MS[101], *RR_MS[102:]])
    assert found["rmssd"]["value"] == pytest.approx(np.sqrt(2) * 50 * np.sin(0.1 * np.pi), rel=0.01)


@pytest.mark.parametrize("count", [2, 11, 28, 32])
def test_a_short_file_gives_a_value_or_a_reason_for_each_index(analyse, count):
    found = analyse(list(RR_MS[:count]))
    assert found["mean_nn"]["value"] == pytest.approx(RR_MS[:count].mean())
    assert ("60 s" if count > 30 else "30 s") in found["hf"]["reason"]
    assert (found["sdnn"]["value"] is None) == (found["rmssd"]["value"] is None) == (count < 30)
    assert all(index["value"] is not None or index["reason"] for index in found.values())


@pytest.mark.parametrize("record", [107, 203])
def test_real_pacing_and_fibrillation_give_only_a_rate(analyse, data_dir, record):
    found = analyse(data_dir / f"mitdb/{record}.hea")
    assert [key for key, index in found.items() if index["value"] is not None] == ["hr"]
