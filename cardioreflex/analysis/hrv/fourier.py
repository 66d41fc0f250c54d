"""The Fourier spectrum of the NN intervals: a Tukey-windowed periodogram, scaled to each band's variance."""

from itertools import pairwise

import numpy as np

from cardioreflex.analysis.hrv.results import HF, LF, VLF, Spectrum
from cardioreflex.analysis.hrv.series import NNSeries
from cardioreflex.analysis.hrv.tachogram import FS, resample
from cardioreflex.exam import Floats
from cardioreflex.i18n import msg

TAPERED_SHARE = 0.25
_FEWEST_POINTS = 8192
# From this length the waves slower than VLF can be filtered apart from it.
_ULF_APART_S = 1800
_DRAWN_HZ = np.arange(1025) / 1024


def estimate_fourier(series: NNSeries) -> Spectrum:
    """Return the periodogram of a series that varies, with each band's area equal to that band's variance.

    A window gives a clean shape but weighs the ends of the record less, and a long gap holds no power.
    So each band is also filtered out of the unwindowed series, and the periodogram is scaled to the
    variance found there. Only the mean is removed: a fitted trend would take VLF with it.
    """
    values_ms, record, weights = resample(series)
    # The length sets the grid of frequencies, and with it the edges of the bands.
    size = max(_FEWEST_POINTS, 1 << len(values_ms).bit_length())
    frequency_hz = np.linspace(0, FS / 2, size // 2 + 1)
    count = record.stop - record.start
    window = _tukey(count)
    windowed_ms = window * (values_ms[record] - np.average(values_ms[record], weights=window))
    density = np.abs(np.fft.rfft(windowed_ms, size)) ** 2

    whole = np.fft.rfft(values_ms, size)
    edges_hz = [
        0,
        *([VLF.low_hz] if count >= _ULF_APART_S * FS else []),
        LF.low_hz,
        HF.low_hz,
        HF.high_hz,
        FS,
    ]
    for low_hz, high_hz in pairwise(edges_hz):
        inside = (frequency_hz >= low_hz) & (frequency_hz < high_hz)
        band_ms = np.fft.irfft(whole * inside, size)[: len(values_ms)]
        variance = np.average((band_ms - np.average(band_ms, weights=weights)) ** 2, weights=weights)
        density[inside] *= variance / (density[inside].sum() * frequency_hz[1] or 1)
    method = msg(
        "Fourier: sinc interpolation at {fs} Hz, {count} points, mean removed, 25 % Tukey window.",
        fs=FS,
        count=count,
    )
    return Spectrum(frequency_hz, density, method)


def _tukey(count: int) -> Floats:
    """Return a Tukey window. scipy's takes 0.9 s to import, which would break the budget for file to PDF."""
    from_end = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    return np.sin(np.pi / 2 * np.minimum(from_end / (count * TAPERED_SHARE / 2), 1)) ** 2


def band_power(spectrum: Spectrum, low_hz: float, high_hz: float) -> float:
    """Return the power in ms² from `low_hz` up to, but not at, `high_hz`."""
    first, last = np.searchsorted(spectrum.frequency_hz, [low_hz, high_hz])
    return float(spectrum.density[first:last].sum() * spectrum.frequency_hz[1])


def coarsen(spectrum: Spectrum) -> Spectrum:
    """Average a spectrum in steps of about 0.001 Hz, which keeps the area of even the sharpest peak."""
    step_hz, fine_hz = _DRAWN_HZ[1], spectrum.frequency_hz[1]
    edges_hz = np.append(_DRAWN_HZ, _DRAWN_HZ[-1] + step_hz) - step_hz / 2
    power = np.interp(edges_hz, spectrum.frequency_hz + fine_hz / 2, np.cumsum(spectrum.density) * fine_hz)
    return Spectrum(_DRAWN_HZ, np.diff(power) / step_hz, spectrum.method)
