"""T-wave alternans by the spectral method: power at one cycle in two beats, against the power beside it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import convolve1d

from cardioreflex.analysis.hrv.signal_averaging import STEP_MS
from cardioreflex.exam import Flags, Floats

FEWEST_BEATS = 32
_RUN_BEATS = 128
_LEAST_USABLE = 0.8
_NOISE_BAND = (0.33, 0.485)
# The largest of many points of ST-T is taken, against a noise that is itself only an estimate.
_FLOOR_SIGMAS = 3.5


class Alternation(NamedTuple):
    """At each point of the beat: (mean even beat - mean odd beat)², and what noise alone adds to that."""

    power_uv2: Floats
    noise_uv2: Floats


def find_runs(usable: Flags, unbroken: Flags) -> list[slice]:
    """Cut the beats into runs of at most 128. Unknown beats end a run, as odd and even are then lost."""
    runs = []
    for part in np.split(np.arange(len(usable)), np.flatnonzero(~unbroken)):
        if len(part) >= FEWEST_BEATS:
            runs += [slice(run[0], run[-1] + 1) for run in np.array_split(part, -(-len(part) // _RUN_BEATS))]
    return [run for run in runs if usable[run].mean() >= _LEAST_USABLE]


def measure_alternation(rows_mv: Floats, usable: Flags, tp: Flags) -> Alternation:
    """Measure one run. A beat that cannot be used keeps its place, so that odd and even stay apart."""
    # Two 20 ms means in turn remove mains hum and most muscle noise, and leave the T wave.
    box = np.full(20 // STEP_MS, STEP_MS / 20)
    rows_uv = 1000 * convolve1d(rows_mv[usable], np.convolve(box, box), mode="constant")
    number = np.flatnonzero(usable)
    # Slow changes of the T wave would leak into the fastest frequency.
    slow = np.polynomial.legendre.legvander(2 * number / len(usable) - 1, 3)
    nuisance = np.column_stack([slow, *_wander(rows_mv, usable, tp)])
    # Alternation is fitted along with the rest and kept, so that the rest takes none of it.
    fitted = np.linalg.lstsq(np.column_stack([nuisance, (-1.0) ** number]), rows_uv)[0]
    rows_uv -= nuisance @ fitted[:-1]
    cycles = np.append(np.linspace(*_NOISE_BAND, 32), 0.5)
    power = np.abs(np.exp(2j * np.pi * np.outer(cycles, number)) @ rows_uv * 2 / len(number)) ** 2
    return Alternation(power[-1], power[:-1].mean(axis=0))


def _wander(rows_mv: Floats, usable: Flags, tp: Flags) -> tuple[Floats, ...]:
    """Return the level of TP before and after each usable beat, which shows how the baseline bent."""
    if not tp.any():
        return ()
    levels_mv = rows_mv[:, tp].mean(axis=1)
    levels_mv = (levels_mv - levels_mv[usable].mean()) * usable
    return levels_mv[usable], np.append(levels_mv[1:], 0)[usable]


def combine_runs(runs: Sequence[Alternation], st_t: Flags, tp: Flags) -> tuple[float, float]:
    """Return alternans and its noise floor in µV. Runs add in power, since their phases may differ."""
    power_uv2, noise_uv2 = np.mean(runs, axis=0)
    alternans_uv2 = max(float((power_uv2 - noise_uv2)[st_t].max()), 0)
    excess = _chi_square_limit(len(runs), _FLOOR_SIGMAS) / len(runs) - 1
    return alternans_uv2**0.5, float(excess * noise_uv2[st_t | tp].max()) ** 0.5


def _chi_square_limit(freedom: int, sigmas: float) -> float:
    """Return the χ² that is as rare as so many standard deviations, by Wilson and Hilferty's formula.

    scipy's exact `chdtri` lowers the noise floor by up to 3 %, so using it needs a new `METHOD_VERSION`.
    """
    spread = 2 / (9 * freedom)
    return freedom * (1 - spread + sigmas * spread**0.5) ** 3
