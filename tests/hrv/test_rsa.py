import numpy as np
import pytest

from cardioreflex.analysis.hrv import breathing_rate
from cardioreflex.ecg import find_beats
from cardioreflex.exam import Recording, SignalKind
from cardioreflex.formats import read_recording
from tests.support.hrv_series import make_beats, measure, values, waves, with_premature_beats
from tests.support.signals import breathing_only, respiration_of, with_samples

FS = 25
TIME_S = np.arange(301 * FS) / FS


def breathe(hz, extra=0):
    return breathing_only(np.float32(np.sin(2 * np.pi * hz * TIME_S) + extra), FS)


def rmssd_of_wave(amplitude_ms, hz, mean_ms):
    return np.sqrt(2) * amplitude_ms * np.sin(np.pi * hz * mean_ms / 1000)


@pytest.mark.parametrize("phase", np.linspace(0, 2 * np.pi, 8, endpoint=False))
@pytest.mark.parametrize("mean_ms", [700, 1000])
def test_rsa_rate_is_the_respiratory_part_where_rmssd_is_not(phase, mean_ms):
    unrelated = [(14, hz, 7 * hz) for hz in (0.17, 0.205, 0.29, 0.33, 0.37)]
    beats = make_beats(waves((30, 0.25, phase), *unrelated, mean_ms=mean_ms))
    found, truth = values(measure(beats, breathe(0.25))), rmssd_of_wave(30, 0.25, mean_ms)
    assert found["rsa_rate"] == pytest.approx(truth, rel=0.1)
    assert found["rmssd"] > 1.3 * truth
    assert found["rsa_error"] == pytest.approx(
        np.sqrt((found["rmssd"] ** 2 - truth**2) / (len(beats.times) - 4)), rel=0.1
    )


def test_premature_beats_do_not_lower_rsa_rate():
    beats = with_premature_beats(waves((30, 0.23, 1)), list(range(9, 290, 23)))
    assert values(measure(beats, breathe(0.23)))["rsa_rate"] == pytest.approx(
        rmssd_of_wave(30, 0.23, 1000), rel=0.05
    )


def test_amplitude_does_not_depend_on_the_pace_as_rmssd_does():
    slow, fast = (
        values(measure(make_beats(waves((30, hz, 1), (25, 0.08, 0))), breathe(hz))) for hz in (0.17, 0.35)
    )
    assert fast["rmssd"] > 1.5 * slow["rmssd"]
    assert (slow["rsa_amplitude"], fast["rsa_amplitude"]) == pytest.approx([30 / np.sqrt(2)] * 2, rel=0.03)
    assert (slow["breathing_rate"], fast["breathing_rate"]) == pytest.approx((10.2, 21), abs=0.1)


def test_real_respiration_correlates_only_the_right_way_round(data_dir):
    recording = read_recording(data_dir / "files/rest_ecg_ppg_rsp_100hz.csv", fs=100).recording
    beats, backwards = (
        find_beats(recording),
        with_samples(recording, respiration_of(recording)[::-1], SignalKind.RESPIRATION),
    )
    assert values(measure(beats, recording))["rsa_k"] > 3 * values(measure(beats, backwards))["rsa_k"]


@pytest.mark.parametrize(("hz", "warned"), [(0.1, True), (0.16, False), (0.39, False), (0.43, True)])
def test_breathing_outside_hf_is_warned_of(hz, warned):
    result = measure(make_beats(waves((30, hz, 0), mean_ms=800)), breathe(hz))
    assert bool(result.indices["hf"].cautions) == bool(result.indices["breathing_rate"].cautions) == warned


def test_breathing_faster_than_half_the_heart_rate_gives_no_rsa():
    found = values(measure(make_beats(waves((30, 0.1, 0), mean_ms=1300)), breathe(0.45)))
    assert found["breathing_rate"] == pytest.approx(27, abs=0.1)
    assert found["rsa_k"] is None


def test_without_respiration_there_are_no_such_indices():
    assert "rsa_k" not in measure(make_beats(waves((30, 0.25, 0)))).indices
    assert breathing_rate(Recording(), 0, 60) is None


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", ["flat", "lost", "noise", "drift"])
def test_a_channel_without_breathing_gives_reasons(kind, seed):
    noise = np.random.default_rng(seed).normal(size=len(TIME_S))
    channel = {"flat": noise * 0 + 3.3, "lost": noise * np.nan, "noise": noise, "drift": np.cumsum(noise)}[
        kind
    ]
    indices = measure(make_beats(waves((30, 0.25, 0))), breathing_only(channel, FS)).indices
    assert indices["breathing_rate"].value is None
    assert "no regular breathing" in str(indices["rsa_rate"].reason)


@pytest.mark.parametrize("length_s", [30, 60, 290])
@pytest.mark.parametrize("hz", [0.1, 0.27])
def test_the_pace_is_found_under_drift_noise_and_a_dropout(hz, length_s):
    extra = (
        500 + 3 * np.sin(2 * np.pi * 0.008 * TIME_S) + np.random.default_rng(0).normal(0, 0.5, len(TIME_S))
    )
    extra[20 * FS : 22 * FS] = np.nan
    assert breathing_rate(breathe(hz, extra), 5, 5 + length_s) == pytest.approx(60 * hz, rel=0.03)
