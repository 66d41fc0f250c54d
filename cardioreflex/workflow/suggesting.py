"""Marks that the evidence suggests, for a person to accept: missing ones, and better ones."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cardioreflex.analysis.evidence import Evidence, Source
from cardioreflex.analysis.performance.check import check_performance
from cardioreflex.analysis.performance.paced import find_paced
from cardioreflex.analysis.performance.signs import SURE, Sighting, Signs
from cardioreflex.analysis.performance.stand import find_stands
from cardioreflex.analysis.performance.strain import LEAST_S, find_strains
from cardioreflex.analysis.reflex.breathing import CYCLES_WANTED, cycle_of
from cardioreflex.analysis.reflex.trial import Trial
from cardioreflex.ecg.beats import Beats
from cardioreflex.exam import Exam, Recording, Span, find_spans
from cardioreflex.protocols import Activity, Phase, Protocol
from cardioreflex.workflow.importing import NamedTime

# Two kinds of evidence this close together show the same manoeuvre.
_AGREEMENT_S = 8.0
_SHORTEST_PHASE_S = 5.0


class Suggestion(NamedTuple):
    """A phase's start. It is `sure` if the evidence is strong, or of two kinds."""

    name: str
    time_s: float
    sure: bool


def suggest_marks(
    protocol: Protocol, recording: Recording, beats: Beats, marked: Sequence[NamedTime] = ()
) -> list[Suggestion]:
    """Suggest the start of each stand, strain or paced breathing with no mark, and of the next phase."""
    steps = [(test, phase) for test in protocol.tests for phase in test.phases]
    names = [f"{test.id}.{phase.id}" if len(protocol.tests) > 1 else phase.id for test, phase in steps]
    given = dict(marked)
    known = {
        order: given[name]
        for order, (test, phase) in enumerate(steps)
        for name in (f"{test.id}.{phase.id}", names[order])
        if name in given
    }
    suggested: list[Suggestion] = []
    for order, (test, phase) in enumerate(steps):
        if phase.activity not in (Activity.STAND, Activity.STRAIN, Activity.BREATHE):
            continue
        first_s = max((at for step, at in known.items() if step < order), default=0.0)
        last_s = min((at for step, at in known.items() if step > order), default=recording.duration_s)
        if order in known:
            end_s, sure = known[order] + (phase.duration_s or np.inf), False
        elif order and (found := _choose(_find(Signs(recording, beats, first_s, last_s), phase), first_s)):
            best, sure = found
            known[order] = round(float(best.start_s), 1)
            end_s = round(float(best.end_s), 1) if best.end_s else known[order] + (phase.duration_s or np.inf)
            suggested.append(Suggestion(names[order], known[order], sure))
        else:
            continue
        if phase is not test.phases[-1] and order + 1 not in known and end_s < last_s - _SHORTEST_PHASE_S:
            known[order + 1] = end_s
            suggested.append(Suggestion(names[order + 1], end_s, sure))
    return suggested


def check_marks(exam: Exam, beats: Beats) -> Iterator[tuple[Span, Evidence]]:
    """Yield each marked manoeuvre with the evidence on it."""
    spans = find_spans(exam)
    for span in spans:
        for method in span.phase.measure:
            if (evidence := check_performance(method, Trial(exam, beats, spans, (), span))) is not None:
                yield span, evidence


def list_moves(exam: Exam, span: Span, evidence: Evidence) -> dict[int, float]:
    """Return the better time of each mark that the evidence would move, by the mark's position."""
    own = (span.test.id, span.attempt)
    later = [
        one for one in find_spans(exam) if (one.test.id, one.attempt) == own and one.start_s > span.start_s
    ]
    marks = [span.mark, *(one.mark for one in later[:1])]
    return dict(zip(marks, evidence.better_s, strict=False))


def _find(signs: Signs, phase: Phase) -> dict[Source, list[Sighting]]:
    if phase.activity is Activity.STAND:
        return find_stands(signs)
    if phase.activity is Activity.STRAIN:
        return find_strains(signs, phase.duration_s or 15.0)
    length_s = min(phase.duration_s or np.inf, CYCLES_WANTED * cycle_of(phase))
    return find_paced(signs, cycle_of(phase), length_s)


def _choose(found: dict[Source, list[Sighting]], after_s: float) -> tuple[Sighting, bool] | None:
    """Take the sighting that the others bear out best, as the best kind of evidence dates it."""
    seen = [
        (source, one)
        for source, sightings in found.items()
        for one in sightings
        if one.start_s > after_s and (one.end_s is None or one.end_s - one.start_s >= LEAST_S)
    ]
    groups = [
        [(source, other) for source, other in seen if other.strength >= 1 and _agree(one, other)]
        for _, one in seen
    ]
    group = max(groups, key=lambda each: sum(one.strength for _, one in each), default=[])
    # Blood pressure swings too often to be believed alone, and dates a manoeuvre loosely.
    dated = [one for source, one in group if source is not Source.BLOOD_PRESSURE]
    if not dated:
        return None
    return dated[0], bool(len(group) > 1 or dated[0].strength >= SURE)


def _agree(one: Sighting, other: Sighting) -> bool:
    return abs(one.start_s - other.start_s) <= _AGREEMENT_S
