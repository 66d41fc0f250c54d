"""The rhythmogram linked to the ECG, with the controls of both."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QSplitter

from cardioreflex.analysis.findings import Findings
from cardioreflex.analysis.index import ChosenInterval
from cardioreflex.i18n import nmsg, pmsg, tr
from cardioreflex.ui.plots.paper import GAINS_MM_MV, SPEEDS_MM_S
from cardioreflex.ui.plots.rhythmogram import MarkHandle, Rhythmogram
from cardioreflex.ui.review.actions import make_action, make_button
from cardioreflex.ui.review.beat_tools import BeatTools
from cardioreflex.ui.review.ecg_editor import EcgEditor
from cardioreflex.ui.review.edit_runner import EditRunner
from cardioreflex.ui.review.signal_chooser import SignalChooser
from cardioreflex.ui.widgets import STRETCH, Button, Card, Choice, ElidedLabel, Label, plain_tooltip, row
from cardioreflex.workflow.editing import list_doubtful_beats

_CONTEXT_S = 20.0


class SignalView(QSplitter):
    """A click on the rhythmogram shows that beat on the ECG, and the ECG's segment is shaded on it."""

    def __init__(self, changes: EditRunner) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._changes = changes
        self._findings: Findings | None = None
        self._doubtful_s = np.empty(0)
        self.rhythmogram = Rhythmogram()
        self.ecg = EcgEditor()
        self._editable = False
        self._tools = BeatTools(self.ecg, changes)
        self.chooser = SignalChooser(changes)
        self.addWidget(self._make_rhythmogram_card())
        self.addWidget(self._make_ecg_card())
        self.setChildrenCollapsible(False)
        self.setHandleWidth(8)
        self.setSizes([1000, 1100])

        self.chooser.changed.connect(self._show_signal)
        self.ecg.moved.connect(self.rhythmogram.show_cursor)
        self.ecg.selection_changed.connect(self._follow_selection)
        self.rhythmogram.clicked.connect(self.go_to_beat)
        self.rhythmogram.segment_selected.connect(self.ecg.select_segment)
        # The handle is replaced by the edit, so its own drag must be over by then.
        self.rhythmogram.mark_moved.connect(self._move_mark, Qt.ConnectionType.QueuedConnection)

    def show_findings(self, findings: Findings, *, editable: bool) -> None:
        """Show new findings; for another exam, also go back to the whole of it."""
        recording = findings.exam.recording
        another = self._findings is None or recording is not self._findings.exam.recording
        self._findings, self._editable = findings, editable
        self.chooser.show_recording(findings.exam.edited_recording, editable=editable)
        self.rhythmogram.show_intervals(findings.beats.intervals, findings.beats.unreadable)
        self.rhythmogram.show_spans(findings.spans)
        if another:
            self._marks_button.setChecked(False)
            self.ecg.select(None)
            self.ecg.move_to(findings.spans[0].start_s if findings.spans else 0)
            self.rhythmogram.show_all(recording.duration_s)
        self._marks_button.setEnabled(editable)
        self._show_marks()
        self._doubtful_s = list_doubtful_beats(findings.beats)
        count = len(self._doubtful_s)
        self._doubts.setText(
            str(nmsg("{n} doubtful beat", "{n} doubtful beats", count)) if count else tr("No doubtful beats")
        )
        for jump in self._jumps:
            jump.setEnabled(count > 0)

    def show_chosen(self, chosen: Sequence[ChosenInterval]) -> None:
        self.rhythmogram.show_chosen(chosen)
        self.ecg.show_chosen(chosen)

    def zoom_to(self, start_s: float, end_s: float) -> None:
        """Fit a segment and a little around it on the rhythmogram, and start the ECG there."""
        margin_s = max(_CONTEXT_S, 0.05 * (end_s - start_s))
        self.rhythmogram.show_range(start_s - margin_s, end_s + margin_s)
        self.ecg.select(None)
        self.ecg.move_to(start_s - 0.5)

    def go_to_beat(self, time_s: float) -> None:
        """Select the beat at a moment, or the moment itself where there are no beats."""
        beat_s = self.ecg.nearest_beat(time_s)
        time_s = beat_s if beat_s is not None and abs(beat_s - time_s) < 2 else time_s
        self.ecg.centre_on(time_s)
        self.ecg.select(time_s)
        self.ecg.setFocus()

    def _make_rhythmogram_card(self) -> Card:
        whole = make_action(self, tr("Whole exam"), "Ctrl+0", self.rhythmogram.show_all)
        self._marks_button = Button(tr("Move phase marks"), self._show_marks, "compact")
        self._marks_button.setCheckable(True)
        self._marks_button.setToolTip(plain_tooltip(tr("Then drag a mark to where the phase really began.")))
        self._doubts = Label(role="muted")
        self._jumps = (
            make_action(self, str(pmsg("beat", "Previous")), "Shift+F3", partial(self._jump, -1)),
            make_action(self, str(pmsg("beat", "Next")), "F3", partial(self._jump, 1)),
        )
        tools = row(
            make_button(whole, tr("The wheel zooms the rhythmogram, and a drag moves it.")),
            self._marks_button,
            STRETCH,
            self._doubts,
            *map(make_button, self._jumps),
            spacing=4,
        )
        return Card(tools, (self.rhythmogram, 1), margin=8)

    def _make_ecg_card(self) -> Card:
        self._speed = Choice(((speed, tr("{speed} mm/s", speed=speed)) for speed in SPEEDS_MM_S), 25.0)
        self._gain = Choice(((gain, tr("{gain} mm/mV", gain=gain)) for gain in GAINS_MM_MV), 10.0)
        self._filter = QCheckBox(tr("Filter"))
        self._filter.setChecked(True)
        self._filter.setToolTip(plain_tooltip(tr("Takes wander and mains hum out of the drawing only.")))
        for changed in (
            self._speed.currentIndexChanged,
            self._gain.currentIndexChanged,
            self._filter.toggled,
        ):
            changed.connect(self._set_scale)
        hint = tr("Click a beat to select it, then drag to move it. Shift and drag selects a segment.")
        tools = row(self._tools, STRETCH, self._speed, self._gain, spacing=4)
        card = Card(
            tools, (self.ecg, 1), row(self.chooser, (ElidedLabel(hint, "caption"), 1), self._filter), margin=8
        )
        card.body.setSpacing(5)
        return card

    def _show_signal(self) -> None:
        if (findings := self._findings) is not None:
            self.ecg.show_recording(findings.exam.edited_recording, findings.beats, self.chooser.shown)
            # A beat is placed on the lead that is analysed, so that lead must be the one in sight.
            self._tools.set_editable(self._editable and self.chooser.shown is None)

    def _set_scale(self) -> None:
        self.ecg.set_scale(self._speed.value, self._gain.value, filtered=self._filter.isChecked())

    def _follow_selection(self) -> None:
        self.rhythmogram.show_selection(self.ecg.segment_s)
        start_s, end_s = self.rhythmogram.range_s
        if (time_s := self.ecg.cursor_s) is not None and not start_s <= time_s <= end_s:
            self.rhythmogram.show_range(time_s - (end_s - start_s) / 2, time_s + (end_s - start_s) / 2)

    def _jump(self, direction: int) -> None:
        """Go to the next doubtful beat in a direction, round the end of the recording if need be."""
        in_order = self._doubtful_s[::direction]
        ahead = in_order[(in_order - self.ecg.focus_s()) * direction > 0]
        self.go_to_beat(float((ahead if len(ahead) else in_order)[0]))

    def _show_marks(self) -> None:
        findings = self._findings
        if findings is None or not self._marks_button.isChecked():
            self.rhythmogram.show_marks(())
            return
        bounds = self._changes.editor.mark_bounds
        self.rhythmogram.show_marks(
            [MarkHandle(span.mark, span.start_s, "", *bounds(span.mark)) for span in findings.spans]
        )

    def _move_mark(self, position: int, to_s: float) -> None:
        self._changes.make(lambda editor: editor.move_mark(position, to_s))
        self._show_marks()
