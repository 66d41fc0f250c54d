"""Each driver through a real pseudo-terminal and pyserial."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

from cardioreflex.devices import create_source
from cardioreflex.devices.wired import text
from cardioreflex.ecg import detect_beats
from cardioreflex.errors import DeviceError
from cardioreflex.exam.signals import Channel
from tests.support import frames
from tests.support.boards import FIRMWARE, Board, read_samples, read_until

WAVE_MV = np.sin(np.arange(3000) / 20)


def record(device, board, count, options=""):
    with board, closing(create_source(f"{device}:{board.port}{options}")) as source:
        return source.open(), read_samples(source, count)


@pytest.fixture(scope="module")
def real_ecg(data_dir):
    """A minute of MIT-BIH record 101 at 360 Hz, and the beats that the file gives."""
    wfdb = pytest.importorskip("wfdb")
    ecg_mv = wfdb.rdrecord(str(data_dir / "mitdb" / "101"), sampto=21_600).p_signal[:, 0]
    return ecg_mv, detect_beats(ecg_mv, 360).times


@pytest.mark.parametrize("kind", FIRMWARE)
def test_a_real_ecg_gives_the_same_beats_as_its_file(kind, real_ecg):
    ecg_mv = resample_poly(real_ecg[0], FIRMWARE[kind].fs, 360, padtype="line")
    wire = FIRMWARE[kind].encode(ecg_mv)
    board = Board(FIRMWARE[kind], [b"\r\n", *wire])
    info, samples = record(kind, board, len(ecg_mv), ",fs=192" if kind == "text" else "")
    assert (info.fs, len(samples)) == (FIRMWARE[kind].fs, len(ecg_mv))
    times = detect_beats(samples[:, int(kind == "bitalino")], info.fs).times
    assert len(times) == len(real_ecg[1]) > 60
    np.testing.assert_allclose(times, real_ecg[1], atol=0.004)


@pytest.mark.parametrize(
    ("kind", "commands"),
    [("cyton", b"svcx1060100Xb"), ("bitalino", b"\xff\x07\xc3\x0d"), ("chords", b"WHORU\nSTART\n")],
)
def test_a_board_is_set_up_started_and_stopped(kind, commands):
    with Board.of(kind, WAVE_MV, speed=1) as board:
        with closing(create_source(f"{kind}:{board.port}")) as source:
            source.open()
        read_until(source, lambda _: board.received.endswith(FIRMWARE[kind].stop))
    assert board.received.endswith(commands + FIRMWARE[kind].stop)


def test_nothing_is_written_to_a_board_without_commands():
    board = Board.of("olimex", WAVE_MV)
    info, samples = record("olimex", board, 3000, ",channel=a0,scale=0.003")
    assert (board.received, info.channels[info.lead]) == (b"", Channel.lead("A0", True))
    np.testing.assert_allclose(samples[:, 0], WAVE_MV, atol=0.002)


@pytest.mark.parametrize("kind", ["cyton", "bitalino", "chords"])
def test_a_board_that_streams_and_ignores_commands_is_kept_from_its_first_frame(kind):
    board = Board(replace(FIRMWARE[kind], start=b"", stop=b"", replies={}), FIRMWARE[kind].encode(WAVE_MV), 4)
    _, samples = record(kind, board, 700, ",fs=250" if kind == "chords" else "")
    assert np.corrcoef(samples[:700, int(kind == "bitalino")], WAVE_MV[:700])[0, 1] > 0.9999


def test_a_board_left_streaming_is_stopped_and_set_up_afresh():
    board = Board(FIRMWARE["cyton"], frames.cyton_frames(WAVE_MV), 1, streaming=True)
    _, samples = record("cyton", board, 50)
    assert b"vcx1060100Xb" in board.received
    assert np.isfinite(samples).all()


def test_a_board_that_gives_no_banner_is_started_all_the_same():
    board = Board(replace(FIRMWARE["cyton"], replies={}), frames.cyton_frames(WAVE_MV))
    np.testing.assert_allclose(record("cyton", board, 3000)[1][:, 0], WAVE_MV, atol=1e-4)


def test_a_board_that_is_deaf_for_two_seconds_and_then_sends_half_a_frame():
    wire = frames.chords_frames(WAVE_MV, channels=3, bits=12)
    firmware = replace(FIRMWARE["chords"], replies={b"WHORU\n": b"NPG-LITE\r\n"})
    info, samples = record("chords", Board(firmware, [wire[-1][5:], *wire], deaf_s=2), 3000)
    assert (info.fs, info.channels) == (500, tuple(map(Channel.lead, ("A0", "A1", "A2"))))
    np.testing.assert_allclose(samples[:, 0], WAVE_MV * 2048 / 1.5, atol=0.5)


def test_bitalino_reads_respiration_from_its_own_input():
    firmware = replace(FIRMWARE["bitalino"], start=b"\x83\x15")
    with (
        Board(firmware, frames.bitalino_frames(WAVE_MV / 2, WAVE_MV)) as board,
        closing(create_source(f"bitalino:{board.port},ecg=A3,respiration=A1,fs=100")) as source,
    ):
        info = source.open()
        chunk = read_until(source, lambda chunks: len(chunks[-1].samples))[-1]
    assert (info.fs, [(each.kind, each.label) for each in info.channels]) == (
        100,
        [("ecg", "A3"), ("respiration", "Resp")],
    )
    np.testing.assert_allclose(chunk.samples[:, 0], WAVE_MV[: len(chunk.samples)], atol=0.002)
    np.testing.assert_allclose(chunk.samples[:, 1], WAVE_MV[: len(chunk.samples)] / 2, atol=0.002)


def test_protocentral_respiration_is_unwrapped_and_lined_up_with_the_lagging_ecg():
    breath = np.round(20_000 + 50_000 * WAVE_MV)
    lagging_mv = np.concatenate([np.zeros(80), WAVE_MV[:-80]])
    with (
        Board(FIRMWARE["protocentral"], frames.protocentral_frames(lagging_mv, breath)) as board,
        closing(create_source(f"protocentral:{board.port}")) as source,
    ):
        source.open()
        chunks = read_until(source, lambda chunks: sum(len(chunk.samples) for chunk in chunks) == 3000)
    np.testing.assert_array_equal(
        np.concatenate([chunk.samples[:, 1] for chunk in chunks])[80:], breath[:-80]
    )
    assert chunks[-1].delay_s >= 0.64


@pytest.fixture
def paced(monkeypatch):
    """Say how fast lines and bytes seem to come, so that the result does not depend on the host's load."""
    return lambda *rates: monkeypatch.setattr(text.Handshake, "measure", lambda *_: rates)


def test_an_unclocked_sketch_is_timed_by_its_bytes(paced):
    paced(200, 960)
    wire, sent = [b"\r\n"], 0
    while sent < 9600:
        time_s = sent / 960
        wire.append(
            b"!\r\n" if 4 <= time_s < 6 else b"%d\r\n" % round(515 + 505 * np.sin(2 * np.pi * time_s))
        )
        sent += len(wire[-1])
    info, samples = record("text", Board(FIRMWARE["text"], wire), 1915)
    times_s = np.arange(len(samples)) / info.fs
    assert times_s[np.isnan(samples[:, 0])][[0, -1]] == pytest.approx([4, 6], abs=0.01)
    assert np.nanmax(np.abs(samples[:, 0] - 515 - 505 * np.sin(2 * np.pi * times_s))) < 10


def test_a_timer_driven_sketch_has_its_rate_measured():
    info, _ = record("text", Board(replace(FIRMWARE["text"], fs=250), frames.text_frames(WAVE_MV), 1), 1)
    assert info.fs == pytest.approx(250, rel=0.1)


def test_a_sketch_that_is_too_slow_is_refused(paced):
    paced(50, 250)
    with pytest.raises(DeviceError, match="50 samples a second"):
        record("text", Board.of("text", WAVE_MV), 1)
