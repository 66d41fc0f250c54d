"""What the audit trail says that the archive should hold, and whether its own chain is whole."""

from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, Row

from cardioreflex.archive.records import Action
from cardioreflex.archive.trail import read_head, walk_trail


@dataclass
class Ledger:
    """`owners` gives each filed exam's patient. `breaks` counts where entries are damaged or missing."""

    cards: set[str] = field(default_factory=set)
    owners: dict[str, str] = field(default_factory=dict)
    deleted: set[str] = field(default_factory=set)
    breaks: int = 0
    last: str = ""

    @property
    def expected_cards(self) -> set[str]:
        return self.cards - self.deleted

    @property
    def expected_exams(self) -> set[str]:
        return {exam for exam, owner in self.owners.items() if self.deleted.isdisjoint((exam, owner))}

    def add(self, entry: Row[Any]) -> None:
        """Take the next sound entry."""
        self.breaks += entry.previous != self.last
        self.last = entry.checksum
        if entry.action == Action.PATIENT_ADDED:
            self.cards.add(entry.patient_id)
            # An exam that was waiting on another workstation brings its card back.
            self.deleted.discard(entry.patient_id)
        elif entry.action in (Action.EXAM_FILED, Action.EXAM_MOVED_IN):
            self.owners[entry.exam_id] = entry.patient_id
        elif entry.action in (Action.PATIENT_DELETED, Action.EXAM_DELETED):
            self.deleted.add(entry.exam_id or entry.patient_id)

    def close(self, head: str) -> None:
        """Take the checksum that the last entry should have had."""
        self.breaks += head != self.last


def read_ledger(connection: Connection) -> Ledger:
    """Read the whole trail."""
    ledger = Ledger()
    for entry in walk_trail(connection):
        ledger.add(entry)
    ledger.close(read_head(connection))
    return ledger
