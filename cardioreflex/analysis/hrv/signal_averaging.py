"""Signal averaging: sinus beats aligned on QRS with the baseline removed, and the windows of their mean."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from cardioreflex.analysis.hrv.results import BeatWindow
from cardioreflex.exam import Flags, Floats, Samples

STEP_MS = 2
_LEAD_MS = 400
_ALIGNED_MS = 50
_LEVEL_MS = 20
_LEAST_P_MV = 0.025
_LEAST_CORRELATION = 0.9
_TP_MS = 40
_FARTHEST = 3


class AlignedBeats(NamedTuple):
    """One row of mV for each beat, at `time_ms` from the start of QRS; rows that are not `usable` are 0."""

    time_ms: Floats
    rows_mv: Floats
    usable: Flags
    qrs_ms: float


def align_beats(
    ecg_mv: Samples, fs: float, times_s: Floats, sinus: Flags, rr_ms: float
) -> AlignedBeats | None:
    """Cut out the beats marked `sinus`, or return None if fewer than three of them are whole and alike."""
    near_ms = np.arange(-_ALIGNED_MS, _ALIGNED_MS + 1.0, STEP_MS)
    time_ms = np.arange(-_LEAD_MS, min(rr_ms, 700), STEP_MS)
    usable = sinus & np.isfinite(_sample(ecg_mv, fs, times_s, time_ms)).all(axis=1)
    if usable.sum() < 3:
        return None
    times_s = times_s.copy()
    # A shift of a tenth of a sample moves a steep QRS by more than its own variation.
    for _ in range(3):
        shift_ms, correlation = _match(_sample(ecg_mv, fs, times_s[usable], near_ms))
        times_s[usable] -= shift_ms / 1000
        usable[usable] = correlation >= _LEAST_CORRELATION
        if usable.sum() < 3:
            return None
    rows_mv = _sample(ecg_mv, fs, times_s, time_ms)
    usable &= np.isfinite(rows_mv).all(axis=1)
    if usable.sum() < 3:
        return None
    onset_ms, end_ms = _find_qrs(time_ms, rows_mv[usable].mean(axis=0))
    level = (time_ms >= onset_ms - _LEVEL_MS) & (time_ms < onset_ms)
    knots_s = times_s[usable] + (onset_ms - _LEVEL_MS / 2) / 1000
    rows_mv[usable] -= _baseline(
        knots_s, rows_mv[usable][:, level].mean(axis=1), times_s[usable, None] + time_ms / 1000
    )
    rows_mv[~usable] = 0
    return AlignedBeats(time_ms - onset_ms, rows_mv, usable, end_ms - onset_ms)


def _sample(ecg_mv: Samples, fs: float, times_s: Floats, offsets_ms: Floats) -> Floats:
    """Read the ECG between its samples by Catmull-Rom interpolation; NaN beyond its ends.

    scipy's splines refuse a lost sample, or spread it over the whole signal. Here it spoils only its beat.
    """
    place = (times_s[:, None] + offsets_ms / 1000) * fs
    whole = np.floor(place).astype(np.int64)
    part = place - whole
    a, b, c, d = (ecg_mv[np.clip(whole + step, 0, len(ecg_mv) - 1)].astype(float) for step in (-1, 0, 1, 2))
    values = b + part / 2 * (c - a + part * (2 * a - 5 * b + 4 * c - d + part * (3 * (b - c) + d - a)))
    return np.where((whole >= 1) & (whole < len(ecg_mv) - 2), values, np.nan)


def _match(rows_mv: Floats) -> tuple[Floats, Floats]:
    """Return how many ms early each QRS is against the median one, and its correlation with that."""
    rows_mv = rows_mv - rows_mv.mean(axis=1, keepdims=True)
    template = np.median(rows_mv, axis=0)
    basis = np.column_stack([template, np.gradient(template, STEP_MS), np.ones(len(template))])
    gain, early, _ = np.linalg.pinv(basis) @ rows_mv.T
    fitted = np.linalg.norm(basis[:, :2] @ np.array([gain, early]), axis=0)
    correlation = np.sign(gain) * fitted / (np.linalg.norm(rows_mv, axis=1) + 1e-12)
    return np.clip(early / np.maximum(gain, 0.1), -4, 4), correlation


def _find_qrs(time_ms: Floats, mean_mv: Floats) -> tuple[float, float]:
    """Return the start and end of QRS: where the slope has stayed small for 16 ms."""
    slope = np.abs(np.gradient(uniform_filter1d(mean_mv, 10 // STEP_MS, mode="constant")))
    near = np.flatnonzero(np.abs(time_ms) <= _ALIGNED_MS)
    steepest = near[np.argmax(slope[near])]

    def reach_ms(side: Floats) -> float:
        recent = np.lib.stride_tricks.sliding_window_view(side[: 140 // STEP_MS], 16 // STEP_MS).max(axis=1)
        return float(np.argmax(recent <= max(0.08 * slope[steepest], 1.2 * recent.min()))) * STEP_MS

    return time_ms[steepest] - reach_ms(slope[steepest::-1]), time_ms[steepest] + reach_ms(slope[steepest:])


def _baseline(knots_s: Floats, levels_mv: Floats, at_s: Floats) -> Floats:
    """Return the baseline: a cubic Hermite curve through the level before each QRS."""
    # Only microvariation needs this module, which takes 0.4 s to import.
    from scipy.interpolate import CubicHermiteSpline

    spline = CubicHermiteSpline(knots_s, levels_mv, np.gradient(levels_mv, knots_s))
    return np.asarray(spline(np.clip(at_s, knots_s[0], knots_s[-1])))


def drop_outliers(beats: AlignedBeats, inside: Flags) -> AlignedBeats:
    """Leave out the beats that a movement or a neighbour has bent: one of them outweighs a hundred others."""
    if not inside.any():
        return beats
    usable, rows_mv = beats.usable, beats.rows_mv[:, inside]
    for _ in range(2):
        distance_mv = np.sqrt(np.mean((rows_mv - rows_mv[usable].mean(axis=0)) ** 2, axis=1))
        usable = usable & (distance_mv <= _FARTHEST * np.median(distance_mv[usable]) + 0.001)
    return beats._replace(usable=usable, rows_mv=beats.rows_mv * usable[:, None])


def find_windows(beats: AlignedBeats, rr_ms: float) -> tuple[BeatWindow, ...]:
    """Return the windows in order of time, without P if there is none, or TP if the rate leaves none.

    ST-T ends where the rate puts it, since the end of a flat T wave cannot be found.
    """
    t_end_ms = min(440 * np.sqrt(rr_ms / 1000), rr_ms - 120, beats.time_ms[-1])
    previous_t_end_ms = max(t_end_ms - rr_ms, beats.time_ms[0])
    p_wave = _find_p(beats.time_ms, beats.rows_mv[beats.usable].mean(axis=0), max(previous_t_end_ms, -280))
    windows = []
    tp_end_ms = (p_wave[0] if p_wave else -220) - 10
    if tp_end_ms - _TP_MS >= previous_t_end_ms:
        windows.append(BeatWindow("microvariation_noise", tp_end_ms - _TP_MS, tp_end_ms))
    if p_wave:
        middle_ms = sum(p_wave) / 2
        windows += [BeatWindow("g1", p_wave[0], middle_ms), BeatWindow("g2", middle_ms, p_wave[1])]
    windows += [
        BeatWindow("g9", 0, 40),
        BeatWindow("g8", 0, 90),
        BeatWindow("g7", 40, 70),
        BeatWindow("g3_4", 60, 90),
    ]
    if t_end_ms > (st_start_ms := max(beats.qrs_ms, 90) + 10) + 40:
        windows.append(BeatWindow("g5_6", st_start_ms, float(t_end_ms)))
    return tuple(windows)


def _find_p(time_ms: Floats, mean_mv: Floats, earliest_ms: float) -> tuple[float, float] | None:
    """Return where the largest wave before QRS rises above a fifth of its height, and falls below it."""
    before = (time_ms >= earliest_ms) & (time_ms <= -10)
    if before.sum() * STEP_MS < 80:
        return None
    time_ms, wave_mv = time_ms[before], uniform_filter1d(mean_mv, 20 // STEP_MS, mode="constant")[before]
    height = np.abs(wave_mv - np.linspace(wave_mv[0], wave_mv[-1], len(wave_mv)))
    top = int(height.argmax())
    if height[top] < _LEAST_P_MV:
        return None
    low = height < 0.2 * height[top]
    start_ms, end_ms = time_ms[top - low[top::-1].argmax()], time_ms[top + low[top:].argmax()]
    return (float(start_ms), float(end_ms)) if end_ms - start_ms >= 30 else None
