"""After a stop rule: end the exam, or go on by a listed physician's decision."""

from collections.abc import Callable

from PySide6.QtCore import Qt

from cardioreflex.engine.states import State
from cardioreflex.engine.status import Status
from cardioreflex.i18n import tr
from cardioreflex.ui.exam.inputs import RunButton
from cardioreflex.ui.widgets import Banner
from cardioreflex.ui.widgets.staff import PhysicianChoice


class StopPanel(Banner):
    """No key reaches it, so that the habit of pressing Space cannot go on."""

    def __init__(self, physicians: tuple[str, ...], decide: Callable[[str], None]) -> None:
        self._physician = PhysicianChoice(physicians, tr("The physician who decides"))
        self._physician.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._go_on = RunButton(
            tr("Go on by this decision"), lambda: decide(self._physician.value), "compact"
        )
        super().__init__(self._physician, self._go_on)
        self._turn = 0

    def show_status(self, status: Status) -> None:
        if status.turn != self._turn:
            self._turn = status.turn
            self._physician.setCurrentIndex(0)
        self._go_on.setEnabled(bool(self._physician.value))
        words = tr("End the exam with Esc, unless a physician decides to go on.")
        words = f"{tr('Take the blood pressure.')} {words}" if status.prompt else words
        self.say(words if status.state is State.HALTED else "", "danger")
