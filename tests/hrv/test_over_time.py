"""Trends, and phase against phase."""

import numpy as np
import pytest

from cardioreflex.analysis.hrv import compare_phases, compute_trends, measure_phase
from cardioreflex.ecg.beats import SignalFault, UnreadableSpan
from cardioreflex.exam import Recording
from tests.support.hrv_series import make_beats, make_span, waves, with_premature_beats


def test_trends_follow_a_step():
    trends = compute_trends(make_beats([*np.tile([960, 1040], 60), *np.tile([595, 605], 100)]).intervals)
    before, after = (list(trends.time_s).index(time_s) for time_s in (115, 200))
    assert [curve[before] for curve in trends.curves.values()] == pytest.approx(
        [60, 40, 80, 50 / (2 * 0.975 * 0.08)], rel=0.02
    )
    assert [curve[after] for curve in trends.curves.values()] == pytest.approx(
        [100, 5, 10, 50 / (2 * 0.575 * 0.01)], rel=0.02
    )


def test_a_point_of_a_trend_equals_the_phase_over_its_minute():
    beats = with_premature_beats(np.random.default_rng(0).integers(700, 900, 300), [130])
    trends = compute_trends(beats.intervals)
    indices = measure_phase(Recording(), beats, make_span(60, 120)).indices
    for key, curve in trends.curves.items():
        assert curve[trends.time_s == 120] == pytest.approx(indices[key].value)


def test_points_do_not_change_as_beats_arrive():
    intervals = make_beats(waves((30, 0.1, 0))).intervals
    early, late = compute_trends(intervals[:150]), compute_trends(intervals)
    assert early.rmssd == pytest.approx(late.rmssd[: len(early.rmssd)])
    assert len(early.rmssd) > 15


def test_a_gap_breaks_the_trends():
    trends = compute_trends(
        make_beats(waves((30, 0.1, 0)), unreadable=[UnreadableSpan(100, 140, SignalFault.GAP)]).intervals
    )
    assert np.isnan(trends.sdnn[(trends.time_s >= 110) & (trends.time_s <= 190)]).all()
    assert np.isnan(trends.hr[trends.time_s == 145]).all()
    assert np.isfinite(trends.sdnn[trends.time_s >= 205]).all()


def compare(rest_ms, stand_ms):
    beats, stand_s = make_beats([*rest_ms, *stand_ms]), rest_ms.sum() / 1000
    spans = [make_span(0, stand_s), make_span(stand_s, beats.times[-1], "orthostatic", "stand")]
    return compare_phases(beats, spans)


def test_the_end_of_rest_is_set_beside_as_much_of_standing():
    rest_ms = np.concatenate(
        [waves((90, 0.1, 0), length_s=150), waves((20, 0.1, 0), (20, 0.25, 0), length_s=150)]
    )
    (comparison,) = compare(rest_ms, waves((40, 0.1, 0), (10, 0.25, 0), mean_ms=750, length_s=180))
    assert comparison.length_s == pytest.approx(120, abs=1)
    assert comparison.changes["hr"].difference == pytest.approx(20, abs=0.3)
    assert comparison.changes["lf"].percent == pytest.approx(300, abs=15)
    assert comparison.changes["vlf"].difference is None
    assert (comparison.lf_fails_to_rise, comparison.notes) == (False, ())


@pytest.mark.parametrize(("hf_ms", "fails"), [(20, True), (5, False)])
def test_lf_that_falls_on_standing_is_noted(hf_ms, fails):
    (comparison,) = compare(waves((20, 0.1, 0), (20, 0.25, 0)), waves((15, 0.1, 0), (hf_ms, 0.25, 0)))
    assert comparison.lf_fails_to_rise == fails
    assert ("neuropathy" in str(comparison.notes[0])) == fails


def test_a_stand_too_short_for_lf_gets_no_note_and_one_under_a_minute_no_comparison():
    rest_ms = waves((40, 0.1, 0))
    assert compare(rest_ms, waves((5, 0.1, 0), length_s=150))[0].notes == ()
    assert compare(rest_ms, waves((5, 0.1, 0), length_s=100)) == ()
