"""An index: a value with its grades and the beats it came from, or the reason that there is none."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple

from cardioreflex.analysis.catalogue import CATALOGUE, Entry
from cardioreflex.analysis.evidence import Evidence, Performed
from cardioreflex.i18n import Language, Message, Wording, msg, pmsg

UNDEFINED = msg("It is not defined for these intervals.")
TOO_FEW = msg("There are too few NN intervals.")
CONSTANT = msg("The intervals do not vary.")


class Grade(StrEnum):
    """Where a printed value lies against its limits."""

    NORMAL = "normal"
    BORDERLINE = "borderline"
    ABNORMAL = "abnormal"
    WITHIN = "within"
    BELOW = "below"
    ABOVE = "above"
    FAR_BELOW = "far_below"
    FAR_ABOVE = "far_above"
    REDUCED = "reduced"
    EXCESSIVE = "excessive"
    INVERTED = "inverted"
    PARADOXICAL = "paradoxical"
    BALANCED = "balanced"
    SYMPATHETIC = "sympathetic"
    PARASYMPATHETIC = "parasympathetic"
    MARKED_SYMPATHETIC = "marked_sympathetic"
    MARKED_PARASYMPATHETIC = "marked_parasympathetic"


GRADE_NAMES: dict[Grade, Message] = {
    Grade.NORMAL: pmsg("grade", "normal"),
    Grade.BORDERLINE: pmsg("grade", "borderline"),
    Grade.ABNORMAL: pmsg("grade", "abnormal"),
    Grade.WITHIN: pmsg("grade", "within range"),
    Grade.BELOW: pmsg("grade", "below"),
    Grade.ABOVE: pmsg("grade", "above"),
    Grade.FAR_BELOW: pmsg("grade", "far below"),
    Grade.FAR_ABOVE: pmsg("grade", "far above"),
    Grade.REDUCED: pmsg("grade", "reduced"),
    Grade.EXCESSIVE: pmsg("grade", "excessive"),
    Grade.INVERTED: pmsg("grade", "inverted"),
    Grade.PARADOXICAL: pmsg("grade", "paradoxical"),
    Grade.BALANCED: pmsg("grade", "balanced"),
    Grade.SYMPATHETIC: pmsg("grade", "sympathetic"),
    Grade.PARASYMPATHETIC: pmsg("grade", "parasympathetic"),
    Grade.MARKED_SYMPATHETIC: pmsg("grade", "markedly sympathetic"),
    Grade.MARKED_PARASYMPATHETIC: pmsg("grade", "markedly parasympathetic"),
}


USUAL_GRADES = (Grade.NORMAL, Grade.WITHIN, Grade.BALANCED)
# Only these say that a test is passed or failed. All others describe, and never enter the stage.
DIAGNOSTIC_GRADES = (Grade.NORMAL, Grade.BORDERLINE, Grade.ABNORMAL)
_OUT_OF_THE_ORDINARY = (
    Grade.BORDERLINE,
    Grade.FAR_BELOW,
    Grade.FAR_ABOVE,
    Grade.REDUCED,
    Grade.EXCESSIVE,
    Grade.INVERTED,
    Grade.PARADOXICAL,
)


def grade_severity(grade: Grade) -> Literal[0, 1, 2] | None:
    """Say how a grade stands out: as good, a little or strongly; or None for a plain description.

    Many healthy people lie outside a descriptive range, so that alone draws no colour.
    """
    if grade in USUAL_GRADES:
        return 0
    return 2 if grade is Grade.ABNORMAL else 1 if grade in _OUT_OF_THE_ORDINARY else None


class Band(NamedTuple):
    """A range of an index's scale, for drawing. An open end is None."""

    grade: Grade
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Rating:
    """What one norm set says of an index.

    `normal` and `abnormal` are the limits as printed ("> 1.35", "32–90"), and `bands` the whole scale in
    ascending order; a withheld index has them too. Where there is no grade, `reason` says why.
    `disclosure` must be printed with these limits, and without `stages` they give no stage at this age.
    """

    norm_set: str
    grade: Grade | None = None
    normal: Wording | None = None
    abnormal: Wording | None = None
    bands: tuple[Band, ...] = ()
    source: Wording | None = None
    reason: Wording | None = None
    disclosure: Wording | None = None
    stages: bool = True


class ChosenInterval(NamedTuple):
    """An interval that entered a ratio."""

    role: Literal["shortest", "longest"]
    end_s: float
    rr_ms: float


@dataclass(frozen=True)
class Index:
    """A value, or None and the reason.

    `ratings` has the chosen norm set first. `window_s` is the range it was measured on, and `remarks`
    are facts to show beside it, while `cautions` cast doubt on it. `instead_of_normal` is the grade of a
    value that is normal in size but not in kind. `ungraded` says why a value is shown but not graded, and
    `left_out` that the physician has left it out of the stage. `evidence` says whether the manoeuvre behind
    it was performed.
    """

    key: str
    value: float | None
    reason: Wording | None = None
    cautions: tuple[Wording, ...] = ()
    remarks: tuple[Wording, ...] = ()
    intervals: tuple[ChosenInterval, ...] = ()
    window_s: tuple[float, float] | None = None
    ratings: tuple[Rating, ...] = ()
    instead_of_normal: Grade | None = None
    ungraded: Wording | None = None
    left_out: bool = False
    evidence: Evidence | None = None

    def __post_init__(self) -> None:
        if self.key not in CATALOGUE:
            raise LookupError(f"The index {self.key!r} is not declared in analysis/catalogue")
        if self.value is None:
            return
        finite = math.isfinite(self.value)
        object.__setattr__(self, "value", float(self.value) if finite else None)
        if not finite:
            object.__setattr__(self, "reason", UNDEFINED)

    @property
    def entry(self) -> Entry:
        return CATALOGUE[self.key]

    @property
    def grade(self) -> Grade | None:
        """The grade by the chosen norm set."""
        return self.ratings[0].grade if self.ratings else None

    @property
    def performed(self) -> Performed | None:
        return self.evidence.performed if self.evidence else None

    @property
    def in_doubt(self) -> bool:
        """Whether it has a caution other than the one that every unconfirmed manoeuvre gives."""
        return len(self.cautions) > (self.performed is Performed.UNCONFIRMED)

    def rating(self, norm_set: str) -> Rating | None:
        return next((rating for rating in self.ratings if rating.norm_set == norm_set), None)

    @property
    def printed(self) -> float | None:
        """The value as it is printed, which is what grades and flags go by."""
        return None if self.value is None else self.entry.round(self.value)

    def format(self, lang: Language | None = None) -> str:
        """Return the figure as it is printed, or a dash."""
        return "—" if self.value is None else self.entry.format(self.value, lang)


def withhold(key: str, reason: Wording) -> Index:
    """Make an index that has no value."""
    return Index(key, None, reason)


def advise(cause: Wording, advice: Wording) -> Message:
    """Make a reason that also tells the operator what to do."""
    return msg("{cause} {advice}", cause=cause, advice=advice)


def without_advice(reason: Wording) -> Wording:
    """Return a reason as it should stand in a signed report."""
    return reason.params["cause"] if isinstance(reason, Message) and "advice" in reason.params else reason


def too_short(needed_s: float, length_s: float) -> Message:
    """Say that a range is shorter than an index needs."""
    return msg(
        "It needs {needed:.0f} s of steady record; there are {length:.0f} s.",
        needed=needed_s,
        length=length_s,
    )


def complete(keys: Iterable[str], found: Iterable[Index], reason: Wording = TOO_FEW) -> dict[str, Index]:
    """Return an index for every key, withholding those that were not found."""
    by_key = {index.key: index for index in found}
    return {key: by_key.get(key) or withhold(key, reason) for key in keys}


def ratio(key: str, numerator: float, denominator: float) -> Index:
    """Divide, unless the divisor is no more than rounding error."""
    if denominator < 1e-3:
        return withhold(key, UNDEFINED)
    return Index(key, numerator / denominator)
