import struct
import sys
from contextlib import closing
from functools import partial, partialmethod

import bleak
import numpy as np
import pytest
from bleak.exc import BleakError
from hypothesis import given
from hypothesis import strategies as st

from cardioreflex.devices import Port, create_source, find_straps
from cardioreflex.devices.bluetooth import strap as driver
from cardioreflex.devices.bluetooth.beat_clock import BeatClock
from cardioreflex.devices.bluetooth.packets import EcgStitcher, HeartRatePacket, decode_ecg, decode_heart_rate
from cardioreflex.devices.simulated import SimulatedPatient
from cardioreflex.devices.timeline import Timeline
from cardioreflex.ecg import detect_beats
from cardioreflex.errors import DeviceError
from tests.support.boards import read_samples, read_until
from tests.support.clocks import HandClock
from tests.support.straps import DROP, HEART_RATE, START, Strap, ecg_packets, put_in_range

WAVE_MV = np.sin(np.arange(73 * 10) / 9)


@pytest.fixture
def clock(monkeypatch):
    clock = HandClock()
    for line in (Timeline, BeatClock):
        monkeypatch.setattr(line, "__init__", partialmethod(line.__init__, clock=clock))
    return clock


def on_time(clock, packets, start_s=0.0, period_s=73 / 130):
    """Make a script in which each packet comes when it is due."""
    timed = ((partial(clock.set, start_s + n * period_s), packet) for n, packet in enumerate(packets, 1))
    return [step for pair in timed for step in pair]


def test_worked_packets():
    packet = decode_ecg(bytes.fromhex("00 DAEBC39E98435208 00 88FFFF E80300 230000"))
    assert (packet.end_ns, packet.ecg_mv.tolist()) == (599616023171427290, [-0.12, 1.0, 0.035])
    assert decode_heart_rate(bytes.fromhex("16 48 5503 6603")) == (True, pytest.approx([833.008, 849.609]))


def test_heart_rate_flags():
    assert decode_heart_rate(bytes.fromhex("19 4800 1000 0004")) == (True, [1000])
    assert decode_heart_rate(bytes.fromhex("14 48 0004")) == (False, [1000])
    assert decode_heart_rate(bytes.fromhex("00 48 0004")) == (True, [])


@given(
    st.lists(st.binary(max_size=30) | st.binary(min_size=8, max_size=8).map(lambda ns: b"\0" + ns + bytes(7)))
)
def test_no_notification_breaks_a_decoder(notifications):
    stitcher = EcgStitcher()
    for data in notifications:
        assert all(rr_ms > 0 for rr_ms in decode_heart_rate(data).rr_ms)
        if packet := decode_ecg(data):
            assert len(stitcher.extend(packet)) < 31 * 130


def test_timestamps_give_gaps_by_the_true_rate_and_may_step_back():
    packets, stitcher = [decode_ecg(data) for data in ecg_packets(WAVE_MV, fs=128)], EcgStitcher()
    lengths = [len(stitcher.extend(packets[n])) for n in (0, 1, 2, 8, 9, 3, 4)]
    assert lengths == [73, 73, 73, 6 * 73, 73, 73, 73]


def test_an_ecg_gives_its_true_beats_and_the_sensor_is_stopped(monkeypatch):
    patient = SimulatedPatient(fs=130)
    strap = Strap(ecg_packets(patient.read(73 * 54).samples[:, 0].tolist()))
    put_in_range(monkeypatch, strap)
    with closing(create_source("polar")) as source:
        info = source.open()
        times = detect_beats(read_samples(source, 73 * 54)[:, 0], info.fs).times
    np.testing.assert_allclose(times[:30], patient.true_beats.times[:30], atol=0.004)
    assert (info.name, strap.written, strap.connected) == (strap.name, [START, b"\x03\x00"], False)


def test_the_rate_is_checked_against_the_sensors_timestamps(monkeypatch):
    put_in_range(monkeypatch, Strap(ecg_packets(np.zeros(73 * 60), fs=127.8)))
    with closing(create_source("polar")) as source:
        source.open()
        assert read_until(source, lambda chunks: chunks[-1].measured_fs)[-1].measured_fs == 127.8


def test_a_strap_that_vanishes_at_150_s_and_returns_at_160_s(monkeypatch, clock):
    packets = ecg_packets(np.ones(73 * 267))
    script = [*on_time(clock, packets), DROP, *on_time(clock, packets[:20], start_s=160)]
    put_in_range(monkeypatch, Strap(script))
    with closing(create_source("polar")) as source:
        source.open()
        chunks = read_until(
            source, lambda chunks: sum((chunk.samples == 1).sum() for chunk in chunks) == 73 * 287
        )
    lost_s = np.flatnonzero(np.isnan(np.concatenate([chunk.samples for chunk in chunks]))) / 130
    assert lost_s[[0, -1]] == pytest.approx([150, 160], abs=0.1)
    assert all(
        "lost its connection" in str(chunk.problem) for chunk in chunks if np.isnan(chunk.samples).any()
    )


@pytest.mark.parametrize(
    ("text", "traits"),
    [("polar", {"characteristics": (HEART_RATE,)}), ("polar", {"start_status": 3}), ("polar,signal=rr", {})],
)
def test_a_strap_without_an_ecg_gives_intervals(monkeypatch, clock, text, traits):
    reports = [struct.pack("<BBH", 0x10, 60, 1024 + n) for n in range(6)]
    put_in_range(monkeypatch, Strap([*on_time(clock, reports, period_s=1), partial(clock.set, 9)], **traits))
    with closing(create_source(text)) as source:
        assert source.open().channels == ()
        chunks = read_until(source, lambda chunks: sum(len(chunk.rr.rr_ms) for chunk in chunks) >= 4)
    assert np.concatenate([chunk.rr.rr_ms for chunk in chunks])[:4].tolist() == [
        (1024 + n) / 1.024 for n in range(4)
    ]


def breaks_in(arrivals):
    """Report a 1000 ms interval at each (time, contact), and return the time unaccounted for between them."""
    clock = HandClock()
    line = BeatClock(clock)
    for clock.now_s, contact in arrivals:
        line.add(HeartRatePacket(contact, [1000.0]))
    clock.now_s += 5
    rr = line.take(None).rr
    return [round(gap_s) for gap_s in np.diff(rr.end_s) - 1 if gap_s > 0.001], len(rr.rr_ms)


def test_intervals_are_chained_unless_beats_are_missing():
    assert breaks_in([(time_s, True) for time_s in range(2, 30)]) == ([], 28)
    assert breaks_in([(time_s, True) for time_s in (*range(2, 10), *range(14, 20))]) == ([4], 14)
    assert breaks_in([(time_s, not 10 <= time_s < 14) for time_s in range(2, 20)]) == ([4], 14)


def test_reports_delayed_by_a_busy_host_leave_no_gap():
    assert breaks_in([(14 if 10 <= time_s < 14 else time_s, True) for time_s in range(2, 20)]) == ([], 18)


def test_of_several_straps_one_must_be_named(monkeypatch):
    ours = Strap(ecg_packets(WAVE_MV), "A0:9E:1A:00:00:02", "Polar H10 FFEE0011")
    put_in_range(monkeypatch, Strap(), ours)
    assert find_straps()[1] == Port(ours.address, ours.name)
    with pytest.raises(DeviceError, match=r"Several straps.*FFEE0011"):
        create_source("polar").open()
    with closing(create_source("polar:ffee0011")) as source:
        assert source.open().name == ours.name
    with pytest.raises(DeviceError, match="not found"):
        create_source("polar:A0:9E:1A:00:00:03").open()


@pytest.mark.parametrize(
    ("strap", "advice"),
    [
        (Strap(), "sends no ECG"),
        (Strap([b"\x00\x48"], characteristics=(HEART_RATE,)), "sends no RR intervals"),
        (Strap(characteristics=()), "Cannot connect"),
    ],
)
def test_a_strap_that_gives_nothing_is_explained_and_released(monkeypatch, strap, advice):
    monkeypatch.setattr(driver, "PATIENCE_S", 0.1)
    monkeypatch.setattr(driver, "RESTART_AFTER_S", 0.1)
    put_in_range(monkeypatch, strap)
    with pytest.raises(DeviceError, match=advice):
        create_source("polar").open()
    assert not strap.connected


@pytest.mark.parametrize("error", [BleakError("No powered adapters"), FileNotFoundError(2, "no D-Bus")])
def test_without_bluetooth(monkeypatch, error):
    async def fail(*_, **__):
        raise error

    monkeypatch.setattr(bleak.BleakScanner, "discover", fail)
    with pytest.raises(DeviceError, match="Switch it on"):
        create_source("polar").open()


def test_without_bleak(monkeypatch):
    monkeypatch.setitem(sys.modules, "bleak.exc", None)
    with pytest.raises(DeviceError, match="not installed"):
        find_straps()
