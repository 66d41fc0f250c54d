"""The evenly sampled tachogram: NN intervals resampled by sinc interpolation, for the spectra only.

A cubic spline loses a sixth of the power at 0.35 Hz when the rate is 60, and more at slower rates. So
the series is interpolated from beat to beat by a sinc kernel, which loses none. That needs an unbroken
series and some beats past each end, and both come from linear prediction.
"""

from typing import NamedTuple

import numpy as np

from cardioreflex.analysis.hrv.series import Counts, NNSeries
from cardioreflex.exam import Floats

FS = 4
_MARGIN_BEATS = 96
_STEPS_PER_BEAT = 16
_PREDICTOR_ORDER = 24
_UNKNOWNS_AT_ONCE = 200
# Prediction bridges a premature beat well; over longer gaps it fades, and power is not measured there.
_LONGEST_BRIDGED = 4


class EvenSeries(NamedTuple):
    """Deviations from the mean in ms, with predicted margins around `record`.

    `weights` let each beat count once, as it does in SDNN; they are 0 in the margins and in long gaps.
    """

    values_ms: Floats
    record: slice
    weights: Floats


def resample(series: NNSeries) -> EvenSeries:
    """Interpolate a series that varies at `FS` Hz."""
    # Intervals lost are counted by time: two that surround an interpolated beat stand for one.
    lost_ms = 1000 * np.diff(series.end_s) - series.rr_ms[1:]
    lost = np.maximum(np.rint(2 * lost_ms / (series.rr_ms[:-1] + series.rr_ms[1:])), 1) * ~series.adjacent
    known = np.concatenate([[0], np.cumsum(lost + 1)]).astype(np.int64)
    mean_ms = series.rr_ms.mean()
    values = _extend(*_bridge(known, series.rr_ms - mean_ms))

    beats = np.arange(-_MARGIN_BEATS, known[-1] + 1 + _MARGIN_BEATS)
    margin_ms = np.clip(values + mean_ms, series.rr_ms.min(), series.rr_ms.max())
    times_s = np.concatenate(
        [
            series.end_s[0] - np.cumsum(margin_ms[_MARGIN_BEATS:0:-1])[::-1] / 1000,
            np.interp(np.arange(known[-1] + 1), known, series.end_s),
            series.end_s[-1] + np.cumsum(margin_ms[-_MARGIN_BEATS:]) / 1000,
        ]
    )
    place = np.interp(np.arange(times_s[0], times_s[-1], 1 / FS), times_s, beats)
    # The length shapes the sinc kernel: scipy's `next_fast_len` moves HF by up to 0.2 % on MIT-BIH.
    size = 1 << (len(values) - 1).bit_length()
    fine = _STEPS_PER_BEAT * np.fft.irfft(np.fft.rfft(values, size)[:-1], size * _STEPS_PER_BEAT)
    even = np.interp((place + _MARGIN_BEATS) * _STEPS_PER_BEAT, np.arange(len(fine)), fine)

    nearest = np.rint(place)
    inside = (nearest >= 0) & (nearest <= known[-1])
    previous = np.searchsorted(known, nearest, side="right") - 1
    in_long_gap = (np.append(lost, 0)[previous] > _LONGEST_BRIDGED) & (known[previous] != nearest)
    first, last = np.searchsorted(nearest, [0, known[-1] + 1])
    return EvenSeries(even, slice(int(first), int(last)), np.gradient(place) * (inside & ~in_long_gap))


def _bridge(known: Counts, deviations_ms: Floats) -> tuple[Floats, Floats]:
    """Fill the gaps with what a linear predictor finds likeliest; return the series and the predictor."""
    values = np.interp(np.arange(known[-1] + 1), known, deviations_ms)
    missing = np.setdiff1d(np.arange(len(values)), known, assume_unique=True)
    order = min(_PREDICTOR_ORDER, len(known) // 4)
    predictor = _fit_predictor(values, order)
    for _ in range(3 if len(missing) else 0):
        kernel = np.correlate(predictor, predictor, "full")
        by_distance = np.append(kernel[order:], 0)
        for low in range(0, len(missing), _UNKNOWNS_AT_ONCE):
            unknown = missing[low : low + _UNKNOWNS_AT_ONCE]
            # Past the ends the series is predicted too, or a gap there would be pulled towards zero.
            padded = np.concatenate(
                [_predict(values[::-1], predictor, order)[::-1], values, _predict(values, predictor, order)]
            )
            pull = padded[unknown[:, None] + np.arange(len(kernel))] @ kernel
            coupling = by_distance[np.minimum(np.abs(unknown[:, None] - unknown), order + 1)]
            values[unknown] -= np.linalg.solve(coupling + 1e-9 * kernel[order] * np.eye(len(unknown)), pull)
        np.clip(values, 1.2 * deviations_ms.min(), 1.2 * deviations_ms.max(), out=values)
        predictor = _fit_predictor(values, order)
    return values, predictor


def _fit_predictor(values: Floats, order: int) -> Floats:
    """Return the prediction-error filter by Burg's method, which is always stable."""
    forward = backward = values
    # As if there were faint noise, so that a noiseless series does not fit its rounding errors.
    floor = 1e-6 * (values @ values)
    predictor = np.ones(1)
    for _ in range(order):
        forward, backward = forward[1:], backward[:-1]
        reflection = -2 * (forward @ backward) / (forward @ forward + backward @ backward + floor)
        forward, backward = forward + reflection * backward, backward + reflection * forward
        predictor = np.append(predictor, 0)
        predictor = predictor + reflection * predictor[::-1]
    return predictor


def _predict(values: Floats, predictor: Floats, count: int) -> Floats:
    """Return the next `count` values."""
    order, weights = len(predictor) - 1, -predictor[:0:-1]
    future = np.concatenate([values[len(values) - order :], np.zeros(count)])
    for step in range(count):
        future[order + step] = weights @ future[step : order + step]
    return future[order:]


def _extend(values: Floats, predictor: Floats) -> Floats:
    """Add a predicted margin that fades to zero at each end."""
    fade = np.cos(np.pi / 2 * np.clip(np.linspace(-0.5, 1, _MARGIN_BEATS), 0, 1)) ** 2
    before, after = (fade * _predict(side, predictor, _MARGIN_BEATS) for side in (values[::-1], values))
    return np.concatenate([before[::-1], values, after])
