"""Mending damaged cards, exams and the audit trail from a backup. Only damaged parts are replaced."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, Row, Table, delete, insert, select, update

from cardioreflex.archive.checksums import (
    digest_part,
    digest_pdf,
    find_sound,
    has_sound_pdf,
    try_rows,
    walk_part,
    with_checksum,
)
from cardioreflex.archive.contents import replace_patient
from cardioreflex.archive.copying import copy_card, copy_part, hold_place, put_row
from cardioreflex.archive.inspection import find_sound_card, list_damaged_parts
from cardioreflex.archive.patients import reopen_exams
from cardioreflex.archive.records import Action
from cardioreflex.archive.revisions import advance, forget_visit, seal
from cardioreflex.archive.schema import audit, contents, edits, exams, reports, signals, visits
from cardioreflex.archive.trail import Trail, append_entries, read_head, walk_trail, write_head
from cardioreflex.exam import Patient
from cardioreflex.exam.codec import decode

_RECORDING = [contents, signals, edits]
_NO_CHANGE = (Action.EXPORTED.value, Action.MENDED.value)
# A higher number is itself damage.
_MOST_VERSIONS = 100


class Mender:
    """Each method returns `MENDED`, `SET_BACK` if later changes were lost, or None if it changed nothing."""

    def __init__(self, source: Connection, target: Connection, author: str) -> None:
        self._source, self._target, self._author = source, target, author

    def mend_card(self, patient_id: str) -> Action | None:
        if find_sound_card(self._target, patient_id) or not find_sound_card(self._source, patient_id):
            return None
        copy_card(self._source, self._target, patient_id)
        is_behind = self._is_behind(patient_id=patient_id, action=Action.PATIENT_CHANGED.value)
        if is_behind:
            reopen_exams(self._target, patient_id, self._author)
        return self._note(is_behind, patient_id)

    def mend_exam(self, exam_id: str, owner: str | None) -> Action | None:
        """`owner` is the exam's patient by the archive's trail, which serves if the exam's row is lost."""
        source, target = self._source, self._target
        ours, theirs = (find_sound(each, exams, id=exam_id) for each in (target, source))
        if theirs is None:
            return None
        row = ours or theirs
        damaged = list_damaged_parts(target, row)
        if ours and not damaged:
            return None
        owner = ours.patient_id if ours else owner or theirs.patient_id
        unusable = list_damaged_parts(source, theirs)
        differing = {
            part for part in _RECORDING if ours and ours.digests[part.name] != theirs.digests[part.name]
        }
        if {contents, signals} <= differing and {contents, signals} & set(damaged):
            # It was continued or given its file since, and the marks and edits fit only their own signal.
            if set(_RECORDING) & set(unusable):
                return None
            ours, damaged = None, list({*damaged, *_RECORDING})
        taken = [part for part in damaged if part not in unusable]
        has_new_pdfs = False
        if reports in damaged and digest_part(target, exam_id, reports) == row.digests[reports.name]:
            # Only PDFs are damaged. One that this backup lacks stays, for a later backup to mend.
            has_new_pdfs, taken = self._take_pdfs(exam_id), [part for part in taken if part is not reports]
        if ours and not (taken or has_new_pdfs):
            return None
        hold_place(target, exam_id, owner)
        is_behind = self._take(theirs, taken, ours, owner, row)
        return self._note(is_behind, owner, exam_id)

    def mend_trail(self) -> None:
        """Fill the chain's gaps from the backup, chain it anew, and note how many gaps are left."""
        ours = list(walk_trail(self._target))
        held, chain, gaps, last = {entry.id for entry in ours}, [], 0, ""
        following = {entry.previous: entry for entry in walk_trail(self._source) if entry.id not in held}
        for entry in (*ours, None):
            wanted = entry.previous if entry else read_head(self._target)
            while last != wanted and last in following:
                chain.append(following.pop(last))
                last = chain[-1].checksum
            gaps += last != wanted
            if entry is not None:
                chain.append(entry)
                last = entry.checksum
        self._target.execute(delete(audit))
        write_head(self._target, "")
        append_entries(self._target, (entry._mapping for entry in chain))
        Trail(self._target, self._author, "").add(Action.TRAIL_MENDED, str(gaps))

    def _take(
        self, theirs: Row[Any], parts: list[Table], ours: Row[Any] | None, owner: str, before: Any
    ) -> bool:
        """Take parts, and the exam's own row unless `ours` stands. Say whether anything later was lost."""
        source, target, exam_id = self._source, self._target, theirs.id
        if ours is None:
            # Parts that are not taken keep the digests by which they were found whole.
            kept = {"digests": before.digests, "revision": before.revision, "patient_id": owner}
            put_row(target, exams, with_checksum(theirs._asdict() | kept))
        for part in parts:
            if part is reports:
                self._take_reports(exam_id)
            elif part is not visits:
                target.execute(delete(part).filter_by(exam_id=exam_id))
                copy_part(source, target, exam_id, part)
        row = seal(target, exam_id, *(part for part in parts if part is not visits))
        if contents in parts and owner != theirs.patient_id and (card := find_sound_card(target, owner)):
            replace_patient(target, row, decode(Patient, card.record))
            row = seal(target, exam_id, contents)
        is_behind = row.digests != before.digests or (ours is None and self._is_behind(exam_id=exam_id))
        if is_behind or visits in parts:
            forget_visit(target, exam_id)
        if is_behind:
            advance(target, exam_id, **({"voided": theirs.voided} if edits in parts else {}))
        elif (
            not try_rows(target, select(visits).filter_by(exam_id=exam_id))
            and row.revision == theirs.revision
        ):
            copy_part(source, target, exam_id, visits)
        return is_behind

    def _take_pdfs(self, exam_id: str) -> bool:
        taken = False
        for ours in walk_part(self._target, exam_id, reports):
            if ours is not None and not has_sound_pdf(ours):
                key = {"exam_id": exam_id, "version": ours.version, "sha256": ours.sha256}
                for theirs in filter(
                    has_sound_pdf, try_rows(self._source, select(reports).filter_by(**key)) or []
                ):
                    self._target.execute(update(reports).filter_by(**key).values(pdf=theirs.pdf))
                    taken = True
        return taken

    def _take_reports(self, exam_id: str) -> None:
        """Take the backup's versions and keep the later ones. An empty one stands for any lost between."""
        versions = {
            row.version: row._asdict()
            for connection in (self._target, self._source)
            for row in walk_part(connection, exam_id, reports)
            if row
            and has_sound_pdf(row)
            and isinstance(row.version, int)
            and 0 < row.version < _MOST_VERSIONS
        }
        lost = {"exam_id": exam_id, "physician": "?", "signed_at": datetime.now(UTC), "lang": "en"}
        lost |= {"sha256": digest_pdf(b""), "pdf": b""}
        self._target.execute(delete(reports).filter_by(exam_id=exam_id))
        for version in range(1, max(versions, default=0) + 1):
            self._target.execute(insert(reports), versions.get(version) or lost | {"version": version})

    def _is_behind(self, **about: str) -> bool:
        """Tell whether the archive's trail has changes that the backup's lacks."""
        query = select(audit.c.id).filter_by(**about).where(audit.c.action.not_in(_NO_CHANGE))
        return bool(set(self._target.scalars(query)) - set(self._source.scalars(query)))

    def _note(self, is_behind: bool, patient_id: str, exam_id: str = "") -> Action:
        action = Action.SET_BACK if is_behind else Action.MENDED
        Trail(self._target, self._author, patient_id, exam_id).add(action)
        return action
