"""How often a bare column of numbers near 1000 is taken for what it is not: ECG, intervals or tachogram."""

from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.signal import resample_poly

from benchmarks.common import data_dir, report
from cardioreflex.formats import read_recording
from cardioreflex.formats.tables.series import is_oversampled, is_resampled, may_be_resampled

_RATES = (100, 130, 250, 500, 1000)


def main() -> None:
    """Print the errors of each kind."""
    for length_s in (3, 10, 60):
        for name, noise, hum in (("as recorded", 0, 0), ("4 % noise", 0.04, 0), ("15 % hum", 0, 0.15)):
            missed = (not is_oversampled(counts) for counts in _counts(length_s, noise, hum))
            _count(f"{length_s} s of ECG taken for intervals, {name}", missed)
    lists = list(_lists())
    parts = [
        rr_ms[first : first + length]
        for rr_ms, length in product(lists, (100, 400, 2000, 20_000))
        for first in range(0, min(len(rr_ms) - length + 1, 4 * length), length)
    ]
    _count("Real intervals asked about as an ECG", map(is_oversampled, parts))
    _count("Real intervals refused or doubted as resampled", map(may_be_resampled, parts))
    for fs, degree in product((2, 4, 10), (0, 1, 3)):
        tachograms = [_resample(rr_ms[:300], fs, degree) for rr_ms in lists]
        _count(f"Tachograms at {fs} Hz, spline of degree {degree}, refused", map(is_resampled, tachograms))
        _count("  refused or doubted", map(may_be_resampled, tachograms))


def _counts(length_s: int, noise: float, hum: float) -> Iterator[np.ndarray]:
    """Yield a segment of every real lead at each rate, as a converter's counts around 1024."""
    random = np.random.default_rng(length_s)
    for path in sorted([*data_dir().glob("*/*.hea"), *data_dir().glob("*/*.edf")]):
        recording = read_recording(path).recording
        for position, fs in product(recording.leads, _RATES):
            lead = recording.signals[position]
            length = min(round(length_s * lead.fs), len(lead.samples))
            samples = lead.samples[random.integers(len(lead.samples) - length + 1) :][:length]
            ecg = resample_poly(samples - samples.mean(), fs, round(lead.fs))
            ecg = ecg / np.ptp(ecg) + random.normal(0, noise, len(ecg))
            ecg += hum * np.cos(2 * np.pi * random.choice([50, 60]) / fs * np.arange(len(ecg)))
            yield np.rint(1024 + 250 * ecg)


def _lists() -> Iterator[np.ndarray]:
    for pattern in ("vitaldb/*.csv", "standing/*.csv", "holter/*.txt", "files/*rr*"):
        for path in sorted(data_dir().glob(pattern)):
            yield read_recording(path).recording.rr.rr_ms


def _resample(rr_ms: np.ndarray, fs: int, degree: int) -> np.ndarray:
    end_s = np.cumsum(rr_ms) / 1000
    return np.rint(make_interp_spline(end_s, rr_ms, degree)(np.arange(end_s[0], end_s[-1], 1 / fs)))


def _count(name: str, facts: Iterable[bool]) -> None:
    listed = list(facts)
    report(name, f"{sum(listed)} of {len(listed)}")


if __name__ == "__main__":
    main()
