"""Running the Exam place as an operator does, on a simulated patient who lives very fast."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from cardioreflex.engine.states import Action, State
from cardioreflex.i18n import tr
from cardioreflex.ui.exam import practice
from tests.support.window import click, find_button, type_text, wait_for


def hurry(monkeypatch, speed=300):
    """Make practice run at a speed that no person is offered. Call it before the set-up is shown."""
    monkeypatch.setattr(practice, "SPEEDS", (speed,))


def press(key):
    QTest.keyClick(QApplication.focusWidget(), key)


def connect(page):
    """Confirm the checklist, connect, and wait for the signal check."""
    click(page, tr("I have gone through this list with the patient"))
    click(page, tr("Connect"))
    wait_for(lambda: page.run is not None)


def go_on(page):
    """Press Space as soon as that does something, and wait until the page shows that it has."""
    wait_for(
        lambda: page.run.instruction.go_button.isVisible() and page.run.instruction.go_button.isEnabled()
    )
    turn = page.run.status.turn
    status = page.run.status
    for _ in range(2 if status.needs_repeat or (status.asks_effort and status.verdict) else 1):
        if status.default_action is Action.REPEAT:
            click(page, tr("Next test") if status.next_test else tr("Finish the exam"))
        else:
            press(Qt.Key.Key_Space)
    wait_for(lambda: page.run is None or page.run.status.turn != turn)


def enter_pressure(page, text):
    count = len(page.live.builder.pressures)
    type_text(page.run.pressure.field, text)
    press(Qt.Key.Key_Return)
    wait_for(lambda: len(page.live.builder.pressures) > count)


def run_to_result(page):
    """Start each manoeuvre and type each pressure from the simulated cuff, up to the next test's verdict."""

    def is_waiting():
        status = page.run.status
        asked = status.prompt is not None and status.prompt == page.live.status.prompt and page.live.cuff
        return asked or status.verdict or status.state in (State.SIGNAL_CHECK, State.READY)

    while wait_for(is_waiting) and page.run.status.verdict is None:
        if page.run.status.prompt is None:
            go_on(page)
        else:
            answered = page.run.status.prompt
            enter_pressure(page, "{} {}".format(*page.live.cuff))
            wait_for(lambda answered=answered: page.run.status.prompt != answered)
    return page.run.status.verdict


def repeat_test(page):
    wait_for(lambda: find_button(page, tr("Repeat it")))
    click(page, tr("Repeat it"))
    wait_for(lambda: page.run.status.state is not State.REVIEW)


def run_to_end(page):
    """Run every test that is left, and finish the exam."""
    while page.run is not None and page.run.status.state not in (State.FINISHED, State.STOPPED):
        run_to_result(page)
        go_on(page)
    wait_for(lambda: not page.is_recording)
