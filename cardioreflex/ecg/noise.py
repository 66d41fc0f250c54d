"""Which intervals the noise leaves in doubt."""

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
from cardioreflex.ecg.complexes import Complexes
from cardioreflex.ecg.morphology import Morphology, is_ectopic
from cardioreflex.exam import Flags

# Of the matched trace, where a beat is 1.
_HARMLESS_NOISE = 0.07
_DISTORTING_NOISE = 0.11
_TROUBLING_NOISE = 0.14
_MISLEADING_NOISE = 0.2
_BLINDING_NOISE = 0.3
# As a share of the interval: two such errors in each of two intervals must not move a ratio by 3 %.
_MOST_JITTER = 0.005
# A beat over the noise of the trace. The peaks of Gaussian noise reach about 3.
_CLARITY_IN_RHYTHM = 4.2
_CLARITY_ALONE = 7.0
_REACH = 6
# In samples of the wave.
_SLOWEST = 600
_FLANK = 25


def holds_ecg(complexes: Complexes) -> bool:
    """Say whether enough beats in a row stood out of the noise to be more than chance."""
    if len(complexes.at) <= _REACH:
        return bool(
            _snr(complexes).min() > 2 * _CLARITY_IN_RHYTHM
            and len(complexes.matched.trace) < (len(complexes.at) + 1) * _SLOWEST
        )
    snr = running_quantile(_snr(complexes), _REACH, 0.3)
    return bool(((snr > _CLARITY_IN_RHYTHM) & ~_is_irregular(complexes, snr))[2:-2].any())


def _snr(complexes: Complexes) -> Numbers:
    return complexes.matched.trace[complexes.at] / complexes.noise


def _is_irregular(complexes: Complexes, snr: Numbers) -> Flags:
    """Flag beats that neither stand well out nor keep any rhythm, which is what movement alone gives."""
    log_rr = np.log(np.diff(complexes.at))
    steps = np.abs(np.diff(log_rr, prepend=log_rr[0], append=log_rr[-1]))
    return (running_quantile(steps, _REACH) > 0.12) & (snr < _CLARITY_ALONE)


def find_noisy(complexes: Complexes, morphology: NDArray[np.int8]) -> Flags:
    """Flag the intervals that may hold a missed beat, end on a false one, or be mistimed.

    In moderate noise an interval is still believed if it agrees with its neighbours.
    """
    at, matched, usual = complexes.at, complexes.matched, ~is_ectopic(morphology)
    rr = np.diff(at).astype(float)
    typical = running_quantile(rr, 2)
    noise = complexes.noise
    jitter = np.zeros(len(at))
    jitter[usual] = matched.jitter(at[usual]) * (noise[usual] > _HARMLESS_NOISE)
    irregular = _is_irregular(complexes, running_quantile(_snr(complexes), _REACH, 0.7))
    noise, both_dominant = _greater_end(noise), usual[:-1] & usual[1:]
    hopeless = (noise > _BLINDING_NOISE) | (_greater_end(jitter) > _MOST_JITTER * typical)
    hopeless |= irregular[:-1] & irregular[1:]

    rivalled = _highest_between(matched.trace, at) > 0.7 * _lesser_end(matched.trace[at])
    uncertain = rivalled | (_lesser_end(complexes.evidence) < 2.5) | (noise > _MISLEADING_NOISE)
    uncertain |= (
        _greater_end((morphology == Morphology.VARIANT) * complexes.lasting_noise) > _DISTORTING_NOISE
    )
    variability = running_quantile(np.abs(np.diff(np.log(rr), prepend=np.log(rr[0]))), 2 * _REACH)
    off_rhythm = np.abs(np.log(rr / typical)) > np.clip(2 * variability, 0.02, 0.1)
    room_for_another = (noise > _TROUBLING_NOISE) & (rr > 1.45 * typical)
    # An early complex of another shape with a full pause after it is ectopic, however rough the signal.
    early = (morphology[1:-1] == Morphology.VARIANT) & (rr[:-1] < 0.8 * typical[:-1])
    early &= np.abs((rr[:-1] + rr[1:]) / (2 * typical[:-1]) - 1) < 0.1
    both_dominant &= ~np.append(early, False) & ~np.append(False, early)
    hopeless[np.searchsorted(at, complexes.suspects) - 1] = True
    return hopeless | (both_dominant & ((uncertain & off_rhythm) | room_for_another))


def find_artefacts(complexes: Complexes, morphology: NDArray[np.int8]) -> Flags:
    """Flag the intervals on both sides of a complex that is more likely an artefact than an ectopic beat.

    That is a isolated one that is neither premature nor an escape, or one in noise that splits an interval.
    """
    padded = pad(np.diff(complexes.at).astype(float), 2, 2, np.nan)
    earlier, before, after, later = padded[:-3], padded[1:-2], padded[2:-1], padded[3:]
    premature = (
        (before < 0.93 * np.fmax(earlier, after)) & (before < 1.02 * earlier) & (after < 2.4 * earlier)
    )
    escape = (before > 1.4 * earlier) & (after > 0.6 * earlier)
    isolated = morphology == Morphology.ISOLATED_ECTOPIC
    alone = ~previous(isolated) & ~following(isolated)
    # A run of ventricular beats ends in a pause, and a burst of movement anywhere.
    ends_burst = previous(isolated) & ~following(isolated) & (after < 0.9 * later)
    in_step = (np.abs(before / earlier - 1) < 0.1) & (np.abs(after / before - 1) < 0.1)
    splits = before + after < 1.2 * np.minimum(earlier, later)
    splits &= np.maximum(before, after) < 0.9 * np.minimum(earlier, later)
    suspect = isolated | ((morphology != Morphology.RECURRING_ECTOPIC) & (complexes.noise > _HARMLESS_NOISE))
    artefact = (isolated & ((alone & ~premature & ~escape) | ends_burst | in_step)) | (splits & suspect)
    return artefact[:-1] | artefact[1:]


def find_empty_in_noise(complexes: Complexes) -> Flags:
    """Flag the intervals whose baseline is too rough to judge, but where the matched trace shows no beat."""
    rough = _greater_end(complexes.noise) > _HARMLESS_NOISE
    return rough & (_highest_between(complexes.matched.trace, complexes.at) < 0.45)


def find_span_edges(rr_s: Numbers, isolated: Flags, unreadable: Flags) -> Flags:
    """Flag intervals that start or end where the edge of a trouble has passed for a beat.

    Such a beat borders an unreadable interval, and is isolated in shape or leaves too short an interval.
    """
    short = rr_s < 0.7 * running_quantile(rr_s, 5)
    edges = (previous(unreadable) & (short | isolated[:-1])) | (
        following(unreadable) & (short | isolated[1:])
    )
    edges |= (previous(edges) & isolated[:-1]) | (following(edges) & isolated[1:])
    # Between two troubles the beats nearby are false too, so the rhythm is judged from farther off.
    near = neighbourhoods(unreadable | edges, 3)
    island = near[:, :3].any(axis=1) & near[:, 4:].any(axis=1)
    edges |= island & (rr_s < 0.75 * running_quantile(rr_s, 15, 0.6))
    # A premature beat at the end of the trouble leaves its pause outside.
    edges[1:] |= unreadable[:-1] & (rr_s[:-1] < 0.75 * rr_s[1:])
    return edges & ~unreadable


def _greater_end(values: Numbers) -> Numbers:
    return np.maximum(values[:-1], values[1:])


def _lesser_end(values: Numbers) -> Numbers:
    return np.minimum(values[:-1], values[1:])


def _highest_between(trace: Numbers, at: Positions) -> Numbers:
    edges = np.column_stack([at[:-1] + _FLANK, np.maximum(at[1:] - _FLANK, at[:-1] + _FLANK)]).ravel()
    return np.maximum.reduceat(trace, edges)[::2]
