"""Beat detection for a recording of any length, in overlapping segments stitched at a shared beat."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cardioreflex.ecg.arrays import Numbers
from cardioreflex.ecg.beats import Beats, UnreadableSpan
from cardioreflex.ecg.fusion import fuse_leads
from cardioreflex.ecg.labelling import label_beats
from cardioreflex.ecg.morphology import Morphology
from cardioreflex.ecg.rr_series import read_rr_series
from cardioreflex.ecg.segment import Segment, analyse_segment, join_segments
from cardioreflex.errors import InputError
from cardioreflex.exam import Recording, Signal
from cardioreflex.i18n import msg

LOWEST_FS = 100.0
# A device sold as 100 Hz may measure a little under it.
_FS_TOLERANCE = 0.98
_HIGHEST_FS = 100_000.0  # more is a mistake of units
_SEGMENT_S = 620.0  # bounds the memory, and keeps a ten-minute record whole
_OVERLAP_S = 15.0  # enough beats to align two segments
_MOST_OTHER_LEADS = 2  # bounds the time; three leads see the heart from every side
_SAME_BEAT_S = 0.1  # two segments may time different waves of one complex


def detect_beats(ecg_mv: ArrayLike, fs: float) -> Beats:
    """Find and label the beats of one ECG lead.

    Parameters
    ----------
    ecg_mv
        The samples, of either polarity and in any unit. A lost sample is NaN.
    fs
        The sampling rate in Hz, 100 or more.

    Returns
    -------
    Beats
        Times in seconds from the first sample, labels, unreadable spans and episodes. A signal with
        no ECG in it gives no beats, and is unreadable throughout.

    Raises
    ------
    InputError
        If the rate is too low, or the samples are not one row of numbers.
    """
    return label_beats(_read_lead(_one_lead(ecg_mv), fs, lambda _share: None))


def find_beats(recording: Recording, progress: Callable[[float], None] | None = None) -> Beats:
    """Find the beats of the ECG or the RR series. `progress` is given the share done, 0 to 1.

    The analysed lead gives the beats, and the first other leads mend and check them.
    """
    if (lead := recording.lead) is None:
        return label_beats(Segment([])) if recording.rr is None else read_rr_series(recording.rr)
    others = [recording.signals[position] for position in recording.leads if position != recording.analysed]
    others = [other for other in others if LOWEST_FS <= other.fs <= _HIGHEST_FS][:_MOST_OTHER_LEADS]

    def read(signal: Signal, number: int) -> Segment:
        report = progress or (lambda _share: None)
        return _read_lead(
            signal.samples, signal.fs, lambda share: report((number + share) / (1 + len(others)))
        )

    alone = fused = read(lead, 0)
    for number, other in enumerate(others, 1):
        fused = fuse_leads(fused, read(other, number), other.duration_s)
    return replace(label_beats(fused), lead_faults=tuple(alone.unreadable))


def check_rate(fs: float) -> None:
    """Refuse a sampling rate at which beats cannot be timed."""
    if not 0 < fs <= _HIGHEST_FS:
        raise InputError(msg("{fs} Hz cannot be the sampling rate of an ECG.", fs=float(fs)))
    if fs < _FS_TOLERANCE * LOWEST_FS:
        raise InputError(
            msg(
                "An ECG sampled at {fs} Hz is too coarse to time beats; at least {lowest} Hz is needed.",
                fs=float(fs),
                lowest=LOWEST_FS,
            )
        )


def _one_lead(ecg_mv: ArrayLike) -> Numbers:
    refusal = InputError(msg("The ECG must be one lead: a single row of numbers."))
    try:
        samples = np.asarray(ecg_mv)
        if samples.dtype not in (np.float32, np.float64):
            samples = samples.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise refusal from error
    if not samples.ndim or samples.size not in (0, max(samples.shape)):
        raise refusal
    return samples.ravel()


def _read_lead(samples: Numbers, fs: float, progress: Callable[[float], None]) -> Segment:
    check_rate(fs)
    fs = float(fs)
    count = max(math.ceil(len(samples) / fs / _SEGMENT_S), 1)
    overlap = round(_OVERLAP_S * fs)
    segments: list[Segment] = []
    for number in range(count):
        border = number * len(samples) // count
        first = max(border - overlap, 0)
        segment = _shift(
            analyse_segment(samples[first : (number + 1) * len(samples) // count + overlap], fs), first / fs
        )
        if segments:
            segments[-1], segment = _stitch(segments[-1], segment, border / fs)
        segments.append(segment)
        progress((number + 1) / count)
    return join_segments(segments, [span for segment in segments for span in segment.unreadable])


def _shift(segment: Segment, by_s: float) -> Segment:
    spans = [
        UnreadableSpan(start_s + by_s, end_s + by_s, cause) for start_s, end_s, cause in segment.unreadable
    ]
    return replace(segment, unreadable=spans, times_s=segment.times_s + by_s)


def _stitch(earlier: Segment, later: Segment, border_s: float) -> tuple[Segment, Segment]:
    """Cut two overlapping segments at a beat they share, timing the same point of the complex in both."""
    ours = earlier.times_s[
        (earlier.morphology == Morphology.DOMINANT) & (earlier.times_s > border_s - _OVERLAP_S)
    ]
    theirs = later.times_s[
        (later.morphology == Morphology.DOMINANT) & (later.times_s < border_s + _OVERLAP_S)
    ]
    differences_s = np.subtract.outer(ours, theirs)
    shared = np.abs(differences_s) < _SAME_BEAT_S
    if shared.any():
        later = replace(later, times_s=later.times_s + np.median(differences_s[shared]))
        common_s = ours[shared.any(axis=1)]
        border_s = float(common_s[np.abs(common_s - border_s).argmin()]) + _SAME_BEAT_S
    return _keep(earlier, -math.inf, border_s), _keep(later, border_s, math.inf)


def _keep(segment: Segment, start_s: float, end_s: float) -> Segment:
    kept = (segment.times_s >= start_s) & (segment.times_s < end_s)
    spans = [
        UnreadableSpan(max(span.start_s, start_s), min(span.end_s, end_s), span.cause)
        for span in segment.unreadable
        if span.end_s > start_s and span.start_s < end_s
    ]
    return replace(segment[kept], unreadable=spans)
