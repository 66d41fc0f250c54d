from dataclasses import replace

import numpy as np
import pytest

from cardioreflex.analysis.charts import microvariation_charts
from cardioreflex.analysis.hrv import measure_microvariation
from cardioreflex.ecg import find_beats
from cardioreflex.ecg.beats import Episode, Rhythm
from cardioreflex.exam import Recording, SignalKind
from cardioreflex.formats import read_recording
from tests.support.hrv_series import make_beats, make_span, values, waves
from tests.support.signals import with_samples

# Height in mV, centre and width in s.
P, R, T = (0.12, -0.16, 0.02), (1.2, 0, 0.011), (0.3, 0.26, 0.04)
BEATS = make_beats(waves((20, 0.1, 0), mean_ms=903.7, length_s=120), start_s=1)
EVEN = np.arange(len(BEATS.times)) % 2 == 0


def draw(wave, times_s, fs=500, length_s=122):
    height_mv, centre_s, width_s = wave
    time_s = np.arange(round(length_s * fs)) / fs - centre_s
    nearest_s = times_s[np.searchsorted((times_s[1:] + times_s[:-1]) / 2, time_s)]
    return height_mv * np.exp(-0.5 * ((time_s - nearest_s) / width_s) ** 2)


def ecg(extra_mv=0, shape=(P, R, T)):
    return Recording.of_lead(
        np.float32(sum(draw(wave, BEATS.times) for wave in shape) + extra_mv), 500, calibrated=True
    )


def analyse(recording, beats=BEATS):
    return measure_microvariation(recording, beats, make_span(0, recording.duration_s))


def test_equal_beats_do_not_vary_despite_jitter_in_their_marks_and_a_wandering_baseline():
    jittered = replace(BEATS, times=BEATS.times + np.random.default_rng(0).uniform(-0.003, 0.003, len(EVEN)))
    found = values(analyse(ecg(0.2 * np.sin(2 * np.pi * 0.05 * np.arange(61_000) / 500)), jittered))
    assert max(found.values()) < 1.5


def test_white_noise_shows_alike_in_every_window():
    result = analyse(ecg(np.random.default_rng(0).normal(0, 0.01, 61_000)))
    found = values(result)
    for key in ("g1", "g2", "g9", "g7", "g3_4", "g8", "g5_6", "microvariation_noise"):
        assert found[key] == pytest.approx(10 * np.sqrt(2), rel=0.15)
    assert found["twa"] < found["twa_noise"]
    assert all(index.grade is None for index in result.indices.values())
    assert len(microvariation_charts(result)) == 3


def test_a_change_shows_only_in_its_own_window():
    found = values(analyse(ecg(draw((0.04, -0.18, 0.006), BEATS.times[EVEN]))))
    assert found["g1"] > 10
    assert max(found[key] for key in ("g2", "g8", "g5_6", "twa")) < 2


def test_alternans_keeps_its_phase_across_premature_beats():
    labels = BEATS.labels.copy()
    labels[[30, 91]] = "ventricular"
    result = analyse(ecg(draw((0.02, *T[1:]), BEATS.times[EVEN])), replace(BEATS, labels=labels))
    assert result.indices["twa"].value == pytest.approx(20, rel=0.05)
    assert not result.indices["twa"].cautions
    assert [run.cv for run in result.runs] == pytest.approx([100 * 20 / np.sqrt(2) / 903.7] * 2, rel=0.05)


def test_without_a_p_wave_its_windows_are_withheld():
    found = values(analyse(ecg(shape=(R, T))))
    assert (found["g1"], found["g2"]) == (None, None)
    assert found["g8"] is not None


@pytest.mark.parametrize("change", [{"calibrated": False}, {"fs": 360}, {"kind": SignalKind.OTHER}])
def test_it_needs_a_calibrated_ecg_at_500_hz(change):
    result = measure_microvariation(Recording((replace(ecg().lead, **change),)), BEATS, make_span(0, 122))
    assert set(values(result).values()) == {None}
    assert "500 Hz" in str(result.summary)
    assert microvariation_charts(result) == ()


@pytest.mark.parametrize("fill", [0, np.nan])
def test_a_dead_channel_gives_reasons(fill):
    assert set(values(analyse(with_samples(ecg(), np.full(61_000, fill)))).values()) == {None}


def test_fibrillation_gives_reasons():
    result = analyse(ecg(), replace(BEATS, episodes=(Episode(0, 122, Rhythm.FIBRILLATION),)))
    assert "sinus rhythm" in str(result.indices["twa"].reason)


@pytest.mark.parametrize("size_uv", [0, 10, 20, 50])
def test_alternans_added_to_a_real_ecg_is_recovered(data_dir, size_uv):
    recording = read_recording(data_dir / "files/supine_1min.edf").recording
    added_mv = draw(
        (size_uv / 1000, *T[1:]), find_beats(recording).times[::2], recording.lead.fs, recording.duration_s
    )
    recording = with_samples(recording, np.float32(recording.lead.samples + added_mv))
    found = values(analyse(recording, find_beats(recording)))
    if size_uv:
        assert found["twa"] == pytest.approx(size_uv, rel=0.2, abs=3)
    else:
        assert found["twa"] < found["twa_noise"]
