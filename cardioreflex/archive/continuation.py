"""Recognising a resumed exam as the interrupted one that is already filed."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cardioreflex.exam import Channel, Edit, EditKind, Exam, MarkKind


def list_arrays(exam: Exam) -> dict[Channel | None, NDArray[Any]]:
    """Return the samples of each channel, and under None any RR intervals."""
    recording = exam.recording
    arrays: dict[Channel | None, NDArray[Any]] = {each.channel: each.samples for each in recording.signals}
    if recording.rr is not None:
        arrays[None] = recording.rr.rr_ms
    return arrays


def extends(later: Exam, earlier: Exam) -> bool:
    """Tell whether one exam holds all the samples, marks and readings of another.

    Resuming may correct the sampling rate, which changes times. It may add channels to an exam that release
    0.1.0 began, so only those that both have are compared.
    """
    new, old = list_arrays(later), list_arrays(earlier)
    shared = new.keys() & old.keys()
    return (
        later.started_at == earlier.started_at
        and _stamps(later)[: len(_stamps(earlier))] == _stamps(earlier)
        and len(later.pressures) >= len(earlier.pressures)
        and (bool(shared) or not any(np.isfinite(values).any() for values in old.values()))
        and all(_begins_with(new[channel], old[channel]) for channel in shared)
    )


def carry_over(edit: Edit, earlier: Exam, later: Exam) -> Edit:
    """Keep an edit of the interrupted exam on the same beat, mark, reading or lead of the resumed one."""
    before, after = earlier.recording.lead, later.recording.lead
    scale = before.fs / after.fs if before and after else 1.0
    target = edit.target
    # Readings added in review are numbered after all the recorded ones.
    if edit.kind is EditKind.SET_PRESSURE and target is not None and target >= len(earlier.pressures):
        target += len(later.pressures) - len(earlier.pressures)
    if edit.kind is EditKind.SWITCH_LEAD and target is not None:
        positions = {signal.channel: position for position, signal in enumerate(later.recording.signals)}
        target = positions.get(earlier.recording.signals[target].channel)
    to_s = None if edit.to_s is None else edit.to_s * scale
    return replace(edit, time_s=edit.time_s * scale, to_s=to_s, target=target)


def _begins_with(new: NDArray[Any], old: NDArray[Any]) -> bool:
    shared = min(len(new), len(old))
    return not np.isfinite(old[shared:]).any() and np.array_equal(new[:shared], old[:shared], equal_nan=True)


def _stamps(exam: Exam) -> list[tuple[MarkKind, int | None]]:
    return [(mark.kind, mark.sample) for mark in exam.marks if mark.kind is not MarkKind.INTERRUPTION]
