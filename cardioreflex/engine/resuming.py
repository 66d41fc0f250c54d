"""Going on with an interrupted exam."""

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
    fs = recording.fs or header.fs
    shrink = fs / header.fs
    entries: list[Entry] = [Remark(note) for note in recording.notes]
    if recording.ecg is not None:
        entries.append(ChannelSettings(header.channels.index(recording.channel), fs))
        entries.append(Block(0, recording.ecg[:, np.newaxis], recording.respiration))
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
    recording = exam.recording
    if recording.origin is not header.origin:
        return False
    if recording.ecg is None:
        return recording.origin is Origin.COMPANION or not header.channels
    same_rate = recording.fs == header.fs or (
        recording.source == header.source and abs(recording.fs / header.fs - 1) < _LARGEST_CORRECTION
    )
    return same_rate and recording.calibrated == header.calibrated and recording.channel in header.channels
