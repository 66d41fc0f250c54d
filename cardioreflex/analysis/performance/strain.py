"""Finding a Valsalva strain: in the mouth pressure, the blood pressure, the QRS complexes and the rhythm."""

import numpy as np

from cardioreflex.analysis.breathing_pace import PaceSpectrum
from cardioreflex.analysis.evidence import Source
from cardioreflex.analysis.performance.signs import GRID_HZ, SURE, Grid, Sighting, Signs, find_tops, separate
from cardioreflex.analysis.qrs_shape import Series
from cardioreflex.ecg.arrays import find_runs
from cardioreflex.exam import Floats, SignalKind

# A strain counts from this pressure, held this long.
LEAST_MMHG = 30.0
LEAST_S = 10.0

MOUTH_MEAN_S = 0.25
# A dip this brief does not end a strain.
_LONGEST_DIP_S = 1.0
_LENGTHS_S = np.arange(5.0, 26.0)
_FLANK_S = 12.0
# The complexes step away from those on both sides by this many SDs. The floor is a share of their size.
_STEP_SDS = 2.2
_STEP_FLOOR = 0.025
# The step comes with the breath before the strain, whose quick beats are no part of the response.
_LAST_BREATH_S = 1.0
# The chest squeezes the aorta: mean pressure jumps at the strain and drops at release, with no reflex.
_SQUEEZE_MMHG = 8.0
_PULSE_MEAN_S = 2.0
# The full response: the rate climbs through the strain, and falls back after it.
_CLIMB_BPM = 8.0
_FALL_BPM = 12.0
_APART_S = 15.0
# Breathing that goes on is this regular, and this large against the rest before it.
_BREATHING_SHARE = 0.6
_BREATHING_SIZE = 0.7
_BREATHING_PER_MIN = (9.0, 30.0)


def find_strains(signs: Signs, planned_s: float) -> dict[Source, list[Sighting]]:
    """Return what each series shows, the strongest kind of evidence first."""
    blown = find_blows(signs.sensor(SignalKind.MOUTH_PRESSURE, MOUTH_MEAN_S))
    return {
        Source.MOUTH_PRESSURE: [one for one in blown if one.end_s and one.end_s - one.start_s >= LEAST_S],
        Source.BLOOD_PRESSURE: _in_pressure(Grid(signs.sensor(SignalKind.BLOOD_PRESSURE, _PULSE_MEAN_S))),
        Source.QRS: _in_shapes(Grid(signs.shapes)),
        Source.RHYTHM: _in_rhythm(Grid(signs.rate_bpm), planned_s),
    }


def find_blows(mouth_mmhg: Series) -> list[Sighting]:
    """Return each time that the mouth pressure was high enough."""
    blows: list[Sighting] = []
    for first, end in find_runs(np.rint(mouth_mmhg.values[:, 0]) >= LEAST_MMHG):
        start_s, end_s = float(mouth_mmhg.times_s[first]), float(mouth_mmhg.times_s[end - 1]) + MOUTH_MEAN_S
        if blows and start_s - (blows[-1].end_s or 0) <= _LONGEST_DIP_S:
            start_s = blows.pop().start_s
        blows.append(Sighting(2 * SURE, start_s, end_s))
    return blows


def goes_on_breathing(breathing: Series, start_s: float, end_s: float) -> bool:
    """Say whether the regular breaths of the rest run on through what is marked as a strain."""
    rest = PaceSpectrum.of(breathing.between(start_s - 30, start_s - 3))
    if rest is None or (wave := rest.best(*_BREATHING_PER_MIN)).share < _BREATHING_SHARE:
        return False
    inside = breathing.between(start_s + 1, end_s - 1)
    during = PaceSpectrum.of(Series(inside.times_s, inside.values @ wave.weights[:, None]))
    if during is None:
        return False
    same = during.best(wave.per_minute / 1.3, wave.per_minute * 1.3)
    return (
        same.share >= _BREATHING_SHARE
        and same.trace.values.std() >= _BREATHING_SIZE * wave.trace.values.std()
    )


def _in_shapes(grid: Grid) -> list[Sighting]:
    before = grid.moments(-_FLANK_S, 0)
    strengths = []
    for length_s in _LENGTHS_S:
        inside, after = grid.moments(0, length_s), grid.moments(length_s, length_s + _FLANK_S)
        there_and_back = np.sum((inside[0] - before[0]) * (inside[0] - after[0]), axis=1) > 0
        apart = np.minimum(separate(inside, before, _STEP_FLOOR), separate(inside, after, _STEP_FLOOR))
        # Half a slow breath makes a short step too.
        strengths.append(there_and_back * apart / _STEP_SDS * min(1, length_s / 15) ** 0.5)
    return [
        one._replace(start_s=one.start_s + _LAST_BREATH_S) for one in _best_lengths(grid, np.array(strengths))
    ]


def _in_pressure(grid: Grid) -> list[Sighting]:
    jump = grid.level(1, 3) - grid.level(-4, -1)
    drops = [grid.level(at - 3, at - 1) - grid.level(at + 0.5, at + 2.5) for at in _LENGTHS_S]
    strengths = np.minimum(jump, drops) / _SQUEEZE_MMHG * (_LENGTHS_S >= LEAST_S)[:, None]
    # Pressure swings for many reasons, so it can confirm a mark but never points to another.
    return [one._replace(strength=min(one.strength, SURE - 0.01)) for one in _best_lengths(grid, strengths)]


def _best_lengths(grid: Grid, strengths: Floats) -> list[Sighting]:
    """Turn strengths by length and start into sightings."""
    strengths = np.nan_to_num(strengths)
    return [
        Sighting(
            strengths[:, top].max(),
            grid.times_s[top],
            grid.times_s[top] + _LENGTHS_S[strengths[:, top].argmax()],
        )
        for top in find_tops(strengths.max(axis=0), _APART_S)
    ]


def _in_rhythm(grid: Grid, length_s: float) -> list[Sighting]:
    """Try each step as the top of the climb, which comes about 4 s after release."""
    high = grid.level(-5, 0)
    rest, early = grid.level(-length_s - 23, -length_s - 5), grid.level(-length_s - 2, -length_s + 3)
    fall = high - grid.level(4, 12)
    strengths = np.minimum((high - np.maximum(rest, early)) / _CLIMB_BPM, fall / _FALL_BPM)
    sightings = []
    for top in find_tops(strengths, _APART_S):
        near = slice(max(top - 6 * GRID_HZ, 0), top + 6 * GRID_HZ)
        steepest = int(np.argmax(np.nan_to_num(grid.level(-3, 0) - grid.level(0, 3))[near]))
        release_s = float(grid.times_s[near][steepest]) - 4
        sightings.append(Sighting(strengths[top], release_s - length_s, release_s))
    return sightings
