"""The exam's log: its marks and edits as lines of text."""

from datetime import datetime, timedelta
from typing import NamedTuple

from cardioreflex.analysis.catalogue import CATALOGUE
from cardioreflex.exam import Edit, EditKind, Exam, Mark, MarkKind
from cardioreflex.exam.events import BEAT_LABEL_NAMES, DECISIONS, EDIT_NAMES, MARK_NAMES, SUGGESTED_CODES
from cardioreflex.exam.stage import STAGE_NAMES
from cardioreflex.i18n import Wording, format_clock, msg


class LogLine(NamedTuple):
    """One event: its place in the recording, and the wall time at which it happened or was made."""

    time_s: float
    wall: datetime | None
    text: Wording
    kind: MarkKind | EditKind
    author: str = ""


def describe_marks(exam: Exam) -> tuple[LogLine, ...]:
    """Return the marks in order of time, where edits have put them."""
    lines = []
    for mark, stamped in zip(exam.edited_marks, exam.marks, strict=True):
        known, known_s = (mark.wall, stamped.time_s) if mark.wall else (exam.started_at, 0.0)
        wall = known + timedelta(seconds=mark.time_s - known_s) if known else None
        lines.append(LogLine(mark.time_s, wall, _describe_mark(exam, mark), mark.kind))
    return tuple(sorted(lines, key=lambda line: line.time_s))


def describe_edits(exam: Exam) -> tuple[LogLine, ...]:
    """Return the edits in the order they were made."""
    return tuple(
        LogLine(edit.time_s, edit.made_at, _describe_edit(exam, edit), edit.kind, edit.author)
        for edit in exam.edits
    )


def _describe_mark(exam: Exam, mark: Mark) -> Wording:
    if mark.kind is MarkKind.PHASE:
        phase = _name_phase(exam, mark)
        return _joined(phase, mark.detail) if mark.code in SUGGESTED_CODES and mark.detail else phase
    name = MARK_NAMES[mark.kind]
    if mark.detail is not None:
        return _joined(name, mark.detail)
    if mark.test and mark.kind in (MarkKind.SKIP, MarkKind.REPEAT):
        return _joined(name, exam.protocol.test(mark.test).title)
    return name


def _name_phase(exam: Exam, mark: Mark) -> Wording:
    test = exam.protocol.test(mark.test)
    name: Wording = test.phase(mark.phase).title
    if len(exam.protocol.tests) > 1 and len(test.phases) > 1:
        name = _joined(test.title, name)
    return msg("{phase}, attempt {number}", phase=name, number=mark.attempt) if mark.attempt > 1 else name


def _describe_edit(exam: Exam, edit: Edit) -> Wording:
    name: Wording = EDIT_NAMES[edit.kind]
    if edit.kind in DECISIONS:
        if edit.kind is EditKind.SET_STAGE:
            name = _joined(name, STAGE_NAMES[edit.stage]) if edit.stage else msg("Back to the computed stage")
        elif edit.target is not None:
            name = _joined(name, _name_phase(exam, exam.marks[edit.target]))
        elif edit.index in CATALOGUE:
            name = _joined(name, CATALOGUE[edit.index].name)
        return msg("{text} ({aside})", text=name, aside=edit.reason) if edit.reason else name
    if edit.kind is EditKind.SWITCH_LEAD and edit.target is not None and edit.target in exam.recording.leads:
        return _joined(name, exam.recording.signals[edit.target].label)
    if edit.pressure is not None:
        return _joined(name, "{}/{}".format(*edit.pressure))
    if edit.label is not None:
        return _joined(name, BEAT_LABEL_NAMES[edit.label])
    if edit.to_s is None:
        return name
    if edit.kind is EditKind.EXCLUDE:
        return _joined(name, f"{format_clock(edit.time_s)}–{format_clock(edit.to_s)}")
    if edit.kind is EditKind.MOVE_MARK and edit.target is not None:
        phase = _describe_mark(exam, exam.marks[edit.target])
        return _joined(name, msg("{phase}, by {shift:+.1f} s", phase=phase, shift=edit.to_s - edit.time_s))
    return _joined(name, msg("by {shift:+.0f} ms", shift=1000 * (edit.to_s - edit.time_s)))


def _joined(name: Wording, detail: Wording | str) -> Wording:
    return msg("{name}: {detail}", name=name, detail=detail)
