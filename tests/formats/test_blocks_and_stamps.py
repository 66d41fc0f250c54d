"""ECG tables that come in blocks, out of order, under settings in any language, or at great length."""

import tracemalloc
from datetime import datetime

import numpy as np
import pytest

from cardioreflex.errors import InputError
from cardioreflex.exam import SignalKind
from cardioreflex.formats import AmbiguityError, read_recording
from cardioreflex.formats.tables import clock, grid, loader, table
from cardioreflex.formats.tables.preamble import stated_rate
from tests.support.recordings import make_ecg_mv, make_pulse, notes_of, read_text, spell

ECG = make_ecg_mv()
ROW = np.arange(len(ECG))
TIME = ROW / 250


def with_break(samples):
    return np.r_[ECG[:2500], np.full(samples, np.nan), ECG[2500:]]


def assert_reads_as(imported, expected):
    assert imported.recording.lead.fs == 250
    np.testing.assert_allclose(imported.recording.lead.samples, expected, atol=1e-6)


@pytest.mark.parametrize(
    "line",
    [
        "Sampling rate: 250 Hz",
        "Sample rate (Hz): 250",
        "SamplingFrequency=250",
        "sampled at 250 samples/s",
        "Heart rate: 75 bpm\nfs = 0.25 kHz",
        "Samples: 5000\nRate: 250 Hz\nLow-pass filter: 200 Hz",
        "Sampling interval: 4 ms",
        "Sample period (s);0,004",
        "dt=4e-3",
        "Interval=\t0.004 s",
        "Период дискретизации: 4 мс",
        "Частота квантования, Гц: 250",
        "Fд = 250",
        "Частота дискретизації 250 Гц",
        "Messrate,250 Hertz",
        "Abtastfrequenz [Hz]: 250",
        "Fréquence d’échantillonnage : 250,0",
        "Frecuencia de muestreo,250 hercios",
        "Częstotliwość próbkowania: 250",
        "采样率：250",
        "サンプルレート,250ヘルツ",
        "Näytteenottotaajuus 250 Hz",
    ],
)
@pytest.mark.parametrize("columns", ["{0:.3f}", "{1:.3f};{0:.3f}"], ids=["alone", "beside a pulse"])
def test_a_rate_line_right_above_the_samples(tmp_path, line, columns):
    assert_reads_as(read_text(tmp_path, spell(columns, ECG, make_pulse(), header=line)), ECG)


def test_a_rate_line_in_a_western_code_page(tmp_path):
    text = spell("{:.0f}", 1000 * ECG, header="Fréquence d'échantillonnage;250\nUnité;µV")
    assert_reads_as(read_text(tmp_path, text.encode("cp1252")), ECG)


@pytest.mark.parametrize(
    "lines",
    [
        "Samples: 5000",
        "Notch 50 Hz",
        "0.05-150 Hz",
        "Tiefpass 250 Hz",
        "PR interval: 160 ms",
        "Resp 200 Hz\nAcc 400 Hz",
    ],
)
def test_other_figures_are_no_rate(lines):
    assert stated_rate(lines) is None


@pytest.mark.parametrize("line", ["Unit,µV", "Einheit: Mikrovolt", "Единицы измерения; мкВ", "单位=uV"])
def test_a_unit_line_anywhere_above_the_samples(tmp_path, line):
    imported = read_text(tmp_path, spell("{:.0f}", 1000 * ECG, header=f"{line}\nfs=250\nLead I"))
    assert_reads_as(imported, ECG)


@pytest.mark.parametrize("fs", [100, 250, 1000, 5000])
@pytest.mark.parametrize(("noise_mv", "hum_mv"), [(0.06, 0), (0, 0.3), (0.02, 1.0)])
def test_counts_near_1000_under_noise_or_hum_are_not_intervals(tmp_path, fs, noise_mv, hum_mv):
    ecg = make_ecg_mv(fs, 10) + np.random.default_rng(0).normal(0, noise_mv, 10 * fs)
    ecg += hum_mv * np.cos(2 * np.pi * 60 / fs * np.arange(10 * fs))
    with pytest.raises(AmbiguityError, match="add --fs, or --channel rr"):
        read_text(tmp_path, spell("{:.0f}", 1024 + 200 * ecg))


@pytest.mark.parametrize(("header", "rows"), [("ECG", 200), ("Sampling rate: 250 Hz", 5000)])
def test_counts_with_no_beats_are_asked_about_if_the_lines_above_speak_of_an_ecg(tmp_path, header, rows):
    with pytest.raises(AmbiguityError, match="--channel rr"):
        read_text(tmp_path, spell("{:.0f}", np.random.default_rng(0).normal(1000, 20, rows), header=header))


@pytest.mark.parametrize(
    "order",
    [np.r_[:1000, 1073:1146, 1000:1073, 1146:5000], np.r_[:1073, 1000:5000], np.r_[:700, 701, 700, 702:5000]],
    ids=["swapped packets", "a packet sent twice", "swapped rows"],
)
def test_rows_out_of_order_are_sorted(tmp_path, order):
    imported = read_text(tmp_path, spell("{:.3f},{:.3f}", TIME[order], ECG[order], header="time,ecg"))
    assert_reads_as(imported, ECG)
    assert "out of order" in notes_of(imported)


def test_swapped_packets_with_one_stamp_each_are_sorted(tmp_path):
    order = np.r_[:1000, 1025:1050, 1000:1025, 1050:5000]
    assert_reads_as(
        read_text(tmp_path, spell("{:.1f},{:.3f}", order // 25 / 10, ECG[order], header="t,ecg")), ECG
    )


@pytest.mark.parametrize(
    "errors_s",
    [
        -1.2 * (ROW > 3000),
        -0.0301 * (ROW > 3000),
        np.random.default_rng(0).uniform(0, 0.03, 69)[ROW // 73],
        np.random.default_rng(0).uniform(0, 0.02, 5000),
    ],
    ids=["a clock set back", "by a few rows", "late packets", "late rows"],
)
def test_stamps_that_only_overlap_leave_the_rows_as_they_are(tmp_path, errors_s):
    assert_reads_as(read_text(tmp_path, spell("{:.4f},{:.3f}", TIME + errors_s, ECG, header="time,ecg")), ECG)


@pytest.mark.parametrize(
    ("header", "pattern", "lost"), [("time,ecg", "{:.3f},{:.3f}", 749), ("# fs=250", "{1:.3f}", 750)]
)
def test_a_header_that_comes_again_opens_a_block(tmp_path, header, pattern, lost):
    text = "".join(spell(pattern, TIME[:2500], half, header=header) for half in np.split(ECG, 2))
    imported = read_text(tmp_path, text)
    assert_reads_as(imported, with_break(lost))
    assert "went on at 13 s" in notes_of(imported)


def test_a_header_on_every_page_is_no_break(tmp_path):
    pages = zip(np.split(TIME, 10), np.split(ECG, 10), strict=True)
    text = "".join(spell("{:.3f},{:.3f}", *page, header="time,ecg") for page in pages)
    assert_reads_as(read_text(tmp_path, text), ECG)


def spell_labchart(ecg, start_s=0, interval="0.004 s", timed=True):
    header = (
        f"Interval=\t{interval}\nExcelDateTime=\t{45_356.5 + start_s / 86_400:.16e}\t05.03.2024\n"
        "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tFinger BP\tSpare\tECG\n"
        "Range=\t10.000 V\t10.000 V\t2.000 mV\nUnitName=\tmmHg\t*\t*"
    )
    comments = ["\t#* Standing " if row == 500 else "" for row in range(len(ecg))]
    pattern = "{0:.3f}\t" * timed + "{1:.2f}\tNaN\t{2:.3f}{3}"
    return spell(pattern, TIME[: len(ecg)], 80 + 40 * make_pulse()[: len(ecg)], ecg, comments, header=header)


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize(("start_s", "break_s"), [(30, 20), (0, 3)], ids=["dated", "with one date"])
def test_labchart_blocks(tmp_path, timed, start_s, break_s):
    text = spell_labchart(ECG[:2500], timed=timed) + spell_labchart(ECG[2500:], start_s, timed=timed)
    imported = read_text(tmp_path, text.replace("\n", "\r\n"))
    assert_reads_as(imported, with_break(250 * break_s))
    kinds = [(signal.kind, signal.unit) for signal in imported.recording.signals]
    assert kinds == [(SignalKind.ECG, "mV"), (SignalKind.BLOOD_PRESSURE, "mmHg")]
    assert [(at, text) for at, _, text in imported.annotations] == [
        (2, "Standing"),
        (12 + break_s, "Standing"),
    ]
    assert imported.started_at == datetime(2024, 3, 5, 12)
    assert ("does not give" in notes_of(imported)) == (start_s == 0)


@pytest.mark.parametrize(
    "text",
    [
        spell_labchart(ECG) + spell_labchart(ECG, interval="0.002 s"),
        spell("{:.3f}", ECG, header="fs=250") + spell("{:.3f}", ECG, header="fs=500"),
        "".join(spell("{:.3f},{:.3f}", times, ECG, header="t,ecg") for times in (TIME, TIME / 2)),
    ],
    ids=["LabChart", "rate lines", "times"],
)
def test_blocks_at_different_rates_are_refused(tmp_path, text):
    with pytest.raises(InputError, match="blocks differ"):
        read_text(tmp_path, text)


def test_a_log_of_several_leads_gives_one_of_them(tmp_path):
    text = spell("{0:.3f},I,{1:.3f}\n{0:.3f},II,{2:.3f}", TIME, -ECG, ECG, header="time,lead,value")
    assert_reads_as(read_text(tmp_path, text), ECG)


def test_a_long_table_takes_little_more_memory_than_its_numbers(tmp_path, monkeypatch):
    for module, name, size in (
        (table, "_BLOCK_CHARS", 2**14),
        (loader, "_MOST_BEATS", 9000),
        (table, "_HEAD_ROWS", 5000),
        (grid, "_JUDGED_ROWS", 5000),
    ):
        monkeypatch.setattr(module, name, size)
    for module in (grid, clock):
        monkeypatch.setattr(module, "BLOCK_ROWS", 4096)
    ecg, kept = np.tile(ECG, 60), np.r_[:4096, 4100:300_000]
    (tmp_path / "a.csv").write_text(spell("{:.3f},{:.3f}", 1.7e9 + kept / 250, ecg[kept], header="time,ecg"))
    tracemalloc.start()
    imported = read_recording(tmp_path / "a.csv")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    ecg[4096:4100] = np.nan
    assert_reads_as(imported, ecg)
    # A time takes 8 bytes, and a sample 4 in its column and 4 in its signal.
    assert peak < 1.7 * 16 * len(ecg)
