"""A scale of grades and the cuts between them, in decimals so that an edge is exactly as typed."""

import math
import re
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from statistics import NormalDist
from typing import NamedTuple

from cardioreflex.analysis.index import USUAL_GRADES, Band, Grade
from cardioreflex.errors import InputError
from cardioreflex.i18n import Text, msg

_CONDITION = re.compile(r"\s*(<=|>=|≤|≥|<|>)\s*([-−]?\d{1,9}(?:[.,]\d{1,9})?)\s*")
_SIGNS = {"<=": "≤", ">=": "≥"}
# Where far below, below, above and far above begin.
_CENTILES = (0.5, 5, 95, 99.5)


class Cut(NamedTuple):
    """The edge between two grades. `goes_down` if a value right on it takes the lower one."""

    value: Decimal
    goes_down: bool

    def is_passed(self, value: Decimal) -> bool:
        return value > self.value if self.goes_down else value >= self.value


class Condition(NamedTuple):
    """One side of a cut, as a file writes it: `> 1.35`."""

    cut: Cut
    above: bool

    def holds(self, value: Decimal) -> bool:
        return self.cut.is_passed(value) == self.above

    @property
    def text(self) -> Text:
        sign = ("≥>" if self.above else "<≤")[self.cut.goes_down]
        return _localise(f"{sign} {self.cut.value:f}")


def parse_condition(text: object) -> Condition:
    """Read a sign and a number."""
    match = _CONDITION.fullmatch(text) if isinstance(text, str) else None
    if match is None:
        raise InputError(msg('it must be a sign and a number in quotes, such as ">= 1.21"'))
    sign = _SIGNS.get(match[1], match[1])
    value = Decimal(match[2].replace(",", ".").replace("−", "-"))
    return Condition(Cut(value, goes_down=sign in ">≤"), above=sign in ">≥")


@dataclass(frozen=True)
class Scale:
    """Grades in ascending order of the value, with one cut fewer."""

    grades: tuple[Grade, ...]
    cuts: tuple[Cut, ...]

    def __post_init__(self) -> None:
        if list(self.cuts) != sorted(set(self.cuts)):
            raise InputError(msg("its limits overlap or are out of order"))

    def grade(self, value: Decimal) -> Grade:
        return self.grades[sum(cut.is_passed(value) for cut in self.cuts)]

    @property
    def bands(self) -> tuple[Band, ...]:
        edges = [None, *(float(cut.value) for cut in self.cuts), None]
        return tuple(Band(grade, edges[n], edges[n + 1]) for n, grade in enumerate(self.grades))

    def describe(self, *wanted: Grade) -> Text | None:
        """Print the limits of the first of these grades that the scale has."""
        place = next((n for n, grade in enumerate(self.grades) if grade in wanted), None)
        if place is None:
            return None
        if place == 0:
            return Condition(self.cuts[0], above=False).text
        if place == len(self.cuts):
            return Condition(self.cuts[-1], above=True).text
        low, high = (cut.value for cut in self.cuts[place - 1 : place + 1])
        return _localise(f"{low:f}…{high:+f}" if low < 0 else f"{low:f}–{high:f}")


def scale_of_limits(normal: Condition, abnormal: Condition | None) -> Scale:
    """Make a scale with `borderline` between the two conditions, if anything lies between them."""
    if abnormal is None or abnormal == Condition(normal.cut, not normal.above):
        grades, cuts = [Grade.ABNORMAL, Grade.NORMAL], [normal.cut]
    elif abnormal.above == normal.above:
        raise InputError(msg("normal and abnormal must point opposite ways"))
    else:
        grades, cuts = [Grade.ABNORMAL, Grade.BORDERLINE, Grade.NORMAL], [abnormal.cut, normal.cut]
    step = 1 if normal.above else -1
    return Scale(tuple(grades[::step]), tuple(cuts[::step]))


def scale_of_spread(
    mean: float, spread: float, *, skewed: bool = False, never_far: tuple[int, int] | None = None
) -> Scale:
    """Make a scale of mean ± spread, far outside past twice the spread.

    Twice the spread of a `skewed` index reaches zero, so there the second step down is by the same factor as
    the first. No value within `never_far` is far outside.
    """
    centre, width = Decimal(str(mean)), Decimal(str(spread))
    far_low, low, high, far_high = (centre + steps * width for steps in (-2, -1, 1, 2))
    if skewed and low > 0:
        far_low = low**2 / centre
    if never_far is not None:
        far_low, far_high = min(far_low, Decimal(never_far[0])), max(far_high, Decimal(never_far[1]))
    return _range_scale([edge.normalize() for edge in (far_low, low, high, far_high)])


def scale_of_log_normal(mean: float, spread: float, decimals: int) -> Scale:
    """Make a scale from the centiles of the log-normal distribution with this mean and SD."""
    variance = math.log1p((spread / mean) ** 2)
    logs = NormalDist(math.log(mean) - variance / 2, math.sqrt(variance))
    return _range_scale([_round(math.exp(logs.inv_cdf(centile / 100)), decimals) for centile in _CENTILES])


def scale_on_curve(curve: tuple[float, float], ages: tuple[int, int], age_years: int) -> Scale:
    """Make the scale of a ratio whose lowest normal value has log(limit − 1) linear in age."""
    (first, last), (youngest, oldest) = curve, ages
    limit = 1 + (first - 1) * ((last - 1) / (first - 1)) ** ((age_years - youngest) / (oldest - youngest))
    return scale_of_limits(Condition(Cut(_round(limit, 2), goes_down=False), above=True), None)


def milder_scale(one: Scale, other: Scale) -> Scale | None:
    """Take each cut from the scale that has it farther from normal. None if the scales are unlike."""
    usual = [n for n, grade in enumerate(one.grades) if grade in USUAL_GRADES]
    if one.grades != other.grades or not usual:
        return None
    pairs = enumerate(zip(one.cuts, other.cuts, strict=True))
    return Scale(one.grades, tuple(min(pair) if n < usual[0] else max(pair) for n, pair in pairs))


def _range_scale(edges: list[Decimal]) -> Scale:
    grades = (Grade.FAR_BELOW, Grade.BELOW, Grade.WITHIN, Grade.ABOVE, Grade.FAR_ABOVE)
    return Scale(grades, tuple(Cut(edge, n >= 2) for n, edge in enumerate(edges)))


def _round(value: float, decimals: int) -> Decimal:
    return Decimal(f"{value:.12f}").quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)


def _localise(text: str) -> Text:
    text = text.replace("-", "−")
    return Text(text, text.replace(".", ","))
