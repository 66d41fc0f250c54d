"""Turning phase names with times, as a user gives them for a file, into marks."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from cardioreflex.errors import InputError
from cardioreflex.exam.events import Mark, MarkKind
from cardioreflex.i18n import format_clock, msg
from cardioreflex.protocols import Activity, Protocol


class _Place(NamedTuple):
    test: int
    phase: int


def place_marks(protocol: Protocol, named_times: Iterable[tuple[str, float]]) -> tuple[Mark, ...]:
    """Make a mark for each (`phase` or `test.phase`, seconds), and start the first phase at 0.

    A name that several tests share goes to the test in progress if that still has the phase to come,
    else to the test of the next mark. Going back to an earlier phase of a test starts its next attempt.
    """
    ordered = sorted(named_times, key=lambda named: named[1])
    times = [time_s for _, time_s in ordered]
    if any(not math.isfinite(time_s) or time_s < 0 for time_s in times):
        raise InputError(msg("A mark cannot lie before the start of the recording."))
    if len(set(times)) < len(times):
        raise InputError(msg("Two phases cannot start at the same moment."))
    choices = [_places_named(protocol, name) for name, _ in ordered]
    first = _Place(0, 0)
    if not ordered or (times[0] > 0 and first not in choices[0]):
        times, choices = [0.0, *times], [[first], *choices]

    marks: list[Mark] = []
    attempts: dict[int, int] = {}
    previous: _Place | None = None
    for order, time_s in enumerate(times):
        place = _choose(choices[order], previous, choices[order + 1 :])
        if previous is None or place.test != previous.test or place.phase <= previous.phase:
            attempts[place.test] = attempts.get(place.test, 0) + 1
        test = protocol.tests[place.test]
        marks.append(
            Mark(time_s, test=test.id, phase=test.phases[place.phase].id, attempt=attempts[place.test])
        )
        previous = place
    return tuple(marks)


def require_order(protocol: Protocol, marks: Sequence[Mark]) -> None:
    """Refuse two phases of a test that are marked the wrong way round, and so fall into two attempts."""
    for first, second in pairwise(mark for mark in marks if mark.kind is MarkKind.PHASE):
        if (first.test, first.attempt + 1) != (second.test, second.attempt) or first.phase == second.phase:
            continue
        test = protocol.test(first.test)
        marked = {(mark.phase, mark.attempt) for mark in marks if mark.test == test.id}
        if (
            test.phase(second.phase).activity is not Activity.REST
            and (second.phase, first.attempt) not in marked
        ):
            raise InputError(
                msg(
                    "“{later}” is marked at {time}, before “{earlier}”, which it must follow.",
                    later=test.phase(first.phase).title,
                    earlier=test.phase(second.phase).title,
                    time=format_clock(first.time_s),
                )
            )


def _places_named(protocol: Protocol, name: str) -> list[_Place]:
    places = [
        _Place(test_order, phase_order)
        for test_order, test in enumerate(protocol.tests)
        for phase_order, phase in enumerate(test.phases)
        if name.strip().lower() in (phase.id, f"{test.id}.{phase.id}")
    ]
    if not places:
        allowed = list(dict.fromkeys(phase.id for test in protocol.tests for phase in test.phases))
        raise InputError(
            msg(
                "The protocol {protocol} has no phase “{name}”; its phases are {allowed}.",
                protocol=protocol.id,
                name=name,
                allowed=allowed,
            )
        )
    return places


def _choose(places: list[_Place], previous: _Place | None, later: list[list[_Place]]) -> _Place:
    if previous is None:
        return places[0]
    anchor = next((options[0] for options in later if len(options) == 1), None)

    def preference(place: _Place) -> tuple[bool, bool, bool]:
        goes_on = place.test == previous.test and place.phase > previous.phase
        leads_in = anchor is not None and place.test == anchor.test and place.phase < anchor.phase
        return goes_on, leads_in, place.test > previous.test

    return max(places, key=preference)
