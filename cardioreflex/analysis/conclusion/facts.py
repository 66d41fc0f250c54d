"""The input of the draft conclusion: an exam's graded indices, flags and comparisons."""

from dataclasses import dataclass

from cardioreflex.analysis.evidence import Performed
from cardioreflex.analysis.findings import Flag
from cardioreflex.analysis.hrv.results import Comparison, PhaseHrv
from cardioreflex.analysis.incidents import Incident
from cardioreflex.analysis.index import GRADE_NAMES, Grade, Index
from cardioreflex.exam import Exam
from cardioreflex.i18n import Text, Wording, msg

# A table's heading says what "below" is below; a sentence has to say it itself.
_GRADE_WORDS = GRADE_NAMES | {
    Grade.WITHIN: msg("within the usual range"),
    Grade.BELOW: msg("below the usual range"),
    Grade.ABOVE: msg("above the usual range"),
    Grade.FAR_BELOW: msg("far below the usual range"),
    Grade.FAR_ABOVE: msg("far above the usual range"),
}
_FAILED = {True: msg("below normal"), False: msg("above normal")}
# A sentence calls a fall of -8 a rise of 8.
_OPPOSITES: dict[str, Wording] = {
    "bp_stand_fall": msg("systolic rise on standing"),
    "bp_grip_rise": msg("diastolic fall in handgrip"),
    "ashner_slowing": msg("quickening in the Ashner test"),
    "carotid_slowing": msg("quickening in the carotid test"),
    "exercise_recovery": msg("fall below the resting rate in the 7th minute after exercise"),
}


@dataclass(frozen=True, eq=False)
class Facts:
    """The graded figures of an exam. `steady` is its rest or its 24-hour record."""

    exam: Exam
    norm_sets: dict[str, Text]
    indices: dict[str, Index]
    flags: tuple[Flag, ...]
    steady: PhaseHrv | None = None
    comparisons: tuple[Comparison, ...] = ()
    incidents: tuple[Incident, ...] = ()

    @property
    def has_tests(self) -> bool:
        """Whether the protocol has a reflex test, and not only steady phases."""
        return bool(self.indices.keys() - {"kerdo", "ewing_score"})

    def index(self, key: str) -> Index | None:
        """Return a reflex index or one of the steady phase, if it has a value that means something."""
        index = self.indices.get(key) or (self.steady.reportable(key) if self.steady else None)
        return (
            None
            if index is None or index.value is None or index.performed is Performed.CONTRADICTED
            else index
        )

    def figure(self, key: str) -> Wording | None:
        """Return the printed figure with its unit."""
        index = self.index(key)
        return None if index is None or index.value is None else index.entry.text(index.value)

    def clauses(self, names: dict[str, Wording], *, graded: bool = True) -> list[Wording]:
        """Return "name figure (grade)" for those of the indices that have a value."""
        clauses: list[Wording] = []
        for key, name in names.items():
            index = self.index(key)
            if index is None or index.printed is None:
                continue
            if index.printed < 0 and key in _OPPOSITES:
                clause = msg("{name} {figure}", name=_OPPOSITES[key], figure=index.entry.text(-index.printed))
            else:
                clause = msg("{name} {figure}", name=name, figure=self.figure(key))
            if graded and index.grade is not None:
                clause = msg("{text} ({aside})", text=clause, aside=_describe_grade(index, index.grade))
            clauses.append(clause)
        return clauses


def _describe_grade(index: Index, grade: Grade) -> Wording:
    """Give a failed test the limit that it failed."""
    normal = index.ratings[0].normal
    if grade in (Grade.BORDERLINE, Grade.ABNORMAL) and normal is not None:
        low = index.ratings[0].bands[0].grade is Grade.ABNORMAL
        words = _GRADE_WORDS[grade] if grade is Grade.BORDERLINE else _FAILED[low]
        return msg("{grade}; normal {limit}", grade=words, limit=normal)
    return _GRADE_WORDS[grade]
