"""The main window, which holds the desk and builds it anew when the language, theme or archive changes."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QMainWindow

from cardioreflex.i18n import tr
from cardioreflex.ui.shell.language import apply_language
from cardioreflex.ui.shell.main_view import Desk
from cardioreflex.ui.shell.menu import MainMenu
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.theme import apply_theme
from cardioreflex.ui.widgets import confirm


class MainWindow(QMainWindow):
    """The workstation."""

    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self.station = station
        self.setWindowTitle("Cardioreflex")
        self.resize(1280, 720)
        self.desk = self._build_desk()
        self.desk.start()

    def show_mishap(self, sentence: str) -> None:
        """Say what went wrong in a banner: a box would cover the ECG and take the keys from an exam."""
        self.desk.mishap.say(sentence, "danger")

    def closeEvent(self, event: QCloseEvent) -> None:
        question = tr(
            "An exam is being recorded. Stop it and close the program? What is recorded so far is kept."
        )
        if self.desk.is_recording and not confirm(self, question, tr("Stop and close"), tr("Keep recording")):
            event.ignore()
            return
        if not self.desk.may_shut_down():
            event.ignore()
            return
        self.desk.shut_down()
        self.station.close()
        event.accept()

    def _build_desk(self) -> Desk:
        apply_language(self.station.settings.language)
        apply_theme(self.station.settings.theme)
        self._built_on = self.station.location
        desk = Desk(self.station)
        menu = MainMenu(desk, self.station)
        # The menu that asks for this is about to be deleted, so it must return first.
        menu.setup_changed.connect(lambda: QTimer.singleShot(0, self, self._rebuild))
        self.setCentralWidget(desk)
        return desk

    def _rebuild(self) -> None:
        """Come back to the same patient, exam and place, unless they are in another archive."""
        same_archive = self._built_on == self.station.location
        bookmark = self.desk.bookmark() if same_archive else None
        self.desk.shut_down()
        self.desk = self._build_desk()
        self.desk.start(bookmark)
