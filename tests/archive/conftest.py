import os
import shutil
from pathlib import Path

import pytest
from sqlalchemy import MetaData, insert

from cardioreflex.archive import migrations, open_archive, schema
from cardioreflex.cli import main
from tests.archive.filled import VERSION_1, connect, read_rows
from tests.support.postgres import BIN_VARIABLE, Cluster


@pytest.fixture(scope="session")
def cluster():
    if not os.environ.get(BIN_VARIABLE):
        pytest.skip(f"set {BIN_VARIABLE} to PostgreSQL's bin folder to test on a real server")
    server = Cluster(os.environ[BIN_VARIABLE])
    try:
        server.create()
        yield server
    finally:
        server.remove()


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    """A folder or URL where no archive is yet."""
    if request.param == "sqlite":
        return str(tmp_path / "archive")
    return request.getfixturevalue("cluster").new_database()


@pytest.fixture
def archive(location):
    with open_archive(location) as opened:
        yield opened


@pytest.fixture
def released(tmp_path):
    """The fixture as a backup file, which a fault may change without harm."""
    return shutil.copy(VERSION_1, tmp_path / "backup.sqlite")


@pytest.fixture
def old(location, released):
    """A folder or URL that holds the fixture, not yet upgraded."""
    if not location.startswith("postgresql"):
        Path(location).mkdir()
        shutil.copy(released, Path(location, "archive.sqlite"))
        return location
    with connect(location) as connection:
        migrations.upgrade(connection, "0001")
        made = MetaData()
        made.reflect(connection)
        for name, rows in read_rows(released).items():
            if name != schema.VERSION_TABLE:
                connection.execute(insert(made.tables[name]), rows)
        connection.exec_driver_sql("SELECT setval('audit_number_seq', max(number)) FROM audit")
    return location


@pytest.fixture
def run(capsys):
    def run_command(*words, code=0):
        returned = main(list(map(str, words)))
        printed = capsys.readouterr()
        assert returned == code, printed.err
        assert code != 2 or len(printed.err.splitlines()) == 1
        return printed

    return run_command
