"""What happens to a file's channels, whatever its format: decimation, swapped labels, calibration pulses."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter

from cardioreflex.ecg import find_beats
from cardioreflex.errors import InputError
from cardioreflex.exam import SignalKind
from cardioreflex.formats import file_channel, read_recording
from tests.support.recordings import (
    BEAT_S,
    make_breathing,
    make_ecg_mv,
    make_pulse,
    notes_of,
    read_text,
    spell,
    write_edf,
)

ECG = make_ecg_mv(length_s=60)
NOISE = np.random.default_rng(0).normal(0, 1, len(ECG))


def read_edf(folder, signals, fs=250, **options):
    return read_recording(write_edf(folder / "a.edf", signals, fs), **options)


def square_wave(period_s=1.0, width_s=0.1, length_s=20, fs=250):
    return 1.0 * ((np.arange(length_s * fs) / fs + 0.03) % period_s < width_s)


@pytest.mark.parametrize(("fs", "kept_fs"), [(2048, 1024), (2500, 1250), (4096, 1024), (10_000, 1000)])
def test_a_fast_ecg_is_decimated_and_its_beats_stay_in_place(tmp_path, monkeypatch, fs, kept_fs):
    monkeypatch.setattr(file_channel, "_BLOCK_SAMPLES", 7001)
    imported = read_edf(tmp_path, {"ECG": make_ecg_mv(fs, 8), "Resp": make_breathing(fs, 8)}, fs)
    assert [signal.fs for signal in imported.recording.signals] == [kept_fs, kept_fs]
    assert find_beats(imported.recording).times == pytest.approx(np.arange(0.4, 8, BEAT_S), abs=0.001)
    assert f"resampled from {fs} Hz" in notes_of(imported)


def test_a_fast_table_in_milliseconds_keeps_its_gap(tmp_path):
    ecg, kept = make_ecg_mv(5000, 3), np.r_[:5000, 6000:15_000]
    imported = read_text(tmp_path, spell("{:.1f},{:.3f}", kept / 5, ecg[kept], header="time,ecg"), fs=5000)
    assert imported.recording.lead.fs == 1000
    assert np.flatnonzero(np.isnan(imported.recording.lead.samples)).tolist() == list(range(1000, 1201))
    assert "Hz given" not in notes_of(imported)


@pytest.mark.parametrize(
    ("label", "in_place_of_ecg", "kind"),
    [
        ("Resp", make_breathing(length_s=60), SignalKind.RESPIRATION),
        ("PPG", make_pulse(length_s=60), SignalKind.ECG),
        ("AUX 1", np.r_[0.1, 0 * ECG[1:]], SignalKind.ECG),
    ],
    ids=["breathing", "pulse", "unplugged"],
)
def test_an_ecg_under_another_name_is_taken_and_named(tmp_path, label, in_place_of_ecg, kind):
    imported = read_edf(tmp_path, {"ECG": in_place_of_ecg, label: ECG})
    assert imported.recording.lead.samples == pytest.approx(ECG, abs=1e-3)
    assert imported.recording.signals[1].kind is kind
    assert f"No ECG was found in ECG, but channel “{label}” holds one" in notes_of(imported)


@pytest.mark.parametrize(
    ("signals", "channel"),
    [
        ({"ECG": ECG + 0.5 * NOISE, "Resp": ECG}, None),
        ({"ECG": make_breathing(length_s=60), "Acc Z": ECG}, None),
        ({"ECG": make_breathing(length_s=60), "Resp": ECG}, "ECG"),
    ],
    ids=["only noisy", "footsteps", "chosen by the user"],
)
def test_a_named_lead_is_not_given_up_lightly(tmp_path, signals, channel):
    assert read_edf(tmp_path, signals, channel=channel).recording.channel_label == "ECG"


@pytest.mark.parametrize(
    "pulses",
    [
        square_wave(),
        -square_wave(width_s=0.2),
        square_wave(2.0, 0.2),
        square_wave(1.0, 0.5),
        square_wave(0.4, 0.2),
        lfilter(*butter(2, 40, fs=250), square_wave()) + 0.015 * NOISE[:5000],
        lfilter(*butter(1, 0.05, "high", fs=250), square_wave(width_s=0.2)),
    ],
    ids=["1 Hz", "inverted", "slow", "half of the time", "fast", "filtered and noisy", "drooping"],
)
@pytest.mark.parametrize("at", [0, 7500, 15_000], ids=["first", "between", "last"])
def test_calibration_pulses_are_no_beats(tmp_path, pulses, at):
    imported = read_edf(tmp_path, {"ECG": np.insert(ECG, at, pulses)})
    true_s = np.arange(0.4, 60, BEAT_S)
    true_s[true_s > at / 250] += 20
    found_s = find_beats(imported.recording).times
    assert np.abs(np.subtract.outer(found_s, true_s)).min(axis=1).max() < 0.01
    assert len(found_s) >= len(true_s) - 6
    assert "Calibration pulses at" in notes_of(imported)


@pytest.mark.parametrize(
    "lead",
    [ECG, np.clip(ECG, -0.1, 0.25), np.clip(ECG, -0.02, 0.03), square_wave(width_s=0.008)],
    ids=["a fixed rate", "clipped", "overdriven", "pacing spikes alone"],
)
def test_a_perfectly_regular_heart_is_no_calibration(tmp_path, lead):
    assert not np.isnan(read_edf(tmp_path, {"ECG": lead}).recording.lead.samples).any()


def test_a_file_of_calibration_pulses_alone_is_refused(tmp_path):
    with pytest.raises(InputError, match="only calibration pulses"):
        read_edf(tmp_path, {"ECG": square_wave()})
