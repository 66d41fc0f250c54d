"""The draft conclusion: sentences generated from the graded indices."""

from cardioreflex.analysis.conclusion.draft import draft_conclusion
from cardioreflex.analysis.conclusion.facts import Facts

__all__ = ["Facts", "draft_conclusion"]
