"""Checking everything that an archive holds against its checksums and its audit trail."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, Row, Table, select

from cardioreflex.archive.checksums import (
    find_sound,
    has_sound_pdf,
    is_sound,
    read_part,
    try_rows,
    unpack_block,
    walk_part,
)
from cardioreflex.archive.contents import read_outline, walk_blocks
from cardioreflex.archive.database import Database
from cardioreflex.archive.errors import DamagedError
from cardioreflex.archive.ledger import Ledger, read_ledger
from cardioreflex.archive.reviews import read_edits
from cardioreflex.archive.schema import EXAM_PARTS, contents, edits, exams, patients, reports, signals, visits
from cardioreflex.errors import InputError
from cardioreflex.exam import Patient
from cardioreflex.exam.codec import decode

Progress = Callable[[float], None]


@dataclass
class Inspection:
    """What a check found.

    Attributes
    ----------
    revisions
        Of each sound exam and card, by id.
    damaged_exams
        The tables in which each has damage. An exam that the trail names and the archive lacks is among them.
    deleted
        The exams and cards that were deleted on request.
    broken_file
        SQLite's own pages or indexes are damaged.
    """

    exams: int = 0
    cards: int = 0
    revisions: dict[str, int] = field(default_factory=dict)
    damaged_exams: dict[str, tuple[str, ...]] = field(default_factory=dict)
    damaged_cards: list[str] = field(default_factory=list)
    deleted: set[str] = field(default_factory=set)
    trail_breaks: int = 0
    broken_file: bool = False

    @property
    def is_sound(self) -> bool:
        return not (self.damaged_exams or self.damaged_cards or self.trail_breaks or self.broken_file)


def inspect_contents(database: Database, progress: Progress | None = None) -> Inspection:
    """Read every card and exam, each in a transaction of its own, so that work can go on meanwhile."""
    ledger = Ledger(breaks=1)
    with database.reading() as connection:
        held = list_ids(connection, patients), list_ids(connection, exams) | list_ids(connection, contents)
    with suppress(DamagedError), database.reading() as connection:
        ledger = read_ledger(connection)
    card_ids, exam_ids = sorted(held[0] | ledger.expected_cards), sorted(held[1] | ledger.expected_exams)
    found = Inspection(len(exam_ids), len(card_ids), deleted=ledger.deleted, trail_breaks=ledger.breaks)
    for done, exam_id in enumerate(exam_ids, 1):
        _inspect_exam(database, exam_id, found)
        if progress is not None:
            progress(done / len(exam_ids))
    for patient_id in card_ids:
        card = None
        with suppress(DamagedError), database.reading() as connection:
            card = find_sound_card(connection, patient_id)
        if card is None:
            found.damaged_cards.append(patient_id)
        else:
            found.revisions[patient_id] = card.revision
    if found.damaged_exams or found.damaged_cards:
        _drop_newly_deleted(database, found, ledger)
    return found


def list_ids(connection: Connection, table: Table) -> set[str]:
    """Return the ids of the cards or exams in a table; none if its index cannot be read."""
    key = table.primary_key.columns[0]
    return {str(row[0]) for row in try_rows(connection, select(key).order_by(key)) or []}


def find_sound_card(connection: Connection, patient_id: str) -> Row[Any] | None:
    """Return a card's row, if it is there and sound."""
    with suppress(InputError):
        if (row := find_sound(connection, patients, id=patient_id)) is not None:
            decode(Patient, row.record)
            return row
    return None


def list_damaged_parts(connection: Connection, exam: Row[Any]) -> list[Table]:
    """Return the tables in which an exam's rows are not those that were sealed in `exam`."""
    damaged = []
    for part in EXAM_PARTS:
        try:
            if not _is_whole(connection, exam, part, is_described=contents not in damaged):
                damaged.append(part)
        except DamagedError:
            damaged.append(part)
    return damaged


def _is_whole(connection: Connection, exam: Row[Any], part: Table, is_described: bool) -> bool:
    if part is visits:
        return all(row is not None and is_sound(row) for row in walk_part(connection, exam.id, part))
    if part is contents:
        read_outline(connection, exam)
    elif part is edits:
        read_edits(connection, exam)
    elif part is signals and is_described:
        deque(walk_blocks(connection, exam), maxlen=0)
    elif part is signals:
        return all(unpack_block(block.data) is not None for block in read_part(connection, exam, part))
    else:
        deque(read_part(connection, exam, part), maxlen=0)
    return part is not reports or all(map(has_sound_pdf, walk_part(connection, exam.id, part)))


def _inspect_exam(database: Database, exam_id: str, found: Inspection) -> None:
    damaged = [exams]
    with suppress(DamagedError), database.reading() as connection:
        if (row := find_sound(connection, exams, id=exam_id)) is not None:
            damaged = list_damaged_parts(connection, row)
            found.revisions |= {} if damaged else {exam_id: row.revision}
    if damaged:
        found.damaged_exams[exam_id] = tuple(table.name for table in damaged)


def _drop_newly_deleted(database: Database, found: Inspection, before: Ledger) -> None:
    """Do not take a patient who was deleted during the check for a lost one."""
    with suppress(DamagedError), database.reading() as connection:
        gone = read_ledger(connection).deleted - before.deleted
        found.damaged_exams = {key: parts for key, parts in found.damaged_exams.items() if key not in gone}
        found.damaged_cards = [key for key in found.damaged_cards if key not in gone]
