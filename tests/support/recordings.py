"""Signals with known answers, and files laid out as their formats' descriptions say."""

import json
import struct
import wave
from dataclasses import replace
from datetime import date, datetime, time, timedelta

import edfio
import numpy as np

from cardioreflex.exam import Origin, Recording
from cardioreflex.formats import read_recording

BEAT_S = 0.8


def make_rr_ms(count=120):
    """Intervals on both sides of 1000 ms, which is where digit grouping shows."""
    noise = np.random.default_rng(1).normal(0, 15, count)
    return np.rint(960 + 70 * np.sin(np.arange(count) / 1.3) + noise)


def make_ecg_mv(fs=250, length_s=20, beat_s=BEAT_S):
    """An ECG in whole microvolts, with R at 0.4 s and every `beat_s` after it."""
    phase_s = (np.arange(round(length_s * fs)) / fs) % beat_s - 0.4
    waves = [(0.12, -0.16, 0.025), (1.2, 0, 0.011), (-0.25, 0.03, 0.01), (0.3, 0.25, 0.05)]
    ecg = sum(height * np.exp(-0.5 * ((phase_s - at) / width) ** 2) for height, at, width in waves)
    return np.round(ecg + np.random.default_rng(2).normal(0, 0.008, len(ecg)), 3)


def make_pulse(fs=250, length_s=20):
    phase_s = (np.arange(round(length_s * fs)) / fs) % BEAT_S
    return np.round(
        np.exp(-(((phase_s - 0.3) / 0.1) ** 2)) + 0.4 * np.exp(-(((phase_s - 0.55) / 0.1) ** 2)), 3
    )


def make_breathing(fs=250, length_s=20):
    return np.round(np.sin(2 * np.pi * 0.25 * np.arange(round(length_s * fs)) / fs), 3)


def spell(pattern, *columns, header="", comma=False):
    """Lay columns out as lines by a format pattern, with decimal commas if asked."""
    body = "".join(pattern.format(*row) + "\n" for row in zip(*columns, strict=True))
    return (header + "\n" if header else "") + (body.replace(".", ",") if comma else body)


def read_text(folder, text, **options):
    path = folder / "file.txt"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_recording(path, **options)


def notes_of(imported):
    return " ".join(note.en for note in imported.recording.notes)


def write_edf(path, signals, fs=250, annotations=None, start=None):
    """Write {label: mV} with edfio. `annotations` are (seconds, text)."""
    edfio.Edf(
        [
            edfio.EdfSignal(values, fs, label=label, physical_dimension="mV")
            for label, values in signals.items()
        ],
        annotations=None
        if annotations is None
        else [edfio.EdfAnnotation(at, None, text) for at, text in annotations],
        recording=edfio.Recording(startdate=start.date() if start else date(2024, 3, 5)),
        starttime=start.time() if start else time(9, 30),
    ).write(path)
    return path


def patch(path, offset, content):
    whole = bytearray(path.read_bytes())
    whole[offset : offset + len(content)] = content
    path.write_bytes(whole)


def write_ishne(path, leads_mv, codes, fs=200, promised=None):
    header = bytearray(522)
    header[:8] = b"ISHNE1.0"
    struct.pack_into("<4i", header, 10, 6, promised or len(leads_mv[0]), 522, 528)
    struct.pack_into("<3h", header, 138, 5, 3, 2024)
    struct.pack_into("<4h", header, 150, 9, 30, 15, len(codes))
    struct.pack_into(f"<{len(codes)}h", header, 158, *codes)
    struct.pack_into(f"<{len(codes)}h", header, 206, *[1000] * len(codes))
    struct.pack_into("<h", header, 272, fs)
    path.write_bytes(header + b"remark" + np.rint(np.column_stack(leads_mv) * 1000).astype("<i2").tobytes())
    return path


def write_wav(path, channels, fs, width=2):
    whole = np.rint(np.column_stack(channels) / 2 * 2 ** (8 * width - 1)).astype("<i4") + (
        128 if width == 1 else 0
    )
    with wave.open(str(path), "wb") as sound:
        sound.setparams((len(channels), width, fs, 0, "NONE", ""))
        sound.writeframes(whole.reshape(-1, 1).view(np.uint8)[:, :width].tobytes())
    return path


def spell_opensignals(ecg_mv, kept=slice(None)):
    device = {
        "sampling rate": 100,
        "column": ["nSeq", "I1", "A1", "A2"],
        "sensor": ["EDABITREV", "ECGBIT"],
        "date": "2024-3-5",
        "time": "9:30:5.25",
    }
    header = f"# OpenSignals Text File Format. Version 1\n# {json.dumps({'AA:BB': device})}\n# EndOfHeader"
    counts = np.rint(512 + 300 * ecg_mv).astype(int)
    return spell("{}\t0\t300\t{}\t", (np.arange(len(counts)) % 16)[kept], counts[kept], header=header)


def spell_openbci(ecg_mv, kept=slice(None), titled=True):
    rows = np.arange(len(ecg_mv))
    header = "%OpenBCI Raw EXG Data\n%Number of channels = 3\n%Sample Rate = 250 Hz\n%Board = Cyton"
    if titled:
        channels = ", ".join(f"EXG Channel {order}" for order in range(3))
        header += (
            f"\nSample Index, {channels}, Accel Channel 0, Other, Other, Timestamp, Timestamp (Formatted)"
        )
    noise = np.random.default_rng(3).normal(0, 40, len(rows))
    columns = (rows % 256, noise, 45_000 + 1000 * ecg_mv, 1.7e9 + rows // 120 * 0.48)
    pattern = "{:.1f}, {:.2f}, {:.2f}, -187500.02, 0.01, 0.0, 0.0, {:.6f}, 2023-11-14 22:13:20.000"
    return spell(pattern, *(column[kept] for column in columns), header=header)


def spell_hrm(rr_ms, interval=238):
    opening = f"[Params]\nVersion=106\nDate=20240305\nStartTime=09:30:00.0\nInterval={interval}\n"
    return spell("{:.0f}", rr_ms, header=opening + "\n[HRZones]\n900\n800\n\n[HRData]")


def spell_rrg(rr_ms, count=None):
    return spell("{:.3f}", rr_ms / 1000, header=f"П-001 05.03.2024 09:30:00 {count or len(rr_ms)}\n1000")


def guide_only(live):
    """Return a live exam as companion mode leaves it: marks and pressures, and no signal."""
    return replace(live, recording=Recording(origin=Origin.COMPANION), started_at=datetime(2024, 3, 5, 9, 30))


def write_elsewhere(path, live, earlier_s, clock_error_s=0, annotations=()):
    """Write the exam's ECG as a machine would that was switched on `earlier_s` before it."""
    ecg, fs = live.recording.lead.samples.astype(float), round(live.recording.lead.fs)
    ecg = np.concatenate([ecg[: earlier_s * fs], ecg]) if earlier_s > 0 else ecg[-earlier_s * fs :]
    start = guide_only(live).started_at + timedelta(seconds=clock_error_s - earlier_s)
    return write_edf(path, {"ECG": np.pad(ecg, (0, -len(ecg) % fs), mode="edge")}, fs, annotations, start)
