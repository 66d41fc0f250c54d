from dataclasses import replace
from datetime import datetime

import pytest

from cardioreflex.analysis import analyze, findings_to_json
from cardioreflex.ecg import find_beats
from cardioreflex.exam import BeatLabel, Edit, EditKind, Patient
from cardioreflex.workflow.simulation import run_simulated


@pytest.fixture(scope="module")
def earlier():
    exam, _ = run_simulated("orthostatic")
    return analyze(exam, beats=find_beats(exam.recording), microvariation=True)


def again(earlier, **changes):
    """Analyse a changed exam with the earlier findings, and check that it comes out as it does without."""
    exam = replace(earlier.exam, **changes)
    reused, fresh = (
        analyze(exam, beats=earlier.beats, microvariation=True, earlier=e) for e in (earlier, None)
    )
    assert findings_to_json(reused) == findings_to_json(fresh)
    return [key for key, phase in reused.hrv.items() if phase is earlier.hrv[key]]


def edit(kind, time_s, **details):
    return (Edit(kind, time_s, "Reviewer", datetime(2025, 1, 1), **details),)


def test_only_the_phase_that_an_edit_lies_in_is_measured_anew(earlier):
    times, stand = earlier.beats.times, earlier.hrv["stand"].span
    in_rest, in_first_minute, in_stand = (times[times > at_s][0] for at_s in (100, stand.start_s + 20, 500))
    assert again(earlier, edits=edit(EditKind.MOVE_BEAT, in_rest, to_s=in_rest + 0.05)) == ["stand"]
    assert again(earlier, edits=edit(EditKind.DELETE_BEAT, in_first_minute)) == ["rest", "stand"]
    assert again(earlier, edits=edit(EditKind.RELABEL_BEAT, in_stand, label=BeatLabel.VENTRICULAR)) == [
        "rest"
    ]
    assert again(earlier, edits=edit(EditKind.EXCLUDE, in_stand + 0.1, to_s=in_stand + 0.2)) == ["rest"]
    moved = edit(EditKind.MOVE_MARK, stand.start_s, to_s=stand.start_s + 9, target=stand.mark)
    assert again(earlier, edits=moved) == ["rest"]


def test_the_beat_just_before_a_steady_segment_counts_since_it_starts_the_first_interval(earlier):
    times = earlier.beats.times
    last_before = times[times <= earlier.hrv["stand"].span.start_s + 60][-1]
    assert again(earlier, edits=edit(EditKind.MOVE_BEAT, last_before, to_s=last_before - 0.05)) == ["rest"]


def test_nothing_is_taken_from_a_patient_of_another_age(earlier):
    assert again(earlier, patient=Patient(age_years=70)) == []
