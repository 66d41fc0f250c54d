"""Ventricular beats too small or too smooth for the QRS band, found by the pause that they fill."""

from typing import NamedTuple

import numpy as np

from cardioreflex.ecg.arrays import Numbers, Positions, neighbourhoods, row_quantile, running_quantile
from cardioreflex.ecg.bands import Bands
from cardioreflex.ecg.templates import REACH

# In samples of the wave.
_EARLIEST = 65
_BEFORE_NEXT = 20
_NEIGHBOURS = np.array([-3, -2, -1, 1, 2, 3])


class SearchBack(NamedTuple):
    """Positions in the wave of sure beats, and of large waves that may be beats or movement."""

    beats: Positions
    suspects: Positions


def search_back(bands: Bands, at: Positions) -> SearchBack:
    """Search each interval of about two usual ones for a wave that its neighbours lack."""
    rr = np.diff(at).astype(float)
    if len(rr) < len(_NEIGHBOURS):
        return SearchBack(at[:0], at[:0])
    around = neighbourhoods(rr, 3)
    earlier, before, after = around[:, 1], around[:, 2], around[:, 4]
    usual = np.maximum(row_quantile(around[:, :3]), row_quantile(around[:, 4:]))
    # After a beat that itself came early, the pause is already explained.
    unexplained = (before > 0.85 * earlier) & (np.minimum(before, after) > 0.6 * usual)
    unexplained &= running_quantile(np.abs(np.log(rr / before)), 10) < 0.15
    beats, suspects = [], []
    for first in np.flatnonzero(unexplained & (rr > 1.5 * before) & (rr > 1.15 * after) & (rr < 2.4 * usual)):
        place, size = _find_extra_wave(bands, at, rr, int(first), usual[first])
        if size > 0.12 and rr[first] > 1.5 * usual[first]:
            beats.append(place)
        elif size > 0.25:
            suspects.append(place)
    return SearchBack(np.array(beats, dtype=np.intp), np.array(suspects, dtype=np.intp))


def _find_extra_wave(bands: Bands, at: Positions, rr: Numbers, first: int, usual: float) -> tuple[int, float]:
    """Return the place of an interval's largest extra wave, and its share of a complex, or 0 if it is noise.

    Comparing at the same delay after a beat cancels the T wave, and the P wave of a blocked beat.
    """
    others = first + _NEIGHBOURS
    others = others[(others >= 0) & (others < len(rr))]
    others = others[np.argsort(np.abs(rr[others] - usual))[:3]]
    delays = np.arange(_EARLIEST, int(rr[[first, *others]].min()) - _BEFORE_NEXT)
    if not len(delays):
        return 0, 0.0
    waves = bands.wave[at[others, None] + delays]
    expected = row_quantile(waves.T)
    extra = np.abs(bands.wave[at[first] + delays] - expected)
    stands_out = extra.max() > 3 * row_quantile(np.abs(waves - expected).max(axis=1))
    height = row_quantile(np.ptp(bands.cut(at[others], REACH), axis=1))
    return at[first] + delays[extra.argmax()], float(stands_out * extra.max() / height)
