import json
import re
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cardioreflex.analysis import findings_to_json
from cardioreflex.analysis.follow_up import Visit, build_follow_up, summarize
from cardioreflex.ecg.beats import Episode, Rhythm
from cardioreflex.exam import Checklist, Confounder
from cardioreflex.exam.codec import decode, encode
from cardioreflex.protocols import list_protocols
from tests.support.known_beats import breaths, findings_of, make_beats, stand, steady, strain

NORMAL, BORDERLINE, ABNORMAL = 1.5, 1.2, 1.06


def screening(krr=None, valsalva=None, standing=None, fall=None, rest_ms=1000, **fields):
    """A screening exam with these three ratios; a test given as None is not marked."""
    rr_ms = steady(300, rest_ms)
    rr_ms += breaths(2000 / (1 + (krr or 1)), 2000 * (krr or 1) / (1 + (krr or 1)), 7)
    rr_ms += strain(2000 / (1 + (valsalva or 1)), 2000 * (valsalva or 1) / (1 + (valsalva or 1)))
    rr_ms += stand({13: 790, 28: 790 * (standing or 1.1)})
    marks = [("breathing", 300.1)] if krr else []
    marks += [("valsalva.rest", 370.2), *([("strain", 430.1), ("recovery", 445.1)] if valsalva else [])]
    marks += [("orthostatic.rest", 490), *([("stand", 550.1)] if standing else [])]
    pressures = [] if fall is None else [(545, 130, 70), (610, 130 - fall, 70)]
    return findings_of("screening", rr_ms, marks, pressures, **fields)


@pytest.mark.parametrize(
    ("ratios", "fall", "stage", "at_least"),
    [
        ((NORMAL, NORMAL, NORMAL), 5, "none", False),
        ((BORDERLINE, BORDERLINE, BORDERLINE), 5, "none", False),
        ((NORMAL, NORMAL, NORMAL), 30, "none", False),
        ((ABNORMAL, NORMAL, BORDERLINE), 30, "early", False),
        ((ABNORMAL, ABNORMAL, NORMAL), 19, "definite", False),
        ((ABNORMAL, NORMAL, ABNORMAL), 20, "severe", False),
        ((NORMAL, NORMAL, None), None, "none", False),
        ((NORMAL, None, None), None, "incomplete", False),
        ((None, None, None), None, "incomplete", False),
        ((None, ABNORMAL, None), None, "early", True),
        ((ABNORMAL, ABNORMAL, None), None, "definite", True),
    ],
)
def test_the_stage(ratios, fall, stage, at_least):
    conclusion = screening(*ratios, fall).conclusion
    assert (conclusion.stage, conclusion.assessment.at_least) == (stage, at_least)
    assert conclusion.tests_graded == sum(ratio is not None for ratio in ratios)


def test_a_missing_test_is_counted_named_and_explained():
    conclusion = screening(ABNORMAL, None, NORMAL).conclusion
    assert str(conclusion.headline).startswith("At least early")
    assert "2 of 3 tests" in str(conclusion.headline)
    assert conclusion.headline.render("ru").startswith("Как минимум ранняя")
    assert "Not assessed: Valsalva ratio. The phase “Strain” (strain) is not marked" in conclusion.text("en")


def test_advice_for_the_nurse_stays_out_of_the_conclusion():
    beats = make_beats(stand({13: 600}), labels=dict.fromkeys(range(60, 110, 2), "ventricular"))
    findings = findings_of("orthostatic", beats, {"stand": 60})
    assert "repeat the test" in str(findings.indices["k30_15"].reason)
    assert "20 % is the limit." in findings.conclusion.text()
    assert "repeat" not in findings.conclusion.text()


def test_the_text_says_when_the_other_set_disagrees():
    conclusion = screening(NORMAL, NORMAL, ABNORMAL, 5).conclusion
    assert conclusion.stages == {"russian": "early", "international": "none"}
    assert "“International” gives another result: no signs" in conclusion.text("en")
    assert "another result" not in screening(NORMAL, NORMAL, NORMAL, 5).conclusion.text("en")


@pytest.mark.parametrize(("age", "stage"), [(75, "none"), (76, "none"), (None, "early")])
def test_the_rate_range_stands_in_where_the_breathing_ratio_has_no_limit(age, stage):
    # 1.06 passes the limit from 75, but its range of 3.5 bpm is abnormal.
    assert screening(ABNORMAL, NORMAL, NORMAL, norms="international", age=age).conclusion.stage == stage


@pytest.mark.parametrize(("age", "said"), [(65, False), (66, True)])
def test_a_low_ratio_is_qualified_over_65(age, said):
    assert ("says little" in screening(ABNORMAL, NORMAL, NORMAL, age=age).conclusion.text("en")) == said


@pytest.mark.parametrize(("rate", "noted"), [(100, False), (101, True)])
def test_a_resting_rate_over_100_is_noted(rate, noted):
    assert ("over 100" in screening(NORMAL, rest_ms=60000 / rate).conclusion.text("en")) == noted


def test_borderline_results_are_named_with_the_right_plural():
    assert "1 пограничный результат " in screening(BORDERLINE, NORMAL, NORMAL).conclusion.text("ru")
    assert "2 пограничных результата " in screening(BORDERLINE, BORDERLINE, NORMAL).conclusion.text("ru")


def test_the_russian_text_is_russian_throughout():
    checklist = Checklist(confounders=(Confounder.CAFFEINE, Confounder.MEAL))
    text = screening(ABNORMAL, None, ABNORMAL, 25, age=70, checklist=checklist).conclusion.text("ru")
    assert "кофеин" in text
    assert "KRR — 1,06 (ниже нормы; норма ≥ 1,21)" in text
    assert set(re.findall("[a-z]{2,}", text)) <= {"strain"}
    assert ".." not in text


def test_hypotension_alone_is_reported_alone():
    text = screening(NORMAL, NORMAL, NORMAL, 30).conclusion.text("en")
    assert "Orthostatic hypotension: systolic fall 30 mmHg" in text
    assert "No signs of cardiovascular autonomic neuropathy" in text


@pytest.mark.parametrize(("rest_s", "said"), [(2, []), (20, ["heart rate"]), (60, ["heart rate", "SDNN"])])
def test_a_brief_rest_is_not_made_to_speak_for_the_patient(rest_s, said):
    findings = findings_of(
        "deep_breathing", steady(rest_s, 500) + breaths(800, 1200, 6), {"breathing": rest_s}
    )
    assert [name for name in ("heart rate", "SDNN") if name in findings.conclusion.text()] == said
    assert ("resting_tachycardia" in findings.flags) == bool(said)
    assert len(summarize(findings).values.keys() & {"hr", "sdnn"}) == len(said)


def test_a_flag_is_explained_only_by_the_figures_that_raise_it():
    pressures = [(90, 120, 80), (160, 128, 68)]
    text = findings_of("orthostatic", steady(300), {"stand": 100}, pressures).conclusion.text()
    assert "systolic rise on standing 8 mmHg (normal)" in text
    assert "Orthostatic hypotension: diastolic fall 12 mmHg." in text


def test_a_pause_in_the_ashner_test_reaches_the_conclusion():
    findings = findings_of("ashner", [*steady(66), 4500, *steady(40)], {"pressure": 60, "recovery": 80})
    assert "longest pause 4.50 s" in findings.conclusion.text()


def test_fibrillation_is_given_once_as_the_reason_for_all_that_it_rules_out():
    beats = make_beats(steady(300), episodes=[Episode(0, 300, Rhythm.FIBRILLATION)])
    text = findings_of("orthostatic", beats, {"stand": 100}).conclusion.text()
    assert "Not assessed: heart rate variability, 30:15 ratio" in text
    assert text.count("fibrillation") == 1


def test_only_a_supine_rest_is_graded_by_the_five_minute_norms():
    document = findings_to_json(screening(NORMAL, NORMAL, NORMAL))
    assert document["hrv"]["rest"]["hr"]["grade"] == "within"
    assert document["hrv"]["stand"]["hr"]["value"] == pytest.approx(75)
    assert document["hrv"]["stand"]["hr"]["grade"] is None


def test_only_a_graded_rest_gets_the_verdict_of_pars():
    phases = findings_of("deep_breathing", breaths(950, 1050, 60), {"breathing": 300}).hrv
    assert phases["breathing"].indices["pars"].value == phases["rest"].pars.score
    assert phases["breathing"].pars is None
    assert not phases["breathing"].indices["pars"].remarks


def test_short_phases_are_named():
    notes = findings_of("orthostatic", steady(400), {"stand": 240}).notes
    assert [str(note) for note in notes] == [
        "The phase “Rest” is shorter than planned: 4:00 of 5:00.",
        "The phase “Standing” is shorter than planned: 2:40 of 5:00.",
    ]


@given(
    protocol=st.sampled_from(list_protocols()),
    rr_ms=st.lists(st.floats(250, 4000), max_size=150),
    premature=st.sets(st.integers(0, 150)),
    data=st.data(),
)
def test_any_beats_and_marks_give_every_index_a_value_or_a_reason(protocol, rr_ms, premature, data):
    names = [f"{test.id}.{phase.id}" for test in protocol.tests for phase in test.phases]
    times = data.draw(st.sets(st.floats(0, sum(rr_ms) / 1000), max_size=len(names)))
    beats = make_beats(rr_ms, dict.fromkeys(premature, "ventricular"))
    pressures = [(time_s, 120, 80) for time_s in times]
    findings = findings_of(protocol.id, beats, list(zip(names, sorted(times), strict=False)), pressures)
    for lang in ("en", "ru"):
        document = json.loads(json.dumps(findings_to_json(findings, lang), allow_nan=False))
        for indices in (document["indices"], *document["hrv"].values()):
            assert all((index["value"] is None) != (index["reason"] is None) for index in indices.values())
        assert document["conclusion"]["text"]


def test_follow_up_grades_each_exam_for_its_age_and_marks_another_method():
    def visit(year, age):
        findings = screening(ABNORMAL, NORMAL, NORMAL, age=age, started_at=datetime(year, 1, 1, tzinfo=UTC))
        return decode(Visit, encode(summarize(findings)))

    earlier = replace(visit(2020, 54), protocol="battery")
    rows = build_follow_up([visit(2021, 55), earlier], "international").rows
    assert [(row.visit.age_years, row.indices["krr"].grade, row.unsigned.stage) for row in rows] == [
        (54, "abnormal", "early"),
        (55, "normal", "none"),
    ]
    assert [len(row.differences) for row in rows] == [1, 0]
