"""The card shown instead of the ECG when another recorder takes it: instructions and the sync mark."""

from cardioreflex.engine.status import Status
from cardioreflex.exam import MarkKind
from cardioreflex.i18n import format_clock, tr
from cardioreflex.ui.exam.inputs import RunButton
from cardioreflex.ui.exam.patient_display import PatientView
from cardioreflex.ui.widgets import STRETCH, Card, Label, column, row
from cardioreflex.workflow.live import LiveExam


class CompanionCard(Card):
    """Follows a live exam that has no signal. The spare room mirrors the patient display."""

    def __init__(self, live: LiveExam) -> None:
        button = RunButton(tr("Sync mark"), live.mark_sync, large=True)
        self._marked = Label(role="strong")
        paragraphs = (
            tr(
                "The workstation guides and times the tests. It has no ECG and raises no alarms: "
                "watch your recorder."
            ),
            tr(
                "If the recorder's clock may be wrong, press “Sync mark” at the very moment you press its "
                "event button."
            ),
            tr("When the exam is over, attach the recorder's file to get the results."),
        )
        labels = [Label(words, wrap=True) for words in paragraphs]
        self._mirror = PatientView()
        mirror = Card(Label(tr("Patient display"), "caption"), (self._mirror, 1), margin=8)
        words = column(*labels, row(button, STRETCH), self._marked, STRETCH, spacing=12)
        super().__init__((row((words, 2), (mirror, 3), spacing=20), 1), title=tr("Companion mode"))
        self._live = live

    def show_status(self, status: Status) -> None:
        self._mirror.show_status(status)
        times = [format_clock(mark.time_s) for mark in self._live.builder.marks if mark.kind is MarkKind.SYNC]
        self._marked.setText(tr("Marked at {times}", times=times[-5:]) if times else "")
