"""Telling an ECG or a breathing trace from other signals by shape alone.

These tests only choose among channels. Whether the chosen ECG is readable is for the detector to say.
"""

from typing import NamedTuple

import numpy as np

from cardioreflex.exam import Floats, Samples

_QRS_BAND_HZ = (10.0, 35.0)
_WHOLE_BAND_HZ = (1.0, 35.0)
_BREATHING_BAND_HZ = (0.07, 0.6)
_BEAT_WINDOW_S = 2.0


class Shape(NamedTuple):
    """How a stretch of signal compares with an ECG.

    `contrast` is the height of the bursts in the QRS band over the level between them, `sharpness` is that
    band's share of the power, and `spread` is how much the bursts differ in height.
    """

    contrast: float = 0.0
    sharpness: float = 0.0
    spread: float = 0.0

    @property
    def is_ecg(self) -> bool:
        return self.contrast > 5 and self.sharpness > 0.025 and self.spread < 0.6

    @property
    def is_smooth_wave(self) -> bool:
        """Whether it has next to nothing where a QRS complex would, like a pulse or pressure wave."""
        return self.contrast > 0 and self.sharpness < 0.012


def measure_shape(samples: Samples | Floats, fs: float) -> Shape:
    """Measure a stretch of some 20 seconds."""
    window = round(_BEAT_WINDOW_S * fs)
    if fs < 50 or len(samples) < 2 * window or not _is_analogue(samples):
        return Shape()
    whole, qrs = _filter(samples, fs, _WHOLE_BAND_HZ, _QRS_BAND_HZ)
    heights = np.abs(qrs[: len(qrs) // window * window]).reshape(-1, window).max(axis=1)
    low, middle, high = np.percentile(heights, [25, 50, 75])
    if not middle > 0:
        return Shape()
    floor = max(2 * float(np.percentile(np.abs(qrs), 40)), middle / 1000)
    return Shape(float(middle / floor), float(qrs @ qrs / (whole @ whole)), float((high - low) / middle))


def share_beats(first: Samples, second: Samples, fs: float) -> bool:
    """Tell whether two ECGs of the same stretch show the same heart."""
    kernel = np.ones(round(0.15 * fs))
    bursts = [np.convolve(np.abs(_filter(lead, fs, _QRS_BAND_HZ)[0]), kernel) for lead in (first, second)]
    one, other = (burst - burst.mean() for burst in bursts)
    return bool(one @ other > 0.5 * np.sqrt((one @ one) * (other @ other)))


def is_breathing(samples: Samples, fs: float) -> bool:
    """Tell whether a minute or two of signal is mostly one slow wave at a pace of breathing."""
    if fs < 2 or len(samples) < 40 * fs or not _is_analogue(samples):
        return False
    power = np.abs(np.fft.rfft(_level(samples) * np.hanning(len(samples)))) ** 2
    hz = np.fft.rfftfreq(len(samples), 1 / fs)
    low, high = _BREATHING_BAND_HZ
    return bool(power[(hz >= low) & (hz <= high)].sum() > 0.7 * power[hz > 0.02].sum())


def is_oversampled(values: Floats) -> bool:
    """Tell whether values of the size of intervals may be a sampled wave, at whatever rate.

    A doubt counts as a yes, since it only leads to a question. No one sign finds every ECG: a fast rate
    makes it smooth, and at a slow one its complexes are spikes that return at a steady pace.
    """
    stretch = values[:20_000]
    if len(stretch) < 500 or not _is_analogue(stretch):
        return False
    level = _level(stretch)
    steps = np.diff(level)
    # The sum of two neighbours cancels mains hum, which a slow rate turns into a zigzag.
    hums = _neighbour_likeness(steps) < -0.3 and _peakedness(steps) < 5
    if _has_steady_spikes(steps[1:] + steps[:-1] if hums else steps):
        return True
    if len(stretch) < 1000:
        return False
    smoothness = _neighbour_likeness(_filter(level, 1.0, (0.01, 1.0))[0])
    # A list of intervals is as smooth as this only while it swings evenly with slow breathing.
    if smoothness > 0.92 and _peakedness(steps) > 2.5:
        return True
    glides = len(stretch) > 3000 and smoothness > 0.97 and _neighbour_likeness(steps) > 0.85
    # Premature beats make bursts in a list of intervals too, but jagged ones of uneven height.
    shapes = (measure_shape(stretch, fs) for fs in (100, 250, 500, 1000) if len(stretch) >= 12 * fs)
    has_beats = smoothness > 0.5 and any(shape.is_ecg and shape.spread < 0.25 for shape in shapes)
    return glides or has_beats or _has_smooth_spikes(steps)


def _has_smooth_spikes(steps: Floats) -> bool:
    """Tell whether, throughout, the steepest steps are rare and come in runs, as on a QRS complex."""
    pieces = np.array_split(steps, 5)
    return sum(_neighbour_likeness(piece) > 0.25 and _peakedness(piece) > 7 for piece in pieces) >= 4


def _has_steady_spikes(steps: Floats) -> bool:
    """Tell whether most stretches have rare, steep steps that return every 30 to 400 rows."""
    pieces = np.array_split(steps, max(len(steps) // 2000, 1))
    passed = 0
    for piece in pieces:
        bursts = np.sqrt(np.convolve(piece**2, np.ones(9), "same"))
        bursts -= bursts.mean()
        echo = np.fft.irfft(np.abs(np.fft.rfft(bursts, 2 * len(bursts))) ** 2)
        rise = echo - np.minimum.accumulate(echo)
        lags = np.arange(30, min(400, len(piece) // 4))
        # Two premature beats echo each other once; a pace echoes at twice the lag too.
        returns = np.any((rise[lags] > 0.45 * echo[0]) & (rise[2 * lags] > 0.3 * echo[0]))
        passed += bool(returns and _peakedness(piece) > 5 and _neighbour_likeness(piece) > -0.2)
    return passed > len(pieces) / 2


def _neighbour_likeness(values: Floats) -> float:
    """Return the correlation of neighbours: near 1 along a smooth wave, negative for a zigzag."""
    return float(values[1:] @ values[:-1] / (values @ values or 1))


def _peakedness(values: Floats) -> float:
    """Return the kurtosis: 1.5 for a sine, 3 for noise, and more for rare spikes."""
    return float(np.mean(values**4) / (np.mean(values**2) ** 2 or 1))


def _is_analogue(samples: Samples | Floats) -> bool:
    """Rule out flat channels, switches and counters."""
    known = samples[np.isfinite(samples)].astype(np.float64)
    if len(known) < len(samples) / 2 or len(np.unique(known)) < 8:
        return False
    steps = np.diff(known)
    usual = np.median(steps)
    return bool(usual == 0 or np.mean(np.abs(steps - usual) < 0.01 * abs(usual)) < 0.8)


def _level(samples: Samples | Floats) -> Floats:
    """Bridge lost samples and bring both ends to zero, so that a transform sees no step."""
    known = np.flatnonzero(np.isfinite(samples))
    if len(known) == 0:
        return np.zeros(len(samples))
    filled = np.interp(np.arange(len(samples)), known, samples[known])
    return filled - np.linspace(filled[0], filled[-1], len(filled))


def _filter(samples: Samples | Floats, fs: float, *bands_hz: tuple[float, float]) -> list[Floats]:
    spectrum = np.fft.rfft(_level(samples))
    hz = np.fft.rfftfreq(len(samples), 1 / fs)
    # Sloping edges keep a QRS complex from ringing into the quiet between beats.
    gains = (
        np.interp(hz, [0.6 * low, 1.2 * low, 0.75 * high, 1.25 * high], [0, 1, 1, 0])
        for low, high in bands_hz
    )
    return [np.fft.irfft(spectrum * gain, len(samples)) for gain in gains]
