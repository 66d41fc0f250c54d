"""The input of a reflex measurement: one phase, with the exam's beats, other phases and cuff readings."""

from collections.abc import Callable
from dataclasses import dataclass

from cardioreflex.analysis.findings import Reading
from cardioreflex.analysis.index import Index, withhold
from cardioreflex.analysis.reflex.validity import NoValueError, mean_rate
from cardioreflex.ecg.beats import Beats
from cardioreflex.exam import Exam, MarkCode, Span
from cardioreflex.i18n import Wording, msg
from cardioreflex.protocols import Activity

# Marks fall on samples, so a phase can come out a hair shorter than it was run.
SLACK_S = 0.1

_BASELINE_S = 60.0


@dataclass(frozen=True, eq=False)
class Trial:
    """A phase as it was run (`span`), among all the exam's phases and cuff readings."""

    exam: Exam
    beats: Beats
    spans: tuple[Span, ...]
    readings: tuple[Reading, ...]
    span: Span

    @property
    def attempt_spans(self) -> list[Span]:
        own = (self.span.test.id, self.span.attempt)
        return [span for span in self.spans if (span.test.id, span.attempt) == own]

    @property
    def following(self) -> Span | None:
        """The next phase of the same attempt."""
        return next((span for span in self.attempt_spans if span.start_s > self.span.start_s), None)

    @property
    def undisturbed_until_s(self) -> float:
        """When the record ends, the attempt is abandoned or the next manoeuvre begins."""
        later = [span for span in self.spans if span.start_s > self.span.start_s]
        return min(
            self.exam.recording.duration_s,
            *(span.end_s for span in (self.span, *later) if span.abandoned),
            *(span.start_s for span in later if span.phase.activity is not Activity.REST),
            float("inf"),
        )

    @property
    def unattended(self) -> bool:
        """Whether the program started the phase by itself, with nobody there to press the key."""
        start_s = self.span.start_s
        since_s = max((span.end_s for span in self.spans if span.start_s < start_s), default=0.0)
        return any(
            mark.code is MarkCode.UNATTENDED and since_s <= mark.time_s <= start_s for mark in self.exam.marks
        )

    def resting_rate(self) -> tuple[float, tuple[Wording, ...]]:
        """Return the mean rate of the last resting minute before the phase, with any caution."""
        start_s, end_s = 0.0, self.span.start_s
        rested = False
        for span in reversed([span for span in self.spans if span.start_s < self.span.start_s]):
            if span.phase.activity is Activity.REST:
                rested = True
            elif rested:
                start_s = span.end_s
                break
            else:
                end_s = span.start_s
        start_s = max(start_s, end_s - _BASELINE_S)
        rate = mean_rate(self.beats, (start_s, end_s), msg("the last resting minute"))
        if end_s - start_s >= _BASELINE_S - 1:
            return rate, ()
        return rate, (
            msg("The resting rate is from {seconds:.0f} s, not a minute.", seconds=end_s - start_s),
        )

    def cut_short(self) -> NoValueError:
        """Make the refusal for a response that was not recorded to its end."""
        if any(span.abandoned for span in self.attempt_spans):
            return NoValueError(msg("The test was stopped before the response was over."))
        return NoValueError(msg("The recording or the phase ends before the response is over."))


def measure_or_withhold(key: str, measure: Callable[[], Index]) -> Index:
    """Measure one index, so that its refusal does not stop the others."""
    try:
        return measure()
    except NoValueError as refusal:
        return withhold(key, refusal.reason)


def rise_above_rest(trial: Trial, key: str, ratio: Index, *, percent: bool) -> Index:
    """Return how far the rate at a ratio's shortest interval lies above the resting rate."""

    def measure() -> Index:
        shortest = ratio.intervals[0]
        resting_bpm, cautions = trial.resting_rate()
        rise_bpm = 60000 / shortest.rr_ms - resting_bpm
        value = 100 * rise_bpm / resting_bpm if percent else rise_bpm
        return Index(
            key, value, cautions=(*ratio.cautions, *cautions), intervals=(shortest,), window_s=ratio.window_s
        )

    return measure_or_withhold(key, measure)
