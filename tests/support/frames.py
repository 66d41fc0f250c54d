"""What each board puts on the wire, written from the makers' formats and not from our decoders.

Each encoder takes an ECG in mV and returns one frame per sample.
"""

import struct

import numpy as np


def counts(ecg_mv, mv_per_count, zero=0, bits=None):
    values = np.round(np.asarray(ecg_mv, dtype=float) / mv_per_count + zero).astype(int)
    return (values if bits is None else values.clip(0, 2**bits - 1)).tolist()


def cyton_frames(*channels_mv):
    rows = zip(*(counts(mv, 4500 / 24 / (2**23 - 1)) for mv in channels_mv), strict=True)
    bodies = (b"".join(count.to_bytes(3, "big", signed=True) for count in row) for row in rows)
    return [bytes([0xA0, n % 256]) + body.ljust(30, b"\0") + b"\xc0" for n, body in enumerate(bodies)]


def olimex_frames(ecg_mv):
    return [
        struct.pack(">4B6HB", 0xA5, 0x5A, 2, n % 256, count, *[512] * 5, 1)
        for n, count in enumerate(counts(ecg_mv, 0.003, 512, 10))
    ]


def chords_frames(ecg_mv, channels=6, bits=10):
    middle = 2 ** (bits - 1)
    return [
        struct.pack(f">3B{channels}HB", 0xC7, 0x7C, n % 256, count, *[middle] * (channels - 1), 1)
        for n, count in enumerate(counts(ecg_mv, 1.5 / middle, middle, bits))
    ]


def protocentral_frames(ecg_mv, respiration=None, length=9):
    breaths = [0] * len(ecg_mv) if respiration is None else respiration
    return [
        struct.pack("<2BHBhH", 0x0A, 0xFA, length, 2, count, int(breath) % 65536)
        + bytes(length - 3)
        + b"\x0b"
        for count, breath in zip(counts(ecg_mv, 0.02462), breaths, strict=True)
    ]


def text_frames(ecg_mv):
    return [b"%d\r\n" % count for count in counts(ecg_mv, 0.00293, 512, 10)]


def bitalino_frames(*channels_mv):
    """Up to four channels, in the order of their inputs."""
    size = (3, 4, 6, 7)[len(channels_mv) - 1]
    frames = []
    for n, values in enumerate(zip(*(counts(mv, 3 / 1024, 512, 10) for mv in channels_mv), strict=True)):
        bits = f"{n % 16:04b}" + "0" * 8 + "".join(f"{value:010b}" for value in values)
        frame = bytearray(int(bits.ljust(8 * size, "0"), 2).to_bytes(size, "little"))
        remainder = int.from_bytes(frame, "big")
        while remainder > 15:
            remainder ^= 0b10011 << remainder.bit_length() - 5
        frame[-1] |= remainder
        frames.append(bytes(frame))
    return frames
