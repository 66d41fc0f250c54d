"""The autoregressive spectrum: Yule-Walker, with the order by Akaike's criterion and a whiteness check."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from cardioreflex.analysis.hrv.fourier import TAPERED_SHARE
from cardioreflex.analysis.hrv.results import VLF, Spectrum
from cardioreflex.exam import Floats
from cardioreflex.i18n import msg

ORDERS = range(8, 21)
_CHECKED_LAGS = 30
_WHITENESS_ALPHA = 0.05
_POINTS = 1 << 16


class _Model(NamedTuple):
    coefficients: Floats
    residual_ms2: float
    akaike: float
    white: bool


def estimate_autoregressive(fourier: Spectrum, mean_nn_ms: float, length_s: float) -> Spectrum:
    """Fit a model to the autocovariance of the resampled series, which is its periodogram transformed back.

    The series is taken at 1 Hz, or at the heart rate if that is slower: at 4 Hz a model of these orders
    would spend itself on the empty frequencies. Waves slower than VLF are left out of the fit.
    """
    step_hz = fourier.frequency_hz[1]
    last = round(min(0.5, 500 / mean_nn_ms) / step_hz)
    fs = 2 * last * step_hz
    power = np.where(fourier.frequency_hz[: last + 1] >= VLF.low_hz, fourier.density[: last + 1], 0) * step_hz
    autocovariance = np.fft.irfft(power)[: _CHECKED_LAGS + ORDERS[-1] + 1] * last
    # A trace of white noise keeps the equations solvable for a pure sinusoid.
    autocovariance[0] = autocovariance[0] * (1 + 1e-5) + 1e-12
    models = [_fit(autocovariance, order, length_s * fs) for order in ORDERS]
    best = min(models, key=lambda model: (not model.white, model.akaike))
    density = 2 * best.residual_ms2 / fs / np.abs(np.fft.rfft(best.coefficients, _POINTS)) ** 2
    method = msg(
        "Autoregressive: Yule–Walker at {fs:.2f} Hz, order {order} by Akaike's criterion; {check}.",
        fs=fs,
        order=len(best.coefficients) - 1,
        check=msg("the residuals are white")
        if best.white
        else msg("the residuals are not white, so prefer Fourier"),
    )
    return Spectrum(np.fft.rfftfreq(_POINTS, 1 / fs), density, method)


def _fit(autocovariance: Floats, order: int, count: float) -> _Model:
    lags = np.arange(order)
    weights = np.linalg.solve(autocovariance[np.abs(lags[:, None] - lags)], autocovariance[1 : order + 1])
    coefficients = np.append(1, -weights)
    both_sides = autocovariance[np.abs(np.arange(-order, _CHECKED_LAGS + order + 1))]
    residual = np.convolve(both_sides, np.correlate(coefficients, coefficients, "full"), "valid")
    # Box and Pierce's statistic, against χ². The window leaves fewer independent samples than there are.
    statistic = count / (1 + TAPERED_SHARE / 2) * np.sum((residual[1:] / residual[0]) ** 2)
    white = statistic <= chdtri(_CHECKED_LAGS - order, _WHITENESS_ALPHA)
    return _Model(coefficients, residual[0], count * np.log(residual[0]) + 2 * order, bool(white))
