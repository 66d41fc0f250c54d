"""One segment of ECG at a common rate, filtered without delay and free of mains hum."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from cardioreflex.ecg.arrays import Numbers, Positions, Spectra, pad, windows

MAINS_HZ = (50.0, 60.0)
# One envelope sample stands for this many samples of the wave.
ENVELOPE_STEP = 4

_WORKING_FS = 250.0
_BLOCK = 4096
_MARGINS_IN_BLOCK = 16
_TOP_HZ = 46.0


@dataclass(frozen=True, eq=False)
class Bands:
    """A segment of ECG at about 250 Hz, so that all later steps see the same thing at any sampling rate.

    Attributes
    ----------
    raw, raw_fs
        The samples as they came, and their rate.
    fs
        The exact rate of `wave`.
    wave
        The signal from 2 to 40 Hz, on which shapes are compared.
    envelope
        The strength of the QRS band, averaged over about a complex, at a quarter of the rate.
    """

    raw: Numbers
    raw_fs: float
    fs: float
    wave: Numbers
    envelope: Numbers

    @property
    def envelope_fs(self) -> float:
        return self.fs / ENVELOPE_STEP

    def cut(self, centres: Positions, reach: int) -> Numbers:
        """Return a row of `wave` round each centre, with zeros beyond its ends."""
        rows = windows(self._padded, 2 * reach + 1)
        return rows[centres + _BLOCK - reach]

    @cached_property
    def _padded(self) -> Numbers:
        return pad(self.wave, _BLOCK, _BLOCK)


def apparent_frequency(frequency_hz: float, fs: float) -> float:
    """Return where a frequency shows after sampling, which folds those above half the rate."""
    return abs(frequency_hz - fs * round(frequency_hz / fs))


def split_bands(samples: Numbers, fs: float) -> Bands:
    """Filter and resample a signal that has no lost samples, in overlapping blocks of about 16 s."""
    margin = _fast_length(fs * _BLOCK / _MARGINS_IN_BLOCK / _WORKING_FS)
    size, hop = _MARGINS_IN_BLOCK * margin, (_MARGINS_IN_BLOCK - 2) * margin
    tail = -len(samples) % hop + margin
    padded = np.concatenate([_lead_in(samples, fs, margin), samples, _lead_in(samples[::-1], fs, tail)[::-1]])
    frequencies_hz = np.arange(int(_TOP_HZ * size / fs)) * fs / size
    spectra = np.fft.rfft(windows(padded, size)[::hop] * _taper(margin), norm="forward")[
        :, : len(frequencies_hz)
    ]
    spectra *= _folded_hum_gain(spectra, frequencies_hz, fs) * np.float32(_BLOCK)
    length = len(samples) * _BLOCK // size // ENVELOPE_STEP * ENVELOPE_STEP

    def band(gain: Numbers, thinning: int) -> Numbers:
        edge = _BLOCK // _MARGINS_IN_BLOCK // thinning
        whole = np.zeros((len(spectra), _BLOCK // thinning // 2 + 1), dtype=np.complex64)
        np.multiply(spectra, (gain / thinning).astype(np.float32), out=whole[:, : len(gain)])
        return np.fft.irfft(whole)[:, edge:-edge].ravel()[: length // thinning]

    wave = band(_rise(frequencies_hz, 0.3, 3.5) * (1 - _rise(frequencies_hz, 30, _TOP_HZ)), 1)
    power = band(_rise(frequencies_hz, 2, 14) * (1 - _rise(frequencies_hz, 16, 36)), 2) ** 2
    smoothing = np.hanning(11)[1:-1].astype(np.float32) / 10
    envelope = np.sqrt(np.convolve(power[::2] + power[1::2], smoothing, "same"))
    return Bands(samples, fs, fs * _BLOCK / size, wave, envelope)


def _rise(values: Numbers, start: float, end: float) -> Numbers:
    return np.sin(np.pi / 2 * np.clip((values - start) / (end - start), 0, 1)) ** 2


@cache
def _taper(margin: int) -> Numbers:
    ramp = _rise(np.arange(_MARGINS_IN_BLOCK * margin, dtype=np.float32), 0, margin / 2)
    return (ramp * ramp[::-1]).astype(np.float32)


def _fast_length(wanted: float) -> int:
    """Return the nearest length with no prime factor above 5."""
    lengths = np.outer(np.outer(2 ** np.arange(18), 3 ** np.arange(6)), 5 ** np.arange(5)).ravel()
    return int(lengths[np.abs(lengths - wanted).argmin()])


def _lead_in(samples: Numbers, fs: float, length: int) -> Numbers:
    """Make up what came before a signal: its level and its hum, whose sudden start would look like a beat."""
    fitted = round(0.2 * fs)
    run_up = min(length, round(fs))
    phases = 2 * np.pi * np.outer(np.arange(-run_up, fitted) / fs, MAINS_HZ)
    terms = np.column_stack([np.ones(len(phases)), np.cos(phases), np.sin(phases)])
    hum = terms[:, 1:] @ np.linalg.lstsq(terms[run_up:], samples[:fitted], rcond=1e-3)[0][1:]
    lead_in = np.full(length, samples[0] - hum[run_up], dtype=np.float32)
    lead_in[-run_up:] += hum[:run_up]
    return lead_in


def _folded_hum_gain(spectra: Spectra, frequencies_hz: Numbers, fs: float) -> Numbers:
    """Notch the hum and harmonics that slow sampling has folded into the band, where they stand out."""
    gain = np.ones(len(frequencies_hz), dtype=np.float32)
    for line_hz in {apparent_frequency(order * mains_hz, fs) for mains_hz in MAINS_HZ for order in (1, 2, 3)}:
        if 4 < line_hz < _TOP_HZ - 1:
            distance_hz = np.abs(frequencies_hz - line_hz)
            line = np.abs(spectra[:, distance_hz < 0.4]).max(axis=1)
            around = np.abs(spectra[:, (distance_hz > 0.5) & (distance_hz < 3)]).max(axis=1)
            if np.median(line - 2 * around) > 0:
                gain *= _rise(distance_hz, 0.5, 2)
    return gain
