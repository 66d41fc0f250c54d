"""Layout densities. A report uses the first one that keeps it within its pages."""

from collections.abc import Sequence
from typing import NamedTuple

from cardioreflex.reports.page.boxes import Box, together


class Density(NamedTuple):
    """Sizes and counts that give way when pages run short. No reflex index or its caution ever does."""

    plot_mm: float
    most_visits: int
    most_repeats: int  # of alarms, and of edits, listed one by one
    trends: bool = False
    whole_sections: bool = False
    secondary_charts: bool = False
    terse: bool = False  # narrow tables, and the formulas of graded indices only
    every_attempt: bool = True  # has its variability printed
    breathing_charts: bool = True

    def keep(self, boxes: Sequence[Box]) -> list[Box]:
        """Keep a section on one page, where pages can be spared for that."""
        return together(boxes) if self.whole_sections else list(boxes)


DENSITIES = (
    Density(26, 12, 60, secondary_charts=True, whole_sections=True, trends=True),
    Density(22, 8, 24, secondary_charts=True, whole_sections=True),
    Density(19, 8, 24, secondary_charts=True),
    Density(19, 6, 12),
    Density(18, 6, 12, terse=True),
    Density(16, 4, 6, terse=True),
    Density(17, 4, 6, terse=True, every_attempt=False),
    Density(15, 3, 4, terse=True, every_attempt=False, breathing_charts=False),
)
