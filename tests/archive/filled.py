"""The fixture of format 1, which `fill` made, and the means to watch its upgrade."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

from sqlalchemy import MetaData, NullPool, create_engine, select

from cardioreflex.archive import Action, Status, parse_location
from tests.support.filed import VISIT, assert_same_exam, deleted_beat, signature, small_exam

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "archive_v1.sqlite"


PATIENT_ID = "6544d0eb867f4f8880c3a3bdb58ccdcb"
TRACES = (b"1961-03-12", "елкина".encode(), "Норма.".encode(), b"%PDF signed")

# Dies as a power cut would, with no clean-up, as soon as the named function has returned.
KILLED = """
import importlib, os, sys
from cardioreflex.archive import open_archive, transfer

module, name = importlib.import_module(sys.argv[1]), sys.argv[2]
step = getattr(module, name)
setattr(module, name, lambda *given: (step(*given), len(given) == int(sys.argv[3]) and os._exit(9)))
archive = open_archive(sys.argv[4])
transfer.restore(sys.argv[5], archive)
"""


def connect(where):
    """Reach a folder, a file or a server with none of the code under test."""
    where = str(where)
    if where.startswith("postgresql"):
        url = where.replace("postgresql", "postgresql+psycopg")
    else:
        url = f"sqlite:///{Path(where, 'archive.sqlite') if Path(where).is_dir() else where}"
    return create_engine(url, poolclass=NullPool).begin()


def read_rows(where):
    with connect(where) as connection:
        found = MetaData()
        found.reflect(connection)
        return {
            table.name: [
                row._asdict() for row in connection.execute(select(table).order_by(*table.primary_key))
            ]
            for table in found.sorted_tables
        }


def zero_root_page(file, name):
    """Zero the first page of a table or an index."""
    with closing(sqlite3.connect(file)) as connection:
        (page,) = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = ?", [name]).fetchone()
        (size,) = connection.execute("PRAGMA page_size").fetchone()
    with Path(file).open("r+b") as stream:
        stream.seek((page - 1) * size)
        stream.write(bytes(size))


def upgrades(archive):
    return [entry.detail for entry in archive.audit.read() if entry.action is Action.UPGRADED]


def copy_of(location):
    return parse_location(location).copies / "format-1.sqlite"


def traces_in_copies(location):
    left = b"".join(path.read_bytes() for path in copy_of(location).parent.rglob("*") if path.is_file())
    return tuple(trace for trace in TRACES if trace in left)


def kill_after(module, name, arguments, *places):
    command = [sys.executable, "-c", KILLED, f"cardioreflex.archive.{module}", name, str(arguments), *places]
    done = subprocess.run(command, capture_output=True, timeout=120)
    assert done.returncode == 9, done.stderr.decode(errors="replace")


def kill_while_copying(location):
    on_server = location.startswith("postgresql")
    kill_after("snapshot", *(("_copy_tables", 3) if on_server else ("_copy_pages", 2)), location)


def assert_filled(archive):
    stored = archive.exams.load(VISIT.exam_id)
    expected = small_exam(id=VISIT.exam_id, edits=(deleted_beat(1.0),), protocol=stored.exam.protocol)
    assert_same_exam(stored.exam, expected)
    assert (stored.exam.protocol.id, stored.exam.protocol.planned_s) == ("rest", 300)
    assert (stored.status, stored.conclusion, stored.reports) == (Status.SIGNED, "Норма.", (signature(),))
    assert archive.reviews.read_pdf(VISIT.exam_id, 1) == b"%PDF signed"
    assert archive.visits.read(stored.exam.patient.id) == {VISIT.exam_id: VISIT}
    assert [card.exam_count for card in archive.patients.search("елкина")] == [1]
    assert archive.audit.read(exam_id=VISIT.exam_id)[-1].action is Action.REPORT_SIGNED
