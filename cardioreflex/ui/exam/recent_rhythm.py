"""The last minutes of a live exam: the rhythmogram with its phases, and the trends beside it."""

import math
import time
from bisect import bisect_left

from PySide6.QtWidgets import QWidget

from cardioreflex.analysis.catalogue import CATALOGUE
from cardioreflex.ecg.beats import Intervals
from cardioreflex.engine.live_trends import LiveTrends, join_intervals, measure_recent
from cardioreflex.engine.status import Status
from cardioreflex.i18n import tr
from cardioreflex.ui.exam.sparkline import Sparkline
from cardioreflex.ui.plots.rhythmogram import Rhythmogram
from cardioreflex.ui.tasks import LatestTask
from cardioreflex.ui.theme import colors
from cardioreflex.ui.widgets import Card, Label, row
from cardioreflex.workflow.live import LiveExam

SHOWN_S = 300
SIDE_PX = 300
_RHYTHMOGRAM_EVERY_S = 1.0
_TRENDS_EVERY_S = 5.0
# A trend's height stands for at least this share of its latest value.
_LEAST_SHARE = 0.3


class RecentRhythm(QWidget):
    """Follows a live exam that has beats."""

    def __init__(self, live: LiveExam) -> None:
        super().__init__()
        names = {
            "hr": tr("HR, bpm"),
            "sdnn": tr("SDNN, ms"),
            "rmssd": tr("RMSSD, ms"),
            "stress_index": tr("Stress (SI)"),
        }
        self.rhythmogram = Rhythmogram(movable=False)
        self.trends = {key: Sparkline(name, colors().info, 138) for key, name in names.items()}
        caption = Label(tr("Trends over the last 5 minutes"), "caption")
        side = Card(caption, *((line, 1) for line in self.trends.values()), margin=8)
        side.body.setSpacing(2)
        side.setFixedWidth(SIDE_PX)
        self.setLayout(row((Card(self.rhythmogram, margin=4), 1), side))
        self._live = live
        self._task = LatestTask(self)
        self._rhythmogram_due = self._trends_due_s = 0.0
        self._measured: Intervals | None = None
        self._shown: Status | None = None

    def show_status(self, status: Status) -> None:
        now, shown = time.monotonic(), self._shown
        changed = shown is None or (status.turn, status.verdict) != (shown.turn, shown.verdict)
        if changed or now >= self._rhythmogram_due:
            self._shown, self._rhythmogram_due = status, now + _RHYTHMOGRAM_EVERY_S
            self._show_rhythmogram(status, changed)
            self._ask_for_measurement(status.now_s)

    def _ask_for_measurement(self, now_s: float) -> None:
        if now_s >= self._trends_due_s and not self._task.busy:
            self._trends_due_s = now_s + _TRENDS_EVERY_S
            builder = self._live.builder
            self._task.run(lambda: measure_recent(builder, SHOWN_S), self._show_recent, lambda error: None)

    def _show_rhythmogram(self, status: Status, changed: bool) -> None:
        spans, beats, time_scale = self._live.builder.spans(), self._live.beats, self._live.builder.time_scale
        index = status.verdict.index if status.verdict else None
        end_s = status.now_s * time_scale
        start_s = max(end_s - SHOWN_S, beats[0].time_s * time_scale - 1 if beats else end_s, 0)
        if index is not None and index.window_s is not None:
            start_s, end_s = max(index.window_s[0] - 20, 0), index.window_s[1] + 20
        shown = beats[bisect_left(beats, start_s / time_scale, key=lambda beat: beat.time_s) :]
        self.rhythmogram.show_spans([span for span in spans if span.end_s > start_s])
        self.rhythmogram.show_range(start_s, max(end_s, start_s + 60))
        self.rhythmogram.show_intervals(join_intervals(self._measured, shown, time_scale))
        if changed:
            self.rhythmogram.show_chosen(index.intervals if index else ())

    def _show_recent(self, recent: LiveTrends) -> None:
        self._measured, trends = recent
        for key, values in trends.curves.items():
            latest = float(values[-1]) if len(values) else math.nan
            figure = CATALOGUE[key].format(latest) if math.isfinite(latest) else "—"
            least = _LEAST_SHARE * latest if math.isfinite(latest) else 0
            self.trends[key].show_curve(1 + trends.time_s / SHOWN_S, values, figure, least)
