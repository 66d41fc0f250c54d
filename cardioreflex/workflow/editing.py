"""Building and validating a reviewer's edits of beats, marks and cuff readings."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from cardioreflex.ecg.arrays import vertex_offset
from cardioreflex.ecg.beats import Beats
from cardioreflex.ecg.display import clean_strip
from cardioreflex.errors import InputError
from cardioreflex.exam import BeatLabel, Edit, EditKind, Exam, Floats, MarkCode
from cardioreflex.exam.events import PASSING_MARKS
from cardioreflex.exam.pressure import parse_pressure
from cardioreflex.exam.stage import Stage
from cardioreflex.i18n import msg

# No two heartbeats are closer; a second mark within it would be on the same complex.
_REFRACTORY_S = 0.15
_SNAP_S = 0.05
_CONTEXT_S = 8.0
_MARK_CLEARANCE_S = 0.1


@dataclass(frozen=True)
class Editor:
    """Makes the edits of an exam whose beats, after the edits so far, are `beats`."""

    exam: Exam
    beats: Beats
    author: str

    def add_beat(self, time_s: float) -> Edit:
        """Add a sinus beat on the peak next to a moment."""
        return self._stamp(EditKind.ADD_BEAT, self._check_place(self.snap(time_s)), label=BeatLabel.SINUS)

    def delete_beat(self, time_s: float) -> Edit:
        return self._stamp(EditKind.DELETE_BEAT, time_s)

    def move_beat(self, time_s: float, to_s: float) -> Edit:
        return self._stamp(EditKind.MOVE_BEAT, time_s, to_s=self._check_place(to_s, leaving_s=time_s))

    def relabel_beat(self, time_s: float, label: BeatLabel) -> Edit:
        """Change a beat's label. Giving it the label it has confirms a doubtful beat."""
        return self._stamp(EditKind.RELABEL_BEAT, time_s, label=label)

    def exclude(self, start_s: float, end_s: float) -> Edit:
        start_s, end_s = max(start_s, 0.0), min(end_s, self.exam.recording.duration_s)
        if end_s <= start_s:
            raise InputError(msg("That place lies outside the recording."))
        return self._stamp(EditKind.EXCLUDE, start_s, to_s=end_s)

    def move_mark(self, position: int, to_s: float) -> Edit:
        """Move the mark at a position in the exam's marks, as far as `mark_bounds` allows."""
        earliest_s, latest_s = self.mark_bounds(position)
        time_s = self.exam.edited_marks[position].time_s
        to_s = min(max(to_s, earliest_s), latest_s)
        return self._stamp(EditKind.MOVE_MARK, time_s, to_s=to_s, target=position)

    def correct_pressure(self, position: int, typed: str) -> Edit:
        """Correct the reading at a position in the exam's edited pressures."""
        time_s = self.exam.edited_pressures[position].time_s
        return self._stamp(EditKind.SET_PRESSURE, time_s, target=position, pressure=parse_pressure(typed))

    def remove_pressure(self, position: int) -> Edit:
        """Remove the reading at a position in the exam's edited pressures."""
        reading = self.exam.edited_pressures[position]
        removed = (reading.systolic, reading.diastolic)
        return self._stamp(EditKind.REMOVE_PRESSURE, reading.time_s, target=position, pressure=removed)

    def add_pressure(self, time_s: float, typed: str) -> Edit:
        return self._stamp(EditKind.SET_PRESSURE, self._check_time(time_s), pressure=parse_pressure(typed))

    def switch_lead(self, position: int) -> Edit:
        """Analyse the lead at a position in the recording's signals."""
        recording = self.exam.recording
        if position not in recording.leads:
            raise InputError(msg("Beats can be found only on an ECG lead."))
        if not np.isfinite(recording.signals[position].samples).any():
            raise InputError(msg("Nothing was recorded on this lead."))
        return self._stamp(EditKind.SWITCH_LEAD, 0.0, target=position)

    def set_stage(self, stage: Stage | None, reason: str) -> Edit:
        """Set the stage, or go back to the computed one with None."""
        return self._decide(EditKind.SET_STAGE, reason, needs_reason=stage is not None, stage=stage)

    def count_test(self, key: str, counts: bool, reason: str) -> Edit:
        """Leave the test whose main index is `key` out of the stage, or count it again."""
        kind = EditKind.COUNT_AGAIN if counts else EditKind.LEAVE_OUT
        return self._decide(kind, reason, needs_reason=not counts, index=key)

    def judge_manoeuvre(self, position: int, performed: bool, reason: str) -> Edit:
        """Confirm or reject the manoeuvre that starts at the mark at a position."""
        kind = EditKind.CONFIRM_TEST if performed else EditKind.REJECT_TEST
        return self._decide(kind, reason, needs_reason=True, target=position)

    def take_better_mark(self, position: int, to_s: float) -> Edit:
        """Move a mark to where the evidence puts it."""
        return replace(self.move_mark(position, to_s), code=MarkCode.SUGGESTED)

    def set_void(self, void: bool, reason: str) -> Edit:
        """Void the exam, or reinstate it."""
        return self._decide(EditKind.VOID if void else EditKind.REINSTATE, reason, needs_reason=True)

    def mark_bounds(self, position: int) -> tuple[float, float]:
        """Return how far a mark may move: past a neighbour, it would change the order of the phases."""
        marks = self.exam.edited_marks
        here = (marks[position].time_s, position)
        others = [(mark.time_s, order) for order, mark in enumerate(marks) if mark.kind not in PASSING_MARKS]
        earliest_s = max((other[0] + _MARK_CLEARANCE_S for other in others if other < here), default=0.0)
        latest_s = min([other[0] for other in others if other > here] + [self.exam.recording.duration_s])
        return min(earliest_s, here[0]), max(latest_s - _MARK_CLEARANCE_S, here[0])

    def snap(self, time_s: float) -> float:
        """Return the time of the peak next to a moment, pointing the way the sinus beats around it do.

        A pixel is 10 ms at 25 mm/s, which is enough to change the second decimal of a ratio.
        """
        if (lead := self.exam.edited_recording.lead) is None:
            return time_s
        ecg, fs = lead.samples, lead.fs
        first = max(round((self._check_time(time_s) - _CONTEXT_S) * fs), 0)
        strip = clean_strip(ecg[first : round((time_s + _CONTEXT_S) * fs)].astype(np.float64), fs)
        times_s = (first + np.arange(len(strip))) / fs
        sinus_s = self.beats.times[self.beats.labels == BeatLabel.SINUS]
        heights = np.interp(sinus_s[(sinus_s > times_s[0]) & (sinus_s < times_s[-1])], times_s, strip)
        upright = np.sign(np.nansum(np.sign(heights))) * strip if len(heights) else np.abs(strip)
        near = np.flatnonzero((np.abs(times_s - time_s) <= _SNAP_S) & np.isfinite(strip))
        if not len(near):
            raise InputError(msg("There is no signal at that place, so no beat can be put there."))
        peak = near[upright[near].argmax()]
        return float(times_s[peak]) + _peak_offset(upright[max(peak - 1, 0) : peak + 2].astype(float)) / fs

    def _check_time(self, time_s: float) -> float:
        if not 0 <= time_s <= self.exam.recording.duration_s:
            raise InputError(msg("That place lies outside the recording."))
        return time_s

    def _check_place(self, time_s: float, leaving_s: float | None = None) -> float:
        others_s = self.beats.times[self.beats.times != leaving_s]
        if (np.abs(others_s - self._check_time(time_s)) < _REFRACTORY_S).any():
            raise InputError(msg("There is already a beat at that place."))
        return time_s

    def _decide(self, kind: EditKind, reason: str, *, needs_reason: bool, **details: Any) -> Edit:
        if not self.author.strip():
            raise InputError(msg("A decision is recorded with the physician's name."))
        if needs_reason and not reason.strip():
            raise InputError(msg("Give the reason; it is printed in the report."))
        return self._stamp(kind, 0.0, reason=reason.strip(), **details)

    def _stamp(self, kind: EditKind, time_s: float, **details: Any) -> Edit:
        return Edit(kind, float(time_s), self.author, datetime.now().astimezone(), **details)


def list_doubtful_beats(beats: Beats) -> Floats:
    """Return the times of the beats that a reviewer should see: close calls, and all that are not sinus.

    Inside an episode of another rhythm every beat would count, so there only the close calls do.
    """
    unusual = beats.labels != BeatLabel.SINUS
    for episode in beats.episodes:
        unusual[slice(*np.searchsorted(beats.times, [episode.start_s, episode.end_s]))] = False
    return beats.times[beats.doubtful | unusual]


def _peak_offset(three: Floats) -> float:
    """Return where a peak lies, in samples from the middle one of three, or 0 if that is no peak."""
    if len(three) < 3 or not three[0] <= three[1] > three[2]:
        return 0.0
    return float(vertex_offset(*three))
