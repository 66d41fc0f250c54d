"""Intervals too long for one heartbeat, in a recording of intervals alone: dropouts or pauses.

Timing cannot tell the two apart, so such an interval is a gap. Under eye or carotid pressure it is the very
thing that the test provokes, and there it counts as a pause.
"""

from dataclasses import replace

import numpy as np

from cardioreflex.ecg.beats import Beats, Intervals, SignalFault, UnreadableSpan
from cardioreflex.ecg.rr_series import PAUSE_S
from cardioreflex.exam import Flags, Floats, Recording, RRSeries, Span
from cardioreflex.protocols import Activity

# Longer than any beat at 30 bpm: a pause, whatever kind of beat ends it.
PAUSE_MS = 1000 * PAUSE_S
# The reflex lags the pressure by this much, when it starts and when it ends.
LATENCY_S = 3.0

_LONGEST_BELIEVED_MS = 15_000.0
_PROVOKING = (Activity.EYE_PRESSURE, Activity.CAROTID_PRESSURE)
# Files round their times.
_SAME_MS = 100.0


def restore_pauses(beats: Beats, recording: Recording, spans: tuple[Span, ...]) -> Beats:
    """Take the long intervals that the source itself reports under pressure as real. A gap stays a gap."""
    if recording.lead is not None or recording.rr is None:
        return beats
    pauses = [
        unreadable
        for span in spans
        if span.phase.activity in _PROVOKING
        for unreadable in beats.unreadable_between(span.start_s, span.sure_end_s + LATENCY_S)
        if unreadable.cause is SignalFault.GAP and _is_reported_pause(unreadable, beats, recording.rr)
    ]
    if not pauses:
        return beats
    return replace(beats, unreadable=tuple(one for one in beats.unreadable if one not in pauses))


def list_dropouts(beats: Beats, recording: Recording, spans: tuple[Span, ...]) -> Floats:
    """Return the length in seconds of each interval in the phases that was reported, but taken for a gap."""
    if recording.lead is not None or recording.rr is None or not spans:
        return np.zeros(0)
    gaps = tuple(one for one in beats.unreadable if one.cause is SignalFault.GAP)
    intervals = replace(beats, unreadable=gaps).intervals.between(spans[0].start_s, spans[-1].end_s)
    return intervals.rr_ms[~intervals.readable & _were_reported(intervals, recording.rr)] / 1000


def _is_reported_pause(unreadable: UnreadableSpan, beats: Beats, reported: RRSeries) -> bool:
    intervals = beats.intervals
    first = np.searchsorted(intervals.end_s, unreadable.start_s, side="right")
    inside = intervals[first : np.searchsorted(intervals.start_s, unreadable.end_s)]
    believed = PAUSE_MS <= inside.rr_ms.max(initial=0).round(6) <= _LONGEST_BELIEVED_MS
    return believed and bool(_were_reported(inside, reported).all())


def _were_reported(intervals: Intervals, reported: RRSeries) -> Flags:
    """Flag the intervals that the source gave as such, unlike the breaks between its rows."""
    order = np.argsort(reported.end_s)
    rows = order.take(np.searchsorted(reported.end_s[order], intervals.end_s - _SAME_MS / 1000), mode="clip")
    same_end = 1000 * np.abs(reported.end_s[rows] - intervals.end_s) < _SAME_MS
    return same_end & (reported.rr_ms[rows] > intervals.rr_ms - _SAME_MS)
