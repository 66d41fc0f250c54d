"""Paced beats, told from conducted ones by the pacing spike, or by a fixed rate and the shape of the QRS."""

import numpy as np

from cardioreflex.ecg.arrays import TINY, Numbers, Positions, row_quantile
from cardioreflex.ecg.bands import Bands

_FEWEST_BEATS = 5  # fewer show no fixed rate
_BEATS_TO_AVERAGE = 40  # enough to average the noise out
_LOWEST_FS_FOR_SPIKES = 240  # Hz: below it a narrow QRS is as brief as a spike
_RATE_QUANTILES = (0.2, 0.4, 0.6)  # of RR: the upper ones are pauses after other beats
_FIXED_RATE_SPREAD = 0.08  # between the outer two, as a share of the middle one
_SHORTEST_RR_S, _LONGEST_RR_S = 0.5, 1.25  # pacing at 48 to 120 a minute
_BEAT_REACH = 100  # samples of the wave: takes in the P wave


def looks_paced(bands: Bands, at: Positions, rr_s: Numbers) -> bool:
    """Say whether beats of one shape come from a pacemaker. `rr_s` is the interval before each."""
    if len(at) < _FEWEST_BEATS:
        return False
    some = at[:: len(at) // _BEATS_TO_AVERAGE + 1]
    if bands.raw_fs >= _LOWEST_FS_FOR_SPIKES and _has_spike(bands.raw, bands.raw_fs, some / bands.fs):
        return True
    # Filters often flatten the spike. What remains is the shape and the fixed rate.
    low, middle, high = (row_quantile(rr_s, share) for share in _RATE_QUANTILES)
    steady = high - low < _FIXED_RATE_SPREAD * middle and _SHORTEST_RR_S < middle < _LONGEST_RR_S
    return bool(steady) and _starts_abruptly_and_lasts(bands.cut(some, _BEAT_REACH).mean(axis=0))


_SPIKE_BEFORE_S, _SPIKE_AFTER_S = 0.25, 0.08  # round the R peak: takes in an atrial spike
_SPIKE_HALF_WIDTH_S = 0.002
_SPIKE_HEIGHT = 0.4  # of the beat's whole range
_SPIKE_OVER_NOISE = 10  # times the median second difference
_SPIKED_SHARE = 0.5  # of the beats: sampling misses some spikes


def _has_spike(samples: Numbers, fs: float, times_s: Numbers) -> bool:
    """Look in the second difference before each complex for a deflection too brief for heart muscle."""
    offsets = np.arange(-round(_SPIKE_BEFORE_S * fs), round(_SPIKE_AFTER_S * fs))
    rows = samples.take(np.rint(times_s * fs).astype(np.intp)[:, None] + offsets, mode="clip")
    step = max(round(_SPIKE_HALF_WIDTH_S * fs), 1)
    bends = np.abs(rows[:, step:-step] - (rows[:, : -2 * step] + rows[:, 2 * step :]) / 2)
    least = np.maximum(_SPIKE_HEIGHT * np.ptp(rows, axis=1), _SPIKE_OVER_NOISE * row_quantile(bends))
    return bool(np.mean(bends.max(axis=1) > least) > _SPIKED_SHARE)


_SAMPLE_MS = 4
_TURN_SEARCH_MS = (-160, 100)  # round the R peak
# Windows in ms from the sharpest turn, each with a limit on its share of the path that the complex travels.
_COMPLEX_MS = (-80, 168)
_ONSET_MS, _MOST_BEFORE_ONSET = (-80, -24), 0.1
_MIDDLE_MS, _LEAST_IN_MIDDLE = (44, 100), 0.1
_LATE_MS, _LEAST_LATE = (68, 168), 0.24
_TAIL_MS, _LEAST_IN_TAIL = (120, 168), 0.11
# Shares of the steepest slope of the complex.
_P_WAVE_MS, _P_WAVE_SLOPE = (-240, -80), 0.1
_SHARP_TURN = 0.24  # what is left of a spike; without it the complex must last into the tail


def _starts_abruptly_and_lasts(beat: Numbers) -> bool:
    """Say whether a complex has its sharpest turn at its very start, and moves on for 170 ms after it.

    A conducted complex is over sooner or, in bundle branch block, has no sharp turn at its start.
    `beat` has its R peak in the middle.
    """
    search = _window(len(beat) // 2, _TURN_SEARCH_MS)
    sharpness = np.convolve(np.abs(np.diff(beat, 3)), np.ones(3) / 3, "same")[search]
    turn = search.start + int(sharpness.argmax()) + 1
    slope = np.abs(np.diff(beat)) + TINY
    whole = slope[_window(turn, _COMPLEX_MS)]

    def travel(window_ms: tuple[int, int]) -> float:
        return float(slope[_window(turn, window_ms)].sum() / whole.sum())

    abrupt = travel(_ONSET_MS) < _MOST_BEFORE_ONSET
    lasts = travel(_MIDDLE_MS) > _LEAST_IN_MIDDLE and travel(_LATE_MS) > _LEAST_LATE
    after_p_wave = slope[_window(turn, _P_WAVE_MS)].max() > _P_WAVE_SLOPE * whole.max()
    sharp = bool(sharpness.max() > _SHARP_TURN * whole.max())
    return abrupt and lasts and not after_p_wave and (sharp or travel(_TAIL_MS) > _LEAST_IN_TAIL)


def _window(origin: int, window_ms: tuple[int, int]) -> slice:
    return slice(origin + window_ms[0] // _SAMPLE_MS, origin + window_ms[1] // _SAMPLE_MS)
