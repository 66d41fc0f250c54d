"""The Poincaré plot (Russian: скаттерграмма): each NN interval against the next, with SD1 and SD2."""

from collections.abc import Iterator

import numpy as np

from cardioreflex.analysis.hrv.results import PoincarePlot
from cardioreflex.analysis.hrv.series import NNSeries
from cardioreflex.analysis.index import Index, ratio


def build_poincare_plot(series: NNSeries) -> PoincarePlot | None:
    """Pair each interval with the next, where that is NN too."""
    if not series.adjacent.any():
        return None
    return PoincarePlot(series.rr_ms[:-1][series.adjacent], series.rr_ms[1:][series.adjacent])


def measure_poincare_plot(pairs: PoincarePlot | None) -> Iterator[Index]:
    """Yield SD1, SD2 and the size of the Poincaré plot."""
    if pairs is None or len(pairs.next_ms) < 2:
        return
    sd1 = float(np.std(pairs.next_ms - pairs.previous_ms, ddof=1) / np.sqrt(2))
    sd2 = float(np.std(pairs.next_ms + pairs.previous_ms, ddof=1) / np.sqrt(2))
    yield Index("sd1", sd1)
    yield Index("sd2", sd2)
    yield Index("cloud_length", 4 * sd2)
    yield Index("cloud_width", 4 * sd1)
    yield ratio("cloud_ratio", sd2, sd1)
    yield Index("cloud_area", np.pi * (4 * sd2) * (4 * sd1) / 4)
