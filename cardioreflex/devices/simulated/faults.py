"""The everyday troubles that can befall a simulated exam."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from cardioreflex.exam import Flags, Floats
from cardioreflex.protocols import Phase


class MishapKind(StrEnum):
    """What goes wrong. The first three happen once, to the next beat; the others last."""

    VENTRICULAR = "ventricular"
    ATRIAL = "atrial"
    PAUSE = "pause"
    FIBRILLATION = "fibrillation"
    TREMOR = "tremor"
    ELECTRODE_OFF = "electrode_off"
    LOST = "lost"
    INVERTED = "inverted"
    HUM = "hum"


@dataclass(frozen=True)
class Mishap:
    """One trouble.

    Attributes
    ----------
    at_s
        When it starts: from the first sample, or from the start of the phase that `during` names.
    during
        A phase's id or activity.
    once
        Whether a repeat of that phase is spared.
    """

    kind: MishapKind
    at_s: float = 0.0
    duration_s: float = math.inf
    during: str | None = None
    once: bool = False


class Schedule:
    """Puts mishaps on the sample clock as their phases come."""

    def __init__(self, mishaps: Iterable[Mishap]) -> None:
        self._waiting = list(mishaps)
        self._timed = [mishap for mishap in self._waiting if mishap.during is None]

    def start_phase(self, phase: Phase, start_s: float) -> None:
        for mishap in [each for each in self._waiting if each.during in (phase.id, phase.activity)]:
            self._timed.append(replace(mishap, at_s=start_s + mishap.at_s))
            if mishap.once:
                self._waiting.remove(mishap)

    def take(self, kind: MishapKind, time_s: float) -> bool:
        """Use up a mishap of this kind whose time has come, if there is one."""
        for mishap in self._timed:
            if mishap.kind == kind and mishap.at_s <= time_s:
                self._timed.remove(mishap)
                return True
        return False

    def covers(self, kind: MishapKind, times_s: Floats) -> Flags:
        """Tell for each time whether a mishap of this kind is going on."""
        covered = np.zeros(len(times_s), dtype=bool)
        for mishap in self._timed:
            if mishap.kind == kind:
                covered |= (times_s >= mishap.at_s) & (times_s < mishap.at_s + mishap.duration_s)
        return covered
