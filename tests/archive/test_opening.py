import os
import shutil
import socket
import sqlite3
import stat
import struct
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

from cardioreflex.archive import (
    Archive,
    ArchiveUnavailableError,
    PasswordError,
    migrations,
    open_archive,
    parse_location,
    postgres,
    practice_location,
    schema,
    setting_for,
    sqlite,
)
from cardioreflex.errors import CardioreflexError, InputError, StorageError
from cardioreflex.exam import Patient
from cardioreflex.settings import Settings, save_settings
from tests.support.filed import YOLKINA
from tests.support.postgres import GUARDED_USER, PASSWORD

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no permission bits")


def test_models_and_migrations_agree(archive):
    scripts = ScriptDirectory.from_config(migrations.make_config())
    assert tuple(script.revision for script in scripts.walk_revisions())[::-1] == schema.REVISIONS
    with archive.database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
        for name, table in schema.metadata.tables.items():
            found = inspect(connection).get_pk_constraint(name)["constrained_columns"]
            assert found == table.primary_key.columns.keys()


def test_workstations_that_start_together_make_one_archive(location):
    def add_patient(name):
        with open_archive(location) as room:
            room.patients.add(Patient(name))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add_patient, "abcd"))
    with open_archive(location) as archive:
        assert len(archive.patients.search()) == 4


def test_a_newer_archive_is_refused_also_by_a_workstation_that_had_it_open(archive, location):
    with archive.database.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    for attempt in (lambda: open_archive(location), lambda: archive.patients.add(YOLKINA)):
        with pytest.raises(StorageError, match="newer release"):
            attempt()


@pytest.mark.parametrize(
    ("statement", "refusal"),
    [
        ("CREATE TABLE alembic_version AS SELECT '9999' AS version_num", "newer release"),
        ("CREATE TABLE patients (name)", "not a cardioreflex archive"),
        (None, "damaged or is not an archive"),
    ],
)
def test_a_newer_or_foreign_file_is_left_untouched(tmp_path, statement, refusal):
    file = tmp_path / "archive.sqlite"
    if statement is None:
        file.write_bytes(b"not a database at all " * 100)
    else:
        with closing(sqlite3.connect(file)) as connection:
            connection.execute(statement)
    before = file.read_bytes(), file.stat().st_mtime_ns
    with pytest.raises(StorageError, match=refusal):
        open_archive(tmp_path)
    assert (file.read_bytes(), file.stat().st_mtime_ns) == before
    assert list(tmp_path.iterdir()) == [file]


@posix_only
def test_the_default_archive_is_its_owners_alone(home):
    earlier_mask = os.umask(0)
    try:
        with open_archive() as archive, archive.database.writing() as connection:
            connection.exec_driver_sql("UPDATE alembic_version SET version_num = version_num || 'x'")
            modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in home.rglob("*")}
    finally:
        os.umask(earlier_mask)
    assert {"data", "archive", "archive.sqlite", "archive.sqlite-journal"} <= modes.keys()
    assert set(modes.values()) == {0o700, 0o600}


def test_the_saved_archive_is_the_default_and_practice_lies_apart(tmp_path, home):
    assert parse_location().file == home / "data" / "archive" / "archive.sqlite"
    save_settings(Settings(archive=setting_for(f' "{tmp_path}" ')))
    assert parse_location().file == tmp_path / "archive.sqlite"
    assert practice_location().file == home / "data" / "practice" / "archive.sqlite"


@pytest.mark.parametrize(
    "name", ["Архив ёлки", "100% %41", "a#b", pytest.param("a?mode=memory", marks=posix_only)]
)
def test_a_folder_may_have_any_name_and_is_not_held_open(tmp_path, name):
    with open_archive(str(tmp_path / name)) as archive:
        archive.patients.add(YOLKINA)
        assert [path.relative_to(tmp_path) for path in tmp_path.rglob("*.sqlite*")] == [
            Path(name, "archive.sqlite")
        ]
        shutil.move(tmp_path / name, tmp_path / "moved")
    with open_archive(tmp_path / "moved") as archive:
        assert len(archive.patients.search("ёлкина")) == 1


def test_windows_paths_become_uris_with_no_host():
    assert sqlite.file_uri(PureWindowsPath(r"D:\Я 5%\a#.db")) == "file:///D:/%D0%AF%205%25/a%23.db?mode=rw"
    assert sqlite.file_uri(PureWindowsPath(r"\\server\share\a.db")) == "file:////server/share/a.db?mode=rw"


def test_a_file_that_vanished_is_not_replaced_by_an_empty_one(tmp_path):
    with open_archive(tmp_path) as archive:
        archive.location.file.unlink()
        with pytest.raises(StorageError, match="missing"):
            archive.patients.add(YOLKINA)
    assert not archive.location.file.exists()


def test_a_file_in_place_of_the_folder_is_named(tmp_path):
    (tmp_path / "notes.txt").touch()
    with pytest.raises(StorageError, match="is a file"):
        open_archive(tmp_path / "notes.txt")


def test_a_locked_archive_is_busy_and_then_works_again(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite, "BUSY_TIMEOUT_S", 0.01)
    with open_archive(tmp_path) as archive:
        with closing(sqlite3.connect(archive.location.file, isolation_level=None)) as other_program:
            other_program.execute("BEGIN EXCLUSIVE")
            with pytest.raises(ArchiveUnavailableError, match="in use by another program"):
                archive.patients.add(YOLKINA)
        assert archive.patients.add(YOLKINA).revision == 1


@pytest.mark.parametrize(
    "address",
    [
        "postgresql://nurse:s3cret@127.0.0.1/db",
        "postgres://nurse@127.0.0.1/db?password=s3cret",
        "postgresql://nurse:s3cret@s3cret@127.0.0.1/db",
        "postgresql://nurse:12/s3cret@127.0.0.1/db",
        "postgresql://nurse:12?s3cret=x@127.0.0.1/db",
        "postgresql://nurse:12/a?b=s3cret@127.0.0.1/db",
        "postgresql://nurse:12#s3cret@127.0.0.1/db",
        "postgresql://nurse:s3cret/db",
        "postgresql:/nurse:s3cret@127.0.0.1/db",
        "postgresql://127.0.0.1/db&password=s3cret",
        "postgersql://nurse:s3cret@127.0.0.1/db",
        "nurse:s3cret@127.0.0.1/db",
        "host=127.0.0.1 dbname=db password=s3cret",
    ],
)
def test_a_password_is_never_saved_or_shown_however_it_is_typed(address):
    with pytest.raises(InputError) as refusal:
        setting_for(address)
    shown = "".join(traceback.format_exception(refusal.value))
    try:
        location = parse_location(address)
        shown += f"{location} {location!r} {location.journals}"
    except InputError:
        pass
    assert "s3cret" not in shown


def test_an_address_keeps_its_options_and_one_journal_folder_whoever_signs_in():
    typed = "postgresql://nurse@[::1]:5433/%D0%AF?sslmode=require"
    assert setting_for(typed) == typed
    assert dict(parse_location(typed).keywords)["dbname"] == "Я"
    assert (
        parse_location("postgres://a@Host/db").journals
        == parse_location("postgresql://b@host:5432/db").journals
    )


@posix_only
def test_the_password_comes_from_pgpass_the_environment_or_memory(cluster, tmp_path, monkeypatch):
    location = parse_location(cluster.new_database(GUARDED_USER))
    pgpass = tmp_path / "pgpass"
    monkeypatch.setenv("PGPASSFILE", str(pgpass))
    monkeypatch.delenv("PGPASSWORD", raising=False)
    for attempt in (location, location.with_password("wrong-s3cret")):
        with pytest.raises(PasswordError, match="pgpass") as refusal:
            open_archive(attempt)
        assert "s3cret" not in str(refusal.value)

    with open_archive(location.with_password(PASSWORD)) as archive:
        archive.patients.add(YOLKINA)
    with monkeypatch.context() as patch, Archive(location) as archive:
        patch.setenv("PGPASSWORD", PASSWORD)
        assert len(archive.patients.search()) == 1
    pgpass.touch(0o600)
    pgpass.write_text(f"127.0.0.1:{cluster.port}:*:{GUARDED_USER}:{PASSWORD}\n")
    with Archive(location) as archive:
        assert len(archive.patients.search()) == 1


@pytest.mark.parametrize(
    ("reply", "kind"),
    [
        ('пользователь "nurse" не прошёл проверку подлинности (по паролю)', PasswordError),
        ('база данных "ward" не существует', ArchiveUnavailableError),
        ("извините, уже слишком много клиентов", ArchiveUnavailableError),
    ],
)
def test_a_wrong_password_is_known_in_any_language_and_encoding(reply, kind):
    def refuse():
        with server.accept()[0] as client:
            client.recv(1024)
            client.sendall(b"R" + struct.pack(">2i", 8, 3))
            client.recv(1024)
            fields = f"SВАЖНО\0M{reply}\0\0".encode("cp1251")
            client.sendall(b"E" + struct.pack(">i", 4 + len(fields)) + fields)

    with socket.create_server(("127.0.0.1", 0)) as server, ThreadPoolExecutor(1) as pool:
        server.settimeout(30)
        pool.submit(refuse)
        address = f"postgresql://nurse:x@127.0.0.1:{server.getsockname()[1]}/ward?sslmode=disable&gssencmode=disable"
        with pytest.raises(StorageError) as refusal:
            open_archive(address)
    assert (type(refusal.value), "\ufffd" in str(refusal.value)) == (kind, False)


def test_a_workstation_that_hangs_while_writing_does_not_block_the_others(cluster, monkeypatch):
    url = cluster.new_database()
    with open_archive(url) as other_room, Archive(url) as hung, pytest.raises(ArchiveUnavailableError):
        other_room.patients.search()
        monkeypatch.setattr(postgres, "_SESSION", ("idle_in_transaction_session_timeout = '1s'",))
        with hung.database.writing() as connection:
            assert other_room.patients.add(YOLKINA).revision == 1
            connection.exec_driver_sql("SELECT 1")


def test_a_server_that_cannot_hold_the_archive_says_why(cluster):
    url = cluster.new_database()
    not_the_owner = parse_location(url.replace("clinic@", f"{GUARDED_USER}@")).with_password(PASSWORD)
    for location, cause in (
        (f"{url}_misspelt", "does not exist"),
        (f"{url}?no_such_option=1", "no_such_option"),
        (not_the_owner, "lacks the rights"),
        (cluster.new_database(options="ENCODING 'WIN1251' TEMPLATE template0"), "UTF8"),
    ):
        with pytest.raises(CardioreflexError, match=cause):
            open_archive(location)
