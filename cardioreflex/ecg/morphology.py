"""QRS morphology: each complex against the dominant templates, by correlation, size and width."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardioreflex.ecg.arrays import TINY, Numbers, Positions, running_quantile
from cardioreflex.ecg.bands import Bands
from cardioreflex.ecg.complexes import Complexes
from cardioreflex.ecg.pacing import looks_paced
from cardioreflex.ecg.templates import Match, cut_shapes, match_templates, measure_widths
from cardioreflex.ecg.variability import Limit, local_variability
from cardioreflex.exam import Flags

# The 200 ms that end 80 ms before the R peak, in samples of the wave.
_P_WAVE_BEFORE = 45
_P_WAVE_REACH = 25


class Morphology(IntEnum):
    """The shape of a complex.

    `DOMINANT` is the patient's own. `VARIANT` is within what breathing or noise can do to that.
    `RECURRING_ECTOPIC` has a template of its own. `ISOLATED_ECTOPIC` has none, so only its timing can tell
    it from an artefact.
    """

    DOMINANT = 0
    VARIANT = 1
    RECURRING_ECTOPIC = 2
    ISOLATED_ECTOPIC = 3
    PACED = 4


def is_ectopic(morphology: NDArray[np.int8]) -> Flags:
    """Flag the beats whose shape alone rules out a sinus beat."""
    return (morphology == Morphology.RECURRING_ECTOPIC) | (morphology == Morphology.ISOLATED_ECTOPIC)


class BeatShapes(NamedTuple):
    """Each beat's `Morphology` and, if that is dominant, its P wave's correlation with its neighbours'."""

    morphology: NDArray[np.int8]
    p_correlation: Numbers


def classify_morphology(bands: Bands, complexes: Complexes) -> BeatShapes:
    """Compare each complex with the dominant clusters, allowing for the noise round it."""
    at = complexes.at
    match = match_templates(bands, at, complexes.clusters.templates)
    morphology = _compare(bands, complexes, match.correlation)
    morphology[_find_paced(bands, at, match)] = Morphology.PACED
    dominant = morphology == Morphology.DOMINANT
    morphology[_find_conducted(bands, complexes, is_ectopic(morphology), dominant)] = Morphology.VARIANT
    p_correlation = np.full(len(at), np.nan)
    p_correlation[dominant] = _correlate_p_waves(bands.cut(at[dominant] - _P_WAVE_BEFORE, _P_WAVE_REACH))
    return BeatShapes(morphology, p_correlation)


# A distance is 1 minus the correlation with the nearest dominant template. Each limit on it is a floor, and
# a multiple of the scatter: the distance that the dominant beats nearby have themselves.
_NEARBY_REACH = 4  # dominant beats on each side
_SCATTER_QUANTILE = 0.6
_VARIANT_DISTANCE, _VARIANT_SCATTERS = 0.04, 4
_RECURRING_DISTANCE, _RECURRING_SCATTERS = 0.06, 3
_DIFFERENT_DISTANCE, _DIFFERENT_SCATTERS = 0.2, 4
_OWN_TEMPLATE_SHARE = 0.4  # of that distance: a recurring shape is this much nearer its own template
# Breathing alone can turn a small, splintered complex into another narrow one, so that must differ more.
_NARROW_RECURRING_DISTANCE = 0.2
_NARROW_ISOLATED_DISTANCE = 0.35
_WIDENED = 1.15  # times the dominant width
# Natural logs of the size over the dominant size.
_VARIANT_RESIZE = 0.4  # 1.5 times, either way
_ECTOPIC_RESIZE = 0.5  # 1.65 times, with another shape
_DIFFERENT_GROWTH = 0.9  # 2.5 times, whatever the shape


def _compare(bands: Bands, complexes: Complexes, correlation: Numbers) -> NDArray[np.int8]:
    dominant_clusters = complexes.clusters.dominant
    dominant = dominant_clusters[correlation.argmax(axis=1)]
    if not dominant.any():
        return np.full(len(dominant), Morphology.RECURRING_ECTOPIC, dtype=np.int8)
    distance = 1 - correlation[:, dominant_clusters].max(axis=1)
    scatter = _among(distance, dominant, _SCATTER_QUANTILE)
    shapes = cut_shapes(bands, complexes.at)
    size, width = np.log(np.linalg.norm(shapes, axis=1) + TINY), measure_widths(shapes)
    growth = size - _among(size, dominant)
    resized, widened = np.abs(growth), width > _WIDENED * _among(width, dominant)

    variant = distance > np.maximum(_VARIANT_DISTANCE, _VARIANT_SCATTERS * scatter)
    variant |= (resized > _VARIANT_RESIZE) | ~dominant
    recurs = ~dominant & (1 - correlation.max(axis=1) < _OWN_TEMPLATE_SHARE * distance)
    recurs &= distance > np.maximum(_RECURRING_DISTANCE, _RECURRING_SCATTERS * scatter)
    differs = recurs | (distance > np.maximum(_DIFFERENT_DISTANCE, _DIFFERENT_SCATTERS * scatter))
    differs |= growth > _DIFFERENT_GROWTH
    far = distance > np.where(recurs, _NARROW_RECURRING_DISTANCE, _NARROW_ISOLATED_DISTANCE)
    ectopic = differs & (widened | (resized > _ECTOPIC_RESIZE) | far)
    if ectopic.any():
        ectopic[ectopic] = ~_fits_noise(bands, complexes, np.flatnonzero(ectopic))
    ectopic |= ~complexes.is_peak
    classes = [Morphology.RECURRING_ECTOPIC, Morphology.ISOLATED_ECTOPIC, Morphology.VARIANT]
    return np.select([ectopic & recurs, ectopic, variant], classes, Morphology.DOMINANT).astype(np.int8)


def _among(values: Numbers, chosen: Flags, share: float = 0.5) -> Numbers:
    """Return at each beat a quantile over the nearest chosen beats."""
    quantiles = running_quantile(values[chosen], _NEARBY_REACH, share)
    return np.interp(np.arange(len(values)), np.flatnonzero(chosen), quantiles)


_MEMBER_CORRELATION = 0.8  # loose, since the spike is sampled differently in each beat
_PACED_RUN_SHARE = 0.3  # of a cluster's beats follow one another: a pacemaker works in runs


def _find_paced(bands: Bands, at: Positions, match: Match) -> Flags:
    paced = np.zeros(len(at), dtype=bool)
    cluster, rr_s = match.correlation.argmax(axis=1), np.diff(at, prepend=0) / bands.fs
    for number, (correlation, aligned) in enumerate(zip(match.correlation.T, match.at.T, strict=True)):
        members = (cluster == number) & (correlation > _MEMBER_CORRELATION)
        in_runs = np.count_nonzero(members[1:] & members[:-1]) > _PACED_RUN_SHARE * np.count_nonzero(members)
        if in_runs and looks_paced(bands, np.rint(aligned[members]).astype(np.intp), rr_s[members]):
            paced |= members
    return paced


# On the matched trace, a dominant beat is a symmetrical peak of height 1.
_SYMMETRY_REACH = 20  # samples of the wave
_HEIGHT_TOLERANCE = 0.45
_MASKING_NOISE = 0.1  # enough to change the shape of a complex
# Tremor is the baseline's spread as a share of the QRS height. Each kind comes with its largest asymmetry.
_TREMOR, _TREMOR_ASYMMETRY = 0.08, 0.15
_STEADY_TREMOR, _STEADY_TREMOR_ASYMMETRY = 0.12, 0.1


def _fits_noise(bands: Bands, complexes: Complexes, which: Positions) -> Flags:
    """Say which of these complexes are dominant beats under noise, as the matched filter shows."""
    at, matched = complexes.at[which], complexes.matched
    peaks = matched.trace.take(at[:, None] + np.arange(-_SYMMETRY_REACH, _SYMMETRY_REACH + 1), mode="clip")
    asymmetry = np.abs(peaks - peaks[:, ::-1]).mean(axis=1)
    # The baseline before three beats in a row, and before the two beats that lead up to them.
    beats = complexes.at.take(which[:, None] + np.arange(-3, 2), mode="wrap")
    flanks = bands.cut(beats - _P_WAVE_BEFORE, _P_WAVE_REACH)
    # Premature beats disturb that baseline in ways that repeat, and tremor does not.
    unrepeated = np.min(
        [(flanks[:, 2:] - flanks[:, 2 - lag : -lag]).std(axis=2) for lag in (1, 2)], axis=(0, 2)
    )
    height = np.ptp(bands.cut(at, _P_WAVE_REACH), axis=1)
    tremor = (unrepeated > _TREMOR * height) & (asymmetry < _TREMOR_ASYMMETRY)
    # A steady tremor can fall in step with the beats, and then it does repeat.
    steady = flanks[:, 2:].std(axis=2).min(axis=1) > _STEADY_TREMOR * height
    tremor |= steady & (asymmetry < _STEADY_TREMOR_ASYMMETRY)
    noisy = (complexes.lasting_noise[which] > _MASKING_NOISE) | tremor
    return noisy & (np.abs(matched.trace[at] - 1) < _HEIGHT_TOLERANCE)


_ON_TIME = Limit(2, 0.04, 0.1)  # change of log RR, into a beat's interval and out of it
_CONDUCTED_P_CORRELATION = 0.75  # with the nearest dominant beats, at the same distance before the complex
_CONDUCTED_SLOPE_CORRELATION = 0.9
_QRS_REACH = 15  # samples of the wave
_NEAREST_DOMINANT = np.arange(-3, 3)


def is_on_time(times: Numbers) -> Flags:
    """Flag the beats whose two intervals are as alike as any others nearby."""
    log_rr = np.log(np.diff(times, prepend=np.nan))
    steps = np.abs(np.diff(log_rr, prepend=np.nan, append=np.nan))
    return np.maximum(steps[:-1], steps[1:]) < _ON_TIME.at(local_variability(log_rr))


def _find_conducted(bands: Bands, complexes: Complexes, ectopic: Flags, dominant: Flags) -> Flags:
    """Flag odd shapes that come on time, with the usual P wave or the usual steep strokes of the QRS.

    Breathing can splinter a complex, and ischaemia can lift its ST segment, but the sinus node still leads.
    """
    at, conducted = complexes.at, ectopic & complexes.is_peak
    if not (conducted.any() and dominant.any()):
        return np.zeros(len(at), dtype=bool)
    conducted &= is_on_time(at.astype(float))
    own = at[conducted]
    if not len(own):
        return conducted
    nearest = at[dominant].take(np.searchsorted(at[dominant], own)[:, None] + _NEAREST_DOMINANT, mode="clip")

    def correlate(cut: Callable[[Positions], Numbers]) -> Numbers:
        return (_detrend_to_unit(cut(own)) * _detrend_to_unit(cut(nearest).sum(axis=1))).sum(axis=1)

    p_waves = correlate(lambda places: bands.cut(places - _P_WAVE_BEFORE, _P_WAVE_REACH))
    strokes = correlate(lambda places: np.diff(bands.cut(places, _QRS_REACH)))
    conducted[conducted] = (p_waves > _CONDUCTED_P_CORRELATION) | (strokes > _CONDUCTED_SLOPE_CORRELATION)
    return conducted


def _detrend_to_unit(rows: Numbers) -> Numbers:
    """Take the trend out of each row, and scale it to unit length."""
    slope = np.linspace(-1, 1, rows.shape[1], dtype=np.float32)
    rows = rows - rows.mean(axis=1, keepdims=True) - np.outer(rows @ slope / (slope @ slope), slope)
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + TINY)


def _correlate_p_waves(rows: Numbers) -> Numbers:
    """Correlate each detrended row with the sum of the two before it and the two after."""
    rows = _detrend_to_unit(rows)
    padded = np.pad(rows, ((2, 2), (0, 0)))
    around = padded[:-4] + padded[1:-3] + padded[3:-1] + padded[4:]
    return (rows * around).sum(axis=1) / (np.linalg.norm(around, axis=1) + TINY)
