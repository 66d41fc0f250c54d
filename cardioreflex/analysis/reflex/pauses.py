"""Pauses under eye or carotid pressure, in a recording of intervals alone.

By its timing, a lone long interval looks like missed beats, and elsewhere it is taken for them. Under
pressure it is the very thing that the test provokes.
"""

from dataclasses import replace

import numpy as np

from cardioreflex.ecg.beats import Beats, SignalFault, UnreadableSpan
from cardioreflex.exam import Recording, RRSeries, Span
from cardioreflex.protocols import Activity

# Longer than any beat at 30 bpm: a pause, whatever kind of beat ends it.
PAUSE_MS = 2000.0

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
        for unreadable in beats.unreadable_between(span.start_s, span.sure_end_s)
        if unreadable.cause is SignalFault.GAP and _is_reported_pause(unreadable, beats, recording.rr)
    ]
    if not pauses:
        return beats
    return replace(beats, unreadable=tuple(one for one in beats.unreadable if one not in pauses))


def _is_reported_pause(unreadable: UnreadableSpan, beats: Beats, reported: RRSeries) -> bool:
    intervals = beats.intervals
    inside = (intervals.end_s > unreadable.start_s) & (intervals.start_s < unreadable.end_s)
    return PAUSE_MS <= intervals.rr_ms[inside].max(initial=0) <= _LONGEST_BELIEVED_MS and all(
        np.any((1000 * np.abs(reported.end_s - end_s) < _SAME_MS) & (reported.rr_ms > rr_ms - _SAME_MS))
        for end_s, rr_ms in zip(intervals.end_s[inside], intervals.rr_ms[inside], strict=True)
    )
