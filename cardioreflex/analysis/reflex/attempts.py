"""Running a protocol's measurements over every attempt, and choosing what counts."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from cardioreflex.analysis.catalogue import method_keys
from cardioreflex.analysis.findings import Attempt, Reading
from cardioreflex.analysis.index import Index, withhold
from cardioreflex.analysis.reflex.methods import Run, choose_run, run_method
from cardioreflex.analysis.reflex.trial import Trial
from cardioreflex.ecg.beats import Beats
from cardioreflex.exam import Exam, MarkKind, Span
from cardioreflex.i18n import Wording, msg
from cardioreflex.protocols import Method, Phase, ReflexTest


class _Measured(NamedTuple):
    span: Span
    method: Method
    run: Run


def measure_attempts(
    exam: Exam,
    beats: Beats,
    spans: tuple[Span, ...],
    readings: tuple[Reading, ...],
    rate: Callable[[Index], Index],
) -> tuple[dict[str, Index], tuple[Attempt, ...]]:
    """Return every reflex index of the protocol, graded by `rate`, and the attempts behind them."""
    measured = [
        _Measured(
            span, method, list(map(rate, run_method(method, Trial(exam, beats, spans, readings, span))))
        )
        for span in spans
        for method in span.phase.measure
    ]
    counted = _choose(measured)
    indices: dict[str, Index] = {}
    for test in exam.protocol.tests:
        for phase in test.phases:
            for key in (key for method in phase.measure for key in method_keys(method)):
                if key in counted:
                    indices[key] = _with_sides(counted[key], measured)
                elif key not in indices:
                    indices[key] = rate(withhold(key, _why_not_run(exam, test, phase)))

    groups: dict[tuple[str, int], list[Span]] = {}
    for span in spans:
        groups.setdefault((span.test.id, span.attempt), []).append(span)
    return indices, tuple(_attempt(group, measured, counted) for group in groups.values())


def _choose(measured: list[_Measured]) -> dict[str, Index]:
    runs: dict[Method, list[Run]] = {}
    for one in measured:
        runs.setdefault(one.method, []).append(one.run)
    return {index.key: index for method, same in runs.items() for index in choose_run(method, same)}


def _attempt(spans: list[Span], measured: list[_Measured], counted: dict[str, Index]) -> Attempt:
    indices = _choose([one for one in measured if any(one.span is span for span in spans)])
    lead = next(iter(indices), None)
    if lead is None:
        counts = any(span.key == span.phase.id for span in spans)
    else:
        counts = counted[lead] is indices[lead]
    return Attempt(spans[0].test, spans[0].attempt, tuple(spans), indices, lead, counts)


def _with_sides(index: Index, measured: list[_Measured]) -> Index:
    """Name each phase's figure where several phases give the index, as the two carotid sides do."""
    sides = {one.span.phase.title: each for one in measured for each in one.run if each.key == index.key}
    if len(sides) < 2:
        return index
    remarks = (
        msg(
            "{phase}: {figure}.",
            phase=title,
            figure="—" if each.value is None else each.entry.text(each.value),
        )
        for title, each in sides.items()
    )
    return replace(index, remarks=(*index.remarks, *remarks))


def _why_not_run(exam: Exam, test: ReflexTest, phase: Phase) -> Wording:
    if any(clearance.test == test.id and not clearance.allowed for clearance in exam.checklist.clearances):
        return msg("The test was not done because of a contraindication.")
    if any(mark.kind is MarkKind.SKIP and mark.test == test.id for mark in exam.marks):
        return msg("The test was skipped.")
    if any(mark.kind is not MarkKind.PHASE for mark in exam.marks):
        return msg("The exam ended before this test was done.")
    return msg(
        "The phase “{title}” ({name}) is not marked in the recording.", title=phase.title, name=phase.id
    )
