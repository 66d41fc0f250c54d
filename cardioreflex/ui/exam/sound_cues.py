"""Sound cues for changes in the exam's state, so that a supine patient needs no screen."""

import math

from cardioreflex.engine.alarms import AlarmKind
from cardioreflex.engine.states import State
from cardioreflex.engine.status import Status
from cardioreflex.ui.exam.sound import Sound

_ALARM_EVERY_S = 3
_SILENCE_S = 120
_CUE_SOUNDS = {"rise": Sound.BREATHE_IN, "fall": Sound.BREATHE_OUT, "still": Sound.TICK}


class SoundCues:
    """Follows the statuses of one exam. `now_s` is any steady clock of real time."""

    def __init__(self) -> None:
        self._last: Status | None = None
        self._alarm_due_s = -math.inf
        self._sounded: set[AlarmKind] = set()

    def silence(self, now_s: float) -> None:
        """Quieten the alarms that are on, for two minutes. A new one still sounds."""
        self._alarm_due_s = now_s + _SILENCE_S

    def follow(self, status: Status, now_s: float) -> Sound | None:
        """Return the sound that is due."""
        last, self._last = self._last, status
        kinds = {alarm.kind for alarm in status.alarms}
        is_new, self._sounded = bool(kinds - self._sounded), kinds
        if is_new or (kinds and now_s >= self._alarm_due_s):
            self._alarm_due_s = now_s + _ALARM_EVERY_S
            return Sound.ALARM
        return None if last is None else _sound_of_change(last, status)


def _sound_of_change(last: Status, status: Status) -> Sound | None:
    if status.state is State.HALTED and status.turn != last.turn:
        return Sound.ALARM
    if status.cue is not None and (last.cue is None or status.cue[0] is not last.cue[0]):
        return _CUE_SOUNDS[status.cue[0].motion]
    if status.turn != last.turn:
        if last.state is State.PHASE:
            manoeuvre = last.phase is not None and last.phase.manoeuvre
            return Sound.RELAX if manoeuvre else None if status.state is State.PHASE else Sound.CALL
        if last.state is State.COUNTDOWN and status.state is State.PHASE:
            return Sound.START
    if status.state is State.COUNTDOWN and math.ceil(status.remaining_s or 0) != math.ceil(
        last.remaining_s or 0
    ):
        return Sound.TICK
    return Sound.CALL if status.prompt is not None and status.prompt != last.prompt else None
