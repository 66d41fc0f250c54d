"""Signal quality of each interval, from the matched trace's noise, the timing error and the rhythm.

Heights and noise are on the matched trace, where a dominant beat is 1.
"""

import numpy as np
from numpy.typing import NDArray

from cardioreflex.ecg.arrays import (
    Numbers,
    Positions,
    following,
    neighbourhoods,
    pad,
    previous,
    running_quantile,
)
from cardioreflex.ecg.complexes import IRREGULAR_STEP, RHYTHM_REACH, Complexes
from cardioreflex.ecg.morphology import Morphology, is_ectopic
from cardioreflex.exam import Flags

_HARMLESS_NOISE = 0.07  # changes neither the shape nor the time of a beat
_DISTORTING_NOISE = 0.11  # can change a beat's shape
_MASKING_NOISE = 0.14  # can hide a beat
_MIMICKING_NOISE = 0.2  # can pass for a beat
_UNREADABLE_NOISE = 0.3  # no interval is believed

# A beat over the noise of the trace. The peaks of Gaussian noise reach about 3.
_SNR_IN_RHYTHM = 4.2
_SNR_ALONE = 7.0
_MOST_BEATS_QUANTILE = 0.3  # seven beats in ten are above it
_BEST_BEATS_QUANTILE = 0.7
# In samples of the wave.
_SLOWEST_RR = 600  # 25 beats a minute: sparser peaks are no rhythm
_FLANK = 25  # a beat's own peak reaches this far


def holds_ecg(complexes: Complexes) -> bool:
    """Say whether enough beats in a row stood out of the noise to be more than chance."""
    if len(complexes.at) <= RHYTHM_REACH:
        return bool(
            _snr(complexes).min() > 2 * _SNR_IN_RHYTHM
            and len(complexes.matched.trace) < (len(complexes.at) + 1) * _SLOWEST_RR
        )
    snr = running_quantile(_snr(complexes), RHYTHM_REACH, _MOST_BEATS_QUANTILE)
    return bool(((snr > _SNR_IN_RHYTHM) & ~_is_irregular(complexes, snr))[2:-2].any())


def _snr(complexes: Complexes) -> Numbers:
    return complexes.matched.trace[complexes.at] / complexes.noise


def _is_irregular(complexes: Complexes, snr: Numbers) -> Flags:
    """Flag beats that neither stand well out nor keep any rhythm, which is what movement alone gives."""
    log_rr = np.log(np.diff(complexes.at))
    steps = np.abs(np.diff(log_rr, prepend=log_rr[0], append=log_rr[-1]))
    return (running_quantile(steps, RHYTHM_REACH) > IRREGULAR_STEP) & (snr < _SNR_ALONE)


_TYPICAL_REACH = 2  # intervals on each side, whose median is the typical one
# As a share of the interval: two such errors in each of two intervals must not move a ratio by 3 %.
_MOST_JITTER = 0.005
_RIVAL_HEIGHT = 0.7  # of the lower beat: such a peak inside an interval could be the true beat
_SURE_EVIDENCE = 2.5  # with less, the rhythm had a say in the choice of a beat
# An interval is off the rhythm beyond a multiple of the local variability, within these changes of log RR.
_OFF_RHYTHM_VARIABILITIES, _OFF_RHYTHM_LIMITS = 2, (0.02, 0.1)
_ROOM_FOR_A_BEAT = 1.45  # typical intervals
# An early complex of another shape with a full pause after it is ectopic, however rough the signal.
_EARLY_RR = 0.8  # of the typical interval
_FULL_PAUSE_TOLERANCE = 0.1  # of two typical intervals


def find_noisy(complexes: Complexes, morphology: NDArray[np.int8]) -> Flags:
    """Flag the intervals that may hold a missed beat, end on a false one, or be mistimed.

    In moderate noise an interval is still believed if it agrees with its neighbours.
    """
    at, matched, noise = complexes.at, complexes.matched, complexes.noise
    dominant, variant = ~is_ectopic(morphology), morphology == Morphology.VARIANT
    rr = np.diff(at).astype(float)
    typical = running_quantile(rr, _TYPICAL_REACH)
    jitter = np.zeros(len(at))
    jitter[dominant] = matched.jitter(at[dominant]) * (noise[dominant] > _HARMLESS_NOISE)
    irregular = _is_irregular(
        complexes, running_quantile(_snr(complexes), RHYTHM_REACH, _BEST_BEATS_QUANTILE)
    )
    noise, both_dominant = _greater_end(noise), dominant[:-1] & dominant[1:]
    unreadable = (noise > _UNREADABLE_NOISE) | (_greater_end(jitter) > _MOST_JITTER * typical)
    unreadable |= irregular[:-1] & irregular[1:]
    unreadable[np.searchsorted(at, complexes.suspects) - 1] = True

    rivalled = _highest_between(matched.trace, at) > _RIVAL_HEIGHT * _lesser_end(matched.trace[at])
    uncertain = rivalled | (_lesser_end(complexes.evidence) < _SURE_EVIDENCE) | (noise > _MIMICKING_NOISE)
    uncertain |= _greater_end(variant * complexes.lasting_noise) > _DISTORTING_NOISE
    variability = running_quantile(np.abs(np.diff(np.log(rr), prepend=np.log(rr[0]))), 2 * RHYTHM_REACH)
    tolerance = np.clip(_OFF_RHYTHM_VARIABILITIES * variability, *_OFF_RHYTHM_LIMITS)
    off_rhythm = np.abs(np.log(rr / typical)) > tolerance
    room_for_another = (noise > _MASKING_NOISE) & (rr > _ROOM_FOR_A_BEAT * typical)
    early = variant[1:-1] & (rr[:-1] < _EARLY_RR * typical[:-1])
    early &= np.abs((rr[:-1] + rr[1:]) / (2 * typical[:-1]) - 1) < _FULL_PAUSE_TOLERANCE
    both_dominant &= ~np.append(early, False) & ~np.append(False, early)
    return unreadable | (both_dominant & ((uncertain & off_rhythm) | room_for_another))


# Ratios of the intervals on either side of a complex to those beyond them.
_PREMATURE_RR = 0.93  # a premature beat is early against one neighbour,
_NOT_LATE_RR = 1.02  # not late against the last interval,
_LONGEST_PAUSE = 2.4  # and has no more than a compensatory pause
_ESCAPE_RR, _AFTER_ESCAPE_RR = 1.4, 0.6  # an escape beat is late, and the next does not come at once
_NO_PAUSE = 0.9  # a run of ventricular beats ends in a pause, and a burst of movement anywhere
_IN_STEP_TOLERANCE = 0.1  # a complex on time is a sinus beat that an artefact has deformed
_SPLIT_SUM, _SPLIT_PART = 1.2, 0.9  # two short intervals that make about one


def find_artefacts(complexes: Complexes, morphology: NDArray[np.int8]) -> Flags:
    """Flag the intervals on both sides of a complex that is more likely an artefact than an ectopic beat.

    That is an isolated shape, neither premature nor an escape, or one in noise that splits an interval.
    """
    padded = pad(np.diff(complexes.at).astype(float), 2, 2, np.nan)
    earlier, before, after, later = padded[:-3], padded[1:-2], padded[2:-1], padded[3:]
    premature = (before < _PREMATURE_RR * np.fmax(earlier, after)) & (before < _NOT_LATE_RR * earlier)
    premature &= after < _LONGEST_PAUSE * earlier
    escape = (before > _ESCAPE_RR * earlier) & (after > _AFTER_ESCAPE_RR * earlier)
    isolated = morphology == Morphology.ISOLATED_ECTOPIC
    alone = ~previous(isolated) & ~following(isolated)
    ends_burst = previous(isolated) & ~following(isolated) & (after < _NO_PAUSE * later)
    in_step = np.maximum(np.abs(before / earlier - 1), np.abs(after / before - 1)) < _IN_STEP_TOLERANCE
    whole = np.minimum(earlier, later)
    splits = (before + after < _SPLIT_SUM * whole) & (np.maximum(before, after) < _SPLIT_PART * whole)
    suspect = isolated | ((morphology != Morphology.RECURRING_ECTOPIC) & (complexes.noise > _HARMLESS_NOISE))
    artefact = (isolated & ((alone & ~premature & ~escape) | ends_burst | in_step)) | (splits & suspect)
    return artefact[:-1] | artefact[1:]


_NO_BEAT_HEIGHT = 0.45  # a beat would reach higher, even in noise


def find_empty_in_noise(complexes: Complexes) -> Flags:
    """Flag the intervals whose baseline is too rough to judge, but where the matched trace shows no beat."""
    rough = _greater_end(complexes.noise) > _HARMLESS_NOISE
    return rough & (_highest_between(complexes.matched.trace, complexes.at) < _NO_BEAT_HEIGHT)


# Each reach is in intervals on each side, and each RR a share of the typical interval over that reach.
_EDGE_REACH, _EDGE_RR = 5, 0.7
# Between two unreadable spans the beats nearby are false too, so the rhythm is taken from farther off.
_ISLAND_REACH = 3
_FAR_REACH, _FAR_QUANTILE, _ISLAND_RR = 15, 0.6, 0.75
_BEFORE_PAUSE_RR = 0.75  # of the next interval: a premature beat at a span's end leaves its pause outside


def find_span_edges(rr_s: Numbers, isolated: Flags, unreadable: Flags) -> Flags:
    """Flag intervals that start or end where the edge of a signal fault has passed for a beat.

    Such a beat borders an unreadable interval, and has an isolated shape or leaves too short an interval.
    """
    short = rr_s < _EDGE_RR * running_quantile(rr_s, _EDGE_REACH)
    edges = (previous(unreadable) & (short | isolated[:-1])) | (
        following(unreadable) & (short | isolated[1:])
    )
    edges |= (previous(edges) & isolated[:-1]) | (following(edges) & isolated[1:])
    near = neighbourhoods(unreadable | edges, _ISLAND_REACH)
    island = near[:, :_ISLAND_REACH].any(axis=1) & near[:, -_ISLAND_REACH:].any(axis=1)
    edges |= island & (rr_s < _ISLAND_RR * running_quantile(rr_s, _FAR_REACH, _FAR_QUANTILE))
    edges[1:] |= unreadable[:-1] & (rr_s[:-1] < _BEFORE_PAUSE_RR * rr_s[1:])
    return edges & ~unreadable


def _greater_end(values: Numbers) -> Numbers:
    return np.maximum(values[:-1], values[1:])


def _lesser_end(values: Numbers) -> Numbers:
    return np.minimum(values[:-1], values[1:])


def _highest_between(trace: Numbers, at: Positions) -> Numbers:
    edges = np.column_stack([at[:-1] + _FLANK, np.maximum(at[1:] - _FLANK, at[:-1] + _FLANK)]).ravel()
    return np.maximum.reduceat(trace, edges)[::2]
