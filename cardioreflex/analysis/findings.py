"""Findings: all that the window, the report and the exports show."""

from dataclasses import dataclass
from enum import StrEnum

from cardioreflex.analysis.catalogue import method_keys
from cardioreflex.analysis.evidence import Evidence
from cardioreflex.analysis.hrv.results import Comparison, LongRecord, Microvariation, PhaseHrv, Trends
from cardioreflex.analysis.incidents import Incident
from cardioreflex.analysis.index import Index
from cardioreflex.analysis.norms import Grader
from cardioreflex.ecg.beats import Beats, Rhythm
from cardioreflex.exam import BloodPressure, Edit, Exam, Span
from cardioreflex.exam.stage import Assessment, Stage
from cardioreflex.i18n import Language, Message, Text, Wording, msg
from cardioreflex.protocols import ReflexTest

# Raised whenever a change of method makes figures incomparable with earlier exams.
METHOD_VERSION = 2


class Flag(StrEnum):
    """A finding beside the indices."""

    ORTHOSTATIC_HYPOTENSION = "orthostatic_hypotension"
    POSTURAL_TACHYCARDIA = "postural_tachycardia"
    CAROTID_HYPERSENSITIVITY = "carotid_hypersensitivity"
    RESTING_TACHYCARDIA = "resting_tachycardia"


FLAG_NAMES: dict[Flag, Message] = {
    Flag.ORTHOSTATIC_HYPOTENSION: msg("Orthostatic hypotension"),
    Flag.POSTURAL_TACHYCARDIA: msg("Postural tachycardia"),
    Flag.CAROTID_HYPERSENSITIVITY: msg("Carotid sinus hypersensitivity"),
    Flag.RESTING_TACHYCARDIA: msg("Resting tachycardia"),
}


@dataclass(frozen=True)
class Attempt:
    """One run of one test. `lead` is the key of its main index; `counted` if that went into the findings."""

    test: ReflexTest
    number: int
    spans: tuple[Span, ...]
    indices: dict[str, Index]
    lead: str | None
    counted: bool = False

    @property
    def checked(self) -> list[tuple[Span, Evidence]]:
        """The phases whose manoeuvre was checked, each with its evidence."""
        leads = (
            (span, self.indices.get(method_keys(one)[0])) for span in self.spans for one in span.phase.measure
        )
        return [(span, index.evidence) for span, index in leads if index and index.evidence]


@dataclass(frozen=True)
class Reading:
    """A cuff reading with its phase and Kerdo index. `position` is its place in the edited pressures."""

    pressure: BloodPressure
    span: Span | None
    kerdo: Index
    position: int


@dataclass(frozen=True)
class Quality:
    """How readable the recording is, over the phases of the protocol.

    `dropouts` counts the rows of an RR series that are too long for one heartbeat.
    """

    analysed_s: float
    unreadable_s: float
    beat_counts: dict[str, int]
    nn_share: float
    rhythm: Rhythm | None
    summary: Wording
    dropouts: int = 0


@dataclass(frozen=True)
class Conclusion:
    """The stage and a draft text for the physician.

    Attributes
    ----------
    computed, stages
        What follows from the chosen norm set, and the stage by each set.
    decision
        The edit by which a physician set the stage. Hers is then the one that is reported.
    headline
        The reported stage in one sentence.
    to_settle
        What would make a provisional stage firm.
    paragraphs
        The draft, as groups of sentences.
    """

    computed: Assessment
    decision: Edit | None
    tests_graded: int
    stages: dict[str, Stage]
    headline: Wording
    to_settle: tuple[Wording, ...]
    paragraphs: tuple[tuple[Wording, ...], ...]

    @property
    def assessment(self) -> Assessment:
        decided = self.decision and self.decision.stage
        return Assessment(decided, by_physician=True) if decided else self.computed

    @property
    def stage(self) -> Stage:
        return self.assessment.stage

    def text(self, lang: Language | None = None) -> str:
        return "\n".join(" ".join(part.render(lang) for part in parts) for parts in self.paragraphs)


@dataclass(frozen=True, eq=False)
class Findings:
    """What follows from an exam and a set of norms.

    `indices` holds every reflex index of the protocol, and `hrv` the steady phases by `Span.key`.
    `notes` are remarks on the exam as a whole, such as phases shorter than planned.
    """

    exam: Exam
    beats: Beats
    spans: tuple[Span, ...]
    grader: Grader
    indices: dict[str, Index]
    attempts: tuple[Attempt, ...]
    readings: tuple[Reading, ...]
    flags: tuple[Flag, ...]
    incidents: tuple[Incident, ...]
    hrv: dict[str, PhaseHrv]
    comparisons: tuple[Comparison, ...]
    trends: Trends
    long_record: LongRecord | None
    microvariation: Microvariation | None
    quality: Quality
    notes: tuple[Wording, ...]
    conclusion: Conclusion

    @property
    def norm_sets(self) -> dict[str, Text]:
        """The titles of the chosen norm set and of the published one that is shown beside it."""
        return self.grader.titles

    @property
    def resting(self) -> PhaseHrv | None:
        """The supine rest that the conclusion and follow-up speak of."""
        return find_resting(self.hrv)


def find_resting(phases: dict[str, PhaseHrv]) -> PhaseHrv | None:
    """Return the first supine rest, preferring the run that counts."""
    supine = [phase for phase in phases.values() if phase.span.phase.hrv == "supine"]
    return min(supine, key=lambda phase: phase.span.key != phase.span.phase.id, default=None)
