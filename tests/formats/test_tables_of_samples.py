from datetime import datetime, timedelta

import numpy as np
import pytest
import wfdb

from cardioreflex.errors import InputError
from cardioreflex.formats import AmbiguityError
from cardioreflex.formats.tables import table
from tests.support.recordings import make_breathing, make_ecg_mv, make_pulse, notes_of, read_text, spell
from tests.support.signals import respiration_of

ECG, PULSE = make_ecg_mv(), make_pulse()
ROW = np.arange(len(ECG))
TIME = ROW / 250
COUNTS = np.rint(512 + 250 * ECG)
STAMPS = [datetime(2024, 3, 5, 12) + timedelta(seconds=float(time_s)) for time_s in TIME]

WITH_A_RATE = {
    "seconds": spell("{:.3f},{:.3f}", TIME, ECG, header="time_s,ecg_mv"),
    "no titles": spell("{:.3f} {:.3f}", TIME, ECG),
    "milliseconds": spell("{:.0f},{:.3f}", TIME * 1000, ECG, header="Time,ECG"),
    "untitled milliseconds": spell("{:.0f},{:.3f}", TIME * 1000, ECG),
    "microseconds": spell("{:.0f},{:.3f}", TIME * 1e6 + 5e6, ECG, header="micros,value"),
    "Russian": spell("{:.3f};{:.0f}", TIME, ECG * 1000, header="Покой\nВремя, с;ЭКГ, мкВ", comma=True),
    "grouped microvolts": spell("{:.3f}\t{:,.0f}", TIME, ECG * 1000, header="t\tECG [µV]"),
    "volts": spell("{:.3f}\t{:.6e}", TIME, ECG / 1000, header="Time (s)\tLead I (V)"),
    "stamps coarser than the rate": spell("{:.2f},{:.3f}", TIME, ECG, header="time,ecg"),
    "an index too": spell("{},{:.3f},{:.3f}", ROW, TIME, ECG, header=",time,ecg"),
    "a pulse first": spell("{:.3f},{:.3f},{:.3f}", TIME, PULSE, ECG, header="time,PPG,ECG"),
    "an untitled pulse first": spell("{:.3f},{:.3f},{:.3f}", TIME, PULSE, ECG),
    "rate and intervals beside": spell("{:.3f},75,800,{:.3f}", TIME, ECG, header="time,ECG_Rate,RR,ECG_Raw"),
    "PhysioNet's export": spell(
        "'0:{:06.3f}',{:.3f}", TIME, ECG, header="'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'"
    ),
    "dates": spell("{:%Y-%m-%d %H:%M:%S.%f},{:.3f}", STAMPS, ECG, header="datetime,ecg"),
    "Unix seconds": spell("{:.3f},{:.3f}", 1.7e9 + TIME, ECG, header="timestamp,ecg"),
    "Polar Sensor Logger": spell(
        "{:%Y-%m-%dT%H:%M:%S.%f};{};{:.1f};{:.0f}",
        STAMPS,
        599616050941733632 + ROW * 4_000_000,
        TIME * 1000,
        ECG * 1000,
        header="Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]",
    ),
    "a rate in the title": spell("{:.3f}", ECG, header="Частота дискретизации: 250 Гц\nЭКГ", comma=True),
    "a rate in a comment": spell("{:.3f}", ECG, header="# fs=250\n# filter 0.5-40 Hz"),
    "another channel's rate first": spell(
        "{:.3f}", ECG, header="ACC sampling rate: 200 Hz\nECG sampling rate: 250 Hz\nECG"
    ),
    "a period, and time in minutes": spell("{:g}\t{:.3f}", TIME / 60, ECG, header="4 msec/sample\nt\tCH1"),
    "a watch's export": spell(
        "{:.1f}", ECG * 1000, header="Name,A\nSample Rate,250 hertz\n\nLead,Lead I\nUnit,µV"
    ),
}
WITHOUT_A_RATE = {
    "bare": spell("{:.3f}", ECG),
    "decimal commas": spell("{:.3f}", ECG, comma=True),
    "two rates": spell("{:.3f}", ECG, header="Original sampling rate: 500\nSampling rate: 250\nECG"),
    "only another channel's rate": spell("{:.3f}", ECG, header="Resp sampling rate: 200 Hz\nECG"),
    "counts the size of intervals": spell("{:.0f}", COUNTS),
    "volts the size of intervals": spell("{:.4f}", 1.2 + ECG / 2),
    "counts of eight bits": spell("{:.0f}", 100 + 90 * ECG),
    "numbered counts": spell("{},{:.0f}", ROW, COUNTS),
    "two columns of counts": spell("{:.0f},{:.0f}", 512 + 200 * PULSE, COUNTS),
    "sample numbers": spell("{},{:.3f}", ROW, ECG, header="'sample #','MLII'"),
    "sample numbers called time": spell("{},{:.3f}", ROW, ECG, header="time,ecg"),
    "along one line": ",".join(f"{value:.3f}" for value in ECG),
}


def assert_is_the_ecg(recording):
    assert (recording.lead.fs, len(recording.lead.samples)) == (250, len(ECG))
    assert np.corrcoef(recording.lead.samples, ECG)[0, 1] > 0.999
    if recording.lead.calibrated:
        assert recording.lead.samples == pytest.approx(ECG, abs=1e-5)


@pytest.mark.parametrize("form", WITH_A_RATE)
def test_a_table_that_gives_its_rate_needs_no_flag(tmp_path, form):
    assert_is_the_ecg(read_text(tmp_path, WITH_A_RATE[form]).recording)


@pytest.mark.parametrize("form", WITHOUT_A_RATE)
def test_a_table_without_a_rate_asks_for_it(tmp_path, form):
    with pytest.raises(AmbiguityError, match="--fs"):
        read_text(tmp_path, WITHOUT_A_RATE[form])
    assert_is_the_ecg(read_text(tmp_path, WITHOUT_A_RATE[form], fs=250).recording)


@pytest.mark.parametrize(
    ("fs", "decimals"), [(360, 3), (128, 3), (512, 3), (130, 4), (1000, 3), (100, 2), (2000, 4)]
)
def test_rounded_stamps_give_the_true_rate_and_no_gaps(tmp_path, fs, decimals):
    ecg = make_ecg_mv(fs, 12)
    text = spell(f"{{:.{decimals}f}},{{:.3f}}", np.arange(len(ecg)) / fs, ecg, header="time,ecg")
    recording = read_text(tmp_path, text).recording
    assert (recording.lead.fs, len(recording.lead.samples)) == (fs, len(ecg))


@pytest.mark.parametrize(
    "times", [TIME, TIME * 1000, np.ceil(TIME / 0.048) * 0.048], ids=["s", "ms", "packets"]
)
def test_rows_lost_between_stamps_stay_a_gap(tmp_path, times):
    kept = np.r_[:1200, 1800 : len(ECG)]
    imported = read_text(tmp_path, spell("{:.3f},{:.3f}", times[kept], ECG[kept], header="time,ecg"))
    assert imported.recording.lead.samples[kept] == pytest.approx(ECG[kept], abs=1e-6)
    assert "600 samples are missing" in notes_of(imported)


def test_one_lost_row_is_noticed(tmp_path):
    kept = np.delete(ROW, 700)
    for text, fs in (
        (spell("{:.3f},{:.3f}", TIME[kept], ECG[kept]), None),
        (spell("{},{:.3f}", kept, ECG[kept]), 250),
    ):
        assert np.flatnonzero(np.isnan(read_text(tmp_path, text, fs=fs).recording.lead.samples)).tolist() == [
            700
        ]


def test_spoiled_cells_are_gaps_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "_BLOCK_CHARS", 9000)
    cells = [f"{value:.3f}" for value in ECG]
    spoiled = {3: "", 1500: "n/a", 2500: "99999", 3500: "1e999", 4500: "0,5"}
    text = spell(
        "{:.3f},{}", TIME, [spoiled.get(row, cell) for row, cell in enumerate(cells)], header="t,ecg"
    )
    imported = read_text(tmp_path, text)
    assert np.flatnonzero(np.isnan(imported.recording.lead.samples)).tolist() == list(spoiled)
    assert "5 samples are missing" in notes_of(imported)


def test_the_notes_say_what_was_taken(tmp_path):
    imported = read_text(tmp_path, WITH_A_RATE["Russian"], fs=500)
    assert "channel “ЭКГ, мкВ”, 250 Hz, in µV" in notes_of(imported)
    assert "not the 500 Hz given" in notes_of(imported)


def test_a_unit_that_no_ecg_could_have_is_not_believed(tmp_path):
    assert not read_text(
        tmp_path, spell("{:.0f}", COUNTS, header="ECG (mV)"), fs=250
    ).recording.lead.calibrated


def test_a_time_column_that_starts_late_is_remembered(tmp_path):
    assert read_text(tmp_path, spell("{:.3f},{:.3f}", TIME + 90, ECG)).offset_s == 90


def test_respiration_is_found_by_its_shape(tmp_path):
    signals = [make(100, 60) for make in (make_pulse, make_breathing, make_ecg_mv)]
    recording = read_text(tmp_path, spell("{},{},{}", *signals), fs=100).recording
    assert recording.channel_label == "3"
    assert respiration_of(recording) == pytest.approx(signals[1], abs=1e-6)


@pytest.mark.parametrize("header", ["time,PPG", "time,signal", ""])
def test_a_pulse_wave_is_not_taken_for_an_ecg(tmp_path, header):
    with pytest.raises(AmbiguityError, match="no channel is named as an ECG"):
        read_text(tmp_path, spell("{:.3f},{:.3f}", TIME, PULSE, header=header))


def test_two_hearts_are_asked_about_and_two_leads_are_not(tmp_path):
    assert_is_the_ecg(read_text(tmp_path, spell("{:.3f},{:.3f},{:.3f}", TIME, ECG, ECG)).recording)
    text = spell("{:.3f},{:.3f},{:.3f}", TIME, make_ecg_mv(beat_s=0.93), ECG, header="t,a,b")
    with pytest.raises(AmbiguityError, match="--channel one of a, b"):
        read_text(tmp_path, text)
    assert_is_the_ecg(read_text(tmp_path, text, channel="B").recording)


def test_a_dead_lead_two_gives_way_to_a_live_lead(tmp_path):
    text = spell("{:.3f},{:.3f},0", TIME, ECG, header="t,I,II")
    assert read_text(tmp_path, text).recording.channel_label == "I"


def test_an_unknown_channel_is_answered_with_the_known_ones(tmp_path):
    with pytest.raises(InputError, match="one of time, PPG, ECG"):
        read_text(tmp_path, WITH_A_RATE["a pulse first"], channel="V5")


def test_noise_the_size_of_intervals_is_asked_about_when_a_rate_is_given(tmp_path):
    text = spell("{:.0f}", np.random.default_rng(0).normal(600, 30, 6000))
    with pytest.raises(AmbiguityError, match="--channel rr or --channel ecg"):
        read_text(tmp_path, text, fs=250)
    assert read_text(tmp_path, text, fs=250, channel="ecg").recording.duration_s == 24
    assert len(read_text(tmp_path, text, fs=250, channel="rr").recording.rr.rr_ms) == 6000


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (np.r_[TIME[:2500], TIME[:2500]], "goes back at data row 2501"),
        (TIME / 80, "20000 Hz"),
        (np.r_[TIME[:-1], 2e5], "hours"),
    ],
    ids=["restart", "rate", "length"],
)
def test_impossible_times_are_refused(tmp_path, times, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path, spell("{:.6f},{:.3f}", times, ECG, header="time,ecg"))


@pytest.mark.parametrize("rate", ["1,000 Hz", "1 000 Гц", "1.000", "1.000 kHz", "1000.000", "1 kHz"])
def test_a_stated_rate_may_have_its_digits_grouped(tmp_path, rate):
    text = spell("{:.3f}", make_ecg_mv(1000, 5), header=f"Sampling rate: {rate}\nECG")
    assert read_text(tmp_path, text).recording.lead.fs == 1000


@pytest.mark.parametrize(("fs", "length_s", "hum_mv"), [(100, 8, 0), (128, 6, 0), (100, 60, 0.3)])
def test_a_short_or_humming_ecg_in_counts_is_not_taken_for_intervals(tmp_path, fs, length_s, hum_mv):
    ecg_mv = make_ecg_mv(fs, length_s) + hum_mv * np.cos(2 * np.pi * 50 / fs * np.arange(fs * length_s))
    with pytest.raises(AmbiguityError, match="add --fs, or --channel rr"):
        read_text(tmp_path, spell("{:.0f}", 1024 + 200 * ecg_mv))


@pytest.mark.filterwarnings("ignore::DeprecationWarning:wfdb")
@pytest.mark.parametrize("record", ["102", "104", "106", "203", "207", "217"])
def test_real_counts_are_asked_about_and_real_intervals_are_not(tmp_path, data_dir, record):
    path = str(data_dir / "mitdb" / record)
    for counts in wfdb.rdrecord(path, sampto=21_600, physical=False).d_signal.T:
        with pytest.raises(AmbiguityError, match="add --fs, or --channel rr"):
            read_text(tmp_path, spell("{}", counts))
    labels = wfdb.rdann(path, "atr")
    beats = labels.sample[np.isin(labels.symbol, list("NLRAaVFE/fQ"))]
    assert read_text(tmp_path, spell("{:.0f}", np.diff(beats) / 0.36)).recording.rr is not None


def test_a_table_whose_signal_column_is_empty_says_so(tmp_path):
    with pytest.raises(InputError, match=r"none of its columns \(time\) holds"):
        read_text(tmp_path, spell("{:.3f},", TIME, header="time,ecg"))


@pytest.mark.parametrize(("empty_rows", "lost"), [(2, 0), (100, 100)])
def test_a_long_run_of_empty_rows_in_a_lone_column_is_a_gap(tmp_path, empty_rows, lost):
    text = spell("{:.3f}", ECG[:1000], header="ECG, 250 Hz") + "\n" * empty_rows + spell("{:.3f}", ECG[1000:])
    ecg = read_text(tmp_path, text, fs=250).recording.lead.samples
    assert np.flatnonzero(np.isnan(ecg)).tolist() == list(range(1000, 1000 + lost))
    assert len(ecg) == len(ECG) + lost
