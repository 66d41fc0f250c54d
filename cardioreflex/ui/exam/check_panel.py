"""The signal check: quality, hum, clipping, polarity, what would mend them, and the choice of channel."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from cardioreflex.ecg.signal_check import QUALITY_NAMES, SignalCheck, SignalQuality
from cardioreflex.engine.status import Status
from cardioreflex.i18n import tr
from cardioreflex.ui.exam.electrodes import ElectrodeDiagram
from cardioreflex.ui.exam.recent_rhythm import SIDE_PX
from cardioreflex.ui.theme import Tone
from cardioreflex.ui.widgets import STRETCH, Card, Choice, GradeBadge, Label, row
from cardioreflex.workflow.live import LiveExam

_TONES: dict[SignalQuality, Tone] = {
    SignalQuality.GOOD: "good",
    SignalQuality.FAIR: "warning",
    SignalQuality.POOR: "danger",
}


class CheckPanel(QWidget):
    """Shown until the exam starts."""

    def __init__(self, live: LiveExam) -> None:
        super().__init__()
        recording = live.builder.header.exam.recording
        self._badges = [GradeBadge() for _ in range(4)]
        self._advice = Label(tr("Listening to the signal…"), wrap=True)
        self._advice.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._channel = Choice((lead, recording.signals[lead].label) for lead in recording.leads)
        self._channel.setAccessibleName(tr("Channel"))
        self._channel.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._channel.activated.connect(lambda: live.name_lead(self._channel.value))
        chooser = (Label(tr("Channel"), "muted"), self._channel)
        findings = Card(row(*self._badges, STRETCH, *chooser), (self._advice, 1), margin=10)
        diagram = Card(ElectrodeDiagram(), margin=4)
        diagram.setFixedWidth(SIDE_PX)
        self.setLayout(row((findings, 1), diagram))
        for widget in chooser:
            widget.setVisible(len(recording.leads) > 1)
        self._shown: SignalCheck | None = None

    def show_status(self, status: Status) -> None:
        check = status.check
        if not self._channel.view().isVisible():
            self._channel.choose(status.lead)
        if check is None or check is self._shown:
            return
        self._shown = check
        findings = [(str(QUALITY_NAMES[check.quality]), _TONES[check.quality]), *_describe(check)]
        for position, badge in enumerate(self._badges):
            badge.say(*(findings[position] if position < len(findings) else ("", "info")))
        self._advice.setText("\n".join(map(str, check.advice)) or tr("You can start."))


def _describe(check: SignalCheck) -> list[tuple[str, Tone]]:
    """Name each fault; its absence is claimed only of a signal that can be read."""
    findings: list[tuple[str, Tone]] = []
    for present, fault, fine in (
        (check.hum_hz is not None, tr("Mains hum"), tr("No hum")),
        (check.clipping, tr("Overload"), tr("No overload")),
        (check.inverted, tr("Upside down"), tr("Upright")),
    ):
        if present or check.quality is not SignalQuality.POOR:
            findings.append((fault, "warning") if present else (fine, "good"))
    return findings
