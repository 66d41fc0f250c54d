"""The commands for the beat, place or segment selected on the ECG: as buttons, keys and a context menu."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from cardioreflex.exam import BeatLabel, Edit
from cardioreflex.exam.events import BEAT_LABEL_NAMES
from cardioreflex.i18n import tr
from cardioreflex.ui.plots.ecg_strip import BEAT_LETTERS
from cardioreflex.ui.review.actions import make_action, make_button
from cardioreflex.ui.review.ecg_editor import EcgEditor
from cardioreflex.ui.review.edit_runner import EditRunner
from cardioreflex.ui.widgets import Button, row, showing_errors
from cardioreflex.workflow.editing import Editor

_NUDGE_S = 0.004


class BeatTools(QWidget):
    """Labels are on the digits, which are in the same place on a Russian keyboard."""

    def __init__(self, ecg: EcgEditor, changes: EditRunner) -> None:
        super().__init__()
        self._ecg = ecg
        self._changes = changes
        self._editable = False
        self._add = make_action(ecg, tr("Add beat"), "Ins", self._add_beat)
        self._exclude = make_action(ecg, tr("Exclude segment"), "Ctrl+E", self._exclude_segment)
        delete = make_action(ecg, tr("Delete beat"), "Del", partial(self._change_beat, Editor.delete_beat))
        labels = [
            make_action(ecg, f"{BEAT_LETTERS[label]}   {name}", str(digit), partial(self._relabel, label))
            for digit, (label, name) in enumerate(BEAT_LABEL_NAMES.items(), 1)
        ]
        nudges = [
            make_action(ecg, tr("Move beat earlier"), "Ctrl+Left", partial(self._nudge, -_NUDGE_S)),
            make_action(ecg, tr("Move beat later"), "Ctrl+Right", partial(self._nudge, _NUDGE_S)),
        ]
        self._for_a_beat = [delete, *labels, *nudges]
        self._label_button = Button(tr("Beat type"), kind="compact")
        self._label_button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._label_button.add_menu().addActions(labels)
        add_button = make_button(
            self._add, tr("Click the ECG where a beat is missing, or double-click there.")
        )
        exclude_button = make_button(
            self._exclude, tr("Hold Shift and drag over the ECG or the rhythmogram.")
        )
        self.setLayout(row(add_button, make_button(delete), self._label_button, exclude_button, spacing=4))
        ecg.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        ecg.selection_changed.connect(self._enable)
        ecg.double_clicked.connect(self._add.trigger)
        ecg.beat_dropped.connect(self._drop_beat)

    def set_editable(self, editable: bool) -> None:
        self._editable = editable
        self._enable()

    def _enable(self) -> None:
        ecg = self._ecg
        on_beat = self._editable and ecg.beat_s is not None
        for command in self._for_a_beat:
            command.setEnabled(on_beat)
        self._label_button.setEnabled(on_beat)
        self._add.setEnabled(self._editable and ecg.cursor_s is not None and not on_beat)
        self._exclude.setEnabled(self._editable and ecg.segment_s is not None)

    def _make(self, build: Callable[[Editor], Edit]) -> None:
        """Make an edit, and leave the cursor where its beat now is."""
        if (edit := self._changes.make(build)) is not None:
            self._ecg.select(edit.time_s if edit.to_s is None else edit.to_s)

    def _change_beat(self, build: Callable[[Editor, float], Edit]) -> None:
        if (time_s := self._ecg.beat_s) is not None:
            self._make(lambda editor: build(editor, time_s))

    def _add_beat(self) -> None:
        if (time_s := self._ecg.cursor_s) is not None:
            self._make(lambda editor: editor.add_beat(time_s))

    def _relabel(self, label: BeatLabel) -> None:
        self._change_beat(lambda editor, time_s: editor.relabel_beat(time_s, label))

    def _nudge(self, by_s: float) -> None:
        self._change_beat(lambda editor, time_s: editor.move_beat(time_s, time_s + by_s))

    def _drop_beat(self, time_s: float, to_s: float) -> None:
        """Move a beat to the peak it is dropped on. A slip ends on its own peak, and is no edit."""
        with showing_errors(self):
            peak_s = self._changes.editor.snap(to_s)
            if self._editable and abs(peak_s - time_s) > _NUDGE_S:
                self._make(lambda editor: editor.move_beat(time_s, peak_s))

    def _exclude_segment(self) -> None:
        if (segment_s := self._ecg.segment_s) is not None:
            self._make(lambda editor: editor.exclude(*segment_s))
