"""Sample entropy (Richman and Moorman) and short-term detrended fluctuation (Peng)."""

from collections.abc import Iterator

import numpy as np

from cardioreflex.analysis.hrv.series import TOLERANCE_MS, NNSeries
from cardioreflex.analysis.index import UNDEFINED, Index, withhold
from cardioreflex.i18n import msg

_FEWEST_INTERVALS = 100
# Entropy compares every run with every other, so its cost grows with the square of the length.
_MOST_ENTROPY_INTERVALS = 5000
_ROWS_AT_ONCE = 250
_SCALES = np.arange(4, 17)


def measure_complexity(series: NNSeries) -> Iterator[Index]:
    """Yield sample entropy and DFA α1."""
    if len(series) >= _FEWEST_INTERVALS and series.varies:
        yield _sample_entropy(series)
        yield _short_term_fluctuation(series)


def _sample_entropy(series: NNSeries) -> Index:
    """Use runs of three adjacent intervals only, so that none spans a gap."""
    if len(series) > _MOST_ENTROPY_INTERVALS:
        reason = msg("It is a short-term index, for up to {most} intervals.", most=_MOST_ENTROPY_INTERVALS)
        return withhold("sampen", reason)
    radius_ms = 0.2 * series.rr_ms.std(ddof=1)
    starts = np.flatnonzero(series.adjacent[:-1] & series.adjacent[1:])
    starts = starts[np.argsort(series.rr_ms[starts])]
    runs = series.rr_ms[starts + np.arange(3)[:, None]]
    # Sorted by their first interval, a run can match only those just after it.
    reach = np.searchsorted(runs[0], runs[0] + radius_ms, side="right")
    pairs = triples = 0
    for low in range(0, len(starts), _ROWS_AT_ONCE):
        rows = np.arange(low, min(low + _ROWS_AT_ONCE, len(starts)))[:, None]
        columns = np.arange(low, reach[rows[-1, 0]])
        alike = (
            (columns > rows)
            & (columns < reach[rows])
            & (np.abs(runs[1, columns] - runs[1, rows]) <= radius_ms)
        )
        pairs += int(np.count_nonzero(alike))
        triples += int(np.count_nonzero(alike & (np.abs(runs[2, columns] - runs[2, rows]) <= radius_ms)))
    if not triples:
        return withhold("sampen", UNDEFINED)
    return Index("sampen", np.log(pairs / triples))


def _short_term_fluctuation(series: NNSeries) -> Index:
    """Cut each unbroken run into boxes that do not overlap, so that no box spans a gap."""
    profile = np.cumsum(series.rr_ms - series.rr_ms.mean())
    run = np.concatenate([[0], np.cumsum(~series.adjacent)])
    order = np.arange(len(series))
    since_start = order - np.searchsorted(run, run, side="left")
    until_end = np.searchsorted(run, run, side="right") - order
    fluctuations = []
    for scale in _SCALES:
        starts = np.flatnonzero((since_start % scale == 0) & (until_end >= scale))
        if len(starts) < 4:
            return withhold("dfa_alpha1", msg("There are too few unbroken runs of 16 NN intervals."))
        boxes = profile[starts[:, None] + np.arange(scale)]
        boxes -= boxes.mean(axis=1, keepdims=True)
        ramp = np.arange(scale) - (scale - 1) / 2
        boxes -= np.outer(boxes @ ramp / (ramp @ ramp), ramp)
        fluctuations.append(np.sqrt(np.mean(boxes**2)))
    if min(fluctuations) < TOLERANCE_MS:
        return withhold("dfa_alpha1", UNDEFINED)
    return Index("dfa_alpha1", np.polyfit(np.log(_SCALES), np.log(fluctuations), 1)[0])
