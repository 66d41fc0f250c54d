"""QRS candidates of any shape: the peaks of the QRS-band envelope, measured against their surroundings."""

from dataclasses import dataclass

import numpy as np

from cardioreflex.ecg.arrays import (
    Numbers,
    Positions,
    find_peaks,
    neighbourhoods,
    row_quantile,
    running_max,
    running_quantile,
)
from cardioreflex.ecg.bands import ENVELOPE_STEP, Bands
from cardioreflex.exam import Flags

# In envelope samples, which are 16 ms apart.
_PEAK_REACH = 9  # a complex gives one peak
_WAVES_REACH = 24  # a P or T wave lies this near its QRS
_FLOOR_STEP = 8  # the background changes slowly, so it is measured this seldom
_FLOOR_SPAN = 48  # long enough to hold some baseline
_BEAT_BLOCK = 128  # holds a beat at any rate

_ROUNDING = 1e-5  # of the whole signal: below it there is only the rounding of the filters
_FLOOR_QUANTILE = 0.3  # of the envelope: the baseline between waves
_LEAST_BACKGROUND = 0.01  # of the peak: keeps the contrast finite on a flat baseline
_BLOCKS_REACH = 12  # blocks on each side: outlasts a pause

# A clear candidate, from which templates are learnt.
_TALL_DOMINANCE = 0.6  # lower is a P or T wave
_TALL_HEIGHT = 0.25  # of the typical top of a block
_CLEAR_CONTRAST = 4.0  # times the background
# With fewer clear ones than both of these, the signal is noisy and the best of the tall ones must do.
_FEWEST_CLEAR_SHARE = 0.15
_FEWEST_CLEAR = 8
_BEST_CONTRAST_QUANTILE = 0.6
# The height of the beats nearby is taken below the median, since ectopic beats are often taller.
_LEVEL_REACH = 6  # beats on each side
_LEVEL_QUANTILE = 0.35


@dataclass(frozen=True, eq=False)
class Candidates:
    """The peaks of the envelope.

    Attributes
    ----------
    at
        Positions in the wave.
    height
        As a share of the height of the beats nearby.
    contrast
        How many times higher than the background on its noisier side.
    dominance
        As a share of the highest peak within 0.4 s. It is low for P and T waves.
    clear
        Whether it is plain enough to learn templates from.
    """

    at: Positions
    height: Numbers
    contrast: Numbers
    dominance: Numbers
    clear: Flags


def find_candidates(bands: Bands, usable: Flags) -> Candidates | None:
    """Return the peaks where the envelope is `usable`, or None if nothing there could be a beat."""
    envelope = bands.envelope
    peaks = find_peaks(envelope, _PEAK_REACH)
    peaks = peaks[usable[peaks] & (envelope[peaks] > _ROUNDING)]
    if not len(peaks):
        return None
    heights = envelope[peaks]
    contrast = heights / np.maximum(_background(envelope, peaks), _LEAST_BACKGROUND * heights)
    dominance = heights / running_max(envelope, _WAVES_REACH)[peaks]
    tall = (dominance > _TALL_DOMINANCE) & (heights > _TALL_HEIGHT * _rough_level(envelope, usable, peaks))
    if not tall.any():
        return None
    clear = tall & (contrast >= _CLEAR_CONTRAST)
    if clear.sum() < min(_FEWEST_CLEAR_SHARE * tall.sum(), _FEWEST_CLEAR):
        clear = tall & (contrast >= np.quantile(contrast[tall], _BEST_CONTRAST_QUANTILE))
    level = np.interp(peaks, peaks[clear], running_quantile(heights[clear], _LEVEL_REACH, _LEVEL_QUANTILE))
    return Candidates(peaks * ENVELOPE_STEP + 1, heights / level, contrast, dominance, clear)


def _background(envelope: Numbers, peaks: Positions) -> Numbers:
    half = _FLOOR_SPAN // 2
    floors = row_quantile(neighbourhoods(envelope, half)[::_FLOOR_STEP], _FLOOR_QUANTILE)
    sides = np.clip((peaks + np.array([[-half], [half + _FLOOR_STEP]])) // _FLOOR_STEP, 0, len(floors) - 1)
    return floors[sides].max(axis=0)


def _rough_level(envelope: Numbers, usable: Flags, peaks: Positions) -> Numbers:
    """Return a first estimate of the beats' height: the running median of the maxima of 2 s blocks."""
    starts = np.arange(0, len(envelope), _BEAT_BLOCK)
    tops = np.maximum.reduceat(envelope * usable, starts)
    known = tops > 0
    return np.interp(peaks, starts[known], running_quantile(tops[known], _BLOCKS_REACH))
