"""The simulated responses of heart rate and blood pressure to each activity."""

import math
from dataclasses import dataclass

import numpy as np

from cardioreflex.devices.simulated.profiles import Profile
from cardioreflex.protocols import Activity

# Values by seconds, joined by straight lines; the last value holds.
Curve = dict[float, float]


def value_at(curve: Curve, time_s: float) -> float:
    """Read a curve; an empty one is zero."""
    return float(np.interp(time_s, list(curve), list(curve.values()))) if curve else 0.0


@dataclass(frozen=True)
class Reaction:
    """The answer to one activity.

    Attributes
    ----------
    rate_bpm, rebound_bpm
        Changes in rate from the activity's start, and from its end. Curves in a tuple add up.
    fade_s
        How long the change in rate takes to go after the end.
    steady_s
        How long the slow waves of the rhythm give way, so that the response is the same on any seed.
    breath_share
        What is left of the respiratory arrhythmia meanwhile.
    pressure_mmhg
        The change in systolic and diastolic pressure, reached after `pressure_rise_s`.
    """

    rate_bpm: tuple[Curve, ...] = ()
    rebound_bpm: tuple[Curve, ...] = ()
    fade_s: float = 20.0
    steady_s: float = math.inf
    breath_share: float = 0.4
    pressure_mmhg: tuple[float, float] = (0.0, 0.0)
    pressure_rise_s: float = 5.0


def list_reactions(profile: Profile) -> dict[Activity, Reaction]:
    """Return a patient's answer to each activity but rest."""

    def reflex(curve: Curve, share: float = 1.0) -> Curve:
        return {time_s: bpm * profile.reflexes * share for time_s, bpm in curve.items()}

    standing_bpm, effort = profile.standing_bpm, (profile.strain_mmhg / 40) ** 2
    return {
        Activity.STAND: Reaction(
            (
                reflex({0: 0, 3: 18, 5: 20, 10: 29, 12: 28, 16: 12, 20: -8, 23: -9, 30: -2, 40: 0}),
                {0: 0, 25: 0.2 * standing_bpm, 60: standing_bpm},
            ),
            steady_s=35,
            pressure_mmhg=(-profile.stand_fall_mmhg, 4 - 0.55 * profile.stand_fall_mmhg),
        ),
        Activity.BREATHE: Reaction(fade_s=5, breath_share=0),
        Activity.STRAIN: Reaction(
            (reflex({0: 0, 2: -4, 5: 8, 10: 22, 15: 31, 25: 36}, effort),),
            (
                reflex(
                    {0: 0, 2: 12, 4: 6, 7: -14, 11: -12, 20: -4, 30: 0},
                    effort * min(profile.strain_s / 15, 1),
                ),
            ),
            fade_s=6,
            breath_share=0,
        ),
        Activity.EYE_PRESSURE: Reaction((reflex({0: 0, 2.5: -9}),), fade_s=10),
        Activity.CAROTID_PRESSURE: Reaction(
            (reflex({0: 0, 2: -8.5}),),
            fade_s=8,
            pressure_mmhg=(-profile.carotid_fall_mmhg, -profile.carotid_fall_mmhg / 2),
            pressure_rise_s=3,
        ),
        Activity.GRIP: Reaction(
            (reflex({0: 0, 10: 6, 180: 16}),),
            steady_s=0,
            breath_share=0.6,
            pressure_mmhg=(1.3 * profile.grip_rise_mmhg, profile.grip_rise_mmhg),
            pressure_rise_s=150,
        ),
        Activity.LOAD: Reaction(
            ({0: 0, 30: 30, 240: 178 - profile.rest_bpm},),
            fade_s=240,
            pressure_mmhg=(48, 4),
            pressure_rise_s=120,
        ),
        Activity.INTERVENTION: Reaction(({0: 0, 20: 10},), fade_s=240, steady_s=0, pressure_mmhg=(8, 5)),
    }
