"""The display filter: a Butterworth high-pass against baseline wander, and notches against mains hum.

The live trace runs it forwards. A stored strip runs it forwards and backwards, for zero phase. No index is
measured on what it returns.
"""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from cardioreflex.ecg.arrays import Numbers, bridge_gaps, find_runs
from cardioreflex.ecg.bands import MAINS_HZ, apparent_frequency
from cardioreflex.exam import Samples

_BASELINE_HZ = 0.4  # above most breathing, and below a slow heart's rate
_NOTCH_WIDTH_HZ = 4.0  # allows for mains that drifts, and a device's clock that is off
_AT_NYQUIST_HZ = 0.01  # nearer than this, a notch's poles reach the unit circle
_MARGIN_S = 3.0  # the high-pass settles within it


def design_filter(fs: float, baseline: bool, hum: bool, mains_hz: float | None) -> Numbers:
    """Return the filter as second-order sections. With no `mains_hz`, both 50 and 60 Hz are notched.

    These are scipy's `butter` and `iirnotch`, written out because importing scipy.signal takes 1 s, about as
    long as all the rest from a file to its PDF.
    """
    sections = [[1.0, 0, 0, 1, 0, 0]]
    if baseline:
        k = np.tan(np.pi * _BASELINE_HZ / fs)
        sections.append([1, -2, 1, 1 + np.sqrt(2) * k + k**2, 2 * (k**2 - 1), 1 - np.sqrt(2) * k + k**2])
    if hum:
        k = np.tan(np.pi * _NOTCH_WIDTH_HZ / fs)
        for hum_hz in (mains_hz,) if mains_hz else MAINS_HZ:
            notch_hz = apparent_frequency(hum_hz, fs)
            if fs / 2 - notch_hz < _AT_NYQUIST_HZ:
                sections.append([1, 1, 0, 1 + k, 1 - k, 0])
            elif notch_hz > _NOTCH_WIDTH_HZ:
                middle = -2 * np.cos(2 * np.pi * notch_hz / fs)
                sections.append([1, middle, 1, 1 + k, middle, 1 - k])
    unscaled = np.array(sections)
    return unscaled / unscaled[:, [3]]


def clean_strip(
    ecg: Numbers, fs: float, *, baseline: bool = True, hum: bool = True, mains_hz: float | None = None
) -> Samples:
    """Filter a stored strip without shifting it. Lost samples stay NaN.

    The first and last second are less exact, so pass a little more than is drawn.
    """
    samples = np.asarray(ecg, dtype=np.float64)
    known = np.isfinite(samples)
    if known.sum() < 2 or not (baseline or hum):
        return samples.astype(np.float32)
    margin = round(_MARGIN_S * fs)
    size = next_fast_len(len(samples) + 2 * margin, real=True)
    padded = np.pad(bridge_gaps(samples), (margin, size - len(samples) - margin), mode="reflect")
    # The squared response does what `sosfiltfilt` does, without that import.
    sections = design_filter(fs, baseline, hum, mains_hz)
    delays = np.exp(-2j * np.pi * np.outer(np.arange(3), rfftfreq(size)))
    gain = np.abs((sections[:, :3] @ delays / (sections[:, 3:] @ delays)).prod(axis=0)) ** 2
    cleaned = irfft(rfft(padded) * gain, size)[margin : margin + len(samples)]
    return np.where(known, cleaned, np.nan).astype(np.float32)


class SweepFilter:
    """The same filter for a live trace: one sample out for each sample in, whatever the chunks."""

    def __init__(
        self, fs: float, *, baseline: bool = True, hum: bool = True, mains_hz: float | None = None
    ) -> None:
        # Only the live trace should have to wait for this import.
        from scipy.signal import sosfilt, sosfilt_zi

        self._sections = design_filter(fs, baseline, hum, mains_hz)
        self._filter = sosfilt
        self._settled = sosfilt_zi(self._sections)
        self._state: Numbers | None = None

    def feed(self, samples: Numbers) -> Samples:
        """Clean the next samples. Lost ones stay NaN, and the trace resumes on the baseline after them."""
        cleaned = np.full(len(samples), np.nan, dtype=np.float32)
        known = np.isfinite(samples)
        for first, end in find_runs(known):
            if first > 0 or self._state is None:
                self._state = self._settled * samples[first]
            cleaned[first:end], self._state = self._filter(self._sections, samples[first:end], zi=self._state)
        if len(samples) and not known[-1]:
            self._state = None
        return cleaned
