import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QImage

from cardioreflex.analysis import charts
from cardioreflex.analysis.charts.decimation import decimate_min_max
from cardioreflex.ecg.beats import Beats, SignalFault, UnreadableSpan
from cardioreflex.exam import Recording
from cardioreflex.i18n import Text, set_language
from cardioreflex.ui.plots.chart import ChartView
from cardioreflex.ui.plots.ecg_strip import EcgStrip
from cardioreflex.ui.plots.paper import SPEEDS_MM_S
from cardioreflex.ui.plots.rhythmogram import Rhythmogram
from cardioreflex.ui.theme import apply_theme, colors
from tests.support.window import show


@pytest.fixture(autouse=True)
def _light():
    apply_theme("light")


def inked_columns(widget, ink):
    """Say for each column of a widget's picture whether it has a pixel near a colour."""
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.array(image.constBits(), dtype=int).reshape(image.height(), image.width(), 4)
    return (np.abs(pixels[30:-45, :, :3] - QColor(ink).getRgb()[:3]).max(axis=2) < 155).any(axis=0)


def assert_break(inked, left_px, right_px):
    left, right = round(left_px), round(right_px)
    assert not inked[left + 2 : right - 2].any(), "the gap is bridged"
    assert inked[left - 40 : left - 6].all(), "the curve before the gap is lost"
    assert inked[right + 6 : right + 40].all(), "the curve after the gap is lost"


def plot_x(canvas, x):
    return canvas.mapFromScene(canvas.view.mapViewToScene(QPointF(x, 0))).x()


@pytest.mark.parametrize("fs", [125, 2000])
def test_the_ecg_breaks_at_lost_samples_at_every_speed(qtbot, fs):
    ecg = np.sin(2 * np.pi * np.arange(12 * fs) / fs).astype(np.float32)
    ecg[0] = ecg[5 * fs : 7 * fs] = np.nan
    strip = show(qtbot, EcgStrip(), (1000, 220))
    strip.show_recording(Recording.of_lead(ecg, fs, calibrated=True))
    for speed in SPEEDS_MM_S:
        strip.set_scale(speed, 10)
        strip.centre_on(6)
        assert_break(inked_columns(strip, colors().trace), strip.x_at(5), strip.x_at(7))


@pytest.mark.parametrize(("gap_s", "half_sight_s"), [(4, 10), (4, 100), (400, 10_000)])
def test_the_rhythmogram_breaks_where_beats_are_unknown_at_every_zoom(qtbot, gap_s, half_sight_s):
    times = np.cumsum(0.8 + 0.05 * np.sin(np.arange(30_000)))
    times = times[np.abs(times - 12_000) > gap_s / 2]
    lost = UnreadableSpan(12_000 - gap_s / 2, 12_000 + gap_s / 2, SignalFault.GAP)
    beats = Beats(times, np.full(len(times), "sinus"), np.zeros(len(times), bool), (lost,))
    plot = show(qtbot, Rhythmogram(), (1000, 260))
    plot.show_intervals(beats.intervals)
    plot.show_range(12_000 - half_sight_s, 12_000 + half_sight_s)
    before_s, after_s = times[times < 12_000][-1], times[times > 12_000][1]
    assert_break(inked_columns(plot, colors().info), plot_x(plot, before_s), plot_x(plot, after_s))


def test_the_rhythmogram_shows_an_nn_interval_between_two_premature_beats(qtbot):
    labels = np.tile(["sinus", "sinus", "ventricular"], 10)
    beats = Beats(np.arange(30.0), labels, np.zeros(30, bool), ())
    plot = show(qtbot, Rhythmogram(), (1000, 260))
    plot.show_intervals(beats.intervals)
    plot.show_range(0, 30)
    inked = inked_columns(plot, colors().info)
    assert all(inked[plot_x(plot, end_s)] for end_s in range(1, 30, 3))
    assert not inked[plot_x(plot, 2.5)]


@pytest.mark.parametrize("count", [200, 50_000])
def test_a_chart_breaks_at_nan_also_in_its_first_point(qtbot, count):
    x = np.linspace(0, 20, count)
    y = np.where((x == 0) | ((x > 9) & (x < 11)), np.nan, np.sin(x))
    name = Text("<b>x</b>", "<b>х</b>")
    axes = charts.Axis(name, 0, 20, ()), charts.Axis(name, -2, 2, ())
    view = show(qtbot, ChartView(charts.Chart(name, *axes, (charts.Line(x, y),))), (1000, 300))
    assert_break(
        inked_columns(view.canvas, colors().series[0]), plot_x(view.canvas, 9), plot_x(view.canvas, 11)
    )
    assert view.canvas.x_axis.label.toPlainText().strip() == "<b>x</b>"


def test_decimation_keeps_a_lone_peak_and_a_lone_trough():
    y = np.zeros(100_000)
    y[[31_234, 77_777]] = 5, -3
    x, thinned = decimate_min_max(np.arange(100_000.0), y, 500)
    assert len(x) == 1000
    assert x[[thinned.argmax(), thinned.argmin()]] == pytest.approx([31_234, 77_777], abs=200)
    assert (thinned.max(), thinned.min()) == (5, -3)


def test_one_second_and_one_millivolt_are_25_and_10_squares(qtbot):
    ecg = np.tile(np.repeat([0, 1], 250), 6).astype(np.float32)
    strip = show(qtbot, EcgStrip(), (600, 220))
    strip.show_recording(Recording.of_lead(ecg, 250, calibrated=True))
    strip.set_scale(25, 10, filtered=False)
    strip.move_to(0)
    image = strip.grab().toImage()

    def trace_height(x_px):
        return min(range(30, 195), key=lambda y_px: image.pixelColor(x_px, y_px).lightness())

    square_px = next(x for x in range(1, 50) if image.pixelColor(x, 26).name() == colors().grid_major) / 5
    assert strip.x_at(1) == 25 * square_px
    assert trace_height(50) - trace_height(150) == 10 * square_px


def test_axes_have_a_decimal_comma_in_russian_and_show_time_as_a_clock(qtbot):
    set_language("ru")
    plot = show(qtbot, Rhythmogram())
    assert plot.y_axis.tickStrings([0.1 + 0.2, 1200], 1, 0.1) == ["0,3", "1200"]
    assert plot.x_axis.tickStrings([90, 3720], 1, 30) == ["1:30", "1:02:00"]
