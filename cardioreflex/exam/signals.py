"""Sampled signals and their kinds: ECG leads, respiration, pressures and the pulse."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Self

import numpy as np
from numpy.typing import NDArray

from cardioreflex.i18n import Message, msg

Samples = NDArray[np.float32]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class SignalKind(StrEnum):
    """What a signal measures."""

    ECG = "ecg"
    RESPIRATION = "respiration"
    BLOOD_PRESSURE = "blood_pressure"
    MOUTH_PRESSURE = "mouth_pressure"
    PULSE = "pulse"
    OTHER = "other"


SIGNAL_KIND_NAMES: dict[SignalKind, Message] = {
    SignalKind.ECG: msg("ECG"),
    SignalKind.RESPIRATION: msg("Respiration"),
    SignalKind.BLOOD_PRESSURE: msg("Blood pressure"),
    SignalKind.MOUTH_PRESSURE: msg("Mouth pressure"),
    SignalKind.PULSE: msg("Pulse wave"),
    SignalKind.OTHER: msg("Other signal"),
}
# A calibrated signal of these kinds is always in this unit, so the analysis converts nothing.
STANDARD_UNITS = {
    SignalKind.ECG: "mV",
    SignalKind.BLOOD_PRESSURE: "mmHg",
    SignalKind.MOUTH_PRESSURE: "mmHg",
}
# Other programs tell a signal's kind by the first word of its label.
_LABEL_WORDS = {
    SignalKind.ECG: "ECG",
    SignalKind.RESPIRATION: "Resp",
    SignalKind.BLOOD_PRESSURE: "BP",
    SignalKind.MOUTH_PRESSURE: "Pmouth",
    SignalKind.PULSE: "Pleth",
    SignalKind.OTHER: "Aux",
}


@dataclass(frozen=True)
class Channel:
    """What one column of a source measures. Its values are in `unit` if `calibrated`, else in any unit."""

    kind: SignalKind
    label: str
    unit: str = ""
    calibrated: bool = False

    @classmethod
    def lead(cls, label: str, calibrated: bool = False) -> Self:
        """Make the channel of an ECG lead."""
        return cls(SignalKind.ECG, label, STANDARD_UNITS[SignalKind.ECG] if calibrated else "", calibrated)

    @property
    def is_lead(self) -> bool:
        """Whether beats can be detected on it."""
        return self.kind is SignalKind.ECG

    @property
    def title(self) -> str:
        """What to call it on a screen: its kind, or its own label where the kind says too little."""
        by_label = self.label and self.kind in (SignalKind.ECG, SignalKind.OTHER)
        return self.label if by_label else str(SIGNAL_KIND_NAMES[self.kind])

    @property
    def export_label(self) -> str:
        """The label led by the usual word for its kind, as in `ECG II`."""
        word = _LABEL_WORDS[self.kind]
        return self.label if self.label.startswith(word) else f"{word} {self.label}".strip()

    def with_samples(self, samples: Samples, fs: float) -> "Signal":
        return Signal(self.kind, self.label, self.unit, fs, samples, self.calibrated)


RESPIRATION = Channel(SignalKind.RESPIRATION, _LABEL_WORDS[SignalKind.RESPIRATION])
MOUTH_PRESSURE = Channel(SignalKind.MOUTH_PRESSURE, _LABEL_WORDS[SignalKind.MOUTH_PRESSURE], "mmHg", True)


@dataclass(frozen=True, eq=False)
class Signal:
    """A channel's samples at `fs` Hz, from time 0. A lost sample is NaN."""

    kind: SignalKind
    label: str
    unit: str
    fs: float
    samples: Samples
    calibrated: bool

    @property
    def channel(self) -> Channel:
        return Channel(self.kind, self.label, self.unit, self.calibrated)

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.fs
