"""Respiratory sinus arrhythmia, after Bakhilin (Fiziologiya Cheloveka 2022)."""

import numpy as np

from cardioreflex.analysis.breathing_pace import find_own_pace
from cardioreflex.analysis.hrv.correlation import correlate
from cardioreflex.analysis.hrv.excerpt import Excerpt
from cardioreflex.analysis.hrv.fourier import band_power
from cardioreflex.analysis.hrv.respiration import (
    SHORTEST_S,
    BreathingPeak,
    average_respiration,
    find_breathing_peak,
)
from cardioreflex.analysis.hrv.results import HF, Breathing, Spectrum
from cardioreflex.analysis.hrv.series import TOLERANCE_MS
from cardioreflex.analysis.index import CONSTANT, Index, too_short, withhold
from cardioreflex.analysis.qrs_shape import measure_qrs_shapes
from cardioreflex.ecg.beats import Beats
from cardioreflex.exam import Floats, Recording
from cardioreflex.i18n import msg

_KEYS = ("rsa_k", "rsa_rate", "rsa_error", "rsa_amplitude")
_FEWEST_DIFFERENCES = 30
_STEPS_PER_BEAT = 20
_KERNEL_BEATS = 16


def measure_breathing_rate(
    recording: Recording, start_s: float, end_s: float
) -> tuple[Index, BreathingPeak | None]:
    """Return the breathing rate, with a caution if HF misses it, and the peak that it came from."""
    if end_s - start_s < SHORTEST_S:
        return withhold("breathing_rate", too_short(SHORTEST_S, end_s - start_s)), None
    peak = find_breathing_peak(recording, start_s, end_s)
    if peak is None:
        return withhold("breathing_rate", msg("The respiration channel shows no regular breathing.")), None
    rate = 60 * peak.centre_hz
    if 60 * HF.low_hz <= round(rate, 1) <= 60 * HF.high_hz:
        return Index("breathing_rate", rate), peak
    caution = msg("Breathing at {rate:.1f} a minute lies outside 0.15–0.4 Hz, so HF misses it.", rate=rate)
    return Index("breathing_rate", rate, cautions=(caution,)), peak


def derive_breathing_rate(recording: Recording, beats: Beats, start_s: float, end_s: float) -> Index | None:
    """Return the breathing rate from the QRS complexes, where they show it."""
    sinus_s = beats.sinus_on_lead(start_s, end_s)
    rate = find_own_pace(measure_qrs_shapes(recording.lead, sinus_s))
    derived = msg("Derived from the ECG, with no respiration sensor.")
    return None if rate is None else Index("breathing_rate", rate, remarks=(derived,))


def measure_rsa(
    recording: Recording, excerpt: Excerpt, peak: BreathingPeak, spectrum: Spectrum | None
) -> tuple[list[Index], Breathing | None]:
    """Return those indices that the intervals allow, and what their charts show."""
    series, length_s = excerpt.series, excerpt.coverage.length_s
    if length_s + series.slack_s < HF.shortest_s:
        return [withhold(key, too_short(HF.shortest_s, length_s)) for key in _KEYS], None
    beat_s = float(series.rr_ms.mean()) / 1000
    if peak.centre_hz * beat_s >= 0.5:
        reason = msg("There are fewer than two beats to a breath, so the rhythm cannot show it.")
        return [withhold(key, reason) for key in _KEYS], None
    breaths = average_respiration(recording, series.end_s - series.rr_ms / 1000, series.end_s)
    breath_steps, rr_steps = np.diff(series.spread_out(breaths)), np.diff(series.spread_out(series.rr_ms))
    both = np.isfinite(breath_steps)
    count = int(both.sum())
    if count < _FEWEST_DIFFERENCES or not np.ptp(breath_steps[both]):
        return [], None
    if spectrum is None or np.ptp(rr_steps[both]) < TOLERANCE_MS:
        return [withhold(key, CONSTANT) for key in _KEYS], None

    lags, correlation = _cross_correlate(breath_steps, rr_steps, 1 / (peak.centre_hz * beat_s))
    k = float(np.abs(correlation).max())
    rmssd = float(np.sqrt(np.mean(series.differences_ms**2)))
    indices = [
        Index("rsa_k", k),
        Index("rsa_rate", k * rmssd),
        Index("rsa_error", rmssd * np.sqrt((1 - k**2) / (count - 2))),
        Index("rsa_amplitude", np.sqrt(band_power(spectrum, *peak.band_hz))),
    ]
    return indices, Breathing(lags * beat_s, correlation, peak.frequency_hz, peak.density, peak.band_hz)


def _cross_correlate(
    breath_steps: Floats, rr_steps: Floats, beats_per_breath: float
) -> tuple[Floats, Floats]:
    """Return lags in beats, up to a breath either way, and the correlation interpolated between beats.

    At four beats to a breath, whole lags alone could miss the extreme by 30 %.
    """
    most_lag = int(beats_per_breath) + _KERNEL_BEATS
    at_beats = correlate(breath_steps, rr_steps, most_lag)
    lags = np.linspace(-beats_per_breath, beats_per_breath, 2 * round(beats_per_breath * _STEPS_PER_BEAT) + 1)
    distance = lags[:, None] - np.arange(-most_lag, most_lag + 1)
    lanczos = np.sinc(distance) * np.sinc(distance / _KERNEL_BEATS) * (np.abs(distance) < _KERNEL_BEATS)
    return lags, np.clip(lanczos @ at_beats, -1, 1)
