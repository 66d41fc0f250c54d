import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cardioreflex.devices.catalogue import make_driver
from cardioreflex.devices.choice import DeviceChoice
from tests.support import frames
from tests.support.boards import FIRMWARE

FRAMED = ["cyton", "olimex", "bitalino", "protocentral", "chords"]
COUNTED = [kind for kind in FRAMED if kind != "protocentral"]
RAMP_MV = np.linspace(-1.1, 1.4, 100)
WIRE = {kind: firmware.encode(RAMP_MV) for kind, firmware in FIRMWARE.items()}


def make_decoder(kind):
    return make_driver(DeviceChoice(kind)).make_decoder()


def decode(kind, *chunks):
    decoder = make_decoder(kind)
    blocks = [block for chunk in chunks for block in decoder.feed(chunk)] + decoder.flush()
    return np.concatenate(blocks) if blocks else np.empty((0, 1))


def decode_one(kind, text):
    """Return the counter and the values of one frame."""
    frame = np.frombuffer(bytes.fromhex(text), dtype=np.uint8)[np.newaxis]
    (layout,) = [layout for layout in make_decoder(kind).layouts if layout.size == frame.size]
    assert layout.is_valid(frame)[0]
    return layout.counters(frame)[0], layout.decode(frame)[0]


def bitalino_mv(*counts):
    return [(count - 512) * 0.00292969 for count in counts]


@pytest.mark.parametrize(
    ("kind", "text", "counter", "values"),
    [
        ("olimex", "A55A0207 02BC 0200 01FF 0000 03FF 0100 01", 7, [188, 0, -1, -512, 511, -256]),
        ("olimex", "A55A0211 01E0 01DC 01D8 01D4 01D3 01D1 01", 17, [-32, -36, -40, -44, -45, -47]),
        ("bitalino", "F0CA57", 5, [0.5508]),
        ("bitalino", "2CF1CA5D", 5, bitalino_mv(700, 300)),
        ("bitalino", "6AF53F802CF18AFD", 15, bitalino_mv(700, 300, 512, 1023, 21 * 16, 42 * 16)),
        (
            "cyton",
            "A02A 00AEC3 FFA89E 000000 000001 FFFFFF 7FFFFF 800000 000000 000000001F40 C0",
            42,
            [0.99999, -0.50001, 0, 2.2352e-5, -2.2352e-5, 187.5, -187.5, 0],
        ),
        ("protocentral", "0AFA 0900 02 B5FF 3412 0000 4800 00 000B", 0, [-75 * 0.02462, 4660]),
        ("chords", "C77CFF 02BC 0200 01FF 0000 03FF 0100 01", 255, [700, 512, 511, 0, 1023, 256]),
    ],
)
def test_worked_frames(kind, text, counter, values):
    assert decode_one(kind, text) == (counter, pytest.approx(values, rel=1e-4))


def test_worked_text_lines():
    driver = make_driver(DeviceChoice.parse("text,fs=250,scale=0.00293,zero=512"))
    rows = decode("text", bytes.fromhex("3531320D0A 210D0A 3730300D0A") * 4)
    np.testing.assert_allclose(driver.convert(rows)[-3:, 0], [0, np.nan, 0.5508], atol=1e-4)


def test_text_drops_its_first_line_and_tells_when_an_electrode_is_off():
    assert decode("text", b"12\r\n" + b"512\r\n" * 9)[:, 0].tolist() == [512] * 9
    decoder = make_decoder("text")
    decoder.feed(b"!\r\n" * 9)
    assert decoder.electrode_off
    decoder.feed(b"-0.25\n")
    assert not decoder.electrode_off


@pytest.mark.parametrize(
    ("kind", "wire", "columns"),
    [
        *(("protocentral", frames.protocentral_frames(RAMP_MV, length=n), 2) for n in (8, 9, 20)),
        *(("chords", frames.chords_frames(RAMP_MV, channels=n), n) for n in (3, 6, 8, 16)),
        *(("bitalino", frames.bitalino_frames(*[RAMP_MV] * n), n) for n in (1, 2, 3, 4)),
    ],
)
def test_the_size_of_frames_is_taken_from_the_stream(kind, wire, columns):
    samples = decode(kind, b"Initiliziation is done\r\n" + b"".join(wire))
    assert samples.shape == (100, columns)
    assert np.corrcoef(samples[:, 0], RAMP_MV)[0, 1] > 0.9999


def test_a_bitalino_frame_with_a_flipped_bit_is_a_gap():
    wire = list(WIRE["bitalino"])
    wire[50] = bytes([wire[50][0] ^ 4]) + wire[50][1:]
    assert np.flatnonzero(np.isnan(decode("bitalino", b"".join(wire))[:, 0])).tolist() == [50]


def test_a_cut_frame_made_up_by_the_next_is_not_taken_for_a_sample():
    wire = list(WIRE["olimex"])
    wire[50] = wire[50][:-2]
    assert np.flatnonzero(np.isnan(decode("olimex", b"".join(wire))[:, 0])).tolist() == [50]


@pytest.mark.parametrize("kind", COUNTED)
@given(first=st.integers(5, 70), lost=st.integers(1, 15), junk=st.binary(max_size=2))
def test_lost_frames_become_a_gap_of_their_length(kind, first, lost, junk):
    expected = decode(kind, b"".join(WIRE[kind]))
    expected[first : first + lost] = np.nan
    # With four bits of CRC and four of counter, junk passes for a BITalino frame one time in 256.
    wire = [*WIRE[kind][:first], b"" if kind == "bitalino" else junk, *WIRE[kind][first + lost :]]
    np.testing.assert_array_equal(decode(kind, b"".join(wire)), expected)


@pytest.mark.parametrize("kind", FIRMWARE)
@given(
    before=st.binary(max_size=80),
    junk=st.binary(max_size=300),
    cut=st.tuples(st.floats(0, 0.4), st.floats(0.4, 0.6)),
    step=st.integers(3, 200),
)
def test_any_junk_cut_and_chunking_ends_in_a_lock_within_two_frames(kind, before, junk, cut, step):
    wire = b"".join(WIRE[kind])
    first, last = (round(share * len(wire)) for share in cut)
    damaged = before + wire[:first] + junk + wire[last:]
    whole = decode(kind, damaged)
    chunked = decode(kind, *(damaged[place : place + step] for place in range(0, len(damaged), step)))
    np.testing.assert_array_equal(chunked, whole)
    intact = 100 - last // len(WIRE[kind][0]) - 2
    np.testing.assert_array_equal(whole[-intact:], decode(kind, wire)[-intact:])


@pytest.mark.parametrize("kind", FIRMWARE)
def test_noise_and_endless_zeros_give_no_samples(kind):
    assert not len(decode(kind, np.random.default_rng(0).bytes(100_000), bytes(50_000), b"7" * 50_000))


@pytest.mark.parametrize(("kind", "other"), [(a, b) for a in FIRMWARE for b in FIRMWARE if a != b])
def test_one_device_is_not_taken_for_another(kind, other):
    assert not len(decode(kind, b"".join(WIRE[other])))


@pytest.mark.parametrize("kind", FRAMED)
def test_nothing_is_lost_or_repeated_by_flushing_between_bursts(kind):
    decoder, blocks = make_decoder(kind), []
    for first in range(0, 100, 10):
        blocks += decoder.feed(b"".join(WIRE[kind][first : first + 10])) + decoder.flush() + decoder.flush()
    np.testing.assert_array_equal(np.concatenate(blocks), decode(kind, b"".join(WIRE[kind])))
