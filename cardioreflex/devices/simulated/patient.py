"""The simulated patient as a source of samples."""

import math
from collections.abc import Iterable

import numpy as np

from cardioreflex.devices.pace import Pace
from cardioreflex.devices.simulated.body import Body
from cardioreflex.devices.simulated.faults import FaultKind, FaultSchedule, SimulatedFault
from cardioreflex.devices.simulated.profiles import PROFILES, Profile
from cardioreflex.devices.simulated.waveform import AFTER_R_S, BEFORE_R_S, Heartbeat, draw_beat
from cardioreflex.devices.source import Chunk, Source, SourceInfo
from cardioreflex.ecg.beats import Beats
from cardioreflex.errors import InputError
from cardioreflex.exam import BeatLabel, Channel, Floats, Origin
from cardioreflex.exam.signals import MOUTH_PRESSURE, RESPIRATION
from cardioreflex.i18n import msg
from cardioreflex.protocols import Phase

PAUSE_S = 4.2
_SHORTEST_RR_S = 0.3
_NOISE_MV = 0.008
_TREMOR_MV = 0.15
_HUM_MV = 0.3
_MAINS_HZ = 50
_CHANNELS = (Channel.lead("II", calibrated=True), RESPIRATION, MOUTH_PRESSURE)
# The complexes shrink by these shares with each unit of breath, and on standing.
_BREATH_GAIN, _UPRIGHT_GAIN = 0.05, 0.2


class SimulatedPatient(Source):
    """An ECG with respiration, mouth pressure and cuff pressures that answers the phase it is told of.

    The same seed and the same phase changes give the same samples, however they are read.

    Parameters
    ----------
    profile
        A key of `PROFILES`, or a profile of one's own.
    speed
        Times real time, or None for as fast as it is read.
    faults
        Faults on top of the profile's own.
    """

    def __init__(
        self,
        profile: str | Profile = "healthy",
        seed: int = 0,
        fs: float = 500.0,
        speed: float | None = None,
        faults: Iterable[SimulatedFault] = (),
    ) -> None:
        if isinstance(profile, str) and profile not in PROFILES:
            raise InputError(
                msg(
                    "There is no simulated patient “{name}”; choose one of {allowed}.",
                    name=profile,
                    allowed=list(PROFILES),
                )
            )
        self.profile = PROFILES[profile] if isinstance(profile, str) else profile
        self.pace = Pace(fs, speed)
        self._name = profile if isinstance(profile, str) else ""
        self._fs = fs
        self._width = len(_CHANNELS) - (not self.profile.has_mouthpiece)
        # Separate streams, so that the order in which they are drawn from does not matter.
        body_rng, self._beat_rng, self._noise_rng, self._cuff_rng = np.random.default_rng(abs(seed)).spawn(4)
        self._body = Body(self.profile, body_rng)
        self._schedule = FaultSchedule((*self.profile.faults, *faults))
        self._beats: list[Heartbeat] = []
        self._drawn_ahead = np.zeros(0)
        self._add_beat(Heartbeat(0.5, BeatLabel.SINUS, 60 / self.profile.rest_bpm), 0)

    @property
    def true_beats(self) -> Beats:
        """The beats so far with their labels, those hidden by a fault included."""
        beats = [beat for beat in self._beats if beat.time_s < self._now_s]
        return Beats(
            np.array([beat.time_s for beat in beats]),
            np.array([beat.label for beat in beats], dtype="U16"),
            np.zeros(len(beats), dtype=bool),
        )

    @property
    def _now_s(self) -> float:
        return self.pace.position / self._fs

    def open(self) -> SourceInfo:
        name = f"simulated:{self._name}".rstrip(":")
        return SourceInfo(name, self._fs, _CHANNELS[: self._width], Origin.SIMULATED)

    def close(self) -> None:
        """There is nothing to release."""

    def follow(self, phase: Phase | None) -> None:
        self._body.begin(phase, self._now_s)
        if phase is not None:
            self._schedule.start_phase(phase, self._now_s)

    def read_cuff(self) -> tuple[int, int]:
        systolic, diastolic = self._body.pressure_mmhg(self._now_s) + self._cuff_rng.uniform(-1.5, 1.5, 2)
        return round(systolic), round(diastolic)

    def read(self, max_samples: int | None = None) -> Chunk:
        due = self.pace.take(max_samples)
        # A beat is settled when the one before it has come, so it knows every phase change until then.
        while self._beats[-1].time_s < self._now_s:
            for beat in self._next_beats(self._beats[-1].time_s):
                self._add_beat(beat, due.start)
        heart_mv, self._drawn_ahead = self._drawn_ahead[: len(due)], self._drawn_ahead[len(due) :]
        times_s = np.arange(due.start, due.stop) / self._fs
        chest = self._body.chest(times_s)
        gain = 1 - _BREATH_GAIN * chest - _UPRIGHT_GAIN * self._body.upright(times_s)
        ecg_mv = self._add_surroundings(heart_mv * gain + 0.04 * chest, times_s)
        columns = np.column_stack([ecg_mv, chest, self._body.mouth_mmhg(times_s)][: self._width])
        columns[self._schedule.covers(FaultKind.LOST, times_s)] = np.nan
        return Chunk(columns.astype(np.float32))

    def _next_beats(self, last_s: float) -> list[Heartbeat]:
        rr_s = max(self._body.next_interval_s(last_s), _SHORTEST_RR_S)
        chance = self._beat_rng.random()
        if self._schedule.take(FaultKind.PAUSE, last_s):
            return [Heartbeat(last_s + PAUSE_S, BeatLabel.SINUS, PAUSE_S)]
        if self._schedule.covers(FaultKind.FIBRILLATION, np.array([last_s]))[0]:
            rr_s = _SHORTEST_RR_S + (rr_s - _SHORTEST_RR_S) * self._beat_rng.gamma(7, 1 / 7)
            return [Heartbeat(last_s + rr_s, BeatLabel.OTHER, rr_s, has_p_wave=False)]
        early_s = max(0.62 * rr_s, _SHORTEST_RR_S)
        if self._schedule.take(FaultKind.ATRIAL, last_s) or chance < self.profile.premature_share / 4:
            label, resumes_s = BeatLabel.SUPRAVENTRICULAR, early_s + 1.1 * rr_s
        elif self._schedule.take(FaultKind.VENTRICULAR, last_s) or chance < self.profile.premature_share:
            # The sinus node keeps its time, so the pause is fully compensatory.
            label, resumes_s = BeatLabel.VENTRICULAR, 2 * rr_s
        else:
            return [Heartbeat(last_s + rr_s, BeatLabel.SINUS, rr_s)]
        return [
            Heartbeat(last_s + early_s, label, rr_s),
            Heartbeat(last_s + resumes_s, BeatLabel.SINUS, rr_s),
        ]

    def _add_beat(self, beat: Heartbeat, first_unread: int) -> None:
        self._beats.append(beat)
        first = math.ceil((beat.time_s - BEFORE_R_S) * self._fs)
        last = math.ceil((beat.time_s + AFTER_R_S) * self._fs)
        room = np.zeros(last - first_unread - len(self._drawn_ahead))
        self._drawn_ahead = np.concatenate([self._drawn_ahead, room])
        self._drawn_ahead[first - first_unread :] += draw_beat(beat, np.arange(first, last) / self._fs)

    def _add_surroundings(self, ecg_mv: Floats, times_s: Floats) -> Floats:
        covers, turns = self._schedule.covers, math.tau * times_s
        noise = self._noise_rng.standard_normal(len(times_s))
        ecg_mv += 0.07 * np.sin(0.047 * turns) + _NOISE_MV * noise
        if (shaking := covers(FaultKind.TREMOR, times_s)).any():
            ecg_mv += shaking * _TREMOR_MV * (noise * (0.8 + 0.3 * np.sin(turns)) + np.sin(6.3 * turns))
        if (fibrillating := covers(FaultKind.FIBRILLATION, times_s)).any():
            ecg_mv += fibrillating * 0.04 * np.sin(6.4 * turns + 2.5 * np.sin(0.7 * turns))
        if (humming := covers(FaultKind.HUM, times_s)).any():
            ecg_mv += humming * _HUM_MV * np.sin(_MAINS_HZ * turns)
        ecg_mv[covers(FaultKind.INVERTED, times_s)] *= -1
        ecg_mv[covers(FaultKind.ELECTRODE_OFF, times_s)] = 0
        return ecg_mv
