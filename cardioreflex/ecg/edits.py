"""A reviewer's changes to the beats."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cardioreflex.ecg.beats import Beats, SignalFault, UnreadableSpan
from cardioreflex.exam import BeatLabel, Edit, EditKind

# An edit names its beat by time, which a newer detector may place a little differently.
# An interval this many times its neighbours holds a beat.
_MISSED_BEAT = 1.7
_SAME_BEAT_S = 0.1


def apply_edits(beats: Beats, edits: Iterable[Edit]) -> Beats:
    """Return the beats after the edits, taken in order. A beat that was edited is no longer doubtful.

    Deleting, moving or relabelling a beat that is not there does nothing. A beat added on top of
    another takes its place. Edits of marks and pressures are ignored.
    """
    for edit in edits:
        beats = _apply(beats, edit)
    return beats


def _apply(beats: Beats, edit: Edit) -> Beats:
    if edit.kind is EditKind.EXCLUDE and edit.to_s is not None:
        span = UnreadableSpan(min(edit.time_s, edit.to_s), max(edit.time_s, edit.to_s), SignalFault.EXCLUDED)
        return replace(beats, unreadable=tuple(sorted((*beats.unreadable, span))))
    if edit.kind is EditKind.ADD_BEAT:
        return _with_beat(beats, edit.time_s, edit.label or BeatLabel.SINUS)
    position = _position(beats, edit.time_s)
    if position is None:
        return beats
    if edit.kind is EditKind.DELETE_BEAT:
        return _doubt_gap(_without_beat(beats, position), position)
    if edit.kind is EditKind.MOVE_BEAT and edit.to_s is not None:
        return _with_beat(_without_beat(beats, position), edit.to_s, beats.labels[position])
    if edit.kind is EditKind.RELABEL_BEAT and edit.label is not None:
        return _with_beat(beats, beats.times[position], edit.label)
    return beats


def _position(beats: Beats, time_s: float) -> int | None:
    distances_s = np.abs(beats.times - time_s)
    return int(distances_s.argmin()) if (distances_s <= _SAME_BEAT_S).any() else None


def _without_beat(beats: Beats, position: int) -> Beats:
    return replace(
        beats,
        times=np.delete(beats.times, position),
        labels=np.delete(beats.labels, position),
        doubtful=np.delete(beats.doubtful, position),
    )


def _doubt_gap(beats: Beats, position: int) -> Beats:
    """Doubt the beat that ends the interval left by a deletion, if a true beat seems to have gone."""
    around_s = np.diff(beats.times[max(position - 4, 0) : position + 4])
    if not 0 < position < len(beats.times) or len(around_s) < 3:
        return beats
    if beats.times[position] - beats.times[position - 1] < _MISSED_BEAT * np.median(around_s):
        return beats
    return replace(beats, doubtful=beats.doubtful | (np.arange(len(beats.times)) == position))


def _with_beat(beats: Beats, time_s: float, label: str) -> Beats:
    if (taken := _position(beats, time_s)) is not None:
        beats = _without_beat(beats, taken)
    position = int(np.searchsorted(beats.times, time_s))
    return replace(
        beats,
        times=np.insert(beats.times, position, time_s),
        # Unlike insert, concatenate widens the strings when the new label is the longest.
        labels=np.concatenate([beats.labels[:position], [str(label)], beats.labels[position:]]),
        doubtful=np.insert(beats.doubtful, position, False),
    )
