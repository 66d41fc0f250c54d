"""Whether a manoeuvre was performed, and how that is known."""

from dataclasses import dataclass
from enum import StrEnum

from cardioreflex.analysis.qrs_shape import Series
from cardioreflex.i18n import Message, Wording, msg, pmsg


class Performed(StrEnum):
    """What the evidence says of a manoeuvre at its mark."""

    CONFIRMED = "confirmed"
    UNCONFIRMED = "unconfirmed"
    CONTRADICTED = "contradicted"


class Source(StrEnum):
    """Where evidence comes from."""

    MOUTH_PRESSURE = "mouth_pressure"
    RESPIRATION = "respiration"
    BLOOD_PRESSURE = "blood_pressure"
    QRS = "qrs"
    RHYTHM = "rhythm"
    MARKS = "marks"
    OPERATOR = "operator"
    PHYSICIAN = "physician"


PERFORMED_NAMES: dict[Performed, Message] = {
    Performed.CONFIRMED: pmsg("manoeuvre", "confirmed"),
    Performed.UNCONFIRMED: pmsg("manoeuvre", "not confirmed"),
    Performed.CONTRADICTED: pmsg("manoeuvre", "not performed as marked"),
}
SOURCE_NAMES: dict[Source, Message] = {
    Source.MOUTH_PRESSURE: pmsg("evidence", "by mouth pressure"),
    Source.RESPIRATION: pmsg("evidence", "by the respiration channel"),
    Source.BLOOD_PRESSURE: pmsg("evidence", "by continuous blood pressure"),
    Source.QRS: pmsg("evidence", "by the QRS complexes"),
    Source.RHYTHM: pmsg("evidence", "by the heart rhythm"),
    Source.MARKS: pmsg("evidence", "by the marks"),
    Source.OPERATOR: pmsg("evidence", "by the operator"),
    Source.PHYSICIAN: pmsg("evidence", "by the physician"),
}


@dataclass(frozen=True, eq=False)
class Evidence:
    """A verdict on one manoeuvre.

    Attributes
    ----------
    detail
        What was seen, as a sentence.
    advice
        What to tell the patient before another attempt.
    better_s
        Where the evidence puts the start and, if it shows one, the end, when the marks are elsewhere.
    held
        A strain's median mouth pressure in mmHg, and for how many seconds it was high enough.
    """

    performed: Performed = Performed.UNCONFIRMED
    source: Source | None = None
    detail: Wording | None = None
    advice: Wording | None = None
    better_s: tuple[float, ...] = ()
    held: tuple[float, float] | None = None
    trace: tuple[Source, Series] | None = None

    @property
    def verdict(self) -> Wording:
        """A few words, such as "confirmed by the QRS complexes"."""
        name = PERFORMED_NAMES[self.performed]
        if self.source is None or self.performed is not Performed.CONFIRMED:
            return name
        return msg("{verdict} {source}", verdict=name, source=SOURCE_NAMES[self.source])

    @property
    def summary(self) -> Wording:
        """The verdict and what was seen, as sentences."""
        verdict = msg("Manoeuvre {verdict}.", verdict=self.verdict)
        return msg("{first} {second}", first=verdict, second=self.detail) if self.detail else verdict
