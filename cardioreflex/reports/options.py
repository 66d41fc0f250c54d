"""Report options: what is printed beside the findings, and on what paper."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from cardioreflex.i18n import Language

if TYPE_CHECKING:
    from cardioreflex.analysis.follow_up import FollowUp
    from cardioreflex.settings import Settings

Paper = Literal["a4", "letter"]


@dataclass(frozen=True)
class ReportOptions:
    """How to print a report.

    Attributes
    ----------
    lang
        The report's language; None takes the current one.
    one_page
        Print the summary page alone.
    logo
        A picture file. One that cannot be read is left out.
    conclusion
        The physician's text; None prints the program's draft.
    signed_at, version
        When `physician` signed, and which version that is. Without `signed_at` every page says "draft".
    follow_up
        The patient's exams, this one included.
    """

    lang: Language | None = None
    paper: Paper = "a4"
    one_page: bool = False
    clinic: str = ""
    logo: Path | None = None
    conclusion: str | None = None
    physician: str = ""
    signed_at: datetime | None = None
    version: int = 1
    follow_up: FollowUp | None = None

    @classmethod
    def from_settings(cls, settings: Settings) -> ReportOptions:
        """Take the clinic, logo and paper from the settings. The language stays the current one."""
        logo = Path(settings.logo) if settings.logo else None
        return cls(paper=settings.paper, clinic=settings.clinic, logo=logo)
