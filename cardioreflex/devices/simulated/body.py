"""The simulated patient's breathing, sinus rate and pressure over time."""

import math
from dataclasses import dataclass

import numpy as np

from cardioreflex.devices.simulated.profiles import Profile
from cardioreflex.devices.simulated.reactions import Reaction, list_reactions, value_at
from cardioreflex.exam import Floats
from cardioreflex.protocols import Activity, Phase

# Lowest and highest frequency in Hz, and the RMS as a share of the interval.
_SLOW_BANDS = ((0.006, 0.036, 0.034), (0.065, 0.125, 0.027))
_WAVES_PER_BAND = 9
_BREATH_SWING = 0.033
_JITTER = 0.005
_DEEP_BREATH = 2.5
_BLEND_S = 2.0
_BLOW_S = 0.6
_FORGOTTEN_S = 300.0


@dataclass
class _Bout:
    """One spell of an activity. `held` is the mean of the slow waves over the minute before it."""

    activity: Activity
    reaction: Reaction
    start_s: float
    breath_s: float
    held: float
    end_s: float = math.inf

    def presence(
        self, times_s: Floats | float, longest_s: float = math.inf, blend_s: float = _BLEND_S
    ) -> Floats:
        """Go from 0 to 1 at the start, and back at the end or after `longest_s`."""
        end_s = min(self.end_s, self.start_s + longest_s)
        rise = (np.minimum(times_s, end_s) - self.start_s) / blend_s
        fall = (times_s - end_s) / blend_s
        return np.maximum(np.minimum(rise, 1) - np.maximum(fall, 0), 0)

    def rate_change_bpm(self, time_s: float) -> float:
        reaction, after_s = self.reaction, max(time_s - self.end_s, 0)
        reached = sum(value_at(curve, min(time_s, self.end_s) - self.start_s) for curve in reaction.rate_bpm)
        rebound = sum(value_at(curve, after_s) for curve in reaction.rebound_bpm)
        return reached * max(1 - after_s / reaction.fade_s, 0) ** 2 + rebound

    def pressure_share(self, time_s: float) -> float:
        """Outlast the activity a little, as a cuff reading asked for at its end is taken after it."""
        reached = min((min(time_s, self.end_s) - self.start_s) / self.reaction.pressure_rise_s, 1)
        return max(reached, 0) * value_at({15: 1, 45: 0}, max(time_s - self.end_s, 0))


class Body:
    """Each answer depends only on the time asked about and the phases before it, never on the chunking."""

    def __init__(self, profile: Profile, rng: np.random.Generator) -> None:
        self._profile = profile
        self._rng = rng
        self._reactions = list_reactions(profile)
        self._bouts: list[_Bout] = []
        steps = (np.arange(_WAVES_PER_BAND) + rng.uniform(0.2, 0.8, _WAVES_PER_BAND)) / _WAVES_PER_BAND
        self._wave_hz = np.concatenate([low + (high - low) * steps for low, high, _ in _SLOW_BANDS])
        self._wave_size = np.repeat([rms for *_, rms in _SLOW_BANDS], _WAVES_PER_BAND)
        self._wave_size *= profile.variability * math.sqrt(2 / _WAVES_PER_BAND)
        self._wave_phase = rng.uniform(0, math.tau, len(self._wave_hz))
        self._breath_hz = rng.uniform(0.23, 0.27)

    def begin(self, phase: Phase | None, time_s: float) -> None:
        """End the present activity and take up that of the phase."""
        for bout in self._bouts:
            bout.end_s = min(bout.end_s, time_s)
        self._bouts = [bout for bout in self._bouts if time_s < bout.end_s + _FORGOTTEN_S]
        if phase is not None and phase.activity in self._reactions:
            profile = self._profile
            breath_s = profile.own_breath_s or sum(cue.duration_s for cue in phase.pacing) or 10.0
            held = float(np.mean([self._slow_waves(time_s - ago_s) for ago_s in range(60)]))
            start_s = time_s + profile.rises_after_s * (phase.activity is Activity.STAND)
            end_s = time_s + profile.strain_s if phase.activity is Activity.STRAIN else math.inf
            self._bouts.append(
                _Bout(phase.activity, self._reactions[phase.activity], start_s, breath_s, held, end_s)
            )

    def mouth_mmhg(self, times_s: Floats) -> Floats:
        """Return the pressure in the mouthpiece, which wavers a little."""
        strains = (bout for bout in self._bouts if bout.activity is Activity.STRAIN)
        blowing = sum((bout.presence(times_s, blend_s=_BLOW_S) for bout in strains), np.zeros(len(times_s)))
        return blowing * (self._profile.strain_mmhg + 1.5 * np.sin(2.1 * times_s))

    def upright(self, times_s: Floats) -> Floats:
        """Go from 0 lying to 1 standing."""
        stands = (bout for bout in self._bouts if bout.activity is Activity.STAND)
        return sum((bout.presence(times_s) for bout in stands), np.zeros(len(times_s)))

    def chest(self, times_s: Floats) -> Floats:
        """Return how full the lungs are; quiet breathing swings from -1 to 1."""
        chest = self._quiet_breath(times_s)
        for bout in self._bouts:
            if bout.activity is Activity.BREATHE:
                deep = -_DEEP_BREATH * np.cos(math.tau * (times_s - bout.start_s) / bout.breath_s)
                chest += bout.presence(times_s) * (deep - chest)
            elif bout.activity is Activity.STRAIN:
                chest += bout.presence(times_s) * (_DEEP_BREATH - chest)
        return chest

    def next_interval_s(self, time_s: float) -> float:
        """Return the sinus interval that starts at this time."""
        profile = self._profile
        rate_bpm, slow = profile.rest_bpm, self._slow_waves(time_s)
        breath, deep = -_BREATH_SWING * profile.variability * float(self._quiet_breath(time_s)), 0.0
        for bout in self._bouts:
            rate_bpm += bout.rate_change_bpm(time_s)
            if time_s > bout.end_s + _BLEND_S:
                continue
            presence = float(bout.presence(time_s))
            slow += 0.9 * float(bout.presence(time_s, bout.reaction.steady_s)) * (bout.held - slow)
            breath *= 1 - presence * (1 - bout.reaction.breath_share)
            if bout.activity is Activity.BREATHE:
                swing = math.log(profile.breathing_ratio) / 2
                deep += presence * swing * math.cos(math.tau * (time_s - bout.start_s - 0.3) / bout.breath_s)
        jitter = _JITTER * profile.variability * self._rng.standard_normal()
        # A racing heart varies less.
        waves = (slow + breath + jitter) * min(profile.rest_bpm / rate_bpm, 1)
        return 60 / rate_bpm * math.exp(waves + deep)

    def pressure_mmhg(self, time_s: float) -> Floats:
        """Return systolic and diastolic pressure."""
        changes = (
            np.multiply(bout.reaction.pressure_mmhg, bout.pressure_share(time_s)) for bout in self._bouts
        )
        return sum(changes, np.array(self._profile.rest_mmhg, dtype=float))

    def _slow_waves(self, time_s: float) -> float:
        return float(self._wave_size @ np.sin(math.tau * self._wave_hz * time_s + self._wave_phase))

    def _quiet_breath(self, times_s: Floats | float) -> Floats:
        drift = 0.9 * np.sin(0.11 * times_s + self._wave_phase[0])
        return np.sin(math.tau * self._breath_hz * times_s + drift)
