"""Labels and rhythm. What timing alone decides is tested both on an ECG and on bare intervals."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cardioreflex.ecg import Rhythm, detect_beats
from tests.support.drawn_ecg import (
    BUNDLE_BLOCK,
    NORMAL,
    PACED,
    VENTRICULAR,
    WITHOUT_P,
    beats_of_intervals,
    draw,
    from_intervals,
    not_sinus,
)

FLAT = [0.8, 0.804, 0.802, 0.797] * 6


@pytest.fixture(params=["ecg", "intervals"])
def find(request):
    if request.param == "ecg":
        return lambda rr_s: detect_beats(draw(from_intervals(rr_s)), 250)
    return beats_of_intervals


def rhythms(beats):
    return [episode.rhythm for episode in beats.episodes]


def breathing(depth, breath_s, mean_s=0.9):
    rng, rr_s = np.random.default_rng(5), []
    while sum(rr_s) < 70:
        rr_s.append(mean_s * np.exp(depth * np.sin(2 * np.pi * sum(rr_s) / breath_s) + rng.normal(0, 0.02)))
    return rr_s


def test_a_tenth_early_is_premature_in_a_flat_rhythm(find):
    beats = find([*FLAT, 0.72, 0.83, *FLAT])
    assert not_sinus(beats) == {25: "supraventricular"}
    assert np.flatnonzero(~beats.intervals.is_nn).tolist() == [24, 25]


@pytest.mark.parametrize("run", [[0.5, 0.48], [0.55, 0.5, 0.5, 0.52], [0.42] * 30])
def test_each_beat_of_a_premature_run_is_kept_out(find, run):
    beats = find([*FLAT, *run, 1.0, *FLAT])
    assert_allclose(beats.intervals.rr_ms[beats.intervals.is_nn], 800, atol=8)


def test_an_interval_that_doubles_and_stays_long_is_a_response(find):
    rr_s = [*FLAT, *np.linspace(0.8, 0.46, 28), 0.9, 1.05, 1.4, 1.3, 1.25, *np.linspace(1.2, 0.85, 15)]
    beats = find(rr_s)
    assert beats.certain_intervals.is_nn.all()
    assert_allclose(beats.intervals.rr_ms, np.array(rr_s) * 1000, atol=3)


@pytest.mark.parametrize(("depth", "breath_s"), [(0.28, 10), (0.15, 6), (0.12, 4)])
def test_a_young_persons_sinus_arrhythmia_is_sinus_rhythm(find, depth, breath_s):
    beats = find(breathing(depth, breath_s))
    assert beats.episodes == ()
    assert beats.certain_intervals.is_nn.all()


def test_a_childs_fast_and_swinging_rhythm_is_sinus_rhythm(find):
    assert find(breathing(0.15, 4, mean_s=0.5)).episodes == ()


def test_a_premature_beat_is_found_in_deep_breathing(find):
    rr_s = breathing(0.2, 10)
    rr_s[33] *= 0.65
    rr_s[34] *= 1.15
    assert not_sinus(find(rr_s)) == {34: "supraventricular"}


@pytest.mark.parametrize("mean_s", [0.5, 0.75, 1.0])
@pytest.mark.parametrize("seed", range(3))
def test_a_minute_of_fibrillation_has_no_nn_interval(find, mean_s, seed):
    beats = find(mean_s * np.random.default_rng(seed).uniform(0.7, 1.3, round(60 / mean_s)))
    assert rhythms(beats) == [Rhythm.FIBRILLATION]
    assert not beats.intervals.is_nn.any()


def test_a_spell_of_fibrillation_is_placed():
    times_s = from_intervals([*FLAT * 4, *np.random.default_rng(6).uniform(0.45, 0.95, 80), *FLAT * 4])
    beats = detect_beats(draw(times_s, others=dict.fromkeys(range(97, 177), WITHOUT_P)), 250)
    assert rhythms(beats) == [Rhythm.FIBRILLATION]
    assert beats.episodes[0][:2] == pytest.approx(times_s[[96, 176]], abs=8)


def test_atrial_bigeminy_is_ectopy_and_not_fibrillation(find):
    beats = find([*FLAT, *[0.55, 0.95] * 20, *FLAT])
    assert not_sinus(beats) == dict.fromkeys(range(25, 65, 2), "supraventricular")
    assert rhythms(beats) == [Rhythm.ECTOPY]


@pytest.mark.parametrize("shape", [VENTRICULAR, ((0.5, 0, 0.05), (-0.2, 0.28, 0.07))])
@pytest.mark.parametrize("coupling_s", [0.45, 0.7])
def test_a_ventricular_beat_is_told_by_its_shape(shape, coupling_s):
    times_s = from_intervals([*FLAT, coupling_s, 1.6 - coupling_s, *FLAT])
    beats = detect_beats(draw(times_s, others={25: shape}), 250)
    assert not_sinus(beats) == {25: "ventricular"}
    assert beats.unreadable == ()


def test_in_ventricular_bigeminy_the_beats_on_time_are_the_sinus_ones():
    odd = range(1, 60, 2)
    beats = detect_beats(draw(from_intervals([0.5, 1.1] * 30), others=dict.fromkeys(odd, VENTRICULAR)), 250)
    assert not_sinus(beats) == dict.fromkeys(odd, "ventricular")


def test_a_ventricular_run_is_not_a_new_sinus_shape():
    run = range(49, 69)
    times_s = from_intervals([*FLAT * 2, *[0.45] * 20, 1.1, *FLAT * 2])
    beats = detect_beats(draw(times_s, others=dict.fromkeys(run, VENTRICULAR)), 250)
    assert not_sinus(beats) == dict.fromkeys(run, "ventricular")


@pytest.mark.parametrize(("waves", "expected"), [(PACED, [Rhythm.PACED]), (BUNDLE_BLOCK, []), (NORMAL, [])])
def test_a_fixed_rate_is_paced_only_with_a_pacemakers_shape(waves, expected):
    beats = detect_beats(draw(from_intervals([0.857] * 60), 1000, waves), 1000)
    assert rhythms(beats) == expected
    assert set(beats.labels) == {"other" if expected else "sinus"}


def test_small_random_steps_are_not_fibrillation(find):
    assert find(np.random.default_rng(7).normal(0.8, 0.05, 300)).episodes == ()
