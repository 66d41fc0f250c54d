"""The shape of a heartbeat in lead II."""

import math
from typing import NamedTuple

import numpy as np

from cardioreflex.exam import BeatLabel, Floats

BEFORE_R_S = 0.28
AFTER_R_S = 0.62


class Heartbeat(NamedTuple):
    """A beat, with the interval before it. In fibrillation it has no P wave."""

    time_s: float
    label: BeatLabel
    rr_s: float
    has_p_wave: bool = True


def draw_beat(beat: Heartbeat, times_s: Floats) -> Floats:
    """Return the beat in mV at these times, as a sum of bell curves with R at the beat's time."""
    # QT shortens as the rate rises.
    bazett = math.sqrt(min(beat.rr_s, 1.2))
    # Centre in s, width in s and height in mV.
    if beat.label is BeatLabel.VENTRICULAR:
        waves = [(0.0, 0.028, 1.5), (0.075, 0.025, -0.45), (0.33 * bazett, 0.065, -0.5)]
    else:
        waves = [(-0.028, 0.008, -0.11), (0.0, 0.0105, 1.15), (0.029, 0.009, -0.24)]
        waves += [(0.235 * bazett, 0.055 * bazett, 0.15), (0.28 * bazett, 0.035 * bazett, 0.19)]
        if beat.label is BeatLabel.SUPRAVENTRICULAR:
            waves.append((-0.125, 0.018, -0.08))
        elif beat.has_p_wave:
            waves.append((-0.09 - 0.075 * bazett, 0.022, 0.13))
    centres_s, widths_s, heights_mv = np.array(waves).T
    offsets = (times_s[:, np.newaxis] - beat.time_s - centres_s) / widths_s
    return np.exp(-0.5 * np.minimum(offsets**2, 60)) @ heights_mv
