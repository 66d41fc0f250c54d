"""Reflex manoeuvres with known beats, drawn with real beat shapes and given one disturbance each."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.annotated import SINUS, read_annotated

TESTS = ("orthostatic", "deep_breathing", "valsalva")
RESPONSES = {"healthy": (0.7, 1.2), "blunted": (0.2, 0.4), "flat": (0.02, 0.08)}
DISTURBANCES = (
    "clean",
    "ventricular",
    "atrial",
    "tremor",
    "electrode off",
    "inverted with hum",
    "fibrillation",
)
KINDS = tuple(product(TESTS, RESPONSES, DISTURBANCES))
RATES_HZ = (125, 250, 360, 500, 1000)

START_S = 30.0
RELEASE_S = 45.0
_LENGTH_S = 95.0
_SHAPE_FS = 360
_SHAPE_S = np.arange(-108, 181) / _SHAPE_FS


@dataclass(frozen=True, eq=False)
class Manoeuvre:
    """An ECG in mV, the true time of each beat, and whether that is a sinus beat."""

    test: str
    response: str
    disturbance: str
    fs: float
    ecg: np.ndarray
    times_s: np.ndarray
    sinus: np.ndarray


@cache
def read_shapes(folder: Path, symbols: tuple[str, ...]) -> list[np.ndarray]:
    """Return the median of 15 such beats from each lead of each record, if it is 0.5 mV or more."""
    shapes = []
    for header in sorted(folder.glob("*.hea")):
        record = read_annotated(header.with_suffix(""))
        room_s = np.diff(record.times_s, prepend=0, append=0)
        chosen = np.isin(record.symbols, symbols) & (room_s[:-1] > 0.45) & (room_s[1:] > 0.58)
        if "V" not in symbols:
            chosen &= record.rhythms == "(N"
        centres = np.rint(record.times_s[chosen][:15] * _SHAPE_FS).astype(int)
        for lead in record.leads if len(centres) == 15 else ():
            rows = lead[centres[:, None] + np.rint(_SHAPE_S * _SHAPE_FS).astype(int)]
            shape = np.median(rows - np.median(rows, axis=1, keepdims=True), axis=0)
            shape -= np.linspace(shape[:8].mean(), shape[-8:].mean(), len(shape))
            if np.ptp(shape[np.abs(_SHAPE_S) < 0.08]) >= 0.5:
                shapes.append(shape * np.minimum(1, 6 * np.hanning(len(shape))))
    return shapes


def make_manoeuvre(mitdb: Path, seed: int) -> Manoeuvre:
    """Make the manoeuvre with this number. Each 63 in a row hold every test, response and disturbance."""
    rng = np.random.default_rng(seed)
    test, response, disturbance = KINDS[seed % len(KINDS)]
    fs = float(rng.choice(RATES_HZ))
    disturbance_s = START_S + rng.uniform(4, 24 if test == "orthostatic" else 40)
    times_s, sinus = _beat_times(rng, (test, response, disturbance), disturbance_s)
    usual, ectopic = (
        shapes[rng.integers(len(shapes))]
        for shapes in (read_shapes(mitdb, tuple(SINUS)), read_shapes(mitdb, ("V",)))
    )
    if disturbance == "fibrillation" and rng.random() < 0.5:
        usual = usual * np.clip((_SHAPE_S + 0.1) / 0.03, 0, 1)
    time_s = np.arange(round(_LENGTH_S * fs)) / fs
    ecg = np.zeros(len(time_s))
    for beat_s, rr_s, is_sinus in zip(times_s, np.diff(times_s, prepend=0), sinus, strict=True):
        near = slice(*np.searchsorted(time_s, [beat_s - 0.35, beat_s + 0.7]))
        # The waves round the complex draw in as the rate rises.
        core_s = np.clip(_SHAPE_S, -0.08, 0.08)
        stretched_s = core_s + (_SHAPE_S - core_s) * np.clip(np.sqrt(rr_s / 0.85), 0.65, 1.15)
        shape = ectopic if disturbance == "ventricular" and not is_sinus else usual
        ecg[near] += np.interp(time_s[near] - beat_s, stretched_s, shape, 0, 0)
    ecg *= 1 + rng.uniform(0, 0.2) * np.sin(2 * np.pi * time_s / (10 if test == "deep_breathing" else 4.1))
    ecg += rng.uniform(0, 0.3) * np.sin(2 * np.pi * 0.23 * time_s) + rng.normal(
        0, rng.uniform(0.005, 0.025), len(ecg)
    )
    return _disturb(rng, Manoeuvre(test, response, disturbance, fs, ecg, times_s, sinus), disturbance_s)


def _course(test: str, time_s: float) -> float:
    """Return the logarithm of the interval over the resting one, in a full response."""
    since_s = time_s - START_S
    if test == "orthostatic":
        return np.interp(
            since_s, [0, 3, 11, 14, 19, 23, 32, 60], [0, -0.25, -0.42, -0.38, 0, 0.02, -0.17, -0.2]
        )
    if test == "valsalva":
        return np.interp(
            since_s, [0, 2, 14, 18, 18.6, 22, 28, 45], [0, 0.06, -0.36, -0.42, 0.1, 0.33, 0.15, 0]
        )
    return np.interp(since_s % 10, [0, 3, 4.5, 6, 7.5, 10], [0, -0.22, -0.24, 0.17, 0.2, 0]) * (since_s > 0)


def _beat_times(
    rng: np.random.Generator, kind: tuple[str, str, str], disturbance_s: float
) -> tuple[np.ndarray, ...]:
    test, response, disturbance = kind
    gain, rest_s = rng.uniform(*RESPONSES[response]), rng.uniform(0.65, 1.1)
    breath_s, scatter = rng.uniform(3.3, 5), rng.uniform(0.14, 0.28)
    times_s, sinus, pause_s = [rng.uniform(0.4, 0.8)], [True], 0.0
    while times_s[-1] < _LENGTH_S - 0.6:
        now_s = times_s[-1]
        course = gain * _course(test, now_s)
        variability = (
            0.04
            * gain
            * np.exp(3 * min(course, 0))
            * (np.sin(2 * np.pi * now_s / breath_s) + rng.normal(0, 0.4))
        )
        rr_s = rest_s * np.exp(course + variability + rng.normal(0, 0.002))
        premature = disturbance in ("ventricular", "atrial") and now_s > disturbance_s and all(sinus)
        if disturbance == "fibrillation":
            rr_s = max(0.85 * rr_s * np.exp(rng.normal(0, scatter)), 0.3)
        elif premature:
            early_s = max(rr_s * rng.uniform(0.55, 0.88 if response == "flat" else 0.78), 0.3)
            pause_s = (rr_s - early_s) * (1 if disturbance == "ventricular" else rng.uniform(0.1, 0.7))
            rr_s = early_s
        else:
            rr_s, pause_s = rr_s + pause_s, 0.0
        times_s.append(now_s + rr_s)
        sinus.append(not premature)
    return np.array(times_s[:-1]), np.array(sinus[:-1])


def _noise(rng: np.random.Generator, manoeuvre: Manoeuvre, band_hz: tuple[float, float]) -> np.ndarray:
    length = len(manoeuvre.ecg)
    frequencies_hz = np.fft.rfftfreq(length, 1 / manoeuvre.fs)
    inside = (frequencies_hz > band_hz[0]) & (frequencies_hz < band_hz[1])
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=length)) * inside, length)
    return noise / noise.std()


def _disturb(rng: np.random.Generator, manoeuvre: Manoeuvre, disturbance_s: float) -> Manoeuvre:
    ecg, disturbance = manoeuvre.ecg.copy(), manoeuvre.disturbance
    time_s = np.arange(len(ecg)) / manoeuvre.fs
    height = np.ptp(ecg[time_s < 3])
    if disturbance == "tremor":
        band_hz = ((4, 12), (20, 150), (5, 100))[rng.integers(3)]
        during = (time_s > disturbance_s - 3) & (time_s < disturbance_s + rng.uniform(0, 12))
        ecg += during * rng.uniform(0.04, 0.14) * height * _noise(rng, manoeuvre, band_hz)
    elif disturbance == "electrode off":
        off = (time_s > disturbance_s) & (time_s < disturbance_s + rng.uniform(0.8, 6))
        hiss, hum = rng.normal(0, 0.003, len(ecg)), np.sin(2 * np.pi * 50 * time_s)
        ecg = np.where(
            off, (0, np.nan, 5, hiss, hum + hiss, 2 * _noise(rng, manoeuvre, (0, 15)))[rng.integers(6)], ecg
        )
    elif disturbance == "inverted with hum":
        phase = 2 * np.pi * (rng.choice([50, 60]) + rng.uniform(-0.2, 0.2)) * time_s + rng.uniform(0, 7)
        ecg = rng.uniform(0.1, 0.6) * height * (np.sin(phase) + 0.1 * np.sin(3 * phase)) - ecg
    elif disturbance == "fibrillation":
        ecg += rng.uniform(0, 0.04) * _noise(rng, manoeuvre, (5, 8))
    return replace(manoeuvre, ecg=ecg)
