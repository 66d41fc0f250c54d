"""Alarms of a live exam: their kinds, the limits on rate and pauses, and which are active."""

from enum import StrEnum
from typing import NamedTuple

from cardioreflex.ecg.beats import SignalFault
from cardioreflex.engine.live_beats import LiveBeat, LiveBeats
from cardioreflex.i18n import Wording, msg
from cardioreflex.settings import AlarmLimits

# An alarm outlasts its cause by this much, so that it is seen and does not flicker.
_LINGER_S = 5.0
_ELECTRODE_OFF_S = 1.0
# Standing up makes a few seconds of noise. Longer, it is a loose electrode, or a rhythm with no beats.
_NOISE_S = 10.0


class AlarmKind(StrEnum):
    """The causes of an alarm, the most urgent first."""

    LET_GO = "let_go"
    PAUSE = "pause"
    LOW_RATE = "low_rate"
    HIGH_RATE = "high_rate"
    DEVICE = "device"
    ELECTRODE = "electrode"
    DISK = "disk"
    LATCHED = "latched"


# These end pressure on the eyes or a carotid sinus; so does a lost ECG, since nobody would see a pause.
ENDS_PRESSURE = frozenset({AlarmKind.PAUSE, AlarmKind.LOW_RATE, AlarmKind.DEVICE, AlarmKind.ELECTRODE})
# These stay in sight until someone acknowledges them.
LATCHING = frozenset({AlarmKind.PAUSE, AlarmKind.LOW_RATE, AlarmKind.HIGH_RATE})


class Alarm(NamedTuple):
    """A cause for alarm, in words for the operator."""

    kind: AlarmKind
    message: Wording


def heart_alarms(live_beats: LiveBeats, new_beats: list[LiveBeat], limits: AlarmLimits) -> list[Alarm]:
    """Return what is alarming in the heart or its signal at this moment."""
    alarms = []
    if max([live_beats.silence_s, *((beat.rr_ms or 0) / 1000 for beat in new_beats)]) >= limits.pause_s:
        text = msg("No heartbeat for {seconds:g} s. Look at the patient.", seconds=limits.pause_s)
        alarms.append(Alarm(AlarmKind.PAUSE, text))
    rate_bpm = live_beats.rate_bpm
    if rate_bpm is not None and round(rate_bpm) < limits.low_bpm:
        alarms.append(Alarm(AlarmKind.LOW_RATE, msg("Heart rate under {limit} bpm.", limit=limits.low_bpm)))
    if rate_bpm is not None and round(rate_bpm) > limits.high_bpm:
        alarms.append(Alarm(AlarmKind.HIGH_RATE, msg("Heart rate over {limit} bpm.", limit=limits.high_bpm)))
    if live_beats.faulty_s >= (_NOISE_S if live_beats.fault is SignalFault.NOISE else _ELECTRODE_OFF_S):
        alarms.append(Alarm(AlarmKind.ELECTRODE, msg("No ECG. Look at the patient, then at the electrodes.")))
    return alarms


class AlarmBoard:
    """The alarms that are on."""

    def __init__(self) -> None:
        self._on: dict[AlarmKind, tuple[Alarm, float]] = {}

    @property
    def active(self) -> tuple[Alarm, ...]:
        return tuple(self._on[kind][0] for kind in AlarmKind if kind in self._on)

    def update(self, causes: list[Alarm], now_s: float) -> list[Alarm]:
        """Take the causes that hold now, and return those that were not on before."""
        raised = [alarm for alarm in causes if alarm.kind not in self._on]
        self._on = {kind: entry for kind, entry in self._on.items() if entry[1] > now_s}
        for alarm in causes:
            self._on[alarm.kind] = (
                alarm,
                now_s + (_LINGER_S if alarm.kind in (*LATCHING, AlarmKind.LET_GO) else 0),
            )
        return raised
