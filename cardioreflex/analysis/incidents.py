"""Symptoms and stops as findings: each with its phase, side, heart rate and pressure."""

from dataclasses import dataclass

from cardioreflex.ecg.beats import Beats
from cardioreflex.exam import BloodPressure, Exam, MarkCode, MarkKind, Span
from cardioreflex.exam.incidents import Event, list_events
from cardioreflex.i18n import Wording, format_clock, msg
from cardioreflex.protocols import Activity
from cardioreflex.protocols.model import find_cue

_RATE_S = 10.0
# A cuff takes time, so the reading that tells of an event mostly comes after it.
_READING_S = (-30.0, 120.0)
# A pause is noticed this soon after the beat before it, or after its end.
_PAUSE_REACH_S = 2.0


@dataclass(frozen=True)
class Incident:
    """`span` is the manoeuvre that it came in or after, or else the phase. `side` is the pacer's."""

    event: Event
    span: Span | None
    side: Wording | None
    rate_bpm: float | None
    pressure: BloodPressure | None
    pause_s: float | None
    withdrawn: bool = False

    @property
    def sentence(self) -> Wording:
        event, span, pressure = self.event, self.span, self.pressure
        facts: list[Wording | None] = [
            msg("{name}: {detail}", name=span.test.title, detail=span.phase.title) if span else None,
            self.side,
            None if self.pause_s is None else msg("pause {seconds:.1f} s", seconds=self.pause_s),
            None if self.rate_bpm is None else msg("heart rate {rate:.0f} bpm", rate=self.rate_bpm),
            msg("pressure {reading}", reading=f"{pressure.systolic}/{pressure.diastolic}")
            if pressure
            else None,
            msg("a reading was then taken back as mistyped") if self.withdrawn else None,
        ]
        said = msg("{event} at {time}", event=event.name, time=format_clock(event.mark.time_s))
        if known := [fact for fact in facts if fact is not None]:
            said = msg("{text} ({aside})", text=said, aside=known)
        if event.physician:
            return msg(
                "{event}: stopped, and went on by the decision of {name}.",
                event=said,
                name=event.physician.rstrip("."),
            )
        if event.code is MarkCode.RESTING_HYPERTENSION:
            return msg("{event}: the test was not started.", event=said)
        return (
            msg("{event}: the test was stopped.", event=said)
            if event.stopped
            else msg("{words}.", words=said)
        )


def find_incidents(exam: Exam, beats: Beats, spans: tuple[Span, ...]) -> tuple[Incident, ...]:
    """Return the exam's symptoms and stops in order of time."""
    return tuple(_describe(event, exam, beats, spans) for event in list_events(exam.marks))


def _describe(event: Event, exam: Exam, beats: Beats, spans: tuple[Span, ...]) -> Incident:
    mark, time_s = event.mark, event.mark.time_s
    begun = [
        one
        for one in spans
        if (one.test.id, one.attempt) == (mark.test, mark.attempt) and one.start_s <= time_s
    ]
    span = next(reversed([one for one in begun if one.phase.manoeuvre] or begun), None)
    side = None
    if (
        span
        and span.phase.activity is Activity.CAROTID_PRESSURE
        and span.phase.pacing
        and time_s <= span.end_s
    ):
        # A pause is the answer to the side that was pressed as it began.
        since_s = (
            beats.times[beats.times <= time_s].max(initial=0) if event.code is MarkCode.ASYSTOLE else time_s
        )
        side = span.phase.pacing[find_cue(span.phase.pacing, max(since_s - span.start_s, 0))[0]].text

    intervals = beats.intervals
    recent = intervals.between(time_s - _RATE_S, time_s)
    recent_ms = recent.rr_ms[recent.readable]
    around = (intervals.start_s <= time_s) & (intervals.end_s >= time_s - _PAUSE_REACH_S) & intervals.readable
    paused = event.code is MarkCode.ASYSTOLE and around.any()
    near = [one for one in exam.edited_pressures if _READING_S[0] <= one.time_s - time_s <= _READING_S[1]]
    return Incident(
        event,
        span,
        side,
        60_000 / float(recent_ms.mean()) if len(recent_ms) else None,
        min(near, key=lambda one: (one.time_s < time_s, abs(one.time_s - time_s)), default=None),
        float(intervals.rr_ms[around].max()) / 1000 if paused else None,
        any(
            one.kind is MarkKind.CORRECTION and 0 <= one.time_s - time_s <= _READING_S[1]
            for one in exam.marks
        ),
    )
