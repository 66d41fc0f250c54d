"""The dialog that lines a file up with an exam that was guided here and recorded elsewhere."""

from dataclasses import replace
from datetime import datetime

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QWidget

from cardioreflex.exam import Edit, EditKind, Exam, MarkKind, find_spans
from cardioreflex.exam.events import PASSING_MARKS
from cardioreflex.formats.limits import MAX_HOURS
from cardioreflex.i18n import tr
from cardioreflex.ui.importing.file_view import FileView
from cardioreflex.ui.importing.loading import Loaded, choose_and_load
from cardioreflex.ui.patients.wording import name_exam
from cardioreflex.ui.plots.rhythmogram import MarkHandle
from cardioreflex.ui.widgets import Banner, Choice, Dialog, Label, column, confirm, form
from cardioreflex.workflow.companion import Alignment, AlignmentBasis, attach_file, by_hand, list_alignments
from cardioreflex.workflow.identity import doubt_identity

_TOLERATED_DISAGREEMENT_S = 6


def attach_recording(parent: QWidget, exam: Exam) -> Exam | None:
    """Ask for the exam's file and let the user line it up. Return the exam, not yet filed, or None."""
    loaded = choose_and_load(parent, tr("Attach the recording"))
    if loaded is None:
        return None
    dialog = AttachDialog(parent, exam, loaded)
    return dialog.exam if dialog.ask() else None


class AttachDialog(Dialog):
    """Once accepted, `exam` has the recording. A mark that was dragged alone is kept as an edit."""

    def __init__(self, parent: QWidget | None, exam: Exam, loaded: Loaded) -> None:
        super().__init__(parent, tr("Attach the recording"), tr("Attach"))
        self.exam = exam
        self.view = FileView(loaded)
        self._found = list_alignments(exam, loaded.imported, loaded.beats)
        self._alignment = self._found[0] if self._found else by_hand(0.0)
        self._touched = False
        self._method = Choice(
            [*((one, str(one.title)) for one in self._found), (None, str(by_hand(0).title))]
        )
        self._method.setCurrentIndex(0)
        self._method.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._shift = QDoubleSpinBox(decimals=1)
        self._shift.setKeyboardTracking(False)
        self._shift.setRange(-MAX_HOURS * 3600, MAX_HOURS * 3600)
        self._together = QCheckBox(tr("Dragging a mark moves them all"))
        self._together.setChecked(True)
        self.hint = Banner()

        side = QWidget()
        advice = tr(
            "The shift is how long the file had been running when the exam began. Check that the rhythm "
            "changes where each manoeuvre starts: once attached, the file cannot be replaced."
        )
        side.setLayout(
            column(
                Label(name_exam(exam), "strong", wrap=True),
                Label(str(exam.protocol.title), "heading", wrap=True),
                Label(tr("Line up"), "muted"),
                self._method,
                form((tr("Shift, s"), self._shift)),
                self._together,
                Label(advice, "muted", wrap=True),
                self.hint,
                None,
            )
        )
        self.view.fill(self, side)
        self._method.currentIndexChanged.connect(self._change_method)
        self._shift.valueChanged.connect(lambda shift_s: self._align(by_hand(shift_s)))
        self.view.rhythmogram.mark_moved.connect(self._move_mark)
        self._show()

    def commit(self) -> bool:
        attached = attach_file(self.exam, self.view.loaded.imported, self._alignment)
        strangers = doubt_identity(self.view.loaded.imported, self.exam.patient, self.exam.started_at)
        doubt = " ".join(filter(None, (*map(str, strangers), self._doubt())))
        if doubt and not confirm(self, doubt, tr("Attach as shown"), tr("Go back")):
            return False
        self.exam = attached
        return True

    def _change_method(self) -> None:
        self._align(self._method.value or by_hand(self._alignment.shift_s))

    def _align(self, alignment: Alignment) -> None:
        self._alignment, self._touched = alignment, True
        self._show()

    def _move_mark(self, position: int, time_s: float) -> None:
        stamped_s = self.exam.edited_marks[position].time_s
        if self._together.isChecked():
            self._align(by_hand(round(time_s - stamped_s, 1)))
            return
        to_s = round(time_s - self._alignment.shift_s, 1)
        edit = Edit(
            EditKind.MOVE_MARK,
            stamped_s,
            self.exam.operator,
            datetime.now().astimezone(),
            to_s,
            target=position,
        )
        bounds_s = [mark.time_s for mark in self.exam.edited_marks if mark.kind not in PASSING_MARKS]
        if any(min(stamped_s, to_s) <= at <= max(stamped_s, to_s) and at != stamped_s for at in bounds_s):
            self.problem.say(tr("A mark cannot pass the one next to it."))
        else:
            self.problem.say("")
            self.exam = replace(self.exam, edits=(*self.exam.edits, edit))
        self._show()

    def _show(self) -> None:
        shift_s, recording = self._alignment.shift_s, self.view.loaded.imported.recording
        for widget in (self._method, self._shift):
            widget.blockSignals(True)
        self._method.choose(self._alignment if self._alignment in self._found else None)
        self._shift.setValue(shift_s)
        for widget in (self._method, self._shift):
            widget.blockSignals(False)
        marks = [replace(mark, time_s=mark.time_s + shift_s) for mark in self.exam.edited_marks]
        shown = replace(self.exam, recording=recording, marks=tuple(marks), edits=())
        self.view.rhythmogram.show_spans(find_spans(shown))
        self.view.rhythmogram.show_marks(
            [
                MarkHandle(position, mark.time_s, tr("Sync mark") if mark.kind is MarkKind.SYNC else "")
                for position, mark in enumerate(marks)
                if mark.kind in (MarkKind.PHASE, MarkKind.SYNC) and 0 <= mark.time_s <= recording.duration_s
            ]
        )
        self.hint.say(self._doubt())

    def _doubt(self) -> str:
        """Say why the alignment should not be taken on trust, or nothing."""
        alignment = self._alignment
        if not self._touched and (alignment.is_guess or alignment.basis is AlignmentBasis.HAND):
            return tr(
                "Neither the file's start time nor a sync mark fits this exam, so the marks are placed by a "
                "guess. Check that this is the right file, and where the marks fall."
            )
        apart_s = [
            abs(one.shift_s - alignment.shift_s)
            for one in self._found
            if one.basis is AlignmentBasis.RESPONSE
        ]
        if apart_s and apart_s[0] > _TOLERATED_DISAGREEMENT_S:
            return tr(
                "The heart's response lies about {seconds:.0f} s from the marks. "
                "The recorder's clock may be wrong.",
                seconds=apart_s[0],
            )
        duration_s = self.view.loaded.imported.recording.duration_s
        starts_s = [
            mark.time_s + alignment.shift_s for mark in self.exam.marks if mark.kind is MarkKind.PHASE
        ]
        if not all(0 <= start_s < duration_s for start_s in starts_s[1:]):
            return tr("Some phases of the exam lie outside the file.")
        return ""
