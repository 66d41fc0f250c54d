"""Companion mode: aligning and attaching an external recorder's file to an exam that was only timed here."""

import re
from dataclasses import dataclass, replace
from datetime import timedelta
from enum import Enum, auto

import numpy as np

from cardioreflex.ecg.beats import Beats
from cardioreflex.errors import InputError
from cardioreflex.exam import Exam, MarkKind, Origin, Recording, Signal
from cardioreflex.exam.recording import ORIGIN_WARNINGS
from cardioreflex.formats import Imported
from cardioreflex.i18n import Message, format_clock, msg, to_text
from cardioreflex.workflow.suggesting import suggest_marks

_SYNC_WORD = re.compile(r"sync|синхр", re.IGNORECASE)
_MOST_EVENTS_OFFERED = 12


class AlignmentBasis(Enum):
    """What an alignment rests on, the surest first."""

    SYNC_MARK = auto()
    START_TIME = auto()
    EVENT = auto()
    RESPONSE = auto()
    HAND = auto()


@dataclass(frozen=True)
class Alignment:
    """One way to line a file up. A moment at `t` in the exam lies at `t + shift_s` in the file."""

    basis: AlignmentBasis
    shift_s: float
    title: Message

    @property
    def is_guess(self) -> bool:
        return self.basis in (AlignmentBasis.EVENT, AlignmentBasis.RESPONSE)


def by_hand(shift_s: float) -> Alignment:
    """Make the alignment that the operator has set."""
    return Alignment(AlignmentBasis.HAND, shift_s, msg("By hand"))


def list_alignments(exam: Exam, imported: Imported, beats: Beats | None = None) -> list[Alignment]:
    """Return the ways to line a file up that put some phase inside it, the surest first."""
    found = [*_by_sync_mark(exam, imported), *_by_start_time(exam, imported)]
    if beats is not None:
        found += _by_response(exam, imported.recording, beats)
    fitting = [alignment for alignment in found if _overlaps(exam, imported.recording, alignment.shift_s)]
    return sorted(fitting, key=lambda alignment: alignment.basis.value)


def attach_file(exam: Exam, imported: Imported, alignment: Alignment) -> Exam:
    """Return the exam with the file's recording, and with all its times on that recording's axis.

    A rest that began before the file starts with it. A manoeuvre that did keeps its true start, with a gap
    up to the file's first sample, so that no beat is counted from a wrong mark.
    """
    if not _overlaps(exam, imported.recording, alignment.shift_s):
        raise InputError(msg("Lined up this way, no phase of the exam falls within the file."))
    missed_s = max([0.0, *(-time_s - alignment.shift_s for _, time_s in _list_manoeuvres(exam))])
    shift_s = alignment.shift_s + missed_s
    note = msg(
        "Lined up with the exam: {how} ({shift:+.1f} s).", how=alignment.title, shift=alignment.shift_s
    )
    recording = _delay(imported.recording, missed_s)
    recording = replace(
        recording,
        origin=recording.origin if recording.origin in ORIGIN_WARNINGS else Origin.COMPANION,
        notes=(*exam.recording.notes, *recording.notes, to_text(note)),
    )

    def move(time_s: float) -> float:
        return max(round(time_s + shift_s, 6), 0.0)

    return replace(
        exam,
        recording=recording,
        marks=tuple(
            replace(
                mark,
                time_s=move(mark.time_s),
                sample=round(move(mark.time_s) * recording.lead.fs) if recording.lead else None,
            )
            for mark in exam.marks
        ),
        pressures=tuple(replace(reading, time_s=move(reading.time_s)) for reading in exam.pressures),
        edits=tuple(
            replace(edit, time_s=move(edit.time_s), to_s=None if edit.to_s is None else move(edit.to_s))
            for edit in exam.edits
        ),
        started_at=exam.started_at - timedelta(seconds=shift_s) if exam.started_at else imported.started_at,
    )


def _overlaps(exam: Exam, recording: Recording, shift_s: float) -> bool:
    starts = [mark.time_s for mark in exam.marks if mark.kind is MarkKind.PHASE]
    end_s = max((mark.time_s for mark in exam.marks), default=0.0)
    return bool(starts) and min(starts) + shift_s < recording.duration_s and end_s + shift_s >= 0


def _list_manoeuvres(exam: Exam) -> list[tuple[str, float]]:
    return [
        (f"{mark.test}.{mark.phase}", mark.time_s)
        for mark in exam.edited_marks
        if mark.kind is MarkKind.PHASE and exam.protocol.test(mark.test).phase(mark.phase).manoeuvre
    ]


def _by_start_time(exam: Exam, imported: Imported) -> list[Alignment]:
    if exam.started_at is None or imported.started_at is None:
        return []
    # A file's time has no zone, and is taken as this computer's.
    ours, theirs = (
        moment.astimezone().replace(tzinfo=None) if moment.tzinfo else moment
        for moment in (exam.started_at, imported.started_at)
    )
    return [
        Alignment(AlignmentBasis.START_TIME, (ours - theirs).total_seconds(), msg("By the file's start time"))
    ]


def _by_sync_mark(exam: Exam, imported: Imported) -> list[Alignment]:
    ours = [mark.time_s for mark in exam.marks if mark.kind is MarkKind.SYNC]
    if not ours:
        return []
    named = [entry for entry in imported.annotations if _SYNC_WORD.search(entry.text)]
    if len(named) == len(ours):
        shifts_s = [entry.time_s - time_s for entry, time_s in zip(named, ours, strict=True)]
        if np.ptp(shifts_s) < 2:
            return [Alignment(AlignmentBasis.SYNC_MARK, float(np.mean(shifts_s)), msg("By the sync mark"))]
    events = [
        Alignment(
            AlignmentBasis.EVENT,
            entry.time_s - ours[0],
            msg("Sync mark at “{text}”, {time}", text=entry.text[:40], time=format_clock(entry.time_s)),
        )
        for entry in (named or imported.annotations)[:_MOST_EVENTS_OFFERED]
    ]
    return [*events, Alignment(AlignmentBasis.EVENT, -ours[0], msg("Sync mark at the start of the file"))]


def _by_response(exam: Exam, recording: Recording, beats: Beats) -> list[Alignment]:
    """Match the manoeuvres as they were stamped with those that the recording shows, if they all agree."""
    suggested = {one.name: one.time_s for one in suggest_marks(exam.protocol, recording, beats)}
    manoeuvres = _list_manoeuvres(exam)
    names = [name for name, _ in manoeuvres]
    shifts_s = [
        suggested[known] - time_s
        for name, time_s in manoeuvres
        for known in (name, name.split(".")[1])
        if known in suggested and names.count(name) == 1
    ]
    if not shifts_s or np.ptp(shifts_s) > 10:
        return []
    return [
        Alignment(
            AlignmentBasis.RESPONSE, round(float(np.median(shifts_s)), 1), msg("By the heart's response")
        )
    ]


def _delay(recording: Recording, delay_s: float) -> Recording:
    """Put a gap before a recording."""

    def pad(signal: Signal) -> Signal:
        gap = np.full(round(delay_s * signal.fs), np.nan, np.float32)
        return replace(signal, samples=np.concatenate([gap, signal.samples])) if len(gap) else signal

    rr = recording.rr
    return replace(
        recording,
        signals=tuple(map(pad, recording.signals)),
        rr=replace(rr, end_s=rr.end_s + delay_s) if rr else None,
    )
