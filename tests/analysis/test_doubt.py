"""Doubt travels with the figure."""

import json
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from cardioreflex.analysis import analyze
from cardioreflex.cli import main
from cardioreflex.ecg import apply_edits
from cardioreflex.exam import Edit, EditKind, Patient
from tests.support.known_beats import findings_of, make_beats, make_exam, stand, steady, strain
from tests.support.reported import examined


def test_a_clean_valsalva_beats_a_higher_one_that_a_premature_beat_made():
    rr_ms = strain(966, 1034) + strain(820, 1000)
    marks = [("strain", 60.1), ("recovery", 75.1), ("rest", 120), ("strain", 180.1), ("recovery", 195.1)]
    early = {len(strain(966, 1034)) + 76: "ventricular"}
    findings = findings_of("valsalva", make_beats(rr_ms, early), marks)
    second = findings.attempts[-1].indices["k_valsalva"]
    assert second.cautions and second.value > 1.2
    assert findings.indices["k_valsalva"].printed == 1.07


def test_what_is_derived_from_a_cautioned_ratio_carries_the_caution():
    beats = make_beats(stand({12: 700, 13: 690, 14: 700, 28: 900}), {60 + 26: "ventricular"})
    indices = findings_of("orthostatic", beats, {"stand": 60}).indices
    assert indices["k30_15"].cautions
    for key in ("kr", "stand_hr_rise"):
        assert set(map(str, indices["k30_15"].cautions)) <= set(map(str, indices[key].cautions))


@pytest.mark.parametrize(
    ("after_s", "fall", "grade", "cautioned"),
    [(30, 5, None, True), (31, 5, "normal", False), (30, 35, "abnormal", True)],
)
def test_an_early_standing_pressure_can_show_hypotension_but_not_rule_it_out(after_s, fall, grade, cautioned):
    pressures = [(90, 130, 70), (100 + after_s, 130 - fall, 70)]
    index = findings_of("orthostatic", steady(300), {"stand": 100}, pressures).indices["bp_stand_fall"]
    assert (index.value, index.grade, bool(index.cautions)) == (fall, grade, cautioned)


@pytest.mark.parametrize(("reading", "questioned"), [("305=118/78", False), ("200=118/112", True)])
def test_a_typed_reading_is_questioned_and_may_come_just_after_the_file(
    tmp_path, capsys, reading, questioned
):
    path = tmp_path / "rr.txt"
    path.write_text("\n".join(map(str, [990, 1010] * 150)))
    command = ["analyze", str(path), "--age", "40", "--protocol", "orthostatic", "--mark", "stand=100"]
    assert main([*command, "--bp", "90=120/80", "--bp", reading, "--json", "-"]) == 0
    fall = json.loads(capsys.readouterr().out)["indices"]["bp_stand_fall"]
    assert (fall["value"], any("typo" in caution for caution in fall["cautions"])) == (2, questioned)


@pytest.mark.parametrize(("card", "named"), [("bisoprolol", True), ("none", False), ("нет", False)])
def test_medication_on_the_card_reaches_the_draft(card, named):
    exam = replace(make_exam("rest", make_beats(steady(300))), patient=Patient(age_years=50, medication=card))
    assert (f"medication ({card})" in analyze(exam).conclusion.text("en")) == named


@pytest.mark.parametrize(
    ("profile", "stage"), [("healthy", "none"), ("neuropathy", "definite"), ("severe", "severe")]
)
def test_the_simulated_patients_keep_their_stage_at_any_age(profile, stage):
    findings = examined("screening", profile)
    for age in (25, 45, 70):
        exam = replace(findings.exam, patient=Patient(age_years=age))
        assert analyze(exam, "age", beats=findings.beats).conclusion.stage == stage


@pytest.mark.parametrize(("rr_ms", "doubted"), [([1000, 1000], 1), ([400, 600], 0)])
def test_deleting_a_true_beat_leaves_a_doubt_and_deleting_a_false_one_does_not(rr_ms, doubted):
    beats = make_beats([*steady(10), *rr_ms, *steady(10)])
    edit = Edit(EditKind.DELETE_BEAT, beats.times[11], "A", datetime.now(UTC))
    assert apply_edits(beats, [edit]).doubtful.sum() == doubted
