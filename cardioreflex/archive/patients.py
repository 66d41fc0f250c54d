"""Patients: their cards, the search, and deletion on request."""

import uuid
from contextlib import suppress
from dataclasses import fields, replace
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Select,
    delete,
    false,
    func,
    insert,
    or_,
    select,
    update,
)

from cardioreflex.archive.checksums import find_sound, sift_rows, try_rows, with_checksum
from cardioreflex.archive.contents import read_outline
from cardioreflex.archive.database import Database
from cardioreflex.archive.errors import ConflictError, DamagedError, NotFoundError, damaged_card
from cardioreflex.archive.records import Action, PatientCard
from cardioreflex.archive.revisions import advance, forget_visit
from cardioreflex.archive.schema import Words, audit, exams, patients
from cardioreflex.archive.search import fold, is_likely_same, make_search_text, name_words
from cardioreflex.archive.trail import Trail, find_entries
from cardioreflex.errors import InputError
from cardioreflex.exam import Patient
from cardioreflex.exam.codec import decode, encode
from cardioreflex.i18n import msg

# More than any name has; SQLite limits the depth of an expression and the length of a pattern.
_MOST_WORDS, _MOST_LETTERS = 12, 200


class Patients:
    """The patients of an archive. Where `author` is left empty, the trail names the system account."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, patient: Patient, *, author: str = "") -> PatientCard:
        """File a new patient, and return the card, whose patient has an id."""
        with self._database.writing() as connection:
            return read_card(connection, _insert(connection, replace(patient, id=""), author))

    def get(self, patient_id: str) -> PatientCard:
        with self._database.reading() as connection:
            return read_card(connection, patient_id)

    def update(self, patient: Patient, revision: int, *, author: str = "") -> PatientCard:
        """Change a card that is still at `revision`, or raise `ConflictError`.

        A new birth date or sex changes the grades of the patient's exams, so they need signing again.
        """
        with self._database.writing() as connection:
            card = read_card(connection, patient.id)
            if card.revision != revision:
                entries = reversed(find_entries(connection, patient.id))
                change = next((e for e in entries if e.action is Action.PATIENT_CHANGED), None)
                raise ConflictError(
                    msg(
                        "{author} changed this patient's details at {time}; open them again to see how.",
                        author=change.author if change else "?",
                        time=change.at if change else "?",
                    )
                )
            changed = [
                field.name
                for field in fields(Patient)
                if getattr(patient, field.name) != getattr(card.patient, field.name)
            ]
            if not changed and find_sound(connection, patients, id=patient.id):
                return card
            connection.execute(
                update(patients).filter_by(id=patient.id).values(_make_row(patient, revision + 1))
            )
            Trail(connection, author, patient.id).add(Action.PATIENT_CHANGED, ", ".join(changed))
            if {"birth_date", "sex"} & set(changed):
                reopen_exams(connection, patient.id, author)
            return read_card(connection, patient.id)

    def search(self, typed: str = "", limit: int = 100) -> list[PatientCard]:
        """Find the patients whose name, record number or birth date holds every typed word.

        Names that begin with the first word come first. With nothing typed, those seen last do.
        """
        words = fold(typed[:_MOST_LETTERS]).split()[:_MOST_WORDS]
        text = patients.c.search_text
        query = select(patients).where(*map(_holds, words))
        if words:
            query = query.order_by(text.startswith(words[0], autoescape=True).desc(), text)
        else:
            query = query.order_by(patients.c.seen_at.desc())
        with self._database.reading() as connection:
            return _count_exams(connection, read_cards(connection, query.limit(limit))[:limit])

    def find_duplicates(self, patient: Patient) -> list[PatientCard]:
        """Return the other cards that may be the same person."""
        with self._database.reading() as connection:
            query = _select_candidates(patient)
            # Checksums are taken only of the few that are likely, unless damage gets in the way.
            with suppress(InputError):
                if (
                    rows := try_rows(connection, query.with_only_columns(patients.c.id, patients.c.record))
                ) is not None:
                    ids = [key for key, record in rows if is_likely_same(patient, decode(Patient, record))]
                    query = select(patients).where(patients.c.id.in_(ids[:100]))
            cards = read_cards(connection, query)
            likely = [card for card in cards if is_likely_same(patient, card.patient)]
            return _count_exams(connection, likely[:100])

    def delete(self, patient_id: str, *, author: str = "") -> list[str]:
        """Delete a patient with every exam and report, and return the exams' ids."""
        with self._database.writing() as connection:
            with suppress(DamagedError):
                read_card(connection, patient_id)
            exam_ids = list(connection.scalars(select(exams.c.id).filter_by(patient_id=patient_id)))
            connection.execute(delete(patients).filter_by(id=patient_id))
            for exam_id in exam_ids:
                Trail(connection, author, patient_id, exam_id).add(Action.EXAM_DELETED)
            Trail(connection, author, patient_id).add(Action.PATIENT_DELETED)
        return exam_ids


def find_or_add(connection: Connection, patient: Patient, author: str) -> str:
    """Return the id of the card that an exam of this patient belongs to, making one if there is none.

    A patient typed in while the server was down joins an existing card only if name, birth date and
    record number are all given and all agree: a second card is a smaller harm than a stranger's exam.
    """
    known = connection.scalar(select(patients.c.id).filter_by(id=patient.id))
    if known is None and patient.name.strip() and patient.birth_date and patient.record_number.strip():
        namesakes = select(patients).filter_by(search_text=make_search_text(patient))
        known = next((row.id for row in sift_rows(connection, patients, namesakes)[0]), None)
    if known is None:
        return _insert(connection, patient, author)
    if (row := find_sound(connection, patients, id=known)) is not None:
        seen = with_checksum(row._asdict() | {"seen_at": datetime.now(UTC)})
        connection.execute(update(patients).filter_by(id=known).values(seen))
    return str(known)


def _insert(connection: Connection, patient: Patient, author: str) -> str:
    patient = replace(patient, id=patient.id or uuid.uuid4().hex)
    connection.execute(insert(patients), _make_row(patient, 1))
    Trail(connection, author, patient.id).add(Action.PATIENT_ADDED)
    return patient.id


def _make_row(patient: Patient, revision: int) -> dict[str, Any]:
    values = {"record": encode(patient), "search_text": Words.clean(make_search_text(patient))}
    return with_checksum(
        values | {"id": Words.clean(patient.id), "revision": revision, "seen_at": datetime.now(UTC)}
    )


def reopen_exams(connection: Connection, patient_id: str, author: str) -> None:
    """Unsign a patient's exams, whose grades may have changed with the card."""
    for exam_id in connection.scalars(select(exams.c.id).filter_by(patient_id=patient_id)).all():
        forget_visit(connection, exam_id)
        with suppress(DamagedError):
            advance(connection, exam_id)
        Trail(connection, author, patient_id, exam_id).add(Action.PATIENT_CHANGED)


def _holds(word: str) -> ColumnElement[bool]:
    return patients.c.search_text.contains(word, autoescape=True)


def _select_candidates(patient: Patient) -> Select[Any]:
    """Narrow the cards down to those that `is_likely_same` could accept."""
    words = [word[:_MOST_LETTERS] for word in name_words(patient) if len(word) > 1][:_MOST_WORDS]
    # The surname comes first in one name or the other.
    clues = [patients.c.search_text.startswith(word, autoescape=True) for word in words]
    clues += [_holds(word) for word in words[:1]]
    if fold(patient.record_number):
        clues.append(_holds(fold(patient.record_number)[:_MOST_LETTERS]))
    if patient.birth_date:
        clues.append(_holds(patient.birth_date.isoformat()))
    return select(patients).where(patients.c.id != patient.id, or_(false(), *clues))


def read_card(connection: Connection, patient_id: str) -> PatientCard:
    """Return a patient's card, or raise `NotFoundError` or `DamagedError`."""
    query = select(patients).filter_by(id=patient_id)
    if cards := read_cards(connection, query):
        return _count_exams(connection, cards)[0]
    if try_rows(connection, query) == []:
        raise NotFoundError(msg("The archive has no patient {id}.", id=patient_id))
    raise damaged_card(patient_id)


def read_cards(connection: Connection, query: Select[Any]) -> list[PatientCard]:
    """Return the cards of a query, uncounted. A damaged one is left out, unless its exams can stand in."""
    rows, damaged = sift_rows(connection, patients, query)
    cards = []
    for row in rows:
        with suppress(InputError):
            cards.append(PatientCard(decode(Patient, row.record), row.revision, 0))
    return cards + [card for patient_id in damaged if (card := _recall_card(connection, patient_id))]


def _recall_card(connection: Connection, patient_id: str) -> PatientCard | None:
    """Return a card that was never changed, from the copy that each of its exams has."""
    entries, damaged = sift_rows(connection, audit, select(audit).filter_by(patient_id=patient_id))
    actions = {entry.action for entry in entries}
    if damaged or Action.PATIENT_ADDED not in actions or Action.PATIENT_CHANGED in actions:
        return None
    theirs = select(exams).filter_by(patient_id=patient_id).order_by(exams.c.taken_at)
    for row in sift_rows(connection, exams, theirs)[0]:
        with suppress(DamagedError):
            return PatientCard(replace(read_outline(connection, row).patient, id=patient_id), 1, 0)
    return None


def _count_exams(connection: Connection, cards: list[PatientCard]) -> list[PatientCard]:
    tally = (
        select(exams.c.patient_id, func.count())
        .where(exams.c.patient_id.in_([card.patient.id for card in cards]))
        .group_by(exams.c.patient_id)
    )
    counts = dict(try_rows(connection, tally) or [])
    return [replace(card, exam_count=counts.get(card.patient.id, 0)) for card in cards]
