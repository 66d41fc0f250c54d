"""A ratio's lower limit by age, fitted to healthy people after Ziegler et al., Diabet Med 1992;9:166.

log(ratio − 1) is regressed on age, and the limit lies 2 SD of the residuals below the line: the 2.3rd
centile. The confidence band is Working and Hotelling's, with the error of the SD added to that of the line.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import fdtri

from cardioreflex.errors import InputError
from cardioreflex.exam import Floats
from cardioreflex.i18n import msg

LIMIT_SDS = 2.0
CONFIDENCE = 0.95
# With 40 people the band already reaches 0.7 SD to each side: from the 0.3rd centile to the 10th.
FEWEST_PEOPLE = 40


@dataclass(frozen=True, eq=False)
class AgeFit:
    """The people's ages and ratios, and the line and residual SD of log(ratio − 1)."""

    ages: Floats
    ratios: Floats
    intercept: float
    slope: float
    sd: float

    @property
    def age_range(self) -> tuple[int, int]:
        return int(self.ages.min()), int(self.ages.max())

    @property
    def residual_sds(self) -> Floats:
        """How far each person lies from the line."""
        return (np.log(self.ratios - 1) - self.intercept - self.slope * self.ages) / self.sd

    def median(self, ages: ArrayLike) -> Floats:
        return self._ratio(ages, 0.0)

    def limit(self, ages: ArrayLike) -> Floats:
        return self._ratio(ages, -LIMIT_SDS)

    def band(self, ages: ArrayLike) -> tuple[Floats, Floats]:
        """Return the edges that hold the true limit at all ages at once, with `CONFIDENCE`."""
        count, freedom = len(self.ages), len(self.ages) - 2
        leverage = (1 + (np.asarray(ages) - self.ages.mean()) ** 2 / self.ages.var()) / count
        variance = leverage + LIMIT_SDS**2 / (2 * freedom)
        reach_sds = np.sqrt(2 * fdtri(2, freedom, CONFIDENCE) * variance)
        return self._ratio(ages, -LIMIT_SDS - reach_sds), self._ratio(ages, -LIMIT_SDS + reach_sds)

    def _ratio(self, ages: ArrayLike, sds: Floats | float) -> Floats:
        return 1 + np.exp(self.intercept + self.slope * np.asarray(ages, dtype=float) + sds * self.sd)


def fit_by_age(ages: ArrayLike, ratios: ArrayLike) -> AgeFit:
    """Fit ratios above 1, one for each person, to their completed years; or say why they give no limit."""
    years, values = np.asarray(ages, dtype=float), np.asarray(ratios, dtype=float)
    if len(years) < FEWEST_PEOPLE:
        raise InputError(
            msg(
                "too few people, {count} of the {needed} needed; a limit from so few would be mostly chance",
                count=len(years),
                needed=FEWEST_PEOPLE,
            )
        )
    if np.ptp(years) == 0:
        raise InputError(msg("all the people are of one age"))
    logs = np.log(values - 1)
    slope, intercept = np.polyfit(years, logs, 1)
    sd = float(np.std(logs - intercept - slope * years, ddof=2))
    if np.isclose(sd, 0):
        raise InputError(msg("the values do not vary between people"))
    return AgeFit(years, values, float(intercept), float(slope), sd)
