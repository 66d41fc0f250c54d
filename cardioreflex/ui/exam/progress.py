"""The tests of the protocol in a row, with how far the exam has come."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from cardioreflex.analysis.verdict import Verdict
from cardioreflex.engine.entries import Header
from cardioreflex.engine.states import State
from cardioreflex.engine.status import Status
from cardioreflex.protocols import Phase, ReflexTest
from cardioreflex.ui.theme import Tone, colors, font
from cardioreflex.ui.widgets import tone_icon

_GAP_PX = 8
_BAR_PX = 6
# What a phase with no set length counts for.
_OPEN_PHASE_S = 120


class Progress(QWidget):
    """A finished test has a tick or, if unusable, a warning; a skipped one is struck out."""

    def __init__(self, header: Header) -> None:
        super().__init__()
        self.setMinimumHeight(32)
        self._tests = header.exam.protocol.tests
        self._refused = {each.test for each in header.exam.checklist.clearances if not each.allowed}
        self._verdict: Verdict | None = None
        self._attempts: dict[str, dict[int, bool]] = {}
        self._usable: dict[str, bool] = {}
        self._shown: tuple[ReflexTest | None, float, frozenset[str], frozenset[str]]
        self._shown = (None, 0.0, frozenset(), frozenset())

    def show_status(self, status: Status) -> None:
        if status.test is not None and status.verdict is not None and status.verdict is not self._verdict:
            self._verdict = status.verdict
            attempts = self._attempts.setdefault(status.test.id, {})
            attempts[status.attempt] = status.verdict.usable
            self._usable[status.test.id] = any(attempts.values())
            self.update()
        shown = (status.test, round(_share_done(status), 2), status.finished, status.skipped)
        if shown != self._shown:
            self._shown = shown
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        width = (self.width() + _GAP_PX) / len(self._tests)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for position, test in enumerate(self._tests):
                self._paint_test(
                    painter, test, QRectF(position * width, self.height() / 2 - 15, width - _GAP_PX, 30)
                )

    def _paint_test(self, painter: QPainter, test: ReflexTest, area: QRectF) -> None:
        present, share, finished, skipped = self._shown
        theme, is_done = colors(), test.id in finished
        tone: Tone = "good" if self._usable.get(test.id, True) else "warning"
        bar = QRectF(area.left(), area.bottom() - _BAR_PX, area.width(), _BAR_PX)
        painter.setPen(Qt.PenStyle.NoPen)
        for color, filled in (
            (theme.border, 1),
            (theme.info, share * (test is present)),
            (theme.ink(tone), is_done),
        ):
            painter.setBrush(QColor(color))
            painter.drawRoundedRect(bar.adjusted(0, 0, (filled - 1) * bar.width(), 0), 3, 3)
        words = area.adjusted(20 * is_done, 0, 0, -_BAR_PX - 3)
        if is_done:
            tone_icon(tone).paint(painter, round(area.left()), round(words.center().y()) - 8, 16, 16)
        letters = font(13, bold=test is present)
        letters.setStrikeOut(test.id in skipped | self._refused)
        painter.setFont(letters)
        painter.setPen(theme.text if test is present else theme.muted)
        title = painter.fontMetrics().elidedText(
            str(test.title), Qt.TextElideMode.ElideRight, int(words.width())
        )
        painter.drawText(words, Qt.AlignmentFlag.AlignVCenter, title)


def _share_done(status: Status) -> float:
    if status.test is None or status.phase is None:
        return 1.0
    phases = status.test.phases
    done_s = sum(map(_length_s, phases[: phases.index(status.phase)]))
    if status.state is State.PHASE:
        planned_s = _length_s(status.phase)
        whole_s = planned_s if status.remaining_s is None else status.elapsed_s + status.remaining_s
        done_s += planned_s * min(status.elapsed_s / whole_s, 1)
    return done_s / sum(map(_length_s, phases))


def _length_s(phase: Phase) -> float:
    return phase.duration_s or phase.beats or _OPEN_PHASE_S
