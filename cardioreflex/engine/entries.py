"""The pieces from which an exam grows. Each is one record of the journal."""

from dataclasses import dataclass
from datetime import datetime

from cardioreflex.exam import BloodPressure, Checklist, Mark, Origin, Patient, RRSeries, Samples
from cardioreflex.i18n import Text
from cardioreflex.protocols import Protocol


@dataclass(frozen=True)
class Header:
    """What is known before the first sample. `fs` is the rate that the source declares."""

    exam_id: str
    patient: Patient
    protocol: Protocol
    checklist: Checklist
    operator: str
    started_at: datetime
    source: str
    fs: float
    channels: tuple[str, ...]
    calibrated: bool
    origin: Origin
    has_respiration: bool

    @property
    def age_years(self) -> int | None:
        return self.patient.age_on(self.started_at.date())

    @property
    def has_beats(self) -> bool:
        """Whether the heart is heard at all, as an ECG or as intervals."""
        return self.origin is not Origin.COMPANION


@dataclass(frozen=True, eq=False)
class Block:
    """Samples × channels from sample `first` on: every channel until one is settled on, then that one."""

    first: int
    ecg: Samples
    respiration: Samples | None = None


@dataclass(frozen=True)
class ChannelSettings:
    """The channel in use and the true sampling rate. The last one holds for the whole recording."""

    channel: int
    fs: float


@dataclass(frozen=True)
class Remark:
    """Something to say about the recording as a whole."""

    text: Text


@dataclass(frozen=True)
class End:
    """The exam was finished or stopped in good order."""


Entry = Block | RRSeries | Mark | BloodPressure | ChannelSettings | Remark | End
