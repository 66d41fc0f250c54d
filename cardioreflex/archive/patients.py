"""Patients: their cards, the search, and deletion on request."""

import uuid
from dataclasses import fields, replace
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Row,
    Select,
    delete,
    false,
    func,
    insert,
    or_,
    select,
    update,
)

from cardioreflex.archive.database import Database
from cardioreflex.archive.errors import ConflictError, NotFoundError
from cardioreflex.archive.records import Action, PatientCard
from cardioreflex.archive.schema import exams, patients, visits
from cardioreflex.archive.search import fold, is_likely_same, make_search_text, name_words
from cardioreflex.archive.trail import Trail, find_entries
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
                last = find_entries(connection, patient.id)
                change = next((e for e in reversed(last) if e.action is Action.PATIENT_CHANGED), last[-1])
                raise ConflictError(
                    msg(
                        "{author} changed this patient's details at {time}; open them again to see how.",
                        author=change.author,
                        time=change.at,
                    )
                )
            changed = [
                field.name
                for field in fields(Patient)
                if getattr(patient, field.name) != getattr(card.patient, field.name)
            ]
            if not changed:
                return card
            connection.execute(
                update(patients).filter_by(id=patient.id).values(revision=revision + 1, **_columns(patient))
            )
            Trail(connection, author, patient.id).add(Action.PATIENT_CHANGED, ", ".join(changed))
            if {"birth_date", "sex"} & set(changed):
                _reopen_exams(connection, patient.id, author)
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
            return _make_cards(connection, list(connection.execute(query.limit(limit))))

    def find_duplicates(self, patient: Patient) -> list[PatientCard]:
        """Return the other cards that may be the same person."""
        with self._database.reading() as connection:
            rows = connection.execute(_select_candidates(patient))
            likely = [row for row in rows if is_likely_same(patient, decode(Patient, row.record))]
            return _make_cards(connection, likely[:100])

    def delete(self, patient_id: str, *, author: str = "") -> list[str]:
        """Delete a patient with every exam and report, and return the exams' ids."""
        with self._database.writing() as connection:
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
        known = connection.scalar(select(patients.c.id).filter_by(search_text=make_search_text(patient)))
    if known is None:
        return _insert(connection, patient, author)
    connection.execute(update(patients).filter_by(id=known).values(seen_at=datetime.now(UTC)))
    return str(known)


def _insert(connection: Connection, patient: Patient, author: str) -> str:
    patient = replace(patient, id=patient.id or uuid.uuid4().hex)
    connection.execute(insert(patients).values(id=patient.id, revision=1, **_columns(patient)))
    Trail(connection, author, patient.id).add(Action.PATIENT_ADDED)
    return patient.id


def _columns(patient: Patient) -> dict[str, Any]:
    return {"record": encode(patient), "search_text": make_search_text(patient), "seen_at": datetime.now(UTC)}


def _reopen_exams(connection: Connection, patient_id: str, author: str) -> None:
    theirs = select(exams.c.id).filter_by(patient_id=patient_id)
    connection.execute(delete(visits).where(visits.c.exam_id.in_(theirs)))
    connection.execute(
        update(exams).filter_by(patient_id=patient_id).values(revision=exams.c.revision + 1, signed=False)
    )
    for exam_id in connection.scalars(theirs).all():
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
    """Return a patient's card, or raise `NotFoundError`."""
    row = connection.execute(select(patients).filter_by(id=patient_id)).first()
    if row is None:
        raise NotFoundError(msg("The archive has no patient {id}.", id=patient_id))
    return _make_cards(connection, [row])[0]


def _make_cards(connection: Connection, rows: list[Row[Any]]) -> list[PatientCard]:
    tally = (
        select(exams.c.patient_id, func.count())
        .where(exams.c.patient_id.in_([row.id for row in rows]))
        .group_by(exams.c.patient_id)
    )
    counts = dict(connection.execute(tally).all())
    return [PatientCard(decode(Patient, row.record), row.revision, counts.get(row.id, 0)) for row in rows]
