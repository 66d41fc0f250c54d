"""Min-max decimation: fewer points for a long curve, without losing a peak or bridging a gap.

pyqtgraph's own downsampling lets one NaN blank its neighbours, and cannot be used with explicit breaks.
"""

import numpy as np

from cardioreflex.exam import Floats, Samples

_POINTS_PER_COLUMN = 4


def decimate_min_max(x: Floats, y: Floats | Samples, columns: int) -> tuple[Floats, Floats]:
    """Return the lowest and highest value of each of `columns` equal steps of ascending `x`.

    A step with no finite value is NaN. A curve with few points is returned as it is.
    """
    if len(x) <= _POINTS_PER_COLUMN * columns:
        return x, y.astype(np.float64)
    edges = np.linspace(x[0], x[-1], columns + 1)
    firsts = np.searchsorted(x, edges[:-1])
    lowest, highest = np.fmin.reduceat(y, firsts), np.fmax.reduceat(y, firsts)
    falling = y[firsts] > np.append(y[firsts[1:] - 1], y[-1])
    pairs = np.column_stack([np.where(falling, highest, lowest), np.where(falling, lowest, highest)])
    pairs[np.diff(firsts, append=len(x)) == 0] = np.nan
    step = edges[1] - edges[0]
    return (edges[:-1, None] + step * np.array([0.25, 0.75])).ravel(), pairs.astype(np.float64).ravel()
