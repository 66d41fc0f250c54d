from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from transitions import MachineError

from cardioreflex.engine.entries import Header
from cardioreflex.engine.procedure import Procedure
from cardioreflex.engine.states import Action, State
from cardioreflex.exam import (
    BloodPressure,
    Checklist,
    Clearance,
    Exam,
    Mark,
    MarkKind,
    Origin,
    Patient,
    Recording,
)
from cardioreflex.i18n import Text
from cardioreflex.protocols import load_protocol

FS = 100


class Run:
    """The machine alone, on a clock that the test moves."""

    def __init__(self, protocol, checklist=None, origin=Origin.DEVICE):
        self.events = []
        recording = replace(Recording.of_lead(np.empty(0, np.float32), FS), origin=origin)
        exam = Exam(
            Patient(age_years=40), load_protocol(protocol), recording, checklist=checklist or Checklist()
        )
        self.machine = Procedure(Header(exam, FS), self.events.append)
        self.do(Action.GO_ON)

    def do(self, *actions):
        assert all(self.machine.act(action) for action in actions)
        return self

    def wait(self, seconds):
        self.machine.advance(self.machine.clock.sample + round(seconds * FS))
        return self

    def strain(self):
        return self.wait(60).do(Action.GO_ON).wait(65)

    @property
    def marks(self):
        return [event for event in self.events if isinstance(event, Mark)]

    @property
    def phases(self):
        return [(mark.phase, mark.time_s) for mark in self.marks if mark.kind is MarkKind.PHASE]

    @property
    def readings(self):
        return [event for event in self.events if isinstance(event, BloodPressure)]


def test_each_transition_is_stamped_with_its_sample_and_the_wall_clock():
    run = Run("valsalva").wait(72.5).do(Action.GO_ON).wait(1000).do(Action.GO_ON)
    assert [(mark.kind, mark.sample) for mark in run.marks] == [
        ("signal_check", 0),
        ("phase", 0),
        ("ready", 6000),
        ("countdown", 7250),
        ("phase", 7750),
        ("phase", 9250),
        ("review", 13750),
        ("finish", 107250),
    ]
    assert all(mark.time_s == mark.sample / FS for mark in run.marks)
    assert all(abs(mark.wall - datetime.now(UTC)) < timedelta(minutes=5) for mark in run.marks)


@given(st.lists(st.integers(0, 3000), max_size=40))
def test_the_marks_do_not_depend_on_how_the_samples_come(strides):
    run = Run("valsalva").wait(60).do(Action.GO_ON)
    for stride in (*strides, 6500):
        run.wait(stride / FS)
    assert run.phases == [("rest", 0), ("strain", 65), ("recovery", 80)]


def test_a_manoeuvre_never_starts_by_itself_and_space_cannot_cut_a_timed_phase():
    run = Run("valsalva").wait(10)
    assert not run.machine.act(Action.GO_ON)
    assert run.wait(10_000).machine.state is State.READY


def test_no_state_can_be_jumped_to():
    machine = Run("rest").machine
    assert not hasattr(machine, "to_FINISHED")
    with pytest.raises(MachineError):
        machine.trigger("abort_countdown")


def test_only_a_rest_can_be_extended():
    run = Run("valsalva").wait(30).do(Action.EXTEND, Action.EXTEND).wait(149.99)
    assert run.machine.state is State.PHASE
    run.wait(0.01).do(Action.GO_ON).wait(6)
    assert run.phases[-1] == ("strain", 185)
    assert not run.machine.act(Action.EXTEND)


def test_a_hold_waits_for_the_end_of_the_phase_but_never_parts_a_manoeuvre_from_its_recovery():
    run = Run("valsalva").do(Action.HOLD).wait(100)
    assert (run.machine.state, run.marks[-1].time_s) == (State.HOLD, 60)
    run.do(Action.GO_ON, Action.GO_ON).wait(10).do(Action.HOLD).wait(100)
    assert run.phases[1:] == [("strain", 105), ("recovery", 120)]
    assert run.machine.state is State.HOLD
    assert run.do(Action.GO_ON).machine.state is State.REVIEW


def test_a_hold_calls_off_the_countdown():
    run = Run("valsalva").wait(60).do(Action.GO_ON).wait(3).do(Action.HOLD).wait(60).do(Action.GO_ON)
    assert (run.machine.state, run.phases) == (State.READY, [("rest", 0)])


def test_valsalva_allows_three_strains_and_a_restart_at_rest_is_not_one():
    run = Run("valsalva").wait(5).do(Action.REPEAT)
    run.strain().do(Action.REPEAT).strain().do(Action.REPEAT).strain()
    assert [mark.attempt for mark in run.marks if mark.kind is MarkKind.REVIEW] == [2, 3, 4]
    assert not run.machine.act(Action.REPEAT)
    assert run.do(Action.GO_ON).machine.state is State.FINISHED


def test_skip_goes_to_the_next_test_and_past_the_last_to_the_end():
    run = Run("screening").wait(5).do(Action.SKIP)
    assert (run.machine.state, run.machine.position.test.id) == (State.READY, "deep_breathing")
    assert run.do(Action.SKIP, Action.SKIP, Action.SKIP).machine.state is State.FINISHED


@pytest.mark.parametrize(("physician", "is_run"), [("", False), (" ", False), ("Dr Orlova", True)])
def test_a_contraindicated_test_is_run_only_on_a_physicians_word(physician, is_run):
    checklist = Checklist((Clearance("valsalva", (Text("Glaucoma", "Глаукома"),), physician),))
    run = Run("screening", checklist=checklist).do(Action.SKIP, Action.SKIP)
    assert run.machine.position.test.id == ("valsalva" if is_run else "orthostatic")
    assert [mark.test for mark in run.marks if mark.text] == ([] if is_run else ["valsalva"])


def test_the_exam_waits_for_the_supine_pressure_and_asks_for_the_standing_ones_on_time():
    run = Run("orthostatic").wait(320)
    assert run.machine.state is State.PRESSURE_WAIT
    run.machine.enter_pressure(120, 80)
    assert run.do(Action.GO_ON).wait(64.99).machine.prompt is None
    assert run.wait(0.01).machine.prompt.at_s == 60
    run.machine.enter_pressure(110, 75)
    assert run.wait(300).machine.state is State.PRESSURE_WAIT
    assert run.do(Action.GO_ON).machine.state is State.REVIEW
    assert [(each.phase, each.time_s) for each in run.readings] == [("rest", 320), ("stand", 385)]


@pytest.mark.parametrize(("at_s", "state"), [(200, State.PRESSURE_WAIT), (270, State.READY)])
def test_only_a_reading_near_the_end_of_the_rest_spares_the_wait(at_s, state):
    run = Run("orthostatic").wait(at_s)
    run.machine.enter_pressure(120, 80)
    assert run.wait(300).machine.state is state


def test_a_grip_reading_typed_during_recovery_belongs_to_the_grip():
    run = Run("isometric").wait(120).do(Action.GO_ON, Action.GO_ON).wait(195)
    assert run.phases[-1] == ("recovery", 305)
    run.machine.enter_pressure(150, 95)
    assert run.readings[-1].phase == "grip"


def test_a_reading_nobody_asked_for_is_not_credited_to_standing_once_that_is_over():
    run = Run("orthostatic").wait(300).do(Action.GO_ON, Action.GO_ON).wait(400).do(Action.GO_ON)
    run.machine.enter_pressure(90, 60)
    assert run.readings[-1].phase == ""


def test_a_phase_of_300_intervals_ends_on_its_301st_beat():
    machine = Run("rest_beats").wait(200).machine
    machine.count_beats([beat / 2 for beat in range(300)], 120)
    assert (machine.state, machine.beats_left) == (State.PHASE, 1)
    machine.count_beats([150], 120)
    assert machine.state is State.REVIEW


def test_with_no_beats_to_count_the_operator_ends_the_phase():
    assert Run("rest_beats", origin=Origin.COMPANION).do(Action.GO_ON).machine.state is State.REVIEW


def test_the_load_ends_at_80_per_cent_of_220_minus_age():
    run = Run("exercise").do(Action.END_PHASE, Action.GO_ON, Action.GO_ON).wait(5)
    machine = run.do(Action.END_PHASE, Action.GO_ON).wait(600).machine
    machine.count_beats([], 143.9)
    assert machine.running_phase.id == "load"
    machine.count_beats([], 144)
    assert machine.running_phase.id == "recovery"


@given(st.lists(st.sampled_from([*Action, 1, 7, 70, 400, True, False]), max_size=60))
def test_whatever_the_operator_does_the_marks_stay_in_order_and_stop_works(steps):
    run = Run("battery")
    for step in steps:
        if isinstance(step, Action):
            run.machine.act(step)
        elif isinstance(step, bool):
            run.machine.set_signal_lost(step)
        else:
            run.wait(step)
    assert run.machine.is_over or run.machine.act(Action.STOP)
    samples = [mark.sample for mark in run.marks]
    assert samples == sorted(samples)
    started = [(mark.test, mark.attempt, mark.phase) for mark in run.marks if mark.kind is MarkKind.PHASE]
    assert len(set(started)) == len(started)
