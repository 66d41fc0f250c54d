"""Rhythms that are not sinus, from the beats to the findings: drawn ones of each kind, and real examples."""

import numpy as np
import pytest

from benchmarks.labelled import read_labelled
from benchmarks.manoeuvres import measure_ratio
from cardioreflex.analysis import analyze
from cardioreflex.ecg import Rhythm, detect_beats, find_beats
from cardioreflex.exam import Exam, Patient, Recording, RRSeries
from cardioreflex.exam.marking import place_marks
from cardioreflex.protocols import load_protocol
from tests.support.drawn_ecg import beats_of_intervals, draw, from_intervals, not_sinus

FLAT = [0.8, 0.804, 0.802, 0.797] * 6
SAWTOOTH = [1.2, 1.03, 0.9, 0.85, 0.83, 0.82]


@pytest.fixture(params=["ecg", "intervals"])
def find(request):
    if request.param == "ecg":
        return lambda rr_s: detect_beats(draw(from_intervals(rr_s)), 250)
    return beats_of_intervals


def findings_of(rr_s, protocol="orthostatic", marks=(("stand", 300),)):
    protocol = load_protocol(protocol)
    recording = Recording(rr=RRSeries(np.cumsum(rr_s), 1000 * np.array(rr_s)))
    return analyze(Exam(Patient(age_years=40), protocol, recording, place_marks(protocol, marks)))


@pytest.mark.parametrize(
    "cycle",
    [[0.86, 0.81, 0.79, 0.8, 1.3], [0.42, 0.42, 0.52, 0.62], [0.43, 0.42, 0.43, 0.55, 0.44, 0.42]],
    ids=["wenckebach", "flutter in groups", "flutter with pauses"],
)
def test_group_beating_is_not_sinus_and_not_called_fibrillation(find, cycle):
    beats = find(cycle * 25)
    assert [episode.rhythm for episode in beats.episodes] == [Rhythm.NOT_SINUS]
    assert beats.intervals.is_nn.sum() < 2 * len(cycle)


@pytest.mark.parametrize("after", [FLAT * 2, []])
def test_a_rate_that_halves_and_stays_level_is_block(find, after):
    intervals = find([*FLAT * 2, *[1.6, 1.61] * 10, *after]).intervals
    assert intervals.rr_ms[intervals.is_nn].max() < 810
    assert intervals.is_nn.sum() >= 47


def test_two_lengths_in_random_order_are_not_called_fibrillation(find):
    rng = np.random.default_rng(3)
    beats = find(rng.choice([1.0, 1.55], 100) * rng.normal(1, 0.05, 100))
    assert Rhythm.FIBRILLATION not in {episode.rhythm for episode in beats.episodes}
    assert beats.intervals.is_nn.mean() < 0.5


def test_frequent_atrial_beats_do_not_widen_the_limit_that_finds_them(find):
    beats = find([0.58, 0.575, 0.578, 0.48, 0.66] * 20 + [0.58] * 3)
    assert not_sinus(beats) == dict.fromkeys(range(4, 100, 5), "supraventricular")


@pytest.mark.parametrize("odd", [[1.02, 0.58], [0.89, 0.71], [0.7, 0.5, 1.05]])
def test_a_long_then_short_pair_or_a_couplet_leaves_a_flat_rhythm_flat(find, odd):
    intervals = find([*FLAT, *odd, *FLAT]).intervals
    assert intervals.rr_ms[intervals.is_nn] == pytest.approx(800, abs=8)
    assert intervals.is_nn.sum() >= 47


@pytest.mark.parametrize("odd", [[0.55, 1.0, 0.92], [0.95, 0.8, 0.5, 1.0], [1.05, 1.07, 1.06]])
def test_long_intervals_that_are_no_response_are_doubtful(find, odd):
    certain = find([*FLAT, *odd, *FLAT]).certain_intervals
    assert certain.rr_ms[certain.is_nn] == pytest.approx(800, abs=8)


def test_a_paroxysm_goes_on_through_a_slower_beat_or_two(find):
    run = [0.4, 0.38, 0.42, 0.37, 0.39, 0.62, 0.63, 0.38, 0.41, 0.36, 0.4, 0.39, 0.42, 0.38]
    intervals = find([*FLAT, *run, 1.0, *FLAT]).intervals
    assert intervals.rr_ms[intervals.is_nn].min() > 790


def test_a_jagged_sinus_arrhythmia_is_sinus_rhythm(find):
    rng = np.random.default_rng(2)
    breaths = [
        np.geomspace(rng.uniform(1, 1.2), rng.uniform(0.6, 0.7), rng.integers(4, 8)) for _ in range(16)
    ]
    beats = find(np.concatenate(breaths))
    assert beats.episodes == ()
    assert beats.intervals.is_nn.mean() > 0.95


def test_repeated_jumps_without_an_ecg_give_no_ratio_and_no_grade():
    findings = findings_of(SAWTOOTH * 80)
    assert "again and again" in str(findings.indices["k30_15"].reason)
    rmssd = findings.hrv["rest"].indices["rmssd"]
    assert rmssd.value == pytest.approx(1000 * np.sqrt(np.mean(np.diff(SAWTOOTH * 50) ** 2)), rel=0.02)
    assert rmssd.grade is None


def test_ratio_variability_and_summary_agree_on_a_rhythm_that_prevails():
    chaos = np.random.default_rng(1).uniform(0.5, 1.1, 500)
    findings = findings_of([*FLAT * 8, *chaos], marks=[("stand", 80)])
    named = "as in atrial fibrillation"
    assert named in str(findings.indices["k30_15"].reason)
    assert named in str(findings.hrv["rest"].withheld)
    assert findings.quality.rhythm is Rhythm.FIBRILLATION


def test_a_short_episode_is_named_in_the_summary_and_beside_the_ratio():
    findings = findings_of([*FLAT * 5, *[0.4] * 30, 1.0, *FLAT * 20])
    assert "sinus rhythm, but for 0:12 a rhythm that is not sinus" in str(findings.quality.summary)
    assert "Elsewhere the recording shows" in str(findings.indices["k30_15"].cautions[0])


@pytest.mark.parametrize(
    ("file", "test", "start_s", "most"),
    [
        ("vitaldb/4364.csv", "orthostatic", 260, 0),
        ("vitaldb/4798.csv", "orthostatic", 260, 0),
        ("vitaldb/387.csv", "orthostatic", 1100, 0),
        ("vitaldb/1292.csv", "valsalva", 260, 1.07),
        ("qtdb/sel821.hea", "valsalva", 140, 1.1),
        ("qtdb/sel14157.hea", "valsalva", 680, 1.06),
    ],
)
def test_real_arrhythmia_gives_no_high_ratio(data_dir, file, test, start_s, most):
    recording = read_labelled(data_dir / file).recording
    assert (measure_ratio(recording, find_beats(recording), test, start_s) or 0) <= most


def test_a_short_real_paroxysm_holds_no_sinus_beat(data_dir):
    beats = find_beats(read_labelled(data_dir / "cpsc2021/data_101_6.hea").recording)
    assert not beats.intervals.between(16, 28).is_nn.any()


@pytest.mark.parametrize("file", ["cpsc2021/data_35_6.hea", "qtdb/sele0114.hea"])
def test_real_block_and_atrial_beats_are_not_called_fibrillation(data_dir, file):
    recording = read_labelled(data_dir / file).recording
    alone = detect_beats(recording.lead.samples, recording.lead.fs)
    episodes = find_beats(recording).episodes + alone.episodes
    assert Rhythm.FIBRILLATION not in {episode.rhythm for episode in episodes}


def test_a_fast_real_paroxysm_that_loses_its_p_waves_is_fibrillation(data_dir):
    beats = find_beats(read_labelled(data_dir / "cpsc2021/data_101_8.hea").recording)
    assert beats.non_sinus_in([(40, 70)])[0] is Rhythm.FIBRILLATION
