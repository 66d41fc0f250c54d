from functools import cache

import pytest

from cardioreflex.ecg import find_beats
from cardioreflex.formats import read_recording
from cardioreflex.protocols import load_protocol
from cardioreflex.workflow.simulation import run_simulated
from cardioreflex.workflow.suggesting import suggest_marks


@cache
def simulate(protocol, profile="healthy"):
    exam, _ = run_simulated(protocol, profile, fs=125)
    return exam, (exam.recording, find_beats(exam.recording))


def suggest(protocol, source, marked=()):
    return [one[:2] for one in suggest_marks(protocol, *source, marked)]


def test_real_stands_are_found_within_five_seconds(data_dir):
    errors_s = []
    for path in sorted((data_dir / "standing").glob("*.csv")):
        recording = read_recording(path).recording
        source = recording, find_beats(recording)
        errors_s.append(abs(dict(suggest(load_protocol("orthostatic"), source))["stand"] - 240))
    assert len(errors_s) == 10
    assert sum(error_s <= 5 for error_s in errors_s) >= 8


def test_each_manoeuvre_of_a_simulated_screening_is_found():
    exam, source = simulate("screening")
    true_s = {
        f"{mark.test}.{mark.phase}": mark.time_s for mark in reversed(exam.marks) if mark.kind == "phase"
    }
    suggested = dict(suggest(exam.protocol, source))
    for name in ("deep_breathing.breathing", "valsalva.strain", "valsalva.recovery", "orthostatic.stand"):
        assert suggested[name] == pytest.approx(true_s[name], abs=5)


def test_a_rhythm_without_a_response_gets_no_guess():
    assert suggest(load_protocol("orthostatic"), simulate("rest", "neuropathy")[1]) == []


def test_a_phase_that_is_marked_gets_no_guess():
    exam, source = simulate("orthostatic")
    assert suggest(exam.protocol, source, [("stand", 100)]) == []


def test_a_strain_without_its_end_gets_the_planned_one():
    exam, source = simulate("valsalva")
    assert suggest(exam.protocol, source, [("strain", 65)]) == [("recovery", 80)]
