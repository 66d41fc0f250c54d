"""An adaptive matched filter for the dominant beat, in the short-time Fourier domain.

In each frame of 2 s the template's spectrum is divided by the frame's power, so whichever frequencies
tremor, muscle or movement have taken count for least. This is the minimum-variance filter that passes
the template unchanged (Capon, Proc IEEE 1969;57:1408), with frequencies in place of his sensors.
"""

from dataclasses import dataclass

import numpy as np

from cardioreflex.ecg.arrays import (
    Numbers,
    Positions,
    Spectra,
    neighbourhoods,
    pad,
    row_quantile,
    vertex_offset,
    windows,
)
from cardioreflex.ecg.bands import Bands
from cardioreflex.ecg.templates import REACH, cut_shapes

# In samples of the wave.
_FRAME = 512
_HOP = _FRAME // 2
_JITTER_REACH = 45  # the trace round a peak that is compared between beats
_NOISE_REACH = 90  # wide enough for the median to ignore a beat
_NOISE_STEP = 36  # between estimates of the noise
_NOISE_THINNING = 6  # neighbouring samples tell little more

_BINS = 92  # up to 45 Hz, where the wave ends
_SMOOTHING_BINS = 3  # standard deviation of the Gaussian that smooths a frame's power
# Of the template's peak power: keeps a clean beat from being sharpened until its harmless changes show.
_POWER_FLOOR = 0.1
_MAD_PER_SD = 0.675  # the median absolute value of Gaussian noise
_LEAST_NOISE = 0.01  # of a beat: keeps ratios to the noise finite
_LEAST_CURVATURE = 1e-6  # does the same for a flat peak
_LEAST_WEIGHT = 1e-6  # smaller ones would be denormal numbers, which some processors multiply very slowly
# A sine window, whose squares add up to 1 at half overlap.
_WINDOW = np.sin(np.pi * (np.arange(_FRAME) + 0.5) / _FRAME).astype(np.float32)


@dataclass(frozen=True, eq=False)
class MatchedOutput:
    """The filter's output at the rate of the wave: near 1 at each dominant beat, and near 0 elsewhere."""

    trace: Numbers
    _spreads: Numbers

    def noise(self, at: Positions) -> Numbers:
        """Return the standard deviation of the trace's background, on the noisier side of each position."""
        sides = (at + np.array([[-_NOISE_REACH // 2], [_NOISE_REACH // 2 + _NOISE_STEP]])) // _NOISE_STEP
        return self._spreads.take(sides, mode="clip").max(axis=0)

    def refine(self, at: Positions) -> Numbers:
        """Return the tops of the peaks at these positions, finer than a sample."""
        return at + vertex_offset(*self._around(at))

    def scatter(self, at: Positions) -> Numbers:
        """Return the noise round each of a series of like peaks, without the ripple that they all share."""
        return _difference_from_nearest(self._rows(at))

    def jitter(self, at: Positions) -> Numbers:
        """Return the standard error, in samples, of the time of each of a series of like peaks.

        It is the slope that noise adds, over the curvature of the peak.
        """
        before, peak, after = self._around(at)
        return _difference_from_nearest(np.diff(self._rows(at))) / np.maximum(
            2 * peak - before - after, _LEAST_CURVATURE
        )

    def _rows(self, at: Positions) -> Numbers:
        return self.trace.take(at[:, None] + np.arange(-_JITTER_REACH, _JITTER_REACH + 1), mode="clip")

    def _around(self, at: Positions) -> Numbers:
        return self.trace.take(at + np.array([[-1], [0], [1]]), mode="clip")


def _difference_from_nearest(rows: Numbers) -> Numbers:
    """Return each row's own noise, judged by the row before it or the one after, whichever is more alike."""
    if len(rows) < 2:
        return np.zeros(len(rows))
    differences = np.sqrt(np.mean(np.diff(rows, axis=0) ** 2, axis=1) / 2)
    return np.minimum(np.append(differences[0], differences), np.append(differences, differences[-1]))


def apply_matched_filter(bands: Bands, dominant_at: Numbers, group_size: int) -> MatchedOutput:
    """Filter the wave with templates averaged from the nearest of the dominant beats at `dominant_at`."""
    length = len(bands.wave)
    frames = windows(pad(bands.wave, _HOP, -length % _HOP + _HOP), _FRAME)[::_HOP]
    # Numpy's transforms keep to their fast single-precision path only when scaled and given whole rows.
    whole = np.fft.rfft(frames * _WINDOW, norm="ortho")
    whole[:, _BINS:] = 0
    spectra = whole[:, :_BINS]
    templates = _local_templates(bands, dominant_at, group_size, np.arange(len(frames)) * _HOP)
    template_power = templates.real**2 + templates.imag**2
    power = (spectra.real**2 + spectra.imag**2) @ _SMOOTHING
    weights = 1 / (power + _POWER_FLOOR * template_power.max(axis=1, keepdims=True))
    weights *= _HOP / (weights * template_power).sum(axis=1, keepdims=True)
    spectra *= templates.conj() * weights
    filtered = np.fft.irfft(whole)
    filtered *= _WINDOW
    trace = (filtered[1:, :_HOP] + filtered[:-1, _HOP:]).ravel()[:length]
    rows = neighbourhoods(np.abs(trace[::_NOISE_THINNING]), _NOISE_REACH // _NOISE_THINNING)
    rows = rows[:: _NOISE_STEP // _NOISE_THINNING]
    return MatchedOutput(trace, np.maximum(row_quantile(rows) / _MAD_PER_SD, _LEAST_NOISE))


def _local_templates(bands: Bands, dominant_at: Numbers, group_size: int, centres: Positions) -> Spectra:
    """Return the spectrum of the template for each frame, with its R peak at time zero."""
    nearest = np.rint(dominant_at).astype(np.intp)
    groups = max(len(nearest) // group_size, 1)
    starts = np.arange(groups) * len(nearest) // groups
    sizes = np.diff(starts, append=len(nearest))
    shapes = np.add.reduceat(cut_shapes(bands, nearest), starts) / sizes[:, None]
    delays = REACH + np.add.reduceat(dominant_at - nearest, starts) / sizes
    turns = np.outer(delays, 2 * np.pi * np.arange(_BINS) / _FRAME).astype(np.float32)
    spectra = np.fft.rfft(shapes.astype(np.float32), _FRAME, norm="ortho")[:, :_BINS] * (
        np.cos(turns) + 1j * np.sin(turns)
    )
    borders = (nearest[starts[1:]] + nearest[starts[1:] - 1]) / 2
    return spectra[np.searchsorted(borders, centres)]


def _smoothing() -> Numbers:
    """Average power over about 3 Hz, which hides the harmonics of the heart rate."""
    weights = np.exp(-0.5 * (np.subtract.outer(np.arange(_BINS), np.arange(_BINS)) / _SMOOTHING_BINS) ** 2)
    weights[weights < _LEAST_WEIGHT] = 0
    return (weights / weights.sum(axis=0)).astype(np.float32)


_SMOOTHING = _smoothing()
