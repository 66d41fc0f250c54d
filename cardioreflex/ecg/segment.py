"""One segment of ECG, from raw samples to beat times, morphology and unreadable spans."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from cardioreflex.ecg.arrays import Numbers, Positions, bridge_gaps, find_runs
from cardioreflex.ecg.bands import Bands, split_bands
from cardioreflex.ecg.beats import SignalFault, UnreadableSpan, find_readable, merge_spans
from cardioreflex.ecg.complexes import Complexes, find_complexes
from cardioreflex.ecg.faults import find_faults
from cardioreflex.ecg.morphology import Morphology, classify_morphology, is_ectopic
from cardioreflex.ecg.noise import find_artefacts, find_empty_in_noise, find_noisy, find_span_edges, holds_ecg
from cardioreflex.ecg.pauses import check_pause, find_long
from cardioreflex.exam import Flags, Floats

# A noisy span stays this far inside its beats, so that the intervals beyond them remain readable.
INSIDE_BEATS_S = 0.04
MERGE_WITHIN_S = 3 * INSIDE_BEATS_S  # joins two spans that only a beat parts
_SHORTEST_S = 1.0  # less signal cannot hold an interval
_BRIEF_S = 0.05  # a dropout this short cannot hide a whole complex
_HARMLESS_GAP_S = 0.021  # two samples at 100 Hz
_HALF_COMPLEX_S = 0.08
_PAST_BEAT_S = 0.001  # makes a span reach into the intervals on both sides of a beat
_LONGEST_WAIT_S = 2.5  # without a beat: longer must be shown to be a true pause
_EDGE = 2  # envelope samples: a complex cut in half by the end of the record cannot be timed


@dataclass(frozen=True, eq=False)
class Segment:
    """Unreadable spans, and each beat's time, `Morphology`, P-wave correlation and matched-trace noise."""

    unreadable: list[UnreadableSpan]
    times_s: Floats = field(default_factory=lambda: np.zeros(0))
    morphology: NDArray[np.int8] = field(default_factory=lambda: np.zeros(0, dtype=np.int8))
    p_correlation: Numbers = field(default_factory=lambda: np.zeros(0))
    noise: Numbers = field(default_factory=lambda: np.zeros(0))

    def __getitem__(self, kept: Flags | Positions) -> "Segment":
        return Segment(self.unreadable, *(getattr(self, name)[kept] for name in _PER_BEAT))


_PER_BEAT = ("times_s", "morphology", "p_correlation", "noise")


def join_segments(segments: Sequence[Segment], unreadable: list[UnreadableSpan]) -> Segment:
    """Put the beats of several segments in order of time."""
    beats = (np.concatenate([getattr(segment, name) for segment in segments]) for name in _PER_BEAT)
    joined = Segment(list(merge_spans(unreadable, MERGE_WITHIN_S)), *beats)
    return joined[np.argsort(joined.times_s, kind="stable")]


def analyse_segment(raw: Numbers, fs: float) -> Segment:
    """Find the beats in up to about ten minutes of signal."""
    duration_s = len(raw) / fs
    faults = find_faults(raw, fs)
    nothing = Segment(sorted([*faults, *_outside(faults, duration_s)]))
    if sum(span.end_s - span.start_s for span in faults) > duration_s - _SHORTEST_S:
        return nothing
    bands = split_bands(_repair(raw, fs, faults), fs)
    complexes = find_complexes(bands, ~_covered(faults, len(bands.envelope), bands.envelope_fs))
    if complexes is None or not holds_ecg(complexes):
        return nothing
    morphology, p_correlation = classify_morphology(bands, complexes)
    times_s = _time_complexes(bands, complexes, is_ectopic(morphology))
    faults = _place_dropouts(faults, times_s)
    noisy = find_noisy(complexes, morphology) | find_artefacts(complexes, morphology)
    # The pause after a ventricular beat needs no other explanation.
    compensatory = (morphology[:-1] == Morphology.RECURRING_ECTOPIC) & (np.diff(times_s) < _LONGEST_WAIT_S)
    unreadable = faults + _false_pauses(bands, complexes, times_s, noisy | compensatory, faults)
    isolated = morphology == Morphology.ISOLATED_ECTOPIC
    unreadable += _find_silences(
        bands, complexes, times_s, isolated[:-1] & ~noisy & find_readable(times_s, unreadable)
    )
    noisy |= find_span_edges(np.diff(times_s), isolated, noisy | ~find_readable(times_s, unreadable))
    unreadable += [
        _between(times_s[first], times_s[end], SignalFault.NOISE) for first, end in find_runs(noisy)
    ]
    return Segment(sorted(unreadable), times_s, morphology, p_correlation, complexes.noise)


def _time_complexes(bands: Bands, complexes: Complexes, ectopic: Flags) -> Floats:
    """Time dominant beats on the matched trace. It says little of the others, so take their highest wave."""
    at = complexes.matched.refine(complexes.at)
    reach = round(_HALF_COMPLEX_S * bands.fs)
    highest = np.abs(bands.cut(complexes.at[ectopic], reach)).argmax(axis=1)
    at[ectopic] = complexes.at[ectopic] + highest - reach
    return np.asarray(at / bands.fs, dtype=np.float64)


def _place_dropouts(faults: list[UnreadableSpan], times_s: Floats) -> list[UnreadableSpan]:
    """Extend a brief dropout over the beat it spoils. Between beats, a sample or two hide none."""
    placed = []
    for start_s, end_s, cause in faults:
        near_s = times_s[
            slice(*np.searchsorted(times_s, [start_s - _HALF_COMPLEX_S, end_s + _HALF_COMPLEX_S]))
        ]
        if len(near_s) and end_s - start_s <= _BRIEF_S:
            placed.append(
                UnreadableSpan(
                    min(start_s, float(near_s[0]) - _PAST_BEAT_S),
                    max(end_s, float(near_s[-1]) + _PAST_BEAT_S),
                    cause,
                )
            )
        elif end_s - start_s > _HARMLESS_GAP_S:
            placed.append(UnreadableSpan(start_s, end_s, cause))
    return placed


def _false_pauses(
    bands: Bands, complexes: Complexes, times_s: Floats, excused: Flags, faults: list[UnreadableSpan]
) -> list[UnreadableSpan]:
    """Return the long intervals, and long waits at either end of the segment, that are not true pauses."""
    edges_s = np.concatenate([[0], times_s, [len(bands.wave) / bands.fs]])
    long = np.diff(edges_s) > _LONGEST_WAIT_S
    long[1:-1] = find_long(np.diff(times_s), find_empty_in_noise(complexes)) & ~excused
    fault_starts_s, fault_ends_s = np.array([fault[:2] for fault in faults]).reshape(-1, 2).T
    spans = []
    for start_s, end_s in zip(edges_s[:-1][long].tolist(), edges_s[1:][long].tolist(), strict=True):
        faulty_s = np.maximum(np.minimum(fault_ends_s, end_s) - np.maximum(fault_starts_s, start_s), 0).sum()
        explained = faulty_s > 2 * _HALF_COMPLEX_S and end_s - start_s - faulty_s < _LONGEST_WAIT_S
        if not explained and (fault := check_pause(bands, complexes.clusters.templates, start_s, end_s)):
            spans.append(_between(start_s, end_s, fault))
    return spans


def _find_silences(
    bands: Bands, complexes: Complexes, times_s: Floats, suspect: Flags
) -> list[UnreadableSpan]:
    """Return the suspect intervals that are flat: the step into a dropout can pass for a beat."""
    return [
        _between(start_s, end_s, SignalFault.FLAT)
        for start_s, end_s in zip(times_s[:-1][suspect].tolist(), times_s[1:][suspect].tolist(), strict=True)
        if check_pause(bands, complexes.clusters.templates, start_s, end_s) is SignalFault.FLAT
    ]


def _between(start_s: float, end_s: float, cause: SignalFault) -> UnreadableSpan:
    return UnreadableSpan(float(start_s) + INSIDE_BEATS_S, float(end_s) - INSIDE_BEATS_S, cause)


def _outside(faults: list[UnreadableSpan], duration_s: float) -> list[UnreadableSpan]:
    """Mark as noise the parts of a signal without beats that have no other fault."""
    starts_s = [0.0, *(fault.end_s for fault in faults)]
    ends_s = [*(fault.start_s for fault in faults), duration_s]
    return [
        UnreadableSpan(*bounds, SignalFault.NOISE)
        for bounds in zip(starts_s, ends_s, strict=True)
        if bounds[0] < bounds[1]
    ]


def _repair(raw: Numbers, fs: float, faults: list[UnreadableSpan]) -> Numbers:
    """Draw a line through each fault, whose edges would look like beats, and scale to unit size."""
    if faults:
        raw = raw.copy()
        for fault in faults:
            raw[round(fault.start_s * fs) : round(fault.end_s * fs)] = np.nan
        raw = bridge_gaps(raw)
    samples = np.subtract(raw, raw[0], out=np.empty(len(raw), dtype=np.float32))
    samples /= max(samples.max(), -samples.min()) or 1
    return samples


def _covered(faults: list[UnreadableSpan], length: int, rate: float) -> Flags:
    covered = np.zeros(length, dtype=bool)
    covered[:_EDGE] = covered[-_EDGE:] = True
    for fault in faults:
        # A few lost samples leave the beat round them plain enough to count, though not to measure.
        if fault.end_s - fault.start_s > _BRIEF_S:
            first, end = (fault.start_s - _HALF_COMPLEX_S) * rate, (fault.end_s + _HALF_COMPLEX_S) * rate
            covered[max(round(first), 0) : round(end)] = True
    return covered
