"""The whole workstation, opened as the program opens it."""

from contextlib import contextmanager
from unittest import mock

from PySide6.QtCore import QTimer
from PySide6.QtTest import QTest

from cardioreflex.archive import ArchiveUnavailableError
from cardioreflex.archive.database import Database
from cardioreflex.i18n import msg, tr
from cardioreflex.settings import load_settings
from cardioreflex.ui.shell.main_window import MainWindow
from cardioreflex.ui.state import Workstation
from tests.support.window import LEFT, activate, click, find_field, show, type_text, wait_for


def open_main_window(qtbot, *, practice=False):
    """Start the workstation on the saved settings, and wait for its first list of patients."""
    window = show(qtbot, MainWindow(Workstation(load_settings(), practice=practice)), (1366, 700))
    wait_for(lambda: window.view.patients.finder.table.empty)
    return window


def choose_in_menu(button, text):
    """Open a button's menu and click a command in it."""
    menu, window = button.menu(), button.window()
    action = next(action for action in menu.actions() if action.text() == text)
    clicked = []

    def click_command():
        QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
        clicked.append(True)

    QTimer.singleShot(0, click_command)
    QTest.mouseClick(button, LEFT)
    wait_for(lambda: clicked)
    activate(window)


def filling_in_patient(name, born, **more):
    """Return a handler that fills in the patient's form, with `more` by English field name, and saves it."""

    def fill_in(dialog):
        for field, text in {tr("Full name"): name, tr("Date of birth"): born, **more}.items():
            type_text(find_field(dialog, field), text)
        click(dialog, tr("Save"))

    return fill_in


@contextmanager
def archive_down(error=None):
    """Make every archive refuse as one does whose server cannot be reached."""
    error = error or ArchiveUnavailableError(
        msg("Cannot reach the archive {where} ({detail}).", where="ward", detail="timeout")
    )
    with (
        mock.patch.object(Database, "reading", side_effect=error),
        mock.patch.object(Database, "writing", side_effect=error),
    ):
        yield
