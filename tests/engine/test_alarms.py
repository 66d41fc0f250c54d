from dataclasses import replace

import numpy as np
import pytest

from cardioreflex.analysis import analyze
from cardioreflex.analysis.findings import Flag
from cardioreflex.devices.simulated import FaultKind, SimulatedFault
from cardioreflex.engine.alarms import AlarmKind
from cardioreflex.exam import MarkKind, find_spans
from cardioreflex.settings import AlarmLimits
from tests.support.live import FS, Altered, alarm_times_s, patient, run, shortened, start, strap, unplugged

REST = shortened("rest", rest=40)
CAROTID = shortened("carotid", rest=30, recovery=20)


def pressure_span(exam):
    return next(span for span in find_spans(exam) if span.key == "pressure")


@pytest.mark.parametrize("profile", ["healthy", "ectopy", "fibrillation"])
def test_an_ordinary_exam_raises_no_alarm(profile):
    exam = run(start(shortened("valsalva", rest=20), patient(profile=profile))).close()
    assert not [mark for mark in exam.marks if mark.kind is MarkKind.ALARM]


def test_a_pause_in_carotid_pressure_ends_the_phase_before_the_next_beat_and_is_the_finding():
    source = patient(SimulatedFault(FaultKind.PAUSE, 3, during="pressure"))
    exam = run(start(CAROTID, source)).close()
    intervals = source.true_beats.intervals
    began_s, ended_s = intervals.start_s[intervals.rr_ms.argmax()], intervals.end_s[intervals.rr_ms.argmax()]
    assert began_s + 3 <= pressure_span(exam).end_s < ended_s
    assert alarm_times_s(exam, "Let go") == alarm_times_s(exam, "No heartbeat") == [pressure_span(exam).end_s]
    assert Flag.CAROTID_HYPERSENSITIVITY in analyze(exam).flags


def test_a_pause_at_rest_raises_the_alarm_and_the_rest_goes_on():
    session = start(REST, patient(SimulatedFault(FaultKind.PAUSE, 10)))
    assert run(session, lambda procedure: procedure.clock.sample >= 14 * FS).live_beats.rate_bpm is None
    exam = run(session).close()
    assert len(alarm_times_s(exam, "No heartbeat")) == 1
    assert find_spans(exam)[0].duration_s == 40


def test_the_low_rate_ends_the_pressure():
    exam = run(start(CAROTID, strap([1000] * 38 + [1600] * 5 + [1000] * 40))).close()
    assert pressure_span(exam).end_s == pytest.approx(38 + 4 * 1.6, abs=0.3)
    assert alarm_times_s(exam, "under 40") == [pressure_span(exam).end_s]


@pytest.mark.parametrize(
    "source",
    [lambda: unplugged(patient(), 40, 50), lambda: patient(SimulatedFault(FaultKind.ELECTRODE_OFF, 40, 10))],
    ids=["unplugged", "electrode off"],
)
def test_pressure_is_not_kept_up_without_an_ecg(source):
    assert 40 < pressure_span(run(start(CAROTID, source())).close()).end_s < 44


@pytest.mark.parametrize(
    ("rr_ms", "limits", "words"),
    [
        (1500, {}, None),
        (1540, {}, "under 40"),
        (333, {}, None),
        (330, {}, "over 180"),
        (1300, {"low_bpm": 50}, "under 50"),
        (450, {"high_bpm": 130}, "over 130"),
    ],
)
def test_the_rate_alarms_follow_their_limits_and_are_marked_once(rr_ms, limits, words):
    exam = run(start(REST, strap([rr_ms] * 150), alarms=AlarmLimits(**limits))).close()
    raised = [mark.text.en for mark in exam.marks if mark.kind is MarkKind.ALARM]
    assert raised == ([f"Heart rate {words} bpm."] if words else [])


@pytest.mark.parametrize("kind", [FaultKind.ELECTRODE_OFF, FaultKind.LOST])
def test_an_electrode_off_is_no_pause_shows_no_rate_and_its_alarm_clears(kind):
    session = run(
        start(REST, patient(SimulatedFault(kind, 10, 10))),
        lambda procedure: procedure.clock.sample >= 16 * FS,
    )
    assert [alarm.kind for alarm in session.board.active] == [AlarmKind.ELECTRODE]
    assert session.live_beats.rate_bpm is None
    run(session)
    assert (session.board.active, alarm_times_s(session.close(), "No heartbeat")) == ((), [])
    assert max(beat.rr_ms or 0 for beat in session.live_beats.beats) < 1200


@pytest.mark.parametrize(("noise_s", "alarms"), [(5, 0), (20, 1)])
def test_only_lasting_noise_raises_an_alarm(noise_s, alarms):
    noise = np.random.default_rng(0)

    def drown(chunk, start_s):
        hiss = noise.normal(0, 1, chunk.samples.shape).astype(np.float32)
        return replace(chunk, samples=hiss) if 12 <= start_s < 12 + noise_s else chunk

    exam = run(start(REST, Altered(patient(), drown))).close()
    assert len(alarm_times_s(exam, "No ECG")) == alarms


def test_a_strap_off_the_skin_is_an_electrode_off_and_no_pause():
    def take_off(chunk, start_s):
        return replace(chunk, rr=None, electrode_off=True) if 10 <= start_s < 20 else chunk

    exam = run(start(REST, Altered(strap([800] * 60), take_off))).close()
    assert (alarm_times_s(exam, "electrodes"), alarm_times_s(exam, "No heartbeat")) == ([12], [])


def test_nothing_alarms_while_the_electrodes_are_being_put_on():
    session = start(REST, patient(SimulatedFault(FaultKind.ELECTRODE_OFF)))
    for _ in range(10):
        session.step()
    assert session.board.active == ()
    assert session.recorder.choice.check.quality == "poor"
