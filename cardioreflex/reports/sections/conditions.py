"""The conditions of the exam: signal quality, confounders, overrides and edits."""

from collections.abc import Iterator
from textwrap import shorten

from cardioreflex.analysis.findings import Findings
from cardioreflex.exam import Exam, MarkKind
from cardioreflex.exam.patient import name_confounder
from cardioreflex.i18n import Wording, format_clock, msg, nmsg, pmsg
from cardioreflex.reports.figures.signs import caution
from cardioreflex.reports.page.boxes import Box
from cardioreflex.reports.page.column import Column, Words
from cardioreflex.reports.page.style import SMALL

# The log has the notes in full.
_NOTES_CHARS = 300


def conditions(column: Column, findings: Findings) -> list[Box]:
    """Set the conditions of the exam."""
    exam = findings.exam
    boxes = column.heading(msg("Signal quality and conditions"))
    boxes += column.labelled(pmsg("report", "Signal"), findings.quality.summary, SMALL)
    boxes += column.labelled(msg("Confounders"), _confounders(column, exam), SMALL)
    if exam.edits:
        authors = list(dict.fromkeys(filter(None, (edit.author.strip() for edit in exam.edits))))
        count = nmsg("{n} manual edit", "{n} manual edits", len(exam.edits))
        boxes += column.labelled(pmsg("report", "Review"), column.join([count, *authors], "; "), SMALL)
    notes = dict.fromkeys(column.say(note) for note in (*findings.notes, *exam.recording.notes))
    if notes:
        boxes += column.labelled(pmsg("report", "Notes"), " ".join(notes), SMALL)
    typed = [column.say(mark.text) for mark in exam.marks if mark.kind is MarkKind.NOTE and mark.text]
    if typed:
        said = shorten("; ".join(typed), _NOTES_CHARS, placeholder="…")
        boxes += column.labelled(msg("The operator's notes"), said, SMALL)
    return boxes + [caution(column, words) for words in (*_endings(exam), *_contraindications(column, exam))]


def _confounders(column: Column, exam: Exam) -> Words:
    present = exam.confounders
    if present is None:
        return pmsg("confounders", "not recorded")
    return (
        column.join([name_confounder(one, exam.patient) for one in present], ", ")
        if present
        else pmsg("confounders", "none reported")
    )


def _endings(exam: Exam) -> Iterator[Wording]:
    for mark in exam.marks:
        if mark.kind is MarkKind.STOP:
            yield msg(
                "The exam was stopped early, {time} into the recording.", time=format_clock(mark.time_s)
            )
        elif mark.kind is MarkKind.INTERRUPTION:
            yield msg("The recording was interrupted {time} after its start.", time=format_clock(mark.time_s))


def _contraindications(column: Column, exam: Exam) -> Iterator[Wording]:
    titles = {test.id: test.title for test in exam.protocol.tests}
    for clearance in exam.checklist.clearances:
        test, present = titles.get(clearance.test, clearance.test), column.join(clearance.present, "; ")
        if not clearance.allowed:
            yield msg(
                "{test}: not done because of a contraindication ({present}).", test=test, present=present
            )
        elif clearance.present:
            yield msg(
                "{test}: allowed by {physician} despite a contraindication ({present}).",
                test=test,
                physician=clearance.physician.strip(),
                present=present,
            )
