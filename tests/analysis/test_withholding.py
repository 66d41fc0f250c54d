"""Each withholding rule in each test that applies it. `benchmarks.withholding` finds any left out."""

from dataclasses import replace

import pytest

from cardioreflex.analysis import analyze
from cardioreflex.analysis.reflex.validity import NoValueError, pick, require_mostly_nn
from cardioreflex.ecg.beats import Episode, Rhythm, SignalFault, UnreadableSpan
from cardioreflex.exam import MarkKind
from tests.support.known_beats import breaths, findings_of, make_beats, make_exam, stand, steady, strain

# The protocol, marks and intervals that give each index, with the beats that end its two chosen intervals.
STAND = stand({15: 600, 30: 1000})
EXAMS = {
    "k30_15": ("orthostatic", {"stand": 60}, STAND, (75, 90)),
    "k_valsalva": ("valsalva", {"strain": 60, "recovery": 75}, strain(700, 1400), (61, 78)),
    "krr": ("deep_breathing", {"breathing": 60}, steady(60) + breaths(800, 1300, 3), (64, 67)),
    "ashner_slowing": ("ashner", {"pressure": 60, "recovery": 80}, steady(120), ()),
}
RATIOS = ("k30_15", "k_valsalva", "krr")


def reason(key, rr_ms=None, exam=None, marks=None, **faults):
    protocol, usual_marks, usual_ms, _ = EXAMS[exam or key]
    return str(
        findings_of(protocol, make_beats(rr_ms or usual_ms, **faults), marks or usual_marks)
        .indices[key]
        .reason
    )


def noise(start_s, length_s):
    return [UnreadableSpan(start_s, start_s + length_s, SignalFault.NOISE)]


@pytest.mark.parametrize("key", EXAMS)
def test_without_a_fault_each_is_given(key):
    assert reason(key) == "None"


@pytest.mark.parametrize("key", EXAMS)
@pytest.mark.parametrize("rhythm", [Rhythm.FIBRILLATION, Rhythm.PACED, Rhythm.NOT_SINUS])
def test_another_rhythm(key, rhythm):
    assert "needs sinus rhythm" in reason(key, episodes=[Episode(70, 73, rhythm)])


@pytest.mark.parametrize(
    ("key", "start_s"), [("k30_15", 75.3), ("k_valsalva", 95.3), ("ashner_slowing", 70.1)]
)
def test_a_long_unreadable_span_away_from_the_chosen_intervals(key, start_s):
    assert "hid the beats for 2.6 s" in reason(key, unreadable=noise(start_s, 2.6))


@pytest.mark.parametrize("key", ["k30_15", "k_valsalva"])
@pytest.mark.parametrize("chosen", [0, 1])
def test_a_short_unreadable_span_beside_a_chosen_interval(key, chosen):
    _, _, rr_ms, beats = EXAMS[key]
    assert "hid the beats for 0.2 s" in reason(
        key, unreadable=noise(sum(rr_ms[: beats[chosen]]) / 1000 + 0.1, 0.2)
    )


@pytest.mark.parametrize("key", ["k30_15", "k_valsalva", "ashner_slowing"])
def test_too_many_premature_beats(key):
    labels = dict.fromkeys([66, 69, 72, 81, 84, 87], "ventricular")
    assert "20 % is the limit" in reason(key, labels=labels)


@pytest.mark.parametrize("key", RATIOS)
@pytest.mark.parametrize("chosen", [0, 1])
def test_a_doubtful_beat_that_decides_the_ratio(key, chosen):
    assert "doubtful beat" in reason(key, doubtful=[EXAMS[key][3][chosen]])


@pytest.mark.parametrize("key", ["k30_15", "k_valsalva"])
def test_swings_as_large_as_the_response(key):
    assert "again and again" in reason(key, steady(60) + [1200, 1000, 900, 800, 800] * 20)


@pytest.mark.parametrize("key", EXAMS)
def test_a_record_that_ends_too_soon(key):
    assert "ends before the response is over" in reason(key, EXAMS[key][2][: 64 if "ashner" in key else 85])


def test_a_gap_whose_count_of_beats_decides_the_ratio():
    # The gap is 2.45 intervals long. With a third beat in it, the longest interval would be beat 41.
    rr_ms = stand({2: 1960, 15: 600, 30: 900, 39: 1100})
    assert "hid the beats" in reason("k30_15", rr_ms, unreadable=noise(61, 1.5))
    assert reason("k30_15", stand({2: 1600, 15: 600, 30: 900, 39: 1100}), unreadable=noise(61, 1.2)) == "None"


def test_a_doubtful_pause_whose_hidden_beats_would_decide_the_ratio():
    assert "doubtful beat" in reason("k30_15", stand({2: 1600, 15: 600, 30: 900, 40: 1100}), doubtful=[62])


def test_a_long_doubtful_pause_in_the_window():
    assert "doubtful beat" in reason("k30_15", stand({8: 2600, 15: 600, 30: 1000}), doubtful=[68])


def test_an_escape_beat_that_ends_a_pause():
    assert "escape beat" in reason(
        "ashner_slowing", [*steady(66), 3200, *steady(50)], labels={67: "ventricular"}
    )


def test_the_resting_rate_needs_sinus_rhythm_and_enough_of_it():
    assert "needs sinus rhythm" in reason("ashner_slowing", episodes=[Episode(20, 23, Rhythm.PACED)])
    assert "too few sinus beats" in reason("ashner_slowing", unreadable=noise(5, 40))


def test_the_return_to_rest_must_be_seen():
    slow_ms = strain(700, 1400)[:78] + steady(60, 1200)
    assert "not back at rest" in reason("valsalva_recovery", slow_ms, "k_valsalva")
    late_ms = slow_ms + steady(20)
    assert "hid the beats" in reason("valsalva_recovery", late_ms, "k_valsalva", unreadable=noise(120, 4))


def test_a_window_without_beats_or_without_sinus_intervals():
    intervals = make_beats(steady(4), labels=dict.fromkeys([1, 3], "ventricular")).intervals
    with pytest.raises(NoValueError, match="No heartbeats"):
        require_mostly_nn(intervals[:0])
    with pytest.raises(NoValueError, match="no interval between sinus beats"):
        pick("longest", intervals)


def test_a_response_that_the_record_does_not_reach():
    ends = "ends before the response is over"
    assert ends in reason("stand_hr_sustained", stand({}, beats=50), "k30_15")
    assert ends in reason(
        "ashner_pause", [*steady(60), 1500], "ashner_slowing", marks={"pressure": 60, "recovery": 61}
    )
    marks = {"stand": 60, "load": 120, "recovery": 240, "steady": 540}
    assert ends in str(findings_of("exercise", steady(640), marks).indices["exercise_recovery"].reason)


def test_a_grip_that_was_stopped():
    beats = make_beats(steady(300))
    exam = make_exam("isometric", beats, {"grip": 120}, [(110, 120, 80), (180, 150, 104)])
    stopped = replace(exam, marks=(*exam.marks, replace(exam.marks[-1], kind=MarkKind.STOP, time_s=200)))
    assert "was stopped" in str(analyze(stopped, beats=beats).indices["bp_grip_rise"].reason)
