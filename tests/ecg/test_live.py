import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cardioreflex.ecg import SignalFault
from cardioreflex.ecg.live import LiveDetector
from tests.support.drawn_ecg import BUNDLE_BLOCK, NORMAL, P_WAVE, TALL_T, draw, during, regular

TIMES = regular(length_s=40)


def stream(ecg, fs=250, size=10):
    """Return the beats, how long each took to be reported, and the fault after each chunk by its time."""
    detector, beats_s, delays_s, faults = LiveDetector(fs), [], [], {}
    for start in range(0, len(ecg), size):
        update, now_s = detector.feed(ecg[start : start + size]), (start + size) / fs
        beats_s.extend(update.beats_s)
        delays_s.extend(now_s - update.beats_s)
        faults[now_s] = update.fault
    return np.array(beats_s), delays_s, faults


def between(faults, start_s, end_s):
    return {fault for time_s, fault in faults.items() if start_s < time_s < end_s}


@pytest.mark.parametrize("fs", [100, 130, 250, 1000])
def test_each_beat_comes_within_half_a_second(fs):
    beats_s, delays_s, faults = stream(draw(TIMES, fs), fs, size=fs // 50)
    assert_allclose(beats_s, TIMES, atol=0.02)
    assert np.std(np.diff(beats_s) - np.diff(TIMES)) < 0.004
    assert max(delays_s) < 0.5
    assert set(faults.values()) == {None}


@pytest.mark.parametrize("size", [1, 37, 100_000])
def test_the_chunks_do_not_matter(size):
    ecg = draw(TIMES)
    ecg[during(20, 22)] = np.nan
    assert_array_equal(stream(ecg, size=size)[0], stream(ecg)[0])


@pytest.mark.parametrize("waves", [NORMAL, TALL_T, BUNDLE_BLOCK])
@pytest.mark.parametrize("rate_bpm", [30, 70, 200])
def test_any_rate_and_shape_upside_down_under_hum(rate_bpm, waves):
    times_s = regular(rate_bpm, 30)
    ecg = draw(times_s, waves=waves)
    beats_s = stream(500 - ecg + 0.3 * np.sin(np.arange(len(ecg)) * 2 * np.pi / 5))[0]
    assert_allclose(beats_s[beats_s > times_s[10] - 0.1], times_s[10:], atol=0.07)


@pytest.mark.parametrize("left", [(), (P_WAVE,)])
def test_a_heart_that_stops_is_a_readable_signal_without_beats(left):
    beats_s, _, faults = stream(draw(TIMES, others=dict.fromkeys(range(15, 40), left)))
    assert_allclose(beats_s, np.delete(TIMES, range(15, 40)), atol=0.02)
    assert set(faults.values()) == {None}


@pytest.mark.parametrize(
    ("filler", "fault"),
    [
        (np.nan, SignalFault.GAP),
        (0, SignalFault.FLAT),
        (np.sin(np.arange(1500) * 2 * np.pi / 5), SignalFault.FLAT),
        (5, SignalFault.CLIPPING),
        (np.random.default_rng(1).normal(size=1500), SignalFault.NOISE),
    ],
)
def test_a_fault_is_named_before_a_pause_alarm_could_sound_and_ends(filler, fault):
    ecg = draw(TIMES)
    ecg[during(15, 21)] = filler
    beats_s, _, faults = stream(ecg)
    assert between(faults, 17.5, 21) == {fault}
    assert between(faults, 23.5, 40) == {None}
    assert not ((beats_s > 16) & (beats_s < 20.9)).any()
    assert_allclose(beats_s[beats_s > 23.5], TIMES[TIMES > 23.5], atol=0.02)


def test_before_any_ecg_is_seen_the_signal_is_not_readable():
    beats_s, _, faults = stream(np.random.default_rng(2).normal(size=5000))
    assert len(beats_s) == 0
    assert between(faults, 3, 20) == {SignalFault.NOISE}


def test_a_jolt_while_the_electrodes_go_on_is_forgotten():
    ecg = draw(TIMES)
    ecg[during(1, 1.05)] += 40
    beats_s = stream(ecg)[0]
    assert_allclose(beats_s[beats_s > 6], TIMES[TIMES > 6], atol=0.02)
