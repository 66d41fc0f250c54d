"""Telling an ECG or a breathing trace from other signals by waveform alone.

These tests only choose among channels. Whether the chosen ECG is readable is for the detector to say.
"""

from typing import NamedTuple

import numpy as np

from cardioreflex.exam import Floats, Samples

SLOWEST_RESPIRATION_FS = 2  # over twice the top of the breathing band

_QRS_BAND_HZ = (10.0, 35.0)  # above the P and T waves, under the mains
_WHOLE_BAND_HZ = (1.0, 35.0)  # without baseline wander
_SLOWEST_ECG_FS = 50  # a slower rate has next to nothing of the QRS band
_BEAT_WINDOW_S = 2.0  # holds a beat at 30 a minute
_NOISE_PERCENTILE = 40  # of the band's magnitude: complexes fill less than half of the time
_HIGHEST_CONTRAST = 1000  # for a generated signal with no noise at all
_LEAST_CONTRAST = 5  # the peaks of plain noise stay near 3
_LEAST_QRS_SHARE = 0.025  # of the power; few leads have less, and those are paced
_MOST_PULSE_QRS_SHARE = 0.012  # real pulse and pressure waves stay under 0.005
_MOST_HEIGHT_SPREAD = 0.6  # of the median height; artefacts differ more than beats do
_QRS_ENVELOPE_S = 0.15  # as long as a wide complex
_LEAST_ENVELOPE_CORRELATION = 0.5  # two hearts give about 0, two leads of one about 1

_BREATHING_BAND_HZ = (0.07, 0.6)  # 4 to 36 breaths a minute
_DRIFT_HZ = 0.02  # slower changes count neither for breathing nor against it
_LEAST_BREATHING_SHARE = 0.7  # of the power above the drift
_SHORTEST_BREATHING_S = 40  # three of the slowest breaths

_FEWEST_LEVELS = 8  # a switch or a status word has fewer
_STEP_TOLERANCE = 0.01  # of a counter's or a clock's usual step
_COUNTER_SHARE = 0.8  # of the steps: so many equal ones are no waveform
# A band's gain rises between the first two multiples of its low edge, and falls between those of its high.
_RISING_EDGE, _FALLING_EDGE = (0.6, 1.2), (0.75, 1.25)


class Shape(NamedTuple):
    """How a segment of signal compares with an ECG.

    `contrast` is the height of the peaks in the QRS band over the noise between them, `qrs_share` is that
    band's share of the power, and `spread` is the interquartile range of the heights over their median.
    """

    contrast: float = 0.0
    qrs_share: float = 0.0
    spread: float = 0.0

    @property
    def has_qrs_band(self) -> bool:
        """Whether it has power where a QRS complex would, be it of beats or of noise."""
        return self.qrs_share > _LEAST_QRS_SHARE

    @property
    def is_ecg(self) -> bool:
        return self.has_qrs_band and self.contrast > _LEAST_CONTRAST and self.spread < _MOST_HEIGHT_SPREAD

    @property
    def is_smooth_wave(self) -> bool:
        """Whether it has next to nothing where a QRS complex would, like a pulse or pressure wave."""
        return self.contrast > 0 and self.qrs_share < _MOST_PULSE_QRS_SHARE


def measure_shape(samples: Samples | Floats, fs: float) -> Shape:
    """Measure a segment of some 20 seconds."""
    window = round(_BEAT_WINDOW_S * fs)
    if fs < _SLOWEST_ECG_FS or len(samples) < 2 * window or not is_analogue(samples):
        return Shape()
    whole, qrs = band_pass(samples, fs, _WHOLE_BAND_HZ, _QRS_BAND_HZ)
    heights = np.abs(qrs[: len(qrs) // window * window]).reshape(-1, window).max(axis=1)
    low, middle, high = np.percentile(heights, [25, 50, 75])
    if not middle > 0:
        return Shape()
    noise = max(2 * float(np.percentile(np.abs(qrs), _NOISE_PERCENTILE)), middle / _HIGHEST_CONTRAST)
    return Shape(float(middle / noise), float(qrs @ qrs / (whole @ whole)), float((high - low) / middle))


def share_beats(first: Samples, second: Samples, fs: float) -> bool:
    """Tell whether two simultaneous ECG segments show the same heart: their QRS envelopes correlate."""
    kernel = np.ones(round(_QRS_ENVELOPE_S * fs))
    envelopes = (np.convolve(np.abs(*band_pass(lead, fs, _QRS_BAND_HZ)), kernel) for lead in (first, second))
    one, other = (envelope - envelope.mean() for envelope in envelopes)
    return bool(one @ other > _LEAST_ENVELOPE_CORRELATION * np.sqrt((one @ one) * (other @ other)))


def is_breathing(samples: Samples, fs: float) -> bool:
    """Tell whether a minute or two of signal has most of its power at the rates of breathing."""
    if fs < SLOWEST_RESPIRATION_FS or len(samples) < _SHORTEST_BREATHING_S * fs or not is_analogue(samples):
        return False
    power = np.abs(np.fft.rfft(detrend(samples) * np.hanning(len(samples)))) ** 2
    hz = np.fft.rfftfreq(len(samples), 1 / fs)
    low, high = _BREATHING_BAND_HZ
    return bool(
        power[(hz >= low) & (hz <= high)].sum() > _LEAST_BREATHING_SHARE * power[hz > _DRIFT_HZ].sum()
    )


def is_analogue(samples: Samples | Floats) -> bool:
    """Rule out flat channels, switches and counters."""
    known = samples[np.isfinite(samples)].astype(np.float64)
    if len(known) < len(samples) / 2 or len(np.unique(known)) < _FEWEST_LEVELS:
        return False
    steps = np.diff(known)
    usual = np.median(steps)
    return bool(usual == 0 or np.mean(np.abs(steps - usual) < _STEP_TOLERANCE * abs(usual)) < _COUNTER_SHARE)


def detrend(samples: Samples | Floats) -> Floats:
    """Bridge lost samples and bring both ends to zero, so that a transform sees no step."""
    known = np.flatnonzero(np.isfinite(samples))
    if len(known) == 0:
        return np.zeros(len(samples))
    filled = np.interp(np.arange(len(samples)), known, samples[known])
    return filled - np.linspace(filled[0], filled[-1], len(filled))


def band_pass(samples: Samples | Floats, fs: float, *bands_hz: tuple[float, float]) -> list[Floats]:
    """Filter a segment into each band, by Fourier transform."""
    spectrum = np.fft.rfft(detrend(samples))
    hz = np.fft.rfftfreq(len(samples), 1 / fs)
    # Sloping edges keep a QRS complex from ringing into the quiet between beats.
    gains = (
        np.interp(hz, np.r_[np.multiply(low, _RISING_EDGE), np.multiply(high, _FALLING_EDGE)], [0, 1, 1, 0])
        for low, high in bands_hz
    )
    return [np.fft.irfft(spectrum * gain, len(samples)) for gain in gains]
