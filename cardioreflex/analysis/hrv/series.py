"""The NN intervals of a segment, with the gaps between them kept as gaps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cardioreflex.analysis.hrv.results import MOST_SLACK_S, Coverage
from cardioreflex.ecg.beats import NON_SINUS, RHYTHM_NAMES, Episode, Intervals, Rhythm
from cardioreflex.exam import Flags, Floats
from cardioreflex.i18n import Message, msg

Counts = NDArray[np.int64]

# Intervals are differences of times, so 800 ms may arrive as 799.99999999. This much is taken as equal.
TOLERANCE_MS = 1e-4
MOST_LEFT_OUT = 0.10
# Whatever its labels say, an interval outside these bounds does not join two successive heartbeats.
_POSSIBLE_MS = (1, 60_000)
# A segment starts and ends between beats; only more than this many beats missing at an end shorten it.
_END_BEATS = 2


@dataclass(frozen=True, eq=False)
class NNSeries:
    """NN intervals. `position` numbers them among all intervals, so adjacent ones differ by 1."""

    end_s: Floats
    rr_ms: Floats
    position: Counts

    def __len__(self) -> int:
        return len(self.rr_ms)

    def __getitem__(self, kept: Flags) -> "NNSeries":
        return NNSeries(self.end_s[kept], self.rr_ms[kept], self.position[kept])

    @cached_property
    def adjacent(self) -> Flags:
        """For each interval but the last, whether the next follows it directly."""
        return np.diff(self.position) == 1

    @cached_property
    def differences_ms(self) -> Floats:
        return np.diff(self.rr_ms)[self.adjacent]

    @cached_property
    def varies(self) -> bool:
        return len(self) > 1 and float(np.ptp(self.rr_ms)) > TOLERANCE_MS

    @property
    def slack_s(self) -> float:
        """By how much a record cut at whole beats may miss its nominal length."""
        return min(_END_BEATS * float(self.rr_ms.mean()) / 1000, MOST_SLACK_S) if len(self) else 0

    def spread_out(self, values: Floats) -> Floats:
        """Put one value for each interval at its position, with NaN for the intervals left out."""
        spread = np.full(self.position[-1] - self.position[0] + 1, np.nan)
        spread[self.position - self.position[0]] = values
        return spread


def keep_sinus(intervals: Intervals, episodes: Sequence[Episode]) -> Intervals:
    """Return the intervals with none of them NN that reaches into a rhythm other than sinus."""
    readable = (
        intervals.readable & (intervals.rr_ms >= _POSSIBLE_MS[0]) & (intervals.rr_ms <= _POSSIBLE_MS[1])
    )
    is_nn = intervals.is_nn & readable
    start_s = intervals.start_s
    for episode in episodes:
        if episode.rhythm in NON_SINUS:
            first = np.searchsorted(intervals.end_s, episode.start_s, side="right")
            is_nn[first : np.searchsorted(start_s, episode.end_s, side="left")] = False
    return replace(intervals, is_nn=is_nn, readable=readable)


def count_heartbeats(intervals: Intervals) -> Counts:
    """Count each interval once, and one whose beats are unknown as the intervals it would have held."""
    counts = np.ones(len(intervals), dtype=np.int64)
    if intervals.readable.any():
        usual_ms = np.median(intervals.rr_ms[intervals.readable])
        unknown = ~intervals.readable
        counts[unknown] = np.maximum(np.rint(intervals.rr_ms[unknown] / usual_ms), 1)
    return counts


def select_nn(intervals: Intervals, start_s: float, end_s: float) -> tuple[NNSeries, Coverage]:
    """Return the NN intervals of a segment, and how they cover it.

    Unknown beats at either end only shorten the segment; anywhere else they count as left out.
    """
    readable = np.flatnonzero(intervals.readable)
    if not len(readable):
        return NNSeries(np.empty(0), np.empty(0), np.empty(0, np.int64)), Coverage(
            start_s, start_s, 0, len(intervals)
        )
    intervals = intervals[readable[0] : readable[-1] + 1]
    position = np.cumsum(count_heartbeats(intervals))
    is_nn = intervals.is_nn
    series = NNSeries(intervals.end_s[is_nn], np.round(intervals.rr_ms[is_nn], 6), position[is_nn])
    first_s, last_s = float(intervals.start_s[0]), float(intervals.end_s[-1])
    coverage = Coverage(
        start_s if first_s - start_s <= series.slack_s else first_s,
        end_s if end_s - last_s <= series.slack_s else last_s,
        len(series),
        int(position[-1]) - len(series),
    )
    return series, coverage


def not_sinus(rhythm: Rhythm) -> Message:
    """Say that the rhythm rules an index out."""
    return msg("The recording shows {rhythm}; the analysis needs sinus rhythm.", rhythm=RHYTHM_NAMES[rhythm])
