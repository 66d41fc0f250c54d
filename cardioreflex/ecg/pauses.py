"""Telling a true pause, where the baseline is readable and no beat comes, from a span that hides beats."""

from typing import NamedTuple

import numpy as np

from cardioreflex.ecg.arrays import Numbers, neighbourhoods, row_quantile, running_quantile
from cardioreflex.ecg.bands import ENVELOPE_STEP, Bands
from cardioreflex.ecg.beats import SignalFault
from cardioreflex.ecg.templates import match_templates
from cardioreflex.exam import Flags

_AFTER_T_WAVE_S = 0.5
_BEFORE_QRS_S = 0.1
_SHORTEST_BASELINE_S = 0.25
_SIDE_S = 3.0
_ALWAYS_LONG_S = 2.2


class _Cut(NamedTuple):
    """A signal inside a pause, and on those of its two sides that the record has."""

    inside: Numbers
    sides: list[Numbers]


def find_long(rr_s: Numbers, trusted: Flags) -> Flags:
    """Flag the intervals long enough to hide a beat.

    They are long against the rhythm on either side or, if `trusted`, on both: a vagal jump stays long.
    """
    around = neighbourhoods(rr_s, 3)
    before_s, after_s = row_quantile(around[:, :3]), row_quantile(around[:, 4:])
    usual_s = np.where(trusted, np.maximum(before_s, after_s), np.minimum(before_s, after_s))
    irregular = running_quantile(np.abs(np.log(rr_s / around[:, 2])), 10) > 0.15
    return rr_s > np.minimum(np.where(irregular, 2.2, 1.55) * usual_s, _ALWAYS_LONG_S)


def check_pause(bands: Bands, templates: Numbers, first_s: float, next_s: float) -> SignalFault | None:
    """Say why the signal between two beats could hide another, or None if it is a true pause.

    In a true pause the baseline stays where it was, as rough as it was, and nothing like a complex comes.
    """
    start_s, end_s = first_s + _AFTER_T_WAVE_S, next_s - _BEFORE_QRS_S
    if end_s - start_s < _SHORTEST_BASELINE_S:
        return None
    edges_s = np.maximum([first_s - _SIDE_S, first_s + _BEFORE_QRS_S, start_s, end_s, end_s + _SIDE_S], 0)
    raw = _cut(bands.raw, bands.raw_fs, edges_s)
    wave, envelope = _cut(bands.wave, bands.fs, edges_s), _cut(bands.envelope, bands.envelope_fs, edges_s)
    if not (raw.sides and wave.sides and envelope.sides):
        return SignalFault.NOISE
    roughness = _roughness(raw.inside, bands.raw_fs)
    usual = [float(row_quantile(_roughness(side, bands.raw_fs), 0.3)) for side in raw.sides]
    if row_quantile(roughness, 0.2) < 0.3 * min(usual):
        return SignalFault.FLAT
    swing = min(float(np.ptp(side)) for side in raw.sides)
    shift = min(abs(float(row_quantile(raw.inside) - row_quantile(side))) for side in raw.sides)
    burst = envelope.inside.max() / min(side.max() for side in envelope.sides)
    burst_at = round(start_s * bands.fs) + ENVELOPE_STEP * envelope.inside.argmax(axis=0, keepdims=True)
    disturbed = (
        row_quantile(roughness, 0.7) > max(4 * max(usual), 0.01 * swing)
        or max(float(np.ptp(raw.inside)), 2 * shift) > 0.9 * swing
        or np.ptp(wave.inside) > 0.5 * min(np.ptp(side) for side in wave.sides)
        or burst > 0.3
        or _quiet_spread(raw.inside, bands.raw_fs)
        > 5 * max(_quiet_spread(side, bands.raw_fs) for side in raw.sides) + 0.02 * swing
        # A loose electrode shrinks the beats and keeps their shape; a blocked P wave has its own.
        or (burst > 0.05 and match_templates(bands, burst_at, templates).correlation.max() > 0.95)
    )
    return SignalFault.NOISE if disturbed else None


def _cut(signal: Numbers, fs: float, edges_s: Numbers) -> _Cut:
    before, first, start, end, after = np.rint(edges_s * fs).astype(int)
    sides = (signal[before:first], signal[end:after])
    return _Cut(signal[start:end], [side for side in sides if len(side) > fs])


def _quiet_spread(samples: Numbers, fs: float) -> float:
    """Return the spread within the quieter tenths of a second, which hum raises at any sampling rate."""
    return float(row_quantile(_tenths(samples, fs).std(axis=1), 0.3))


def _tenths(samples: Numbers, fs: float) -> Numbers:
    size = round(0.1 * fs)
    return samples[: len(samples) // size * size].reshape(-1, size)


def _roughness(samples: Numbers, fs: float) -> Numbers:
    """Return the mean bend of the signal in each tenth of a second."""
    return _tenths(np.abs(np.diff(samples, 2)), fs).mean(axis=1)
