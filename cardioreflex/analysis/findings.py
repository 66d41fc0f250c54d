"""Findings: all that the window, the report and the exports show."""

from dataclasses import dataclass
from enum import StrEnum

from cardioreflex.analysis.hrv.results import Comparison, LongRecord, Microvariation, PhaseHrv, Trends
from cardioreflex.analysis.index import Index
from cardioreflex.ecg.beats import Beats, Rhythm
from cardioreflex.exam import BloodPressure, Exam, Span
from cardioreflex.i18n import Language, Message, Text, Wording, msg
from cardioreflex.protocols import ReflexTest

# Raised whenever a change of method makes figures incomparable with earlier exams.
METHOD_VERSION = 1


class Stage(StrEnum):
    """The stage of cardiovascular autonomic neuropathy."""

    INCOMPLETE = "incomplete"
    NONE = "none"
    EARLY = "early"
    DEFINITE = "definite"
    SEVERE = "severe"


STAGE_NAMES: dict[Stage, Message] = {
    Stage.INCOMPLETE: msg("not established"),
    Stage.NONE: msg("no signs of neuropathy"),
    Stage.EARLY: msg("early (possible)"),
    Stage.DEFINITE: msg("definite"),
    Stage.SEVERE: msg("severe"),
}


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

    `stages` has the stage by each norm set. `headline` states the stage in one sentence, and each of the
    `paragraphs` is a group of sentences.
    """

    stage: Stage
    at_least: bool
    tests_graded: int
    stages: dict[str, Stage]
    headline: Wording
    paragraphs: tuple[tuple[Wording, ...], ...]

    def text(self, lang: Language | None = None) -> str:
        return "\n".join(" ".join(part.render(lang) for part in parts) for parts in self.paragraphs)


@dataclass(frozen=True, eq=False)
class Findings:
    """What follows from an exam and a set of norms.

    `indices` holds every reflex index of the protocol, and `hrv` the steady phases by `Span.key`.
    `norm_sets` names the sets behind the ratings, the chosen one first. `notes` are remarks on the exam as
    a whole, such as phases shorter than planned.
    """

    exam: Exam
    beats: Beats
    spans: tuple[Span, ...]
    norm_sets: dict[str, Text]
    indices: dict[str, Index]
    attempts: tuple[Attempt, ...]
    readings: tuple[Reading, ...]
    flags: tuple[Flag, ...]
    hrv: dict[str, PhaseHrv]
    comparisons: tuple[Comparison, ...]
    trends: Trends
    long_record: LongRecord | None
    microvariation: Microvariation | None
    quality: Quality
    notes: tuple[Wording, ...]
    conclusion: Conclusion

    @property
    def resting(self) -> PhaseHrv | None:
        """The supine rest that the conclusion and follow-up speak of."""
        return find_resting(self.hrv)


def find_resting(phases: dict[str, PhaseHrv]) -> PhaseHrv | None:
    """Return the first supine rest, preferring the run that counts."""
    supine = [phase for phase in phases.values() if phase.span.phase.hrv == "supine"]
    return min(supine, key=lambda phase: phase.span.key != phase.span.phase.id, default=None)
