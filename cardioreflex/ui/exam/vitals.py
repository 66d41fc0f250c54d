"""Beside the ECG: the heart rate, the state of the signal, and the field for a cuff reading."""

from PySide6.QtCore import Qt

from cardioreflex.ecg.beats import SignalFault
from cardioreflex.engine.alarms import AlarmKind
from cardioreflex.engine.guidance import describe_prompt
from cardioreflex.engine.status import Status
from cardioreflex.errors import InputError
from cardioreflex.exam import BloodPressure
from cardioreflex.exam.pressure import parse_pressure, question_pressure
from cardioreflex.i18n import Message, msg, tr
from cardioreflex.ui.exam.inputs import KeyField, RunButton
from cardioreflex.ui.theme import Tone, colors, font
from cardioreflex.ui.widgets import STRETCH, Card, GradeBadge, Label, column, row, set_style
from cardioreflex.workflow.live import LiveExam

_FAULT_WORDS = {
    SignalFault.GAP: msg("No signal"),
    SignalFault.FLAT: msg("Electrode off"),
    SignalFault.CLIPPING: msg("Overload"),
    SignalFault.NOISE: msg("Noise"),
}
# Not a clinical limit: a slip of the finger this large would pass for a fall on standing.
_QUESTIONED_JUMP_MMHG = 50


class RateCard(Card):
    """The heart rate, or a dash while it is not known."""

    def __init__(self) -> None:
        self.figure = Label("—", "figure")
        self.quality = GradeBadge()
        self._caption = Label(role="caption")
        self.figure.setFixedSize(92, 56)
        self.figure.setAlignment(Qt.AlignmentFlag.AlignCenter)
        super().__init__(row(self.figure, column(self._caption, self.quality, spacing=4), STRETCH), margin=8)

    def show_status(self, status: Status) -> None:
        self.figure.setText("—" if status.rate_bpm is None else str(round(status.rate_bpm)))
        kinds = {alarm.kind for alarm in status.alarms}
        self.figure.set_tone("danger" if kinds & {AlarmKind.LOW_RATE, AlarmKind.HIGH_RATE} else None)
        target = status.target_bpm
        self._caption.setText(tr("HR, bpm") if target is None else tr("HR, target {rate:.0f}", rate=target))
        words: str
        tone: Tone
        if status.fault is not None:
            words, tone = (
                str(_FAULT_WORDS[status.fault]),
                "warning" if status.fault is SignalFault.NOISE else "danger",
            )
        else:
            words, tone = (
                (tr("Finding beats"), "info") if status.rate_bpm is None else (tr("Good signal"), "good")
            )
        if words != self.quality.text():
            self.quality.say(words, tone)


class PressureCard(Card):
    """Takes a reading at any time, and stands out while one is wanted. An unusual one is entered twice."""

    def __init__(self, live: LiveExam) -> None:
        self.field = KeyField(tr("Blood pressure"), tr("mmHg"))
        self._title = Label(role="strong", wrap=True)
        self._message = Label(role="caption", wrap=True)
        button = RunButton(tr("Enter it"), self._enter, "compact")
        self._take_back = RunButton(tr("Take back"), self._undo, "compact")
        self._take_back.setToolTip(tr("Remove the last reading, to type it again"))
        self._message.setAlignment(Qt.AlignmentFlag.AlignTop)
        below = row((self._message, 1), column(self._take_back, STRETCH))
        super().__init__(self._title, row((self.field, 1), button), (below, 1), margin=8)
        self.body.setSpacing(4)
        theme = colors()
        self.setStyleSheet(
            f'PressureCard[wanted="true"] {{ background: {theme.warning_soft}; '
            f"border-color: {theme.warning}; }}"
        )
        self.field.setFont(font(20, bold=True))
        self.field.setMaxLength(12)
        self.field.returnPressed.connect(self._enter)
        self.field.textChanged.connect(self._forget_complaint)
        self._live = live
        self._complaint = ""
        self._questioned: tuple[int, int] | None = None

    def show_status(self, status: Status) -> None:
        self._take_back.setVisible(bool(self._live.builder.pressures))
        set_style(self, "wanted", status.prompt is not None)
        if status.prompt is not None:
            self._title.setText(str(describe_prompt(status.prompt)))
        else:
            optional = status.offers_pressure
            self._title.setText(tr("Blood pressure (optional)") if optional else tr("Blood pressure"))
        self._message.setText(self._complaint or self._hint())
        self._message.set_tone("danger" if self._complaint else None)

    def _undo(self) -> None:
        if self.field.text():
            self.field.clear()
        else:
            self._live.remove_last_pressure()

    def _hint(self) -> str:
        if (cuff := self._live.cuff) is not None:
            return tr("The simulated cuff shows {systolic}/{diastolic}.", systolic=cuff[0], diastolic=cuff[1])
        readings = [f"{each.systolic}/{each.diastolic}" for each in self._live.builder.pressures[-3:]]
        return (
            tr("Entered: {readings}", readings=readings)
            if readings
            else tr("Type it as 120/80 or 120 80, then press Enter.")
        )

    def _forget_complaint(self) -> None:
        self._complaint, self._questioned = "", None
        typed = self.field.text().strip()
        self._live.unsent["pressure"] = typed and tr("Typed but not entered: {text}", text=typed)

    def _question_jump(self, systolic: int) -> Message | None:
        earlier = self._live.builder.pressures
        if not earlier or abs(systolic - earlier[-1].systolic) < _QUESTIONED_JUMP_MMHG:
            return None
        return msg(
            "The last reading was {systolic}/{diastolic}. Is this one right?",
            systolic=earlier[-1].systolic,
            diastolic=earlier[-1].diastolic,
        )

    def _enter(self) -> None:
        if not self.field.text().strip():
            return
        try:
            reading = parse_pressure(self.field.text())
        except InputError as error:
            self._complaint = str(error)
            self.field.selectAll()
            return
        question = question_pressure(*reading) or self._question_jump(reading[0])
        # A patient who is about to faint cannot wait for a second key.
        is_urgent = self._live.safety.judge_reading(BloodPressure(0, *reading)) is not None
        if question is not None and reading != self._questioned and not is_urgent:
            self._questioned = reading
            self._complaint = tr("{question} Press Enter again to keep it.", question=question)
            self.field.selectAll()
        else:
            self._live.enter_pressure(*reading)
            self.field.clear()
