"""The large instruction, the timer, and the button that Space presses."""

from collections.abc import Callable

from PySide6.QtCore import Qt

from cardioreflex.analysis.verdict import Verdict
from cardioreflex.engine.entries import Header
from cardioreflex.engine.guidance import describe_next, guide
from cardioreflex.engine.states import Action, State
from cardioreflex.engine.status import Status
from cardioreflex.exam.recording import ORIGIN_WARNINGS
from cardioreflex.i18n import tr
from cardioreflex.ui.exam.dial import Dial, DialFace, pacer_face, timer_face
from cardioreflex.ui.exam.effort import EffortView
from cardioreflex.ui.exam.inputs import RunButton
from cardioreflex.ui.exam.recent_rhythm import SIDE_PX
from cardioreflex.ui.theme import Tone
from cardioreflex.ui.widgets import (
    STRETCH,
    Card,
    ElidedLabel,
    GradeBadge,
    Label,
    column,
    row,
    set_style,
    tone_icon,
)

_DIAL_PX = 112


class Instruction(Card):
    """Says what is happening and what comes next; after a test, its result or its problem."""

    def __init__(self, act: Callable[[Action], None], header: Header) -> None:
        self.go_button = RunButton("", lambda: act(self._default), "primary", large=True)
        self.headline = ElidedLabel(role="display")
        self._default, self._other = Action.GO_ON, Action.REPEAT
        self._repeat = RunButton("", lambda: act(self._other))
        self.effort = EffortView()
        self.effort.setFixedSize(2 * _DIAL_PX, _DIAL_PX)
        self._place, self._sign = ElidedLabel(role="muted"), Label()
        self._detail, self._next = Label(wrap=True), Label(role="muted", wrap=True)
        self._timer, self._pacer = Dial(), Dial()
        self._detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._detail.setMinimumHeight(40)
        self._detail.setStyleSheet("font-size: 16px")
        self._next.setFixedWidth(SIDE_PX - 20)
        self._next.setAlignment(Qt.AlignmentFlag.AlignCenter)
        for dial in (self._timer, self._pacer):
            dial.setFixedSize(_DIAL_PX, _DIAL_PX)
        origin = GradeBadge()
        origin.say(str(ORIGIN_WARNINGS.get(header.exam.recording.origin, "")), "warning")
        place = row((self._place, 1), origin)
        words = column(place, row(self._sign, (self.headline, 1)), (self._detail, 1), spacing=2)
        side = column(STRETCH, self.go_button, self._repeat, self._next, STRETCH, spacing=4)
        super().__init__(row((words, 1), self.effort, self._pacer, self._timer, side, spacing=16), margin=10)
        self.setMinimumHeight(_DIAL_PX + 28)
        self._has_beats = header.has_beats
        self._worded: tuple[object, ...] = ()

    def show_status(self, status: Status) -> None:
        for dial, face in ((self._timer, timer_face(status)), (self._pacer, pacer_face(status))):
            dial.show_face(face)
            dial.setVisible(face != DialFace())
        self.effort.show_status(status)
        worded = (
            status.turn,
            status.verdict,
            status.actions,
            status.hold_wanted,
            status.cue and status.cue[0],
        )
        if worded != self._worded:
            self._worded = worded
            self._show_words(status)
            self._show_buttons(status)

    def _show_words(self, status: Status) -> None:
        guidance = guide(status)
        headline, detail = (
            str(status.cue[0].text if status.cue else guidance.headline),
            str(guidance.operator),
        )
        tone: Tone | None = None
        if status.verdict is not None and self._has_beats:
            headline, tone = _sum_up(status.verdict)
            self._sign.setPixmap(tone_icon(tone).pixmap(28))
        if status.state is State.SIGNAL_CHECK and not self._has_beats:
            headline, detail = tr("Start your recorder"), tr("Start the exam once it is recording the ECG.")
        if status.state is State.HALTED:
            tone = "danger"
            self._sign.setPixmap(tone_icon(tone).pixmap(28))
        self.headline.set_tone("danger" if status.state is State.HALTED else None)
        self._sign.setVisible(tone is not None)
        self.headline.setText(headline)
        self._detail.setText(detail)
        self._place.setText(_describe_place(status))

    def _show_buttons(self, status: Status) -> None:
        reviewing = status.state is State.REVIEW
        names = {Action.GO_ON: _name_going_on(status), Action.REPEAT: tr("Repeat it")}
        self._default = status.default_action
        self._other = Action.REPEAT if self._default is Action.GO_ON else Action.GO_ON
        self._repeat.setText(names[self._other])
        self.go_button.setText(names[self._default])
        self.go_button.setVisible(bool(self.go_button.text()))
        # Going on before the verdict would hide a problem until the patient has left.
        self.go_button.setEnabled(self._default in status.actions and not (reviewing and not status.verdict))
        self._repeat.setVisible(reviewing and Action.REPEAT in status.actions)
        set_style(
            self._repeat,
            "kind",
            "danger" if status.needs_repeat and self._other is Action.REPEAT else "normal",
        )
        if self._default is Action.REPEAT or status.state is State.HALTED:
            self._next.setText("")
        elif status.hold_wanted:
            self._next.setText(tr("Next: a hold"))
        elif status.state in (State.READY, State.SIGNAL_CHECK):
            self._next.setText(tr("Press Space"))
        else:
            self._next.setText("" if status.state is State.COUNTDOWN else str(describe_next(status)))


def _sum_up(verdict: Verdict) -> tuple[str, Tone]:
    if verdict.contradicted:
        return tr("The manoeuvre was not done properly"), "danger"
    if not verdict.usable:
        return tr("The test is not usable"), "danger"
    return (
        (tr("The result is doubtful"), "warning") if verdict.doubtful else (tr("The test is usable"), "good")
    )


def _describe_place(status: Status) -> str:
    test = status.test
    if test is None:
        return ""
    parts = [str(test.title)]
    if status.state is State.PHASE and status.phase is not None:
        parts.append(str(status.phase.title))
    if status.attempt > 1 or test.attempts > 1:
        parts.append(tr("attempt {number}", number=status.attempt))
    if test.needs_physician:
        parts.append(tr("a physician must be present"))
    return " · ".join(parts)


def _name_going_on(status: Status) -> str:
    if status.state is State.PHASE:
        return tr("End the phase") if Action.GO_ON in status.actions else ""
    names = {
        State.SIGNAL_CHECK: tr("Start the exam"),
        State.READY: tr("Start the countdown"),
        State.PRESSURE_WAIT: tr("Go on without it"),
        State.HOLD: tr("Go on"),
        State.REVIEW: tr("Next test") if status.next_test else tr("Finish the exam"),
    }
    return names.get(status.state, "")
