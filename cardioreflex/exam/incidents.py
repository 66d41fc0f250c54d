"""Symptoms and stops among an exam's marks."""

from collections.abc import Iterable
from typing import NamedTuple

from cardioreflex.exam.events import MARK_CODE_NAMES, SYMPTOM_NAMES, Mark, MarkCode, MarkKind
from cardioreflex.i18n import Wording, to_text


class Event(NamedTuple):
    """A symptom or a broken stop rule. `physician` let the exam go on after it `stopped`."""

    code: MarkCode
    mark: Mark
    stopped: bool = False
    physician: str = ""

    @property
    def name(self) -> Wording:
        return MARK_CODE_NAMES[self.code]


def list_events(marks: Iterable[Mark]) -> list[Event]:
    """Return each once, in order."""
    events: list[Event] = []
    pending: dict[MarkCode, int] = {}
    for mark in marks:
        # Release 0.1.0 noted a symptom by its name alone.
        noted = find_symptom(mark.text.en) if mark.kind is MarkKind.NOTE and mark.text else None
        if symptom := noted or (mark.code if mark.kind is MarkKind.SYMPTOM else None):
            events.append(Event(symptom, mark))
        elif mark.kind is MarkKind.HALT and mark.code is not None and mark.code not in pending:
            if mark.code is not MarkCode.SYMPTOM or not events:
                events.append(Event(mark.code, mark))
            events[-1] = events[-1]._replace(stopped=True)
            pending[mark.code] = len(events) - 1
        elif mark.kind in (MarkKind.DECISION, MarkKind.SKIP):
            physician = mark.text.en if mark.kind is MarkKind.DECISION and mark.text else ""
            for position in pending.values():
                events[position] = events[position]._replace(physician=physician)
            pending = {}
    return events


def find_symptom(words: str) -> MarkCode | None:
    """Return the symptom whose name, in either language, a typed note is."""
    typed = words.strip(" .!").casefold()
    names = ((code, to_text(name)) for code, name in SYMPTOM_NAMES.items())
    return next((code for code, name in names if typed in (name.en.casefold(), name.ru.casefold())), None)
