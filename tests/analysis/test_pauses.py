"""Pauses in a recording of intervals alone, with the beats labelled by the program."""

from dataclasses import replace

import numpy as np
import pytest

from cardioreflex.analysis import analyze
from cardioreflex.analysis.verdict import assess_attempt
from cardioreflex.exam import Recording, RRSeries
from tests.support.known_beats import make_beats, make_exam, steady


def pressed(*long_ms, at_s=66):
    beats = make_beats([*steady(at_s), *long_ms, *steady(60)])
    return make_exam("carotid", beats, {"pressure": 60, "recovery": 80})


@pytest.mark.parametrize("pauses_ms", [(2000,), (3000,), (3500,), (4000, 3000), (3000, 1950), (12_000,)])
def test_a_reported_pause_under_pressure_is_real_even_at_a_multiple_of_the_rhythm(pauses_ms):
    findings = analyze(pressed(*pauses_ms))
    pause = findings.indices["carotid_pause"]
    assert pause.value == pytest.approx(max(pauses_ms) / 1000)
    assert "Only an ECG" in str(pause.cautions[0])
    assert ("carotid_hypersensitivity" in findings.flags) == (max(pauses_ms) >= 3000)


def test_the_pause_enters_the_slowing_and_the_operators_verdict():
    # The 17 s that are measured hold 13 intervals of 1 s and the pause.
    slowing_bpm = 60 - 60 * 14 / 17
    assert analyze(pressed(4000)).indices["carotid_slowing"].value == pytest.approx(slowing_bpm)
    assert assess_attempt(pressed(4000), "carotid", 1).index.value == pytest.approx(slowing_bpm)


@pytest.mark.parametrize("long_ms", [4000, 2500, 5250])
def test_the_same_interval_at_rest_is_left_out_and_reported(long_ms):
    findings = analyze(pressed(long_ms, at_s=30))
    assert findings.hrv["rest"].indices["max_nn"].value == pytest.approx(1000)
    assert findings.quality.dropouts == 1
    assert f"left out: 1, the longest {long_ms / 1000:.1f} s" in str(findings.quality.summary)


@pytest.mark.parametrize(("at_s", "expected_s"), [(79, 4), (80, 4), (82, 4), (84, 1)])
def test_a_pause_that_begins_as_the_pressure_ends_belongs_to_it(at_s, expected_s):
    findings = analyze(pressed(4000, at_s=at_s))
    assert findings.indices["carotid_pause"].value == pytest.approx(expected_s)
    assert findings.quality.dropouts == (expected_s == 1)


@pytest.mark.parametrize("key", ["carotid_pause", "carotid_slowing"])
def test_intervals_that_stop_under_pressure_may_end_in_a_pause(key):
    exam = make_exam("carotid", make_beats(steady(75)), {"pressure": 60, "recovery": 80})
    assert "No beat was reported in the last 5.0 s" in str(analyze(exam).indices[key].reason)


def test_a_gap_between_reported_intervals_is_no_pause():
    exam = pressed(4000)
    kept = exam.recording.rr.rr_ms < 2000
    gapped = RRSeries(exam.recording.rr.end_s[kept], np.full(kept.sum(), 1000.0))
    findings = analyze(replace(exam, recording=Recording(rr=gapped)))
    assert findings.indices["carotid_pause"].value is None
    assert not findings.flags
    assert findings.quality.dropouts == 0
    assert "Not assessed: slowing in the carotid test, longest pause." in findings.conclusion.text()


def test_a_short_interval_taken_for_a_missed_beat_is_named():
    beats = make_beats([*steady(68, 800), 1600, *steady(60, 800)])
    pause = analyze(make_exam("ashner", beats, {"pressure": 60, "recovery": 80})).indices["ashner_pause"]
    assert pause.value == pytest.approx(0.8)
    assert "1.6 s" in str(pause.cautions[0])
