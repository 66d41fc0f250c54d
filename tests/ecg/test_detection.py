import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from cardioreflex.ecg import SignalFault, detect_beats, find_beats
from cardioreflex.errors import InputError
from cardioreflex.exam import Recording
from tests.support.drawn_ecg import BUNDLE_BLOCK, NORMAL, TALL_T, draw, not_sinus, regular

TIMES = regular()


@pytest.mark.parametrize("fs", [100, 125, 130, 250, 256, 360, 499.7, 500, 1000, 2000])
def test_every_sampling_rate_gives_the_same_beats_in_seconds(fs):
    beats = detect_beats(draw(TIMES, fs), fs)
    assert_allclose(beats.times, TIMES, atol=0.004)
    assert beats.intervals.is_nn.all()
    assert not beats.doubtful.any()


@pytest.mark.parametrize("fs", [50, 90, 0, -250, float("nan"), float("inf")])
def test_a_rate_too_low_or_impossible_is_refused(fs):
    with pytest.raises(InputError, match="Hz"):
        detect_beats(np.zeros(3000), fs)


@pytest.mark.parametrize("ecg", [np.zeros((500, 2)), "ecg", 5.0, [[1, 2], [3]]])
def test_anything_but_one_lead_is_refused(ecg):
    with pytest.raises(InputError, match="one lead"):
        detect_beats(ecg, 250)


def test_intervals_are_far_finer_than_a_sample():
    error_ms = detect_beats(draw(TIMES), 250).intervals.rr_ms - np.diff(TIMES) * 1000
    assert np.sqrt(np.mean(error_ms**2)) < 0.4


def test_an_inverted_lead_gives_identical_times():
    ecg = draw(TIMES)
    assert_array_equal(detect_beats(-ecg, 250).times, detect_beats(ecg, 250).times)


@pytest.mark.parametrize(
    "convert", [lambda mv: mv * 1e-6, lambda mv: (mv * 4000 + 8e6).astype(np.int32), list]
)
def test_the_unit_does_not_matter(convert):
    assert_allclose(detect_beats(convert(draw(TIMES)), 250).times, TIMES, atol=0.004)


def test_the_samples_are_left_as_they_were():
    ecg = draw(TIMES)
    ecg[1000:1500] = 0
    kept = ecg.copy()
    detect_beats(ecg, 250)
    assert_array_equal(ecg, kept)


@pytest.mark.parametrize("noise_mv", [0, 0.01])
def test_tall_t_waves_are_not_beats(noise_mv):
    times_s = regular(50, variability=0)
    beats = detect_beats(draw(times_s, waves=TALL_T, noise_mv=noise_mv), 250)
    assert_allclose(beats.times, times_s, atol=0.004)
    assert beats.intervals.is_nn.all()


@pytest.mark.parametrize("waves", [NORMAL, BUNDLE_BLOCK, TALL_T])
@pytest.mark.parametrize("rate_bpm", [30, 45, 120, 180, 220])
def test_any_heart_rate_and_shape(rate_bpm, waves):
    times_s = regular(rate_bpm)
    beats = detect_beats(draw(times_s, waves=waves), 250)
    assert_allclose(beats.intervals.rr_ms, np.diff(times_s) * 1000, atol=4)
    assert beats.intervals.is_nn[1:-1].all()


@pytest.mark.parametrize(("fs", "mains_hz"), [(256, 50), (256, 60), (100, 60), (125, 50.1), (1000, 59.9)])
def test_hum_of_ten_times_the_energy_changes_nothing(fs, mains_hz):
    ecg = draw(TIMES, fs)
    phase = 2 * np.pi * mains_hz * np.arange(len(ecg)) / fs + 1
    beats = detect_beats(ecg + np.sqrt(20) * ecg.std() * (np.sin(phase) + 0.1 * np.sin(3 * phase)), fs)
    assert_allclose(beats.times, TIMES, atol=0.004)
    assert beats.intervals.is_nn.all()


def test_a_change_of_shape_on_standing_keeps_the_sinus_beats():
    upright = ((0.12, -0.17, 0.022), (0.4, 0, 0.011), (-0.7, 0.03, 0.011), (0.2, 0.26, 0.045))
    beats = detect_beats(draw(TIMES, others=dict.fromkeys(range(40, len(TIMES)), upright)), 250)
    assert len(beats.times) == len(TIMES)
    assert not_sinus(beats) == {}


def test_a_long_record_has_no_seam_between_its_segments_and_reports_progress():
    times_s = regular(length_s=1400)
    # The deepest wave changes on the way, and with it the point that each segment would choose by itself.
    later = ((0.3, 0, 0.011), (-0.9, 0.03, 0.011), (0.3, 0.26, 0.045))
    ecg = draw(times_s, 125, others=dict.fromkeys(range(800, len(times_s)), later))
    shares = []
    beats = find_beats(Recording.of_lead(ecg.astype(np.float32), 125), shares.append)
    error_ms = np.abs(beats.intervals.rr_ms - np.diff(times_s) * 1000)
    assert np.delete(error_ms, range(785, 815)).max() < 2.5
    assert len(shares) > 1
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize(
    ("ecg", "cause"),
    [
        (np.zeros(7500), SignalFault.FLAT),
        (np.full(7500, np.nan), SignalFault.GAP),
        (np.random.default_rng(1).normal(size=7500), SignalFault.NOISE),
        (np.random.default_rng(2).normal(size=7500).cumsum(), SignalFault.NOISE),
        (np.sin(np.arange(7500) * 2 * np.pi * 50 / 250), SignalFault.NOISE),
        (np.sin(np.arange(7500) * 2 * np.pi * 1.2 / 250), SignalFault.NOISE),
        (np.arange(7500), SignalFault.NOISE),
    ],
)
def test_a_signal_without_an_ecg_has_no_beats_and_is_unreadable(ecg, cause):
    beats = detect_beats(ecg, 250)
    assert len(beats.times) == len(beats.labels) == len(beats.intervals) == 0
    assert beats.unreadable == ((0, 30, cause),)


@pytest.mark.parametrize("length", [0, 1, 100])
def test_next_to_no_signal_has_no_beats(length):
    assert len(detect_beats(draw(TIMES)[:length], 250).times) == 0


@pytest.mark.parametrize("count", [2, 3, 6])
def test_a_few_beats_are_enough(count):
    assert_allclose(detect_beats(draw(TIMES[:count]), 250).times, TIMES[:count], atol=0.004)


@given(
    st.integers(0, 5000),
    st.lists(
        st.tuples(
            st.integers(0, 5000), st.integers(1, 1500), st.sampled_from([np.nan, np.inf, 0, 3, -1e6, None])
        ),
        max_size=5,
    ),
)
def test_any_damage_gives_ordered_beats_inside_the_record(length, damage):
    ecg = draw(TIMES)[:length]
    for start, count, value in damage:
        part = ecg[start : start + count]
        part[:] = np.random.default_rng(start).normal(size=len(part)) if value is None else value
    beats = detect_beats(ecg, 250)
    assert (np.diff(beats.times, prepend=0, append=length / 250) >= 0).all()
    assert len(beats.labels) == len(beats.doubtful) == len(beats.times)
    assert all(start_s < end_s for start_s, end_s, _ in beats.unreadable)
    # Two or three beats give no template to tell a burst of noise by, and no index either.
    if length >= 5 * 250:
        assert_allclose(beats.certain_intervals.rr_ms[beats.certain_intervals.is_nn], 857, rtol=0.06)
