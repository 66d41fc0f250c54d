"""The stage of neuropathy, whether the program computed it or a physician set it."""

from dataclasses import dataclass
from enum import StrEnum

from cardioreflex.i18n import Message, Wording, msg


class Stage(StrEnum):
    """The stage of cardiovascular autonomic neuropathy."""

    INCOMPLETE = "incomplete"
    NONE = "none"
    EARLY = "early"
    DEFINITE = "definite"
    SEVERE = "severe"


STAGE_NAMES: dict[Stage, Message] = {
    Stage.INCOMPLETE: msg("not established"),
    Stage.NONE: msg("no signs of neuropathy"),
    Stage.EARLY: msg("early (possible)"),
    Stage.DEFINITE: msg("definite"),
    Stage.SEVERE: msg("severe"),
}


@dataclass(frozen=True)
class Assessment:
    """A stage as it is reported.

    It is `at_least` that if a test is missing, and `provisional` if it rests on a doubtful result.
    """

    stage: Stage
    at_least: bool = False
    provisional: bool = False
    by_physician: bool = False

    @property
    def name(self) -> Wording:
        return self.qualify(STAGE_NAMES[self.stage])

    def qualify(self, words: Wording) -> Wording:
        """Add "at least" and "provisional" to the stage's words, where they apply."""
        words = msg("at least {stage}", stage=words) if self.at_least else words
        return msg("{stage} (provisional)", stage=words) if self.provisional else words
