import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchmarks.dropouts import filtered_rmssd_ms, rmssd_ms
from cardioreflex.ecg import SignalFault, find_beats
from cardioreflex.exam import Recording, RRSeries
from tests.support.drawn_ecg import beats_of_intervals, not_sinus

STEADY = [0.8, 0.82, 0.81, 0.79] * 5


def test_intervals_come_back_as_they_were_given():
    beats = beats_of_intervals(STEADY)
    assert beats.times[0] == 0
    assert_allclose(beats.intervals.rr_ms, np.array(STEADY) * 1000)
    assert beats.intervals.is_nn.all()


@pytest.mark.parametrize("missed", [[1.6], [2.42], [1.62, 1.59], [30]])
def test_missed_beats_are_an_unreadable_span(missed):
    beats = beats_of_intervals([*STEADY, *missed, *STEADY])
    ((start_s, end_s, cause),) = beats.unreadable
    assert (start_s, end_s) == pytest.approx((16.1, 16.1 + sum(missed)), abs=0.05)
    assert cause is SignalFault.GAP
    assert np.count_nonzero(beats.intervals.is_nn) == 40


@pytest.mark.parametrize("parts", [(0.3, 0.5), (0.7, 0.11), (0.05, 0.76)])
def test_a_false_beat_is_an_artefact_and_its_interval_is_not_nn(parts):
    beats = beats_of_intervals([*STEADY, *parts, *STEADY])
    assert not_sinus(beats) == {21: "artefact"}
    assert np.flatnonzero(~beats.intervals.is_nn).tolist() == [20]


@pytest.mark.parametrize(
    "rows", [[2.05], [2.8], [5.25], [6.7], [1.95], [1.6, 2.45, 1.7, 3.3], [3.6, 0.8, 2.1], [1.1, 3.3, 1.2]]
)
def test_a_dropout_of_any_length_is_never_nn(rows):
    intervals = beats_of_intervals([*STEADY, *rows, *STEADY]).intervals
    assert intervals.rr_ms[intervals.is_nn].max() < 1300
    assert not intervals.readable[intervals.rr_ms > 1500].any()
    assert intervals.is_nn.sum() >= 39


@pytest.mark.parametrize(
    "rr_s",
    [
        [*STEADY, 0.84, 1.42, 1.46, 1.05, 0.95, 0.86, *STEADY],
        [*STEADY, 1.4, 0.95, 0.86, *STEADY],
        [2.0, 2.1, 2.2, 2.15, 2.05] * 8,
    ],
)
def test_vagal_jumps_and_a_very_slow_heart_are_no_dropouts(rr_s):
    assert beats_of_intervals(rr_s).intervals.is_nn.all()


def test_the_pause_after_a_very_early_beat_is_no_dropout():
    assert beats_of_intervals([*STEADY, *[0.35, 1.25] * 10, *STEADY]).unreadable == ()


@pytest.mark.parametrize("name", ["chf202", "chf205", "nsr002", "nsr031"])
def test_a_day_of_intervals_with_dropouts_gives_the_rmssd_of_a_median_filter(data_dir, name):
    rr_s = np.loadtxt(data_dir / "holter" / f"{name}.txt")
    intervals = beats_of_intervals(rr_s).intervals
    assert rmssd_ms(intervals.rr_ms, intervals.is_nn) == pytest.approx(filtered_rmssd_ms(rr_s), rel=0.3)


def test_a_break_in_the_times_is_a_gap_and_no_interval():
    beats = find_beats(Recording(rr=RRSeries(np.array([0.8, 1.6, 10.0, 10.8]), np.full(4, 800.0))))
    assert_allclose(beats.times, [0, 0.8, 1.6, 9.2, 10, 10.8], atol=1e-9)
    assert beats.intervals.is_nn.tolist() == [True, True, False, True, True]


def test_a_recording_of_nothing_has_no_beats():
    assert len(find_beats(Recording()).times) == len(beats_of_intervals([]).times) == 0


@given(st.lists(st.one_of(st.floats(0.3, 2), st.sampled_from([0, 0.001, 0.8, 60])), max_size=60))
def test_any_intervals_give_ordered_beats(rr_s):
    beats = beats_of_intervals(rr_s)
    assert (np.diff(beats.times) > 0).all()
    assert len(beats.labels) == len(beats.doubtful) == len(beats.times)
    assert_allclose(beats.intervals.rr_ms[beats.intervals.is_nn], 1150, atol=851)
