"""How far each complex departs in shape from the patient's usual beat."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardioreflex.ecg.arrays import Numbers, Positions, running_quantile
from cardioreflex.ecg.bands import Bands
from cardioreflex.ecg.complexes import Complexes
from cardioreflex.ecg.pacing import looks_paced
from cardioreflex.ecg.templates import Match, cut_shapes, match_templates, measure_widths
from cardioreflex.exam import Flags

# The 200 ms that end 80 ms before the R peak, in samples of the wave.
_P_WAVE_BEFORE = 45
_P_WAVE_REACH = 25


class Morphology(IntEnum):
    """The shape of a complex.

    `VARIANT` is within what breathing or noise can do to a sinus beat. `RECURRING_ECTOPIC` is another shape that
    recurs. `ISOLATED_ECTOPIC` is one that does not, so only its timing can tell an ectopic beat from an artefact.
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
    """For each beat, its `Morphology`, and if that is usual, the correlation of its P wave with its neighbours'."""

    morphology: NDArray[np.int8]
    p_correlation: Numbers


def classify_morphology(bands: Bands, complexes: Complexes) -> BeatShapes:
    """Compare each complex with the usual clusters, allowing for the noise round it."""
    at = complexes.at
    match = match_templates(bands, at, complexes.clusters.templates)
    morphology = _compare(bands, complexes, match.correlation)
    morphology[_find_paced(bands, at, match)] = Morphology.PACED
    usual = morphology == Morphology.DOMINANT
    p_correlation = np.full(len(at), np.nan)
    p_correlation[usual] = _correlate_p_waves(bands.cut(at[usual] - _P_WAVE_BEFORE, _P_WAVE_REACH))
    return BeatShapes(morphology, p_correlation)


def _compare(bands: Bands, complexes: Complexes, correlation: Numbers) -> NDArray[np.int8]:
    dominant_clusters = complexes.clusters.dominant
    akin = dominant_clusters[correlation.argmax(axis=1)]
    if not akin.any():
        return np.full(len(akin), Morphology.RECURRING_ECTOPIC, dtype=np.int8)
    unlike = 1 - correlation[:, dominant_clusters].max(axis=1)
    scatter = _among(unlike, akin, 0.6)
    shapes = cut_shapes(bands, complexes.at)
    size, width = np.log(np.linalg.norm(shapes, axis=1) + 1e-20), measure_widths(shapes)
    growth = size - _among(size, akin, 0.5)
    resized, widened = np.abs(growth), width > 1.15 * _among(width, akin, 0.5)

    changed = (unlike > np.maximum(0.04, 4 * scatter)) | (resized > 0.4) | ~akin
    recurs = ~akin & (1 - correlation.max(axis=1) < 0.4 * unlike) & (unlike > np.maximum(0.06, 3 * scatter))
    differs = recurs | (unlike > np.maximum(0.2, 4 * scatter)) | (growth > 0.9)
    # Breathing alone can turn a small, splintered complex into another narrow one.
    ectopic = differs & (widened | (resized > 0.5) | (unlike > np.where(recurs, 0.2, 0.35)))
    ectopic = (ectopic & ~_fits_noise(bands, complexes)) | ~complexes.is_peak
    classes = [Morphology.RECURRING_ECTOPIC, Morphology.ISOLATED_ECTOPIC, Morphology.VARIANT]
    return np.select([ectopic & recurs, ectopic, changed], classes, Morphology.DOMINANT).astype(np.int8)


def _find_paced(bands: Bands, at: Positions, match: Match) -> Flags:
    paced = np.zeros(len(at), dtype=bool)
    cluster, rr_s = match.correlation.argmax(axis=1), np.diff(at, prepend=0) / bands.fs
    for number, (correlation, aligned) in enumerate(zip(match.correlation.T, match.at.T, strict=True)):
        members = (cluster == number) & (correlation > 0.8)
        in_runs = np.count_nonzero(members[1:] & members[:-1]) > 0.3 * np.count_nonzero(members)
        if in_runs and looks_paced(bands, np.rint(aligned[members]).astype(np.intp), rr_s[members]):
            paced |= members
    return paced


def _fits_noise(bands: Bands, complexes: Complexes) -> Flags:
    """Flag complexes that are usual beats under noise: the filter that sheds the noise shows them so."""
    at, matched = complexes.at, complexes.matched
    peaks = matched.trace.take(at[:, None] + np.arange(-20, 21), mode="clip")
    lopsided = np.abs(peaks - peaks[:, ::-1]).mean(axis=1)
    # Premature beats disturb the baseline before a complex in ways that repeat, and tremor does not.
    flanks = bands.cut(at - _P_WAVE_BEFORE, _P_WAVE_REACH)
    unrest = np.min([(flanks - np.roll(flanks, lag, axis=0)).std(axis=1) for lag in (1, 2)], axis=0)
    unrest = running_quantile(unrest, 1, 0)
    height = np.ptp(bands.cut(at, _P_WAVE_REACH), axis=1)
    shaking = (unrest > 0.08 * height) & (lopsided < 0.15)
    # A steady tremor can fall in step with the beats, and then it does repeat.
    shaking |= (running_quantile(flanks.std(axis=1), 1, 0) > 0.12 * height) & (lopsided < 0.1)
    noisy = (complexes.lasting_noise > 0.1) | shaking
    return complexes.is_peak & noisy & (np.abs(matched.trace[at] - 1) < 0.45)


def _among(values: Numbers, chosen: Flags, share: float) -> Numbers:
    """Return at each beat a quantile over the nearest chosen beats."""
    return np.interp(
        np.arange(len(values)), np.flatnonzero(chosen), running_quantile(values[chosen], 4, share)
    )


def _correlate_p_waves(rows: Numbers) -> Numbers:
    slope = np.linspace(-1, 1, rows.shape[1], dtype=np.float32)
    rows = rows - rows.mean(axis=1, keepdims=True) - np.outer(rows @ slope / (slope @ slope), slope)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-20
    padded = np.pad(rows, ((2, 2), (0, 0)))
    around = padded[:-4] + padded[1:-3] + padded[3:-1] + padded[4:]
    return (rows * around).sum(axis=1) / (np.linalg.norm(around, axis=1) + 1e-20)
