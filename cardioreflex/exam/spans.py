"""Phases as stretches of the recording, worked out from the marks."""

from dataclasses import dataclass, replace

from cardioreflex.exam.events import PASSING_MARKS, Mark, MarkKind
from cardioreflex.exam.record import Exam
from cardioreflex.protocols import Phase, Protocol, ReflexTest
from cardioreflex.protocols.model import VAGAL_ACTIVITIES

_ABANDONING = frozenset({MarkKind.REPEAT, MarkKind.SKIP, MarkKind.STOP, MarkKind.INTERRUPTION})
_MOST_OVERRUN_S = 30.0


@dataclass(frozen=True)
class Span:
    """One phase as it was run.

    `key` is the phase's id for the run that counts in the first test that has such a phase. Any other is
    `test.phase`, with `.attempt` added from the second attempt. `abandoned` means that a stop, halt, skip,
    repeat or crash ended it. `mark` is the position of its mark in the exam's marks. `runs_on` means that the
    next phase is not marked and this one lasts well past its plan, so it probably holds that phase too.
    """

    key: str
    test: ReflexTest
    phase: Phase
    attempt: int
    start_s: float
    end_s: float
    abandoned: bool
    mark: int
    runs_on: bool = False

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def sure_end_s(self) -> float:
        """The end, or the planned end of a phase that runs on."""
        return self.start_s + (self.phase.duration_s or 0) if self.runs_on else self.end_s


def find_spans(exam: Exam) -> tuple[Span, ...]:
    """Return the phases in order of time, each running to the next mark that ends it or to the end."""
    end_of_record_s = exam.recording.duration_s
    boundaries = sorted(
        (
            (position, mark)
            for position, mark in enumerate(exam.edited_marks)
            if mark.kind not in PASSING_MARKS
        ),
        key=lambda numbered: numbered[1].time_s,
    )
    spans: list[Span] = []
    for order, (position, mark) in enumerate(boundaries):
        if mark.kind is not MarkKind.PHASE:
            continue
        following = boundaries[order + 1][1] if order + 1 < len(boundaries) else None
        key = f"{mark.test}.{mark.phase}" + (f".{mark.attempt}" if mark.attempt > 1 else "")
        test = exam.protocol.test(mark.test)
        end_s = min(following.time_s, end_of_record_s) if following else end_of_record_s
        # A pause is the very result of eye or carotid pressure, so a halt does not spoil that.
        halting = () if test.phase(mark.phase).activity in VAGAL_ACTIVITIES else (MarkKind.HALT,)
        abandoned = following is not None and following.kind in (*_ABANDONING, *halting)
        spans.append(
            Span(
                key,
                test,
                test.phase(mark.phase),
                mark.attempt,
                mark.time_s,
                max(end_s, mark.time_s),
                abandoned,
                position,
                _runs_on(exam.protocol, mark, following, end_s),
            )
        )
    return tuple(
        replace(span, key=span.phase.id) if span is _principal(span, spans) else span for span in spans
    )


def _runs_on(protocol: Protocol, mark: Mark, following: Mark | None, end_s: float) -> bool:
    order = [(test.id, phase.id) for test in protocol.tests for phase in test.phases]
    due = order[order.index((mark.test, mark.phase)) + 1 :][:1]
    planned_s = protocol.test(mark.test).phase(mark.phase).duration_s
    if not due or planned_s is None or end_s - mark.time_s <= planned_s + min(planned_s, _MOST_OVERRUN_S):
        return False
    return following is None or (
        following.kind is MarkKind.PHASE and (following.test, following.phase) != due[0]
    )


def _principal(span: Span, spans: list[Span]) -> Span:
    """Return the run that goes by this phase's plain id.

    A test is repeated because it went badly, so its last whole run counts. Where attempts are planned, the
    first does, as no manoeuvre has come before it.
    """
    namesakes = [other for other in spans if other.phase.id == span.phase.id]
    runs = [other for other in namesakes if other.test.id == namesakes[0].test.id]
    whole = [run for run in runs if not run.abandoned]
    if not whole:
        return max(runs, key=lambda run: run.duration_s)
    return whole[0] if whole[0].test.attempts > 1 else whole[-1]
