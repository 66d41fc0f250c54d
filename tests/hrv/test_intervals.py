"""Indices of the intervals and their histogram, on series small enough to work by hand."""

import math

import numpy as np
import pytest

from cardioreflex.analysis.hrv.excerpt import take_excerpt
from cardioreflex.analysis.hrv.time_domain import measure_time_domain
from cardioreflex.ecg.beats import SignalFault, UnreadableSpan
from tests.support.hrv_series import make_beats, measure, values, waves, with_premature_beats


@pytest.fixture(autouse=True)
def any_length(monkeypatch):
    """A few intervals are too short a record to report, but they can be worked by hand."""
    monkeypatch.setattr("cardioreflex.analysis.hrv.phase._SHORTEST_S", 0)


def assert_values(rr_ms, **expected):
    found = values(measure(make_beats(rr_ms)))
    assert {key: found[key] for key in expected} == pytest.approx(expected)


def test_time_domain_by_hand():
    # Deviations -25, 75, -25, -25; differences 100, -100, 0.
    assert_values(
        [800, 900, 800, 800],
        hr=60_000 / 825,
        mean_nn=825,
        min_nn=800,
        max_nn=900,
        sdnn=50,
        cv=5000 / 825,
        rmssd=math.sqrt(20_000 / 3),
        sdsd=100,
        nn50=2,
    )


def test_pnn50_is_a_share_of_the_differences():
    assert_values([800, 900, 800], pnn50=100)


@pytest.mark.parametrize("rr_ms", [(803, 853), (1000 * 293 / 360, 1000 * 311 / 360)])
def test_a_difference_of_exactly_50_ms_is_not_counted(rr_ms):
    assert_values(np.tile(rr_ms, 200), nn50=0)


def test_a_difference_just_over_50_ms_is_counted():
    assert_values(np.tile([803, 853.01], 200), nn50=399)


def test_no_difference_spans_a_rejected_interval():
    beats = make_beats([800, 810, 400, 1000, 1010], unreadable=[UnreadableSpan(1.7, 1.8, SignalFault.NOISE)])
    found = {index.key: index.value for index in measure_time_domain(take_excerpt(beats, 0, 5).series)}
    assert found["rmssd"] == pytest.approx(10)


def test_premature_beats_change_no_index_of_a_steady_alternation():
    found = values(measure(with_premature_beats(np.tile([800, 820], 150), [50, 121, 200])))
    assert (found["rmssd"], found["mxdmn"], found["nn50"]) == pytest.approx((20, 20, 0))
    assert found["sd2"] == pytest.approx(0, abs=1e-6)
    assert found["c1"] == pytest.approx(-1, abs=0.01)


def test_unknown_intervals_at_the_ends_leave_the_others_usable():
    lost = [UnreadableSpan(0.1, 0.5, SignalFault.GAP), UnreadableSpan(3.5, 4, SignalFault.GAP)]
    found = values(measure(make_beats([900, 800, 810, 790, 900], unreadable=lost)))
    assert (found["mean_nn"], found["sdnn"]) == pytest.approx((800, 10))


def test_baevsky_by_hand():
    # Bins from 750, 800, 850 and 900 ms hold 2, 5, 2 and 1.
    assert_values(
        [760, 790, 800, 810, 820, 830, 849, 850, 870, 910],
        mo=825,
        amo=50,
        mxdmn=150,
        stress_index=50 / (2 * 0.825 * 0.15),
        ivr=50 / 0.15,
        vpr=1 / (0.825 * 0.15),
        papr=50 / 0.825,
    )


def test_an_interval_on_a_bin_edge_belongs_to_the_upper_bin_however_late_in_the_record():
    found = values(measure(make_beats(np.tile([850, 850, 849], 100), start_s=80_000.123)))
    assert (found["mo"], found["amo"]) == pytest.approx((875, 200 / 3))


def from_counts(counts, bin_ms=1000 / 128):
    rr_ms = np.repeat((100.5 + np.arange(len(counts))) * bin_ms, counts)
    return np.random.default_rng(0).permutation(rr_ms)


@pytest.mark.parametrize(("rising", "falling"), [(16, 16), (8, 24)])
def test_tinn_is_the_base_of_a_triangular_histogram(rising, falling):
    counts = np.rint(np.interp(np.arange(33), [0, rising, rising + falling], [0, 48, 0])).astype(int)
    assert_values(from_counts(counts), tinn=250, triangular_index=16)


def test_tinn_ignores_a_stray_interval():
    assert_values(from_counts([*range(17), *range(15, -1, -1), *[0] * 20, 1]), tinn=250)


def test_histogram_widths():
    counts = [1, 2, 4, 7, 10, 80, 80, 9, 4, 2, 1]  # 200 in all
    assert_values(from_counts(counts), wn1=9 * 7.8125, wn5=3 * 7.8125, wam5=7 * 7.8125, wam10=4 * 7.8125)


def test_a_level_that_no_bin_reaches_has_no_width():
    index = measure(make_beats(from_counts([4] * 30))).indices["wn5"]
    assert index.value is None
    assert "5 %" in str(index.reason)


def test_sim_counts_only_bins_above_a_fifth_of_the_mode():
    assert_values(from_counts([10, 20, 50, 11, 9], bin_ms=10), sim=4 * 50 / 3)


def test_poincare_plot_of_a_sinusoid():
    # Six beats to a wave: the axes are A sin 30° and A cos 30°.
    found = values(measure(make_beats(900 + 40 * np.sin(np.arange(601) * np.pi / 3))))
    sd1, sd2 = 20, 40 * math.sqrt(3) / 2
    expected = {
        "sd1": sd1,
        "sd2": sd2,
        "cloud_width": 4 * sd1,
        "cloud_length": 4 * sd2,
        "cloud_ratio": sd2 / sd1,
        "cloud_area": 4 * math.pi * sd1 * sd2,
        "c1": 0.5,
        "c0": 2,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.005)


def test_autocorrelation_turns_negative_after_a_quarter_of_a_wave():
    assert values(measure(make_beats(waves((20, 1 / 22, 0)))))["c0"] == 6


def test_entropy_of_white_noise():
    # Two normal values lie within 0.2 SD of each other with probability erf(0.1).
    rr_ms = np.random.default_rng(1).normal(900, 30, 3000)
    assert values(measure(make_beats(rr_ms)))["sampen"] == pytest.approx(-math.log(math.erf(0.1)), abs=0.05)


def test_entropy_matches_counting_every_pair_and_skips_runs_across_a_gap():
    beats = with_premature_beats(np.random.default_rng(2).integers(850, 900, 400), [70, 300])
    nn_ms = np.where(beats.intervals.is_nn, beats.intervals.rr_ms, np.nan)
    runs = np.lib.stride_tricks.sliding_window_view(nn_ms, 3)
    runs = runs[np.isfinite(runs).all(axis=1)]
    close = np.abs(runs[:, None] - runs) <= 0.2 * np.nanstd(nn_ms, ddof=1)
    pairs, triples = (close[:, :, :length].all(axis=2).sum() - len(runs) for length in (2, 3))
    assert values(measure(beats))["sampen"] == pytest.approx(math.log(pairs / triples))


def test_dfa_of_white_noise_and_of_its_sum():
    noise = np.random.default_rng(3).normal(0, 1, 4000)
    scales = np.arange(4, 17)
    # For white noise F² = (n² - 4) / 15n, so the slope over such small boxes is above 0.5.
    white = np.polyfit(np.log(scales), np.log((scales**2 - 4) / scales) / 2, 1)[0]
    assert values(measure(make_beats(900 + 30 * noise)))["dfa_alpha1"] == pytest.approx(white, abs=0.03)
    assert values(measure(make_beats(900 + np.cumsum(noise))))["dfa_alpha1"] == pytest.approx(1.5, abs=0.06)
