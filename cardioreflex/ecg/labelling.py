"""Beat labels and rhythm episodes, by rules that combine morphology and timing."""

from dataclasses import replace

import numpy as np

from cardioreflex.ecg.arrays import Numbers, find_runs, following, previous, running_quantile
from cardioreflex.ecg.beats import Beats, Episode, Rhythm
from cardioreflex.ecg.disorder import find_disorder, find_spikes
from cardioreflex.ecg.morphology import Morphology, is_ectopic
from cardioreflex.ecg.prematurity import classify_timing
from cardioreflex.ecg.rhythm import find_fibrillation, find_frequent, looks_random
from cardioreflex.ecg.segment import Segment
from cardioreflex.exam import BeatLabel, Flags, Floats

_LABEL_TYPE = f"U{max(map(len, BeatLabel))}"

# An episode is where more than this share of the beats, within this many on each side, are of its kind.
_PACED_SHARE, _PACED_REACH = 0.3, 10
_ECTOPY_SHARE, _ECTOPY_REACH = 0.2, 15
# Flutter can be even for so long between two irregular spans. Only P waves show a true lull.
_LONGEST_LULL_S, _SEEN_P_CORRELATION = 45, 0.65
_SHORTEST_TACHYCARDIA = 8  # premature beats in a row
_FIBRILLATION_SHARE = 0.5  # of an irregular span must be random for it to be named so
_FAST_RR_S = 0.5  # so fast a fibrillation crowds its intervals against the refractory period
# Among frequent premature beats, an interval this far in log RR from the median of so many may be one more.
_OFF_LEVEL, _LEVEL_REACH = 0.12, 10
# A P wave is new if it correlates poorly with its neighbours, where most of those correlate well.
_P_REACH, _P_QUANTILE = 8, 0.4
_STABLE_P_CORRELATION, _NEW_P_CORRELATION = 0.8, 0.4


def label_beats(found: Segment) -> Beats:
    """Label the beats of a whole recording. Without an ECG, all are dominant, with P correlations of NaN."""
    times_s, morphology = found.times_s, found.morphology
    labels = np.full(len(times_s), BeatLabel.SINUS.value, dtype=_LABEL_TYPE)
    beats = Beats(times_s, labels, np.zeros(len(times_s), dtype=bool), tuple(found.unreadable))
    if not len(times_s):
        return beats
    intervals = beats.intervals
    rr_s = np.append(np.nan, np.where(intervals.readable, intervals.rr_ms / 1000, np.nan))
    ectopic = is_ectopic(morphology)
    new_p_wave = _has_new_p_wave(found.p_correlation)
    timing = classify_timing(rr_s, ectopic, new_p_wave)
    ventricular = ectopic | (
        (morphology == Morphology.VARIANT) & (timing.early | timing.premature | new_p_wave)
    )

    paced = find_frequent(morphology == Morphology.PACED, _PACED_SHARE, _PACED_REACH)
    conducted = ~ventricular & (morphology != Morphology.PACED)
    sinus = conducted & ~timing.premature & ~timing.late
    conducted_s = np.where(conducted & previous(conducted), rr_s, np.nan)
    random = find_fibrillation(conducted_s, found.p_correlation)
    irregular = _close_lulls(random | find_disorder(rr_s, sinus & previous(sinus)), found) & ~paced
    fibrillation = _name_fibrillation(irregular, random, conducted_s, found.p_correlation)
    not_sinus = paced | irregular
    for first, end in find_runs(timing.premature):
        not_sinus[first:end] |= end - first >= _SHORTEST_TACHYCARDIA
    ectopy = find_frequent((ventricular | timing.premature) & ~not_sinus, _ECTOPY_SHARE, _ECTOPY_REACH)

    labels[timing.premature] = BeatLabel.SUPRAVENTRICULAR
    labels[paced | irregular | timing.late | (morphology == Morphology.PACED)] = BeatLabel.OTHER
    labels[ventricular] = BeatLabel.VENTRICULAR
    # Where the signal cannot be read, an odd shape is no proof of a ventricular beat.
    in_noise = (morphology == Morphology.ISOLATED_ECTOPIC) & np.isnan(rr_s) & following(np.isnan(rr_s))
    labels[in_noise] = BeatLabel.OTHER
    doubtful = timing.doubtful | ((morphology == Morphology.VARIANT) & timing.displaced)
    doubtful |= ectopy & _is_off_level(rr_s, sinus & previous(sinus))
    doubtful = (doubtful | (find_spikes(rr_s) & previous(sinus))) & (labels == BeatLabel.SINUS)
    episodes = [
        *_episodes(times_s, fibrillation, Rhythm.FIBRILLATION),
        *_episodes(times_s, not_sinus & ~fibrillation & ~paced, Rhythm.NOT_SINUS),
        *_episodes(times_s, paced, Rhythm.PACED),
        *_episodes(times_s, ectopy & ~not_sinus, Rhythm.ECTOPY),
    ]
    return replace(beats, labels=labels, doubtful=doubtful, episodes=tuple(sorted(episodes)))


def _close_lulls(irregular: Flags, found: Segment) -> Flags:
    closed = irregular.copy()
    for first, end in find_runs(~irregular):
        if first > 0 and end < len(irregular) and np.ptp(found.times_s[first:end]) < _LONGEST_LULL_S:
            closed[first:end] = not _shows_p_waves(found.p_correlation[first:end])
    return closed


def _name_fibrillation(irregular: Flags, random: Flags, rr_s: Numbers, p_correlation: Numbers) -> Flags:
    """Flag the irregular spans that are like fibrillation throughout. The others are only "not sinus"."""
    named = np.zeros(len(irregular), dtype=bool)
    seen_elsewhere = irregular.any() and _shows_p_waves(p_correlation[~irregular])
    for first, end in find_runs(irregular):
        p_waves_lost = seen_elsewhere and not _shows_p_waves(p_correlation[first:end])
        fast = np.mean(rr_s[first:end] < _FAST_RR_S) > np.mean(rr_s[first:end] >= _FAST_RR_S)
        sure = (fast and p_waves_lost) or looks_random(rr_s[first:end])
        named[first:end] = sure and random[first:end].mean() > _FIBRILLATION_SHARE
    return named


def _shows_p_waves(p_correlation: Numbers) -> bool:
    known = p_correlation[np.isfinite(p_correlation)]
    return len(known) > 0 and bool(np.median(known) > _SEEN_P_CORRELATION)


def _is_off_level(rr_s: Numbers, nn: Flags) -> Flags:
    known = nn & np.isfinite(rr_s)
    off = np.zeros(len(rr_s), dtype=bool)
    off[known] = np.abs(np.log(rr_s[known] / running_quantile(rr_s[known], _LEVEL_REACH))) > _OFF_LEVEL
    return off


def _has_new_p_wave(p_correlation: Numbers) -> Flags:
    nearby = running_quantile(np.nan_to_num(p_correlation), _P_REACH, _P_QUANTILE)
    return (nearby > _STABLE_P_CORRELATION) & (p_correlation < _NEW_P_CORRELATION)


def _episodes(times_s: Floats, flags: Flags, rhythm: Rhythm) -> list[Episode]:
    return [
        Episode(float(times_s[max(first - 1, 0)]), float(times_s[end - 1]), rhythm)
        for first, end in find_runs(flags)
    ]
