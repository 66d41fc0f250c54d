"""Archives and backups of release 0.1.0, which wrote format 1."""

import shutil
import sqlite3
import stat
import sys
import threading
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sqlalchemy import insert, update

from cardioreflex.archive import (
    Action,
    Archive,
    open_archive,
    parse_location,
    postgres,
    schema,
    snapshot,
    sqlite,
)
from cardioreflex.archive.checking import check_archive
from cardioreflex.archive.database import Database
from cardioreflex.archive.transfer import Transfer, restore
from cardioreflex.engine.journal import read_journal
from cardioreflex.errors import StorageError
from cardioreflex.exam import Mark, MarkKind, Patient
from cardioreflex.exam.events import MarkCode
from cardioreflex.workflow import filing
from tests.archive.filled import (
    PATIENT_ID,
    TRACES,
    VERSION_1,
    assert_filled,
    connect,
    copy_of,
    kill_after,
    kill_while_copying,
    read_rows,
    traces_in_copies,
    upgrades,
    zero_root_page,
)
from tests.support.filed import VISIT, assert_same_exam, small_exam
from tests.support.journalled import start_recording


def test_an_archive_opens_whole_and_is_copied_first(old, released):
    before = read_rows(released)
    with open_archive(old) as archive:
        assert_filled(archive)
        *kept, upgrade = archive.audit.read()
        assert [(entry.action, entry.author, entry.workstation, entry.detail) for entry in kept] == [
            (row["action"], row["author"], row["workstation"], row["detail"]) for row in before["audit"]
        ]
        assert (upgrade.action, upgrade.detail) == (Action.UPGRADED, "1 > 2")
        assert archive.exams.file(small_exam(Patient("After")))
    open_archive(old).close()

    assert read_rows(copy_of(old)) == before
    assert list(copy_of(old).parent.iterdir()) == [copy_of(old)]
    assert sys.platform == "win32" or stat.S_IMODE(copy_of(old).stat().st_mode) == 0o600
    # Release 0.1.0 reads this in every transaction, and refuses all but "0001".
    assert read_rows(old)[schema.VERSION_TABLE] == [{"version_num": "0002"}]


def test_a_new_archive_is_not_copied(archive):
    assert (upgrades(archive), archive.location.copies.exists()) == ([], False)


@pytest.mark.parametrize("moment", ["copying", "migrating"])
def test_a_killed_upgrade_leaves_the_old_archive_and_the_next_start_finishes(old, released, moment):
    if moment == "copying":
        kill_while_copying(old)
    else:
        kill_after("migrations", "upgrade", 1, old)
    assert copy_of(old).exists() == (moment == "migrating")
    assert read_rows(old) == read_rows(released)

    with open_archive(old) as archive:
        assert_filled(archive)
        assert upgrades(archive) == ["1 > 2"]
    assert read_rows(copy_of(old)) == read_rows(released)
    assert list(copy_of(old).parent.iterdir()) == [copy_of(old)]


def test_an_archive_that_cannot_be_copied_is_not_upgraded(old, released, monkeypatch):
    def fill_disk(*_):
        with closing(sqlite3.connect(":memory:")) as full:
            full.executescript("PRAGMA max_page_count = 1; CREATE TABLE t (a)")

    for name in ("_copy_pages", "_copy_tables"):
        monkeypatch.setattr(snapshot, name, fill_disk)
    with pytest.raises(StorageError, match=r"could not be copied.*the disk is full"):
        open_archive(old)
    assert read_rows(old) == read_rows(released)
    assert not list(copy_of(old).parent.iterdir())


def test_workstations_that_start_together_upgrade_once(old, released, monkeypatch):
    all_saw_format_1, transaction = threading.Barrier(3), Database._transaction

    def meet_before_writing(database, writing):
        if writing:
            all_saw_format_1.wait(60)
        return transaction(database, writing)

    with monkeypatch.context() as patch, ThreadPoolExecutor(3) as pool:
        patch.setattr(Database, "_transaction", meet_before_writing)
        list(pool.map(lambda _: open_archive(old).close(), range(3)))
    with open_archive(old) as archive:
        assert_filled(archive)
        assert upgrades(archive) == ["1 > 2"]
    assert read_rows(copy_of(old)) == read_rows(released)


def test_a_workstation_that_meets_a_long_upgrade_keeps_its_exam_and_files_it_later(old, monkeypatch):
    monkeypatch.setattr(sqlite, "BUSY_TIMEOUT_S", 0.01)
    monkeypatch.setattr(postgres, "_SESSION", ("lock_timeout = '10ms'",))
    keep_snapshot = snapshot.keep_snapshot
    with Archive(old) as second:
        exam = start_recording(second.location).close()

        def copy_slowly(*given):
            (problem,) = filing.file_journals(second).problems
            assert "kept on this computer" in str(problem)
            keep_snapshot(*given)

        monkeypatch.setattr(snapshot, "keep_snapshot", copy_slowly)
        open_archive(old).close()
        assert filing.file_journals(second).filed == (exam.id,)
        assert upgrades(second) == ["1 > 2"]


def test_a_journal_of_the_old_release_is_filed_after_the_upgrade(old):
    folder = filing.journal_folder(parse_location(old))
    journal = read_journal(Path(shutil.copy(VERSION_1.with_name("exam_v1.journal"), folder)))
    with Archive(old) as archive:
        assert filing.file_journals(archive).problems == ()
        assert_same_exam(archive.exams.load(journal.exam.id).exam, journal.exam)
    assert not list(folder.iterdir())


def rewrite_record(location, **changes):
    """Change the fixture's exam into another that release 0.1.0 could have written."""
    (row,) = read_rows(location)["contents"]
    with connect(location) as connection:
        connection.execute(update(schema.contents).values(record=row["record"] | changes))


def test_an_exam_of_intervals_alone_opens_with_its_unattended_start_as_a_code(old):
    arrays = {"rr_end_s": np.array([0.8, 1.7]), "rr_ms": np.array([800.0, 900.0])}
    note = {"en": "Started with no operator at the keyboard", "ru": "Начато без оператора"}
    facts = {"fs": 0.0, "respiration_fs": 0.0, "calibrated": False, "origin": "file", "notes": []}
    rewrite_record(
        old,
        lengths=dict.fromkeys(arrays, 2),
        signal=facts | {"source": "strap.csv", "channel": "RR"},
        marks=[{"time_s": 1.0, "kind": "note", "text": note}],
    )
    with connect(old) as connection:
        for name, values in arrays.items():
            block = {"channel": name, "start": 0, "data": zlib.compress(values.tobytes())}
            connection.execute(insert(schema.signals).values(exam_id=VISIT.exam_id, **block))
    with open_archive(old) as archive:
        exam = archive.exams.load(VISIT.exam_id).exam
    rr = exam.recording.rr
    assert (exam.recording.signals, exam.recording.source, rr.label) == ((), "strap.csv", "RR")
    assert (list(rr.end_s), list(rr.rr_ms)) == ([0.8, 1.7], [800, 900])
    assert exam.marks == (Mark(1.0, MarkKind.NOTE, code=MarkCode.UNATTENDED),)


def test_a_damaged_exam_stops_no_upgrade(old):
    with connect(old) as connection:
        connection.exec_driver_sql("UPDATE contents SET record = '{}'")
    with open_archive(old) as archive:
        with pytest.raises(StorageError, match="damaged"):
            archive.exams.load(VISIT.exam_id)
        assert archive.reviews.read_pdf(VISIT.exam_id, 1) == b"%PDF signed"


def test_an_upgraded_archive_has_checksums(old):
    with open_archive(old) as archive:
        assert check_archive(archive).is_sound
        with connect(old) as connection:
            connection.exec_driver_sql("UPDATE conclusions SET text = 'Патология.'")
        assert not check_archive(archive).is_sound


@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
@pytest.mark.parametrize("table", ["signals", "edits", "exams", "audit"])
def test_an_archive_with_a_bad_page_is_not_sealed_as_sound_and_is_mended(old, released, table):
    zero_root_page(Path(old, "archive.sqlite"), table)
    with Archive(old) as archive:
        assert not check_archive(archive).is_sound
        with pytest.raises(StorageError, match="damaged"):
            archive.exams.load(VISIT.exam_id)
        restore(released, archive)
        stored = archive.exams.load(VISIT.exam_id)
        assert (len(stored.exam.edits), stored.conclusion, check_archive(archive).is_sound) == (
            1,
            "Норма.",
            True,
        )


def test_a_backup_restores_and_is_only_read(archive, released):
    released.chmod(0o400)
    assert restore(released, archive) == Transfer(1, 1, 0, (), 0)
    assert_filled(archive)
    assert released.read_bytes() == VERSION_1.read_bytes()
    assert (upgrades(archive), list(archive.location.copies.iterdir())) == ([], [])


def test_restoring_from_an_archive_does_not_upgrade_it(old, released, tmp_path):
    with open_archive(tmp_path / "new") as archive:
        restore(old, archive)
        assert_filled(archive)
    assert read_rows(old) == read_rows(released)


def test_a_deleted_patient_is_gone_from_the_copy_and_stays_gone_after_going_back(old, released, tmp_path):
    with open_archive(old) as archive:
        assert traces_in_copies(old) == TRACES
        filing.delete_patient(archive, PATIENT_ID)
    assert traces_in_copies(old) == ()
    with open_archive(tmp_path / "back") as archive:
        restore(copy_of(old), archive)
        assert restore(released, archive) == Transfer(0, 0, 0, (), 1)


def test_an_exam_moved_after_the_upgrade_is_whole_and_is_deleted_with_its_new_patient(old):
    with open_archive(old) as archive:
        stored = archive.exams.load(VISIT.exam_id)
        owner = archive.patients.add(Patient("The Right One", age_years=40)).patient
        archive.exams.move(VISIT.exam_id, stored.revision, owner.id)
        assert_same_exam(archive.exams.load(VISIT.exam_id).exam, replace(stored.exam, patient=owner))
        filing.delete_patient(archive, owner.id)
    rows = read_rows(copy_of(old))
    assert [row["id"] for row in rows["patients"]] == [PATIENT_ID]
    assert not any(rows[table.name] for table in (schema.exams, *schema.EXAM_PARTS))


def test_a_deletion_on_another_workstation_reaches_the_copy_at_the_next_start(old):
    with open_archive(old) as elsewhere:
        elsewhere.patients.delete(PATIENT_ID)
    assert traces_in_copies(old) == TRACES
    for _ in range(2):
        open_archive(old).close()
        assert traces_in_copies(old) == ()


@pytest.mark.parametrize("location", ["postgresql"], indirect=True)
def test_the_draft_of_an_upgrade_that_another_workstation_finished_is_cleared(old, monkeypatch, tmp_path):
    kill_while_copying(old)
    assert list(copy_of(old).parent.iterdir())
    with monkeypatch.context() as patch:
        patch.setenv("CARDIOREFLEX_HOME", str(tmp_path / "other workstation"))
        open_archive(old).close()
    open_archive(old).close()
    assert not list(copy_of(old).parent.iterdir())


def test_deleting_a_patient_clears_what_a_killed_restore_left(tmp_path, released):
    open_archive(tmp_path / "new").close()
    kill_after("migrations", "upgrade", 1, tmp_path / "new", released)
    assert traces_in_copies(tmp_path / "new") == TRACES
    with open_archive(tmp_path / "new") as archive:
        restore(released, archive)
        filing.delete_patient(archive, PATIENT_ID)
    assert traces_in_copies(tmp_path / "new") == ()


def test_a_damaged_copy_is_named_by_a_deletion_and_stops_nothing_else(old):
    with open_archive(old) as archive:
        copy_of(old).write_bytes(b"not a database " * 100)
        with pytest.raises(StorageError, match=r"traces may remain.*format-1\.sqlite"):
            filing.delete_patient(archive, PATIENT_ID)
    with open_archive(old) as archive:
        assert archive.patients.search() == []
