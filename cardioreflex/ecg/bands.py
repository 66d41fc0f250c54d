"""Preprocessing: zero-phase band-pass filtering and resampling by FFT in overlapping blocks.

One forward transform gives both bands at the working rate. The windows are numpy's, since importing
scipy.signal for its own takes 1 s, many times longer than detecting half an hour of beats.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from cardioreflex.ecg.arrays import Numbers, Positions, Spectra, pad, windows

MAINS_HZ = (50.0, 60.0)
# One envelope sample stands for this many samples of the wave.
ENVELOPE_STEP = 4

_WORKING_FS = 250.0
_BLOCK = 4096  # samples of the wave in one transform
_MARGINS_IN_BLOCK = 16  # a margin of about 1 s at each end takes the filters' ringing
_TOP_HZ = 46.0  # nothing above it is kept, which removes mains hum
# The raised-cosine edges of each band: where the gain starts and ends its rise, and then its fall.
_WAVE_RISE_HZ, _WAVE_FALL_HZ = (0.3, 3.5), (30, _TOP_HZ)  # keeps the shape, drops baseline wander
_QRS_RISE_HZ, _QRS_FALL_HZ = (2, 14), (16, 36)  # drops most of the P and T waves and muscle noise
# A Hann window over the QRS power, about as long as a complex.
_SMOOTHING = np.hanning(11)[1:-1].astype(np.float32) / 10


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
    spectra *= _aliased_hum_gain(spectra, frequencies_hz, fs) * np.float32(_BLOCK)
    length = len(samples) * _BLOCK // size // ENVELOPE_STEP * ENVELOPE_STEP

    def band(gain: Numbers, thinning: int) -> Numbers:
        edge = _BLOCK // _MARGINS_IN_BLOCK // thinning
        whole = np.zeros((len(spectra), _BLOCK // thinning // 2 + 1), dtype=np.complex64)
        np.multiply(spectra, (gain / thinning).astype(np.float32), out=whole[:, : len(gain)])
        return np.fft.irfft(whole)[:, edge:-edge].ravel()[: length // thinning]

    wave = band(_rise(frequencies_hz, *_WAVE_RISE_HZ) * (1 - _rise(frequencies_hz, *_WAVE_FALL_HZ)), 1)
    power = band(_rise(frequencies_hz, *_QRS_RISE_HZ) * (1 - _rise(frequencies_hz, *_QRS_FALL_HZ)), 2) ** 2
    envelope = np.sqrt(np.convolve(power[::2] + power[1::2], _SMOOTHING, "same"))
    return Bands(samples, fs, fs * _BLOCK / size, wave, envelope)


def _rise(values: Numbers, start: float, end: float) -> Numbers:
    return np.sin(np.pi / 2 * np.clip((values - start) / (end - start), 0, 1)) ** 2


@cache
def _taper(margin: int) -> Numbers:
    ramp = _rise(np.arange(_MARGINS_IN_BLOCK * margin, dtype=np.float32), 0, margin / 2)
    return (ramp * ramp[::-1]).astype(np.float32)


def _fast_length(wanted: float) -> int:
    """Return the nearest length with no prime factor above 5.

    The length sets the exact working rate. scipy.fft's fast lengths would change that rate, and with it the
    beat times, at some sampling rates such as 720 Hz.
    """
    lengths = np.outer(np.outer(2 ** np.arange(18), 3 ** np.arange(6)), 5 ** np.arange(5)).ravel()
    return int(lengths[np.abs(lengths - wanted).argmin()])


_HUM_FIT_S = 0.2  # whole cycles of both mains frequencies
_HUM_FIT_RCOND = 1e-3  # drops terms that the sampling rate makes alike


def _lead_in(samples: Numbers, fs: float, length: int) -> Numbers:
    """Extrapolate a signal's level and hum backwards, since their sudden start would look like a beat."""
    fitted = round(_HUM_FIT_S * fs)
    run_up = min(length, round(fs))
    phases = 2 * np.pi * np.outer(np.arange(-run_up, fitted) / fs, MAINS_HZ)
    terms = np.column_stack([np.ones(len(phases)), np.cos(phases), np.sin(phases)])
    hum = terms[:, 1:] @ np.linalg.lstsq(terms[run_up:], samples[:fitted], rcond=_HUM_FIT_RCOND)[0][1:]
    lead_in = np.full(length, samples[0] - hum[run_up], dtype=np.float32)
    lead_in[-run_up:] += hum[:run_up]
    return lead_in


_HARMONICS = (1, 2, 3)
_LOWEST_NOTCH_HZ, _HIGHEST_NOTCH_HZ = 4, _TOP_HZ - 1  # lower, the heart rate's own harmonics stand out
# Distances from a line of hum.
_LINE_HZ = 0.4  # the line itself, with the drift of the mains
_AROUND_HZ = (0.5, 3)  # the spectrum that it is compared with
_NOTCH_HZ = (0.5, 2)  # where the notch's gain rises from 0 to 1
_LINE_PROMINENCE = 2  # times the spectrum around it, in most blocks


def _aliased_hum_gain(spectra: Spectra, frequencies_hz: Numbers, fs: float) -> Numbers:
    """Notch the hum and harmonics that slow sampling has aliased into the band, where they stand out."""
    gain = np.ones(len(frequencies_hz), dtype=np.float32)
    for line_hz in {
        apparent_frequency(order * mains_hz, fs) for mains_hz in MAINS_HZ for order in _HARMONICS
    }:
        if _LOWEST_NOTCH_HZ < line_hz < _HIGHEST_NOTCH_HZ:
            distance_hz = np.abs(frequencies_hz - line_hz)
            line = np.abs(spectra[:, distance_hz < _LINE_HZ]).max(axis=1)
            around = np.abs(spectra[:, (distance_hz > _AROUND_HZ[0]) & (distance_hz < _AROUND_HZ[1])]).max(
                axis=1
            )
            if np.median(line - _LINE_PROMINENCE * around) > 0:
                gain *= _rise(distance_hz, *_NOTCH_HZ)
    return gain
