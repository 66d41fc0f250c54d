"""The QRS complexes of one segment of ECG, with what is known of each."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cardioreflex.ecg.arrays import Numbers, Positions, find_peaks, running_quantile
from cardioreflex.ecg.bands import ENVELOPE_STEP, Bands
from cardioreflex.ecg.candidates import find_candidates
from cardioreflex.ecg.evidence import weigh_bursts, weigh_peaks
from cardioreflex.ecg.matched_filter import MatchedOutput, apply_matched_filter
from cardioreflex.ecg.search_back import search_back
from cardioreflex.ecg.templates import TemplateClusters, cluster_templates, match_templates, measure_widths
from cardioreflex.ecg.viterbi import select_beats
from cardioreflex.exam import Flags

# In samples of the wave.
_PEAK_REACH = 16
_SAME_COMPLEX = 22
_FAST = 150
_WIDEST_COMPLEX = 8.0

# Evidence that no rhythm can make up for.
_HOPELESS = -3.5
_BEATS_IN_TEMPLATE = 12
# The height of the matched trace from which a complex counts as a usual beat.
_LIKE_USUAL = 0.6


@dataclass(frozen=True, eq=False)
class Complexes:
    """The complexes found, and the means by which they were.

    Attributes
    ----------
    at
        The nearest sample of the wave to each.
    is_peak
        Whether it lies on a peak of the matched trace, which then gives its exact time.
    evidence
        How plain it was, as a log likelihood.
    suspects
        Large waves inside long intervals, which may be complexes or movement.
    """

    at: Positions
    is_peak: Flags
    evidence: Numbers
    suspects: Positions
    clusters: TemplateClusters
    matched: MatchedOutput

    @cached_property
    def noise(self) -> Numbers:
        """The noise of the matched trace at each complex."""
        noise = self.matched.noise(self.at)
        # A fast heart leaves no quiet trace between its beats, and their own ripples pass for noise.
        fast = running_quantile(np.diff(self.at, prepend=0).astype(float), 2, 0.75) < _FAST
        if measure_widths(self.clusters.templates[0]) < _WIDEST_COMPLEX:
            noise[fast] = np.minimum(noise[fast], 1.4 * self.matched.scatter(self.at[fast]) + 0.01)
        return noise

    @cached_property
    def lasting_noise(self) -> Numbers:
        """The same over several beats, which the ripples of one ectopic beat cannot raise."""
        return running_quantile(self.noise, 3)


class _Bursts(NamedTuple):
    at: Positions
    evidence: Numbers


class _Selection(NamedTuple):
    at: Positions
    is_peak: Flags
    evidence: Numbers
    matches: Flags


def find_complexes(bands: Bands, usable: Flags) -> Complexes | None:
    """Find the complexes where the envelope is `usable`. Return None if the segment holds no ECG."""
    candidates = find_candidates(bands, usable)
    clusters = cluster_templates(bands, candidates.at[candidates.clear]) if candidates else None
    if candidates is None or clusters is None:
        return None
    sizeable = np.flatnonzero((candidates.height > 0.1) | candidates.clear)
    match = match_templates(bands, candidates.at[sizeable], clusters.templates)
    cluster, correlation = match.correlation.argmax(axis=1), match.correlation.max(axis=1)
    models = candidates.clear[sizeable] & clusters.dominant[cluster] & (correlation > 0.88)
    if not models.any():
        return None
    bursts = _Bursts(candidates.at[sizeable], weigh_bursts(candidates, sizeable, correlation))
    matched = apply_matched_filter(bands, np.sort(match.at[models, cluster[models]]), _BEATS_IN_TEMPLATE)
    selection = _select(bands, usable, bursts, matched)

    # In lasting noise the few clear beats are those that noise has swollen, so learn again from all.
    believed = selection.matches & ~_find_unsupported(selection, matched)
    in_noise = believed & (matched.noise(selection.at) > 0.1)
    if in_noise.sum() > 0.25 * models.sum():
        alike = match_templates(bands, selection.at, clusters.templates).correlation.argmax(axis=1)
        again = selection.at[believed & (clusters.dominant[alike] | (matched.noise(selection.at) > 0.12))]
        if len(again):
            matched = apply_matched_filter(bands, matched.refine(again), 2 * _BEATS_IN_TEMPLATE)
            selection = _select(bands, usable, bursts, matched)
    kept = ~_find_motion_artefacts(selection, matched) & ~_find_unsupported(selection, matched)
    if kept.sum() < 2:
        return None
    recovered, suspects = search_back(bands, selection.at[kept])
    places = np.searchsorted(selection.at[kept], recovered)
    return Complexes(
        np.insert(selection.at[kept], places, recovered),
        np.insert(selection.is_peak[kept], places, False),
        np.insert(selection.evidence[kept], places, 0),
        suspects,
        clusters,
        matched,
    )


def _select(bands: Bands, usable: Flags, bursts: _Bursts, matched: MatchedOutput) -> _Selection:
    peaks = find_peaks(matched.trace, _PEAK_REACH)
    peaks = peaks[(matched.trace[peaks] > 0.15) & usable[peaks // ENVELOPE_STEP]]
    by_match = weigh_peaks(matched, peaks)
    # A burst on a peak of the trace is one complex, known twice.
    twin = _strongest_near(matched.trace, peaks, bursts.at)
    paired = twin >= 0
    at = np.concatenate([peaks, bursts.at[~paired]])
    evidence = np.concatenate([by_match, bursts.evidence[~paired]])
    evidence[twin[paired]] = np.maximum(by_match[twin[paired]], bursts.evidence[paired])
    order = np.argsort(at)
    order = order[evidence[order] > _HOPELESS]
    chosen = order[select_beats(at[order] / bands.fs, evidence[order])]
    is_peak = chosen < len(peaks)
    return _Selection(
        at[chosen], is_peak, evidence[chosen], is_peak & (matched.trace[at[chosen]] > _LIKE_USUAL)
    )


def _find_unsupported(selection: _Selection, matched: MatchedOutput) -> Flags:
    """Flag spans where only the rhythm, or chance, has picked beats out of the noise."""
    noise = matched.noise(selection.at)
    snr = running_quantile(matched.trace[selection.at] / noise, 6)
    log_rr = np.log(np.diff(selection.at, prepend=-1))
    irregular = running_quantile(np.abs(np.diff(log_rr, prepend=0)), 6) > 0.12
    least = np.select([irregular & (running_quantile(noise, 3) > 0.27), snr < 2.8], [5.5, 4], 1.5)
    return running_quantile(selection.evidence, 3) < least


def _find_motion_artefacts(selection: _Selection, matched: MatchedOutput) -> Flags:
    """Flag bursts in noise that lie between two usual beats one usual interval apart: they are movement."""
    anchors = np.flatnonzero(selection.matches)
    spacing, adjacent = np.diff(selection.at[anchors]).astype(float), np.diff(anchors) == 1
    artefacts = np.zeros(len(selection.at), dtype=bool)
    if adjacent.any():
        usual = np.interp(
            np.arange(len(spacing)), np.flatnonzero(adjacent), running_quantile(spacing[adjacent], 5)
        )
        for gap in np.flatnonzero(~adjacent & (spacing < 1.25 * usual)):
            artefacts[anchors[gap] + 1 : anchors[gap + 1]] = True
    return artefacts & (matched.noise(selection.at) > 0.05)


def _strongest_near(trace: Numbers, peaks: Positions, bursts: Positions) -> Positions:
    """Return for each burst the number of the highest peak within the same complex, or -1."""
    if not len(peaks):
        return np.full(len(bursts), -1)
    near = np.clip(np.searchsorted(peaks, bursts) + np.array([[-2], [-1], [0], [1]]), 0, len(peaks) - 1)
    heights = np.where(np.abs(peaks[near] - bursts) <= _SAME_COMPLEX, trace[peaks[near]], 0)
    return np.where(heights.any(axis=0), near[heights.argmax(axis=0), np.arange(len(bursts))], -1)
