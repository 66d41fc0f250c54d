"""The stage of neuropathy (Toronto consensus, 2011) and the flags beside it."""

from typing import NamedTuple

from cardioreflex.analysis.findings import Flag, Stage
from cardioreflex.analysis.index import Grade, Index
from cardioreflex.analysis.reflex.ashner_carotid import HYPERSENSITIVE_PAUSE_S

STAGED_KEYS = ("krr", "k_valsalva", "k30_15")

# The lowest printed figure that raises a flag. Pressures are whole, so "over 50" starts at 51.
_CRITERIA: dict[Flag, dict[str, float]] = {
    Flag.ORTHOSTATIC_HYPOTENSION: {"bp_stand_fall": 20, "bp_stand_diastolic_fall": 10},
    Flag.CAROTID_HYPERSENSITIVITY: {"carotid_pause": HYPERSENSITIVE_PAUSE_S, "carotid_bp_fall": 51},
}
_RESTING_TACHYCARDIA_BPM = 100


class Staging(NamedTuple):
    """A stage, and the grade of each test that was graded, by the key of the index that stood for it."""

    stage: Stage
    grades: dict[str, Grade]

    @property
    def at_least(self) -> bool:
        return len(self.grades) < len(STAGED_KEYS) and self.stage in (Stage.EARLY, Stage.DEFINITE)


def find_stage(indices: dict[str, Index], flags: tuple[Flag, ...], norm_set: str) -> Staging:
    """Stage by one norm set. Borderline results do not count."""
    grades: dict[str, Grade] = {}
    for keys in (("krr", "breathing_hr_range"), ("k_valsalva",), ("k30_15",)):
        graded = ((key, _grade(indices.get(key), norm_set)) for key in keys)
        grades.update([(key, grade) for key, grade in graded if grade is not None][:1])
    # A department may give a ratio as mean ± spread; that describes it and does not stage it.
    staging = (Grade.NORMAL, Grade.BORDERLINE, Grade.ABNORMAL)
    grades = {key: grade for key, grade in grades.items() if grade in staging}
    abnormal = sum(grade is Grade.ABNORMAL for grade in grades.values())
    if abnormal >= 2:
        return Staging(Stage.SEVERE if Flag.ORTHOSTATIC_HYPOTENSION in flags else Stage.DEFINITE, grades)
    if abnormal == 1:
        return Staging(Stage.EARLY, grades)
    return Staging(Stage.NONE if len(grades) >= 2 else Stage.INCOMPLETE, grades)


def find_flags(
    indices: dict[str, Index], resting_hr: Index | None, age_years: int | None
) -> tuple[Flag, ...]:
    """Return what the printed figures show beside the grades."""
    hypotension = bool(criteria_met(Flag.ORTHOSTATIC_HYPOTENSION, indices))
    pressure_holds = _printed(indices.get("bp_stand_fall")) > float("-inf") and not hypotension
    found = {
        Flag.ORTHOSTATIC_HYPOTENSION: hypotension,
        Flag.POSTURAL_TACHYCARDIA: pressure_holds and rises_too_far(indices, age_years),
        Flag.CAROTID_HYPERSENSITIVITY: bool(criteria_met(Flag.CAROTID_HYPERSENSITIVITY, indices)),
        Flag.RESTING_TACHYCARDIA: _printed(resting_hr) > _RESTING_TACHYCARDIA_BPM,
    }
    return tuple(flag for flag, present in found.items() if present)


def criteria_met(flag: Flag, indices: dict[str, Index]) -> list[str]:
    """Return the keys of the indices that show hypotension, or hypersensitivity."""
    return [key for key, lowest in _CRITERIA[flag].items() if _printed(indices.get(key)) >= lowest]


def rises_too_far(indices: dict[str, Index], age_years: int | None) -> bool:
    """Say whether the rise on standing is that of postural tachycardia, which has no limit under 12."""
    if age_years is not None and age_years < 12:
        return False
    limit_bpm = 40 if age_years is None or age_years <= 19 else 30
    return _printed(indices.get("stand_hr_sustained")) >= limit_bpm


def _printed(index: Index | None) -> float:
    return float("-inf") if index is None or index.printed is None else index.printed


def _grade(index: Index | None, norm_set: str) -> Grade | None:
    ratings = index.ratings if index else ()
    return next((rating.grade for rating in ratings if rating.norm_set == norm_set), None)
