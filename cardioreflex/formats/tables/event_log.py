"""Logs in the long format, in which one column says what each row's value is."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from cardioreflex.formats import names
from cardioreflex.formats.names import Role
from cardioreflex.formats.tables.cells import Kind, kind_of, trim

_SEARCHED_COLUMNS = 12
_MOST_EVENTS = 30  # kinds of them; a column with more words is free text
_MOST_PHASE_BORDERS = 2  # the rows of a phase stand together, and those of an event do not
_BEAT_LABELS = ("V", "NN")


class Event(NamedTuple):
    """The rows to read: those with `word` in cell `at`."""

    at: int
    word: str

    def is_in(self, row: Sequence[str]) -> bool:
        return self.at < len(row) and trim(row[self.at]) == self.word


def find_event(rows: Sequence[Sequence[str]]) -> Event | None:
    """Find the event that is an ECG, or else an interval, among the first rows of a table."""
    for at in range(min(len(rows[-1]), _SEARCHED_COLUMNS)):
        words = [trim(row[at]) for row in rows if at < len(row)]
        counts = Counter(words)
        if not 1 < len(counts) <= _MOST_EVENTS or any(kind_of(word) is not Kind.TEXT for word in counts):
            continue
        known = [word for word in counts if names.role_of(word) in (Role.ECG, Role.RR)]
        known = [word for word in known if word not in _BEAT_LABELS and counts[word] > 1]
        word = min(
            known, key=lambda one: (names.role_of(one) is Role.RR, not names.is_lead_two(one)), default=""
        )
        changes = sum((one == word) != (other == word) for one, other in pairwise(words))
        if word and changes > _MOST_PHASE_BORDERS:
            return Event(at, word)
    return None
