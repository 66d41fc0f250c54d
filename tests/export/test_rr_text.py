import io

import numpy as np
import pytest

from cardioreflex.analysis import analyze
from cardioreflex.errors import InputError
from cardioreflex.exam import Patient, Recording, RRSeries
from cardioreflex.formats.export.rr_text import render_rr_text
from cardioreflex.workflow.importing import read_exam
from tests.support.filed import small_exam

RR_MS = 800 + 12.5 * (np.arange(60) % 4)


def text_of(end_s, rr_ms):
    return render_rr_text(analyze(small_exam(recording=Recording(rr=RRSeries(end_s, rr_ms)))))


def test_unbroken_intervals_are_one_column_of_milliseconds_and_nothing_else():
    text = text_of(np.cumsum(RR_MS) / 1000, RR_MS)
    assert text.startswith(b"800.000\r\n812.500\r\n825.000\r\n")
    assert [float(line) for line in text.splitlines()] == RR_MS.tolist()


def test_a_gap_is_not_spliced(tmp_path):
    end_s = np.cumsum(RR_MS) / 1000 + 10 * (np.arange(60) >= 30)
    path = tmp_path / "rr.txt"
    path.write_bytes(text_of(end_s, RR_MS))
    np.testing.assert_allclose(np.loadtxt(path), np.column_stack([end_s, RR_MS / 1000]), atol=1e-6)
    back = read_exam(path, Patient()).recording.rr
    np.testing.assert_allclose(back.rr_ms, RR_MS, atol=1e-3)
    np.testing.assert_allclose(np.diff(back.end_s), np.diff(end_s), atol=1e-3)


def test_a_simulated_exam_says_so_and_edits_count(exam, findings):
    text = render_rr_text(findings)
    assert text.splitlines()[0] == b"# Simulated patient: not a real exam"
    end_s = np.loadtxt(io.BytesIO(text))[:, 0]
    assert np.abs(end_s - exam.edits[0].time_s).min() > 0.3


def test_an_exam_with_no_intervals_is_refused():
    with pytest.raises(InputError, match="no readable intervals"):
        render_rr_text(analyze(small_exam(recording=Recording.of_lead(np.zeros(2500, np.float32), 250.0))))
