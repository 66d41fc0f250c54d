"""Backups: what they may replace, their encryption, and the daily ones."""

import io
import os
import subprocess
import sys
import time
from datetime import datetime, timedelta

import pyrage
import pytest

from cardioreflex.archive import Archive, backup, copying, encryption, open_archive, postgres, sqlite
from cardioreflex.archive.checking import check_archive
from cardioreflex.archive.errors import DamagedError, PassphraseError
from cardioreflex.archive.transfer import back_up, restore
from cardioreflex.errors import InputError, StorageError
from cardioreflex.exam import Patient
from cardioreflex.settings import Settings, save_settings
from cardioreflex.workflow import backups
from tests.archive.filled import assert_filled, connect
from tests.support.filed import VISIT, fill, small_exam

PASSPHRASE = "верный конь battery"
MONDAY = datetime(2025, 1, 27, 8)
on_sqlite = pytest.mark.parametrize("location", ["sqlite"], indirect=True)


@pytest.fixture(autouse=True)
def quick_scrypt(monkeypatch):
    monkeypatch.setattr(encryption, "WORK_FACTOR", 10)


@pytest.fixture
def disk(tmp_path):
    (tmp_path / "disk").mkdir()
    return tmp_path / "disk"


@on_sqlite
def test_a_backup_that_holds_less_replaces_none(archive, location, disk, tmp_path):
    fill(archive)
    back_up(archive, file := disk / "backup.sqlite")
    good = file.read_bytes()
    with connect(location) as connection:
        connection.exec_driver_sql("DELETE FROM signals")
    with open_archive(tmp_path / "new") as empty:
        for poorer in (archive, empty):
            with pytest.raises(InputError, match="not replaced"):
                back_up(poorer, file, overwrite=True)
    assert (file.read_bytes(), list(disk.iterdir())) == (good, [file])
    archive.patients.delete(archive.exams.owner(VISIT.exam_id))
    assert back_up(archive, file, overwrite=True).exams == 0


def test_work_goes_on_during_a_backup_which_has_all_of_it(archive, disk, tmp_path):
    fill(archive)
    gone = small_exam(Patient("Deleted meanwhile"))
    archive.exams.file(gone)
    steps = []

    def work_meanwhile(share):
        if share == 0.5 and not steps:
            steps.append(archive.reviews.save_conclusion(VISIT.exam_id, 4, "Meanwhile"))
            archive.exams.file(small_exam(Patient("New")))
            archive.patients.delete(archive.exams.owner(gone.id))

    assert back_up(archive, disk / "backup", progress=work_meanwhile).is_whole
    with open_archive(tmp_path / "restored") as restored:
        restore(disk / "backup", restored)
        assert {exam.id: exam.status for exam in restored.exams.summaries()} == {
            exam.id: exam.status for exam in archive.exams.summaries()
        }
        assert restored.exams.load(VISIT.exam_id).conclusion == "Meanwhile"
        assert restored.audit.read()[:-1] == archive.audit.read()


def test_a_slow_disk_outlasts_the_servers_idle_timeout(cluster, disk, monkeypatch):
    url = cluster.new_database()
    with open_archive(url) as archive:
        fill(archive)
    monkeypatch.setattr(postgres, "_SESSION", ("idle_in_transaction_session_timeout = '300ms'",))
    copy_exam = copying.copy_exam
    monkeypatch.setattr(copying, "copy_exam", lambda *given: (time.sleep(0.6), copy_exam(*given)))
    with Archive(url) as archive:
        assert back_up(archive, disk / "backup").exams == 1


@on_sqlite
def test_a_backup_that_its_disk_garbles_is_dropped(archive, disk, monkeypatch):
    fill(archive)
    monkeypatch.setattr(
        backup, "_drop_from_cache", lambda file: file.write_bytes(file.read_bytes().replace(b"%PDF", b"%PDE"))
    )
    with pytest.raises(StorageError, match="did not read back"):
        back_up(archive, disk / "backup")
    assert not list(disk.iterdir())


@on_sqlite
def test_the_next_backup_clears_what_a_killed_one_left(archive, location, disk):
    fill(archive)
    script = (
        "import os, sys, pathlib; from cardioreflex.archive import Archive, transfer;"
        "transfer.back_up(Archive(sys.argv[1]), pathlib.Path(sys.argv[2]), progress=lambda _: os._exit(9))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script, location, disk / "killed"], timeout=120).returncode == 9
    )
    assert {path.name[:23] for path in disk.iterdir()} == {"cardioreflex-unfinished"}
    (of_old_release := disk / ".0123456789ab.part").touch()
    os.utime(of_old_release, (0, 0))

    def back_up_meanwhile(_):
        back_up(archive, disk / "second", overwrite=True)

    back_up(archive, disk / "first", progress=back_up_meanwhile)
    assert sorted(path.name for path in disk.iterdir()) == ["first", "second"]


@pytest.mark.parametrize("size", [0, 1, 65536, 65537, 2 * 65536])
def test_another_implementation_of_age_opens_our_files(size):
    plain = (bytes(range(251)) * 600)[:size]
    sealed = b"".join(encryption.encrypt(io.BytesIO(plain), PASSPHRASE))
    assert pyrage.passphrase.decrypt(sealed, PASSPHRASE) == plain


def test_we_open_its_files_and_refuse_a_changed_or_cut_one(monkeypatch):
    plain = bytes(range(251)) * 600

    def decrypt(content, passphrase=PASSPHRASE):
        return b"".join(encryption.decrypt(io.BytesIO(content), passphrase))

    assert decrypt(pyrage.passphrase.encrypt(plain, PASSPHRASE)) == plain
    sealed = b"".join(encryption.encrypt(io.BytesIO(plain), PASSPHRASE))
    last_chunk = len(plain) % 65536 + 16
    for changed in (
        sealed[:-last_chunk],
        sealed[:-1] + bytes([sealed[-1] ^ 1]),
        sealed[:60],
        sealed.replace(b" 10\n", b" 40\n"),
    ):
        with pytest.raises(DamagedError):
            decrypt(changed)
    with pytest.raises(PassphraseError):
        decrypt(sealed, "another one")


def test_an_encrypted_backup_shows_no_name_and_restores_with_its_passphrase(run, disk, tmp_path, monkeypatch):
    with open_archive() as archive:
        fill(archive)
    file, new = disk / "backup.age", tmp_path / "new"
    assert "CARDIOREFLEX_PASSPHRASE" in run("backup", file, "--encrypt", code=2).err
    monkeypatch.setenv("CARDIOREFLEX_PASSPHRASE", PASSPHRASE)
    run("backup", file, "--encrypt")
    run("backup", file, "--overwrite")
    assert (list(disk.iterdir()), "елкина".encode() in file.read_bytes()) == ([file], False)
    assert "елкина".encode() in pyrage.passphrase.decrypt(file.read_bytes(), PASSPHRASE)
    monkeypatch.setenv("CARDIOREFLEX_PASSPHRASE", "another one")
    assert "does not open" in run("restore", file, "--archive", new, code=2).err
    assert "cannot be compared" in run("backup", file, "--overwrite", code=2).err
    monkeypatch.setenv("CARDIOREFLEX_PASSPHRASE", PASSPHRASE)
    run("restore", file, "--archive", new)
    with open_archive(new) as restored:
        assert_filled(restored)
        assert not list(restored.location.copies.iterdir())


@on_sqlite
def test_daily_backups_keep_a_week_and_the_first_of_each_month(archive, disk):
    fill(archive)
    settings, strange = Settings(backup_folder=str(disk)), disk / "cardioreflex-backup-2020-01-01.sqlite"
    strange.touch()
    for day in range(14):
        now = MONDAY + timedelta(days=day)
        assert backups.is_due(archive.location, settings, now)
        backups.make_daily_backup(archive, settings, now)
        assert not backups.is_due(archive.location, settings, now + timedelta(hours=9))
    assert [each.made_at.day for each in backups.list_backups(archive.location, disk)] == [
        27,
        1,
        3,
        4,
        5,
        6,
        7,
        8,
        9,
    ]
    assert strange.exists()
    assert backups.warn_of_backups(archive.location, settings, now + timedelta(days=3)) is None
    assert "2025-02-09" in str(backups.warn_of_backups(archive.location, settings, now + timedelta(days=4)))


@on_sqlite
def test_rotation_keeps_the_last_backup_of_an_exam_that_is_damaged_since(
    archive, location, disk, monkeypatch
):
    monkeypatch.setattr(backups, "KEPT_LATEST", 2)
    monkeypatch.setattr(backups, "KEPT_MONTHS", 0)
    fill(archive)
    settings = Settings(backup_folder=str(disk))
    good, *_ = backups.make_daily_backup(archive, settings, MONDAY)
    with connect(location) as connection:
        connection.exec_driver_sql("DELETE FROM signals")
    for day in (1, 2, 3):
        *_, kept = backups.make_daily_backup(archive, settings, now := MONDAY + timedelta(days=day))
    assert [each.made_at.day for each in backups.list_backups(archive.location, disk)] == [27, 29, 30]
    assert good.name in str(kept[0])
    assert "found damage" in str(backups.warn_of_backups(archive.location, settings, now))
    restore(good, archive)
    assert check_archive(archive).is_sound


def test_the_command_makes_the_daily_backup_and_never_a_plain_one_for_want_of_a_passphrase(run, disk):
    with open_archive() as archive:
        fill(archive)
    assert "choose a folder" in run("backup", code=2).err
    save_settings(Settings(backup_folder=str(disk), backup_encrypted=True))
    assert "no backup in" in run("check").err
    assert "passphrase of the backups is missing" in run("backup", code=2).err
    backups.save_passphrase(PASSPHRASE)
    assert sys.platform == "win32" or backups.passphrase_file().stat().st_mode & 0o777 == 0o600
    run("backup")
    assert ([path.suffix for path in disk.iterdir()], run("check").err) == ([".age"], "")


def test_export_writes_nothing_if_the_archive_cannot_note_it(run, disk, monkeypatch):
    with open_archive() as archive:
        fill(archive)
    monkeypatch.setattr(sqlite, "file_uri", lambda file: f"{file.as_uri()}?mode=ro")
    assert "read-only" in run("export", "abab", "--to", disk / "exam.edf", code=2).err
    assert not list(disk.iterdir())
    monkeypatch.setattr(
        sqlite,
        "file_uri",
        lambda file: f"{file.as_uri()}?mode={'ro' if file.name == 'archive.sqlite' else 'rw'}",
    )
    assert "exams 1" in run("backup", disk / "backup.sqlite").out
