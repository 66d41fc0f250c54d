"""An index: a value with its grades and the beats it came from, or the reason that there is none."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple

from cardioreflex.analysis.catalogue import CATALOGUE, Entry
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


def grade_severity(grade: Grade) -> Literal[0, 1, 2]:
    """Say how much a grade should stand out: not at all, a little, or strongly."""
    if grade in (Grade.NORMAL, Grade.WITHIN, Grade.BALANCED):
        return 0
    strong = (Grade.ABNORMAL, Grade.FAR_BELOW, Grade.FAR_ABOVE, Grade.INVERTED, Grade.PARADOXICAL)
    return 2 if grade in strong else 1


class Band(NamedTuple):
    """A range of an index's scale, for drawing. An open end is None."""

    grade: Grade
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Rating:
    """What one norm set says of an index.

    `normal` and `abnormal` are the limits as printed ("> 1.35", "32–90"), and `bands` the whole scale in
    ascending order; a withheld index has them too. Where the set has no limit, `reason` says why.
    """

    norm_set: str
    grade: Grade | None = None
    normal: Wording | None = None
    abnormal: Wording | None = None
    bands: tuple[Band, ...] = ()
    source: Wording | None = None
    reason: Wording | None = None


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
    value that is normal in size but not in kind.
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
