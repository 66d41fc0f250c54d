import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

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


@pytest.mark.parametrize("pause", [[0.95, 1.1, 3.3, 1.4, 1.2, 1.0], [3.6], [3.2, 1.3, 1.1, 1.0]])
def test_a_carotid_pause_survives(pause):
    beats = beats_of_intervals([*STEADY, *pause, *STEADY])
    assert beats.unreadable == ()
    assert beats.intervals.rr_ms[beats.intervals.is_nn].max() == pytest.approx(1000 * max(pause))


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
