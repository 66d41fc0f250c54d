"""Restoring one open archive into another: mending what is damaged, and adding what is missing."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from sqlalchemy import Connection, delete, select

from cardioreflex.archive.checksums import find_sound
from cardioreflex.archive.contents import read_contents
from cardioreflex.archive.copying import NOBODY, copy_card, copy_exam
from cardioreflex.archive.errors import DamagedError
from cardioreflex.archive.exams import continue_exam
from cardioreflex.archive.inspection import Progress, find_sound_card, list_ids
from cardioreflex.archive.ledger import read_ledger
from cardioreflex.archive.mending import Mender
from cardioreflex.archive.outcome import Transfer
from cardioreflex.archive.records import Action
from cardioreflex.archive.revisions import read_row
from cardioreflex.archive.schema import audit, exams, patients
from cardioreflex.archive.trail import Trail, append_entries, walk_trail
from cardioreflex.errors import InputError
from cardioreflex.exam import Patient
from cardioreflex.exam.codec import decode


def merge(source: Connection, target: Connection, author: str, progress: Progress | None) -> Transfer:
    """Bring a source into the target's open transaction. Nothing sound is replaced."""
    mender, theirs, ours = Mender(source, target, author), read_ledger(source), read_ledger(target)
    if mends_trail := bool(ours.breaks):
        mender.mend_trail()
        ours = read_ledger(target)
    held_cards = list_ids(target, patients) | ours.expected_cards
    held_exams = list_ids(target, exams) | ours.expected_exams
    erased = ours.deleted - held_cards - held_exams
    owners = {row.id: row.patient_id for row in source.execute(select(exams.c.id, exams.c.patient_id))}
    deleted = {key for key, owner in owners.items() if erased & {key, owner}} - held_exams
    cards = list_ids(source, patients) - erased - {NOBODY}
    new_cards, new_exams = cards - held_cards, owners.keys() - held_exams - deleted

    # An exam that was filed in both, from memory and from its journal, got a new card in each.
    twice_filed = {owners[key] for key in held_exams & owners.keys() if _awaits_rest(source, target, key)}
    new_cards -= twice_filed - {owners[key] for key in new_exams}
    differing: set[str] = set()
    append_entries(
        target,
        _walk_news(
            source, target, (cards - new_cards) | held_cards | held_exams | erased | deleted, differing
        ),
    )
    for key in sorted(new_cards):
        copy_card(source, target, key)
    mended = {key: mender.mend_card(key) for key in sorted(cards & held_cards)}
    continued = set()
    for done, key in enumerate((key for key in owners if key not in deleted), 1):
        if key in new_exams:
            copy_exam(source, target, key, theirs.owners.get(key, NOBODY))
        else:
            mended[key] = mender.mend_exam(key, ours.owners.get(key))
            continued |= {key} if _continue(source, target, key, author) else set()
        if progress is not None:
            progress(done / len(owners))
    target.execute(
        delete(patients).filter_by(id=NOBODY).where(patients.c.id.not_in(select(exams.c.patient_id)))
    )
    if new_cards or new_exams:
        Trail(target, author, "").add(Action.RESTORED, str(len(new_exams)))
    left = (held_exams & owners.keys()) - continued - {key for key, action in mended.items() if action}
    return Transfer(
        len(new_cards),
        len(new_exams) + len(continued),
        len(left),
        tuple(sorted(differing & left)),
        len(deleted),
        mended=tuple(key for key, action in mended.items() if action is Action.MENDED),
        set_back=tuple(key for key, action in mended.items() if action is Action.SET_BACK),
        set_back_names=tuple(
            decode(Patient, card.record).name
            for key, action in mended.items()
            if action is Action.SET_BACK and (card := find_sound_card(target, key))
        ),
        trail_breaks=theirs.breaks,
        mended_trail=mends_trail,
    )


def _awaits_rest(source: Connection, target: Connection, exam_id: str) -> bool:
    """Tell an interrupted exam whose whole the source has, because a full disk sent it to another folder."""
    ours = find_sound(target, exams, id=exam_id)
    theirs = find_sound(source, exams, id=exam_id) if ours and ours.interrupted else None
    return theirs is not None and not theirs.interrupted


def _continue(source: Connection, target: Connection, exam_id: str, author: str) -> bool:
    with suppress(DamagedError, InputError):
        if _awaits_rest(source, target, exam_id):
            ours, theirs = read_row(target, exam_id), read_row(source, exam_id)
            return theirs.duration_s > ours.duration_s and continue_exam(
                target, ours, read_contents(source, theirs), False, author
            )
    return False


def _walk_news(
    source: Connection, target: Connection, untouched: set[str], differing: set[str]
) -> Iterator[Any]:
    """Give the entries that the target lacks, but not those about what is not copied; collect those ids."""
    held = set(target.scalars(select(audit.c.id)))
    for entry in walk_trail(source):
        if entry.id in held:
            continue
        subject = entry.exam_id or entry.patient_id
        if subject not in untouched:
            yield entry._mapping
        elif entry.action != Action.EXPORTED:
            differing.add(subject)
