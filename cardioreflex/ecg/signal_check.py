"""The signal check before an exam: each channel graded by its unreadable share, hum, noise and QRS height."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from cardioreflex.ecg.arrays import Numbers, bridge_gaps
from cardioreflex.ecg.bands import MAINS_HZ
from cardioreflex.ecg.beats import SignalFault
from cardioreflex.ecg.detection import detect_beats
from cardioreflex.ecg.display import clean_strip
from cardioreflex.i18n import Message, msg

_SHORTEST_S = 3.0  # less may hold too few beats, however good it is
_MOST_UNREADABLE = 0.3  # share of the time
_HALF_COMPLEX_S = 0.08
_SMALLEST_MV = 0.3  # smaller complexes are easily lost in muscle noise
_INVERTED_RATIO = 1.5  # depth over height: a biphasic complex is not called inverted
# As shares of the height of the QRS complex.
_MOST_HUM = 0.15
_MOST_ROUGHNESS = 0.06
_ROUGHNESS_LAG_S = 0.01  # roughness is the median change over this time, the same at any rate
_HUM_WEIGHT = 0.1  # against roughness, in ranking channels: hum is easily filtered out
# Clipped peaks rest at one extreme value for longer than a round peak does.
_CLIPPED_S, _CLIPPED_SAMPLES = 0.008, 1.5  # in each beat, whichever is more
_FEWEST_CLIPPED = 4  # samples in all
_RAIL_DISTANCE = 0.3  # of the range: an extreme nearer the baseline is the baseline itself

_WAIT = msg("Wait a few seconds for the signal to settle.")
_INVERTED = msg("The complexes point down. This does not change the results; the electrodes may be swapped.")
_ADVICE: dict[SignalFault, Message] = {
    SignalFault.GAP: msg("Samples are being lost: check the cable, or bring the device closer."),
    SignalFault.FLAT: msg("No heartbeats are seen: check that every electrode is on and plugged in."),
    SignalFault.CLIPPING: msg("The amplifier is overloaded: press the electrodes on, or lower the gain."),
    SignalFault.NOISE: msg(
        "The signal is noisy: ask the patient to lie still and relax, and check the electrodes."
    ),
}


class SignalQuality(StrEnum):
    """How well beats can be told in a signal."""

    GOOD = "good"
    FAIR = "fair"
    POOR = "poor"


QUALITY_NAMES: dict[SignalQuality, Message] = {
    SignalQuality.GOOD: msg("The signal is good"),
    SignalQuality.FAIR: msg("The signal is usable"),
    SignalQuality.POOR: msg("The signal cannot be read"),
}


@dataclass(frozen=True)
class SignalCheck:
    """The state of the best channel.

    Attributes
    ----------
    channel
        The position of the best channel.
    fault
        What most often makes it unreadable, if anything does.
    hum_hz
        50 or 60 if mains hum is strong enough to be worth correcting.
    amplitude_mv
        The height of the QRS complex, if the signal is calibrated.
    advice
        What the operator can do, most useful first; empty when all is well.
    """

    quality: SignalQuality
    channel: int = 0
    fault: SignalFault | None = None
    hum_hz: float | None = None
    clipping: bool = False
    inverted: bool = False
    rate_bpm: float | None = None
    amplitude_mv: float | None = None
    advice: tuple[Message, ...] = ()


def check_signal(samples: Numbers, fs: float, calibrated: bool) -> SignalCheck:
    """Grade the last 5 to 10 seconds of a signal, given as samples × channels or as one channel."""
    columns = samples.T if samples.ndim == 2 else samples[None]
    checks = [_check_channel(column, fs, calibrated) for column in columns]
    best = max(range(len(checks)), key=lambda channel: checks[channel][1])
    return replace(checks[best][0], channel=best)


def _check_channel(samples: Numbers, fs: float, calibrated: bool) -> tuple[SignalCheck, tuple[int, float]]:
    """Return the check, and a rank among channels: its quality, then how far beats stand above the rest."""
    beats = detect_beats(samples, fs)
    duration_s = len(samples) / fs
    lost_s = dict.fromkeys(SignalFault, 0.0)
    for span in beats.unreadable:
        lost_s[span.cause] += span.end_s - span.start_s
    fault = max(lost_s, key=lost_s.__getitem__) if beats.unreadable else None
    rr_ms = beats.intervals.rr_ms[beats.intervals.readable]
    if len(rr_ms) < 2 or sum(lost_s.values()) > _MOST_UNREADABLE * duration_s:
        advice = _ADVICE[fault or SignalFault.FLAT] if duration_s >= _SHORTEST_S else _WAIT
        check = SignalCheck(
            SignalQuality.POOR, 0, fault, clipping=fault is SignalFault.CLIPPING, advice=(advice,)
        )
        return check, (0, -sum(lost_s.values()))

    offsets = np.arange(-round(_HALF_COMPLEX_S * fs), round(_HALF_COMPLEX_S * fs) + 1)
    around_beats = np.rint(beats.times * fs).astype(np.intp)[:, None] + offsets
    whole = bridge_gaps(samples)
    cleaned = clean_strip(whole, fs)
    beat = np.median(cleaned.take(around_beats, mode="clip"), axis=0)
    beat -= (beat[0] + beat[-1]) / 2
    height = float(np.ptp(beat))
    step = max(round(_ROUGHNESS_LAG_S * fs), 1)
    roughness = float(np.median(np.abs(cleaned[step:] - cleaned[:-step]))) / height
    hum, hum_hz = max((_hum_amplitude(whole, fs, mains_hz), mains_hz) for mains_hz in MAINS_HZ)
    has_hum, rough = hum > _MOST_HUM * height, roughness > _MOST_ROUGHNESS
    clipping = lost_s[SignalFault.CLIPPING] > 0 or _has_clipped_peaks(whole, fs, len(beats.times))
    small, inverted = calibrated and height < _SMALLEST_MV, bool(-beat.min() > _INVERTED_RATIO * beat.max())

    findings = [
        (fault is not None, _ADVICE[fault or SignalFault.NOISE]),
        (clipping, _ADVICE[SignalFault.CLIPPING]),
        (rough, _ADVICE[SignalFault.NOISE]),
        (
            has_hum,
            msg("Mains hum at {hz} Hz: check the ground electrode and keep power cords away.", hz=hum_hz),
        ),
        (small, msg("The complexes are small: move the electrodes farther apart, along the heart's axis.")),
    ]
    remedies = list(dict.fromkeys(remedy for found, remedy in findings if found))
    check = SignalCheck(
        quality=SignalQuality.FAIR if remedies else SignalQuality.GOOD,
        fault=fault,
        hum_hz=hum_hz if has_hum else None,
        clipping=clipping,
        inverted=inverted,
        rate_bpm=60000 / float(rr_ms.mean()),
        amplitude_mv=height if calibrated else None,
        advice=(*remedies, _INVERTED) if inverted else tuple(remedies),
    )
    return check, (1 if remedies else 2, -roughness - _HUM_WEIGHT * hum / height)


def _hum_amplitude(samples: Numbers, fs: float, mains_hz: float) -> float:
    """Return the amplitude at a mains frequency, over half seconds so that it may drift a little."""
    size = round(fs / 2)
    blocks = samples[: len(samples) // size * size].reshape(-1, size)
    wave = np.hanning(size) * np.exp(2j * np.pi * mains_hz * np.arange(size) / fs)
    return float(np.median(np.abs((blocks - blocks.mean(axis=1, keepdims=True)) @ wave))) * 4 / size


def _has_clipped_peaks(samples: Numbers, fs: float, beat_count: int) -> bool:
    """Say whether the signal rests at its very top or bottom in most beats, away from the baseline."""
    least = max(beat_count * max(_CLIPPED_S * fs, _CLIPPED_SAMPLES), _FEWEST_CLIPPED)
    baseline, span = np.median(samples), np.ptp(samples)
    return any(
        np.count_nonzero(samples == rail) > least and abs(rail - baseline) > _RAIL_DISTANCE * span
        for rail in (samples.min(), samples.max())
    )
