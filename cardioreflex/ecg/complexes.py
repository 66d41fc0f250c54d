"""QRS detection in one segment: candidates, templates, matched filter, Viterbi selection and search-back."""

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

# Heights and noise are on the matched trace, where a dominant beat is 1.

IRREGULAR_STEP = 0.12  # median change of log RR from beat to beat: more is no rhythm to rely on
RHYTHM_REACH = 6  # beats on each side, over which that and the signal-to-noise ratio are taken
_NOISE_REACH = 3  # beats on each side: outlasts the ripples of one ectopic beat

# A fast heart leaves no quiet trace between its beats, so noise is measured as the scatter between them.
_FAST_RR = 150  # samples of the wave: 100 beats a minute
_FAST_REACH, _FAST_QUANTILE = 2, 0.75  # four of five intervals
_WIDEST_COMPLEX = 8.0  # by `measure_widths`: a wider template may be a wave of movement
_NOISE_PER_SCATTER, _LEAST_NOISE = 1.4, 0.01  # errs on the noisy side


@dataclass(frozen=True, eq=False)
class Complexes:
    """The QRS complexes of a segment, with the templates and the matched trace that found them.

    Attributes
    ----------
    at
        The nearest sample of the wave to each.
    is_peak
        Whether it lies on a peak of the matched trace, which then gives its exact time.
    evidence
        How plain it was, as a log-likelihood ratio.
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
        rr = np.diff(self.at, prepend=0).astype(float)
        fast = running_quantile(rr, _FAST_REACH, _FAST_QUANTILE) < _FAST_RR
        if measure_widths(self.clusters.templates[0]) < _WIDEST_COMPLEX:
            scatter = self.matched.scatter(self.at[fast])
            noise[fast] = np.minimum(noise[fast], _NOISE_PER_SCATTER * scatter + _LEAST_NOISE)
        return noise

    @cached_property
    def lasting_noise(self) -> Numbers:
        """The running median of that noise."""
        return running_quantile(self.noise, _NOISE_REACH)


class _Bursts(NamedTuple):
    at: Positions
    evidence: Numbers


class _Selection(NamedTuple):
    at: Positions
    is_peak: Flags
    evidence: Numbers
    matches: Flags


_SMALLEST_BURST = 0.1  # of the beats nearby: smaller ones are not worth matching
_MODEL_CORRELATION = 0.88  # a beat this like a dominant template goes into the matched filter
_BEATS_IN_TEMPLATE = 12  # averages noise out, yet follows a change of posture
# In lasting noise the few clear beats are those that noise has swollen, so the filter learns again from all.
_RELEARN_NOISE = 0.1
_RELEARN_SHARE = 0.25  # beats in such noise, over the beats first learnt from
_SHAPELESS_NOISE = 0.12  # above it, the nearest template says nothing of a beat


def find_complexes(bands: Bands, usable: Flags) -> Complexes | None:
    """Find the complexes where the envelope is `usable`. Return None if the segment holds no ECG."""
    candidates = find_candidates(bands, usable)
    clusters = cluster_templates(bands, candidates.at[candidates.clear]) if candidates else None
    if candidates is None or clusters is None:
        return None
    sizeable = np.flatnonzero((candidates.height > _SMALLEST_BURST) | candidates.clear)
    match = match_templates(bands, candidates.at[sizeable], clusters.templates)
    cluster, correlation = match.correlation.argmax(axis=1), match.correlation.max(axis=1)
    models = candidates.clear[sizeable] & clusters.dominant[cluster] & (correlation > _MODEL_CORRELATION)
    if not models.any():
        return None
    bursts = _Bursts(candidates.at[sizeable], weigh_bursts(candidates, sizeable, correlation))
    matched = apply_matched_filter(bands, np.sort(match.at[models, cluster[models]]), _BEATS_IN_TEMPLATE)
    selection = _select(bands, usable, bursts, matched)

    unsupported = _find_unsupported(selection, matched)
    supported = selection.matches & ~unsupported
    noise = matched.noise(selection.at)
    if (supported & (noise > _RELEARN_NOISE)).sum() > _RELEARN_SHARE * models.sum():
        nearest = match_templates(bands, selection.at, clusters.templates).correlation.argmax(axis=1)
        again = selection.at[supported & (clusters.dominant[nearest] | (noise > _SHAPELESS_NOISE))]
        if len(again):
            matched = apply_matched_filter(bands, matched.refine(again), 2 * _BEATS_IN_TEMPLATE)
            selection = _select(bands, usable, bursts, matched)
            unsupported = _find_unsupported(selection, matched)
    kept = ~_find_motion_artefacts(selection, matched) & ~unsupported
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


_PEAK_REACH = 16  # samples of the wave: a complex gives one peak
_SAME_COMPLEX = 22  # samples of the wave between a burst and a peak of one complex
_LOWEST_PEAK = 0.15  # lower ones are ripple
_DOMINANT_PEAK = 0.6  # from this height a complex counts as a dominant beat
_LEAST_EVIDENCE = -3.5  # no rhythm can make up for less


def _select(bands: Bands, usable: Flags, bursts: _Bursts, matched: MatchedOutput) -> _Selection:
    peaks = find_peaks(matched.trace, _PEAK_REACH)
    peaks = peaks[(matched.trace[peaks] > _LOWEST_PEAK) & usable[peaks // ENVELOPE_STEP]]
    by_match = weigh_peaks(matched, peaks)
    # A burst on a peak of the trace is one complex, detected twice.
    twin = _strongest_near(matched.trace, peaks, bursts.at)
    paired = twin >= 0
    at = np.concatenate([peaks, bursts.at[~paired]])
    evidence = np.concatenate([by_match, bursts.evidence[~paired]])
    evidence[twin[paired]] = np.maximum(by_match[twin[paired]], bursts.evidence[paired])
    order = np.argsort(at)
    order = order[evidence[order] > _LEAST_EVIDENCE]
    chosen = order[select_beats(at[order] / bands.fs, evidence[order])]
    is_peak = chosen < len(peaks)
    matches = is_peak & (matched.trace[at[chosen]] > _DOMINANT_PEAK)
    return _Selection(at[chosen], is_peak, evidence[chosen], matches)


def _strongest_near(trace: Numbers, peaks: Positions, bursts: Positions) -> Positions:
    """Return for each burst the number of the highest peak within the same complex, or -1."""
    if not len(peaks):
        return np.full(len(bursts), -1)
    near = np.clip(np.searchsorted(peaks, bursts) + np.array([[-2], [-1], [0], [1]]), 0, len(peaks) - 1)
    heights = np.where(np.abs(peaks[near] - bursts) <= _SAME_COMPLEX, trace[peaks[near]], 0)
    return np.where(heights.any(axis=0), near[heights.argmax(axis=0), np.arange(len(bursts))], -1)


# The median evidence that a run of beats needs rises where noise alone could have given them.
_NEEDED_EVIDENCE = 1.5
_LOW_SNR, _NEEDED_AT_LOW_SNR = 2.8, 4
_HEAVY_NOISE, _NEEDED_IF_IRREGULAR_IN_HEAVY_NOISE = 0.27, 5.5


def _find_unsupported(selection: _Selection, matched: MatchedOutput) -> Flags:
    """Flag runs of beats that only the rhythm, or chance, has picked out of the noise."""
    noise = matched.noise(selection.at)
    snr = running_quantile(matched.trace[selection.at] / noise, RHYTHM_REACH)
    log_rr = np.log(np.diff(selection.at, prepend=-1))
    irregular = running_quantile(np.abs(np.diff(log_rr, prepend=0)), RHYTHM_REACH) > IRREGULAR_STEP
    needed = np.select(
        [irregular & (running_quantile(noise, _NOISE_REACH) > _HEAVY_NOISE), snr < _LOW_SNR],
        [_NEEDED_IF_IRREGULAR_IN_HEAVY_NOISE, _NEEDED_AT_LOW_SNR],
        _NEEDED_EVIDENCE,
    )
    return running_quantile(selection.evidence, _NOISE_REACH) < needed


_TYPICAL_REACH = 5  # intervals on each side, whose median is the typical one
_ONE_INTERVAL = 1.25  # of the typical interval: less leaves no room for a compensatory pause
_MOTION_NOISE = 0.05  # in a quieter signal, such a burst is an interpolated beat


def _find_motion_artefacts(selection: _Selection, matched: MatchedOutput) -> Flags:
    """Flag bursts in noise that lie between two dominant beats one typical interval apart."""
    anchors = np.flatnonzero(selection.matches)
    spacing, adjacent = np.diff(selection.at[anchors]).astype(float), np.diff(anchors) == 1
    artefacts = np.zeros(len(selection.at), dtype=bool)
    if adjacent.any():
        medians = running_quantile(spacing[adjacent], _TYPICAL_REACH)
        typical = np.interp(np.arange(len(spacing)), np.flatnonzero(adjacent), medians)
        for gap in np.flatnonzero(~adjacent & (spacing < _ONE_INTERVAL * typical)):
            artefacts[anchors[gap] + 1 : anchors[gap + 1]] = True
    return artefacts & (matched.noise(selection.at) > _MOTION_NOISE)
