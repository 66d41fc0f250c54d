"""Three leads and a mouth pressure, from a source through a kill to the archive and EDF+."""

import re
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import cardioreflex
from cardioreflex.analysis import analyze
from cardioreflex.archive import open_archive, parse_location
from cardioreflex.errors import InputError
from cardioreflex.exam import Patient, SignalKind
from cardioreflex.formats.export.edf import render_edf
from cardioreflex.workflow.editing import Editor
from cardioreflex.workflow.filing import file_journals, journal_folder
from cardioreflex.workflow.importing import read_exam
from tests.support.live import FS, THREE_LEADS, run, shortened, start, three_leads

KILLED_AT_S = 14
RECORD_UNTIL_KILLED = f"""
import sys
from pathlib import Path
from tests.support.live import FS, run, start, three_leads
session = start("rest", three_leads(), journal_dir=Path(sys.argv[1]))
run(session, lambda procedure: procedure.clock.sample >= {KILLED_AT_S} * FS)
import time; time.sleep(1.5)
print("recording", flush=True)
time.sleep(60)
"""


def sent(seconds):
    source = three_leads()
    source.open()
    return np.vstack([source.read().samples for _ in range(seconds)])


def assert_whole(recording, samples, **tolerance):
    assert tuple(signal.channel for signal in recording.signals) == THREE_LEADS
    assert {signal.fs for signal in recording.signals} == {FS}
    np.testing.assert_allclose(
        np.column_stack([each.samples for each in recording.signals]), samples, **tolerance
    )


def test_every_signal_survives_a_kill_the_archive_and_edf(tmp_path):
    location = parse_location(tmp_path / "archive")
    command = [sys.executable, "-c", RECORD_UNTIL_KILLED, str(journal_folder(location))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=Path(__file__).parents[2]) as recorder:
        assert recorder.stdout.readline().strip() == b"recording"
        recorder.kill()
    with closing(open_archive(location)) as archive:
        (exam_id,) = file_journals(archive).filed
        exam = archive.exams.load(exam_id).exam
    assert_whole(exam.recording, sent(KILLED_AT_S), rtol=0)
    (tmp_path / "exam.edf").write_bytes(render_edf(exam))
    back = read_exam(tmp_path / "exam.edf", Patient())
    assert_whole(back.recording, sent(KILLED_AT_S), atol=1e-6)
    assert (back.marks, back.recording.analysed) == (exam.marks, exam.recording.analysed)


def test_what_stores_signals_names_no_kind():
    package = Path(cardioreflex.__file__).parent
    parts = ["archive/**/*.py", "engine/journal.py", "engine/journal_format.py", "engine/exam_builder.py"]
    parts += ["exam/description.py", "formats/embedded_exam.py", "formats/export/edf.py"]
    kinds = "|".join(kind.value for kind in SignalKind if kind is not SignalKind.OTHER)
    named = re.compile(rf"SignalKind|RESPIRATION|[.\"'_]({kinds})\b")
    for part in parts:
        paths = list(package.glob(part))
        assert paths, part
        assert [path.name for path in paths if named.search(path.read_text("utf-8"))] == []


@pytest.fixture(scope="module")
def exam():
    """A rest whose first lead is flat, and is the analysed one."""
    exam = run(start(shortened("rest", rest=70), three_leads())).close()
    first, *others = exam.recording.signals
    flat = replace(first, samples=np.zeros_like(first.samples))
    return replace(exam, recording=replace(exam.recording, signals=(flat, *others), analysed=0))


def editor_of(exam):
    return Editor(exam, analyze(exam).beats, "Reviewer")


def test_switching_the_lead_is_an_edit_that_finds_the_beats_again(exam, tmp_path):
    assert analyze(exam).hrv["rest"].indices["hr"].value is None
    switched = replace(exam, edits=(editor_of(exam).switch_lead(1),))
    recorded_so = replace(exam, recording=replace(exam.recording, analysed=1))
    rate_bpm = analyze(recorded_so).hrv["rest"].indices["hr"].value
    assert 50 < analyze(switched).hrv["rest"].indices["hr"].value == rate_bpm
    (tmp_path / "exam.edf").write_bytes(render_edf(switched))
    back = read_exam(tmp_path / "exam.edf", Patient())
    assert (back.recording.analysed, back.edited_recording.analysed) == (0, 1)


def test_a_beat_deleted_on_one_lead_stays_on_another(exam):
    exam = replace(exam, edits=(editor_of(exam).switch_lead(1),))
    times_s = analyze(exam).beats.times
    exam = replace(exam, edits=(*exam.edits, editor_of(exam).delete_beat(times_s[20])))
    counts = []
    for position in (2, 1):
        exam = replace(exam, edits=(*exam.edits, editor_of(exam).switch_lead(position)))
        counts.append(len(analyze(exam).beats.times))
    assert counts == [len(times_s), len(times_s) - 1]


def test_only_a_lead_can_be_analysed(exam):
    with pytest.raises(InputError, match="only on an ECG lead"):
        editor_of(exam).switch_lead(3)
