"""Driving the window as a person does: by what is written on things, with clicks and keys."""

import time
from contextlib import contextmanager

from PySide6.QtCore import QEvent, QPointF, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QLineEdit, QWidget
from shiboken6 import isValid

from cardioreflex.i18n import current_language
from cardioreflex.settings import Settings
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.theme import apply_theme

LEFT = Qt.MouseButton.LeftButton


def make_station(*, practice=False, **settings):
    """Return the shared state that a page is built on. Needs `qapp` or `qtbot`."""
    station = Workstation(Settings(**{"language": current_language(), **settings}), practice=practice)
    apply_theme(station.settings.theme)
    return station


def show(qtbot, widget, size=(1366, 660)):
    qtbot.addWidget(widget)
    widget.resize(*size)
    widget.show()
    activate(widget)
    return widget


def activate(window):
    # With no window manager, a progress dialog that comes and goes meanwhile leaves no window active.
    wait_for(lambda: QApplication.activeWindow() is window or window.activateWindow())


def wait_for(condition, timeout_s=60):
    """Run the event loop until something is true, and return it. Sleeping lets other threads work."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.004)
    return result


def find_button(root, text):
    """Return the visible, enabled button that says this, or None."""
    buttons = (button for button in root.findChildren(QAbstractButton) if button.isVisible())
    return next((b for b in buttons if b.isEnabled() and b.text().replace("&&", "&") == text), None)


def click(root, text):
    """Click the button that says this, as soon as it can be clicked."""
    button = wait_for(lambda: find_button(root, text))
    spot = button.rect().center()
    spot.setX(min(spot.x(), 12))
    QTest.mouseClick(button, LEFT, pos=spot)


def find_field(root, name):
    """Return the visible field that stands beside this name in a form."""
    return next(w for w in root.findChildren(QWidget) if w.isVisible() and w.accessibleName() == name)


def type_text(widget, text):
    """Type over what a field holds. `QTest.keyClicks` knows only ASCII."""
    widget = widget if isinstance(widget, QLineEdit) else widget.findChild(QLineEdit) or widget
    widget.setFocus()
    QTest.keyClick(widget, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    QTest.keyClick(widget, Qt.Key.Key_Backspace)
    for letter in text:
        key = Qt.Key.Key_Return if letter == "\n" else Qt.Key.Key_unknown
        event = QKeyEvent(QEvent.Type.KeyPress, key, Qt.KeyboardModifier.NoModifier, letter)
        QApplication.sendEvent(widget, event)


def visible_text(root):
    """Return the words of all visible labels."""
    return "\n".join(label.text() for label in root.findChildren(QLabel) if label.isVisible())


@contextmanager
def answering(*handlers):
    """Hand each modal dialog that opens in the block to the next handler, which must close it.

    Progress bars are left alone. The block ends once every handler has run.
    """
    waiting, taken, failures = list(handlers), [], []
    active = QApplication.activeWindow()

    def look():
        dialog = QApplication.activeModalWidget()
        if dialog is None or dialog in taken or dialog.objectName() == "progress" or not waiting:
            return
        taken.append(dialog)
        handler = waiting.pop(0)
        QTimer.singleShot(0, lambda: answer(handler, dialog))

    def answer(handler, dialog):
        try:
            handler(dialog)
        except Exception as error:  # noqa: BLE001 - raised again below; an open dialog would hang the test
            failures.append(error)
            dialog.reject()
        finally:
            taken.remove(dialog)

    timer = QTimer(interval=10)
    timer.timeout.connect(look)
    timer.start()
    try:
        yield
        wait_for(lambda: failures or not (waiting or taken))
        # With no window manager, nothing gives the keyboard back after a dialog.
        if active is not None and isValid(active) and active.isVisible():
            activate(active)
    finally:
        timer.stop()
        if failures:
            raise failures[0]


def pressing(text):
    """Return a handler that clicks a button of a dialog."""
    return lambda dialog: click(dialog, text)


def reading(said):
    """Return a handler that adds a message box's words to a list and closes it."""

    def read(dialog):
        said.append(visible_text(dialog))
        QTest.keyClick(dialog, Qt.Key.Key_Escape)

    return read


def choosing_file(path):
    """Return a handler that types a path into a file chooser."""

    def choose(dialog):
        field = dialog.findChild(QLineEdit, "fileNameEdit")
        type_text(field, str(path))
        dialog.accept()

    return choose


def press(widget, key, modifier=Qt.KeyboardModifier.NoModifier):
    """Press a key in a widget, which a shortcut needs to be in the active window."""
    activate(widget.window())
    QTest.keyClick(widget, key, modifier)


def pick(box, text):
    """Choose a line of a drop-down list with the arrow keys."""
    QTest.keyClick(box, Qt.Key.Key_Home)
    for _ in range(box.findText(text)):
        QTest.keyClick(box, Qt.Key.Key_Down)
    assert box.currentText() == text


def click_tab(bar, text):
    position = [bar.tabText(each) for each in range(bar.count())].index(text)
    QTest.mouseClick(bar, LEFT, pos=bar.tabRect(position).center())
    assert bar.currentIndex() == position


def table_rows(table):
    items = map(table.topLevelItem, range(table.topLevelItemCount()))
    return [[item.text(column) for column in range(table.columnCount())] for item in items]


def click_row(table, start):
    """Click the first row that has a cell beginning with these words, once there is one."""

    def find():
        rows = enumerate(table_rows(table))
        return [position for position, cells in rows if any(cell.startswith(start) for cell in cells)]

    item = table.topLevelItem(wait_for(find)[0])
    table.scrollToItem(item)
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualItemRect(item).center())


def drag(widget, start, end, modifier=Qt.KeyboardModifier.NoModifier):
    """Drag between two points. `QTest.mouseMove` cannot hold a modifier."""
    start, end, none = QPointF(start), QPointF(end), Qt.MouseButton.NoButton
    for kind, at, button, held in (
        (QEvent.Type.MouseMove, start, none, none),
        (QEvent.Type.MouseButtonPress, start, LEFT, LEFT),
        (QEvent.Type.MouseMove, (start + end) / 2, none, LEFT),
        (QEvent.Type.MouseMove, end, none, LEFT),
        (QEvent.Type.MouseButtonRelease, end, LEFT, none),
    ):
        # pyqtgraph drops moves that come faster than 100 a second.
        time.sleep(0.02)
        QApplication.sendEvent(widget, QMouseEvent(kind, at, widget.mapToGlobal(at), button, held, modifier))
