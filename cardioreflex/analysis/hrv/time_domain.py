"""Time-domain HRV: statistics of the NN intervals and of their successive differences."""

from collections.abc import Iterator

import numpy as np

from cardioreflex.analysis.hrv.series import TOLERANCE_MS, NNSeries
from cardioreflex.analysis.index import Index


def measure_time_domain(series: NNSeries) -> Iterator[Index]:
    """Yield the indices for which there are enough intervals. No difference spans a left-out interval."""
    rr_ms, differences_ms = series.rr_ms, series.differences_ms
    if len(rr_ms) >= 1:
        yield Index("hr", 60_000 / rr_ms.mean())
        yield Index("mean_nn", rr_ms.mean())
        yield Index("min_nn", rr_ms.min())
        yield Index("max_nn", rr_ms.max())
    if len(rr_ms) >= 2:
        sdnn = rr_ms.std(ddof=1) if series.varies else 0
        yield Index("sdnn", sdnn)
        yield Index("cv", 100 * sdnn / rr_ms.mean())
    if len(differences_ms) >= 1:
        nn50 = int(np.count_nonzero(np.abs(differences_ms) > 50 + TOLERANCE_MS))
        yield Index("rmssd", np.sqrt(np.mean(differences_ms**2)))
        yield Index("nn50", nn50)
        yield Index("pnn50", 100 * nn50 / len(differences_ms))
    if len(differences_ms) >= 2:
        yield Index("sdsd", differences_ms.std(ddof=1))
