"""A file whose marks stop short must not yield a figure from the wrong segment."""

from dataclasses import replace

import pytest

from cardioreflex.analysis import analyze
from cardioreflex.exam import Mark, MarkKind
from cardioreflex.exam.events import MarkCode
from tests.support.known_beats import breaths, findings_of, make_beats, make_exam, steady, strain


@pytest.mark.parametrize("later", [[], [("rest", 120)], [("strain", 180), ("recovery", 195)]])
def test_a_strain_whose_release_is_not_marked_gives_no_ratio(later):
    findings = findings_of("valsalva", strain(600, 1300) * 2, [("strain", 60), *later])
    assert "release is not marked" in str(findings.attempts[0].indices["k_valsalva"].reason)


@pytest.mark.parametrize("marks", [{"strain": 40, "recovery": 75}, {"strain": 60, "rest": 75}])
def test_a_long_strain_or_another_name_for_its_end_still_gives_the_ratio(marks):
    assert findings_of("valsalva", strain(600, 1200), marks).indices["k_valsalva"].value == pytest.approx(2)


def test_one_side_of_a_massage_is_not_averaged_with_the_unmarked_rest_after_it():
    rr_ms = steady(63) + steady(7.5, 1500) + steady(180)
    findings = findings_of("carotid_massage", rr_ms, {"pressure": 60, "pressure_left": 190, "recovery": 200})
    assert str(findings.indices["carotid_slowing"].remarks[0]) == "Right side: —."


def test_quiet_cycles_after_the_breathing_do_not_dilute_its_ratio():
    rr_ms = steady(300) + breaths(800, 1200, 7) + steady(120)
    beats = make_beats(rr_ms, dict.fromkeys((305, 315, 325), "ventricular"))
    findings = findings_of("screening", beats, {"breathing": 300.1})
    assert findings.indices["krr"].value == pytest.approx(1200 / 800)


@pytest.mark.parametrize(("time_s", "cautioned"), [(300, False), (350, True)])
def test_a_reading_after_the_planned_end_of_a_grip_is_cautioned(time_s, cautioned):
    findings = findings_of("isometric", steady(360), {"grip": 120}, [(110, 120, 80), (time_s, 130, 90)])
    assert findings.indices["bp_grip_rise"].value == 10
    assert bool(findings.indices["bp_grip_rise"].cautions) == cautioned


@pytest.mark.parametrize(
    ("protocol", "marks", "graded"),
    [("orthostatic", {}, False), ("orthostatic", {"stand": 400}, True), ("rest", {}, True)],
)
def test_a_rest_that_may_hold_the_manoeuvre_is_not_graded(protocol, marks, graded):
    findings = findings_of(protocol, steady(500, 900), marks)
    assert (findings.hrv["rest"].indices["hr"].grade == "within") == graded
    assert ("may include a manoeuvre" in findings.conclusion.text()) != graded


def test_only_the_attempt_that_nobody_started_is_cautioned():
    beats = make_beats(steady(240))
    marks = [("pressure", 60), ("recovery", 80), ("rest", 120), ("pressure", 180), ("recovery", 200)]
    exam = make_exam("ashner", beats, marks)
    note = Mark(175, MarkKind.NOTE, code=MarkCode.UNATTENDED)
    findings = analyze(replace(exam, marks=(*exam.marks, Mark(175, MarkKind.COUNTDOWN), note)), beats=beats)
    cautions = [list(map(str, attempt.indices["ashner_slowing"].cautions)) for attempt in findings.attempts]
    assert cautions == [[], ["No operator confirmed that the patient did the manoeuvre."]]
