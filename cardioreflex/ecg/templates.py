"""TemplateClusters of beats that look alike, and which of them are the patient's usual beats."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cardioreflex.ecg.arrays import Numbers, Positions, running_quantile, vertex_offset
from cardioreflex.ecg.bands import Bands
from cardioreflex.exam import Flags

# In samples of the wave, which are 4 ms apart.
REACH = 30
_SLACK = 14
_SHIFTS = 2 * _SLACK + 1

_ALIKE = 0.9
_NARROW = 3.6
_MOST_CLUSTERS = 8
_SEEDS = 64
_WINDOW = np.minimum(1, 2 * np.hanning(2 * REACH + 3)[1:-1]).astype(np.float32)
_MEAN = _WINDOW / _WINDOW.sum()


class Match(NamedTuple):
    """For each place and template: the best correlation, and the position in the wave that gives it."""

    correlation: Numbers
    at: Numbers


@dataclass(frozen=True, eq=False)
class TemplateClusters:
    """The recurring shapes of a segment of ECG, the commonest usual one first.

    Attributes
    ----------
    templates
        A row for each cluster. Usual ones are centred on the same point of the complex.
    usual
        Whether a cluster is the patient's own rhythm, which may change shape with posture and breathing.
    """

    templates: Numbers
    dominant: Flags


def cut_shapes(bands: Bands, at: Positions) -> Numbers:
    """Return the complex round each position, free of its level and faded at the ends."""
    rows = bands.cut(at, REACH)
    return (rows - (rows @ _MEAN)[:, None]) * _WINDOW


def match_templates(bands: Bands, at: Positions, templates: Numbers) -> Match:
    """Slide each template a little either way round each position."""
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
    norms = np.sqrt(np.maximum(energy[np.arange(len(at))[:, None], best], 1e-20))
    correlation = (peak + 0.25 * (after - before) * offset) / norms
    return Match(np.minimum(correlation, 1), at[:, None] + best - _SLACK + offset)


def cluster_templates(bands: Bands, at: Positions) -> TemplateClusters | None:
    """Group clear beats by shape. Return None if no shape recurs."""
    at = at + np.abs(bands.cut(at, _SLACK)).argmax(axis=1) - _SLACK
    cluster = np.full(len(at), -1)
    templates: list[Numbers] = []
    while len(templates) < _MOST_CLUSTERS and (cluster < 0).sum() >= (3 if templates else 1):
        left = np.flatnonzero(cluster < 0)
        seeds = _unit(cut_shapes(bands, at[left[:: len(left) // _SEEDS + 1]]))
        alike = seeds @ seeds.T > _ALIKE - 0.05
        match = match_templates(bands, at[left], seeds[alike[alike.sum(axis=1).argmax()]].mean(axis=0)[None])
        members = match.correlation[:, 0] > _ALIKE
        if members.sum() < (3 if templates else 1):
            break
        cluster[left[members]] = len(templates)
        at[left[members]] = np.rint(match.at[members, 0])
        templates.append(cut_shapes(bands, at[left[members]]).mean(axis=0))
    if not templates:
        return None
    main, usual = _choose_dominant(np.array(templates), cluster, np.diff(at).astype(float))
    reference = cut_shapes(bands, at[cluster == main] + _r_peak(templates[main]) - REACH).mean(axis=0)
    order = [main, *(number for number in range(len(templates)) if number != main)]
    for number in np.flatnonzero(usual):
        shift = np.correlate(templates[number], reference, "same")[REACH - _SLACK : -REACH + _SLACK].argmax()
        templates[number] = cut_shapes(bands, at[cluster == number] + shift - _SLACK).mean(axis=0)
    templates[main] = reference
    return TemplateClusters(np.array(templates)[order], usual[order])


def measure_widths(shapes: Numbers) -> Numbers:
    """Return the size of each shape over that of its slope, in samples: it grows with the QRS duration."""
    return np.linalg.norm(shapes, axis=-1) / (np.linalg.norm(np.diff(shapes), axis=-1) + 1e-20)


def _choose_dominant(templates: Numbers, cluster: Positions, rr: Numbers) -> tuple[int, Flags]:
    """Pick the cluster that most often comes on time, and those that take over from it or blend with it."""
    count = len(templates)
    if len(rr) < 3:
        return 0, np.arange(count) == 0
    before, after = np.append(rr[0], rr), np.append(rr, rr[-1])
    typical = running_quantile((before + after) / 2, 10)
    on_time = (before > 0.85 * after) & (before > 0.8 * typical)
    in_run = np.append(False, cluster[1:] == cluster[:-1])

    def tally(flags: Flags) -> Numbers:
        return np.bincount(cluster[flags] + 1, minlength=count + 1)[1:].astype(float)

    sizes, widths = tally(cluster >= 0), measure_widths(templates)
    main = int(np.argmax(tally(on_time) / widths**2))
    units = _unit(templates)
    correlation = np.array([np.correlate(unit, units[main], "same").max() for unit in units])
    blends = (correlation > 0.8) & (widths < 1.25 * widths[main])
    # A run of ventricular beats is on time within itself, but it breaks in early or escapes late.
    in_step = np.abs(np.log(np.maximum(before, 1) / np.maximum(np.append(before[0], before[:-1]), 1))) < 0.15
    enters_in_step = tally(~in_run & in_step) >= 0.6 * tally(~in_run)
    takes_over = (
        (tally(in_run) > 0.4 * sizes)
        & enters_in_step
        & (sizes >= 8)
        & (widths < max(1.5 * widths[main], _NARROW))
    )
    usual = (tally(on_time) > 0.75 * sizes) & (blends | takes_over)
    usual[main] = True
    return main, usual


def _r_peak(template: Numbers) -> int:
    """Return the first large deflection, up or down, so that an inverted lead gives the same point."""
    size = np.abs(template)
    tops = np.flatnonzero(
        (size[1:-1] >= size[:-2]) & (size[1:-1] >= size[2:]) & (size[1:-1] > 0.7 * size.max())
    )
    return int(tops[0]) + 1 if len(tops) else REACH


def _unit(rows: Numbers) -> Numbers:
    return rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + np.float32(1e-20))


def _shifted(kernels: Numbers) -> Numbers:
    """Return a column for each kernel at each shift, so that one product slides them all."""
    count, length = kernels.shape
    width = length + 2 * _SLACK
    # Rows one longer than they are read back as: each comes out one sample later than the last.
    rows = np.zeros((count, _SHIFTS, width + 1), dtype=np.float32)
    rows[:, :, :length] = kernels[:, None]
    return rows.reshape(count, -1)[:, : _SHIFTS * width].reshape(-1, width).T


_SLIDING_MEAN = _shifted(_MEAN[None])
_SLIDING_ENERGY = _shifted(_WINDOW[None] ** 2)
