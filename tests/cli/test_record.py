import io
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from pypdf import PdfReader

from benchmarks.kills import kill_recording, measure_loss
from cardioreflex.archive import open_archive, parse_location
from cardioreflex.cli import main
from cardioreflex.cli.terminal import operator, recording
from cardioreflex.devices.simulated import FaultKind, SimulatedFault
from cardioreflex.exam import MarkKind, SignalKind, find_spans
from cardioreflex.formats import read_recording
from cardioreflex.settings import Settings, save_settings
from tests.support.boards import FIRMWARE, Board
from tests.support.frames import cyton_frames
from tests.support.live import FS, Altered, patient, unplugged
from tests.support.mouthpiece import sensor_on

FAST = "simulated:healthy,speed=max,fs=250"
needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")


class Person(io.StringIO):
    """A terminal at which each line is typed once its cue has been printed."""

    def __init__(self, printed, *cued_lines):
        super().__init__()
        self._printed, self._lines, self._read = printed, list(cued_lines), 0
        self.gone = threading.Event()

    def isatty(self):
        return True

    def readline(self, _=None):
        while not self.gone.wait(0.002):
            if self._lines and (found := self._printed.getvalue().find(self._lines[0][0], self._read)) >= 0:
                self._read = found + 1
                return self._lines.pop(0)[1] + "\n"
        return ""


@pytest.fixture
def record(tmp_path, capsys, monkeypatch):
    """Run `record`, and return its findings and the exam that it filed."""

    def run(device, protocol, *more, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.StringIO(stdin) if isinstance(stdin, str) else stdin)
        if not isinstance(device, str):
            monkeypatch.setattr(recording, "make_source", lambda _, source=device: source)
        folder = str(tmp_path / "archive")
        flags = ["--protocol", protocol, "--age", "35", "--archive", folder, "--json", "-", *more]
        assert main(["record", "--device", device if isinstance(device, str) else "cyton", *flags]) == 0
        with open_archive(parse_location(folder)) as archive:
            [summary] = archive.exams.summaries()
            assert summary.status == "recorded"
            return json.loads(capsys.readouterr().out), archive.exams.load(summary.id).exam

    return run


def without_cuff(*faults):
    return Altered(patient(*faults), lambda chunk, _: chunk)


def test_a_real_valsalva_goes_from_a_cyton_over_a_pseudo_terminal_to_a_pdf(record, data_dir, tmp_path):
    real = read_recording(data_dir / "valsalva" / "subject_1.edf").recording
    ecg_mv = real.lead.samples[: len(real.lead.samples) // 4 * 4].reshape(-1, 4).mean(axis=1)
    # The authors' strain runs from 23.72 to 42.91 s, and their ratio is 3.30.
    protocol, pdf = tmp_path / "timed.toml", tmp_path / "report.pdf"
    protocol.write_text(
        'format = 1\nid = "timed"\ntitle = { en = "Timed", ru = "По времени" }\n'
        '[[phases]]\nlike = "valsalva.rest"\nduration_s = 18.72\n'
        '[[phases]]\nlike = "valsalva.strain"\nduration_s = 19.19\n'
        '[[phases]]\nlike = "valsalva.recovery"\nduration_s = 35\n',
        encoding="utf-8",
    )
    with Board.of("cyton", ecg_mv) as board:
        findings, exam = record(f"cyton:{board.port}", str(protocol), "--pdf", str(pdf))
    ratio = findings["indices"]["k_valsalva"]["value"]
    assert ratio == pytest.approx(3.30, abs=0.07)
    assert f"{ratio:.2f}" in PdfReader(pdf).pages[0].extract_text()
    assert exam.recording.duration_s >= 77.9
    np.testing.assert_allclose(
        exam.recording.lead.samples, ecg_mv[: len(exam.recording.lead.samples)], atol=1e-4
    )


@pytest.mark.parametrize("drift_mmhg", [0, 8])
def test_the_mouthpiece_of_the_settings_is_used_unless_its_zero_has_drifted(record, tmp_path, drift_mmhg):
    _, practised = record("simulated:weak_strain,speed=max,fs=250", "valsalva")
    shutil.rmtree(tmp_path / "archive")
    ecg_mv, _, mmhg = (signal.samples for signal in practised.recording.signals)
    # 0.1 mV for each mmHg, around the middle of the converter's range.
    with Board(FIRMWARE["cyton"], cyton_frames(ecg_mv, 0.1 * (mmhg + drift_mmhg))) as board:
        sensor = sensor_on("cyton", board.port, "2", 2**23, 10 * 187.5 / (2**23 - 1))
        save_settings(Settings(mouth_sensor=sensor))
        findings, exam = record(f"cyton:{board.port}", "valsalva", "--pdf", str(tmp_path / "report.pdf"))
    recorded, notes = exam.recording.find(SignalKind.MOUTH_PRESSURE).samples, str(exam.recording.notes)
    assert (findings["indices"]["k_valsalva"]["performed"] == "contradicted") is (not drift_mmhg)
    assert ("zero has drifted to 8 mmHg" in notes) is bool(drift_mmhg)
    expected = np.nan if drift_mmhg else mmhg[5 * FS : len(recorded)]
    np.testing.assert_allclose(recorded[5 * FS :], expected, atol=0.01)


def test_a_board_that_sends_just_the_five_minutes_completes_a_rest(record):
    source = patient()
    with Board.of("cyton", source.read(300 * FS).samples[:, 0]) as board:
        findings, exam = record(f"cyton:{board.port}", "rest")
    assert [(span.start_s, span.end_s, span.abandoned) for span in find_spans(exam)] == [(0, 300, False)]
    true_ms = source.true_beats.intervals.rr_ms
    assert findings["hrv"]["rest"]["sdnn"]["value"] == pytest.approx(true_ms.std(ddof=1), rel=0.01)


def test_with_nobody_there_no_pressure_is_made_up(record):
    findings, exam = record(without_cuff(), "orthostatic", stdin=None)
    assert (exam.pressures, findings["indices"]["bp_stand_fall"]["value"]) == ((), None)
    assert findings["indices"]["k30_15"]["value"] > 1.35


def test_a_scripts_answers_wait_for_their_questions(record):
    findings, exam = record(
        without_cuff(), "orthostatic", stdin="n жалоб нет\n130/80\n\n80/120\n118 76\n105/70\n"
    )
    assert [reading.phase for reading in exam.pressures] == ["rest", "stand", "stand"]
    assert findings["indices"]["bp_stand_fall"]["value"] == 25
    assert [mark.text.en for mark in exam.marks if mark.kind is MarkKind.NOTE] == ["жалоб нет"]


def test_a_person_is_told_of_a_spoilt_test_and_repeats_it(record, monkeypatch):
    printed, source = (
        io.StringIO(),
        patient(SimulatedFault(FaultKind.LOST, 12, 8, during="strain", once=True)),
    )
    source.pace.speed = 400
    monkeypatch.setattr(sys, "stderr", printed)
    monkeypatch.setattr(operator, "_OFFER_S", 10**6)
    person = Person(printed, ("Glaucoma", ""), ("Type r", "к"), ("Glaucoma", ""), ("Type r", ""))
    try:
        findings, exam = record(source, "valsalva", stdin=person)
    finally:
        person.gone.set()
    assert [span.attempt for span in find_spans(exam) if span.phase.id == "strain"] == [1, 2]
    assert findings["indices"]["k_valsalva"]["value"] > 1.29
    assert "ALARM: No ECG" in printed.getvalue()


def test_a_device_that_is_gone_for_good_ends_the_exam_with_findings(record, monkeypatch):
    monkeypatch.setattr(operator, "UNATTENDED_PATIENCE_S", 0.2)
    source = patient()

    def slow_down(chunk, start_s):
        time.sleep(0.01 * (start_s >= 150))
        return chunk

    findings, exam = record(Altered(unplugged(source, 150, np.inf), slow_down), "rest")
    assert (exam.recording.duration_s, exam.marks[-1].kind) == (150, MarkKind.STOP)
    assert findings["hrv"]["rest"]["hr"]["value"] == pytest.approx(67, abs=2)


@needs_posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_stops_the_exam_and_reports_it(record, name):
    def interrupt(chunk, start_s):
        if start_s == 99:
            os.kill(os.getpid(), signal.Signals[name])
        return chunk

    findings, exam = record(Altered(patient(), interrupt), "rest")
    assert (exam.recording.duration_s, exam.marks[-1].kind) == (100, MarkKind.STOP)
    assert findings["hrv"]["rest"]["rmssd"]["value"] > 0


def test_an_input_that_stays_open_and_silent_holds_up_neither_the_exam_nor_the_exit(home):
    command = [sys.executable, "-m", "cardioreflex", "record", "--device", FAST, "--age", "30", "--json", "-"]
    command += ["--protocol", "valsalva"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert json.loads(child.stdout.read())["indices"]["k_valsalva"]["value"] > 1.29
        assert child.wait() == 0
    assert [path.name for path in (home / "data").iterdir()] == ["practice"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--device", "toaster"], "no kind of device"),
        (["--device", FAST, "--protocol", "holter"], "only for imported files"),
        (["--device", FAST, "--pdf", "no/such/folder.pdf"], "does not exist"),
        (["--device", FAST, "--norms", "martian"], "not known"),
    ],
)
def test_bad_input_gets_one_sentence_and_no_journal(flags, words, home, capsys):
    assert main(["record", "--age", "40", *flags]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert words in err
    assert not list(home.rglob("*.journal"))


@needs_posix
@pytest.mark.parametrize("after_s", [0.2, 1.7, 4.3])
def test_a_kill_loses_at_most_the_last_second(tmp_path, after_s):
    # The loss is timed by the wall clock, so a starved machine inflates it. A fault would show every time.
    for attempt in "abcde":
        (tmp_path / attempt).mkdir()
        loss = measure_loss(kill_recording(tmp_path / attempt, after_s))
        assert loss.intact
        if (lost_s := max(loss.signal_s, loss.marks_s)) <= 1:
            break
    assert lost_s <= 1


def test_a_report_cannot_take_the_place_of_the_archive(tmp_path, capsys):
    open_archive(tmp_path).close()
    flags = ["--archive", str(tmp_path), "--pdf", str(tmp_path / "archive.sqlite")]
    assert main(["record", "--device", FAST, "--age", "40", *flags]) == 2
    assert "named twice" in capsys.readouterr().err
