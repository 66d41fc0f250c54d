"""Beat-to-beat microvariation of the ECG. It is for research, and nothing here is graded."""

from collections.abc import Iterator

import numpy as np

from cardioreflex.analysis.catalogue.variability import MICROVARIATION
from cardioreflex.analysis.hrv.alternans import FEWEST_BEATS, combine_runs, find_runs, measure_alternation
from cardioreflex.analysis.hrv.excerpt import steady_window, take_excerpt
from cardioreflex.analysis.hrv.results import AlternansRun, BeatMap, BeatWindow, Microvariation
from cardioreflex.analysis.hrv.signal_averaging import AlignedBeats, align_beats, drop_outliers, find_windows
from cardioreflex.analysis.index import Index, complete, withhold
from cardioreflex.ecg.beats import Beats, Intervals
from cardioreflex.exam import Flags, Recording, Span
from cardioreflex.i18n import Message, format_clock, msg

_LOWEST_FS = 500
_LONGEST_S = 900
_FEWEST_PAIRS = 16
_SLOW = ("microvariation_noise", "g1", "g2", "g5_6")
_NO_WINDOW = msg("This part of the beat cannot be told from its neighbours.")


def measure_microvariation(recording: Recording, beats: Beats, span: Span) -> Microvariation:
    """Measure how each sinus beat differs from the one before, over the first 15 minutes of a phase."""
    lead = recording.lead
    if lead is None or not lead.calibrated or round(lead.fs) < _LOWEST_FS:
        return _withhold(span, msg("Microvariation needs a calibrated ECG sampled at 500 Hz or more."))
    start_s, end_s = steady_window(span)
    excerpt = take_excerpt(beats.on_analysed_lead, start_s, min(end_s, start_s + _LONGEST_S))
    if excerpt.non_sinus and excerpt.withheld is not None:
        return _withhold(span, excerpt.withheld)
    intervals = excerpt.intervals
    too_few = msg("There are too few clean sinus beats in a row.")
    if len(excerpt.series) <= _FEWEST_PAIRS:
        return _withhold(span, too_few)
    # The shorter intervals decide how much of a beat is free of its neighbours.
    rr_ms = float(np.percentile(excerpt.series.rr_ms, 10))
    sinus = intervals.is_nn & np.append(intervals.is_nn[1:], False)
    aligned = align_beats(lead.samples, lead.fs, intervals.end_s, sinus, rr_ms)
    if aligned is None:
        return _withhold(span, too_few)
    windows = find_windows(aligned, rr_ms)
    aligned = drop_outliers(aligned, _inside(aligned, [window for window in windows if window.key in _SLOW]))
    paired = aligned.usable[:-1] & aligned.usable[1:]
    if paired.sum() < _FEWEST_PAIRS:
        return _withhold(span, too_few)

    variation_uv = 1000 * np.sqrt(np.mean(np.diff(aligned.rows_mv, axis=0)[paired] ** 2, axis=0))
    found = [
        Index(window.key, np.sqrt(np.mean(variation_uv[_inside(aligned, [window])] ** 2)))
        for window in windows
    ]
    alternans, runs = _measure_alternans(aligned, intervals, windows)
    shown = (aligned.time_ms >= min(windows[0].start_ms, -200) - 20) & (
        aligned.time_ms <= windows[-1].end_ms + 40
    )
    mean_mv = aligned.rows_mv[aligned.usable].mean(axis=0)
    summary = msg(
        "For research only; nothing here is graded. Analysed {length}; sinus beats: {count}.",
        length=format_clock(excerpt.coverage.length_s),
        count=int(aligned.usable.sum()),
    )
    beat_map = BeatMap(aligned.time_ms[shown], mean_mv[shown], variation_uv[shown], windows)
    return Microvariation(
        span, complete(MICROVARIATION.keys, [*found, *alternans], _NO_WINDOW), summary, beat_map, runs
    )


def _withhold(span: Span, reason: Message) -> Microvariation:
    return Microvariation(span, complete(MICROVARIATION.keys, (), reason), reason)


def _inside(aligned: AlignedBeats, windows: list[BeatWindow]) -> Flags:
    inside = np.zeros(len(aligned.time_ms), dtype=bool)
    for window in windows:
        inside |= (aligned.time_ms >= window.start_ms) & (aligned.time_ms < window.end_ms)
    return inside


def _measure_alternans(
    aligned: AlignedBeats, intervals: Intervals, windows: tuple[BeatWindow, ...]
) -> tuple[list[Index], tuple[AlternansRun, ...]]:
    st_t, tp = (
        _inside(aligned, [window for window in windows if window.key == key])
        for key in ("g5_6", "microvariation_noise")
    )
    if not st_t.any():
        return [], ()
    places = find_runs(aligned.usable, intervals.readable)
    if not places:
        reason = msg(
            "Alternans needs a run of at least {count} beats, nearly all of them clean.", count=FEWEST_BEATS
        )
        return [withhold("twa", reason), withhold("twa_noise", reason)], ()
    measured = [measure_alternation(aligned.rows_mv[place], aligned.usable[place], tp) for place in places]
    runs = []
    for place, alternation in zip(places, measured, strict=True):
        nn_ms = intervals.rr_ms[place][intervals.is_nn[place]]
        cv = float(100 * nn_ms.std(ddof=1) / nn_ms.mean())
        runs.append(
            AlternansRun(float(intervals.end_s[place.start]), cv, *combine_runs([alternation], st_t, tp))
        )
    return list(_alternans_indices(*combine_runs(measured, st_t, tp))), tuple(runs)


def _alternans_indices(alternans_uv: float, floor_uv: float) -> Iterator[Index]:
    cautions = () if alternans_uv > floor_uv else (msg("It does not exceed the noise floor."),)
    yield Index("twa", alternans_uv, cautions=cautions)
    yield Index("twa_noise", floor_uv)
