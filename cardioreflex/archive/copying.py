"""Copying cards and exams between archives. What is damaged is copied as damaged, never as sound."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import JSON, Connection, Table, delete, insert, select, update

from cardioreflex.archive.checksums import find_sound, walk_part
from cardioreflex.archive.database import Database
from cardioreflex.archive.inspection import Progress, list_ids
from cardioreflex.archive.ledger import Ledger
from cardioreflex.archive.schema import EXAM_PARTS, audit, exams, patients
from cardioreflex.archive.trail import read_batch, read_head, write_head

# The card of a damaged exam whose patient is not known.
NOBODY = "unknown"

# Rows that fail their checksum, to hold the place of lost ones.
_LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)
_BLANK_CARD = {"revision": 0, "record": {}, "search_text": "", "seen_at": _LONG_AGO, "checksum": ""}
_BLANK_EXAM = dict.fromkeys(("interrupted", "signed", "has_signal"), False) | {
    "revision": 0,
    "taken_at": _LONG_AGO,
    "duration_s": 0.0,
    "protocol_id": "",
    "protocol_title": {},
    "origin": "",
    "checksum": "",
}


def copy_live(source: Database, target: Connection, progress: Progress | None) -> None:
    """Copy an archive that is in use into an empty one, as it is when the copy ends.

    Each exam is read in a transaction of its own, so nobody waits for long. Whatever the audit trail shows to
    have changed meanwhile is copied again.
    """
    ledger = Ledger()
    number, _ = _copy_new_entries(source, target, 0, ledger)
    with source.reading() as reader:
        cards = list_ids(reader, patients) | ledger.expected_cards
        filed = list_ids(reader, exams) | ledger.expected_exams
    while True:
        for done, key in enumerate([*cards, *filed], 1):
            with source.reading() as reader:
                _copy_again(reader, target, patients if key in cards else exams, key, ledger)
            if progress is not None:
                progress(done / (len(cards) + len(filed)))
        number, (cards, filed) = _copy_new_entries(source, target, number, ledger)
        if not (cards or filed):
            return


def copy_card(source: Connection, target: Connection, patient_id: str) -> None:
    """Copy a card, in place of any that is there."""
    row = find_sound(source, patients, id=patient_id)
    put_row(target, patients, row._asdict() if row else _BLANK_CARD | {"id": patient_id})


def copy_exam(source: Connection, target: Connection, exam_id: str, owner: str = NOBODY) -> None:
    """Copy an exam that the target lacks, and its card if need be. `owner` serves if its row is damaged."""
    row = find_sound(source, exams, id=exam_id)
    if row is not None and not holds(target, patients, row.patient_id):
        copy_card(source, target, row.patient_id)
    if row is None:
        hold_place(target, exam_id, owner)
    else:
        target.execute(insert(exams), row._asdict())
    for part in EXAM_PARTS:
        copy_part(source, target, exam_id, part)


def copy_part(source: Connection, target: Connection, exam_id: str, part: Table) -> None:
    """Copy what can be read of an exam's rows in a table. The exam's digest shows any that are left out."""
    for row in filter(None, walk_part(source, exam_id, part)):
        values = row._asdict()
        if all(_fits(values[column.name], column) for column in part.c):
            target.execute(insert(part), values)


def hold_place(connection: Connection, exam_id: str | None, owner: str) -> None:
    """Stand a damaged row in for a lost card and, if it is named, for a lost exam."""
    if not holds(connection, patients, owner):
        connection.execute(insert(patients), _BLANK_CARD | {"id": owner})
    if exam_id is not None and not holds(connection, exams, exam_id):
        connection.execute(insert(exams), _BLANK_EXAM | {"id": exam_id, "patient_id": owner})


def put_row(connection: Connection, table: Table, values: dict[str, Any]) -> None:
    """Write a card's or an exam's row, keeping the rows that depend on it."""
    if not connection.execute(update(table).filter_by(id=values["id"]).values(values)).rowcount:
        connection.execute(insert(table), values)


def holds(connection: Connection, table: Table, key: str) -> bool:
    """Tell whether a card or an exam has a row, sound or not."""
    return connection.scalar(select(table.c.id).filter_by(id=key)) is not None


def _fits(value: Any, column: Any) -> bool:
    """Tell whether a value has its column's type, which damage in SQLite may change."""
    if isinstance(column.type, JSON):
        return True
    kind = getattr(column.type, "impl_instance", column.type).python_type
    return bool(column.nullable) if value is None else isinstance(value, kind)


def _copy_again(source: Connection, target: Connection, table: Table, key: str, ledger: Ledger) -> None:
    is_deleted = key in ledger.deleted and not holds(source, table, key)
    if is_deleted or table is exams:
        target.execute(delete(table).filter_by(id=key))
    if is_deleted:
        return
    if table is exams:
        copy_exam(source, target, key, ledger.owners.get(key, NOBODY))
    else:
        copy_card(source, target, key)


def _copy_new_entries(
    source: Database, target: Connection, after: int, ledger: Ledger
) -> tuple[int, tuple[set[str], set[str]]]:
    """Copy the trail from a number to its end. Return the end, and the cards and exams that were named."""
    cards: set[str] = set()
    filed: set[str] = set()
    while True:
        with source.reading() as reader:
            (entries, reached), head = read_batch(reader, after), read_head(reader)
        if reached == after:
            write_head(target, head)
            return after, (cards - {""}, filed - {""})
        after = reached
        if entries:
            target.execute(insert(audit), [entry._asdict() for entry in entries])
        for entry in entries:
            ledger.add(entry)
            cards.add(entry.patient_id)
            filed.add(entry.exam_id)
