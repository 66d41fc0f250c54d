import numpy as np
import pytest
from PySide6.QtGui import QColor, QImage

from cardioreflex.engine.live_beats import LiveBeat
from cardioreflex.engine.sample_buffer import SampleBuffer
from cardioreflex.ui.exam.sweep import Sweep
from cardioreflex.ui.plots.paper import PX_PER_MM, SPEEDS_MM_S
from cardioreflex.ui.theme import apply_theme, colors
from tests.support.window import show

FS = 1000


def open_sweep(qtbot, calibrated=True):
    apply_theme("light")
    return show(qtbot, Sweep(FS, calibrated, 50), (1800, 200))


def play(qapp, sweep, signal, beats=()):
    track = SampleBuffer()
    for end in range(100, len(signal) + 1, 100):
        track.put(end - 100, signal[end - 100 : end])
        sweep.show_signal(track, [beat for beat in beats if beat.time_s + 0.4 < end / FS])
        qapp.processEvents()


def pixels(pixmap):
    image = pixmap.toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[:, :, :3].astype(int)


def inked(sweep):
    """Tell for each pixel whether the trace, which is far darker than the paper, covers it."""
    return pixels(sweep.grab()).max(axis=2) < 170


def wave(seconds, mv=0.5):
    return (mv * np.sin(2 * np.pi * 5 * np.arange(round(seconds * FS)) / FS)).astype(np.float32)


@pytest.mark.parametrize("speed_mm_s", SPEEDS_MM_S)
def test_a_gap_is_a_visible_break_and_a_lost_first_sample_blanks_nothing(qapp, qtbot, speed_mm_s):
    sweep, signal = open_sweep(qtbot), wave(4)
    signal[0] = signal[1000:3000] = np.nan
    sweep.set_scale(speed_mm_s, 10)
    play(qapp, sweep, signal)
    columns, second_px = inked(sweep).any(axis=0), round(speed_mm_s * PX_PER_MM)
    assert columns[2 : second_px - 2].all()
    assert not columns[second_px + 2 : 3 * second_px - 2].any()
    assert columns[3 * second_px + 2 : 4 * second_px - 2].all()
    assert not columns[4 * second_px + 2 :].any()


@pytest.mark.parametrize(("calibrated", "size", "height_mm"), [(True, 0.5, 20), (False, 300, 40)])
def test_the_gain_is_true_and_an_uncalibrated_signal_is_fitted(qapp, qtbot, calibrated, size, height_mm):
    sweep = open_sweep(qtbot, calibrated)
    sweep.resize(1800, 400)
    sweep.set_scale(25, 20)
    play(qapp, sweep, wave(5, size))
    rows = np.flatnonzero(inked(sweep)[:, 300:490].any(axis=1))
    assert np.ptp(rows) / PX_PER_MM == pytest.approx(height_mm, rel=0.05 if calibrated else 0.2)


def test_the_strips_painted_frame_by_frame_add_up_to_the_whole_picture(qapp, qtbot):
    sweep = open_sweep(qtbot)
    sweep.resize(500, 200)
    play(qapp, sweep, wave(12.3), [LiveBeat(time_s, 1000) for time_s in np.arange(0.03, 12, 0.995)])
    on_screen, whole = pixels(sweep.screen().grabWindow(sweep.winId())), pixels(sweep.grab())
    assert np.abs(on_screen - whole).max() < 100
    marks = np.flatnonzero((whole[4] == QColor(colors().info).getRgb()[:3]).all(axis=1))
    assert np.count_nonzero(np.diff(marks) > 1) + 1 == 4
