"""Whether a manoeuvre was performed: simulated failings, people's word, and real recordings."""

import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from cardioreflex.analysis import analyze
from cardioreflex.analysis.follow_up import summarize
from cardioreflex.cli import main
from cardioreflex.errors import InputError
from cardioreflex.exam import Edit, EditKind, MarkCode, SignalKind
from cardioreflex.exam.marking import place_marks, require_order
from cardioreflex.protocols import load_protocol
from cardioreflex.reports import render_report
from cardioreflex.workflow.importing import refuse_ambiguous
from tests.support.known_beats import findings_of, stand, steady, strain
from tests.support.reported import examined, read_text

RATIOS = ("krr", "k_valsalva", "k30_15")


def ecg_alone(findings):
    recording = replace(findings.exam.recording, signals=findings.exam.recording.signals[:1])
    return analyze(replace(findings.exam, recording=recording), "age", beats=findings.beats)


def test_a_heart_that_does_not_respond_is_still_confirmed_by_the_ecg_alone():
    findings = ecg_alone(examined("screening", "severe"))
    assert [(findings.indices[key].performed, findings.indices[key].evidence.source) for key in RATIOS] == [
        ("confirmed", "qrs")
    ] * 3
    assert (findings.conclusion.stage, findings.conclusion.assessment.provisional) == ("severe", False)
    # The simulated patient breathes 0.23 to 0.27 times a second at rest.
    rate = findings.hrv["rest"].indices["breathing_rate"]
    assert 13 < rate.value < 17 and "Derived" in str(rate.remarks[0])


def test_the_mouthpiece_records_the_pressure_and_how_long_it_was_held():
    evidence = examined("valsalva").indices["k_valsalva"].evidence
    assert (evidence.source, evidence.held) == ("mouth_pressure", pytest.approx((40, 15), abs=0.8))


@pytest.mark.parametrize(
    ("protocol", "profile", "key", "words", "by_ecg_too"),
    [
        ("valsalva", "weak_strain", "k_valsalva", "only 19 mmHg", False),
        ("valsalva", "short_strain", "k_valsalva", "10 s are needed", False),
        ("deep_breathing", "own_pace", "krr", "about 14 times a minute, not 6", True),
        ("orthostatic", "late_rise", "k30_15", "s after the mark", True),
    ],
)
def test_a_failing_is_shown_with_its_reason_and_not_graded(protocol, profile, key, words, by_ecg_too):
    whole = examined(protocol, profile)
    for findings in (whole, *[ecg_alone(whole)] * by_ecg_too):
        index = findings.indices[key]
        assert (index.performed, index.grade, findings.conclusion.tests_graded) == ("contradicted", None, 0)
        assert index.value > 1 and words in findings.conclusion.text("en")
    assert words in read_text(render_report(whole))


def test_a_mouthpiece_whose_tube_is_off_does_not_condemn_a_real_strain():
    exam = examined("valsalva").exam
    signals = tuple(
        replace(one, samples=np.zeros_like(one.samples)) if one.kind is SignalKind.MOUTH_PRESSURE else one
        for one in exam.recording.signals
    )
    index = analyze(replace(exam, recording=replace(exam.recording, signals=signals))).indices["k_valsalva"]
    assert index.performed == "unconfirmed" and "tube" in str(index.cautions[-1])


def test_a_strain_of_three_seconds_is_not_graded_until_the_physician_confirms_it():
    findings = findings_of("valsalva", strain(980, 1020), {"strain": 60, "recovery": 63})
    assert (findings.indices["k_valsalva"].performed, findings.indices["k_valsalva"].grade) == (
        "contradicted",
        None,
    )
    edit = Edit(EditKind.CONFIRM_TEST, 0, "Dr A", datetime.now(UTC), target=1, reason="mark mistyped")
    index = analyze(replace(findings.exam, edits=(edit,)), beats=findings.beats).indices["k_valsalva"]
    assert index.grade == "abnormal" and "Dr A" in str(index.evidence.summary)


def test_a_suggested_mark_is_named_as_such_in_the_report():
    findings = findings_of("orthostatic", stand({13: 600}), {"stand": 60})
    marks = tuple(
        replace(mark, code=MarkCode.SUGGESTED if mark.time_s else None) for mark in findings.exam.marks
    )
    suggested = analyze(replace(findings.exam, marks=marks), beats=findings.beats)
    assert ["suggested the marks" in read_text(render_report(one)) for one in (findings, suggested)] == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("said", "performed", "stage", "provisional"),
    [
        ([], "unconfirmed", "early", True),
        (["--performed", "valsalva=yes"], "confirmed", "early", False),
        (["--performed", "valsalva=no"], "contradicted", "incomplete", False),
    ],
)
def test_a_flat_list_rests_on_what_the_operator_saw(tmp_path, capsys, said, performed, stage, provisional):
    path = tmp_path / "rr.txt"
    path.write_text("\n".join(map(str, [995, 1005] * 70)))
    marks = ["--protocol", "valsalva", "--mark", "strain=60", "--mark", "recovery=75"]
    assert main(["analyze", str(path), "--age", "40", *marks, *said, "--json", "-"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert document["indices"]["k_valsalva"]["performed"] == performed
    assert (document["conclusion"]["stage"], document["conclusion"]["provisional"]) == (stage, provisional)


def test_a_contradicted_repeat_does_not_displace_a_good_attempt():
    marks = [("strain", 60.1), ("recovery", 75.1), ("rest", 120), ("strain", 180.1), ("recovery", 183)]
    findings = findings_of("valsalva", strain(950, 1050) + strain(700, 1300) + steady(10), marks)
    assert [attempt.counted for attempt in findings.attempts] == [True, False]


def test_a_release_before_its_strain_is_refused():
    protocol = load_protocol("valsalva")
    require_order(protocol, place_marks(protocol, [("strain", 60), ("recovery", 75), ("strain", 180)]))
    with pytest.raises(InputError, match="must follow"):
        require_order(protocol, place_marks(protocol, [("strain", 75), ("recovery", 60)]))


@pytest.mark.parametrize("text", ["4.00", "4,30"])
def test_a_time_that_may_be_minutes_is_refused(text):
    for clear in ("4:00", "240", "4.5", "23.72"):
        refuse_ambiguous(clear, 600)
    refuse_ambiguous(text, 200)
    with pytest.raises(InputError, match="minutes or seconds"):
        refuse_ambiguous(text, 600)


@pytest.mark.parametrize("off_s", [-236, -30, 15])
def test_a_real_stand_that_is_marked_wrongly_is_offered_its_true_mark(data_dir, capsys, off_s):
    command = [
        "analyze",
        str(data_dir / "standing" / "12754_2.csv"),
        "--age",
        "30",
        "--protocol",
        "orthostatic",
    ]
    assert main([*command, "--mark", f"stand={240 + off_s}", "--json", "-"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["indices"]["k30_15"]["performed"] == "contradicted"
    assert float(err.split("stand=")[1]) == pytest.approx(240, abs=3)


@pytest.mark.parametrize(("standing_s", "grade"), [(190, None), (330, "normal")])
def test_a_fall_in_pressure_is_graded_only_across_the_true_stand(data_dir, capsys, standing_s, grade):
    command = [
        "analyze",
        str(data_dir / "standing" / "12754_1.csv"),
        "--age",
        "30",
        "--protocol",
        "orthostatic",
    ]
    readings = ["--bp", "100=130/80", "--bp", f"{standing_s}=128/80"]
    assert main([*command, "--mark", "stand=120", *readings, "--json", "-"]) == 0
    assert json.loads(capsys.readouterr().out)["indices"]["bp_stand_fall"]["grade"] == grade


def test_a_contradicted_ratio_stays_out_of_the_follow_up():
    assert "krr" not in summarize(examined("deep_breathing", "own_pace")).values
