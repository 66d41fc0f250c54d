"""Exams as a list shows them, the damaged ones too."""

from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, Row, Select, select

from cardioreflex.archive.checksums import sift_rows, try_rows
from cardioreflex.archive.patients import read_cards
from cardioreflex.archive.records import Action, ExamSummary, Status
from cardioreflex.archive.revisions import status_of
from cardioreflex.archive.schema import audit, conclusions, exams, patients
from cardioreflex.exam import Origin, Patient
from cardioreflex.exam.codec import decode
from cardioreflex.exam.stage import Assessment
from cardioreflex.i18n import Text

# Well under what either database allows a statement's parameters.
_IDS_AT_ONCE = 500


def list_summaries(connection: Connection, query: Select[Any]) -> tuple[list[ExamSummary], list[ExamSummary]]:
    """Return the exams of a query whose row and card are sound, and then the others."""
    rows, damaged = sift_rows(connection, exams, query)
    sound = []
    for start in range(0, len(rows), _IDS_AT_ONCE):
        some = rows[start : start + _IDS_AT_ONCE]
        theirs = select(patients).where(patients.c.id.in_({row.patient_id for row in some}))
        cards = {card.patient.id: card.patient for card in read_cards(connection, theirs)}
        texts = select(conclusions.c.exam_id, conclusions.c.text.is_not(None)).order_by(
            conclusions.c.revision
        )
        texts = texts.where(conclusions.c.exam_id.in_([row.id for row in some]))
        has_text = dict(try_rows(connection, texts) or [])
        for row in some:
            if row.patient_id in cards:
                sound.append(_summarize(row, cards[row.patient_id], has_text.get(row.id, False)))
            else:
                damaged.append(row.id)
    return sound, [_summarize_damaged(connection, exam_id) for exam_id in damaged]


def _summarize(row: Row[Any], patient: Patient, has_own_conclusion: bool) -> ExamSummary:
    return ExamSummary(
        row.id,
        patient,
        status_of(row),
        row.taken_at,
        row.duration_s,
        row.protocol_id,
        decode(Text, row.protocol_title),
        Origin(row.origin),
        row.has_signal,
        decode(Assessment, row.assessment) if row.assessment else None,
        has_own_conclusion,
        row.reference,
    )


def _summarize_damaged(connection: Connection, exam_id: str) -> ExamSummary:
    patient, filed_at = Patient(), datetime.now(UTC).astimezone()
    query = select(audit).filter_by(exam_id=exam_id).order_by(audit.c.number)
    for entry in sift_rows(connection, audit, query)[0]:
        if entry.action in (Action.EXAM_FILED, Action.EXAM_MOVED_IN):
            patient = Patient(id=entry.patient_id)
            filed_at = min(filed_at, entry.at)
    with suppress(IndexError):
        patient = read_cards(connection, select(patients).filter_by(id=patient.id))[0].patient
    return ExamSummary(
        str(exam_id), patient, Status.DAMAGED, filed_at, 0.0, "", Text("—", "—"), Origin.FILE, False
    )
