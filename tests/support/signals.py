"""Shorthands for recordings with a lead and respiration."""

from dataclasses import replace

import numpy as np

from cardioreflex.exam import Recording, SignalKind
from cardioreflex.exam.signals import RESPIRATION


def breathing_only(samples, fs):
    return Recording((RESPIRATION.with_samples(np.asarray(samples, np.float32), fs),))


def respiration_of(recording):
    return recording.find(SignalKind.RESPIRATION).samples


def with_samples(recording, samples, kind=SignalKind.ECG):
    """Put other samples into the first signal of a kind."""
    old = recording.find(kind)
    signals = (replace(each, samples=samples) if each is old else each for each in recording.signals)
    return replace(recording, signals=tuple(signals))
