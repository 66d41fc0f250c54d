import struct
import sys
import zipfile
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from cardioreflex.errors import InputError
from cardioreflex.formats import AmbiguityError, read_recording
from tests.support import recordings
from tests.support.recordings import make_ecg_mv, make_pulse, make_rr_ms, notes_of, read_text

wfdb = pytest.importorskip("wfdb")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:wfdb")

ECG, RR = make_ecg_mv(), make_rr_ms()
END = np.cumsum(RR) / 1000


def write_record(folder, signal_format, signals=None, **options):
    signals = np.column_stack([make_pulse(), -ECG, ECG])[:-1] if signals is None else signals
    names = {"units": ["NU", "mV", "mV"], "sig_name": ["PLETH", "V1", "MLII"], "fmt": [signal_format] * 3}
    wfdb.wrsamp("rec", 250, p_signal=signals, write_dir=str(folder), **names, **options)
    return folder / "rec"


@pytest.mark.parametrize("signal_format", ["16", "24", "32", "80", "212", "516"])
def test_wfdb_signal_formats_agree_with_the_wfdb_package(tmp_path, signal_format):
    record = write_record(tmp_path, signal_format)
    expected = wfdb.rdrecord(str(record)).p_signal[:, 2]
    assert read_recording(record).recording.lead.samples == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("signal_format", ["8", "310", "311"])
def test_wfdb_formats_that_the_package_cannot_write_agree_with_its_reader(tmp_path, signal_format):
    (tmp_path / "rec.hea").write_text(f"rec 1 250 2700\nrec.dat {signal_format} 200 10 0 7 0 0 II\n")
    # The unused top bits of each word stay clear.
    (tmp_path / "rec.dat").write_bytes((np.random.default_rng(0).integers(0, 64, 3600, np.uint8)).tobytes())
    expected = wfdb.rdrecord(str(tmp_path / "rec")).p_signal[:, 0]
    np.testing.assert_allclose(read_recording(tmp_path / "rec").recording.lead.samples, expected, rtol=1e-6)


@pytest.mark.parametrize("signal_format", ["16", "516"])
def test_each_signal_of_a_multi_rate_wfdb_record_keeps_its_own_rate(tmp_path, signal_format):
    ecg = ECG[: len(ECG) // 4 * 4]
    signals = {"e_p_signal": [ecg, np.sin(np.arange(len(ecg) // 4) / 40)], "samps_per_frame": [4, 1]}
    scales = {"fmt": [signal_format] * 2, "adc_gain": [1000, 1000], "baseline": [0, 0]}
    wfdb.wrsamp("rec", 62.5, ["mV", "NU"], ["II", "Resp"], write_dir=str(tmp_path), **signals, **scales)
    recording = read_recording(tmp_path / "rec").recording
    assert [signal.fs for signal in recording.signals] == [250, 62.5]
    assert recording.lead.samples == pytest.approx(ecg, abs=1e-3)


def test_a_multi_segment_wfdb_record_is_joined(tmp_path):
    for name, part in (("a", ECG[:1000]), ("b", ECG[1000:2500])):
        wfdb.wrsamp(name, 250, ["mV"], ["II"], part[:, None], fmt=["16"], write_dir=str(tmp_path))
    (tmp_path / "rec.hea").write_text("rec/2 1 250 2500\na 1000\nb 1500\n")
    assert read_recording(tmp_path / "rec").recording.lead.samples == pytest.approx(ECG[:2500], abs=1e-4)


def test_a_wfdb_record_by_any_of_its_names_with_its_start_and_gaps(tmp_path):
    signals = np.column_stack([ECG] * 3)
    signals[100:200] = np.nan
    start = datetime(2024, 3, 5, 9, 30)
    record = write_record(tmp_path, "212", signals, base_datetime=start)
    for path in (record, record.with_suffix(".hea"), record.with_suffix(".dat")):
        imported = read_recording(path)
        assert (imported.started_at, np.isnan(imported.recording.lead.samples).sum()) == (start, 100)


@pytest.mark.parametrize(
    ("code", "kind", "zero"), [("61", ">i2", 0), ("160", "<u2", 32768), ("16+4", "<i2", 0)]
)
def test_wfdb_headers_written_by_hand(tmp_path, code, kind, zero):
    (tmp_path / "rec.hea").write_text(f"# remark\r\nrec 1 250/24\r\nrec.dat {code} 1000\r\n")
    (tmp_path / "rec.dat").write_bytes(
        b"skip" * ("+" in code) + (np.rint(ECG * 1000) + zero).astype(kind).tobytes()
    )
    assert read_recording(tmp_path / "rec").recording.lead.samples == pytest.approx(ECG, abs=1e-6)


def test_a_wfdb_record_without_its_signal_file_or_the_package(tmp_path, monkeypatch):
    write_record(tmp_path, "16").with_suffix(".dat").unlink()
    with pytest.raises(InputError, match=r"rec\.dat is not beside it"):
        read_recording(tmp_path / "rec.hea")
    write_record(tmp_path, "516")
    monkeypatch.setitem(sys.modules, "soundfile", None)
    with pytest.raises(InputError, match=r"cardioreflex\[wfdb\]"):
        read_recording(tmp_path / "rec.hea")


def test_real_wfdb_records_agree_with_the_wfdb_package(data_dir):
    for name, column in (("mitdb/114", 1), ("nstdb/118e06", 0), ("files/bidmc01", 4)):
        expected = wfdb.rdrecord(str(data_dir / name), channels=[column]).p_signal[:, 0]
        assert np.allclose(read_recording(data_dir / name).recording.lead.samples, expected, atol=1e-5)


@pytest.mark.parametrize("promised", [len(ECG), 3 * len(ECG)], ids=["of one lead", "of all leads"])
def test_ishne(tmp_path, promised):
    imported = read_recording(
        recordings.write_ishne(tmp_path / "a", [-ECG, ECG, -ECG], [5, 6, 11], 250, promised)
    )
    assert imported.recording.lead.samples == pytest.approx(ECG, abs=1e-6)
    assert notes_of(imported) == "ECG: channel “ECG II”, 250 Hz, in mV."
    assert imported.started_at == datetime(2024, 3, 5, 9, 30, 15)


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_wav_of_each_depth(tmp_path, width):
    recording = read_recording(recordings.write_wav(tmp_path / "a", [0 * ECG, ECG], 250, width)).recording
    assert recording.lead.samples == pytest.approx(ECG / 2, abs=0.004)
    assert not recording.lead.calibrated


def test_wav_of_floats_with_an_extensible_header(tmp_path):
    layout = struct.pack("<HHIIHHHHIH14x", 0xFFFE, 1, 250, 1000, 4, 32, 22, 32, 4, 3)
    chunks = (
        b"LIST\3\0\0\0odd\0fmt \x28\0\0\0" + layout + b"data\xff\xff\xff\xff" + ECG.astype("<f4").tobytes()
    )
    assert read_text(tmp_path, b"RIFF\0\0\0\0WAVE" + chunks).recording.lead.samples == pytest.approx(
        ECG, abs=1e-6
    )


def test_audio_is_resampled_without_delay_or_folding(tmp_path):
    ecg = make_ecg_mv(44_100, 6)
    whine = 0.5 * np.sin(2 * np.pi * 1000 * np.arange(len(ecg)) / 44_100)
    recording = read_recording(recordings.write_wav(tmp_path / "a", [ecg + whine], 44_100)).recording
    assert recording.lead.fs == 980
    assert recording.lead.samples[1:] == pytest.approx(ecg[45::45] / 2, abs=0.025)


def test_opensignals_with_lost_packets(tmp_path):
    ecg = make_ecg_mv(100)
    imported = read_text(tmp_path, recordings.spell_opensignals(ecg, np.r_[:510, 515:2000]))
    assert np.flatnonzero(np.isnan(imported.recording.lead.samples)).tolist() == list(range(510, 515))
    assert (imported.recording.lead.samples[515:] - 512) / 300 == pytest.approx(ecg[515:], abs=0.002)
    assert (imported.recording.channel_label, imported.recording.lead.fs) == ("A2 ECG", 100)
    assert imported.started_at == datetime(2024, 3, 5, 9, 30, 5, 250_000)


@pytest.mark.parametrize("titled", [True, False])
@pytest.mark.parametrize("lost", [3, 600], ids=["packets", "rounds of the counter"])
def test_openbci(tmp_path, titled, lost):
    kept = np.r_[:1200, 1200 + lost : len(ECG)]
    recording = read_text(tmp_path, recordings.spell_openbci(ECG, kept, titled)).recording
    assert (recording.channel_label, recording.lead.fs, len(recording.lead.samples)) == (
        "EXG Channel 1",
        250,
        len(ECG),
    )
    assert recording.lead.samples[kept] - 45 == pytest.approx(ECG[kept], abs=1e-4)


@pytest.mark.parametrize("spell", [recordings.spell_hrm, recordings.spell_rrg])
@pytest.mark.parametrize("encoding", ["cp1251", "utf-16"])
def test_hrm_and_rrg(tmp_path, spell, encoding):
    imported = read_text(tmp_path, spell(RR).replace("\n", "\r\n").encode(encoding))
    assert imported.recording.rr.end_s == pytest.approx(END)
    assert imported.started_at == datetime(2024, 3, 5, 9, 30)


def test_hrm_of_averaged_rates_and_rrg_cut_short(tmp_path):
    with pytest.raises(InputError, match="heart rates"):
        read_text(tmp_path, recordings.spell_hrm(60_000 / RR, interval=5))
    assert "120 of 300 intervals" in notes_of(read_text(tmp_path, recordings.spell_rrg(RR, 300)))


@pytest.mark.parametrize("rate", ["\n1000", ""])
def test_rrg_in_milliseconds_with_or_without_the_rate(tmp_path, rate):
    text = recordings.spell("{:.0f}", RR, header=f"17 05.03.2024 09:30:00 {len(RR)}{rate}")
    assert read_text(tmp_path, text).recording.rr.rr_ms == pytest.approx(RR)


def write_book(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "cells",
    [
        lambda end_s, rr_ms: (end_s, rr_ms),
        lambda end_s, rr_ms: (f"{end_s:.3f}".replace(".", ","), f"{rr_ms:,.0f}" if rr_ms > 999 else rr_ms),
        lambda end_s, rr_ms: (timedelta(seconds=end_s), rr_ms / 1000),
        lambda end_s, rr_ms: (datetime(2024, 3, 5, 9) + timedelta(seconds=end_s), rr_ms),
    ],
    ids=["numbers", "text", "durations", "dates"],
)
def test_a_workbook_with_a_title_and_a_sheet_of_notes(tmp_path, cells):
    rows = [
        [None, "Иванов"],
        [],
        [None, "Время", "RR"],
        *([None, *cells(*row)] for row in zip(END, RR, strict=True)),
    ]
    imported = read_recording(
        write_book(tmp_path / "a.xls", notes=[["Mean RR", 960], ["Age", 45]], data=rows)
    )
    assert imported.recording.rr.end_s == pytest.approx(END, abs=0.002)
    assert imported.recording.rr.rr_ms == pytest.approx(RR)
    assert "Sheet “data”" in notes_of(imported)


def test_a_text_table_that_excel_opened_into_one_column(tmp_path):
    rows = [["Время;RR"], *([f"{end_s:.3f};{rr_ms:.0f}"] for end_s, rr_ms in zip(END, RR, strict=True))]
    assert read_recording(write_book(tmp_path / "a.xlsx", data=rows)).recording.rr.rr_ms == pytest.approx(RR)


def test_an_interval_that_excel_turned_into_a_date_is_a_gap(tmp_path):
    rows = [["RR"], [0.98], [0.99], [date(2024, 5, 1)], [0.97], [0.96]]
    imported = read_recording(write_book(tmp_path / "a.xlsx", data=rows))
    assert imported.recording.rr.rr_ms.tolist() == [980, 990, 970, 960]
    assert "1 interval is missing" in notes_of(imported)


def test_two_sheets_of_intervals_are_asked_about(tmp_path):
    path = write_book(tmp_path / "a.xlsx", lying=[[rr] for rr in RR], standing=[[rr - 200] for rr in RR])
    with pytest.raises(AmbiguityError, match="--channel one of lying, standing"):
        read_recording(path)
    assert read_recording(path, channel="standing").recording.rr.rr_ms == pytest.approx(RR - 200)


def test_a_workbook_of_the_old_kind():
    path = Path(__file__).parents[1] / "fixtures" / "intervals.xls"
    assert read_recording(path).recording.rr.rr_ms.tolist() == [800, 810, 1000, 1010]


def test_a_workbook_with_a_far_cell_and_a_plain_archive_are_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 800
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="too large"):
        read_recording(tmp_path / "far.xlsx")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("rr.txt", "800")
    with pytest.raises(InputError, match="it is an archive"):
        read_recording(tmp_path / "a.zip")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (bytes(128) + b"DICM\2\0\0\0UL", "DICOM format.*export"),
        (bytes(16) + b"SCPECG" + bytes(100), "SCP-ECG format.*export"),
        (b'<?xml version="1.0"?>\n<!-- a -->\n<v3:AnnotatedECG xmlns:v3="urn:hl7-org:v3">', "HL7 aECG"),
        (b'<!DOCTYPE RestingECG SYSTEM "restecg.dtd">\n<RestingECG>\n800\n810\n', "GE MUSE"),
        ('<?xml version="1.0"?><restingecgdata status="x">'.encode("utf-16"), "Philips"),
        (b"Brain Vision Data Exchange Header File Version 1.0\n1 1.59 70\n", "header with no signal"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        read_text(tmp_path, content)
