import pytest

from cardioreflex.ecg.beats import SignalFault, UnreadableSpan
from tests.support.known_beats import findings_of, make_beats, steady

PRESSURE = {"pressure": 60, "recovery": 80}


def standing(*pressures):
    return findings_of("orthostatic", steady(300), {"stand": 100}, pressures)


def test_the_fall_is_from_the_last_supine_to_the_lowest_standing_reading():
    findings = standing((20, 150, 90), (100, 130, 80), (160, 112, 78), (280, 120, 72))
    assert findings.indices["bp_stand_fall"].value == 18
    assert findings.indices["bp_stand_diastolic_fall"].value == 8


@pytest.mark.parametrize(
    ("reading", "flagged"), [((101, 71), False), ((100, 80), True), ((120, 70), True), ((130, 90), False)]
)
def test_orthostatic_hypotension(reading, flagged):
    assert ("orthostatic_hypotension" in standing((90, 120, 80), (160, *reading)).flags) == flagged


@pytest.mark.parametrize("pressures", [[], [(90, 120, 80)], [(160, 120, 80)]])
def test_a_missing_reading_gives_a_reason(pressures):
    fall = standing(*pressures).indices["bp_stand_fall"]
    assert fall.value is None
    assert "was entered" in str(fall.reason)


def test_a_prompted_reading_belongs_to_the_phase_that_asked_however_late_it_is_typed():
    findings = standing((110, 130, 80, "orthostatic", "rest"), (160, 120, 80))
    assert findings.indices["bp_stand_fall"].value == 10


def test_the_grip_rise_takes_the_last_reading_not_the_highest():
    pressures = [(110, 120, 80), (180, 150, 104), (290, 140, 97), (330, 125, 82)]
    findings = findings_of("isometric", steady(360), {"grip": 120, "recovery": 300}, pressures)
    assert findings.indices["bp_grip_rise"].value == 17


def test_kerdo_takes_the_rate_of_the_30_s_before_each_reading():
    rr_ms = steady(60) + steady(30, 750) + steady(60, 600)
    findings = findings_of("orthostatic", rr_ms, {"stand": 90}, [(90, 120, 60), (140, 140, 70)])
    assert findings.indices["kerdo"].value == pytest.approx(25)
    assert [reading.kerdo.value for reading in findings.readings] == pytest.approx([25, 30])
    assert [reading.kerdo.grade for reading in findings.readings] == ["sympathetic"] * 2


@pytest.mark.parametrize(("reading", "cautioned"), [((139, 89), False), ((140, 80), True), ((130, 90), True)])
def test_kerdo_is_cautioned_from_140_over_90(reading, cautioned):
    assert bool(standing((90, *reading)).indices["kerdo"].cautions) == cautioned


def test_slowing_is_measured_from_3_s_into_the_pressure():
    rr_ms = steady(63) + steady(18, 1200) + steady(30)
    indices = findings_of("ashner", rr_ms, PRESSURE).indices
    assert indices["ashner_slowing"].value == pytest.approx(60 - 50)
    assert indices["ashner_slowing"].grade == "normal"
    assert indices["ashner_pause"].value == pytest.approx(1.2)


@pytest.mark.parametrize(("pause_ms", "flagged"), [(2990, False), (3000, True)])
def test_a_real_pause_is_the_finding(pause_ms, flagged):
    findings = findings_of("carotid", [*steady(66), pause_ms, *steady(40)], PRESSURE)
    assert findings.indices["carotid_pause"].value == pytest.approx(pause_ms / 1000)
    assert ("carotid_hypersensitivity" in findings.flags) == flagged


def test_the_pause_that_ended_the_phase_is_counted_whole():
    findings = findings_of("carotid", [*steady(66), 5000, *steady(40)], {"pressure": 60, "recovery": 69})
    assert findings.indices["carotid_pause"].value == pytest.approx(5)
    assert findings.indices["carotid_slowing"].value == pytest.approx(60 - 60000 / 2000)


def test_an_electrode_off_is_not_a_pause():
    beats = make_beats(steady(120), unreadable=[UnreadableSpan(65.2, 69.5, SignalFault.FLAT)])
    findings = findings_of("carotid", beats, PRESSURE)
    assert findings.indices["carotid_pause"].value is None
    assert not findings.flags


@pytest.mark.parametrize(("systolic", "flagged"), [(90, False), (89, True)])
def test_a_systolic_fall_over_50_is_hypersensitivity(systolic, flagged):
    findings = findings_of("carotid", steady(120), PRESSURE, [(55, 140, 80), (85, systolic, 60)])
    assert ("carotid_hypersensitivity" in findings.flags) == flagged


def test_an_unmarked_end_of_pressure_does_not_dilute_the_slowing():
    rr_ms = steady(63) + steady(18, 1200) + steady(100)
    assert findings_of("ashner", rr_ms, {"pressure": 60}).indices["ashner_slowing"].value is None


def test_massage_reports_the_worse_side_against_the_first_rest():
    rr_ms = steady(183) + steady(7.5, 1500) + steady(60)
    marks = {"pressure": 60, "between": 70, "pressure_left": 180, "recovery": 190}
    indices = findings_of(
        "carotid_massage", rr_ms, marks, [(55, 130, 80), (75, 120, 80), (195, 105, 70)]
    ).indices
    assert indices["carotid_slowing"].value == pytest.approx(20)
    assert indices["carotid_bp_fall"].value == 25
    assert [str(remark) for remark in indices["carotid_slowing"].remarks] == [
        "Right side: 0 bpm.",
        "Left side: 20 bpm.",
    ]


def test_exercise_recovery_compares_the_7th_minute_with_the_supine_rest():
    rr_ms = steady(60) + steady(60, 800) + steady(120, 400) + steady(360, 600) + steady(60, 750) + steady(60)
    marks = {"stand": 60, "load": 120, "recovery": 240, "steady": 540}
    assert findings_of("exercise", rr_ms, marks).indices["exercise_recovery"].value == pytest.approx(20)


@pytest.mark.parametrize(("again_s", "cautioned"), [(176, True), (280, False)])
def test_a_low_reading_that_is_at_once_contradicted_is_cautioned(again_s, cautioned):
    fall = standing((90, 120, 80), (160, 60, 30), (again_s, 112, 76)).indices["bp_stand_fall"]
    assert (fall.value, bool(fall.cautions)) == (60, cautioned)


def test_the_resting_kerdo_prefers_the_rest_to_a_reading_before_it():
    findings = findings_of("rest", steady(400), {"rest": 100}, [(50, 125, 90), (300, 118, 72)])
    assert findings.indices["kerdo"].value == pytest.approx(-20)
