import errno
import os
import shutil
import stat
import sys
import threading
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from cardioreflex.analysis import analyze
from cardioreflex.devices.clock_only import ClockOnly
from cardioreflex.devices.simulated import SimulatedPatient
from cardioreflex.engine import journal
from cardioreflex.engine.alarms import AlarmKind
from cardioreflex.engine.journal import is_being_written, list_journals, read_journal
from cardioreflex.engine.states import Action, State
from cardioreflex.errors import InputError, StorageError
from cardioreflex.exam import MarkKind, find_spans
from tests.support.live import FS, patient, run, shortened, start, strap
from tests.support.signals import respiration_of

SHORT = shortened("rest", rest=12)
SCREENING = shortened("screening", rest=20, stand=70)


def at(seconds, fs=FS):
    return lambda procedure: procedure.clock.sample >= seconds * fs


def recorded(folder, protocol=SHORT, source=None):
    exam = run(start(protocol, source, journal_dir=folder)).close()
    return exam, list_journals(folder)[0]


def crashed(folder, seconds, protocol=SCREENING, source=None, fs=FS):
    run(start(protocol, source, journal_dir=folder), at(seconds, fs)).close(orderly=False)
    return read_journal(list_journals(folder)[0]).exam


def test_a_journal_gives_back_the_exam(tmp_path):
    exam, path = recorded(tmp_path / "Иванов")
    stored = read_journal(path)
    assert (stored.ended, stored.duration_s, len(exam.pressures)) == (True, 12, 1)
    np.testing.assert_array_equal(stored.exam.recording.lead.samples, exam.recording.lead.samples)
    np.testing.assert_array_equal(respiration_of(stored.exam.recording), respiration_of(exam.recording))
    for field in ("id", "patient", "protocol", "marks", "pressures", "checklist", "started_at"):
        assert getattr(stored.exam, field) == getattr(exam, field)
    assert list(path.parent.iterdir()) == [path]


def test_a_journal_gives_back_a_straps_intervals(tmp_path):
    _, path = recorded(tmp_path, source=strap([833.008, 849.609] * 10))
    assert read_journal(path).exam.recording.rr.rr_ms.tolist() == [833.008, 849.609] * 7


def test_the_first_version_still_opens():
    stored = read_journal(Path(__file__).parents[1] / "fixtures" / "exam_v1.journal")
    exam = stored.exam
    assert (stored.ended, stored.duration_s, exam.recording.lead.fs, exam.age_years) == (True, 12, 100, 45)
    assert [mark.kind for mark in exam.marks] == ["signal_check", "phase", "review", "finish"]
    assert [(reading.systolic, reading.diastolic) for reading in exam.pressures] == [(120, 80)]
    assert np.ptp(exam.recording.lead.samples) > 0.8


def test_a_journal_cut_at_any_byte_opens_with_all_that_was_whole(tmp_path):
    exam, path = recorded(tmp_path, shortened("rest", rest=2), SimulatedPatient(fs=100))
    lengths = []
    for size in range(path.stat().st_size - 1, -1, -1):
        os.truncate(path, size)
        if (stored := read_journal(path)) is None:
            lengths.append(-1)
            continue
        ecg, marks = stored.exam.recording.lead.samples, stored.exam.marks
        assert not stored.ended
        assert marks[:-1] == exam.marks[: len(marks) - 1]
        assert marks[-1].kind is MarkKind.INTERRUPTION
        assert np.array_equal(ecg, exam.recording.lead.samples[: len(ecg)])
        lengths.append(len(ecg))
    assert lengths == sorted(lengths, reverse=True)
    assert set(lengths) == {-1, 0, 100, 200}


@pytest.mark.parametrize("seconds", [0, 1, 3, 27])
def test_an_exam_interrupted_at_any_point_can_be_reported(tmp_path, seconds):
    session = start(SCREENING, journal_dir=tmp_path)
    session.procedure.act(Action.GO_ON)
    run(session, at(seconds)).close(orderly=False)
    assert analyze(read_journal(list_journals(tmp_path)[0]).exam).conclusion.stage == "incomplete"


def test_zeros_left_by_a_power_cut_are_passed_over(tmp_path):
    _, path = recorded(tmp_path)
    content = path.read_bytes()
    path.write_bytes(content[:-7000] + bytes(7000))
    assert read_journal(path).duration_s == 9
    path.write_bytes(bytes(len(content)))
    assert read_journal(path) is None


def test_a_damaged_record_becomes_a_gap_and_a_note_and_moves_nothing(tmp_path):
    exam, path = recorded(tmp_path)
    content = bytearray(path.read_bytes())
    rows = np.column_stack([signal.samples[5 * FS : 5 * FS + 9] for signal in exam.recording.signals])
    content[content.index(rows.tobytes())] ^= 1
    path.write_bytes(content)
    recording = read_journal(path).exam.recording
    assert np.flatnonzero(recording.lead.samples != exam.recording.lead.samples).tolist() == list(
        range(5 * FS, 6 * FS)
    )
    assert np.isnan(recording.lead.samples[5 * FS : 6 * FS]).all()
    assert "damaged" in recording.notes[0].en


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"cardioreflex journal 3\nmore", "newer release"), (b"%PDF-1.7", "not the journal")],
)
def test_a_newer_or_foreign_file_is_refused_untouched(tmp_path, content, words):
    path = tmp_path / "x.journal"
    path.write_bytes(content)
    with pytest.raises(InputError, match=words):
        read_journal(path)
    assert path.read_bytes() == content


def test_a_live_journal_is_told_from_one_left_behind_and_has_one_writer(tmp_path):
    session = run(start(SHORT, journal_dir=tmp_path), at(3))
    [path] = list_journals(tmp_path)
    so_far = read_journal(path)
    assert (is_being_written(path), so_far.duration_s) == (True, 3)
    with pytest.raises(StorageError, match="still being recorded"):
        start(SHORT, journal_dir=tmp_path, interrupted=so_far.exam)
    assert is_being_written(path)
    session.close(orderly=False)
    assert not is_being_written(path)


def test_the_journal_is_synced_even_while_nothing_else_runs(tmp_path, monkeypatch):
    session, synced = run(start(SHORT, journal_dir=tmp_path), at(1)), threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: synced.set())
    assert synced.wait(30)
    session.close()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no permission bits")
def test_only_the_owner_can_read_a_journal(tmp_path):
    _, path = recorded(tmp_path / "journals")
    assert [stat.S_IMODE(each.stat().st_mode) for each in (path, path.parent)] == [0o600, 0o700]


def test_an_exam_given_up_at_the_signal_check_leaves_nothing(tmp_path):
    session = start(SHORT, journal_dir=tmp_path)
    session.step()
    session.close()
    assert not list(tmp_path.iterdir())


def test_a_device_too_slow_for_beats_is_refused_and_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="50 Hz"):
        start(SHORT, SimulatedPatient(fs=50), journal_dir=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_full_disk_is_refused_before_the_start(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1_000_000))
    with pytest.raises(StorageError, match="too full"):
        start(SHORT, journal_dir=tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_disk_that_fills_up_alarms_at_once_and_loses_nothing_once_there_is_room(tmp_path, monkeypatch):
    session, room = run(start(SHORT, journal_dir=tmp_path), at(4)), [100]

    def write(descriptor, content):
        if not room:
            raise OSError(errno.ENOSPC, "full")
        return os.write(descriptor, content[: room.pop()])

    with monkeypatch.context() as full:
        full.setattr(journal, "os", SimpleNamespace(write=write, fsync=os.fsync))
        session.step()
        assert [alarm.kind for alarm in session.board.active] == [AlarmKind.DISK]
        run(session, at(8))
        assert read_journal(list_journals(tmp_path)[0]).duration_s == 4
    exam = run(session).close()
    stored = read_journal(list_journals(tmp_path)[0]).exam
    assert (session.board.active, stored.marks, stored.recording.notes) == ((), exam.marks, ())
    np.testing.assert_array_equal(stored.recording.lead.samples, exam.recording.lead.samples)


def test_a_resumed_exam_repeats_only_the_test_that_was_cut_and_keeps_the_break_as_a_gap(tmp_path):
    interrupted = crashed(tmp_path, 125)
    interrupted = replace(interrupted, started_at=interrupted.started_at - timedelta(seconds=125 + 600))
    exam = run(start(SCREENING, journal_dir=tmp_path, interrupted=interrupted)).close()
    [path] = list_journals(tmp_path)
    stored = read_journal(path)
    assert (stored.ended, stored.exam.id, stored.exam.marks) == (True, interrupted.id, exam.marks)
    assert exam.marks[: len(interrupted.marks)] == interrupted.marks
    np.testing.assert_array_equal(
        stored.exam.recording.lead.samples[: 125 * FS], interrupted.recording.lead.samples
    )
    assert 600 <= np.isnan(stored.exam.recording.lead.samples).sum() / FS < 660
    runs = [
        (span.phase.id, span.attempt, span.abandoned) for span in find_spans(exam) if span.phase.manoeuvre
    ]
    assert runs == [("breathing", 1, False), ("strain", 1, True), ("strain", 2, False), ("stand", 1, False)]
    assert analyze(stored.exam).conclusion.tests_graded == 3


def test_a_resumption_given_up_at_the_signal_check_leaves_the_exam_interrupted(tmp_path):
    session = start(SCREENING, journal_dir=tmp_path, interrupted=crashed(tmp_path, 30))
    session.step()
    session.close()
    stored = read_journal(list_journals(tmp_path)[0])
    assert not stored.ended
    again = run(start(SCREENING, interrupted=stored.exam), lambda procedure: procedure.state is State.READY)
    assert again.procedure.position.test.id == "deep_breathing"


def test_a_companion_exam_resumes_on_the_wall_clock(tmp_path):
    interrupted = crashed(tmp_path, 10, source=ClockOnly(None), fs=100)
    interrupted = replace(interrupted, started_at=interrupted.started_at - timedelta(seconds=1000))
    session = start(SCREENING, ClockOnly(None), interrupted=interrupted)
    assert 1000 <= session.builder.marks[-1].time_s < 1060


def test_an_exam_cut_after_its_last_test_is_only_reported(tmp_path):
    with pytest.raises(InputError, match="was finished"):
        start(SHORT, interrupted=crashed(tmp_path, 12, SHORT))


def test_resuming_is_refused_with_another_device_or_on_another_day(tmp_path):
    interrupted = crashed(tmp_path, 5)
    with pytest.raises(InputError, match="device that began it"):
        start(SCREENING, SimulatedPatient(fs=500), interrupted=interrupted)
    yesterday = replace(interrupted, started_at=interrupted.started_at - timedelta(days=1))
    with pytest.raises(InputError, match="hours ago"):
        start(SCREENING, patient(), interrupted=yesterday)
