"""The detector's result: labelled beats, RR intervals, unreadable spans and rhythm episodes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardioreflex.exam import BeatLabel, Flags, Floats
from cardioreflex.i18n import Message, msg


class SignalFault(StrEnum):
    """Why the beats of a span are unknown."""

    GAP = "gap"
    FLAT = "flat"
    CLIPPING = "clipping"
    NOISE = "noise"
    EXCLUDED = "excluded"


SIGNAL_FAULT_NAMES: dict[SignalFault, Message] = {
    SignalFault.GAP: msg("lost signal"),
    SignalFault.FLAT: msg("an electrode off"),
    SignalFault.CLIPPING: msg("an overloaded amplifier"),
    SignalFault.NOISE: msg("muscle or movement noise"),
    SignalFault.EXCLUDED: msg("a segment excluded in review"),
}


class Rhythm(StrEnum):
    """What drives the heart over a span."""

    SINUS = "sinus"
    FIBRILLATION = "fibrillation"
    PACED = "paced"
    NOT_SINUS = "not_sinus"
    ECTOPY = "ectopy"


RHYTHM_NAMES: dict[Rhythm, Message] = {
    Rhythm.SINUS: msg("sinus rhythm"),
    Rhythm.FIBRILLATION: msg("an irregular rhythm, as in atrial fibrillation"),
    Rhythm.PACED: msg("a paced or other non-sinus rhythm"),
    Rhythm.NOT_SINUS: msg("a rhythm that is not sinus"),
    Rhythm.ECTOPY: msg("frequent premature beats"),
}


# Among frequent premature beats the sinus node still leads, and its intervals count.
NON_SINUS = (Rhythm.FIBRILLATION, Rhythm.PACED, Rhythm.NOT_SINUS)
_PREVAILING_SHARE = 0.5  # of the record


class UnreadableSpan(NamedTuple):
    """A span whose beats are unknown."""

    start_s: float
    end_s: float
    cause: SignalFault


class Episode(NamedTuple):
    """A span of a rhythm other than sinus."""

    start_s: float
    end_s: float
    rhythm: Rhythm


def merge_spans(spans: list[UnreadableSpan], within_s: float = 0.0) -> tuple[UnreadableSpan, ...]:
    """Put spans in order, and join those of one cause that meet."""
    joined: list[UnreadableSpan] = []
    for span in sorted(spans):
        last = joined[-1] if joined else None
        if last and last.cause is span.cause and span.start_s <= last.end_s + within_s:
            joined[-1] = last._replace(end_s=max(last.end_s, span.end_s))
        else:
            joined.append(span)
    return tuple(joined)


def find_readable(times_s: Floats, unreadable: Sequence[UnreadableSpan]) -> Flags:
    """Flag the intervals between these times into which no span reaches."""
    readable = np.ones(max(len(times_s) - 1, 0), dtype=bool)
    firsts = np.searchsorted(times_s[1:], [span.start_s for span in unreadable], side="right")
    ends = np.searchsorted(times_s[:-1], [span.end_s for span in unreadable], side="left")
    for first, end in zip(firsts.tolist(), ends.tolist(), strict=True):
        readable[first:end] = False
    return readable


@dataclass(frozen=True, eq=False)
class Intervals:
    """Consecutive intervals between heartbeats, each at the time of the beat that ends it.

    `readable` means that all the signal inside is; `is_nn` also needs a sinus beat at both ends.
    """

    end_s: Floats
    rr_ms: Floats
    is_nn: Flags
    readable: Flags

    @property
    def start_s(self) -> Floats:
        return self.end_s - self.rr_ms / 1000

    def between(self, start_s: float, end_s: float) -> "Intervals":
        """Return the intervals that end after `start_s` and no later than `end_s`."""
        first, last = np.searchsorted(self.end_s, [start_s, end_s], side="right")
        return self[first:last]

    def __getitem__(self, part: slice) -> "Intervals":
        return Intervals(self.end_s[part], self.rr_ms[part], self.is_nn[part], self.readable[part])

    def __len__(self) -> int:
        return len(self.end_s)


@dataclass(frozen=True, eq=False)
class Beats:
    """The beats of a recording.

    Attributes
    ----------
    times
        Seconds from the first sample, ascending.
    labels
        For each beat: "sinus", "supraventricular", "ventricular", "other" or "artefact".
    doubtful
        For each beat, whether its label or time was a close call that a reviewer should see.
    unreadable
        Spans whose beats are unknown, in order of their starts.
    episodes
        Spans of a rhythm other than sinus.
    lead_faults
        Spans in which the analysed lead is unreadable, though another lead may have given the beats.
    """

    times: Floats
    labels: NDArray[np.str_]
    doubtful: Flags
    unreadable: tuple[UnreadableSpan, ...] = ()
    episodes: tuple[Episode, ...] = ()
    lead_faults: tuple[UnreadableSpan, ...] = ()

    @cached_property
    def on_analysed_lead(self) -> "Beats":
        """The same beats, unreadable wherever that lead is: for whatever measures its waves."""
        return replace(self, unreadable=merge_spans([*self.unreadable, *self.lead_faults]))

    @cached_property
    def certain_intervals(self) -> Intervals:
        """The same intervals, of which those next to a doubtful beat are not NN."""
        doubtful = self.doubtful[self.labels != BeatLabel.ARTEFACT]
        return replace(self.intervals, is_nn=self.intervals.is_nn & ~doubtful[:-1] & ~doubtful[1:])

    @cached_property
    def intervals(self) -> Intervals:
        """The intervals between heartbeats. The one that spans an artefact is not NN."""
        kept = np.flatnonzero(self.labels != BeatLabel.ARTEFACT)
        times = self.times[kept]
        sinus = self.labels[kept] == BeatLabel.SINUS
        readable = find_readable(times, self.unreadable)
        is_nn = sinus[:-1] & sinus[1:] & readable & (np.diff(kept) == 1)
        return Intervals(times[1:], np.diff(times) * 1000, is_nn, readable)

    def sinus_on_lead(self, start_s: float, end_s: float) -> Floats:
        """Return the times of the sinus beats in a window, but for those that the analysed lead has lost."""
        times = self.times[(self.labels == BeatLabel.SINUS) & (self.times >= start_s) & (self.times < end_s)]
        for fault in self.lead_faults:
            if fault.cause is not SignalFault.NOISE:
                times = times[(times < fault.start_s) | (times > fault.end_s)]
        return times

    def unreadable_between(self, start_s: float, end_s: float) -> list[UnreadableSpan]:
        """Return the unreadable spans that reach into a window, uncut."""
        return [span for span in self.unreadable if span.start_s < end_s and span.end_s > start_s]

    def episodes_between(self, start_s: float, end_s: float) -> list[Episode]:
        """Return the episodes that reach into a window, uncut."""
        return [episode for episode in self.episodes if episode.start_s < end_s and episode.end_s > start_s]

    def non_sinus_in(self, windows: Sequence[tuple[float, float]]) -> tuple[Rhythm | None, float]:
        """Return the main rhythm that rules NN intervals out in these windows, and for how long any does.

        Ratios, variability and the summary all ask here. A rhythm that holds most of the record is taken to
        hold all of it, since a lull then proves little.
        """
        episodes = [episode for episode in self.episodes if episode.rhythm in NON_SINUS]
        if not episodes or not len(self.times):
            return None, 0.0
        record_s = (self.times[0], self.times[-1])
        prevailing, seconds = _main_rhythm(episodes, [record_s])
        if seconds > _PREVAILING_SHARE * (record_s[1] - record_s[0]):
            return prevailing, sum(end_s - start_s for start_s, end_s in windows)
        return _main_rhythm(episodes, windows)


def _main_rhythm(
    episodes: list[Episode], windows: Sequence[tuple[float, float]]
) -> tuple[Rhythm | None, float]:
    lasting_s = dict.fromkeys(NON_SINUS, 0.0)
    for start_s, end_s, rhythm in episodes:
        lasting_s[rhythm] += sum(
            max(min(end_s, high_s) - max(start_s, low_s), 0) for low_s, high_s in windows
        )
    total_s = float(sum(lasting_s.values()))
    return max(lasting_s, key=lasting_s.__getitem__) if total_s else None, total_s
