import errno
import time
from contextlib import closing

import numpy as np
import pytest
import serial
from serial.tools.list_ports_common import ListPortInfo

from cardioreflex.devices import Port, create_source, list_ports
from cardioreflex.devices.wired import described, link, serial_source
from cardioreflex.errors import DeviceError
from tests.support import frames
from tests.support.boards import FIRMWARE, Board, read_samples, read_until

WAVE_MV = np.sin(np.arange(500) / 20)
OLIMEX = FIRMWARE["olimex"]


def joined(chunks):
    return np.concatenate([chunk.samples[:, 0] for chunk in chunks])


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(serial_source, "PATIENCE_S", 0)
    monkeypatch.setattr(described, "_LISTEN_S", 0.7)


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize(
    ("sent", "advice"),
    [
        (b"", "is silent. Check that it is switched on"),
        (b"\x80\xf8\x00\x78" * 200, "does not fit the kind olimex at 57600 baud"),
        (b"Failure: Communications timeout$$$", "answers “Failure: Communications timeout” but"),
    ],
)
def test_a_port_without_frames_is_explained_and_released(sent, advice):
    with Board(OLIMEX, [sent]) as board:
        with pytest.raises(DeviceError, match=advice):
            create_source(f"olimex:{board.port}").open()
        serial.Serial(board.port, exclusive=True).close()


def test_a_second_reader_is_refused_and_the_first_loses_nothing():
    with Board.of("olimex", WAVE_MV) as board, closing(create_source(f"olimex:{board.port}")) as source:
        source.open()
        with pytest.raises(DeviceError, match="is in use"):
            create_source(f"olimex:{board.port}").open()
        assert np.isfinite(read_samples(source, 500)).all()


def test_a_missing_port_and_a_plain_file_are_explained(tmp_path):
    with pytest.raises(DeviceError, match="There is no port"):
        create_source(f"cyton:{tmp_path / 'none'}").open()
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(DeviceError, match="cannot be opened as a serial port"):
        create_source(f"cyton:{tmp_path / 'notes.txt'}").open()
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ((errno.EACCES, "could not open port"), "dialout"),
        # As pyserial words them on Windows.
        (("could not open port 'COM3': PermissionError(13, 'Отказано в доступе.', None, 5)",), "is in use"),
        (("could not open port 'COM3': FileNotFoundError(2, 'Не удается найти файл.', None, 2)",), "no port"),
        (("could not open port 'COM3': OSError(22, 'Semaphore timeout', None, 121)",), "in range"),
    ],
)
def test_the_systems_refusals_are_explained(monkeypatch, arguments, advice):
    def refuse(_):
        raise serial.SerialException(*arguments)

    monkeypatch.setattr(link._Serial, "open", refuse)
    with pytest.raises(DeviceError, match=advice):
        create_source("cyton:COM3").open()


def test_a_busy_reader_loses_nothing():
    ecg_mv = np.resize(WAVE_MV, 20_000)
    with Board.of("olimex", ecg_mv) as board, closing(create_source(f"olimex:{board.port}")) as source:
        source.open()
        time.sleep(0.6)
        assert len(source.read(7).samples) <= 7
        np.testing.assert_allclose(read_samples(source, 19_993)[-19_993:, 0] * 0.003, ecg_mv[7:], atol=0.002)


def test_a_pseudo_terminal_that_closes_in_mid_frame_ends_the_stream_with_one_message():
    wire = frames.olimex_frames(WAVE_MV)
    with (
        Board(OLIMEX, [*wire, wire[0][:9]]) as board,
        closing(create_source(f"olimex:{board.port}")) as source,
    ):
        source.open()
        samples = read_samples(source, 500)
        board.unplug()
        last = read_until(source, lambda chunks: chunks[-1].ended)[-1]
    assert samples.shape == (500, 6)
    assert "is disconnected" in str(last.problem)
    assert len(last.samples) == 0


def test_an_unplugged_board_comes_back_after_a_gap(tmp_path):
    connector, ecg_mv = tmp_path / "usb", np.resize(WAVE_MV, 20_000)
    with (
        Board.of("cyton", ecg_mv, 1) as first,
        Board.of("cyton", ecg_mv + 10, 1) as second,
        closing(create_source(f"cyton:{connector}")) as source,
    ):
        connector.symlink_to(first.port)
        source.open()
        chunks = read_until(source, lambda chunks: len(joined(chunks)) > 50)
        connector.unlink()
        first.unplug()
        chunks += read_until(source, lambda chunks: np.isnan(joined(chunks)).sum() > 100)
        connector.symlink_to(second.port)
        chunks += read_until(source, lambda chunks: (joined(chunks) > 5).any())
    samples = joined(chunks)
    start, end = np.flatnonzero(np.diff(np.isnan(samples))) + 1
    np.testing.assert_allclose(samples[:start], ecg_mv[:start], atol=1e-4)
    assert samples[end] == pytest.approx(10, abs=1e-4)
    assert all(
        (chunk.problem is not None) == np.isnan(chunk.samples).all() for chunk in chunks if len(chunk.samples)
    )


def test_a_board_that_goes_idle_is_started_again(monkeypatch):
    monkeypatch.setattr(serial_source, "RESTART_AFTER_S", 0.3)
    firmware = FIRMWARE["bitalino"]
    with (
        Board(firmware, firmware.encode(WAVE_MV)) as board,
        closing(create_source(f"bitalino:{board.port}")) as source,
    ):
        source.open()
        chunks = read_until(source, lambda _: board.received.count(b"\xc3\x0d") > 1)
    assert "has stopped sending" in str(chunks[-1].problem)


def usb_port(name, serial_number, description="n/a"):
    port = ListPortInfo(name, skip_link_detection=True)
    port.vid, port.pid, port.serial_number, port.description = 0x0403, 0x6015, serial_number, description
    return port


def test_a_usb_device_is_followed_to_its_new_port_and_a_stranger_on_the_old_is_left_alone(monkeypatch):
    with Board(OLIMEX, []) as old, Board(OLIMEX, []) as new:
        plugged = [usb_port(old.port, "ours")]
        monkeypatch.setattr(link, "comports", lambda: plugged)
        port = link.Link(old.port, 9600)
        port.open()
        port.close()
        plugged[:] = [usb_port(old.port, "stranger")]
        with pytest.raises(DeviceError, match="no port"):
            port.open()
        plugged.append(usb_port(new.port, "ours"))
        port.open()
        port.close()
        assert port.name == new.port


def test_ports_are_listed_by_description_with_usb_first(monkeypatch):
    found = [ListPortInfo("COM1", True), usb_port("COM10", "b", "FT231X"), usb_port("COM3", "a", "Uno")]
    monkeypatch.setattr(link, "comports", lambda: found)
    assert list_ports() == [Port("COM3", "Uno"), Port("COM10", "FT231X"), Port("COM1", "")]
