"""Finding the moment of standing up: in the blood pressure, the QRS complexes and the rhythm."""

import numpy as np

from cardioreflex.analysis.evidence import Source
from cardioreflex.analysis.performance.signs import GRID_HZ, SURE, Grid, Sighting, Signs, find_tops, separate
from cardioreflex.exam import Floats, SignalKind

# A rise in rate counts if it is this large, and this many times the SD of the rest before it.
_RISE_BPM = 6.0
_RISE_SDS = 2.5
# A lasting rise of this size, half a minute later, tells standing from a start or a sigh.
_SUSTAINED_BPM = 2.0
# Mean pressure dips by this much within seconds, even where no reflex follows.
_DIP_MMHG = 10.0
_DIP_SDS = 3.0
_PULSE_MEAN_S = 3.0
# The complexes of two postures differ by this many SDs. The floor is a share of the complex's size.
_POSTURE_SDS = 3.0
_POSTURE_FLOOR = 0.02
_APART_S = 20.0
# The rate swings for this long around a stand, and only the largest rise is the stand itself.
_RISES_APART_S = 45.0


def find_stands(signs: Signs) -> dict[Source, list[Sighting]]:
    """Return what each series shows, the strongest kind of evidence first."""
    return {
        Source.BLOOD_PRESSURE: _in_pressure(Grid(signs.sensor(SignalKind.BLOOD_PRESSURE, _PULSE_MEAN_S))),
        Source.QRS: _in_shapes(Grid(signs.shapes)),
        Source.RHYTHM: _in_rhythm(Grid(signs.rate_bpm)),
    }


def _in_pressure(grid: Grid) -> list[Sighting]:
    before, covariance = grid.moments(-20, 0)
    needed = np.maximum(_DIP_MMHG, _DIP_SDS * np.sqrt(np.abs(covariance[:, 0, 0])))
    strengths = (before[:, 0] - grid.level(7, 13)) / needed
    # Pressure dips for many reasons, so it can confirm a mark but never points to another.
    return [
        Sighting(min(strengths[top], SURE - 0.01), grid.times_s[top])
        for top in find_tops(strengths, _APART_S)
    ]


def _in_shapes(grid: Grid) -> list[Sighting]:
    # The seconds of the movement itself belong to neither posture.
    before = grid.moments(-25, 0)
    lasting = np.fmin(*(separate(before, grid.moments(at, at + 25), _POSTURE_FLOOR) for at in (5, 30)))
    strengths = np.where(np.isnan(grid.level(5, 30)), np.nan, lasting / _POSTURE_SDS)
    sightings = []
    for top in find_tops(strengths, _APART_S):
        change = grid.mean(5, 30)[top] - before[0][top]
        share = (grid.mean(-1, 1) - before[0][top]) @ change / (change @ change)
        sightings.append(Sighting(strengths[top], _onset_s(grid, share, top, 1.0)))
    return sightings


def _in_rhythm(grid: Grid) -> list[Sighting]:
    before, covariance = grid.moments(-25, 0)
    spread = np.sqrt(np.abs(covariance[:, 0, 0]))
    rise = grid.level(3, 14) - before[:, 0]
    sustained = grid.level(25, 60) - before[:, 0]
    sudden = rise / np.maximum(_RISE_BPM, _RISE_SDS * np.minimum(spread, _RISE_BPM * 2 / 3))
    strengths = np.minimum(sudden, np.maximum(sustained / _SUSTAINED_BPM, np.minimum(sudden / 2, 1.0)))
    smooth, size_bpm = grid.level(-1, 1), rise + np.fmin(sustained, rise)
    return [
        Sighting(strengths[top], _onset_s(grid, (smooth - before[top, 0]) / rise[top], top, 0.5))
        for top in find_tops(np.where(strengths >= 0.5, size_bpm, 0), _RISES_APART_S)
    ]


def _onset_s(grid: Grid, share: Floats, near: int, lead_s: float) -> float:
    """Return the moment `lead_s` before a change last stands under 40 % on its way to its full size."""
    ahead = np.nan_to_num(share[near : near + 14 * GRID_HZ])
    full = near + int(np.argmax(ahead >= min(1, ahead.max())))
    low = np.flatnonzero(share[:full] < 0.4)
    return float(grid.times_s[low[-1]] - lead_s if len(low) else grid.times_s[near])
