"""Array helpers of the detector: runs, sliding windows, running filters and peaks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import rank_filter

from cardioreflex.exam import Flags

Numbers = NDArray[np.floating[Any]]
Spectra = NDArray[np.complexfloating[Any, Any]]
Positions = NDArray[np.intp]

_QUICK_SORT = 7000  # values in all windows: fewer are sorted sooner than scipy's filter starts
TINY = 1e-20  # keeps a divisor from being zero, and is still a normal single-precision number


def find_runs(flags: Flags) -> Positions:
    """Return a row (first, one past the last) for each run of true values."""
    padded = np.zeros(len(flags) + 2, dtype=bool)
    padded[1:-1] = flags
    return (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2)


def windows(values: NDArray[Any], width: int) -> NDArray[Any]:
    """Return a view with a row for each run of `width` values.

    It takes 3 µs to set up against 60 µs for `sliding_window_view`, and the detector calls it often.
    """
    values = np.ascontiguousarray(values)
    return np.ndarray((len(values) - width + 1, width), values.dtype, values, strides=(values.itemsize,) * 2)


def neighbourhoods(values: NDArray[Any], reach: int) -> NDArray[Any]:
    """Return a row for each value with `reach` neighbours on each side, mirrored at the ends."""
    if len(values) <= reach:
        return windows(np.pad(values, reach, mode="reflect"), 2 * reach + 1)
    return windows(np.concatenate([values[reach:0:-1], values, values[-2 : -reach - 2 : -1]]), 2 * reach + 1)


def pad(values: Numbers, before: int, after: int, filler: float = 0.0) -> Numbers:
    """Return the values with a constant before and after them, in a tenth of the time of `np.pad`."""
    padded = np.empty(before + len(values) + after, dtype=values.dtype)
    padded[:before] = padded[before + len(values) :] = filler
    padded[before : before + len(values)] = values
    return padded


def previous(flags: Flags) -> Flags:
    """Return for each flag the one before it, and false for the first."""
    return np.concatenate([[False], flags])[:-1]


def following(flags: Flags) -> Flags:
    """Return for each flag the one after it, and false for the last."""
    return np.concatenate([flags, [False]])[1:]


def row_quantile(rows: Numbers, share: float = 0.5) -> Numbers:
    """Return the nearest-rank quantile along the last axis."""
    return np.sort(rows, axis=-1)[..., round(share * (rows.shape[-1] - 1))]


def running_quantile(values: Numbers, reach: int, share: float = 0.5) -> Numbers:
    """Return the nearest-rank quantile within `reach` of each value, mirrored at the ends. NaN ranks last."""
    width = 2 * reach + 1
    if len(values) > width and len(values) * width > _QUICK_SORT and not np.isnan(values).any():
        return rank_filter(values, round(share * (width - 1)), width, mode="mirror")
    # scipy's filter gives NaN no rank, and takes 30 µs to set up.
    return row_quantile(neighbourhoods(values, reach), share) if len(values) else values


def side_medians(values: Numbers, count: int = 3) -> tuple[Numbers, Numbers]:
    """Return the median of the `count` values before each, and of those after it. 3 outvote an outlier."""
    around = neighbourhoods(values, count)
    return row_quantile(around[:, :count]), row_quantile(around[:, -count:])


def running_max(values: Numbers, reach: int) -> Numbers:
    """Return the maximum within `reach` of each value, by doubling the window.

    On ten minutes of ECG this is four to eight times faster than scipy's `maximum_filter1d`.
    """
    width, covered = 2 * reach + 1, 1
    result = pad(values, reach, reach, -np.inf)
    while covered < width:
        step = min(covered, width - covered)
        result = np.maximum(result[:-step], result[step:])
        covered += step
    return result


def find_peaks(values: Numbers, reach: int) -> Positions:
    """Return where a value is the largest within `reach`; of a plateau, its first sample."""
    peaks = np.flatnonzero(values == running_max(values, reach))
    return peaks[(peaks > 0) & (values[peaks] > values[peaks - 1])]


def vertex_offset(before: Numbers, peak: Numbers, after: Numbers) -> Numbers:
    """Return how far the top of a parabola through three samples lies from the middle one."""
    bend = np.minimum(before - 2 * peak + after, -TINY)
    return np.minimum(np.maximum(0.5 * (before - after) / bend, -0.5), 0.5)


def bridge_gaps(samples: Numbers) -> Numbers:
    """Join the ends of each run of lost samples with a line, so that filters do not ring there."""
    known = np.isfinite(samples)
    if known.all():
        return samples
    if not known.any():
        return np.zeros_like(samples)
    bridged = samples.copy()
    bridged[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), samples[known])
    return bridged
