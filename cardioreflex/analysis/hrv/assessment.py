"""Overall assessments: the rhythmogram's class, PARS and stationarity.

The cut-offs are this project's own. They apply to each figure as it is printed.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from cardioreflex.analysis.hrv.results import STRAIN_NAMES, Criterion, Light, Pars, Strain
from cardioreflex.analysis.hrv.series import NNSeries
from cardioreflex.analysis.index import TOO_FEW, Index, withhold
from cardioreflex.i18n import Message, msg

RIGID_SDNN_MS = 15

_CLASS_NAMES = {
    1: msg("breathing waves lead"),
    2: msg("slow waves lead"),
    3: msg("very slow waves lead"),
    4: msg("rigid rhythm"),
}


class _Scale(NamedTuple):
    key: str
    name: Message
    score: Callable[[float], int]


# Each comparison that holds moves the score by one.
_SCALES = (
    _Scale("hr", msg("Net effect of regulation"), lambda x: (x >= 90) + (x >= 80) - (x < 60) - (x <= 50)),
    _Scale("sdnn", msg("Automaticity"), lambda x: (x <= 20) + (x < 40) - (x > 80) - (x >= 100)),
    _Scale(
        "stress_index", msg("Autonomic balance"), lambda x: (x >= 500) + (x >= 200) - (x <= 50) - (x <= 25)
    ),
    _Scale("lf_pct", msg("Vasomotor centre"), lambda x: (x >= 55) + (x >= 40) - (x < 20) - (x < 11)),
    _Scale("vlf_pct", msg("Subcortical centres"), lambda x: (x >= 60) + (x >= 45) - (x < 25) - (x < 16)),
)
_STATES = (
    (2, Strain.OPTIMAL),
    (4, Strain.MODERATE),
    (6, Strain.MARKED),
    (8, Strain.OVERSTRAIN),
    (10, Strain.EXHAUSTION),
)
_LIGHTS = ((3, Light.GREEN), (7, Light.YELLOW), (10, Light.RED))

_FEWEST_PER_THIRD = 20
_MOST_DRIFT = 0.07
_MOST_SD_RATIO = 2.5


def classify_rhythmogram(indices: Mapping[str, Index]) -> Index:
    """Return the class after Berezny. It needs all three bands, unless the rhythm is rigid."""
    sdnn, vlf_pct, lf, hf = (indices[key].printed for key in ("sdnn", "vlf_pct", "lf", "hf"))
    if sdnn is not None and sdnn < RIGID_SDNN_MS and hf is not None:
        number = 4
    elif vlf_pct is None or lf is None or hf is None:
        return withhold("rhythmogram_class", indices["vlf_pct"].reason or TOO_FEW)
    else:
        number = 3 if vlf_pct >= 70 else 1 if hf >= lf else 2
    return Index("rhythmogram_class", number, remarks=(_CLASS_NAMES[number],))


def score_pars(indices: Mapping[str, Index]) -> tuple[Index, Pars | None]:
    """Return PARS and its parts. A sum of fewer than five criteria would look too good, so none is given."""
    criteria = []
    for key, name, score in _SCALES:
        if (value := indices[key].printed) is None:
            return withhold("pars", indices[key].reason or TOO_FEW), None
        criteria.append(Criterion(name, indices[key], score(value)))
    total = sum(abs(criterion.score) for criterion in criteria)
    state = next(state for highest, state in _STATES if total <= highest)
    light = next(light for highest, light in _LIGHTS if total <= highest)
    return Index("pars", total, remarks=(STRAIN_NAMES[state],)), Pars(total, tuple(criteria), state, light)


def check_stationarity(series: NNSeries) -> tuple[bool | None, Message | None]:
    """Compare the thirds of a series; return whether it is stationary, and if not, a caution."""
    if len(series) < 3 * _FEWEST_PER_THIRD:
        return None, None
    thirds = np.array_split(series.rr_ms, 3)
    means_ms = np.array([third.mean() for third in thirds])
    spreads_ms = np.array([third.std(ddof=1) for third in thirds])
    if np.ptp(means_ms) > max(_MOST_DRIFT * means_ms.mean(), spreads_ms.min()):
        return False, msg(
            "The phase is not stationary: the rate of its thirds ranges from {low:.0f} to {high:.0f} bpm, "
            "which raises SDNN and VLF.",
            low=60_000 / means_ms.max(),
            high=60_000 / means_ms.min(),
        )
    # Under a few ms the spread is mostly the rounding of beat times.
    if spreads_ms.max() > _MOST_SD_RATIO * max(spreads_ms.min(), 4):
        return False, msg(
            "The phase is not stationary: the SDNN of its thirds ranges from {low:.0f} to {high:.0f} ms.",
            low=spreads_ms.min(),
            high=spreads_ms.max(),
        )
    return True, None
