"""Two leads: the second mends and checks the analysed one, and a channel that is no lead changes nothing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.annotated import count_errors, read_annotated
from benchmarks.labelled import read_labelled
from cardioreflex.analysis import analyze
from cardioreflex.ecg import detect_beats, find_beats
from cardioreflex.exam import Channel, Exam, Patient, Recording
from cardioreflex.exam.marking import place_marks
from cardioreflex.protocols import load_protocol
from tests.support.drawn_ecg import (
    NORMAL,
    P_WAVE,
    VENTRICULAR,
    draw,
    during,
    from_intervals,
    not_sinus,
    regular,
)

TIMES_S = regular()
# Its largest wave comes 30 ms after that of the first lead.
SECOND = (P_WAVE, (0.3, 0, 0.01), (-0.9, 0.03, 0.011), (0.2, 0.26, 0.045))


def leads(*signals, rates=(250, 250)):
    return Recording(
        tuple(Channel.lead("", True).with_samples(one, fs) for one, fs in zip(signals, rates, strict=True))
    )


def spoilt(ecg, start_s, end_s, fault=np.nan, fs=250):
    part = during(start_s, end_s, fs)
    ecg[part] = np.random.default_rng(1).normal(0, 1, len(ecg[part])) if fault == "noise" else fault
    return ecg


@pytest.mark.parametrize("fault", [np.nan, 0, "noise"])
@pytest.mark.parametrize("fs", [250, 500])
def test_the_second_lead_gives_the_beats_that_the_first_lost(fault, fs):
    second = draw(TIMES_S, fs, SECOND)
    beats = find_beats(leads(spoilt(draw(TIMES_S), 20, 30, fault), second, rates=(250, fs)))
    assert beats.intervals.is_nn.all()
    assert_allclose(beats.intervals.rr_ms, 1000 * np.diff(TIMES_S), atol=2)
    assert not beats.on_analysed_lead.intervals.between(21, 30).is_nn.any()
    assert bool(len(beats.sinus_on_lead(21, 29))) == (fault == "noise")


def test_the_summary_says_how_long_another_lead_was_read():
    recording, protocol = (
        leads(spoilt(draw(TIMES_S), 20, 30), draw(TIMES_S, waves=SECOND)),
        load_protocol("rest"),
    )
    quality = analyze(Exam(Patient(age_years=40), protocol, recording, place_marks(protocol, []))).quality
    assert "For 0:10 the beats were read from another lead" in str(quality.summary)


@pytest.mark.parametrize("ends_early", [False, True])
def test_what_both_leads_lost_stays_unreadable(ends_early):
    second = draw(TIMES_S, waves=SECOND)
    second = second[during(0, 25)] if ends_early else spoilt(second, 25, 40)
    intervals = find_beats(leads(spoilt(draw(TIMES_S), 20, 30), second)).intervals
    assert intervals.between(0, 24).is_nn.all()
    assert not intervals.between(25, 30.5).is_nn.any()
    assert intervals.rr_ms[intervals.is_nn].max() < 900


@pytest.mark.parametrize("kind", ["flat", "noise", "another heart", "pulse"])
def test_a_channel_that_is_not_this_hearts_ecg_changes_nothing(kind):
    first = spoilt(draw(TIMES_S), 20, 30)
    second = {
        "flat": np.zeros(len(first)),
        "noise": np.random.default_rng(2).normal(size=len(first)),
        "another heart": draw(regular(83)),
        "pulse": draw(TIMES_S + 0.25, waves=((1, 0, 0.04),)),
    }[kind]
    beats, alone = find_beats(leads(first, second)), detect_beats(first, 250)
    assert_array_equal(beats.times, alone.times)
    assert beats.unreadable == alone.unreadable


@pytest.mark.parametrize("noisy", [None, 0, 1])
def test_a_true_pause_is_kept_whichever_lead_is_noisy(noisy):
    times_s = from_intervals([*[0.8] * 30, 3.4, *[0.8] * 30])
    signals = [draw(times_s), draw(times_s, waves=SECOND)]
    if noisy is not None:
        spoilt(signals[noisy], 20, 32, "noise")
    intervals = find_beats(leads(*signals)).intervals
    assert intervals.rr_ms[intervals.readable].max() == pytest.approx(3400, abs=2)


def test_a_ventricular_shape_that_only_the_second_lead_shows_counts():
    times_s, odd = from_intervals([*[0.8] * 9, 0.6, 1.0] * 6), range(10, 66, 11)
    first = draw(times_s, others=dict.fromkeys(odd, NORMAL[1:]))
    second = draw(times_s, waves=SECOND, others=dict.fromkeys(odd, ((1.3, 0, 0.03), *VENTRICULAR[1:])))
    assert set(not_sinus(detect_beats(first, 250)).values()) == {"supraventricular"}
    assert not_sinus(find_beats(leads(first, second))) == dict.fromkeys(odd, "ventricular")


def test_a_second_real_lead_mends_a_stretch_of_tiny_complexes(data_dir):
    record = read_annotated(data_dir / "mitdb" / "116")
    both = find_beats(read_labelled(data_dir / "mitdb" / "116.hea").recording)
    assert sum(count_errors(record, detect_beats(record.leads[0], record.fs).times)) > 20
    assert sum(count_errors(record, both.times)) <= 4


@pytest.mark.parametrize("name", ["sele0111", "sele0112"])
def test_real_beats_on_time_are_seldom_called_ventricular(data_dir, name):
    record = read_annotated(data_dir / "qtdb" / name)
    assert np.mean(detect_beats(record.leads[0], record.fs).labels == "ventricular") < 0.02
