"""The live ECG with its speed and gain, and respiration under it."""

import numpy as np
from PySide6.QtCore import Qt

from cardioreflex.engine.status import Status
from cardioreflex.exam import Origin
from cardioreflex.i18n import tr
from cardioreflex.ui.exam.sparkline import Sparkline
from cardioreflex.ui.exam.sweep import Sweep
from cardioreflex.ui.plots.paper import GAINS_MM_MV, SPEEDS_MM_S
from cardioreflex.ui.theme import colors
from cardioreflex.ui.widgets import Card, Choice, ElidedLabel, row
from cardioreflex.workflow.live import LiveExam

_RESPIRATION_S = 60
_RESPIRATION_POINTS_PER_S = 8


class EcgPanel(Card):
    """Follows a live exam that has an ECG."""

    def __init__(self, live: LiveExam, mains_hz: float) -> None:
        header = live.builder.header
        speeds = [(speed, tr("{speed:g} mm/s", speed=speed)) for speed in SPEEDS_MM_S]
        gains = [(gain, _name_gain(gain, header.calibrated)) for gain in GAINS_MM_MV]
        self.speed, self.gain = Choice(speeds, 25.0), Choice(gains, 10.0)
        self.sweep = Sweep(header.fs, header.calibrated, mains_hz)
        self._respiration = Sparkline(tr("Respiration"), colors().series[2], 84)
        self._title = ElidedLabel(role="muted")
        super().__init__(
            row((self._title, 1), self.speed, self.gain), (self.sweep, 5), (self._respiration, 1), margin=8
        )
        self.body.setSpacing(4)
        self._respiration.setVisible(header.has_respiration)
        self._live = live
        self._channel: int | None = None
        self._respiration_end = 0
        for choice, name in ((self.speed, tr("Sweep speed")), (self.gain, tr("Gain"))):
            choice.setAccessibleName(name)
            choice.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            choice.setStyleSheet("QComboBox { padding: 2px 8px; }")
            choice.currentIndexChanged.connect(self._rescale)

    def show_status(self, status: Status) -> None:
        builder = self._live.builder
        self.sweep.show_signal(builder.ecg, self._live.beats)
        if status.channel != self._channel:
            self._channel, header = status.channel, builder.header
            source = "" if header.origin is Origin.SIMULATED else header.source
            parts = (
                tr("ECG, channel {name}", name=header.channels[status.channel]),
                source,
                tr("{fs:g} Hz", fs=header.fs),
                "" if header.calibrated else tr("uncalibrated"),
            )
            self._title.setText(" · ".join(filter(None, parts)))
            self.sweep.redraw()
        if builder.header.has_respiration:
            self._show_respiration()

    def _rescale(self) -> None:
        self.sweep.set_scale(self.speed.value, self.gain.value)

    def _show_respiration(self) -> None:
        values, fs = self._live.builder.respiration, self._live.builder.header.fs
        step = max(round(fs / _RESPIRATION_POINTS_PER_S), 1)
        end, most = len(values) // step, _RESPIRATION_S * _RESPIRATION_POINTS_PER_S
        if end != self._respiration_end:
            self._respiration_end = end
            points = values[max(end - most, 0) * step : end * step].reshape(-1, step).mean(axis=1)
            self._respiration.show_curve(np.arange(most - len(points), most) / most, points)


def _name_gain(gain_mm_mv: float, calibrated: bool) -> str:
    return tr("{gain:g} mm/mV", gain=gain_mm_mv) if calibrated else tr("× {gain:g}", gain=gain_mm_mv / 10)
