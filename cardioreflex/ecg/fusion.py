"""Decision fusion of two leads: each is read alone, and the second mends and checks the analysed one.

The analysed lead times the beats wherever it is readable, so the figures can be checked on its trace.
"""

import math
from dataclasses import replace

import numpy as np

from cardioreflex.ecg.arrays import Positions, pad, running_quantile
from cardioreflex.ecg.beats import SignalFault, UnreadableSpan
from cardioreflex.ecg.morphology import Morphology, is_ectopic, is_on_time
from cardioreflex.ecg.rr_series import PAUSE_S
from cardioreflex.ecg.segment import Segment, join_segments
from cardioreflex.ecg.viterbi import REFRACTORY_S
from cardioreflex.exam import Flags, Floats

# Two channels show one heart if they share this many dominant beats, and this share of the sparser one's.
_FEWEST_SHARED, _SHARED_SHARE = 8, 0.8
_LONGEST_DELAY_S = 0.1  # two leads may time different waves of a complex; a pulse wave comes later
_DELAY_REACH = 15  # beats on each side, over which that delay is taken
_FAULT_MARGIN_S = 0.15  # a fault spoils a complex this near it
_TYPICAL_REACH = 5  # intervals on each side, whose median is the typical one
_ROOM_FOR_A_BEAT = 1.4  # typical intervals
_QUIET_NOISE = 0.05  # of a dominant beat: so little passes for no beat
_SAME_P_CORRELATION = 0.6  # with its neighbours: the sinus node has started the beat


def fuse_leads(main: Segment, other: Segment, other_end_s: float) -> Segment:
    """Return the beats of `main`, mended by another lead if that shows the same heart."""
    if min(len(main.times_s), len(other.times_s)) < _FEWEST_SHARED:
        return main
    faults = [
        UnreadableSpan(start_s - _FAULT_MARGIN_S, end_s + _FAULT_MARGIN_S, cause)
        for start_s, end_s, cause in (*other.unreadable, (other_end_s, math.inf, SignalFault.GAP))
    ]
    delay_s = _find_delay(main, other, faults)
    if delay_s is None:
        return main
    other = replace(other, times_s=other.times_s - delay_s)
    ours_bad, theirs_bad = _inside(main.times_s, main.unreadable), _inside(main.times_s, faults)
    twin, paired = _find_twins(main.times_s, other.times_s)
    both = paired & ~ours_bad & ~theirs_bad

    # Where both leads are readable and only one shows a beat, the quieter lead decides.
    quieter = main.noise < np.interp(main.times_s, other.times_s, other.noise)
    room = _find_room(other.times_s, main.times_s)[0] & ~paired
    kept = theirs_bad | both | (~ours_bad & (quieter | room | (main.morphology == Morphology.DOMINANT)))
    # A run of ventricular beats can pass for noise, and the other lead may show only some of them.
    kept |= (is_ectopic(main.morphology) & quieter) | (
        (main.morphology == Morphology.RECURRING_ECTOPIC) & room
    )
    # In a pause, an odd shape may be a blocked P wave, which must not shorten it.
    missed, in_pause = _find_room(main.times_s, other.times_s)
    taken = missed & (other.noise < _QUIET_NOISE) & (~in_pause | (other.morphology == Morphology.DOMINANT))
    taken |= _inside(other.times_s, main.unreadable)
    taken &= ~_inside(other.times_s, other.unreadable) & ~_find_twins(other.times_s, main.times_s[kept])[1]
    checked = _compare_shapes(main, other[twin], both)
    return join_segments([checked[kept], other[taken]], _overlaps(main.unreadable, faults))


def _find_delay(main: Segment, other: Segment, faults: list[UnreadableSpan]) -> Floats | None:
    """Return by how much the other lead times each of its beats later, or None if the two disagree."""
    spans = [*main.unreadable, *faults]
    ours, theirs = (
        lead.times_s[(lead.morphology == Morphology.DOMINANT) & ~_inside(lead.times_s, spans)]
        for lead in (main, other)
    )
    twin, _ = _find_twins(theirs, ours)
    delays_s = theirs - ours[twin] if len(ours) else theirs
    shared = np.abs(delays_s) < _LONGEST_DELAY_S
    if shared.sum() < max(_FEWEST_SHARED, _SHARED_SHARE * min(len(ours), len(theirs))):
        return None
    return np.interp(other.times_s, theirs[shared], running_quantile(delays_s[shared], _DELAY_REACH))


def _compare_shapes(main: Segment, twins: Segment, both: Flags) -> Segment:
    """Correct the morphology and P correlation of the main beats by the twins that `both` leads show."""
    ours, theirs, their_p = main.morphology, twins.morphology, twins.p_correlation
    morphology = ours.copy()
    # One lead alone can be deformed by noise or ischaemia, and one alone can hide a ventricular shape.
    conducted = (theirs == Morphology.DOMINANT) & (their_p > _SAME_P_CORRELATION) & is_on_time(main.times_s)
    morphology[both & conducted & (ours != Morphology.PACED)] = Morphology.DOMINANT
    recurs = both & (theirs == Morphology.RECURRING_ECTOPIC) & ~(main.p_correlation > _SAME_P_CORRELATION)
    morphology[recurs & (ours == Morphology.DOMINANT)] = Morphology.VARIANT
    morphology[both & is_ectopic(theirs) & (ours == Morphology.VARIANT)] = Morphology.RECURRING_ECTOPIC
    clearer = np.median(np.nan_to_num(their_p[both])) > np.median(np.nan_to_num(main.p_correlation[both]))
    p_correlation = np.where(both & clearer & np.isfinite(their_p), their_p, main.p_correlation)
    return replace(main, morphology=morphology, p_correlation=p_correlation)


def _find_room(beats_s: Floats, times_s: Floats) -> tuple[Flags, Flags]:
    """Flag the times that fall in an interval long enough to hide a beat, and those that fall in a pause."""
    rr_s = np.diff(beats_s)
    long = np.concatenate([[True], rr_s > _ROOM_FOR_A_BEAT * running_quantile(rr_s, _TYPICAL_REACH), [True]])
    within = np.searchsorted(beats_s, times_s)
    return long[within], pad(rr_s, 1, 1, np.inf)[within] >= PAUSE_S


def _find_twins(times_s: Floats, among_s: Floats) -> tuple[Positions, Flags]:
    """Return the nearest of `among_s` to each time, and whether the two are one complex."""
    nearest = np.searchsorted((among_s[1:] + among_s[:-1]) / 2, times_s)
    return nearest, np.abs(np.append(among_s, np.inf)[nearest] - times_s) < REFRACTORY_S


def _inside(times_s: Floats, spans: list[UnreadableSpan]) -> Flags:
    begun = np.searchsorted(np.sort([span.start_s for span in spans]), times_s)
    return begun > np.searchsorted(np.sort([span.end_s for span in spans]), times_s)


def _overlaps(spans: list[UnreadableSpan], faults: list[UnreadableSpan]) -> list[UnreadableSpan]:
    """Return the parts of the spans that a fault of the other lead covers too."""
    starts_s, ends_s = np.array([fault[:2] for fault in faults]).T
    return [
        UnreadableSpan(max(start_s, faults[number].start_s), min(end_s, faults[number].end_s), cause)
        for start_s, end_s, cause in spans
        for number in np.flatnonzero((starts_s < end_s) & (ends_s > start_s))
    ]
