"""What the patient is doing now: the pressure in the mouthpiece, and the latest breaths."""

import numpy as np

from cardioreflex.analysis.breathing_pace import PaceSpectrum
from cardioreflex.analysis.hrv.respiration import average_signal
from cardioreflex.analysis.qrs_shape import NO_SERIES, Series, measure_qrs_shapes
from cardioreflex.engine.exam_builder import ExamBuilder
from cardioreflex.engine.live_beats import LiveBeats
from cardioreflex.exam import SignalKind

_GAUGE_MEAN_S = 0.2
# Enough beats to find the direction in which breathing changes the complexes.
_BREATHS_S = 40.0
_BELT_STEP_S = 0.25


def read_mouth_pressure(builder: ExamBuilder) -> float | None:
    """Return the mouth pressure in mmHg, or None if there is no sensor or its samples are lost."""
    signal = builder.recording_since(max(builder.duration_s - _GAUGE_MEAN_S, 0)).find(
        SignalKind.MOUTH_PRESSURE
    )
    if signal is None or not signal.calibrated or not len(signal.samples):
        return None
    return mmhg if np.isfinite(mmhg := float(signal.samples.mean())) else None


class LiveBreaths:
    """The latest breaths, by the belt or else the QRS complexes. Size and sign are arbitrary."""

    def __init__(self) -> None:
        self._beats = 0
        self._derived = NO_SERIES

    def read(self, builder: ExamBuilder, live: LiveBeats) -> Series:
        """Return them on the time axis of the builder's marks."""
        start_s, scale = max(builder.duration_s - _BREATHS_S, 0), builder.time_scale
        recording = builder.recording_since(start_s)
        if (belt := recording.find(SignalKind.RESPIRATION)) is not None:
            ends_s = np.arange(belt.duration_s, _BELT_STEP_S, -_BELT_STEP_S)[::-1]
            return Series((start_s + ends_s) / scale, average_signal(belt, ends_s - _BELT_STEP_S, ends_s))
        if len(live.beats) != self._beats:
            self._beats = len(live.beats)
            beats_s = scale * np.array([beat.time_s for beat in live.beats[-150:]]) - start_s
            spectrum = PaceSpectrum.of(measure_qrs_shapes(recording.lead, beats_s))
            times_s, values = spectrum.best().trace if spectrum else NO_SERIES
            self._derived = Series((start_s + times_s) / scale, values)
        return self._derived
