from dataclasses import replace
from datetime import datetime
from pathlib import Path

import edfio
import numpy as np
import pyedflib
import pytest

from cardioreflex.errors import InputError
from cardioreflex.exam import BloodPressure, Origin, Patient
from cardioreflex.formats import read_recording
from cardioreflex.formats.export.edf import render_edf
from cardioreflex.workflow.importing import read_exam
from tests.support.recordings import make_breathing, make_ecg_mv, make_pulse, notes_of, patch, write_edf
from tests.support.signals import respiration_of

ECG = make_ecg_mv()
RECORD_COUNT = 236
VERSION_1 = Path(__file__).parents[1] / "fixtures" / "exam_v1.edf"


def test_channels_are_found_by_name_and_agree_with_edfio(tmp_path):
    signals = {"Pleth": make_pulse(), "ECG V1": -ECG, "ECG II": ECG, "Resp chest": make_breathing()}
    path = write_edf(tmp_path / "a.edf", signals, annotations=[(3.5, "Стоя"), (12, "АД 120/80")])
    imported, peer = read_recording(path), edfio.read_edf(path.read_bytes())
    assert imported.recording.lead.samples == pytest.approx(peer.get_signal("ECG II").data, abs=1e-6)
    assert respiration_of(imported.recording) == pytest.approx(peer.get_signal("Resp chest").data, abs=1e-6)
    assert imported.annotations == tuple(peer.annotations)
    assert imported.started_at == datetime(2024, 3, 5, 9, 30)
    assert read_recording(path, channel="v1").recording.channel_label == "ECG V1"


@pytest.mark.parametrize(("kind", "bits"), [(pyedflib.FILETYPE_EDFPLUS, 16), (pyedflib.FILETYPE_BDFPLUS, 24)])
def test_files_of_another_writer_with_unnamed_channels(tmp_path, kind, bits):
    path, top = tmp_path / "a.rec", 2 ** (bits - 1)
    headers = pyedflib.highlevel.make_signal_headers(
        ["CH1", "CH2"], "uV", 250, -3000, 3000, digital_min=-top, digital_max=top - 1
    )
    extras = {"annotations": [[2.25, -1, "stand"]]}
    pyedflib.highlevel.write_edf(
        str(path), [1000 * make_pulse(), 1000 * ECG], headers, extras, file_type=kind
    )
    imported = read_recording(path)
    assert imported.recording.lead.samples == pytest.approx(ECG, abs=2e-4)
    assert imported.annotations == ((2.25, None, "stand"),)
    assert "chosen by its shape" in notes_of(imported)


def restamp(path, stamps):
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for old, new in stamps.items():
        content = content.replace(old + b"\x14\x14\0\0", (new + b"\x14\x14").ljust(len(old) + 4, b"\0"))
    path.write_bytes(content)
    return path


def test_a_discontinuous_file_keeps_its_gap(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"ECG": ECG[:1000]}, annotations=[(0.5, "a long remark")])
    imported = read_recording(restamp(path, {b"+2": b"+10", b"+3": b"+11"}))
    ecg = imported.recording.lead.samples
    assert len(ecg) == 12 * 250
    assert np.flatnonzero(np.isnan(ecg)).tolist() == list(range(2 * 250, 10 * 250))
    assert ecg[2500:] == pytest.approx(ECG[500:1000], abs=1e-4)
    assert "8.0 s" in notes_of(imported)


def test_pieces_that_overlap_are_refused(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"ECG": ECG[:1000]}, annotations=[(0.5, "a long remark")])
    with pytest.raises(InputError, match="discontinuous"):
        read_recording(restamp(path, {b"+3": b"+1"}))


def test_a_start_within_a_second(tmp_path):
    start = datetime(2024, 3, 5, 9, 30, 0, 250_000)
    imported = read_recording(
        write_edf(tmp_path / "a.edf", {"ECG": ECG}, annotations=[(4, "x")], start=start)
    )
    assert (imported.started_at, imported.annotations[0].time_s, imported.offset_s) == (start, 4, 0)


def test_a_dummy_channel_and_an_unknown_count_give_the_ecg_and_a_warning(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"Dummy": ECG, "ECG": ECG})
    patch(path, 256 + 2 * 128, b"-32768  ")
    patch(path, RECORD_COUNT, b"-1      ")
    path.write_bytes(path.read_bytes() + b"half a record")
    imported = read_recording(path)
    assert imported.recording.lead.samples == pytest.approx(ECG, abs=1e-4)
    assert "still being written" in notes_of(imported)
    assert "left out: Dummy" in notes_of(imported)


def test_a_header_that_promises_more_than_there_is(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"ECG": ECG})
    patch(path, RECORD_COUNT, b"300     ")
    assert "20 s of the promised 300 s" in notes_of(read_recording(path))
    patch(path, RECORD_COUNT, b"99999999")
    with pytest.raises(InputError, match="promises 99999999 s, but it holds only 20 s"):
        read_recording(path)


def test_cyrillic_in_the_path_and_in_the_header(tmp_path):
    (tmp_path / "Иванов").mkdir()
    path = write_edf(tmp_path / "Иванов" / "проба 1.edf", {"A": make_pulse(), "B": ECG})
    patch(path, 256 + 16, "ЭКГ".encode("cp1251"))
    patch(path, 256 + 2 * 96 + 8, "мВ".encode("cp1251"))
    recording = read_recording(str(path)).recording
    assert (recording.channel_label, recording.source, recording.lead.calibrated) == (
        "ЭКГ",
        "проба 1.edf",
        True,
    )


def test_an_export_of_version_1_opens():
    exam = read_exam(VERSION_1, Patient())
    assert (exam.patient.name, exam.age_years, exam.protocol.id) == ("Ёлкина Юлия", 40, "orthostatic")
    assert [(mark.phase, mark.time_s) for mark in exam.marks] == [("rest", 0), ("stand", 4)]
    assert exam.pressures == (BloodPressure(3, 120, 80),)
    assert exam.recording.origin is Origin.SIMULATED
    assert np.flatnonzero(np.isnan(exam.recording.lead.samples)).tolist() == list(range(100, 150))
    assert exam.recording.lead.samples[150:] == pytest.approx(make_ecg_mv(100, 8.5)[150:], abs=1e-4)


def test_an_export_of_a_newer_release_or_with_a_piece_missing_is_refused(tmp_path):
    path = tmp_path / "a.edf"
    path.write_bytes(VERSION_1.read_bytes().replace(b"cardioreflex:1:", b"cardioreflex:3:"))
    with pytest.raises(InputError, match="newer release"):
        read_recording(path)
    path.write_bytes(VERSION_1.read_bytes().replace(b"cardioreflex:1:2:", b"something else:2:"))
    with pytest.raises(InputError, match="damaged or incomplete"):
        read_recording(path)


def test_other_programs_get_marks_pressures_and_gaps_in_plain_words(tmp_path):
    path = tmp_path / "a.edf"
    path.write_bytes(render_edf(replace(read_exam(VERSION_1, Patient()), operator="Б\x14")))
    plain, stored = edfio.read_edf(path).annotations, read_exam(path, Patient())
    assert {(4, None, "orthostatic.stand"), (3, None, "BP 120/80"), (1, 0.5, "Signal lost")} < set(plain)
    assert stored.operator == "Б\x14"
