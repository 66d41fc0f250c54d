"""Stop rules as guards of the state machine."""

import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from cardioreflex.analysis import analyze, findings_to_json
from cardioreflex.devices.simulated.faults import FaultKind, SimulatedFault
from cardioreflex.engine.journal import list_journals, read_journal
from cardioreflex.engine.resuming import why_not_resumable
from cardioreflex.engine.session import Plan, Session
from cardioreflex.engine.states import Action, State
from cardioreflex.exam import MarkCode, MarkKind, Patient
from cardioreflex.i18n import Text
from cardioreflex.protocols import load_protocol
from cardioreflex.workflow.simulation import run_simulated
from tests.support import live

VAGAL = ("eye_pressure", "carotid_pressure")


def plan_of(protocol, **fields):
    protocol = load_protocol(protocol) if isinstance(protocol, str) else protocol
    return Plan(Patient(age_years=45), protocol, physicians=("Dr A",), **fields)


def at_ready(protocol, resting=(130, 80)):
    """Hurry through the rest to the wait before the first manoeuvre."""
    session = Session(live.patient(), plan_of(protocol))
    session.procedure.act(Action.GO_ON)
    session.step()
    session.procedure.enter_pressure(*resting)
    session.procedure.act(Action.END_PHASE)
    return session


def in_manoeuvre(protocol):
    session = at_ready(protocol)
    session.procedure.act(Action.GO_ON)
    while session.procedure.state is not State.PHASE:
        session.step()
    return session


@pytest.mark.parametrize(
    ("protocol", "allowed", "stopped", "name"),
    [
        ("orthostatic", (80, 50), (79, 50), "standing_hypotension"),
        ("isometric", (219, 119), (220, 100), "effort_hypertension"),
        ("isometric", (219, 119), (190, 120), "effort_hypertension"),
        ("carotid_massage", (80, 50), (79, 50), "vagal_hypotension"),
    ],
)
def test_a_reading_stops_the_manoeuvre_at_its_limit(protocol, allowed, stopped, name):
    procedure = in_manoeuvre(protocol).procedure
    procedure.enter_pressure(*allowed)
    assert procedure.state is State.PHASE
    procedure.enter_pressure(*stopped)
    assert (procedure.state, procedure.safety.pending) == (State.HALTED, (name,))
    assert procedure.prompt.after_stop
    assert [action for action in Action if procedure.may_trigger(action)] == [Action.STOP]


@pytest.mark.parametrize(("systolic", "state"), [(111, State.PHASE), (110, State.HALTED)])
def test_a_fall_of_60_on_standing_stops_it(systolic, state):
    session = at_ready("orthostatic", (170, 90))
    session.procedure.act(Action.GO_ON)
    while session.procedure.state is not State.PHASE:
        session.step()
    session.procedure.enter_pressure(systolic, 70)
    assert session.procedure.state is state


@pytest.mark.parametrize(("resting", "halted"), [((179, 109), False), ((180, 90), True), ((150, 110), True)])
def test_a_high_resting_pressure_needs_a_listed_physician_before_a_strain(resting, halted):
    session = at_ready("valsalva", resting)
    assert (session.procedure.state is State.HALTED) == halted
    assert not session.decide("нет")
    assert session.decide("Dr A") == halted
    assert session.procedure.state is State.READY


def test_a_departments_protocol_gets_the_rules_of_its_activities_unless_it_says_otherwise(tmp_path):
    path = tmp_path / "ours.toml"
    head = 'id = "ours"\ntitle = { en = "Ours", ru = "Наш" }\n'
    head += '[[phases]]\nlike = "valsalva.strain"\nactivity = "stand"\n'
    rules = []
    for line in ("", "stop_rules = []"):
        path.write_text(head + line, encoding="utf-8")
        rules.append(load_protocol(path).tests[0].phases[0].rules)
    assert rules == [{"symptom", "low_pressure", "standing_hypotension"}, {"symptom", "low_pressure"}]


def test_with_nobody_to_decide_an_asystole_ends_the_exam_and_is_reported():
    exam, _ = run_simulated("carotid_massage", "carotid_hypersensitivity", fs=250)
    document = findings_to_json(analyze(exam))
    assert "pressure_left" not in [mark.phase for mark in exam.marks if mark.kind is MarkKind.PHASE]
    first = document["incidents"][0]
    assert (first["what"], first["phase"], first["pause_s"]) == (
        "asystole",
        "pressure",
        pytest.approx(4.2, abs=0.05),
    )
    assert document["indices"]["carotid_pause"]["value"] == pytest.approx(4.2, abs=0.05)
    assert document["indices"]["carotid_bp_fall"]["value"] == pytest.approx(58, abs=3)


def test_a_pressure_taken_after_lying_down_is_no_standing_pressure():
    session = in_manoeuvre("orthostatic")
    for step in (
        lambda: session.procedure.enter_symptom(MarkCode.FAINTING),
        lambda: session.procedure.enter_pressure(128, 80),
    ):
        session.step()
        step()
    findings = analyze(session.close())
    assert findings.indices["bp_stand_fall"].value is None
    assert findings.incidents[0].pressure.systolic == 128


@pytest.mark.parametrize(("note", "state"), [("Обморок!", State.HALTED), ("обморока нет", State.PHASE)])
def test_a_note_that_only_names_a_grave_symptom_stops_the_test(note, state):
    procedure = in_manoeuvre("orthostatic").procedure
    procedure.enter_note(Text(note, note))
    assert procedure.state is state


class Exam(RuleBasedStateMachine):
    """Keeps its own account of whether a decision is owed, from the rules as the guide gives them."""

    @initialize(tests=st.permutations(["orthostatic", "carotid_massage", "isometric", "valsalva"]))
    def start(self, tests):
        self.folder = tempfile.TemporaryDirectory()
        protocol = load_protocol("battery").model_copy(
            update={"tests": tuple(load_protocol(name).tests[0] for name in tests), "countdown_s": 1}
        )
        self.plan = plan_of(protocol, journal_dir=Path(self.folder.name))
        self.session, self.owed = Session(live.patient(), self.plan), False
        self.procedure.act(Action.GO_ON)
        self.wait(2)

    @property
    def procedure(self):
        return self.session.procedure

    def is_running(self, *activities):
        return (phase := self.procedure.running_phase) is not None and phase.activity in activities

    @rule(seconds=st.integers(1, 3))
    def wait(self, seconds):
        until = self.procedure.clock.sample + seconds * live.FS
        while self.procedure.clock.sample < until and not self.procedure.is_over:
            self.session.step()

    @rule(action=st.sampled_from([action for action in Action if action is not Action.STOP]))
    def press(self, action):
        self.procedure.act(action)

    @rule()
    def hurry_to_a_manoeuvre(self):
        for _ in range(6):
            if not (self.procedure.running_phase and self.procedure.running_phase.manoeuvre):
                self.procedure.act(Action.END_PHASE) or self.procedure.act(Action.GO_ON)
                self.wait(1)

    @rule(reading=st.sampled_from([(120, 80), (70, 40), (230, 125), (185, 100)]))
    def type_pressure(self, reading):
        self.owed |= reading[0] < 80
        self.owed |= self.is_running("grip") and reading[0] >= 220
        if not self.procedure.is_over:
            self.procedure.enter_pressure(*reading)

    @rule(symptom=st.sampled_from([MarkCode.NEAR_FAINTING, MarkCode.CHEST_PAIN, MarkCode.NAUSEA]))
    def feel(self, symptom):
        self.owed |= symptom is not MarkCode.NAUSEA
        self.procedure.enter_symptom(symptom)

    @rule()
    def heart_stops(self):
        pressing = self.is_running(*VAGAL) and self.procedure.clock.sample - self.resumed_at() > 6 * live.FS
        source = self.session.recorder.source
        source._schedule = type(source._schedule)([SimulatedFault(FaultKind.PAUSE, at_s=source._now_s)])
        self.wait(7)
        self.owed |= pressing

    @rule()
    def take_back_and_acknowledge(self):
        self.session.remove_last_pressure()
        self.session.acknowledge("Nurse")

    @rule(name=st.sampled_from(["Dr A", "нет", ""]))
    def decide(self, name):
        if self.session.decide(name):
            assert name == "Dr A"
            self.owed = False

    @rule()
    def kill_and_resume(self):
        if self.procedure.is_over or self.procedure.position.next_test is None:
            return
        before = (
            self.procedure.safety.pending,
            len(self.procedure.safety.latched),
            self.session.builder.pressures,
        )
        self.session.close(orderly=False)
        [path] = list_journals(self.plan.journal_dir)
        exam = read_journal(path).exam
        assert why_not_resumable(exam) is None
        self.session = Session(live.patient(), replace(self.plan, interrupted=exam))
        safety = self.procedure.safety
        assert (safety.pending, len(safety.latched), self.session.builder.pressures) == before

    def resumed_at(self):
        return self.session.recorder.first

    @invariant()
    def nothing_goes_on_without_a_decision(self):
        assert not (self.owed and self.procedure.state in (State.READY, State.COUNTDOWN, State.PHASE))
        halted = False
        for mark in self.session.builder.marks:
            assert not (halted and mark.kind is MarkKind.PHASE)
            if mark.kind is MarkKind.HALT and mark.code is not MarkCode.RESTING_HYPERTENSION:
                halted = True
            halted &= mark.kind is not MarkKind.DECISION

    def teardown(self):
        if hasattr(self, "session"):
            self.session.close()
            self.folder.cleanup()


TestExam = Exam.TestCase
TestExam.settings = settings(max_examples=40, stateful_step_count=30, deadline=None, derandomize=True)
