"""The preview of an imported file: what was read from it, its rhythmogram and its ECG."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QWidget

from cardioreflex.i18n import format_clock, tr
from cardioreflex.ui.importing.loading import Loaded, load
from cardioreflex.ui.plots.ecg_strip import EcgStrip
from cardioreflex.ui.plots.rhythmogram import Rhythmogram
from cardioreflex.ui.theme import colors
from cardioreflex.ui.widgets import Choice, Dialog, ElidedLabel, Label, column, row

_DIALOG_SIZE = QSize(1280, 690)


class FileView(QWidget):
    """`reloaded` is sent when another channel has been read into `loaded`."""

    reloaded = Signal()

    def __init__(self, loaded: Loaded) -> None:
        super().__init__()
        self.loaded = loaded
        self.rhythmogram = Rhythmogram()
        self._guesses: list[pg.InfiniteLine] = []
        self._strip = EcgStrip()
        self._strip.setFixedHeight(150)
        self._facts = ElidedLabel(role="strong")
        self._notes = Label(role="muted", wrap=True)
        self._channel: Choice[str] = Choice((name, name[:40]) for name in loaded.imported.channels)
        self._channel.setAccessibleName(tr("Channel"))
        has_choice = len(loaded.imported.channels) > 1 and loaded.imported.recording.lead is not None
        picker = [Label(tr("Channel"), "muted"), self._channel] if has_choice else []
        self.setLayout(
            column(row((self._facts, 1), *picker), self._notes, (self.rhythmogram, 1), self._strip)
        )
        self.rhythmogram.clicked.connect(self._strip.centre_on)
        if loaded.imported.recording.lead is not None:
            self._strip.moved.connect(self.rhythmogram.show_cursor)
        self._channel.currentIndexChanged.connect(self._change_channel)
        self._show()

    def fill(self, dialog: Dialog, side: QWidget) -> None:
        """Take up a dialog, as large as the screen allows, with its controls at the right."""
        side.setFixedWidth(360)
        # Enter finishes a field here, and must not file the exam.
        dialog.accept_button.setDefault(False)
        dialog.body.addLayout(row((self, 1), side, spacing=16), 1)
        dialog.resize(_DIALOG_SIZE.boundedTo(dialog.screen().availableSize() - QSize(20, 40)))

    def show_guesses(self, times_s: Sequence[float]) -> None:
        """Draw broken lines where marks are suggested."""
        for line in self._guesses:
            self.rhythmogram.view.removeItem(line)
        pen = pg.mkPen(colors().warning, width=2, style=Qt.PenStyle.DashLine)
        self._guesses = [pg.InfiniteLine(time_s, pen=pen) for time_s in times_s]
        for line in self._guesses:
            self.rhythmogram.view.addItem(line, ignoreBounds=True)

    def _show(self) -> None:
        imported, beats = self.loaded.imported, self.loaded.beats
        recording, intervals = imported.recording, beats.intervals
        rr_ms = intervals.rr_ms[intervals.readable]
        rate = (
            tr("{rate:.0f} bpm", rate=60_000 / float(np.median(rr_ms)))
            if len(rr_ms)
            else tr("no beats found")
        )
        began = [tr("recorded {date}", date=imported.started_at)] if imported.started_at else []
        self._facts.setText(
            " · ".join([self.loaded.request.path.name, format_clock(recording.duration_s), rate, *began])
        )
        self._notes.setText(" ".join(map(str, recording.notes))[:600])
        self._channel.blockSignals(True)
        self._channel.choose(recording.channel_label)
        self._channel.blockSignals(False)
        self.rhythmogram.show_intervals(intervals, beats.unreadable)
        self.rhythmogram.show_all(recording.duration_s)
        self._strip.setVisible(recording.lead is not None)
        if recording.lead is not None:
            self._strip.show_recording(recording, beats)

    def _change_channel(self) -> None:
        self.loaded = load(self, self.loaded.request._replace(channel=self._channel.value)) or self.loaded
        self._show()
        self.reloaded.emit()
