import numpy as np
import pytest
from numpy.testing import assert_allclose

from cardioreflex.ecg import SignalFault, detect_beats
from tests.support.drawn_ecg import NORMAL, P_WAVE, draw, during, from_intervals, regular

TIMES = regular()
HISS = np.random.default_rng(3).normal(size=1000)


def nn_ms(beats):
    return beats.intervals.rr_ms[beats.intervals.is_nn]


@pytest.mark.parametrize(
    ("filler", "cause"),
    [
        (np.nan, SignalFault.GAP),
        (0, SignalFault.FLAT),
        (0.001 * HISS, SignalFault.FLAT),
        (5, SignalFault.CLIPPING),
        (3 * HISS, SignalFault.NOISE),
        (2 + 0.01 * HISS, SignalFault.NOISE),
        (np.sin(np.arange(1000) * 2 * np.pi / 5), SignalFault.NOISE),
    ],
)
def test_four_seconds_without_an_ecg_are_unreadable_and_no_interval(filler, cause):
    ecg = draw(TIMES)
    ecg[during(20, 24)] = filler
    beats = detect_beats(ecg, 250)
    longest = max(beats.unreadable, key=lambda span: span.end_s - span.start_s)
    assert longest.cause is cause
    assert (longest.start_s, longest.end_s) == pytest.approx((20, 24), abs=1.5)
    assert_allclose(nn_ms(beats), 857, rtol=0.03)
    assert len(nn_ms(beats)) >= len(TIMES) - 10


@pytest.mark.parametrize("pause_s", [1.7, 3.2, 8])
@pytest.mark.parametrize("p_waves", [False, True])
def test_a_true_pause_is_a_readable_interval_that_a_reviewer_should_see(pause_s, p_waves):
    times_s = from_intervals([0.85] * 25 + [pause_s] + [0.85] * 25)
    blocked_s = np.arange(times_s[25] + 0.85, times_s[26] - 0.5, 0.85) if p_waves else []
    all_s = np.sort(np.concatenate([times_s, blocked_s]))
    beats = detect_beats(draw(all_s, others=dict.fromkeys(range(26, 26 + len(blocked_s)), (P_WAVE,))), 250)
    assert beats.unreadable == ()
    assert nn_ms(beats).max() == pytest.approx(1000 * pause_s, abs=3)
    assert np.flatnonzero(beats.doubtful).tolist() == [26]


def test_beats_shrunk_by_a_loose_electrode_do_not_make_a_pause():
    tiny = tuple((0.08 * height, delay_s, width_s) for height, delay_s, width_s in NORMAL)
    beats = detect_beats(draw(TIMES, others=dict.fromkeys(range(30, 33), tiny), noise_mv=0.003), 250)
    assert_allclose(nn_ms(beats), 857, rtol=0.03)


def test_half_an_hour_of_noise_after_ten_seconds_of_ecg():
    times_s = regular(length_s=10)
    ecg = np.concatenate([draw(times_s), np.random.default_rng(4).normal(size=1800 * 250)])
    beats = detect_beats(ecg, 250)
    assert_allclose(beats.times[: len(times_s)], times_s, atol=0.004)
    assert beats.times[-1] < 14
    assert [span.cause for span in beats.unreadable] == [SignalFault.NOISE]
    assert beats.unreadable[0][:2] == pytest.approx((10, len(ecg) / 250), abs=2.5)


@pytest.mark.parametrize("noise", [0.5 * np.sin(np.arange(1000) * 2 * np.pi * 6 / 250), 0.12 * HISS])
def test_beats_are_read_through_tremor_and_muscle_noise(noise):
    ecg = draw(TIMES)
    ecg[during(20, 24)] += noise
    beats = detect_beats(ecg, 250)
    assert_allclose(beats.times, TIMES, atol=0.006)
    assert beats.intervals.is_nn.all()


def test_a_spike_between_beats_makes_no_short_interval():
    ecg = draw(TIMES)
    ecg[during(TIMES[30] + 0.45, TIMES[30] + 0.49)] += 2
    assert_allclose(nn_ms(detect_beats(ecg, 250)), 857, rtol=0.03)


def test_clipped_r_peaks_stay_readable():
    beats = detect_beats(np.minimum(draw(TIMES), 0.6), 250)
    assert_allclose(nn_ms(beats), np.diff(TIMES) * 1000, atol=2)


def test_a_lost_sample_matters_only_inside_a_complex():
    ecg = draw(TIMES)
    ecg[[0, round((TIMES[10] + 0.5) * 250), round(TIMES[30] * 250) + 1]] = np.nan
    beats = detect_beats(ecg, 250)
    assert len(beats.times) == len(TIMES)
    assert np.flatnonzero(~beats.intervals.readable).tolist() == [29, 30]
