"""Search-back: a second look inside long intervals, for ventricular beats that the QRS band missed.

The idea is that of Pan and Tompkins (IEEE Trans Biomed Eng 1985;32:230). They lower the threshold; here the
neighbouring intervals are subtracted, which also finds a beat too smooth for the band.
"""

from typing import NamedTuple

import numpy as np

from cardioreflex.ecg.arrays import (
    Numbers,
    Positions,
    neighbourhoods,
    row_quantile,
    running_quantile,
    side_medians,
)
from cardioreflex.ecg.bands import Bands
from cardioreflex.ecg.templates import REACH

# An interval is searched if it is about two typical ones. All are ratios of intervals.
_OVER_PREVIOUS = 1.5
_OVER_NEXT = 1.15
_MOST_OVER_TYPICAL = 2.4
# After a beat that itself came early, the pause is already explained.
_PREVIOUS_ON_TIME = 0.85  # of the interval before it
_SHORTEST_NEIGHBOUR = 0.6  # of the typical interval
# In an irregular rhythm a long interval needs no explanation.
_RHYTHM_REACH = 10  # intervals on each side
_REGULAR_STEP = 0.15  # median change of log RR

# The size of an extra wave is a share of the QRS height.
_BEAT_SIZE, _BEAT_OVER_TYPICAL = 0.12, 1.5  # a small wave is a beat if the interval has room for one
_SUSPECT_SIZE = 0.25  # without that room, a large one may be movement
_OVER_SCATTER = 3  # times what the neighbours differ by among themselves: less is noise

# In samples of the wave.
_EARLIEST = 65  # after a beat: the ventricles are refractory until then
_BEFORE_NEXT = 20  # clear of the next complex
_NEIGHBOURS = np.array([-3, -2, -1, 1, 2, 3])
_COMPARED = 3  # of these, the nearest in length to the typical interval


class SearchBack(NamedTuple):
    """Positions in the wave of sure beats, and of large waves that may be beats or movement."""

    beats: Positions
    suspects: Positions


def search_back(bands: Bands, at: Positions) -> SearchBack:
    """Search each interval of about two typical ones for a wave that its neighbours lack."""
    rr = np.diff(at).astype(float)
    if len(rr) < len(_NEIGHBOURS):
        return SearchBack(at[:0], at[:0])
    earlier, before, _, after, _ = neighbourhoods(rr, 2).T
    typical = np.maximum(*side_medians(rr))
    unexplained = before > _PREVIOUS_ON_TIME * earlier
    unexplained &= np.minimum(before, after) > _SHORTEST_NEIGHBOUR * typical
    unexplained &= running_quantile(np.abs(np.log(rr / before)), _RHYTHM_REACH) < _REGULAR_STEP
    long = (rr > _OVER_PREVIOUS * before) & (rr > _OVER_NEXT * after) & (rr < _MOST_OVER_TYPICAL * typical)
    beats, suspects = [], []
    for first in np.flatnonzero(unexplained & long):
        place, size = _find_extra_wave(bands, at, rr, int(first), typical[first])
        if size > _BEAT_SIZE and rr[first] > _BEAT_OVER_TYPICAL * typical[first]:
            beats.append(place)
        elif size > _SUSPECT_SIZE:
            suspects.append(place)
    return SearchBack(np.array(beats, dtype=np.intp), np.array(suspects, dtype=np.intp))


def _find_extra_wave(
    bands: Bands, at: Positions, rr: Numbers, first: int, typical: float
) -> tuple[int, float]:
    """Return the place of an interval's largest extra wave, and its share of a complex, or 0 if it is noise.

    Comparing at the same delay after a beat cancels the T wave, and the P wave of a blocked beat.
    """
    others = first + _NEIGHBOURS
    others = others[(others >= 0) & (others < len(rr))]
    others = others[np.argsort(np.abs(rr[others] - typical))[:_COMPARED]]
    delays = np.arange(_EARLIEST, int(rr[[first, *others]].min()) - _BEFORE_NEXT)
    if not len(delays):
        return 0, 0.0
    waves = bands.wave[at[others, None] + delays]
    expected = row_quantile(waves.T)
    extra = np.abs(bands.wave[at[first] + delays] - expected)
    stands_out = extra.max() > _OVER_SCATTER * row_quantile(np.abs(waves - expected).max(axis=1))
    height = row_quantile(np.ptp(bands.cut(at[others], REACH), axis=1))
    return at[first] + delays[extra.argmax()], float(stands_out * extra.max() / height)
