"""Finding a patient among 50,000 exams. Give an empty database's PostgreSQL URL to measure a server."""

import random
import sys
import tempfile
import uuid
from datetime import UTC, date, datetime, timedelta
from functools import partial

from sqlalchemy import insert

from benchmarks.common import best_of, report
from cardioreflex.archive import Archive, open_archive, schema
from cardioreflex.archive.checksums import with_checksum
from cardioreflex.archive.search import make_search_text
from cardioreflex.exam import Patient
from cardioreflex.exam.codec import encode

EXAMS = 50_000
TARGET_MS = 100

_ROOTS = ("Иван", "Петр", "Сидор", "Семён", "Фёдор", "Кузнец", "Смирн", "Сокол", "Волк", "Орл", "Ёлк", "Поп")
_MIDDLES = ("", "ик", "ен", "ан", "ух", "ат", "ыш", "ич", "ак", "ун")
_NAMES = ("Анна", "Мария", "Елена", "Ольга", "Юлия", "Ирина", "Алёна", "Дарья", "Нина", "Вера")
_FATHERS = ("Ивановна", "Петровна", "Сергеевна", "Андреевна", "Олеговна", "Павловна")


def main(location: str | None = None) -> None:
    """Time the searches of the patient list, with a patient for each exam, which is the worst case."""
    with tempfile.TemporaryDirectory() as folder, open_archive(location or folder) as archive:
        if archive.patients.search(limit=1):
            raise SystemExit("The benchmark needs an empty database.")
        wanted = _fill(archive)
        searches = {
            "nothing typed": "",
            "one letter": "а",
            "a surname, е for ё": "семенова",
            "a full name": wanted.name.upper(),
            "a record number": wanted.record_number,
            "no match": "щщщ",
        }
        works = {
            f"search, {name}": partial(archive.patients.search, typed) for name, typed in searches.items()
        }
        works["likely duplicates"] = partial(archive.patients.find_duplicates, wanted)
        works["a patient's exams"] = partial(archive.exams.summaries, wanted.id)
        assert wanted in [card.patient for card in archive.patients.search(wanted.name.upper())]
        for name, work in works.items():
            took_ms = 1000 * best_of(work)
            report(
                f"{EXAMS} exams: {name}", f"{took_ms:.0f} ms", f"under {TARGET_MS} ms", took_ms < TARGET_MS
            )


def _fill(archive: Archive) -> Patient:
    """Write the rows that a search reads. Signals lie in a table that it never opens, and are left out."""
    draw = random.Random(0)
    patients, exams = [], []
    for number in range(EXAMS):
        patient = Patient(
            f"{draw.choice(_ROOTS)}{draw.choice(_MIDDLES)}ова {draw.choice(_NAMES)} {draw.choice(_FATHERS)}",
            date(1935, 1, 1) + timedelta(days=draw.randrange(27_000)),
            sex="f",
            record_number=f"К-{number:06}",
            medication="метформин",
            id=uuid.UUID(int=draw.getrandbits(128)).hex,
        )
        seen_at = datetime(2015, 1, 1, tzinfo=UTC) + timedelta(hours=2 * number)
        card = {"record": encode(patient), "search_text": make_search_text(patient), "seen_at": seen_at}
        patients.append(with_checksum({"id": patient.id, "revision": 1} | card))
        exams.append(
            with_checksum(_EXAM | {"id": patient.id[::-1], "patient_id": patient.id, "taken_at": seen_at})
        )
    with archive.database.writing() as connection:
        connection.execute(insert(schema.patients), patients)
        connection.execute(insert(schema.exams), exams)
    return patient


_EXAM = {
    "revision": 1,
    "interrupted": False,
    "signed": False,
    "duration_s": 300.0,
    "protocol_id": "rest",
    "protocol_title": {"en": "Rest", "ru": "Покой"},
    "origin": "device",
    "has_signal": True,
    "voided": False,
    "reference": False,
    "assessment": None,
    "digests": {},
}

if __name__ == "__main__":
    main(*sys.argv[1:2])
