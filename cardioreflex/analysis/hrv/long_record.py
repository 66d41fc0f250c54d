"""Records of 18 hours and more: the Task Force's long-term indices, day against night, and trends."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np

from cardioreflex.analysis.catalogue.variability import LONG
from cardioreflex.analysis.hrv.excerpt import Excerpt, steady_window, take_excerpt
from cardioreflex.analysis.hrv.fourier import band_power
from cardioreflex.analysis.hrv.geometry import FINE_BIN_MS, count_bins, find_bins, width_ms
from cardioreflex.analysis.hrv.results import VLF, Change, LongRecord, Spectrum
from cardioreflex.analysis.hrv.series import NNSeries
from cardioreflex.analysis.hrv.time_domain import measure_time_domain
from cardioreflex.analysis.hrv.trends import SEGMENT_S, measure_windows
from cardioreflex.analysis.index import CONSTANT, UNDEFINED, Index, complete, withhold
from cardioreflex.ecg.beats import Beats
from cardioreflex.exam import Exam, Floats, Span
from cardioreflex.i18n import Message, format_clock, msg

_HOUR_S, _DAY_S = 3600, 86_400
# The hours between are left out, since people fall asleep and wake at different times.
_DAY_HOURS, _NIGHT_HOURS = (8, 22), (0, 6)
_FEWEST_HOURS = 2
_DAY_NIGHT_KEYS = ("hr", "mean_nn", "sdnn", "sdnn_index", "rmssd", "pnn50")
_SLOPE_EDGES_HZ = np.geomspace(1e-4, VLF.high_hz, 21)


def explain_not_long(excerpt: Excerpt) -> Message | None:
    """Say why the long-term indices and norms do not apply, if so."""
    if excerpt.is_long:
        return None
    return msg(
        "It needs 18 hours of readable record; there are {length}.", length=format_clock(excerpt.readable_s)
    )


def measure_long_indices(excerpt: Excerpt, spectrum: Spectrum | None) -> Iterator[Index]:
    """Yield the indices that only a long record has."""
    if reason := explain_not_long(excerpt) or (None if excerpt.series.varies else CONSTANT):
        yield from (withhold(key, reason) for key in LONG.keys)
        return
    yield from _measure_segments(excerpt.series, excerpt.coverage.start_s)
    yield from _measure_differences(excerpt.series.differences_ms)
    if spectrum is not None:
        yield Index("ulf", band_power(spectrum, 0, VLF.low_hz))
        yield _measure_slope(spectrum)


def _measure_segments(series: NNSeries, start_s: float) -> Iterator[Index]:
    """Use each 5 minutes of which NN intervals cover at least half."""
    segment = np.maximum(np.ceil((series.end_s - start_s - 1e-6) / SEGMENT_S) - 1, 0).astype(np.int64)
    count, total_ms = np.bincount(segment), np.bincount(segment, series.rr_ms)
    usable = total_ms >= 1000 * SEGMENT_S / 2
    if usable.sum() >= 2:
        means_ms = total_ms / np.maximum(count, 1)
        squares = np.bincount(segment, (series.rr_ms - means_ms[segment]) ** 2)
        yield Index("sdann", means_ms[usable].std(ddof=1))
        yield Index("sdnn_index", np.sqrt(squares[usable] / (count[usable] - 1)).mean())


def _measure_differences(differences_ms: Floats) -> Iterator[Index]:
    # Bins are centred on zero, or the many equal neighbours would all fall to one side.
    _, counts = count_bins(differences_ms + FINE_BIN_MS / 2, FINE_BIN_MS)
    low, high = width_ms(counts, 1000), width_ms(counts, 10_000)
    remarks = () if high else (msg("No bin holds 10 000 differences, so that width is 0."),)
    if low:
        yield Index("differential_index", low - high, remarks=remarks)

    folded = np.bincount(find_bins(np.abs(differences_ms) + FINE_BIN_MS / 2, FINE_BIN_MS)).astype(float)
    if len(folded) < 2:
        yield withhold("logarithmic_index", UNDEFINED)
        return
    folded[0] *= 2  # The first bin is half as wide as the others, and centred at a quarter.
    decays = np.geomspace(0.001, 2, 2000)
    heights = np.append(folded, np.zeros(256))[:256]
    curves = np.exp(-np.outer(decays, np.maximum(np.arange(len(heights)), 0.25) * FINE_BIN_MS))
    # With the best k for each decay, the least error is the largest projection.
    yield Index(
        "logarithmic_index", 1000 * decays[np.argmax((curves @ heights) ** 2 / np.sum(curves**2, axis=1))]
    )


def _measure_slope(spectrum: Spectrum) -> Index:
    """Average in steps of equal ratio first, or the many high frequencies would decide the fit alone."""
    edges = np.searchsorted(spectrum.frequency_hz, _SLOPE_EDGES_HZ)
    frequency_hz, density = (
        np.add.reduceat(values, edges)[:-1] / np.diff(edges)
        for values in (spectrum.frequency_hz, spectrum.density)
    )
    return Index("spectral_slope", np.polyfit(np.log(frequency_hz), np.log(np.maximum(density, 1e-12)), 1)[0])


def measure_long_record(exam: Exam, beats: Beats, span: Span) -> LongRecord:
    """Return the 5-minute trends of a long phase, and its day against its night.

    The phase's own indices come from `measure_phase`.
    """
    start_s, end_s = steady_window(span)
    excerpt = take_excerpt(beats, start_s, end_s)
    ends_s = start_s + SEGMENT_S * np.arange(1.0, (end_s - start_s + excerpt.series.slack_s) // SEGMENT_S + 1)
    trends = measure_windows(excerpt.series, ends_s, SEGMENT_S)
    nights: tuple[tuple[float, float], ...] = ()
    if exam.started_at is None:
        reason: Message | None = msg("Day and night cannot be told apart: the file gives no start time.")
    else:
        days, nights = (
            _daily(exam.started_at, hours, start_s, end_s) for hours in (_DAY_HOURS, _NIGHT_HOURS)
        )
        reason = excerpt.withheld or explain_not_long(excerpt)
    day_night = {}
    if reason is None:
        day, night = (_measure_hours(excerpt, periods) for periods in (days, nights))
        day_night = {key: Change(day[key], night[key]) for key in _DAY_NIGHT_KEYS}
    note = reason or msg("Day is 08:00–22:00 and night 00:00–06:00, by the file's clock.")
    return LongRecord(span, trends, day_night, note, nights, exam.started_at)


def _daily(
    started_at: datetime, hours: tuple[int, int], start_s: float, end_s: float
) -> tuple[tuple[float, float], ...]:
    """Return the parts of a segment that fall within these hours of any day."""
    midnight_s = -(started_at.hour * _HOUR_S + started_at.minute * 60 + started_at.second)
    parts = (
        (max(day_s + hours[0] * _HOUR_S, start_s), min(day_s + hours[1] * _HOUR_S, end_s))
        for day_s in range(midnight_s, int(end_s) + 1, _DAY_S)
    )
    return tuple((low_s, high_s) for low_s, high_s in parts if low_s < high_s)


def _measure_hours(excerpt: Excerpt, periods: tuple[tuple[float, float], ...]) -> dict[str, Index]:
    series = excerpt.series[np.searchsorted(np.ravel(periods), excerpt.series.end_s) % 2 == 1]
    if series.rr_ms.sum() < 1000 * _HOUR_S * _FEWEST_HOURS:
        return complete(_DAY_NIGHT_KEYS, (), msg("Less than 2 hours of this time of day are readable."))
    return complete(
        _DAY_NIGHT_KEYS, [*measure_time_domain(series), *_measure_segments(series, excerpt.coverage.start_s)]
    )
