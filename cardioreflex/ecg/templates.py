"""QRS templates: greedy clustering of beats by cross-correlation, and the choice of the dominant clusters."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cardioreflex.ecg.arrays import TINY, Numbers, Positions, running_quantile, vertex_offset
from cardioreflex.ecg.bands import Bands
from cardioreflex.exam import Flags

# In samples of the wave, which are 4 ms apart.
REACH = 30  # half a template: holds a wide complex
_SLACK = 14  # how far a template slides either way
_SHIFTS = 2 * _SLACK + 1

_MEMBER_CORRELATION = 0.9  # with the template of a cluster
_SEED_CORRELATION = _MEMBER_CORRELATION - 0.05  # lower between single beats, which are both noisy
_SEEDS = 64  # beats compared pairwise to start a cluster
_MOST_CLUSTERS = 8  # bounds the time spent on noise
_FEWEST_MEMBERS = 3  # in any cluster but the first: two may agree by chance
_LARGE_DEFLECTION = 0.7  # of the largest: R and S waves of like size must not take turns as the R peak
# Flat in the middle, with Hann flanks.
_WINDOW = np.minimum(1, 2 * np.hanning(2 * REACH + 3)[1:-1]).astype(np.float32)
_MEAN = _WINDOW / _WINDOW.sum()


class Match(NamedTuple):
    """For each place and template: the best correlation, and the position in the wave that gives it."""

    correlation: Numbers
    at: Numbers


@dataclass(frozen=True, eq=False)
class TemplateClusters:
    """The recurring shapes of a segment of ECG, the main dominant one first.

    Attributes
    ----------
    templates
        A row for each cluster. Dominant ones are centred on the same point of the complex.
    dominant
        Whether a cluster is the patient's own rhythm, which may change shape with posture and breathing.
    """

    templates: Numbers
    dominant: Flags


def cut_shapes(bands: Bands, at: Positions) -> Numbers:
    """Return the complex round each position, less its mean and tapered at the ends."""
    rows = bands.cut(at, REACH)
    return (rows - (rows @ _MEAN)[:, None]) * _WINDOW


def match_templates(bands: Bands, at: Positions, templates: Numbers) -> Match:
    """Return the peak of the normalised cross-correlation with each template round each position."""
    rows = bands.cut(at, REACH + _SLACK)
    levels = rows @ _SLIDING_MEAN
    energy = rows**2 @ _SLIDING_ENERGY - levels * (
        2 * (rows @ _SLIDING_ENERGY) - levels * (_WINDOW @ _WINDOW)
    )
    kernels = _unit(templates) * _WINDOW
    kernels -= kernels.sum(axis=1, keepdims=True) * _MEAN
    products = (rows @ _shifted(kernels)).reshape(-1, _SHIFTS)
    best = np.minimum(np.maximum(products.argmax(axis=1), 1), _SHIFTS - 2).reshape(len(at), len(templates))
    flat = best + np.arange(0, products.size, _SHIFTS).reshape(best.shape)
    before, peak, after = products.take(flat - 1), products.take(flat), products.take(flat + 1)
    offset = vertex_offset(before, peak, after)
    norms = np.sqrt(np.maximum(energy[np.arange(len(at))[:, None], best], TINY))
    correlation = (peak + 0.25 * (after - before) * offset) / norms
    return Match(np.minimum(correlation, 1), at[:, None] + best - _SLACK + offset)


def cluster_templates(bands: Bands, at: Positions) -> TemplateClusters | None:
    """Group clear beats by shape. Return None if no shape recurs."""
    at = at + np.abs(bands.cut(at, _SLACK)).argmax(axis=1) - _SLACK
    cluster = np.full(len(at), -1)
    templates: list[Numbers] = []
    while len(templates) < _MOST_CLUSTERS and (cluster < 0).sum() >= (_FEWEST_MEMBERS if templates else 1):
        left = np.flatnonzero(cluster < 0)
        seeds = _unit(cut_shapes(bands, at[left[:: len(left) // _SEEDS + 1]]))
        alike = seeds @ seeds.T > _SEED_CORRELATION
        match = match_templates(bands, at[left], seeds[alike[alike.sum(axis=1).argmax()]].mean(axis=0)[None])
        members = match.correlation[:, 0] > _MEMBER_CORRELATION
        if members.sum() < (_FEWEST_MEMBERS if templates else 1):
            break
        cluster[left[members]] = len(templates)
        at[left[members]] = np.rint(match.at[members, 0])
        templates.append(cut_shapes(bands, at[left[members]]).mean(axis=0))
    if not templates:
        return None
    main, dominant = _choose_dominant(np.array(templates), cluster, np.diff(at).astype(float))
    reference = cut_shapes(bands, at[cluster == main] + _r_peak(templates[main]) - REACH).mean(axis=0)
    order = [main, *(number for number in range(len(templates)) if number != main)]
    for number in np.flatnonzero(dominant):
        shift = np.correlate(templates[number], reference, "same")[REACH - _SLACK : -REACH + _SLACK].argmax()
        templates[number] = cut_shapes(bands, at[cluster == number] + shift - _SLACK).mean(axis=0)
    templates[main] = reference
    return TemplateClusters(np.array(templates)[order], dominant[order])


def measure_widths(shapes: Numbers) -> Numbers:
    """Return the size of each shape over that of its slope, in samples: it grows with the QRS duration."""
    return np.linalg.norm(shapes, axis=-1) / (np.linalg.norm(np.diff(shapes), axis=-1) + TINY)


_TYPICAL_REACH = 10  # intervals on each side, whose median is the typical one
# A beat is on time if its interval is over these shares of the next and of the typical one.
_ON_TIME_OF_NEXT, _ON_TIME_OF_TYPICAL = 0.85, 0.8
_ON_TIME_SHARE = 0.75  # of the beats of a dominant cluster
# A cluster blends with the main one, as with breathing, if it is alike and hardly wider.
_BLEND_CORRELATION, _BLEND_WIDTH = 0.8, 1.25
# It takes over, as after a change of posture, if it comes in runs that start in step.
_IN_STEP = 0.15  # change of log RR
_RUN_SHARE = 0.4  # of its beats follow one another
_ENTRY_SHARE = 0.6  # of its runs start in step
_FEWEST_TO_TAKE_OVER = 8  # beats
_FEWEST_INTERVALS = 3  # with fewer, there is no typical interval to come on time by
_TAKE_OVER_WIDTH = 1.5  # times the main width
_NARROW = 3.6  # by `measure_widths`: not ventricular, however narrow the main cluster is


def _choose_dominant(templates: Numbers, cluster: Positions, rr: Numbers) -> tuple[int, Flags]:
    """Pick the cluster that most often comes on time, and those that take over from it or blend with it."""
    count = len(templates)
    if len(rr) < _FEWEST_INTERVALS:
        return 0, np.arange(count) == 0
    before, after = np.append(rr[0], rr), np.append(rr, rr[-1])
    typical = running_quantile((before + after) / 2, _TYPICAL_REACH)
    on_time = (before > _ON_TIME_OF_NEXT * after) & (before > _ON_TIME_OF_TYPICAL * typical)
    in_run = np.append(False, cluster[1:] == cluster[:-1])

    def tally(flags: Flags) -> Numbers:
        return np.bincount(cluster[flags] + 1, minlength=count + 1)[1:].astype(float)

    sizes, widths = tally(cluster >= 0), measure_widths(templates)
    main = int(np.argmax(tally(on_time) / widths**2))
    units = _unit(templates)
    correlation = np.array([np.correlate(unit, units[main], "same").max() for unit in units])
    blends = (correlation > _BLEND_CORRELATION) & (widths < _BLEND_WIDTH * widths[main])
    # A run of ventricular beats is on time within itself, but it breaks in early or escapes late.
    in_step = (
        np.abs(np.log(np.maximum(before, 1) / np.maximum(np.append(before[0], before[:-1]), 1))) < _IN_STEP
    )
    enters_in_step = tally(~in_run & in_step) >= _ENTRY_SHARE * tally(~in_run)
    takes_over = (
        (tally(in_run) > _RUN_SHARE * sizes)
        & enters_in_step
        & (sizes >= _FEWEST_TO_TAKE_OVER)
        & (widths < max(_TAKE_OVER_WIDTH * widths[main], _NARROW))
    )
    dominant = (tally(on_time) > _ON_TIME_SHARE * sizes) & (blends | takes_over)
    dominant[main] = True
    return main, dominant


def _r_peak(template: Numbers) -> int:
    """Return the first large deflection, up or down, so that an inverted lead gives the same point."""
    size = np.abs(template)
    tops = np.flatnonzero(
        (size[1:-1] >= size[:-2]) & (size[1:-1] >= size[2:]) & (size[1:-1] > _LARGE_DEFLECTION * size.max())
    )
    return int(tops[0]) + 1 if len(tops) else REACH


def _unit(rows: Numbers) -> Numbers:
    return rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + np.float32(TINY))


def _shifted(kernels: Numbers) -> Numbers:
    """Return a column for each kernel at each shift, so that one product slides them all."""
    count, length = kernels.shape
    width = length + 2 * _SLACK
    # The rows are read back one sample shorter than they are written, which shifts each by one more.
    rows = np.zeros((count, _SHIFTS, width + 1), dtype=np.float32)
    rows[:, :, :length] = kernels[:, None]
    return rows.reshape(count, -1)[:, : _SHIFTS * width].reshape(-1, width).T


_SLIDING_MEAN = _shifted(_MEAN[None])
_SLIDING_ENERGY = _shifted(_WINDOW[None] ** 2)
