"""`record` when the disk stays full, or its report's folder takes no file."""

import errno
import io
import sys
import tempfile
from unittest import mock

import pytest

from cardioreflex.archive import Status, open_archive, parse_location
from cardioreflex.archive.errors import damaged_exam
from cardioreflex.archive.exams import Exams
from cardioreflex.cli import main
from cardioreflex.workflow import rescue
from tests.cli.test_record import FAST, Person
from tests.support.full_disk import filling_up


def record(folder, monkeypatch, *typed):
    """Record five minutes, of which the disk takes 1:20, and return the exit code and what was said."""
    printed = io.StringIO()
    person = Person(printed, ("Enter", ""), *typed)
    monkeypatch.setattr(sys, "stderr", printed)
    monkeypatch.setattr(sys, "stdin", person if typed else io.StringIO())
    try:
        with filling_up(parse_location(folder), 80 * 250):
            return main(
                ["record", "--device", FAST, "--age", "40", "--archive", str(folder)]
            ), printed.getvalue()
    finally:
        person.gone.set()


@pytest.mark.parametrize("attended", [True, False])
def test_the_exam_goes_to_another_folder_and_is_restored_from_there(tmp_path, home, monkeypatch, attended):
    answers = [("type a folder", ""), ("type a folder", str(tmp_path / "none")), ("no such", str(tmp_path))]
    code, said = record(tmp_path / "archive", monkeypatch, *answers * attended)
    assert (code, "the disk has 1:2" in said.splitlines()[-1]) == (2, True)
    [saved] = (tmp_path if attended else home / "data").glob("cardioreflex-exam-*/archive.sqlite")
    assert str(saved) in said
    for command in (["list"], ["restore", str(saved)], ["check"]):
        assert main([*command, "--archive", str(tmp_path / "archive")]) == 0
    with open_archive(tmp_path / "archive") as archive:
        [exam] = archive.exams.summaries()
        assert len(archive.patients.search()) == 1
    assert (exam.status, exam.duration_s >= 300) == (Status.RECORDED, True)


def test_with_no_room_anywhere_the_loss_is_stated_and_the_findings_still_printed(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(rescue, "data_dir", lambda: tmp_path / "archive" / "archive.sqlite")
    monkeypatch.setattr(tempfile, "gettempdir", lambda: str(tmp_path))
    monkeypatch.setattr(Exams, "load", mock.Mock(side_effect=damaged_exam("garbled by the disk")))
    code, said = record(tmp_path / "archive", monkeypatch)
    assert (code, "the rest is lost" in said, "SDNN" in capsys.readouterr().out) == (2, True, True)
    assert [path.name for path in tmp_path.iterdir()] == ["archive"]


def test_a_folder_that_takes_no_report_is_refused_before_the_exam(tmp_path, monkeypatch, capsys):
    def refuse(**_):
        raise OSError(errno.EROFS, "")

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    assert main(["record", "--device", FAST, "--age", "40", "--pdf", str(tmp_path / "report.pdf")]) == 2
    assert capsys.readouterr().err == f"Cannot write {tmp_path / 'report.pdf'}: the disk is read-only.\n"
