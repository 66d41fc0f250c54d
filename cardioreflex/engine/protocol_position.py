"""The place in a protocol: which test, which attempt, which phase."""

from collections import Counter
from collections.abc import Iterable

from cardioreflex.exam import Checklist, Mark, MarkKind
from cardioreflex.protocols import Phase, Protocol, ReflexTest


class ProtocolPosition:
    """Walks through the tests of a protocol.

    The `marks` of an interrupted run make it start at the first test that was neither finished nor skipped.
    """

    def __init__(self, protocol: Protocol, checklist: Checklist, marks: Iterable[Mark] = ()) -> None:
        self._refused = {clearance.test for clearance in checklist.clearances if not clearance.allowed}
        self._attempts: Counter[str] = Counter()
        self._strained: set[tuple[str, int]] = set()
        self._protocol = protocol
        self._position = 0
        self.test: ReflexTest | None = None
        self.finished: set[str] = set()
        self.skipped: set[str] = set()
        for mark in marks:
            self.note(mark)

    @property
    def attempt(self) -> int:
        return self._attempts[self.test.id] if self.test else 1

    @property
    def phase(self) -> Phase | None:
        """The phase in progress or about to start; None once the test is over."""
        return self._phase_at(self._position)

    @property
    def previous_phase(self) -> Phase | None:
        return self._phase_at(self._position - 1)

    @property
    def following_phase(self) -> Phase | None:
        return self._phase_at(self._position + 1)

    @property
    def next_test(self) -> ReflexTest | None:
        """The test that will be run after this one."""
        return next((test for test in self._tests_to_come() if test.id not in self._refused), None)

    @property
    def has_attempt_left(self) -> bool:
        """Whether the test may be run again. Where attempts are counted, those cut short at rest are free."""
        if self.test is None:
            return False
        made = sum(test == self.test.id for test, _ in self._strained)
        return self.test.attempts == 1 or made < self.test.attempts

    def note(self, mark: Mark) -> None:
        """Take account of a mark."""
        if mark.kind is MarkKind.PHASE:
            self._attempts[mark.test] = mark.attempt
            if self._protocol.test(mark.test).phase(mark.phase).manoeuvre:
                self._strained.add((mark.test, mark.attempt))
        elif mark.kind is MarkKind.REVIEW:
            self.finished.add(mark.test)
        elif mark.kind is MarkKind.REPEAT:
            self.finished.discard(mark.test)
        elif mark.kind is MarkKind.SKIP:
            self.skipped.add(mark.test)

    def open_next_test(self) -> list[ReflexTest]:
        """Move to the next test, and return those on the way that the checklist refuses."""
        to_come, self.test = self._tests_to_come(), self.next_test
        if self.test is None:
            return to_come
        self.open_attempt()
        return to_come[: to_come.index(self.test)]

    def open_attempt(self) -> None:
        """Go to the first phase of the test, under a new number."""
        assert self.test is not None
        self._attempts[self.test.id] += 1
        self._position = 0

    def close_phase(self) -> None:
        self._position += 1

    def close_attempt(self) -> None:
        self._position = len(self.test.phases) if self.test else 0

    def _tests_to_come(self) -> list[ReflexTest]:
        closed = self.finished | self.skipped
        return [test for test in self._protocol.tests if test.id not in closed and test is not self.test]

    def _phase_at(self, position: int) -> Phase | None:
        if self.test is None or not 0 <= position < len(self.test.phases):
            return None
        return self.test.phases[position]
