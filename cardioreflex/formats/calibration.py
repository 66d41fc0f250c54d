"""Finding the train of square pulses with which a recorder calibrates its leads, and leaving it as a gap.

A QRS detector takes such pulses for a perfectly regular rhythm.
"""

from collections.abc import Iterator

import numpy as np

from cardioreflex.ecg.arrays import find_runs
from cardioreflex.errors import InputError
from cardioreflex.exam import Flags, Recording, Samples
from cardioreflex.i18n import Message, msg

_WINDOW_S = 2.0  # holds a pulse of the slowest train
_SCAN_FS = 100  # enough to see the top of the narrowest pulse
_SCAN_WINDOWS = 2000  # at a time, which bounds the memory
# Samples in the middle half of a window's range, for each at the rarer extreme. A QRS complex has over 1.
_MOST_SLOPE_SHARE = 0.4
_NARROWEST_PULSE_S = 0.04  # a pacemaker's spike, or a clipped R peak, is narrower
_FEWEST_PULSES = 3  # two periods to compare
_JITTER_S = 0.004  # of a generator's edges, beyond one sample
# How far, as a share of a pulse's height, the line between pulses may stray. P and T waves stray further.
_MOST_RIPPLE = 0.15
_EDGE_S = 0.02  # a recorder's filters settle within this
_LISTED_SPANS = 5


def blank_calibration(recording: Recording) -> list[Message]:
    """Put NaN in place of the calibration pulses of every lead, and say where the analysed lead had them."""
    notes = []
    for position in recording.leads:
        lead = recording.signals[position]
        spans = list(_find_trains(lead.samples, lead.fs))
        for first, end in spans:
            lead.samples[first:end] = np.nan
        if spans and position == recording.analysed:
            if np.isnan(lead.samples).all():
                raise InputError(msg("it holds only calibration pulses"))
            listed = [f"{first / lead.fs:.0f}–{end / lead.fs:.0f}" for first, end in spans[:_LISTED_SPANS]]
            listed += ["…"] * (len(spans) > _LISTED_SPANS)
            notes.append(msg("Calibration pulses at {spans} s are left as a gap.", spans=listed))
    return notes


def _find_trains(samples: Samples, fs: float) -> Iterator[tuple[int, int]]:
    """Yield the first and the end sample of each train."""
    stride = max(int(fs / _SCAN_FS), 1)
    width = max(round(_WINDOW_S * fs / stride), 1)
    thinned = samples[::stride]
    windows = thinned[: len(thinned) // width * width].reshape(-1, width)
    parts = np.array_split(windows, len(windows) // _SCAN_WINDOWS + 1)
    window = width * stride
    for first, end in find_runs(np.concatenate([_has_two_levels(part) for part in parts])) * window:
        levels = np.percentile(samples[first:end], [1, 99])
        # The train begins and ends somewhere in the windows beside the run.
        start = max(first - window, 0)
        for low, high in _find_pulses(samples[start : end + window], fs, *levels):
            yield max(start + low, 0), min(start + high, len(samples))


def _has_two_levels(windows: Samples) -> Flags:
    windows = np.ascontiguousarray(windows)
    low, high = windows.min(axis=1, keepdims=True), windows.max(axis=1, keepdims=True)
    quarter = (high - low) / 4
    bottom, top = (windows < low + quarter).sum(axis=1), (windows > high - quarter).sum(axis=1)
    return np.asarray(windows.shape[1] - bottom - top < _MOST_SLOPE_SHARE * np.minimum(bottom, top))


def _find_pulses(samples: Samples, fs: float, low: float, high: float) -> Iterator[tuple[int, int]]:
    """Yield the span of each run of pulses that have one width and one period, with a flat line between."""
    middle = (low + high) / 2
    above = samples > middle
    pulses = find_runs(above if above.mean() < 0.5 else samples < middle)
    widths, periods = pulses[:, 1] - pulses[:, 0], np.diff(pulses[:, 0])
    if len(pulses) < _FEWEST_PULSES or (width := np.median(widths)) < _NARROWEST_PULSE_S * fs:
        return
    period, slack, edge = int(np.median(periods)), 1 + _JITTER_S * fs, round(_EDGE_S * fs)
    alike = np.abs(widths - width) <= slack
    for first, last in find_runs(alike[:-1] & alike[1:] & (np.abs(periods - period) <= slack)):
        between = samples[pulses[first, 1] + edge : pulses[first + 1, 0] - edge]
        if last - first + 1 >= _FEWEST_PULSES and len(between) > 1:
            ripple = np.ptp(np.percentile(between, [2, 98]))
            if ripple < _MOST_RIPPLE * (high - low):
                # One more period on each side covers a pulse that was cut short.
                yield int(pulses[first, 0]) - period, int(pulses[last, 1]) + period
