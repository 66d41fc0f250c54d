from dataclasses import replace
from datetime import datetime

import numpy as np
import pyedflib
import pytest

from cardioreflex.analysis import analyze, findings_to_json
from cardioreflex.errors import InputError
from cardioreflex.exam import Origin, Patient, Recording, RRSeries
from cardioreflex.exam.signals import RESPIRATION, Channel
from cardioreflex.formats.export.edf import render_edf
from cardioreflex.workflow.importing import read_exam
from tests.support.filed import assert_same_exam, small_exam


def written(exam, tmp_path):
    path = tmp_path / "exam.edf"
    path.write_bytes(render_edf(exam))
    return path


def assert_same_figures(found, expected):
    first, second = findings_to_json(found), findings_to_json(expected)
    for part in ("indices", "hrv"):
        assert values(first[part]) == pytest.approx(values(second[part]), rel=1e-5, abs=1e-5, nan_ok=True)
    assert first["conclusion"] == second["conclusion"]
    assert found.beats.labels.tolist() == expected.beats.labels.tolist()
    assert found.beats.times == pytest.approx(expected.beats.times, abs=1e-6)


def values(part, prefix=""):
    if "value" in part:
        return {prefix: np.nan if part["value"] is None else part["value"]}
    return {
        key: value for name, inner in part.items() for key, value in values(inner, f"{prefix}.{name}").items()
    }


def test_an_exam_reads_back_to_the_same_findings(exam, findings, tmp_path):
    back = read_exam(written(exam, tmp_path), Patient())
    signals = [
        replace(read, samples=kept.samples)
        for read, kept in zip(back.recording.signals, exam.recording.signals, strict=True)
    ]
    assert_same_exam(
        replace(back, id=exam.id, recording=replace(back.recording, signals=tuple(signals))), exam
    )
    np.testing.assert_allclose(back.recording.lead.samples, exam.recording.lead.samples, atol=1e-7)
    assert findings.indices["k30_15"].value is not None
    assert_same_figures(analyze(back), findings)


@pytest.mark.parametrize("name", ["valsalva/subject_1.edf", "valsalva/subject_8.edf"])
def test_a_real_recording_reads_back_to_the_same_findings(data_dir, tmp_path, name):
    exam = read_exam(data_dir / name, Patient(age_years=25))
    assert_same_figures(analyze(read_exam(written(exam, tmp_path), Patient())), analyze(exam))


def test_an_independent_reader_sees_the_signal_marks_and_pressures(exam, tmp_path):
    with pyedflib.EdfReader(str(written(exam, tmp_path))) as reader:
        assert reader.filetype == pyedflib.FILETYPE_EDFPLUS
        assert reader.getSignalLabels() == [
            "ECG II",
            "Resp",
            "Pmouth",
            *(f"Remainder {n}" for n in (1, 2, 3)),
        ]
        assert (reader.getSampleFrequency(0), reader.getPhysicalDimension(0)) == (250, "mV")
        assert reader.getStartdatetime() == datetime(2024, 3, 5, 9, 30, 15)
        assert (reader.getPatientName(), reader.getPatientCode()) == ("ELKINA <B>ALIIA</B> & KO", "K-1042")
        assert "SIMULATED" in reader.getRecordingAdditional()
        ecg = reader.readSignal(0)
        onsets_s, lengths_s, texts = reader.readAnnotations()
    known = np.flatnonzero(np.isfinite(exam.recording.lead.samples))
    np.testing.assert_allclose(ecg[known], exam.recording.lead.samples[known], atol=1e-4)
    events = {
        text: (onset_s, length_s) for onset_s, length_s, text in zip(onsets_s, lengths_s, texts, strict=True)
    }
    assert events["orthostatic.stand"][0] == pytest.approx(exam.edits[1].to_s)
    assert events["Signal lost"] == pytest.approx((100.0, 2.8))
    assert {"BP 133/77", "Simulated patient: not a real exam"} <= events.keys()


@pytest.mark.parametrize(
    ("fs", "respiration_fs", "scale", "offset"),
    [
        (253.1274, 253.1274, 1, 0),
        (130, 25.6, 1, 150),
        (1000 / 3, 0.5, 2e5, 8e6),
        (128.2, 10, 1e9, 0),
        (2000, 25, 1e-7, 0),
        (100, 25, 0, 0),
        (100, 25, np.nan, 0),
    ],
)
def test_any_rate_and_any_scale_survive(tmp_path, fs, respiration_fs, scale, offset):
    ecg = (np.sin(np.arange(round(47.3 * fs)) / 9) * scale + offset).astype(np.float32)
    breathing = RESPIRATION.with_samples(np.ones(round(47.3 * respiration_fs), np.float32), respiration_fs)
    recording = Recording((Channel.lead("").with_samples(ecg, fs), breathing))
    path = written(small_exam(recording=recording, started_at=datetime(1970, 1, 1)), tmp_path)
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.getSampleFrequencies()[:2] == pytest.approx([fs, respiration_fs], rel=1e-4)
    back = read_exam(path, Patient()).recording
    assert (back.lead.fs, back.signals[1].fs, len(back.lead.samples)) == (fs, respiration_fs, len(ecg))
    np.testing.assert_allclose(back.lead.samples, ecg, atol=1e-6 * scale if scale > 0 else 1e-7, rtol=1e-7)


def test_one_overload_does_not_coarsen_the_rest(tmp_path):
    exam = small_exam()
    exam.recording.lead.samples[10] = 4500.0
    back = read_exam(written(exam, tmp_path), Patient())
    np.testing.assert_allclose(back.recording.lead.samples, exam.recording.lead.samples, atol=5e-6, rtol=1e-6)


def test_intervals_with_no_ecg_read_back_exactly(tmp_path):
    rr_ms = 800 + 40 * np.sin(np.arange(400))
    exam = small_exam(recording=Recording(rr=RRSeries(np.cumsum(rr_ms) / 1000, rr_ms)))
    path = written(exam, tmp_path)
    with pyedflib.EdfReader(str(path)) as reader:
        assert "BP 120/80" in reader.readAnnotations()[2]
    assert_same_exam(replace(read_exam(path, Patient()), id=exam.id), exam)


def test_an_exam_that_awaits_its_recording_is_refused():
    with pytest.raises(InputError, match="no recording"):
        render_edf(small_exam(recording=Recording(origin=Origin.COMPANION)))
