import io
import json
import subprocess
import sys
import time
from datetime import timedelta

import pypdf
import pytest

from cardioreflex.archive import open_archive, parse_location, practice_location, sqlite
from cardioreflex.engine.journal import list_journals, read_journal
from cardioreflex.exam import Patient
from tests.support.filed import STARTED, VISIT, YOLKINA, fill, small_exam
from tests.support.journalled import start_recording


def listed(run, *words):
    return json.loads(run("list", "--json", "-", *words).out)


def test_a_killed_recording_is_listed_as_interrupted_and_reported(run, tmp_path):
    folder = tmp_path / "архив 100% #1"
    words = ["record", "--device", "simulated", "--protocol", "rest", "--age", "50", "--archive", folder]
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with subprocess.Popen([sys.executable, "-m", "cardioreflex", *words], **quiet) as recorder:
        try:
            written_s, deadline = 0, time.monotonic() + 120
            while written_s < 1:
                assert recorder.poll() is None and time.monotonic() < deadline
                time.sleep(0.1)
                journals = filter(None, map(read_journal, list_journals(folder / "journals")))
                written_s = sum(journal.duration_s for journal in journals)
            assert listed(run, "--archive", folder) == []
            assert len(list_journals(folder / "journals")) == 1
        finally:
            recorder.kill()

    (exam,) = listed(run, "--archive", folder)
    assert (exam["status"], exam["origin"]) == ("interrupted", "simulated")
    assert exam["duration_s"] >= written_s - 0.001
    assert listed(run, "--archive", folder) == [exam]
    findings = json.loads(
        run("report", exam["id"], "--archive", folder, "--json", "-", "--pdf", tmp_path / "r.pdf").out
    )
    assert findings["hrv"]["rest"]["sdnn"]["reason"]
    assert "not a real exam" in pypdf.PdfReader(tmp_path / "r.pdf").pages[0].extract_text()


def test_list_gives_the_latest_first_and_can_be_narrowed(run, archive, location):
    fill(archive)
    later = small_exam(Patient("Other\x1b[2J\nLine"), 6, started_at=STARTED + timedelta(days=1))
    archive.exams.file(later)
    found = listed(run, "--archive", location)
    assert [(exam["id"], exam["status"], exam["duration_s"]) for exam in found] == [
        (later.id, "recorded", 6.0),
        (VISIT.exam_id, "signed", 4.0),
    ]
    assert listed(run, "--archive", location, "--search", "ЕЛКИНА") == found[1:]
    table = run("list", "--archive", location).out
    assert len(table.splitlines()) == 3 and "\x1b" not in table and YOLKINA.name in table
    assert "Report signed 1" in run("audit", "abab", "--archive", location).out


def test_looking_creates_no_archive(run, tmp_path, home):
    assert listed(run) == listed(run, "--archive", tmp_path) == listed(run, "--practice") == []
    assert "no archive at" in run("list", "--archive", tmp_path / "misspelt", code=2).err
    assert "no exams yet" in run("report", "abcd", code=2).err
    assert list(tmp_path.iterdir()) == list(home.iterdir()) == []


def test_an_exam_that_a_full_disk_keeps_out_is_still_listed_and_reported(run, monkeypatch):
    with open_archive() as archive:
        exam = start_recording(archive.location, seconds=60).close()
    with monkeypatch.context() as patch:
        patch.setattr(sqlite, "_PRAGMAS", ("max_page_count = 1",))
        printed = run("list", "--json", "-")
        assert [found["id"] for found in json.loads(printed.out)] == [exam.id]
        assert "the disk is full" in printed.err
        assert "the disk is full" in run("report", exam.id).err
    assert run("list").err == ""
    assert list_journals(archive.location.journals) == []


def test_practice_exams_are_listed_apart(run):
    exam = start_recording(practice_location()).close()
    assert (listed(run), [found["id"] for found in listed(run, "--practice")]) == ([], [exam.id])


def test_report_gives_the_signed_bytes_unless_a_draft_is_asked_for(run, tmp_path):
    pdf = tmp_path / "report.pdf"
    with open_archive() as archive:
        fill(archive)
    printed = run("report", "ABAB", "--pdf", pdf)
    assert pdf.read_bytes() == b"%PDF signed"
    assert "exactly as Врачёв В. Г. signed it" in printed.err and "Норма." in printed.out
    run("report", "abab", "--pdf", pdf, "--draft")
    assert "Норма." in pypdf.PdfReader(pdf).pages[0].extract_text()
    assert "no signed version 2" in run("report", "abab", "--pdf", pdf, "--signed", 2, code=2).err
    assert "no exam ffff" in run("report", "ffff", code=2).err
    run("report", "abab", "--pdf", archive.location.file, code=2)
    assert len(listed(run)) == 1


def test_backup_and_restore_move_an_archive_with_its_waiting_journals(run, location, tmp_path):
    with open_archive() as local:
        fill(local)
    waiting = start_recording(local.location).close()
    file = tmp_path / "backup.sqlite"
    assert "exams 2" in run("backup", file).out
    assert "--overwrite" in run("backup", file, code=2).err
    assert "exams 2" in run("restore", file, "--archive", location).out
    assert listed(run, "--archive", location) == listed(run)
    assert waiting.id in [exam["id"] for exam in listed(run)]

    start_recording(local.location).close()
    printed = run("restore", local.location, "--archive", location).out
    assert "exams 1" in printed and "left as they are: 2" in printed


def test_deleting_a_patient_takes_a_yes(run, monkeypatch):
    class Keyboard(io.StringIO):
        def isatty(self):
            return True

    with open_archive() as archive:
        fill(archive)
    for stream, refusal in ((io.StringIO("yes\n"), "add --yes"), (Keyboard("\n"), "Nothing was deleted")):
        monkeypatch.setattr(sys, "stdin", stream)
        assert refusal in run("delete-patient", "abab", code=2).err
    (exam,) = listed(run)
    monkeypatch.setattr(sys, "stdin", Keyboard("Да\n"))
    assert YOLKINA.name in run("delete-patient", exam["patient"]["id"]).out
    assert listed(run) == []
    trail = run("audit").out
    assert "Patient deleted" in trail and "Ёлкина" not in trail


def test_with_the_server_down_the_waiting_exam_is_named_and_reported(run, cluster, tmp_path):
    url = cluster.new_database().replace("clinic@", "clinic:s3cret@")
    exam = start_recording(parse_location(url)).close()
    cluster.stop()
    refusal = run("list", "--archive", url, code=2)
    printed = run("report", exam.id[:8], "--archive", url, "--pdf", tmp_path / "r.pdf")
    assert exam.id[:8] in refusal.err and "kept on this computer" in printed.err
    assert "s3cret" not in "".join([*refusal, *printed])
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")
    cluster.start()
    assert [found["id"] for found in listed(run, "--archive", url)] == [exam.id]


@pytest.mark.parametrize("words", [["list"], ["report"], ["backup"], ["export", "--to", "a.csv"]])
def test_an_address_in_the_wrong_place_is_not_echoed_with_its_password(run, words):
    with open_archive() as archive:
        fill(archive)
    assert "s3cret" not in run(*words, "postgresql://nurse:s3cret@127.0.0.1/db", code=2).err
