import shutil
import stat
import sys

import pytest
from sqlalchemy import select, update

from cardioreflex.archive import Action, open_archive, schema
from cardioreflex.archive.transfer import Transfer, back_up, restore
from cardioreflex.errors import InputError, StorageError
from cardioreflex.exam import Patient
from tests.archive.filled import VERSION_1, assert_filled, zero_root_page
from tests.support.filed import VISIT, YOLKINA, fill, small_exam


def dump(archive):
    with archive.database.reading() as connection:
        return {
            name: connection.execute(select(table).order_by(*table.primary_key)).all()
            for name, table in schema.metadata.tables.items()
        }


def test_a_backup_restores_to_the_same_rows(archive, tmp_path):
    fill(archive)
    file = tmp_path / "копия 100% #1.sqlite"
    assert back_up(archive, file) == Transfer(1, 1, 0, (), 0)
    assert sys.platform == "win32" or stat.S_IMODE(file.stat().st_mode) == 0o600
    backed_up = file.read_bytes()
    with open_archive(tmp_path / "restored") as restored:
        restore(file, restored)
        rows = dump(restored)
    assert rows["audit"].pop().action == Action.RESTORED
    assert rows | {"audit_head": []} == dump(archive) | {"audit_head": []}
    assert all(rows.values())
    assert file.read_bytes() == backed_up


def test_workstations_move_into_one_archive_which_goes_on_working(archive, tmp_path):
    with open_archive(tmp_path / "room 1") as first, open_archive(tmp_path / "room 2") as second:
        fill(first)
        second.exams.file(small_exam(Patient("Second")))
    for room in ("room 1", "room 2"):
        assert restore(tmp_path / room, archive) == Transfer(1, 1, 0, (), 0)
    assert_filled(archive)
    archive.exams.file(small_exam(Patient("Third")))
    assert len(archive.exams.summaries()) == 3


def test_restoring_overwrites_nothing_and_names_what_it_left(archive, tmp_path):
    exam = small_exam()
    with open_archive(tmp_path / "room") as room:
        room.exams.file(exam)
        restore(tmp_path / "room", archive)
        archive.reviews.save_conclusion(exam.id, 1, "On the server")
        before = dump(archive)
        assert restore(tmp_path / "room", archive) == Transfer(0, 0, 1, (), 0)
        room.reviews.save_conclusion(exam.id, 1, "In the room")
    assert restore(tmp_path / "room", archive) == Transfer(0, 0, 1, (exam.id,), 0)
    assert dump(archive) == before


def test_a_deleted_patient_does_not_come_back_with_an_old_backup(archive, tmp_path):
    fill(archive)
    back_up(archive, tmp_path / "old.sqlite")
    archive.patients.delete(archive.patients.search()[0].patient.id)
    assert restore(tmp_path / "old.sqlite", archive) == Transfer(0, 0, 0, (), 1)
    assert archive.patients.search() == []


def test_a_restore_that_fails_halfway_leaves_nothing(archive, tmp_path):
    with open_archive(tmp_path / "room") as room:
        fill(room)

    def interrupt(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        restore(tmp_path / "room", archive, progress=interrupt)
    assert not any(dump(archive).values())


def test_a_backup_replaces_a_file_only_when_told_to_and_never_the_archive(tmp_path):
    file = tmp_path / "backup.sqlite"
    file.write_bytes(b"last week's")
    with open_archive(tmp_path / "archive") as archive:
        archive.patients.add(YOLKINA)
        with pytest.raises(InputError, match="exists"):
            back_up(archive, file)
        with pytest.raises(InputError, match="archive itself"):
            back_up(archive, archive.location.file, overwrite=True)
        with pytest.raises(StorageError, match="no such file or folder"):
            back_up(archive, tmp_path / "unplugged" / "backup.sqlite")
        assert file.read_bytes() == b"last week's"
        assert back_up(archive, file, overwrite=True).patients == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["archive", "backup.sqlite"]


def test_a_backup_names_the_exams_that_are_already_damaged(archive, tmp_path):
    fill(archive)
    whole, broken = small_exam(), small_exam()
    archive.exams.file(whole)
    archive.exams.file(broken)
    with archive.database.writing() as connection:
        connection.execute(update(schema.reports).values(pdf=b"%PDF altered"))
        connection.execute(update(schema.signals).filter_by(exam_id=broken.id).values(data=b"junk"))
    done = back_up(archive, tmp_path / "backup.sqlite")
    assert (done.exams, set(done.damaged)) == (3, {VISIT.exam_id, broken.id})


def test_what_is_no_backup_is_refused(tmp_path):
    (tmp_path / "empty").touch()
    (tmp_path / "text").write_text("rr\n800\n" * 100)
    (tmp_path / "cut").write_bytes(VERSION_1.read_bytes()[:5000])
    with open_archive(tmp_path / "archive") as archive:
        for name, refusal in (
            ("missing", "no archive or backup"),
            ("empty", "not a cardioreflex archive"),
            ("text", "damaged"),
            ("cut", "damaged"),
            ("archive", "into itself"),
        ):
            with pytest.raises((InputError, StorageError), match=refusal) as error:
                restore(tmp_path / name, archive)
            assert name == "archive" or name in str(error.value)


def test_a_damaged_backup_gives_what_it_can_and_says_what_it_cannot(archive, tmp_path):
    backup = shutil.copy(VERSION_1, tmp_path / "damaged.sqlite")
    zero_root_page(backup, "reports")
    done = restore(backup, archive)
    assert (done.patients, done.damaged, done.broken_source) == (1, (VISIT.exam_id,), True)
    assert restore(VERSION_1, archive).damaged == ()
    assert archive.reviews.read_pdf(VISIT.exam_id, 1) == b"%PDF signed"
