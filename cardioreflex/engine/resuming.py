"""Resuming an interrupted exam by replaying its journal entries."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from cardioreflex.engine.entries import Block, ChannelSettings, Entry, Header, Remark
from cardioreflex.engine.protocol_position import ProtocolPosition
from cardioreflex.errors import InputError
from cardioreflex.exam import Exam, Origin
from cardioreflex.i18n import Wording, msg

# Tests further apart than this are not one visit.
_LONGEST_BREAK_HOURS = 3
# A stored rate this close to the declared one is that rate, corrected.
_LARGEST_CORRECTION = 0.11


def why_not_resumable(exam: Exam) -> Wording | None:
    """Say why an interrupted exam can only be reported, or None if it can go on."""
    if exam.edits:
        return msg("This exam has been edited, so it cannot be resumed. Report it, and start a new one.")
    if ProtocolPosition(exam.protocol, exam.checklist, exam.marks).next_test is None:
        return msg("Every test of this exam was finished. Report it as it is.")
    if exam.started_at is None or _break(exam) > timedelta(hours=_LONGEST_BREAK_HOURS):
        return msg(
            "This exam was interrupted more than {hours} hours ago. Report it, and start a new one.",
            hours=_LONGEST_BREAK_HOURS,
        )
    return None


def replay_entries(exam: Exam, header: Header) -> list[Entry]:
    """Turn an interrupted exam back into entries, for the source that `header` describes to go on from."""
    recording = exam.recording
    if (reason := why_not_resumable(exam)) is not None:
        raise InputError(reason)
    if not _is_same_source(exam, header):
        raise InputError(
            msg("An exam can be resumed only with the device that began it: {name}.", name=recording.source)
        )
    fs = recording.lead.fs if recording.lead else header.fs
    shrink = fs / header.fs
    entries: list[Entry] = [Remark(note) for note in recording.notes]
    if recording.lead is not None:
        samples = np.full((len(recording.lead.samples), len(header.channels)), np.nan, np.float32)
        for signal in recording.signals:
            samples[: len(signal.samples), header.channels.index(signal.channel)] = signal.samples
        entries += [ChannelSettings(header.channels.index(recording.lead.channel), fs), Block(0, samples)]
    if recording.rr is not None:
        entries.append(recording.rr)
    entries += [replace(mark, time_s=mark.time_s * shrink) for mark in exam.marks]
    entries += [replace(reading, time_s=reading.time_s * shrink) for reading in exam.pressures]
    # The break stays a gap of its true length, so that the marks still fit another recorder's file.
    resumed_s = _end_s(exam) + max(_break(exam).total_seconds(), 1)
    entries.append(Block(round(resumed_s * fs), np.empty((0, 0), np.float32)))
    return entries


def _end_s(exam: Exam) -> float:
    return max([exam.recording.duration_s, *(mark.time_s for mark in exam.marks)])


def _break(exam: Exam) -> timedelta:
    assert exam.started_at is not None
    return datetime.now().astimezone() - exam.started_at.astimezone() - timedelta(seconds=_end_s(exam))


def _is_same_source(exam: Exam, header: Header) -> bool:
    """Tell whether a source gives every signal that an exam has so far, at the same rate."""
    recording, now = exam.recording, header.exam.recording
    if recording.origin is not now.origin:
        return False
    if (lead := recording.lead) is None:
        return recording.origin is Origin.COMPANION or not header.has_lead
    same_rate = lead.fs == header.fs or (
        recording.source == now.source and abs(lead.fs / header.fs - 1) < _LARGEST_CORRECTION
    )
    return same_rate and all(signal.channel in header.channels for signal in recording.signals)
