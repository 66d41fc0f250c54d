"""Faults that can be injected into a simulated exam, and their schedule."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from cardioreflex.exam import Flags, Floats
from cardioreflex.protocols import Phase


class FaultKind(StrEnum):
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
class SimulatedFault:
    """One fault.

    Attributes
    ----------
    at_s
        When it starts: from the first sample, or from the start of the phase that `during` names.
    during
        A phase's id or activity.
    once
        Whether a repeat of that phase is spared.
    """

    kind: FaultKind
    at_s: float = 0.0
    duration_s: float = math.inf
    during: str | None = None
    once: bool = False


class FaultSchedule:
    """Puts faults on the sample clock as their phases come."""

    def __init__(self, faults: Iterable[SimulatedFault]) -> None:
        self._waiting = list(faults)
        self._timed = [fault for fault in self._waiting if fault.during is None]

    def start_phase(self, phase: Phase, start_s: float) -> None:
        for fault in [each for each in self._waiting if each.during in (phase.id, phase.activity)]:
            self._timed.append(replace(fault, at_s=start_s + fault.at_s))
            if fault.once:
                self._waiting.remove(fault)

    def take(self, kind: FaultKind, time_s: float) -> bool:
        """Use up a fault of this kind whose time has come, if there is one."""
        for fault in self._timed:
            if fault.kind == kind and fault.at_s <= time_s:
                self._timed.remove(fault)
                return True
        return False

    def covers(self, kind: FaultKind, times_s: Floats) -> Flags:
        """Tell for each time whether a fault of this kind is going on."""
        covered = np.zeros(len(times_s), dtype=bool)
        for fault in self._timed:
            if fault.kind == kind:
                covered |= (times_s >= fault.at_s) & (times_s < fault.at_s + fault.duration_s)
        return covered
