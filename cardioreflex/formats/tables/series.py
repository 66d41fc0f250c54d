"""Telling a beat-by-beat list of intervals from a sampled ECG or an evenly resampled tachogram.

All three may be a column of numbers near 1000. The thresholds were set on real recordings, and
`benchmarks.series` counts the errors that they leave.
"""

from typing import NamedTuple

import numpy as np

from cardioreflex.exam import Flags, Floats
from cardioreflex.formats.waveform import band_pass, detrend, is_analogue

# Past these no heart beats. A true pause of some seconds is a finding, and stays.
SHORTEST_S, LONGEST_S = 0.15, 20.0
USUAL_S = (0.25, 2.5)

_LEAST_USUAL_SHARE = 0.7  # of a list; the rest may be dropouts and padding

_JUDGED_ROWS = 60_000
_FEWEST_ROWS = 300  # three beats at the lowest rate
_TRIED_FS = (100, 200, 400, 800, 1600, 3200, 6400)  # any true rate is near enough to one of these
_SLOWEST_HUM = 0.02  # cycles a row: 50 Hz at 2500 Hz
_NOTCH_WIDTH, _NOTCH_BINS = 0.002, 3  # cycles a row for the drift of the mains, and bins for leakage
_LEAST_HEIGHT = 0.2  # of a complex, in standard deviations of the steps; the notch rings less than this
_QRS_BAND_HZ, _BEAT_BAND_HZ = (8.0, 30.0), (1.5, 35.0)  # for finding complexes, and for comparing them
_BEAT_WINDOW_S = 2.0  # holds a beat at 30 a minute
_REFRACTORY_S = 0.25
_HALF_TEMPLATE_S = 0.2
_LEAST_PEAK_HEIGHT = 0.55  # of the usual complex; T waves stay under it
_NOISE_PERCENTILE = 40  # of the band's magnitude: complexes fill less than half of the time
_MOST_STEADY_SPREAD = 0.1  # the median deviation of the spacings, over their median
_FEWEST_SMOOTH_ROWS = 1000  # a shorter list may be one manoeuvre, which is smooth too
_TREND_CYCLES = 0.01  # a row: intervals drift more slowly than this
_LEAST_SMOOTHNESS = 0.97  # the lag-1 autocorrelation without that drift
# Intervals are as smooth only while they swing evenly with slow breathing, which nobody keeps up for long.
_MOST_SINE_KURTOSIS, _LONGEST_SINE_ROWS = 2.5, 3000

_FEWEST_RUNS = 15  # rises and falls; fewer say nothing
_MOST_ZIGZAG_SHARE = 0.1  # of the runs last one row; half of them do in a real list
_SHORTEST_MEAN_RUN = 4  # rows; quiet breathing turns the intervals every two or three beats
_RUN_TOLERANCE = 0.15  # between a run and the next in its direction, under paced breathing
_DOUBTFUL_SLACK_ROWS, _SURE_SLACK_ROWS = 1, 2  # the same for short runs, which whole beats make uneven
_LEAST_UNEVEN_SHARE = 0.25  # of the runs differ by more
_LONGEST_BREATHING_RUN = 12  # beats: half a breath at 5 a minute, with a pulse of 120


class _Evidence(NamedTuple):
    """How many complexes there are, how well they match their template, and how far they stand out.

    `smoothness` is the template's lag-1 autocorrelation. A premature beat or a dropout is a spike of one
    row, and has none.
    """

    complexes: int
    correlation: float
    contrast: float
    smoothness: float


# Any one of these shows an ECG: the fewer the complexes, the better they must match.
_ENOUGH = (_Evidence(3, 0.95, 3, 0.5), _Evidence(4, 0.9, 4, 0.5), _Evidence(20, 0.85, 3, 0.5))
# Complexes at a steady pace may be noisy.
_ENOUGH_IF_STEADY = (_Evidence(8, 0.6, 1.8, 0.2),)


def is_possible(rr_s: Floats) -> Flags:
    """Tell which values can be intervals."""
    return (rr_s >= SHORTEST_S) & (rr_s <= LONGEST_S)


def usual_unit(values: Floats) -> float | None:
    """Return the unit, seconds or milliseconds, in which most of these values are RR intervals."""
    low, high = USUAL_S
    positive = values[values > 0]
    if len(positive) <= _LEAST_USUAL_SHARE * len(values):
        return None
    shares = {unit: np.mean((positive * unit >= low) & (positive * unit <= high)) for unit in (1.0, 1e-3)}
    return next((unit for unit, share in shares.items() if share > _LEAST_USUAL_SHARE), None)


def is_oversampled(values: Floats) -> bool:
    """Tell whether values of the size of intervals may be a sampled wave, at whatever rate.

    A doubt counts as a yes, since it only leads to a question. A pulse wave, or an ECG at a fast rate, is
    smoother than intervals are. At a slow rate an ECG has complexes that recur.
    """
    segment = values[:_JUDGED_ROWS]
    if len(segment) < _FEWEST_ROWS or not is_analogue(segment):
        return False
    segment = detrend(segment)
    if _is_smooth_wave(segment):
        return True
    segment, least_height = _remove_hum(segment), _LEAST_HEIGHT * float(np.std(np.diff(segment)))
    rates = (fs for fs in _TRIED_FS if len(segment) > _BEAT_WINDOW_S * fs)
    return any(_has_complexes(segment, fs, least_height) for fs in rates)


def is_resampled(intervals: Floats) -> bool:
    """Tell an interpolated tachogram by its turning points.

    Interpolation leaves no rise or fall of a single row. Nor does paced breathing, but its runs are even.
    """
    return _are_uneven(_smooth_runs(intervals), _SURE_SLACK_ROWS)


def may_be_resampled(intervals: Floats) -> bool:
    """Tell whether a list has no zigzags, and runs that are a little uneven or too long for breaths."""
    runs = _smooth_runs(intervals)
    return _are_uneven(runs, _DOUBTFUL_SLACK_ROWS) or bool(runs.sum() > _LONGEST_BREATHING_RUN * len(runs))


def _are_uneven(runs: Floats, slack_rows: int) -> bool:
    differ = np.abs(runs[2:] - runs[:-2]) > np.maximum(_RUN_TOLERANCE * runs[2:], slack_rows)
    return bool(differ.sum() > _LEAST_UNEVEN_SHARE * len(differ))


def _smooth_runs(intervals: Floats) -> Floats:
    """Return the rows from each turning point to the next, or nothing for a list that zigzags."""
    steps = np.diff(intervals[:_JUDGED_ROWS])
    moving = np.flatnonzero(steps)
    runs = np.diff(moving[1:][np.diff(np.sign(steps[moving])) != 0]).astype(np.float64)
    if len(runs) < _FEWEST_RUNS or np.mean(runs == 1) > _MOST_ZIGZAG_SHARE:
        return runs[:0]
    return runs if np.mean(runs) >= _SHORTEST_MEAN_RUN else runs[:0]


def _is_smooth_wave(segment: Floats) -> bool:
    if len(segment) < _FEWEST_SMOOTH_ROWS:
        return False
    is_sine = len(segment) < _LONGEST_SINE_ROWS and _kurtosis(np.diff(segment)) < _MOST_SINE_KURTOSIS
    return (
        not is_sine and _autocorrelation(*band_pass(segment, 1.0, (_TREND_CYCLES, 1.0))) > _LEAST_SMOOTHNESS
    )


def _remove_hum(segment: Floats) -> Floats:
    """Notch out the strongest line of the steps' spectrum, which is the mains if there is any hum."""
    spectrum, cycles = np.fft.rfft(segment), np.fft.rfftfreq(len(segment))
    line = cycles[np.argmax(np.abs(spectrum) * np.sin(np.pi * cycles) * (cycles > _SLOWEST_HUM))]
    spectrum[np.abs(cycles - line) < _NOTCH_WIDTH + _NOTCH_BINS / len(segment)] = 0
    return np.fft.irfft(spectrum, len(segment))


def _has_complexes(segment: Floats, fs: int, least_height: float) -> bool:
    """Pick the peaks of the QRS band as if the rate were `fs`, and match them with their median template."""
    from scipy.ndimage import maximum_filter1d

    whole, qrs = band_pass(segment, fs, _BEAT_BAND_HZ, _QRS_BAND_HZ)
    windows = np.array_split(qrs, int(len(qrs) / (_BEAT_WINDOW_S * fs)))
    up, down = np.median([(window.max(), -window.min()) for window in windows], axis=0)
    qrs, height = (qrs, up) if up > down else (-qrs, down)
    is_highest = qrs == maximum_filter1d(qrs, 2 * round(_REFRACTORY_S * fs) + 1)
    half = round(_HALF_TEMPLATE_S * fs)
    peaks = half + np.flatnonzero((is_highest & (qrs > _LEAST_PEAK_HEIGHT * height))[half:-half])
    if len(peaks) < _ENOUGH[0].complexes or height < least_height:
        return False
    around = peaks[:, None] + np.arange(-half, half + 1)
    beats, raw = (part - part.mean(axis=1, keepdims=True) for part in (whole[around], segment[around]))
    template = np.median(beats, axis=0)
    correlations = beats @ template / (np.linalg.norm(beats, axis=1) * np.linalg.norm(template) + 1e-30)
    noise = 2 * np.percentile(np.abs(qrs), _NOISE_PERCENTILE) + 1e-30
    smoothness = _autocorrelation(np.median(raw, axis=0))
    found = np.array(_Evidence(len(peaks), float(np.median(correlations)), height / noise, smoothness))
    spacings = np.diff(peaks)
    is_steady = np.median(np.abs(spacings / np.median(spacings) - 1)) < _MOST_STEADY_SPREAD
    return any(np.all(found >= least) for least in _ENOUGH + _ENOUGH_IF_STEADY * bool(is_steady))


def _autocorrelation(values: Floats) -> float:
    """Return the correlation at a lag of one row: near 1 along a smooth wave, negative for a zigzag."""
    centred = values - values.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred or 1))


def _kurtosis(values: Floats) -> float:
    """Return 1.5 for a sine, 3 for noise, and more for rare spikes."""
    return float(np.mean(values**4) / (np.mean(values**2) ** 2 or 1))
