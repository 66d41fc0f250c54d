import os
import stat
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from cardioreflex.archive import (
    Action,
    Archive,
    ArchiveUnavailableError,
    Status,
    exams,
    open_archive,
    parse_location,
    practice_location,
)
from cardioreflex.engine.autopilot import run_unattended
from cardioreflex.errors import InputError
from cardioreflex.exam import Origin, Patient
from cardioreflex.workflow import filing
from tests.support.filed import YOLKINA, assert_same_exam, fill, small_exam
from tests.support.journalled import start_recording


def record(location, patient=YOLKINA, seconds=8, orderly=True):
    return start_recording(location, patient, seconds).close(orderly=orderly)


def filings(archive):
    return [entry.exam_id for entry in archive.audit.read() if entry.action is Action.EXAM_FILED]


def test_journals_are_filed_and_removed_but_a_running_one_is_left_alone(archive):
    ended, killed = record(archive.location), record(archive.location, orderly=False)
    running = start_recording(archive.location)
    assert sys.platform == "win32" or stat.S_IMODE(archive.location.journals.stat().st_mode) == 0o700

    assert sorted(filing.file_journals(archive).filed) == sorted([ended.id, killed.id])

    assert {s.id: (s.status, s.duration_s) for s in archive.exams.summaries()} == {
        ended.id: (Status.RECORDED, ended.recording.duration_s),
        killed.id: (Status.INTERRUPTED, killed.recording.duration_s),
    }
    assert_same_exam(archive.exams.load(ended.id).exam, ended)
    assert {path.stem for path in archive.location.journals.iterdir()} == {running.builder.header.exam.id}
    last = running.close()
    assert filing.file_or_keep(archive.location, last) is None
    assert filings(archive).count(last.id) == 1
    assert not list(archive.location.journals.iterdir())


def test_a_crash_between_filing_and_removing_files_nothing_twice(archive):
    exam = record(archive.location, Patient("No Card Yet"))
    (path,) = filing.waiting_journals(archive.location)
    content = path.read_bytes()
    filing.file_journals(archive)
    path.write_bytes(content)
    assert filing.file_journals(archive) == filing.Filing()
    assert (filings(archive), len(archive.patients.search()), path.exists()) == ([exam.id], 1, False)


def test_programs_that_file_at_the_same_moment_file_once(archive):
    recorded = sorted(record(archive.location, Patient(name)).id for name in "ab")
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(filing.file_or_keep, [archive.location] * 3)) == [None] * 3
    assert sorted(filings(archive)) == recorded


def test_an_interrupted_exam_is_resumed_into_the_same_exam(archive):
    begun = record(archive.location, orderly=False)
    filing.file_journals(archive)
    interrupted = archive.exams.load(begun.id).exam
    whole = start_recording(archive.location, interrupted.patient, 30, interrupted=interrupted).close()
    assert filing.file_or_keep(archive.location, whole) is None
    assert [(s.id, s.status) for s in archive.exams.summaries()] == [(begun.id, Status.RECORDED)]
    assert_same_exam(archive.exams.load(begun.id).exam, whole)


def test_an_exam_whose_journal_a_full_disk_cut_short_is_filed_whole_from_memory(archive):
    exam = record(archive.location)
    (path,) = filing.waiting_journals(archive.location)
    os.truncate(path, path.stat().st_size // 2)
    assert filing.file_or_keep(archive.location, exam) is None
    stored = archive.exams.load(exam.id)
    assert stored.status is Status.RECORDED
    assert_same_exam(stored.exam, exam)


def test_a_journal_that_cannot_be_read_is_named_and_kept_and_the_rest_go_on(tmp_path):
    with open_archive(tmp_path) as archive:
        exam = record(archive.location)
        newer = archive.location.journals / "0.journal"
        newer.write_bytes(b"cardioreflex journal 99\n")
        done = filing.file_journals(archive)
    assert (done.filed, newer.exists()) == ((exam.id,), True)
    assert ["newer release" in str(problem) for problem in done.problems] == [True]


def test_recording_goes_on_through_a_server_stop_and_files_itself_once_later(cluster):
    with open_archive(cluster.new_database()) as nurse:
        location = nurse.location
        session = start_recording(location, nurse.patients.add(YOLKINA).patient)
        cluster.stop()
        run_unattended(session)
        exam = session.close()
        assert exam.recording.duration_s >= 300

        assert "kept on this computer" in str(filing.file_or_keep(location, exam))
        assert "kept on this computer" in str(filing.check_location(location))
        with pytest.raises(ArchiveUnavailableError):
            nurse.patients.search()
        assert_same_exam(filing.find_exam(nurse, exam.id[:8]).exam, exam)
        typed_again = record(location)

        cluster.start()
        assert sorted(filing.file_journals(nurse).filed) == sorted([exam.id, typed_again.id])
        assert filing.file_journals(nurse) == filing.Filing()
    with Archive(location) as physician:
        assert sorted(filings(physician)) == sorted([exam.id, typed_again.id])
        assert [card.exam_count for card in physician.patients.search()] == [2]
        assert_same_exam(physician.exams.load(exam.id).exam, exam)


def test_a_server_that_dies_in_the_middle_of_filing_keeps_no_half_exam(cluster, monkeypatch):
    write_edits = exams.write_edits
    with open_archive(cluster.new_database()) as archive:
        exam = record(archive.location)
        with monkeypatch.context() as patch:
            patch.setattr(exams, "write_edits", lambda *given: (cluster.stop(), write_edits(*given)))
            assert "kept on this computer" in str(filing.file_journals(archive).problems[0])
        cluster.start()
        assert archive.patients.search() == []
        assert filing.file_journals(archive).filed == (exam.id,)


def test_a_pretend_exam_goes_to_the_practice_archive_unless_one_is_named(tmp_path):
    assert filing.choose_location(None, Origin.SIMULATED) == practice_location()
    assert filing.choose_location(None, Origin.REPLAY) == practice_location()
    assert filing.choose_location(None, Origin.DEVICE) == parse_location()
    assert filing.choose_location(str(tmp_path), Origin.SIMULATED) == parse_location(tmp_path)


def stored_bytes(archive, request):
    """Return all that the archive's own files hold."""
    if hasattr(archive.location, "file"):
        folder = archive.location.file.parent
    else:
        cluster = request.getfixturevalue("cluster")
        cluster.execute("CHECKPOINT")
        with archive.database.reading() as connection:
            query = "SELECT oid FROM pg_database WHERE datname = current_database()"
            folder = cluster.data / "base" / str(connection.exec_driver_sql(query).scalar())
    files = {*folder.rglob("*"), *archive.location.journals.glob("*")}
    return b"".join(path.read_bytes() for path in files if path.is_file())


def test_deleting_a_patient_leaves_no_trace_in_journals_or_freed_pages(archive, request):
    fill(archive)
    card = archive.patients.search()[0]
    renamed = replace(card.patient, name="Forgetme Please")
    patient = archive.patients.update(renamed, card.revision).patient
    other = small_exam(Patient("Stays Here"))
    archive.exams.file(other)
    record(archive.location, patient, orderly=False)
    (path,) = filing.waiting_journals(archive.location)
    stray = path.read_bytes()
    traces = [b"Forgetme", b"forgetme", b"1961-03-12", "Норма.".encode(), b"%PDF signed"]
    assert all(trace in stored_bytes(archive, request) for trace in traces)

    assert filing.delete_patient(archive, patient.id, author="Registrar") == 2

    left = stored_bytes(archive, request)
    assert [trace for trace in (*traces, "елкина".encode()) if trace in left] == []
    last = archive.audit.read(patient_id=patient.id)[-1]
    assert (last.action, last.author) == (Action.PATIENT_DELETED, "Registrar")
    path.write_bytes(stray)
    filing.file_journals(archive)
    assert ([s.id for s in archive.exams.summaries()], path.exists()) == ([other.id], False)
    assert_same_exam(archive.exams.load(other.id).exam, other)


def test_a_patient_is_not_deleted_in_mid_exam(tmp_path):
    with open_archive(tmp_path) as archive:
        patient = archive.patients.add(YOLKINA).patient
        session = start_recording(archive.location, patient)
        with pytest.raises(InputError, match="being examined"):
            filing.delete_patient(archive, patient.id)
        session.close()
        assert archive.patients.get(patient.id).patient == patient


def test_what_a_kill_left_of_a_journal_being_created_is_cleared(tmp_path):
    with open_archive(tmp_path) as archive:
        running = start_recording(archive.location)
        folder = archive.location.journals
        in_use = folder / f"{running.builder.header.exam.id}.part"
        for path in (in_use, folder / "killed.part", folder / "killed.lock"):
            path.write_text(YOLKINA.name, encoding="utf-8")
        filing.file_journals(archive)
        assert (list(folder.glob("killed*")), in_use.exists()) == ([], True)
        running.close()
