"""Zeroing and scaling the mouth pressure sensor in Settings."""

import pytest

from cardioreflex.settings import load_settings
from cardioreflex.ui.shell.settings_dialog import SettingsDialog
from tests.support.mouthpiece import BoardWithMouthpiece, sensor_on
from tests.support.window import (
    answering,
    click,
    click_tab,
    make_station,
    pick,
    reading,
    show,
    visible_text,
    wait_for,
)


def set_up_sensor(qtbot, station, handler):
    settings = show(qtbot, SettingsDialog(None, station))
    click_tab(settings.tabs.tabBar(), "Device and alarms")
    with answering(handler):
        click(settings, "Set up…")
    click(settings, "Save")
    return load_settings().mouth_sensor


def press_until(dialog, button, answer):
    wait_for(lambda: click(dialog, button) or answer in dialog.problem.text())


def hold(board, dialog, mmhg, shown):
    """Blow, and wait until the last two seconds are all at that pressure."""
    board.mmhg = mmhg
    wait_for(lambda: shown in visible_text(dialog).splitlines())
    wait_for(lambda: dialog._calibration._history.read_level().sd == 0)


def test_the_sensor_is_zeroed_scaled_and_saved(qtbot):
    def calibrate(dialog):
        pick(dialog._input, "A2")
        press_until(dialog, "Done", "not calibrated yet")
        click(dialog, "Connect")
        press_until(dialog, "Scale", "Press “Zero” first")
        press_until(dialog, "Zero", "The zero is set")
        press_until(dialog, "Scale", "hardly changed")
        hold(board, dialog, 40, "260 (not scaled)")
        press_until(dialog, "Scale", "The scale is set")
        hold(board, dialog, 25, "25 mmHg")
        board.mmhg = 300
        wait_for(lambda: "231 mmHg" in visible_text(dialog))
        press_until(dialog, "Scale", "is saturated")
        click(dialog, "Done")

    with BoardWithMouthpiece() as board:
        saved = set_up_sensor(qtbot, make_station(device=f"olimex:{board.port}"), calibrate)
    assert saved == sensor_on("olimex", board.port, "A2")


def test_zeroing_alone_keeps_the_scale_and_the_sensor_can_be_removed(qtbot):
    def zero(dialog):
        click(dialog, "Connect")
        wait_for(lambda: "10 mmHg" in visible_text(dialog))
        press_until(dialog, "Zero", "The zero is set")
        click(dialog, "Done")

    def remove(dialog):
        pick(dialog._input, "No sensor")
        click(dialog, "Done")

    with BoardWithMouthpiece() as board:
        drifted = sensor_on("olimex", board.port, "A2", zero_counts=60)
        station = make_station(device=f"olimex:{board.port}", mouth_sensor=drifted)
        saved = set_up_sensor(qtbot, station, zero)
    assert (saved.zero_counts, saved.mmhg_per_count) == pytest.approx((100, 0.25))
    assert set_up_sensor(qtbot, station, remove) is None


def test_a_device_with_no_spare_input_is_refused(qtbot):
    said = []
    set_up_sensor(qtbot, make_station(device="polar"), reading(said))
    assert "has a spare input" in said[0]
