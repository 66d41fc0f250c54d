"""The respiration channel: its means over intervals, and the peak of its spectrum."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from cardioreflex.exam import Floats, Recording, Signal, SignalKind

SHORTEST_S = 20
_FS = 4
_SEARCH_HZ = (0.05, 0.8)
_SMOOTHING_HZ = 0.008
_STEP_HZ = 1 / 1024
_SEGMENT = 300 * _FS
# The peak occupies the frequencies around it that reach this share of its height.
_BAND_LEVEL = 0.1
_WIDEST_BAND_HZ = 0.4
_MOST_LOST = 0.2


class BreathingPeak(NamedTuple):
    """The pace of breathing, the band that it occupies, and respiration's spectrum with that peak at 1."""

    centre_hz: float
    band_hz: tuple[float, float]
    frequency_hz: Floats
    density: Floats


def average_respiration(recording: Recording, start_s: Floats, end_s: Floats) -> Floats:
    """Return the mean of respiration over each of some ascending segments; NaN where a sample is lost."""
    respiration = recording.find(SignalKind.RESPIRATION)
    return (
        np.full(len(start_s), np.nan) if respiration is None else average_signal(respiration, start_s, end_s)
    )


def average_signal(signal: Signal, start_s: Floats, end_s: Floats) -> Floats:
    """Return a signal's mean over each of some ascending segments; NaN where a sample is lost."""
    if not len(start_s):
        return np.empty(0)
    fs = signal.fs
    first = max(int(start_s[0] * fs) - 1, 0)
    samples = signal.samples[first : max(int(end_s[-1] * fs) + 2, 0)].astype(float)
    lost = ~np.isfinite(samples)
    if lost.all():
        return np.full(len(start_s), np.nan)
    # Each sample stands for the time from half a step before it to half a step after.
    edges_s = (first + np.arange(len(samples) + 1) - 0.5) / fs

    def sums(values: Floats) -> Floats:
        running = np.concatenate([[0], np.cumsum(values)])
        return np.interp(end_s, edges_s, running) - np.interp(start_s, edges_s, running)

    offset = samples[~lost][0]
    means = offset + sums(np.where(lost, 0, samples - offset)) / ((end_s - start_s) * fs)
    covered = (start_s >= edges_s[0]) & (end_s <= edges_s[-1] + 1 / fs) & (sums(1.0 * lost) == 0)
    return np.where(covered, means, np.nan)


def find_breathing_peak(recording: Recording, start_s: float, end_s: float) -> BreathingPeak | None:
    """Return the main peak of respiration, or None if the channel is flat, lost, or only noise or drift."""
    if recording.find(SignalKind.RESPIRATION) is None or end_s - start_s < SHORTEST_S:
        return None
    edges_s = np.arange(start_s, end_s, 1 / _FS)
    values = average_respiration(recording, edges_s[:-1], edges_s[1:])
    known = np.isfinite(values)
    if known.mean() < 1 - _MOST_LOST or not np.ptp(values[known]):
        return None
    frequency_hz, density = _smooth_spectrum(np.interp(edges_s[:-1], edges_s[:-1][known], values[known]))
    tops = np.flatnonzero((density[1:-1] > density[:-2]) & (density[1:-1] >= density[2:])) + 1
    tops = tops[(frequency_hz[tops] >= _SEARCH_HZ[0]) & (frequency_hz[tops] <= _SEARCH_HZ[1])]
    if not len(tops):
        return None
    # Weighing by frequency keeps a belt's slow drift from passing for breathing.
    top = tops[np.argmax(density[tops] * frequency_hz[tops])]
    density = density / density[top]
    below, above = _reach(density[top : round(0.025 / _STEP_HZ) : -1]), _reach(density[top:])
    if below is None or above is None or (below + above) * _STEP_HZ > _WIDEST_BAND_HZ:
        return None
    band = slice(top - below, top + above + 1)
    # Noise and drift have chance peaks, but those do not stand clear of what lies well below and above.
    if np.median(density[top // 3 : top * 3 // 5]) > 0.5 or np.median(density[top:]) > 0.06:
        return None
    centre_hz = float(np.average(frequency_hz[band], weights=density[band]))
    return BreathingPeak(
        centre_hz, (float(frequency_hz[band][0]), float(frequency_hz[band][-1])), frequency_hz, density
    )


def _smooth_spectrum(values: Floats) -> tuple[Floats, Floats]:
    """Return Welch's periodogram, smoothed by a Gaussian.

    `scipy.signal.welch` costs 1 s to import, and would drop the samples after its last whole segment.
    """
    size, length = round(_FS / _STEP_HZ), min(len(values), _SEGMENT)
    starts = np.linspace(0, len(values) - length, -(-2 * len(values) // length) - 1).astype(int)
    segments = values[starts[:, None] + np.arange(length)]
    ramp = np.arange(length) - (length - 1) / 2
    segments -= segments.mean(axis=1, keepdims=True) + np.outer(segments @ ramp / (ramp @ ramp), ramp)
    density = np.mean(np.abs(np.fft.rfft(segments * np.hanning(length) ** 0.5, size)) ** 2, axis=0)
    smoothed = gaussian_filter1d(density, _SMOOTHING_HZ / _STEP_HZ, mode="constant", radius=32)
    kept = round(1 / _STEP_HZ) + 1
    return np.linspace(0, 1, kept), smoothed[:kept]


def _reach(side: Floats) -> int | None:
    """Return how far a peak of height 1 reaches: to the band's level, or else to a deep valley."""
    low = np.flatnonzero(side < _BAND_LEVEL)
    reach = int(low[0] if len(low) else np.argmin(side))
    return reach if side[reach] < 0.4 else None


def breathing_rate(recording: Recording, start_s: float, end_s: float) -> float | None:
    """Return breaths a minute over a segment, or None if there is no respiration or no rhythm in it."""
    peak = find_breathing_peak(recording, start_s, end_s)
    return None if peak is None else 60 * peak.centre_hz
