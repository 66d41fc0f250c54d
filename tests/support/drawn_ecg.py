"""ECGs drawn from bell curves at known times, and RR series, for testing the detector."""

import numpy as np

from cardioreflex.ecg import find_beats
from cardioreflex.exam import Recording, RRSeries

# Each wave is (height in mV, seconds from the R peak, width in seconds).
P_WAVE = (0.12, -0.17, 0.022)
QRS = ((-0.1, -0.03, 0.008), (1.0, 0, 0.011), (-0.25, 0.03, 0.009))
NORMAL = (P_WAVE, *QRS, (0.3, 0.26, 0.045))
WITHOUT_P = NORMAL[1:]
TALL_T = (P_WAVE, (0.6, 0, 0.011), (0.9, 0.3, 0.06))
BUNDLE_BLOCK = (P_WAVE, (0.8, 0, 0.022), (0.7, 0.05, 0.022), (-0.3, 0.3, 0.06))
VENTRICULAR = ((-1.3, 0, 0.03), (0.4, 0.07, 0.025), (0.5, 0.28, 0.07))
PACED = ((1.5, -0.05, 0.0008), *VENTRICULAR)


def regular(rate_bpm=70, length_s=60, variability=0.02):
    """Return beat times whose intervals swing by `variability` with a breath of 4.3 s."""
    times_s = [0.6]
    while times_s[-1] < length_s - 0.7:
        times_s.append(
            times_s[-1] + 60 / rate_bpm * (1 + variability * np.sin(2 * np.pi * times_s[-1] / 4.3))
        )
    return np.array(times_s[:-1])


def from_intervals(rr_s):
    return 0.6 + np.append(0, np.cumsum(rr_s))


def draw(times_s, fs=250, waves=NORMAL, others=None, noise_mv=0.01):
    """Draw a beat at each time, and 0.7 s more. `others` gives some beats, by number, another shape."""
    time_s = np.arange(round((times_s[-1] + 0.7) * fs)) / fs
    ecg = np.random.default_rng(0).normal(0, noise_mv, len(time_s))
    squeeze = min(np.sqrt(np.median(np.diff(times_s)) / 0.8), 1)
    for number, beat_s in enumerate(times_s):
        near = slice(*np.searchsorted(time_s, [beat_s - 0.4, beat_s + 0.7]))
        for height, delay_s, width_s in (others or {}).get(number, waves):
            scale = squeeze if abs(delay_s) > 0.1 else 1
            ecg[near] += height * np.exp(
                -0.5 * ((time_s[near] - beat_s - delay_s * scale) / (width_s * scale)) ** 2
            )
    return ecg


def during(start_s, end_s, fs=250):
    return slice(round(start_s * fs), round(end_s * fs))


def beats_of_intervals(rr_s):
    return find_beats(Recording(rr=RRSeries(np.cumsum(rr_s), np.array(rr_s) * 1000)))


def not_sinus(beats):
    """Return the label of each beat that is not a sinus beat, by its number."""
    return {number: label for number, label in enumerate(beats.labels.tolist()) if label != "sinus"}
