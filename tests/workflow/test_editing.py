from dataclasses import replace

import numpy as np
import pytest

from cardioreflex.ecg.beats import Beats, Episode, Rhythm
from cardioreflex.errors import InputError
from cardioreflex.exam import Exam, Mark, MarkKind, Patient, Recording
from cardioreflex.protocols import load_protocol
from cardioreflex.workflow.editing import Editor, list_doubtful_beats

FS = 250
PEAKS_S = np.arange(1, 19) + 0.0013
MISSED_S = PEAKS_S[9]


def make_editor(sign=1):
    time_s = np.arange(20 * FS) / FS
    # The S wave is deeper than R is tall, so the largest deflection is not where the other marks are.
    ecg = sum(
        np.exp(-(((time_s - peak_s) / 0.012) ** 2)) - 1.4 * np.exp(-(((time_s - peak_s - 0.04) / 0.012) ** 2))
        for peak_s in PEAKS_S
    )
    ecg[: FS // 2] = np.nan
    marks = (
        Mark(0, test="valsalva", phase="rest"),
        Mark(4, MarkKind.COUNTDOWN),
        Mark(9, test="valsalva", phase="strain"),
        Mark(11, MarkKind.NOTE),
        Mark(15, test="valsalva", phase="recovery"),
    )
    exam = Exam(
        Patient(), load_protocol("valsalva"), Recording.of_lead((sign * ecg).astype(np.float32), FS), marks
    )
    times = PEAKS_S[PEAKS_S != MISSED_S]
    return Editor(exam, Beats(times, np.full(len(times), "sinus"), np.zeros(len(times), bool)), "Reviewer")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("miss_s", [-0.03, 0.03])
def test_an_added_beat_lands_on_the_wave_that_its_neighbours_are_on(sign, miss_s):
    assert make_editor(sign).add_beat(MISSED_S + miss_s).time_s == pytest.approx(MISSED_S, abs=0.001)


@pytest.mark.parametrize(
    ("time_s", "reason"), [(3.02, "already a beat"), (0.2, "no signal"), (25, "outside"), (-1, "outside")]
)
def test_a_beat_cannot_be_put_just_anywhere(time_s, reason):
    with pytest.raises(InputError, match=reason):
        make_editor().add_beat(time_s)


def test_a_beat_can_be_nudged_but_not_moved_onto_another():
    editor = make_editor()
    assert editor.move_beat(PEAKS_S[2], 3.01).to_s == 3.01
    with pytest.raises(InputError, match="already a beat"):
        editor.move_beat(PEAKS_S[2], 3.95)


def test_a_mark_stops_short_of_its_neighbours_but_passes_a_note():
    editor = make_editor()
    assert [editor.move_mark(2, to_s).to_s for to_s in (1, 12, 18)] == pytest.approx([4.1, 12, 14.9])
    assert editor.mark_bounds(0) == pytest.approx((0, 3.9))
    assert editor.mark_bounds(4) == pytest.approx((9.1, 19.9))


def test_an_excluded_segment_is_cut_to_the_recording():
    edit = make_editor().exclude(18, 30)
    assert (edit.time_s, edit.to_s) == (18, 20)


def test_an_impossible_pressure_is_refused():
    assert make_editor().add_pressure(5, "120 80").pressure == (120, 80)
    with pytest.raises(InputError, match="impossible"):
        make_editor().add_pressure(5, "80/120")


def test_doubtful_beats_are_close_calls_and_those_not_sinus_outside_another_rhythm():
    labels = np.array(["sinus", "ventricular", "sinus", "other", "other"])
    beats = Beats(np.arange(5.0), labels, np.array([True, False, False, False, True]))
    assert list_doubtful_beats(beats).tolist() == [0, 1, 3, 4]
    paced = replace(beats, episodes=(Episode(2.5, 5, Rhythm.PACED),))
    assert list_doubtful_beats(paced).tolist() == [0, 1, 4]
