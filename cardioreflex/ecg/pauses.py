"""True pauses, told from signal loss by comparing the baseline inside a long interval with its two sides."""

from typing import NamedTuple

import numpy as np

from cardioreflex.ecg.arrays import Numbers, neighbourhoods, row_quantile, running_quantile, side_medians
from cardioreflex.ecg.bands import ENVELOPE_STEP, Bands
from cardioreflex.ecg.beats import SignalFault
from cardioreflex.ecg.templates import match_templates
from cardioreflex.exam import Flags

_LONG_RR = 1.55  # typical intervals: room for a missed beat
_LONG_IRREGULAR_RR = 2.2  # the same where long intervals come by chance
_ALWAYS_LONG_S = 2.2  # whatever the rhythm
_RHYTHM_REACH = 10  # intervals on each side
_IRREGULAR_STEP = 0.15  # median change of log RR


def find_long(rr_s: Numbers, trusted: Flags) -> Flags:
    """Flag the intervals long enough to hide a beat.

    They are long against the rhythm on either side or, if `trusted`, on both: a vagal jump stays long.
    """
    before_s, after_s = side_medians(rr_s)
    typical_s = np.where(trusted, np.maximum(before_s, after_s), np.minimum(before_s, after_s))
    steps = np.abs(np.log(rr_s / neighbourhoods(rr_s, 1)[:, 0]))
    irregular = running_quantile(steps, _RHYTHM_REACH) > _IRREGULAR_STEP
    return rr_s > np.minimum(np.where(irregular, _LONG_IRREGULAR_RR, _LONG_RR) * typical_s, _ALWAYS_LONG_S)


class _Cut(NamedTuple):
    """A signal inside a pause, and on those of its two sides that the record has."""

    inside: Numbers
    sides: list[Numbers]


_AFTER_T_WAVE_S = 0.5
_BEFORE_QRS_S = 0.1
_SHORTEST_BASELINE_S = 0.25  # less cannot hide a beat
_SIDE_S = 3.0  # holds a few beats to compare with
_BLOCK_S = 0.1  # short enough to fit between two waves
_BASELINE_QUANTILE = 0.3  # of the blocks: those without a wave

# A quantile of the roughness inside, and its limit in multiples of the baseline's roughness on the sides.
_FLAT_QUANTILE, _FLAT_ROUGHNESS = 0.2, 0.3
_NOISY_QUANTILE, _NOISY_ROUGHNESS = 0.7, 4
_HUM_SPREAD = 5  # times the spread on the sides
# Shares of the same measure of the beats on the sides.
_NEGLIGIBLE_ROUGHNESS, _NEGLIGIBLE_SPREAD = 0.01, 0.02  # of their range: for sides that are perfectly smooth
_MOST_RAW_RANGE = 0.9  # more is a jump of the electrode
_MOST_WAVE_RANGE = 0.5  # more is no P wave
_MOST_BURST = 0.3  # more could be a complex
# A loose electrode shrinks the beats and keeps their shape; a blocked P wave has its own.
_SHRUNK_BURST, _SHRUNK_CORRELATION = 0.05, 0.95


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
    baseline = [float(row_quantile(_roughness(side, bands.raw_fs), _BASELINE_QUANTILE)) for side in raw.sides]
    if row_quantile(roughness, _FLAT_QUANTILE) < _FLAT_ROUGHNESS * min(baseline):
        return SignalFault.FLAT
    height = min(float(np.ptp(side)) for side in raw.sides)
    shift = min(abs(float(row_quantile(raw.inside) - row_quantile(side))) for side in raw.sides)
    burst = envelope.inside.max() / min(side.max() for side in envelope.sides)
    burst_at = round(start_s * bands.fs) + ENVELOPE_STEP * envelope.inside.argmax(axis=0, keepdims=True)
    most_roughness = max(_NOISY_ROUGHNESS * max(baseline), _NEGLIGIBLE_ROUGHNESS * height)
    side_spread = max(_quiet_spread(side, bands.raw_fs) for side in raw.sides)
    noisy = (
        row_quantile(roughness, _NOISY_QUANTILE) > most_roughness
        or max(float(np.ptp(raw.inside)), 2 * shift) > _MOST_RAW_RANGE * height
        or np.ptp(wave.inside) > _MOST_WAVE_RANGE * min(np.ptp(side) for side in wave.sides)
        or burst > _MOST_BURST
        or _quiet_spread(raw.inside, bands.raw_fs) > _HUM_SPREAD * side_spread + _NEGLIGIBLE_SPREAD * height
        or (
            burst > _SHRUNK_BURST
            and match_templates(bands, burst_at, templates).correlation.max() > _SHRUNK_CORRELATION
        )
    )
    return SignalFault.NOISE if noisy else None


def _cut(signal: Numbers, fs: float, edges_s: Numbers) -> _Cut:
    before, first, start, end, after = np.rint(edges_s * fs).astype(int)
    sides = (signal[before:first], signal[end:after])
    return _Cut(signal[start:end], [side for side in sides if len(side) > fs])


def _quiet_spread(samples: Numbers, fs: float) -> float:
    """Return the standard deviation within the quieter blocks, which hum raises at any sampling rate."""
    return float(row_quantile(_blocks(samples, fs).std(axis=1), _BASELINE_QUANTILE))


def _blocks(samples: Numbers, fs: float) -> Numbers:
    size = round(_BLOCK_S * fs)
    return samples[: len(samples) // size * size].reshape(-1, size)


def _roughness(samples: Numbers, fs: float) -> Numbers:
    """Return the mean absolute second difference in each block."""
    return _blocks(np.abs(np.diff(samples, 2)), fs).mean(axis=1)
