"""The raw data of an exam: its signals, or an RR series."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Self

from cardioreflex.exam.signals import Channel, Floats, Samples, Signal, SignalKind
from cardioreflex.i18n import Message, Text, msg


class Origin(StrEnum):
    """Where a signal came from."""

    DEVICE = "device"
    FILE = "file"
    COMPANION = "companion"
    SIMULATED = "simulated"
    REPLAY = "replay"


# Goes wherever the findings go, so that nobody takes them for a real patient's.
ORIGIN_WARNINGS: dict[Origin, Message] = {
    Origin.SIMULATED: msg("Simulated patient: not a real exam"),
    Origin.REPLAY: msg("Replay of a recording: not a live exam"),
}


@dataclass(frozen=True, eq=False)
class RRSeries:
    """Intervals without an ECG. Where an interval does not start at the end of the last, beats are lost.

    `label` names the column of the file that held them.
    """

    end_s: Floats
    rr_ms: Floats
    label: str = ""


@dataclass(frozen=True, eq=False)
class Recording:
    """Signals or an RR series, on one time axis that starts at 0.

    Attributes
    ----------
    analysed
        The position in `signals` of the ECG lead on which beats are detected. A reviewer may choose
        another; `Exam.edited_recording` has that choice.
    source
        The name of the device or file.
    notes
        What its reader or driver had to say, such as the unit it took or the values it found missing.
    """

    signals: tuple[Signal, ...] = ()
    analysed: int = 0
    rr: RRSeries | None = None
    origin: Origin = Origin.FILE
    source: str = ""
    notes: tuple[Text, ...] = ()

    @classmethod
    def of_lead(cls, samples: Samples, fs: float, calibrated: bool = False) -> Self:
        """Make a recording of one unnamed ECG lead."""
        return cls((Channel.lead("", calibrated).with_samples(samples, fs),))

    @property
    def leads(self) -> tuple[int, ...]:
        """The positions of the ECG leads in `signals`."""
        return tuple(position for position, signal in enumerate(self.signals) if signal.channel.is_lead)

    @property
    def lead(self) -> Signal | None:
        """The analysed lead, or None if there is no ECG."""
        return self.signals[self.analysed] if self.analysed in self.leads else None

    @property
    def channel_label(self) -> str:
        """The label of what gives the beats: the analysed lead or the RR series."""
        return beats_from.label if (beats_from := self.lead or self.rr) else ""

    @property
    def duration_s(self) -> float:
        if (lead := self.lead) is not None:
            return lead.duration_s
        return float(self.rr.end_s[-1]) if self.rr is not None and len(self.rr.end_s) else 0.0

    def find(self, kind: SignalKind) -> Signal | None:
        """Return the first signal of a kind. Readers and drivers put the best one first."""
        return next((signal for signal in self.signals if signal.kind is kind), None)
