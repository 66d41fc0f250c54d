"""The interface of a source of samples."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from cardioreflex.exam import Channel, Origin, RRSeries, Samples
from cardioreflex.i18n import Wording
from cardioreflex.protocols import Phase


@dataclass(frozen=True)
class SourceInfo:
    """What an opened source delivers. With no `channels` it has no signal, and `fs` only drives the clock.

    `lead` is the position of the lead that the user named; without it the signal check chooses one.
    """

    name: str
    fs: float
    channels: tuple[Channel, ...]
    origin: Origin
    lead: int | None = None


@dataclass(frozen=True, eq=False)
class Chunk:
    """The samples since the last read, which may be none.

    Attributes
    ----------
    samples
        Samples × channels, each in its channel's unit. Lost samples are NaN, also while the device is
        unplugged, so the count of samples is always the time.
    rr
        New intervals from a strap that sends no ECG, on the sample clock.
    problem
        Why the device is not delivering, for as long as that lasts.
    delay_s
        How long ago the last sample was taken from the patient.
    measured_fs
        The rate by the host's clock, when it is steadily 1 to 10 % off: the rate to store with the exam.
    ended
        No more samples will come: a replayed file is over, or the port cannot come back.
    notes
        What the driver has newly found out, to show and to keep with the recording.
    electrode_off
        The device itself says that an electrode is off; such samples are NaN.
    """

    samples: Samples
    rr: RRSeries | None = None
    problem: Wording | None = None
    delay_s: float = 0.0
    measured_fs: float | None = None
    ended: bool = False
    notes: tuple[Wording, ...] = ()
    electrode_off: bool = False


class Source(ABC):
    """A device, a replayed file or the simulated patient."""

    @abstractmethod
    def open(self) -> SourceInfo:
        """Start the stream. This may take seconds, and raises `DeviceError` with what to do."""

    @abstractmethod
    def read(self, max_samples: int | None = None) -> Chunk:
        """Return what has come in, waiting a few hundredths of a second at most for it.

        It gives no more than `max_samples`, so that it hears of a phase change on the very sample.
        """

    @abstractmethod
    def close(self) -> None:
        """Stop the stream and release the device."""

    def follow(self, phase: Phase | None) -> None:  # noqa: B027
        """Hear that a phase starts with the next sample, or None between phases. Devices ignore it."""

    def read_cuff(self) -> tuple[int, int] | None:
        """Return a blood pressure, if this source can take one."""
        return None
