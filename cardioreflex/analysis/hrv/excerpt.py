"""The analysed segment of a phase: its NN series, and the checks of rhythm and coverage that gate HRV."""

from dataclasses import dataclass

from cardioreflex.analysis.hrv.results import Coverage
from cardioreflex.analysis.hrv.series import (
    MOST_LEFT_OUT,
    NNSeries,
    keep_sinus,
    not_sinus,
    select_nn,
)
from cardioreflex.analysis.index import TOO_FEW, Index, withhold
from cardioreflex.ecg.beats import Beats, Intervals, Rhythm
from cardioreflex.exam import Span
from cardioreflex.i18n import Message, msg

LONG_RECORD_S = 18 * 3600
# Below this share of NN intervals, those that remain say little of the heart's rate.
_FEWEST_NN_FOR_RATE = 0.1
_JUMP, _JUMPING_SHARE = 0.25, 0.08  # of the interval before, and of all successive differences


@dataclass(frozen=True, eq=False)
class Excerpt:
    """All intervals of a segment and its NN series. `rhythm` is its main non-sinus one, if any."""

    intervals: Intervals
    series: NNSeries
    coverage: Coverage
    rhythm: Rhythm | None
    rhythm_s: float

    @property
    def readable_s(self) -> float:
        return float(self.intervals.rr_ms[self.intervals.readable].sum()) / 1000

    @property
    def is_long(self) -> bool:
        """Whether 18 hours of it are readable."""
        return self.readable_s + self.series.slack_s >= LONG_RECORD_S

    @property
    def non_sinus(self) -> bool:
        return self.rhythm_s > MOST_LEFT_OUT * self.coverage.length_s

    @property
    def jumps_often(self) -> bool:
        """Whether the interval lengthens abruptly in nearly every breath."""
        series = self.series
        jumps = series.differences_ms > _JUMP * series.rr_ms[:-1][series.adjacent]
        return bool(jumps.sum() > _JUMPING_SHARE * len(jumps))

    @property
    def withheld(self) -> Message | None:
        """Why only the rate can be given, if so."""
        if self.rhythm is not None and self.non_sinus:
            return not_sinus(self.rhythm)
        if not self.intervals.readable.any():
            return msg("There are no readable beats in this phase.")
        share = self.coverage.left_out_share
        if self.is_long:
            # Hours of lost signal do not spoil the 18 that remain.
            readable = int(self.intervals.readable.sum())
            share = (readable - len(self.series)) / readable
        if share > MOST_LEFT_OUT:
            return msg(
                "{share:.1f} % of the intervals were left out; the limit is 10 %.",
                share=max(100 * share, 10.1),
            )
        return None

    def measure_rate(self) -> Index:
        """Return the sinus rate; where there is none, the rate of all beats, marked as such."""
        readable_ms = self.intervals.rr_ms[self.intervals.readable]
        if not len(readable_ms):
            return withhold("hr", self.withheld or TOO_FEW)
        if self.non_sinus or len(self.series) < _FEWEST_NN_FOR_RATE * len(readable_ms):
            caution = msg("This is the rate of all beats, not a sinus rate.")
            return Index("hr", 60_000 / readable_ms.mean(), cautions=(caution,))
        return Index("hr", 60_000 / self.series.rr_ms.mean())


def steady_window(span: Span) -> tuple[float, float]:
    """Return the part of a phase after the patient has settled."""
    return min(span.start_s + span.phase.settle_s, span.end_s), span.end_s


def take_excerpt(beats: Beats, start_s: float, end_s: float) -> Excerpt:
    """Gather the intervals that end between two times."""
    episodes = beats.episodes_between(start_s, end_s)
    intervals = keep_sinus(beats.intervals.between(start_s, end_s), episodes)
    return Excerpt(intervals, *select_nn(intervals, start_s, end_s), *beats.non_sinus_in([(start_s, end_s)]))
