"""The stage of neuropathy (Toronto consensus, 2011) and the flags beside it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from cardioreflex.analysis.findings import Flag
from cardioreflex.analysis.index import DIAGNOSTIC_GRADES, Grade, Index, withhold
from cardioreflex.analysis.reflex.ashner_carotid import HYPERSENSITIVE_PAUSE_S
from cardioreflex.analysis.reflex.blood_pressure import HYPOTENSION_MMHG
from cardioreflex.exam.stage import Assessment, Stage
from cardioreflex.i18n import msg, to_text

STAGED_KEYS = ("krr", "k_valsalva", "k30_15")
PRESSURE_KEY = "bp_stand_fall"
# Where a set has no limit for a ratio at this age, or only describes it, this stands for its test.
_STAND_INS = {"krr": ("breathing_hr_range",)}
_EWING_KEYS = ("breathing_hr_range", "k_valsalva", "k30_15", PRESSURE_KEY, "bp_grip_rise")

# The lowest printed figure that raises a flag. Pressures are whole, so "over 50" starts at 51.
_CRITERIA: dict[Flag, Mapping[str, float]] = {
    Flag.ORTHOSTATIC_HYPOTENSION: HYPOTENSION_MMHG,
    Flag.CAROTID_HYPERSENSITIVITY: {"carotid_pause": HYPERSENSITIVE_PAUSE_S, "carotid_bp_fall": 51},
}
_RESTING_TACHYCARDIA_BPM = 100


class Staging(NamedTuple):
    """A stage, and the grade of each test that counts, by the key of the index that stood for it.

    `doubted` holds the keys of the doubtful results, if the stage would be another without them.
    """

    stage: Stage
    grades: dict[str, Grade]
    doubted: tuple[str, ...] = ()

    @property
    def assessment(self) -> Assessment:
        at_least = len(self.grades) < len(STAGED_KEYS) and self.stage in (Stage.EARLY, Stage.DEFINITE)
        return Assessment(self.stage, at_least, bool(self.doubted))


def find_stage(indices: dict[str, Index], flags: tuple[Flag, ...], norm_set: str) -> Staging:
    """Stage by one norm set. Borderline and descriptive grades do not count."""
    grades: dict[str, Grade] = {}
    for key in STAGED_KEYS:
        if key not in indices or not indices[key].left_out:
            graded = ((each, _grade(indices.get(each), norm_set)) for each in (key, *_STAND_INS.get(key, ())))
            grades.update([(each, grade) for each, grade in graded if grade is not None][:1])
    pressure = indices.get(PRESSURE_KEY)
    hypotension = Flag.ORTHOSTATIC_HYPOTENSION in flags and not (pressure and pressure.left_out)
    stage = _stage(grades, hypotension)

    # A doubtful ratio may be too high as well as too low. An unconfirmed one may only be no test at all.
    either_way = [key for key in grades if indices[key].in_doubt or _is_blunt(indices[key], norm_set)]
    doubted = [key for key in grades if key in either_way or indices[key].cautions]
    without = {key: grade for key, grade in grades.items() if key not in doubted}
    at_worst = grades | dict.fromkeys(either_way, Grade.ABNORMAL)
    if _stage(without, hypotension) is stage is _stage(at_worst, hypotension):
        doubted = []
    if stage is Stage.SEVERE and pressure is not None and pressure.cautions:
        doubted.append(PRESSURE_KEY)
    return Staging(stage, grades, () if stage is Stage.INCOMPLETE else tuple(doubted))


def _stage(grades: dict[str, Grade], hypotension: bool) -> Stage:
    abnormal = sum(grade is Grade.ABNORMAL for grade in grades.values())
    if abnormal >= 2:
        return Stage.SEVERE if hypotension else Stage.DEFINITE
    if abnormal == 1:
        return Stage.EARLY
    return Stage.NONE if len(grades) >= 2 else Stage.INCOMPLETE


def _is_blunt(index: Index, norm_set: str) -> bool:
    """Say whether a 30:15 ratio is borderline by a limit that hardly any rhythm can fail."""
    rating = index.rating(norm_set)
    if index.key != "k30_15" or rating is None or rating.grade is not Grade.BORDERLINE:
        return False
    return any(band.grade is Grade.ABNORMAL and (band.high or math.inf) <= 1 for band in rating.bands)


def say_what_counts(indices: dict[str, Index], staging: Staging) -> dict[str, Index]:
    """Where one test has a good grade and a bad one, say beside the lesser index which of them counts."""
    said = dict(indices)
    for keys in (("krr", "breathing_hr_range"), ("k30_15", "kr")):
        graded = [index for key in keys if (index := indices.get(key)) is not None and index.grade]
        counted = [index for index in graded if index.key in staging.grades]
        if counted and len({index.grade for index in graded}) > 1:
            other = next(index for index in graded if index is not counted[0])
            remark = msg("Not used for the stage; {name} counts.", name=counted[0].entry.name)
            said[other.key] = replace(other, remarks=(remark, *other.remarks))
    return said


def score_ewing(indices: dict[str, Index]) -> Index | None:
    """Add up Ewing's five tests by his own limits, or return None if the protocol lacks one."""
    if not all(key in indices for key in _EWING_KEYS):
        return None
    grades = [None if indices[key].left_out else _grade(indices[key], "international") for key in _EWING_KEYS]
    if None in grades or indices["krr"].left_out:
        return withhold("ewing_score", msg("It needs all five tests, graded by Ewing's limits."))
    cautions = dict.fromkeys(to_text(caution) for key in _EWING_KEYS for caution in indices[key].cautions)
    points = grades.count(Grade.ABNORMAL) + grades.count(Grade.BORDERLINE) / 2
    return Index("ewing_score", points, cautions=tuple(cautions))


def rules_out_hypotension(indices: dict[str, Index]) -> bool:
    """Say whether a standing pressure was taken late enough, and held."""
    fall = indices.get(PRESSURE_KEY)
    measured = fall is not None and fall.value is not None and fall.ungraded is None
    return measured and not criteria_met(Flag.ORTHOSTATIC_HYPOTENSION, indices)


def find_flags(
    indices: dict[str, Index], resting_hr: Index | None, age_years: int | None
) -> tuple[Flag, ...]:
    """Return what the printed figures show beside the grades."""
    hypotension = bool(criteria_met(Flag.ORTHOSTATIC_HYPOTENSION, indices))
    found = {
        Flag.ORTHOSTATIC_HYPOTENSION: hypotension,
        Flag.POSTURAL_TACHYCARDIA: rules_out_hypotension(indices) and rises_too_far(indices, age_years),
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
    rise = indices.get("stand_hr_sustained")
    return rise is not None and rise.ungraded is None and _printed(rise) >= limit_bpm


def _printed(index: Index | None) -> float:
    return float("-inf") if index is None or index.printed is None else index.printed


def _grade(index: Index | None, norm_set: str) -> Grade | None:
    rating = index.rating(norm_set) if index else None
    return rating.grade if rating and rating.stages and rating.grade in DIAGNOSTIC_GRADES else None
