"""Who is examined, and what was checked beforehand."""

import re
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from textwrap import shorten
from typing import Literal

from cardioreflex.i18n import Message, Text, Wording, msg

Sex = Literal["m", "f"]
Diabetes = Literal["none", "type_1", "type_2", "other"]

# The letterhead prints the whole list.
_QUOTED_CHARS = 120
_NO_MEDICATION = re.compile(
    r"\W*(0|no|none|nil|n/?a|no medications?|нет|отрицает|не (принимает|получает)|без терапии)?\W*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Patient:
    """A patient. `age_years` stands in where there is no birth date; `id` is the archive's, once filed.

    The card remembers `contraindications` until they are `cleared`.
    """

    name: str = ""
    birth_date: date | None = None
    age_years: int | None = None
    sex: Sex | None = None
    record_number: str = ""
    diabetes: Diabetes | None = None
    diabetes_since: int | None = None
    medication: str = ""
    id: str = ""
    contraindications: tuple[Text, ...] = ()
    cleared: tuple[Text, ...] = ()

    @property
    def takes_medication(self) -> bool:
        """Whether the card names any. People also fill the field in with a dash or a "none"."""
        return not _NO_MEDICATION.fullmatch(self.medication)

    def age_on(self, day: date) -> int | None:
        """Return the age in completed years."""
        born = self.birth_date
        if born is None:
            return self.age_years
        return day.year - born.year - ((day.month, day.day) < (born.month, born.day))


class Confounder(StrEnum):
    """Something that changes autonomic responses on the day."""

    MEAL = "meal"
    CAFFEINE = "caffeine"
    NICOTINE = "nicotine"
    EXERCISE = "exercise"
    HYPOGLYCAEMIA = "hypoglycaemia"
    MEDICATION = "medication"
    PACEMAKER = "pacemaker"


CONFOUNDER_NAMES: dict[Confounder, Message] = {
    Confounder.MEAL: msg("a meal within 2 hours"),
    Confounder.CAFFEINE: msg("caffeine"),
    Confounder.NICOTINE: msg("nicotine"),
    Confounder.EXERCISE: msg("recent exercise"),
    Confounder.HYPOGLYCAEMIA: msg("recent hypoglycaemia"),
    Confounder.MEDICATION: msg("medication"),
    Confounder.PACEMAKER: msg("a pacemaker"),
}
SEX_NAMES: dict[Sex, Message] = {"m": msg("male"), "f": msg("female")}
DIABETES_NAMES: dict[Diabetes, Message] = {
    "none": msg("no diabetes"),
    "type_1": msg("type 1 diabetes"),
    "type_2": msg("type 2 diabetes"),
    "other": msg("diabetes of another type"),
}


def name_confounder(confounder: Confounder, patient: Patient) -> Wording:
    """Name a confounder, and medication with what the card says of it."""
    name = CONFOUNDER_NAMES[confounder]
    if confounder is Confounder.MEDICATION and patient.takes_medication:
        return msg(
            "{text} ({aside})", text=name, aside=shorten(patient.medication, _QUOTED_CHARS, placeholder="…")
        )
    return name


@dataclass(frozen=True)
class Clearance:
    """The answer for one test: no contraindication, or those `present` and the physician who allowed it.

    With contraindications present and no physician, the test is not run.
    """

    test: str
    present: tuple[Text, ...] = ()
    physician: str = ""

    @property
    def allowed(self) -> bool:
        return not self.present or bool(self.physician.strip())


@dataclass(frozen=True)
class Checklist:
    """What the operator confirmed before the exam. `confounders` is None if nobody asked."""

    clearances: tuple[Clearance, ...] = ()
    confounders: tuple[Confounder, ...] | None = None
