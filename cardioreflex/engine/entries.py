"""The entries from which an exam grows. Each is one record of the journal."""

from dataclasses import dataclass

from cardioreflex.exam import BloodPressure, Channel, Exam, Mark, Origin, RRSeries, Samples
from cardioreflex.i18n import Text


@dataclass(frozen=True)
class Header:
    """The exam before its first sample, so with empty signals, and the rate that the source declares."""

    exam: Exam
    fs: float

    @property
    def channels(self) -> tuple[Channel, ...]:
        return tuple(signal.channel for signal in self.exam.recording.signals)

    @property
    def has_lead(self) -> bool:
        return self.exam.recording.lead is not None

    @property
    def has_beats(self) -> bool:
        """Whether the source gives heartbeats at all, as an ECG or as intervals."""
        return self.exam.recording.origin is not Origin.COMPANION


@dataclass(frozen=True, eq=False)
class Block:
    """Samples × channels from sample `first` on. One with no columns only moves the clock."""

    first: int
    samples: Samples


@dataclass(frozen=True)
class ChannelSettings:
    """The position of the analysed lead, and the true sampling rate. The last holds for the whole exam."""

    lead: int
    fs: float


@dataclass(frozen=True)
class Remark:
    """Something to say about the recording as a whole."""

    text: Text


@dataclass(frozen=True)
class End:
    """The exam was finished or stopped in good order."""


Entry = Block | RRSeries | Mark | BloodPressure | ChannelSettings | Remark | End
