"""Labels and episodes from shape and timing together."""

from dataclasses import replace

import numpy as np

from cardioreflex.ecg.arrays import Numbers, find_runs, following, previous, running_quantile
from cardioreflex.ecg.beats import Beats, Episode, Rhythm
from cardioreflex.ecg.morphology import Form, is_ectopic
from cardioreflex.ecg.prematurity import judge_timing
from cardioreflex.ecg.rhythm import find_crowded, find_fibrillation
from cardioreflex.ecg.segment import Piece
from cardioreflex.exam import BeatLabel, Flags, Floats

_LABEL_TYPE = f"U{max(map(len, BeatLabel))}"


def label_beats(found: Piece) -> Beats:
    """Label the beats of a whole recording. Without an ECG, each form is usual and each P wave NaN."""
    times_s, form = found.times_s, found.form
    labels = np.full(len(times_s), BeatLabel.SINUS.value, dtype=_LABEL_TYPE)
    beats = Beats(times_s, labels, np.zeros(len(times_s), dtype=bool), tuple(found.unreadable))
    if not len(times_s):
        return beats
    intervals = beats.intervals
    rr_s = np.append(np.nan, np.where(intervals.readable, intervals.rr_ms / 1000, np.nan))
    foreign = is_ectopic(form)
    timing = judge_timing(rr_s, foreign, _has_new_p_wave(found.p_likeness))
    ventricular = foreign | ((form == Form.CHANGED) & (timing.early | timing.premature))

    paced = find_crowded(form == Form.PACED, 0.3, 10)
    conducted = ~ventricular & (form != Form.PACED)
    between_conducted = conducted & previous(conducted)
    fibrillation = find_fibrillation(np.where(between_conducted, rr_s, np.nan), found.p_likeness) & ~paced
    not_sinus = paced | fibrillation
    ectopy = find_crowded((ventricular | timing.premature) & ~not_sinus, 0.2, 15) & ~not_sinus

    labels[timing.premature] = BeatLabel.SUPRAVENTRICULAR
    labels[not_sinus | (form == Form.PACED)] = BeatLabel.OTHER
    labels[ventricular] = BeatLabel.VENTRICULAR
    # Where the signal cannot be read, an odd shape is no proof of a ventricular beat.
    blurred = (form == Form.STRANGE) & np.isnan(rr_s) & following(np.isnan(rr_s))
    labels[blurred] = BeatLabel.OTHER
    doubtful = (timing.doubtful | ((form == Form.CHANGED) & timing.displaced)) & (labels == BeatLabel.SINUS)
    episodes = [
        *_episodes(times_s, fibrillation, Rhythm.FIBRILLATION),
        *_episodes(times_s, paced, Rhythm.PACED),
        *_episodes(times_s, ectopy, Rhythm.ECTOPY),
    ]
    return replace(beats, labels=labels, doubtful=doubtful, episodes=tuple(sorted(episodes)))


def _has_new_p_wave(p_likeness: Numbers) -> Flags:
    return (running_quantile(np.nan_to_num(p_likeness), 8, 0.4) > 0.8) & (p_likeness < 0.4)


def _episodes(times_s: Floats, flags: Flags, rhythm: Rhythm) -> list[Episode]:
    return [
        Episode(float(times_s[max(first - 1, 0)]), float(times_s[end - 1]), rhythm)
        for first, end in find_runs(flags)
    ]
