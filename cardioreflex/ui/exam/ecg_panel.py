"""The live ECG with its speed and gain, and the other signals under it."""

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

_TREND_S = 60
_TREND_POINTS_PER_S = 8
# More would squeeze the ECG on a small screen. All are recorded, and Review shows them.
_MOST_TRENDS = 3


class EcgPanel(Card):
    """Follows a live exam that has an ECG."""

    def __init__(self, live: LiveExam, mains_hz: float) -> None:
        header = live.builder.header
        calibrated = header.channels[live.builder.settings.lead].calibrated
        speeds = [(speed, tr("{speed:g} mm/s", speed=speed)) for speed in SPEEDS_MM_S]
        gains = [(gain, _name_gain(gain, calibrated)) for gain in GAINS_MM_MV]
        self.speed, self.gain = Choice(speeds, 25.0), Choice(gains, 10.0)
        self.sweep = Sweep(header.fs, calibrated, mains_hz)
        others = [(position, each) for position, each in enumerate(header.channels) if not each.is_lead]
        self._trends = {
            position: Sparkline(channel.title, colors().series[2], 120)
            for position, channel in others[:_MOST_TRENDS]
        }
        self._title = ElidedLabel(role="muted")
        trends = ((trend, 1) for trend in self._trends.values())
        super().__init__(row((self._title, 1), self.speed, self.gain), (self.sweep, 5), *trends, margin=8)
        self.body.setSpacing(4)
        self._live = live
        self._lead: int | None = None
        self._trend_end = 0
        for choice, name in ((self.speed, tr("Sweep speed")), (self.gain, tr("Gain"))):
            choice.setAccessibleName(name)
            choice.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            choice.setStyleSheet("QComboBox { padding: 2px 8px; }")
            choice.currentIndexChanged.connect(self._rescale)

    def show_status(self, status: Status) -> None:
        builder = self._live.builder
        self.sweep.show_signal(builder.lead, self._live.beats)
        if status.lead != self._lead:
            self._lead, header = status.lead, builder.header
            recording, lead = header.exam.recording, header.channels[status.lead]
            parts = (
                tr("ECG, channel {name}", name=lead.label),
                "" if recording.origin is Origin.SIMULATED else recording.source,
                tr("{fs:g} Hz", fs=header.fs),
                "" if lead.calibrated else tr("uncalibrated"),
            )
            self._title.setText(" · ".join(filter(None, parts)))
            self.sweep.redraw()
        self._show_trends()

    def _rescale(self) -> None:
        self.sweep.set_scale(self.speed.value, self.gain.value)

    def _show_trends(self) -> None:
        builder = self._live.builder
        step = max(round(builder.header.fs / _TREND_POINTS_PER_S), 1)
        end, most = min(map(len, builder.buffers)) // step, _TREND_S * _TREND_POINTS_PER_S
        if end == self._trend_end:
            return
        self._trend_end = end
        for position, trend in self._trends.items():
            values = builder.buffers[position][max(end - most, 0) * step : end * step]
            points = values.reshape(-1, step).mean(axis=1)
            trend.show_curve(np.arange(most - len(points), most) / most, points)


def _name_gain(gain_mm_mv: float, calibrated: bool) -> str:
    return tr("{gain:g} mm/mV", gain=gain_mm_mv) if calibrated else tr("× {gain:g}", gain=gain_mm_mv / 10)
