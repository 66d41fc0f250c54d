from datetime import datetime

import numpy as np
import pytest

from cardioreflex.ecg import Beats, SignalFault, apply_edits
from cardioreflex.exam import BeatLabel, Edit, EditKind

BEATS = Beats(np.arange(1.0, 6), np.array(["sinus"] * 5), np.array([False, False, True, False, False]))


def edit(kind, time_s, **details):
    return Edit(kind, time_s, "Reviewer", datetime(2026, 1, 1), **details)


@pytest.mark.parametrize(
    ("change", "times_s"),
    [
        (edit(EditKind.ADD_BEAT, 2.5), [1, 2, 2.5, 3, 4, 5]),
        (edit(EditKind.ADD_BEAT, 2.05), [1, 2.05, 3, 4, 5]),
        (edit(EditKind.DELETE_BEAT, 3.04), [1, 2, 4, 5]),
        (edit(EditKind.DELETE_BEAT, 3.5), [1, 2, 3, 4, 5]),
        (edit(EditKind.MOVE_BEAT, 2, to_s=3.5), [1, 3, 3.5, 4, 5]),
        (edit(EditKind.MOVE_MARK, 2, to_s=3.5, target=0), [1, 2, 3, 4, 5]),
    ],
)
def test_edits_of_times(change, times_s):
    assert apply_edits(BEATS, [change]).times.tolist() == times_s
    assert BEATS.times.tolist() == [1, 2, 3, 4, 5]


def test_a_relabelled_beat_takes_both_its_intervals_out_and_keeps_its_label_when_moved():
    relabel = edit(EditKind.RELABEL_BEAT, 3, label=BeatLabel.SUPRAVENTRICULAR)
    beats = apply_edits(BEATS, [relabel, edit(EditKind.MOVE_BEAT, 3, to_s=2.8)])
    assert beats.labels[2] == "supraventricular"
    assert beats.intervals.is_nn.tolist() == [True, False, False, True]


def test_confirming_a_doubtful_beat_makes_its_intervals_certain():
    assert BEATS.certain_intervals.is_nn.tolist() == [True, False, False, True]
    confirmed = apply_edits(BEATS, [edit(EditKind.RELABEL_BEAT, 3, label=BeatLabel.SINUS)])
    assert confirmed.certain_intervals.is_nn.all()


def test_an_excluded_span_is_unreadable_whichever_way_it_was_drawn():
    beats = apply_edits(BEATS, [edit(EditKind.EXCLUDE, 3.5, to_s=2.5)])
    assert beats.unreadable == ((2.5, 3.5, SignalFault.EXCLUDED),)
    assert beats.intervals.readable.tolist() == [True, False, False, True]
