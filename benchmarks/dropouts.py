"""RMSSD of real 24-hour RR lists that hold the recorder's dropouts, against a median filter's."""

import numpy as np
from scipy.ndimage import median_filter

from benchmarks.common import data_dir, report
from cardioreflex.ecg import find_beats
from cardioreflex.exam import Recording, RRSeries


def rmssd_ms(rr_ms: np.ndarray, kept: np.ndarray) -> float:
    """Return the RMSSD over the pairs of adjacent intervals that are both kept."""
    return float(np.sqrt(np.mean(np.diff(rr_ms)[kept[1:] & kept[:-1]] ** 2)))


def filtered_rmssd_ms(rr_s: np.ndarray) -> float:
    """Return the RMSSD of the intervals within 20 % of the median of the 11 round them."""
    return rmssd_ms(1000 * rr_s, np.abs(rr_s / median_filter(rr_s, 11) - 1) < 0.2)


def main() -> None:
    """Print the figure of each list."""
    for path in sorted((data_dir() / "holter").glob("*.txt")):
        rr_s = np.loadtxt(path)
        intervals = find_beats(Recording(rr=RRSeries(np.cumsum(rr_s), 1000 * rr_s))).intervals
        ours_ms, theirs_ms = rmssd_ms(intervals.rr_ms, intervals.is_nn), filtered_rmssd_ms(rr_s)
        met = abs(ours_ms / theirs_ms - 1) <= 0.3
        report(f"{path.stem}: RMSSD", f"{ours_ms:.1f} ms", f"{theirs_ms:.1f} ms ± 30 %", met)


if __name__ == "__main__":
    main()
