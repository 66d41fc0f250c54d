import time
from dataclasses import replace

import numpy as np
import pytest

from cardioreflex.analysis import analyze
from cardioreflex.devices.clock_only import ClockOnly
from cardioreflex.devices.replay import Replay
from cardioreflex.devices.simulated import FaultKind, SimulatedFault
from cardioreflex.engine import attempt_check
from cardioreflex.engine.live_trends import join_intervals, measure_recent
from cardioreflex.engine.states import Action, State
from cardioreflex.errors import InputError
from cardioreflex.exam import Checklist, Clearance, MarkKind, Origin, Recording, find_spans
from cardioreflex.exam.signals import Channel
from cardioreflex.workflow.simulation import run_simulated
from tests.support.live import FS, Altered, alarm_times_s, patient, run, shortened, start, strap, unplugged

VALSALVA = shortened("valsalva", rest=20)


def spans_of(exam):
    return [(span.key, round(span.start_s, 2), round(span.end_s, 2)) for span in find_spans(exam)]


def verdict_of(session):
    run(session, lambda procedure: procedure.state is State.REVIEW)
    assessor = attempt_check.AttemptCheck("russian")
    while (verdict := assessor.verdict(session)) is None:
        time.sleep(0.005)
    assessor.close()
    return verdict


def test_a_run_is_the_same_each_time():
    first, second = (run_simulated(VALSALVA, fs=FS)[0] for _ in range(2))
    np.testing.assert_array_equal(first.recording.lead.samples, second.recording.lead.samples)
    assert spans_of(first) == spans_of(second) == [("rest", 0, 20), ("strain", 25, 40), ("recovery", 40, 85)]


def test_a_stopped_exam_keeps_its_signal_and_reports_its_finished_tests():
    session = start(shortened("screening", rest=20))
    exam = run(session, lambda procedure: procedure.clock.sample >= 125 * FS).close()
    assert (exam.recording.duration_s, exam.marks[-1].kind) == (125, MarkKind.STOP)
    indices = analyze(exam).indices
    assert indices["krr"].value == pytest.approx(1.36, abs=0.08)
    assert indices["k_valsalva"].value is None


def test_a_protocol_for_files_is_not_run():
    with pytest.raises(InputError, match="only for imported files"):
        start("holter")


def test_a_protocol_whose_only_test_is_contraindicated_is_not_run():
    with pytest.raises(InputError, match="nothing to run"):
        start(
            VALSALVA, checklist=Checklist((Clearance("valsalva", VALSALVA.tests[0].contraindications[:1]),))
        )


def test_a_key_is_marked_where_the_patient_was_and_the_delayed_signal_is_waited_for():
    session = start(VALSALVA, Altered(patient(), lambda chunk, _: replace(chunk, delay_s=0.6)))
    run(session, lambda procedure: procedure.state is State.READY)
    assert session.builder.count == 19.4 * FS
    session.step()
    exam = run(session).close()
    assert spans_of(exam) == [("rest", 0, 20), ("strain", 26, 41), ("recovery", 41, 86)]


def test_an_unplugged_device_raises_one_alarm_leaves_a_gap_and_the_rest_is_made_up_for():
    exam = run(start(VALSALVA, unplugged(patient(), 5, 35))).close()
    assert alarm_times_s(exam, "cable") == [6]
    assert np.flatnonzero(np.isnan(exam.recording.lead.samples)).tolist() == list(range(5 * FS, 35 * FS))
    assert spans_of(exam)[0] == ("rest", 0, 50)


def test_no_manoeuvre_starts_while_the_device_is_unplugged():
    exam = run(start(VALSALVA, unplugged(patient(), 22, 40))).close()
    assert spans_of(exam)[1] == ("strain", 46, 61)


def test_a_strain_is_not_prolonged_by_an_unplugged_device():
    exam = run(start(VALSALVA, unplugged(patient(), 30, 60))).close()
    assert spans_of(exam)[1:] == [("strain", 25, 40), ("recovery", 40, 105)]


@pytest.mark.parametrize(("length_s", "last_mark"), [(19.5, MarkKind.FINISH), (12, MarkKind.STOP)])
def test_a_signal_that_ends_finishes_an_exam_only_if_next_to_nothing_was_left(length_s, last_mark):
    ecg = patient().read(round(length_s * FS)).samples[:, 0]
    exam = run(start(shortened("rest", rest=20), Replay(Recording.of_lead(ecg, FS), None))).close()
    assert (exam.recording.duration_s, exam.marks[-1].kind) == (length_s, last_mark)


def test_a_measured_rate_corrects_the_heart_rate_the_marks_and_the_phase_lengths():
    source = patient()
    mislabelled = Altered(
        source, lambda chunk, at_s: replace(chunk, measured_fs=FS if at_s > 9 else None), fs=264
    )
    session = run(start(VALSALVA, mislabelled))
    exam = session.close()
    assert exam.recording.lead.fs == FS
    assert spans_of(exam) == [("rest", 0, 20), ("strain", 25, 40), ("recovery", 40, 85)]
    true_s = source.true_beats.times
    heard = session.live_beats.beats[-5]
    nearest = np.abs(true_s - heard.time_s * 264 / FS).argmin()
    assert heard.rr_ms == pytest.approx(1000 * (true_s[nearest] - true_s[nearest - 1]), abs=10)


def three_channels():
    noise = np.random.default_rng(1)

    def widen(chunk, _):
        ecg = chunk.samples[:, :1]
        hiss = noise.normal(0, 0.2, ecg.shape).astype(np.float32)
        return replace(chunk, samples=np.hstack([np.zeros_like(hiss), hiss, ecg]))

    return Altered(patient(), widen, channels=tuple(map(Channel.lead, "123")))


def test_the_channel_with_the_ecg_is_found_and_kept_from_its_first_sample():
    exam = run(start(shortened("rest", rest=20), three_channels())).close()
    assert exam.recording.channel_label == "3"
    np.testing.assert_array_equal(
        exam.recording.lead.samples, run(start(exam.protocol)).close().recording.lead.samples
    )


def test_the_operators_choice_of_channel_stands():
    session = start(shortened("rest", rest=12), three_channels())
    session.recorder.choice.name(0)
    recording = run(session).close().recording
    assert (recording.channel_label, np.ptp(recording.lead.samples)) == ("1", 0)


def test_a_strap_counts_beats_and_gives_an_exam_of_intervals():
    session = run(start("rest_beats", strap([780, 820] * 200)))
    assert session.live_beats.rate_bpm == pytest.approx(75)
    exam = session.close()
    assert exam.recording.lead is None
    assert analyze(exam).hrv["rest"].indices["rmssd"].value == pytest.approx(40)
    assert len(exam.recording.rr.rr_ms) == 300


def test_companion_mode_times_the_phases_with_no_signal_and_no_alarm():
    session = start(VALSALVA, ClockOnly(None))
    assert "attached" in str(verdict_of(session).message)
    exam = run(session).close()
    assert (exam.recording.origin, exam.recording.duration_s) == (Origin.COMPANION, 0)
    assert [mark.time_s for mark in exam.marks if mark.kind in (MarkKind.PHASE, MarkKind.ALARM)] == [
        0,
        25,
        40,
    ]


def test_a_spoilt_manoeuvre_is_called_unusable_and_its_repeat_counts():
    session = start(
        VALSALVA, patient(SimulatedFault(FaultKind.ELECTRODE_OFF, 12, 8, during="strain", once=True))
    )
    assert not verdict_of(session).usable
    assert session.procedure.act(Action.REPEAT)
    verdict = verdict_of(session)
    assert verdict.usable
    assert analyze(run(session).close()).indices["k_valsalva"].value == pytest.approx(
        verdict.index.value, rel=1e-3
    )


def test_a_fault_in_the_verdict_does_not_end_the_exam(monkeypatch):
    monkeypatch.setattr(attempt_check, "assess_attempt", lambda *_: 1 / 0)
    session = start(shortened("rest", rest=5))
    assert "could not be checked" in str(verdict_of(session).message)
    assert run(session).procedure.state is State.FINISHED


def test_live_trends_leave_a_premature_beat_out():
    session = run(start("rest", strap([780, 820] * 60 + [450, 1150] + [780, 820] * 10)))
    trends = measure_recent(session.builder, 30).trends
    assert -30 <= trends.time_s[0] < trends.time_s[-1] <= 0
    np.testing.assert_allclose(trends.rmssd, 40)


def test_the_live_rhythmogram_shows_a_rigid_rhythm_as_rigid_and_each_beat_once():
    source = patient(profile="severe")
    session = run(start("rest", source), lambda procedure: procedure.clock.sample >= 110 * FS)
    measured = measure_recent(session.builder, 10).intervals
    run(session, lambda procedure: procedure.clock.sample >= 115 * FS)
    joined = join_intervals(measured, session.live_beats.beats, 1).between(5, 114)
    truth = source.true_beats.intervals.between(5, 114)
    np.testing.assert_allclose(joined.end_s, truth.end_s, atol=0.05)
    np.testing.assert_allclose(joined.between(15, 105).rr_ms, truth.between(15, 105).rr_ms, atol=1.5)
