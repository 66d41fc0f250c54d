from datetime import date

import numpy as np
import pytest

from cardioreflex.analysis import charts
from cardioreflex.analysis.charts.axes import number_axis
from cardioreflex.analysis.charts.follow_up import FollowUpPoint, follow_up_chart
from cardioreflex.analysis.index import ChosenInterval
from cardioreflex.ecg.beats import SignalFault, UnreadableSpan
from cardioreflex.exam import BloodPressure
from cardioreflex.i18n import msg
from tests.support.hrv_series import make_beats, make_span, measure, waves


def layers(chart, kind):
    return [layer for layer in chart.layers if isinstance(layer, kind)]


def curve(chart):
    return max(layers(chart, charts.Line), key=lambda line: len(line.x))


def test_ticks_are_round_and_follow_the_language():
    ticks = number_axis(msg("Time"), 0, 0.5).ticks
    assert [tick.label.render("ru") for tick in ticks] == ["0", "0,1", "0,2", "0,3", "0,4", "0,5"]


def test_the_rhythmogram_shows_gaps_exclusions_pressures_and_chosen_intervals():
    beats = make_beats(
        [1000] * 20 + [9000] + [1000] * 30, [40], [UnreadableSpan(20.5, 28.5, SignalFault.GAP)]
    )
    pressures = [BloodPressure(10, 120, 80), BloodPressure(99, 110, 70)]
    chart = charts.rhythmogram_chart(
        beats, (0, 59), [make_span(0, 59)], pressures, [ChosenInterval("longest", 5, 1000)]
    )
    assert list(curve(chart).x[np.isnan(curve(chart).y)]) == [29, 48, 49]
    assert chart.y.high < 2000
    assert [(region.low, region.high) for region in layers(chart, charts.Region)] == [(0, 59), (20.5, 28.5)]
    assert {str(label.text) for label in layers(chart, charts.Label)} == {"1000", "120/80"}
    assert {points.symbol: list(points.x) for points in layers(chart, charts.Points)} == {
        "cross": [48, 49],
        "triangle_up": [5],
        "circle": [10],
    }


def test_a_day_long_rhythmogram_is_thinned_but_keeps_its_extremes_and_gaps():
    rr_ms = np.full(90_000, 900.0)
    rr_ms[[1234, 50_000, 70_001]] = 2500, 600_000, 400
    line = curve(
        charts.rhythmogram_chart(
            make_beats(rr_ms, unreadable=[UnreadableSpan(45_100, 45_200, SignalFault.GAP)]), (0, 82_000)
        )
    )
    assert len(line.x) < 5000
    assert (np.nanmin(line.y), np.nanmax(line.y)) == pytest.approx((400, 2500))
    gap_s = line.x[np.isnan(line.y)]
    assert (gap_s[0], gap_s[-1]) == pytest.approx((45_000, 45_600), abs=60)
    assert np.isnan(line.y[(line.x >= gap_s[0]) & (line.x <= gap_s[-1])]).all()


def test_the_spectrum_shades_only_the_bands_that_were_measured():
    chart = charts.spectrum_chart(measure(make_beats(waves((40, 0.1, 0), (20, 0.25, 0), length_s=150))))
    areas = layers(chart, charts.Area)
    assert [np.trapezoid(area.y, area.x) for area in areas] == pytest.approx([800, 200], rel=0.03)
    assert areas[0].shade != areas[1].shade
    assert len({line.dash for line in chart.legend}) == 2


def test_bars_add_up_to_all_the_intervals_and_all_the_power():
    result = measure(make_beats(waves((40, 0.1, 0), (20, 0.25, 0))))
    for chart in (charts.histogram_chart(result), charts.band_share_chart(result)):
        assert sum(bars.y.sum() for bars in layers(chart, charts.Bars)) == pytest.approx(100)


def test_the_ellipse_has_the_length_of_the_poincare_plot():
    result = measure(make_beats(waves((40, 0.1, 0), (20, 0.25, 0))))
    ellipse = curve(charts.poincare_chart(result))
    assert np.ptp(ellipse.x + ellipse.y) / np.sqrt(2) == pytest.approx(result.indices["cloud_length"].value)


def test_follow_up_keeps_another_method_off_the_line_and_steps_the_limit():
    points = [
        FollowUpPoint(date(2024, 1, 1), 1.1, 1.08),
        FollowUpPoint(date(2020, 1, 1), 1.3, 1.1),
        FollowUpPoint(date(2022, 1, 1), 1.2, 1.1, comparable=False),
    ]
    chart = follow_up_chart("krr", points)
    values, limit = layers(chart, charts.Line)
    assert (list(values.y), list(limit.y)) == ([1.3, 1.1], [1.1] * 4 + [1.08] * 2)
    assert {points.symbol: list(points.y) for points in layers(chart, charts.Points)}["cross"] == [1.2]
    assert follow_up_chart("krr", [FollowUpPoint(date(2020, 1, 1), None)]) is None
