"""Whether a file seems to be of the patient, and of the day, that it is being filed under."""

import re
from datetime import datetime
from difflib import SequenceMatcher

from cardioreflex.exam import Patient
from cardioreflex.formats.export.edf import to_ascii
from cardioreflex.formats.imported import Imported
from cardioreflex.i18n import Message, format_date, msg

# Recorders spell a name in Latin letters in many ways: ELKINA, YOLKINA.
_SAME_WORD = 0.75


def doubt_identity(imported: Imported, patient: Patient, started_at: datetime | None = None) -> list[Message]:
    """Return a warning if the header names someone else, and one if it has another day than `started_at`."""
    doubts = []
    theirs, ours = _words(imported.patient_name), _words(patient.name)
    # A patronymic reads like another's surname, so the card's first word must be in a full name too.
    if not (_holds(*sorted((theirs, ours), key=len)) and (len(theirs) < 2 or _holds(ours[:1], theirs))):
        doubts.append(msg("The file names another patient: {name}.", name=imported.patient_name))
    if started_at and imported.started_at and imported.started_at.date() != started_at.date():
        doubts.append(
            msg("The file was recorded on another day: {date}.", date=format_date(imported.started_at.date()))
        )
    return doubts


def _words(name: str) -> list[str]:
    return re.findall("[A-Z]{3,}", to_ascii(name))


def _holds(words: list[str], name: list[str]) -> bool:
    return all(
        any(SequenceMatcher(None, one, other).ratio() >= _SAME_WORD for other in name) for one in words
    )
