"""A patient's exams side by side over the years."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from cardioreflex.analysis.evidence import Evidence, Performed
from cardioreflex.analysis.findings import METHOD_VERSION, Findings, Flag
from cardioreflex.analysis.index import Index
from cardioreflex.analysis.norms import Grader
from cardioreflex.analysis.staging import find_stage
from cardioreflex.exam import Origin
from cardioreflex.exam.patient import Sex
from cardioreflex.exam.recording import ORIGIN_WARNINGS
from cardioreflex.exam.stage import Assessment, Stage
from cardioreflex.i18n import Text, Wording, msg

REFLEX_KEYS = ("krr", "breathing_hr_range", "k_valsalva", "k30_15", "bp_stand_fall", "bp_grip_rise")
RESTING_KEYS = ("hr", "sdnn", "rmssd")


@dataclass(frozen=True)
class Visit:
    """What follow-up needs of one exam, as the archive stores it. It has no withheld or ungraded index.

    Attributes
    ----------
    doubted, left_out, unconfirmed
        The keys of the values that are so.
    decided
        The stage that a physician set.
    """

    exam_id: str
    started_at: datetime | None
    age_years: int | None
    sex: Sex | None
    protocol: str
    protocol_title: Text
    origin: Origin
    from_ecg: bool
    method_version: int
    values: dict[str, float]
    resting_gradable: bool
    hypotension: bool
    doubted: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    decided: Stage | None = None
    unconfirmed: tuple[str, ...] = ()


class Signing(NamedTuple):
    """What a physician signed. 0.1.0 kept no `assessment`, and her `own_words` may give another."""

    assessment: Assessment | None
    own_words: bool = False


@dataclass(frozen=True)
class FollowUpRow:
    """One exam, graded for the age at that time, and how its method differs from the latest one's.

    `unsigned` is the stage as the exam stands under today's norms.
    """

    visit: Visit
    indices: dict[str, Index]
    unsigned: Assessment
    signing: Signing | None
    differences: tuple[Wording, ...]

    @property
    def assessment(self) -> Assessment | None:
        """The stage to show, or None if only the signed conclusion can tell."""
        if self.signing is None:
            return self.unsigned
        return self.signing.assessment or (None if self.signing.own_words else self.unsigned)

    @property
    def stage_name(self) -> Wording:
        if self.assessment is None:
            return msg("see the signed conclusion")
        if self.signing is not None and self.signing.assessment is None:
            return msg("{stage} (recomputed)", stage=self.assessment.name)
        return self.assessment.name


@dataclass(frozen=True)
class FollowUp:
    """Exams from the oldest to the latest, all graded by `norm_set`. `keys` are the indices that any has."""

    rows: tuple[FollowUpRow, ...]
    keys: tuple[str, ...]
    norm_set: Text


def summarize(findings: Findings) -> Visit:
    """Reduce findings to what follow-up compares."""
    exam, rest = findings.exam, findings.resting
    indices = [findings.indices.get(key) for key in REFLEX_KEYS]
    indices += [rest.reportable(key) for key in RESTING_KEYS] if rest else []
    known = [
        index for index in indices if index is not None and index.value is not None and not index.ungraded
    ]
    return Visit(
        exam.id,
        exam.started_at,
        exam.age_years,
        exam.patient.sex,
        exam.protocol.id,
        exam.protocol.title,
        exam.recording.origin,
        exam.recording.lead is not None,
        METHOD_VERSION,
        {index.key: index.value for index in known if index.value is not None},
        rest is not None and rest.gradable,
        Flag.ORTHOSTATIC_HYPOTENSION in findings.flags,
        tuple(index.key for index in known if index.in_doubt),
        tuple(exam.left_out),
        exam.stage_decision.stage if exam.stage_decision else None,
        tuple(index.key for index in known if index.performed is Performed.UNCONFIRMED),
    )


def build_follow_up(
    visits: Iterable[Visit], norms: str | Path = "russian", signings: Mapping[str, Signing] | None = None
) -> FollowUp:
    """Put exams in order of time, undated ones first, and grade them all by one norm set.

    `signings` are by exam id. A signed stage stays as it was signed, whatever the norms are now.
    """
    ordered = sorted(visits, key=lambda visit: visit.started_at.isoformat() if visit.started_at else "")
    keys = tuple(
        key for key in (*REFLEX_KEYS, *RESTING_KEYS) if any(key in visit.values for visit in ordered)
    )
    sets = Grader.load(norms, None, None).sets
    rows = []
    for visit in ordered:
        grader = Grader(sets, visit.age_years, visit.sex)
        indices = {key: _graded(visit, key, grader) for key in keys}
        flags = (Flag.ORTHOSTATIC_HYPOTENSION,) if visit.hypotension else ()
        computed = find_stage(indices, flags, sets[0].id).assessment
        unsigned = Assessment(visit.decided, by_physician=True) if visit.decided else computed
        signing = (signings or {}).get(visit.exam_id)
        rows.append(FollowUpRow(visit, indices, unsigned, signing, _differences(visit, ordered[-1])))
    return FollowUp(tuple(rows), keys, sets[0].title)


def _graded(visit: Visit, key: str, grader: Grader) -> Index:
    value = visit.values.get(key)
    doubt = msg("It was in doubt; see that exam.")
    index = Index(
        key,
        value,
        None if value is not None else msg("It was not measured at this exam."),
        (doubt,) * ((key in visit.doubted) + (key in visit.unconfirmed)),
        ungraded=msg("Left out of the stage by the physician.") if key in visit.left_out else None,
        left_out=key in visit.left_out,
        evidence=Evidence() if key in visit.unconfirmed else None,
    )
    if key in RESTING_KEYS and not visit.resting_gradable:
        return grader.leave_ungraded(index, msg("The rest was not one that the norms apply to."))
    return grader.rate(index)


def _differences(visit: Visit, latest: Visit) -> tuple[Wording, ...]:
    differences: list[Wording] = []
    if visit.origin in ORIGIN_WARNINGS and visit.origin != latest.origin:
        differences.append(ORIGIN_WARNINGS[visit.origin])
    if visit.protocol != latest.protocol:
        differences.append(msg("another protocol: {title}", title=visit.protocol_title))
    if visit.from_ecg != latest.from_ecg:
        differences.append(msg("from an ECG") if visit.from_ecg else msg("from RR intervals, with no ECG"))
    if visit.method_version != latest.method_version:
        differences.append(msg("another version of the analysis"))
    return tuple(differences)
