"""What a reader is asked, what it gives back, and the question it raises when a file leaves one open."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Literal, NamedTuple, Self

from cardioreflex.errors import InputError
from cardioreflex.exam import Exam, Recording, Samples
from cardioreflex.formats.annotations import Annotation
from cardioreflex.i18n import Wording, msg, to_text


class Request(NamedTuple):
    """A file, with the user's answers to what it may leave open."""

    path: Path
    fs: float | None = None
    channel: str | None = None


@dataclass(frozen=True, eq=False)
class Imported:
    """The contents of a file.

    Attributes
    ----------
    recording
        The signals or the intervals, on a time axis that starts at 0.
    started_at
        The wall time of that 0, if the file gives it.
    offset_s
        What the file's own time axis reads at that 0.
    annotations
        The file's remarks, on the recording's axis.
    stored
        The whole exam, if this program exported the file.
    channels
        The names that `channel` could take.
    """

    recording: Recording
    started_at: datetime | None = None
    offset_s: float = 0.0
    annotations: tuple[Annotation, ...] = ()
    stored: Exam | None = None
    channels: tuple[str, ...] = ()
    patient_name: str = ""

    def noting(self, *notes: Wording) -> Self:
        """Return a copy whose recording carries these notes too."""
        added = (*self.recording.notes, *map(to_text, notes))
        return replace(self, recording=replace(self.recording, notes=added))


class Choice(NamedTuple):
    """A possible answer, with the first values of the channel that it stands for."""

    name: str
    preview: Samples


class AmbiguityError(InputError):
    """A file can be read in more than one way. `option` names the argument that settles it."""

    def __init__(
        self, message: Wording, option: Literal["fs", "channel"] = "fs", choices: tuple[Choice, ...] = ()
    ) -> None:
        super().__init__(message)
        self.option = option
        self.choices = choices


def damaged(kind: str) -> InputError:
    """Make the error for a header that cannot be understood."""
    return InputError(msg("its {kind} header is damaged or cut short", kind=kind))
