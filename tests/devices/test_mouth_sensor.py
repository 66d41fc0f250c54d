"""A mouth pressure sensor on a spare input: its calibration, and its use in an exam."""

import struct
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from cardioreflex.devices import DeviceChoice, create_source
from cardioreflex.devices.catalogue import list_spare_inputs
from cardioreflex.devices.mouth_calibration import InputHistory, check_zero, find_scale
from cardioreflex.devices.mouth_sensor import is_calibrated_for
from cardioreflex.devices.wired import link
from cardioreflex.devices.wired.driver import SpareInput
from cardioreflex.errors import DeviceError, InputError
from cardioreflex.exam.signals import MOUTH_PRESSURE
from tests.support import frames
from tests.support.boards import FIRMWARE, Board, read_until
from tests.support.mouthpiece import sensor_on

TIMES_S = np.arange(500) / 250
SWAY = np.sin(np.pi * TIMES_S)


def level(counts):
    history = InputHistory(SpareInput(0, 0, 1, 1023), 250)
    history.add(np.broadcast_to(counts, 500)[:, None])
    return history.read_level()


@pytest.mark.parametrize(("zero", "held", "scale"), [(100, 260, 0.25), (900, 700, -0.2)])
def test_the_scale_is_the_pressure_over_the_change_whatever_the_hum(zero, held, scale):
    hum = 20 * np.sin(2 * np.pi * 50 * TIMES_S) + 20 * np.sin(2 * np.pi * 60 * TIMES_S)
    assert find_scale(level(zero + hum), level(held + hum), 40) == pytest.approx(scale)


@pytest.mark.parametrize(
    ("zero", "held", "refusal"),
    [
        (100, 103, "hardly changed"),
        (100, 1023, "is saturated"),
        (0, 160, "is saturated"),
        (100, 900, "would saturate at 46 mmHg"),
        (100, 260 + 20 * SWAY, "reading is too noisy"),
        (100 + 40 * SWAY, 900, "zero is too noisy"),
        (100 + 10 * SWAY, 180, "zero is too noisy"),
        (100, np.where(TIMES_S < 1, 260, np.nan), "missing or broken"),
    ],
)
def test_a_calibration_that_cannot_be_trusted_is_refused(zero, held, refusal):
    def calibrate():
        check_zero(level(zero), None)
        find_scale(level(zero), level(held), 40)

    with pytest.raises(InputError, match=refusal):
        calibrate()


def make_board(kind, counts_of_seconds):
    """Return a board whose third input gives these counts, a second each, and that input's name."""
    counts = np.repeat(counts_of_seconds, FIRMWARE[kind].fs)
    flat, firmware = np.zeros(len(counts)), FIRMWARE[kind]
    if kind == "bitalino":
        wire = frames.bitalino_frames(flat, flat, (counts - 512) * 3 / 1024)
        return Board(replace(firmware, start=b"\x1d"), wire), "A3"
    if kind == "cyton":
        return Board(firmware, frames.cyton_frames(flat, flat, (counts - 2**23) * 187.5 / (2**23 - 1))), "3"
    wire = [struct.pack(">3B3HB", 0xC7, 0x7C, n % 256, 512, 512, count, 1) for n, count in enumerate(counts)]
    return Board(firmware, wire), "A2"


def run(kind, counts_of_seconds, zero_counts=100, port=None):
    board, name = make_board(kind, counts_of_seconds)
    sensor = sensor_on(kind, port or board.port, name, zero_counts)
    with board, closing(create_source(f"{kind}:{board.port}", sensor=sensor)) as source:
        info, chunks = source.open(), []
        while sum(len(chunk.samples) for chunk in chunks) < len(counts_of_seconds) * info.fs:
            chunks.append(source.read(round(info.fs)))
    assert [channel == MOUTH_PRESSURE for channel in info.channels[:3]] == [False, False, True]
    notes = " ".join(str(note) for chunk in chunks for note in chunk.notes)
    return np.concatenate([chunk.samples for chunk in chunks])[:, 2], notes, board.received


@pytest.mark.parametrize(
    ("kind", "zero", "sent"),
    [
        ("bitalino", 100, b"\xc3\x1d"),
        ("cyton", 2**23 + 5000, b"x1060100Xx3000000Xb"),
        ("chords", 100, b"START"),
    ],
)
def test_the_spare_input_comes_in_mmhg(kind, zero, sent):
    mmhg, notes, received = run(kind, zero + np.array([4, 4, 4, 4, 4, 160]), zero)
    assert (mmhg[-1], mmhg[len(mmhg) * 3 // 4]) == pytest.approx((40, 1), abs=0.01)
    assert (notes, sent in received) == ("", True)


@pytest.mark.parametrize(
    ("counts", "port", "fault"),
    [
        ([124] * 5, None, "zero has drifted to 6 mmHg"),
        ([76] * 5, None, "zero has drifted to -6 mmHg"),
        ([1023] * 5, None, "saturated"),
        ([60, 140, 60, 140, 60], None, "not steady"),
        ([100] * 5, "COM9", "calibrated on another device"),
    ],
)
def test_a_sensor_that_cannot_be_trusted_gives_no_pressure_and_says_why_once(counts, port, fault):
    mmhg, notes, _ = run("bitalino", [*counts, 100, 100, 100, 260], port=port)
    assert (np.isnan(mmhg).all(), notes.count(fault)) == (True, 1)


def test_another_kind_of_amplifier_keeps_all_its_leads():
    with Board.of("olimex", np.zeros(500)) as board:
        source = create_source(f"olimex:{board.port}", sensor=sensor_on("chords", board.port, "A2"))
        with closing(source):
            assert [channel.is_lead for channel in source.open().channels] == [True] * 6


def test_a_board_without_that_input_records_as_usual():
    with Board.of("chords", np.zeros(500)) as board:
        source = create_source(f"chords:{board.port}", sensor=sensor_on("chords", board.port, "A9"))
        with closing(source):
            assert len(source.open().channels) == 6
            [note] = read_until(source, lambda chunks: chunks[-1].notes)[-1].notes
    assert "is not used" in str(note)


def test_the_sensors_input_is_never_a_lead():
    with pytest.raises(InputError, match="Input A2 carries the mouth pressure sensor"):
        create_source("bitalino:COM3,ecg=A2", sensor=sensor_on("bitalino", "COM3", "A2"))
    wire = frames.bitalino_frames(np.zeros(3000), np.zeros(3000))
    with Board(FIRMWARE["bitalino"], wire) as board:
        source = create_source(f"bitalino:{board.port}", sensor=sensor_on("bitalino", board.port, "A1"))
        with closing(source):
            assert [channel.label for channel in source.open().channels] == ["A2", "Pmouth"]
    with Board(replace(FIRMWARE["bitalino"], start=b"", stop=b""), wire, 1) as board:
        source = create_source(f"bitalino:{board.port}", sensor=sensor_on("bitalino", board.port, "A3"))
        with pytest.raises(DeviceError, match="cannot be told apart"):
            source.open()


@pytest.mark.parametrize(
    ("device", "inputs"),
    [
        ("bitalino,ecg=A1,respiration=A3", "A2 A4 A5 A6"),
        ("cyton,channel=1", "2 3 4 5 6 7 8"),
        ("protocentral", ""),
        ("text", ""),
        ("polar", ""),
    ],
)
def test_spare_inputs_are_those_with_no_other_use(device, inputs):
    assert list(list_spare_inputs(DeviceChoice.parse(device))) == inputs.split()


def test_a_calibration_follows_a_usb_serial_number_and_not_its_port(monkeypatch):
    ports = [
        SimpleNamespace(device="COM3", serial_number="B"),
        SimpleNamespace(device="COM4", serial_number="A"),
    ]
    monkeypatch.setattr(link, "comports", lambda: ports)
    sensor = sensor_on("cyton", "USB A", "2")
    assert [is_calibrated_for(sensor, DeviceChoice("cyton", port)) for port in ("COM3", "COM4")] == [
        False,
        True,
    ]
