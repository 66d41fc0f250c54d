"""What is given for a phase, what is withheld, and why."""

import json

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from cardioreflex.analysis import hrv
from cardioreflex.analysis.charts import phase_charts, rhythmogram_chart, trend_charts
from cardioreflex.ecg.beats import Beats, Episode, Rhythm, SignalFault, UnreadableSpan
from cardioreflex.exam import Recording
from tests.support.hrv_series import make_beats, make_span, measure, values, waves, with_premature_beats
from tests.support.signals import breathing_only

RR_MS = waves((30, 0.1, 0), (20, 0.25, 0), length_s=300.5)


def given_keys(result):
    return {key for key, value in values(result).items() if value is not None}


def test_a_clean_rest_has_every_index_and_is_gradable():
    result = measure(make_beats(RR_MS))
    assert given_keys(result) == set(result.indices)
    assert (result.gradable, result.stationary, result.cautions) == (True, True, ())
    assert str(result.summary) == "Analysed 5:00; NN intervals: 300; left out: 0 (0.0 %)."


def test_exactly_a_tenth_may_be_left_out():
    result = measure(with_premature_beats(RR_MS, list(range(5, 300, 20))))
    assert (result.coverage.left_out, result.withheld) == (30, None)


def test_over_a_tenth_leaves_rate_histogram_and_poincare_plot():
    result = measure(with_premature_beats(RR_MS, [*range(5, 300, 20), 10]))
    assert given_keys(result) == {"hr"}
    assert result.indices["hr"].value == pytest.approx(60, abs=0.5)
    assert "10.7 %" in str(result.indices["sdnn"].reason)
    assert result.histogram and result.poincare and not result.fourier and not result.gradable


def test_a_gap_counts_as_the_intervals_it_would_have_held():
    rr_ms = [*RR_MS[:100], 60_000, *RR_MS[160:]]
    result = measure(make_beats(rr_ms, unreadable=[UnreadableSpan(101, 159, SignalFault.FLAT)]))
    assert result.coverage.left_out == 60
    assert given_keys(result) == {"hr"}


def test_an_unreadable_end_shortens_the_phase():
    result = measure(make_beats(RR_MS, unreadable=[UnreadableSpan(200, 301, SignalFault.FLAT)]))
    assert result.coverage.length_s == pytest.approx(200, abs=1.1)
    assert result.indices["lf"].value == pytest.approx(450, rel=0.03)
    assert result.indices["vlf"].value is None
    assert not result.gradable and "unreadable" in str(result.cautions[0])


@pytest.mark.parametrize("rhythm", [Rhythm.FIBRILLATION, Rhythm.PACED])
def test_a_non_sinus_rhythm_leaves_only_a_marked_rate(rhythm):
    beats = make_beats(RR_MS, episodes=[Episode(0, 301, rhythm)])
    result = measure(beats)
    assert given_keys(result) == {"hr"}
    assert "not a sinus rate" in str(result.indices["hr"].cautions[0])
    assert "sinus rhythm" in str(result.indices["rmssd"].reason)
    assert phase_charts(result) == ()
    assert trend_charts(hrv.compute_trends(beats.intervals, beats.episodes)) == ()


def test_a_short_run_of_fibrillation_is_left_out_and_named():
    rr_ms = RR_MS.copy()
    rr_ms[100:112] = np.tile([600, 1400], 6)
    result = measure(make_beats(rr_ms, episodes=[Episode(99.5, 112.5, Rhythm.FIBRILLATION)]))
    assert result.indices["max_nn"].value < 1051
    assert "fibrillation" in str(result.cautions[0])


def test_bigeminy_has_the_rate_of_all_beats():
    rate = measure(with_premature_beats(RR_MS, list(range(1, 299, 2)))).indices["hr"]
    assert rate.value == pytest.approx(60, abs=0.1)
    assert rate.cautions


def test_the_first_minute_of_standing_is_left_out_and_the_rest_is_not_graded():
    result = measure(make_beats([600] * 99 + [600.5, *RR_MS]), protocol="orthostatic", phase="stand")
    assert result.coverage.start_s == 60
    assert result.coverage.nn_count == 301
    assert "supine" in str(result.ungraded)


@pytest.mark.parametrize(("length_s", "gradable"), [(235, False), (240, True), (601, True), (606, False)])
def test_the_norms_hold_from_four_to_ten_minutes(length_s, gradable):
    assert measure(make_beats(waves((30, 0.1, 0), length_s=length_s))).gradable == gradable


def test_a_drifting_rate_or_a_changing_spread_is_not_stationary():
    for rr_ms, word in (
        (RR_MS + np.linspace(-90, 90, 300), "rate"),
        (1000 + (RR_MS - 1000) * np.linspace(0, 2, 300), "SDNN"),
    ):
        result = measure(make_beats(rr_ms))
        assert result.stationary is False
        assert f"the {word} of its thirds" in str(result.cautions[0])


def test_constant_intervals_have_no_variability_and_no_ratios():
    found = values(measure(make_beats([833.3] * 400)))
    assert [found[key] for key in ("sdnn", "rmssd", "tp", "rhythmogram_class")] == [0, 0, 0, 4]
    assert {
        found[key] for key in ("stress_index", "lf_hf", "c1", "sampen", "dfa_alpha1", "cloud_ratio", "pars")
    } == {None}


def assert_sound(beats, recording):
    end_s = beats.times[-1] if len(beats.times) else 0
    spans = [make_span(0, end_s), make_span(0, end_s, "orthostatic", "stand"), make_span(0, end_s, "holter")]
    phases = [hrv.measure_phase(recording, beats, span) for span in spans]
    trends = hrv.compute_trends(beats.intervals)
    for result in (*phases, trends, *hrv.compare_phases(beats, spans)):
        json.dumps(hrv.hrv_to_json(result), allow_nan=False)
    for phase in phases:
        for index in phase.indices.values():
            assert (index.value is None) != (index.reason is None)
            assert index.value is None or np.isfinite(index.value)
    for chart in (
        *phase_charts(phases[0]),
        *trend_charts(trends),
        rhythmogram_chart(beats, (0, end_s), spans),
    ):
        for axis in (chart.x, chart.y):
            assert -np.inf < axis.low < axis.high < np.inf


def test_no_beats_at_all():
    assert_sound(Beats(np.empty(0), np.empty(0, "U16"), np.empty(0, bool)), Recording())


@given(
    pattern=st.lists(st.floats(0, 4000) | st.sampled_from([800, 1000, 59_000, 1e6]), max_size=25),
    repeats=st.sampled_from([1, 1, 4, 20, 70]),
    ectopic=st.sets(st.integers(0, 400), max_size=8),
    gap=st.tuples(st.floats(0, 200), st.floats(0, 30)),
    breathing=st.sampled_from([None, 0, np.nan, 1]),
)
@example([], 1, set(), (0, 0), 1)
@example([800], 1, set(), (0, 0), 1)
@example([800, 810], 1, set(), (0, 0), 1)
@example([800, 810, 790, 805, 795, 800, 820, 780, 800, 810, 790], 1, set(), (0, 0), 1)
@example([800, 900], 200, {1, 399}, (0, 0), 1)
@example([800] * 200 + [801], 1, {100}, (0, 0), 1)
def test_any_intervals_give_a_value_or_a_reason(pattern, repeats, ectopic, gap, breathing):
    rr_ms = pattern * repeats
    lost = [UnreadableSpan(gap[0], sum(gap), SignalFault.GAP)]
    beats = make_beats(rr_ms, [place for place in ectopic if place <= len(rr_ms)], lost)
    respiration = None if breathing is None else breathing * np.sin(np.arange(4000) * 0.15)
    assert_sound(beats, Recording() if respiration is None else breathing_only(respiration, 10))
