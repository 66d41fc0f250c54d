from dataclasses import replace

import numpy as np
import pytest

from cardioreflex.analysis import analyze
from cardioreflex.ecg.beats import SignalFault, UnreadableSpan
from cardioreflex.exam import Mark, MarkKind
from tests.support.known_beats import breaths, findings_of, make_beats, make_exam, steady, strain


def breathing(rr_ms, **faults):
    beats = make_beats(steady(10) + rr_ms + steady(1), **faults)
    return findings_of("deep_breathing", beats, {"breathing": 10.1}).indices


def valsalva(rr_ms, **faults):
    return findings_of("valsalva", make_beats(rr_ms, **faults), {"strain": 60.1, "recovery": 75.1}).indices


def test_krr_is_the_ratio_of_the_means_of_the_first_six_cycles():
    indices = breathing(breaths(800, 1200, 3) + breaths(900, 1100, 3) + breaths(600, 1400, 4))
    assert indices["krr"].value == pytest.approx(1150 / 850)
    ranges = [60000 / 800 - 60000 / 1200, 60000 / 900 - 60000 / 1100]
    assert indices["breathing_hr_range"].value == pytest.approx(np.mean(ranges))
    assert len(indices["krr"].intervals) == 12


def test_a_spoilt_cycle_gives_way_to_the_next():
    rr_ms = breaths(500, 1500, 2) + breaths(900, 1100, 6)
    noise = UnreadableSpan(22, 27, SignalFault.NOISE)
    indices = breathing(rr_ms, labels={14: "ventricular"}, unreadable=[noise])
    assert indices["krr"].value == pytest.approx(1100 / 900)


@pytest.mark.parametrize(("spoilt", "withheld"), [(3, False), (4, True)])
def test_three_clean_cycles_are_needed(spoilt, withheld):
    labels = {14 + 10 * cycle: "supraventricular" for cycle in range(spoilt)}
    assert (breathing(breaths(900, 1100, 6), labels=labels)["krr"].value is None) == withheld


def test_an_unfinished_cycle_is_left_out():
    assert breathing([*breaths(900, 1100, 3), 500, 1500])["krr"].value == pytest.approx(1100 / 900)


@pytest.mark.parametrize(("per_minute", "other"), [(6, False), (12, True), (4, True)])
def test_a_rhythm_at_another_pace_contradicts_the_test(per_minute, other):
    rr_ms = list(1000 + 100 * np.sin(2 * np.pi * per_minute / 60 * np.arange(70)))
    assert breathing(rr_ms)["krr"].performed == ("contradicted" if other else "confirmed")


def test_the_valsalva_ratio_and_its_companions():
    indices = valsalva(strain(600, 1500))
    assert indices["k_valsalva"].value == pytest.approx(2.5)
    assert indices["valsalva_hr_rise"].value == pytest.approx(100 * 40 / 60)
    # The longest interval ends at 78.5 s, and the next, of 988 ms, is back within 5 %.
    assert indices["valsalva_recovery"].value == pytest.approx(78.5 + 41.5 / 42 - 75.1)


@pytest.mark.parametrize(("before", "found"), [(4, True), (5, False)])
def test_the_shortest_is_sought_until_5_s_after_release(before, found):
    rr_ms = steady(70) + steady(4, 800) + steady(1 + before) + [600, *steady(5), 1200, *steady(40)]
    assert valsalva(rr_ms)["k_valsalva"].value == pytest.approx(1200 / (600 if found else 800))


@pytest.mark.parametrize(("before", "found"), [(28, True), (29, False)])
def test_the_longest_is_sought_within_30_s_of_release(before, found):
    rr_ms = steady(70) + steady(4, 800) + steady(1 + before) + [1400, *steady(20)]
    assert valsalva(rr_ms)["k_valsalva"].value == pytest.approx((1400 if found else 1000) / 800)


def test_a_record_that_ends_within_30_s_of_release_withholds():
    assert "ends before" in str(valsalva(strain(600, 1500)[:100])["k_valsalva"].reason)


def test_an_unmarked_release_is_not_guessed():
    ratio = findings_of("valsalva", strain(600, 1500), {"strain": 60}).indices["k_valsalva"]
    assert ratio.value is None
    assert "release is not marked" in str(ratio.reason)


def test_the_best_valid_attempt_counts_and_all_are_listed():
    rr_ms = strain(800, 1200) + strain(700, 1400) + strain(500, 1500)
    marks = [
        (name, 120 * n + at) for n in range(3) for name, at in (("rest", 0), ("strain", 60), ("recovery", 75))
    ]
    beats = make_beats(rr_ms, unreadable=[UnreadableSpan(305, 310, SignalFault.FLAT)])
    findings = findings_of("valsalva", beats, marks)
    assert findings.indices["k_valsalva"].value == pytest.approx(2.0)
    assert [one.indices["k_valsalva"].value for one in findings.attempts] == pytest.approx([1.5, 2.0, None])
    assert [one.counted for one in findings.attempts] == [False, True, False]


@pytest.mark.parametrize(("stop_s", "withheld"), [(70, True), (100, True), (110, False)])
def test_a_stop_withholds_only_what_it_cuts(stop_s, withheld):
    beats = make_beats(strain(600, 1500))
    exam = make_exam("valsalva", beats, {"strain": 60, "recovery": 75})
    marks = (*(mark for mark in exam.marks if mark.time_s < stop_s), Mark(stop_s, MarkKind.STOP))
    ratio = analyze(replace(exam, marks=marks), beats=beats).indices["k_valsalva"]
    assert ("stopped" in str(ratio.reason)) == withheld


@pytest.mark.parametrize(("doubtful", "ratio"), [([66], None), ([], 2)])
def test_a_long_doubtful_pause_in_the_strain_may_hide_the_shortest_interval(doubtful, ratio):
    rr_ms = [*steady(60), 600, *steady(4), 4400, *steady(6), 1000, 1000, 1200, *steady(42)]
    beats = make_beats(rr_ms, doubtful=doubtful)
    value = findings_of("valsalva", beats, {"strain": 60, "recovery": 75}).indices["k_valsalva"].value
    assert value == pytest.approx(ratio)
