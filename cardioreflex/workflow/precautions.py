"""What a patient's card remembers for the next exam: contraindications, symptoms and stops."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from cardioreflex.archive import Archive, ExamSummary, Status
from cardioreflex.archive.errors import DamagedError
from cardioreflex.exam import Patient
from cardioreflex.exam.events import GRAVE_SYMPTOMS, MarkCode
from cardioreflex.exam.incidents import Event, list_events
from cardioreflex.exam.recording import ORIGIN_WARNINGS
from cardioreflex.i18n import Text, Wording, format_date, msg, to_text
from cardioreflex.protocols.model import VAGAL_ACTIVITIES, ReflexTest

EARLIER_STOP = to_text(msg("An earlier exam was stopped for safety"))

_RECENT = timedelta(hours=24)
_VAGAL_STOPS = (MarkCode.ASYSTOLE, MarkCode.VAGAL_HYPOTENSION)
_VAGAL_TESTS = ("ashner", "carotid", "carotid_massage")


@dataclass(frozen=True)
class Precautions:
    """`events` are those of earlier exams, the latest exam first."""

    contraindications: tuple[Text, ...] = ()
    events: tuple[tuple[ExamSummary, Event], ...] = ()
    has_damaged_exam: bool = False

    def bars(self, test: ReflexTest) -> bool:
        """Say whether an earlier stop leaves a test to a physician. A new exam is no way round a stop."""
        is_vagal = any(phase.activity in VAGAL_ACTIVITIES for phase in test.phases)
        provokes = any(phase.manoeuvre for phase in test.phases)
        for exam, event in self.events:
            # The resting pressure is simply measured again.
            if event.code is MarkCode.RESTING_HYPERTENSION or not (
                event.stopped or event.code in GRAVE_SYMPTOMS
            ):
                continue
            was_vagal = event.code in _VAGAL_STOPS or event.mark.test in _VAGAL_TESTS
            is_open = (
                not event.physician and datetime.now().astimezone() - exam.taken_at.astimezone() < _RECENT
            )
            if provokes and (is_open or event.mark.test == test.id or (is_vagal and was_vagal)):
                return True
        return False

    @property
    def sentences(self) -> list[Wording]:
        by_exam: dict[str, tuple[ExamSummary, list[Wording]]] = {}
        for exam, event in self.events:
            names = by_exam.setdefault(exam.id, (exam, []))[1]
            names += [event.name] * (event.name not in names)
        said: list[Wording] = [
            msg(
                "{date}, {protocol}: {events}.",
                date=format_date(exam.taken_at.date()),
                protocol=exam.protocol_title,
                events=names,
            )
            for exam, names in by_exam.values()
        ]
        if self.has_damaged_exam:
            said.append(msg("An earlier exam is damaged. Ask about fainting and pauses in past tests."))
        known = msg("Contraindications: {items}.", items=list(self.contraindications))
        return [known, *said] if self.contraindications else said


def recall(archive: Archive, patient_id: str, *, practice: bool = False) -> Precautions:
    """Read the card, and the earlier exams too: those of release 0.1.0 wrote nothing on it."""
    patient = archive.patients.get(patient_id).patient
    ticked, events, has_damaged = list(patient.contraindications), [], False
    for exam in archive.exams.summaries(patient_id):
        if exam.status is not Status.VOIDED and (practice or exam.origin not in ORIGIN_WARNINGS):
            try:
                checklist, marks = archive.exams.history(exam.id)
            except DamagedError:
                has_damaged = True
                continue
            ticked += [
                item
                for one in checklist.clearances
                for item in one.present
                if item not in (*patient.cleared, EARLIER_STOP)
            ]
            events += [(exam, event) for event in list_events(marks)]
    return Precautions(tuple(dict.fromkeys(ticked)), tuple(events), has_damaged)


def remember(archive: Archive, patient_id: str, present: Collection[Text], author: str) -> Patient:
    """Write contraindications on the card. It is done before the exam, which they may rule out."""
    card = archive.patients.get(patient_id)
    patient = replace(
        card.patient,
        contraindications=tuple(dict.fromkeys((*card.patient.contraindications, *present))),
        cleared=tuple(item for item in card.patient.cleared if item not in present),
    )
    return archive.patients.update(patient, card.revision, author=author).patient


def clear(archive: Archive, patient_id: str, item: Text, physician: str) -> None:
    """Take a contraindication off the card. The audit trail names the physician."""
    card = archive.patients.get(patient_id)
    patient = replace(
        card.patient,
        contraindications=tuple(one for one in card.patient.contraindications if one != item),
        cleared=tuple(dict.fromkeys((*card.patient.cleared, item))),
    )
    archive.patients.update(patient, card.revision, author=physician)
