"""The main window. It builds its view anew when the language, theme or archive changes."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QMainWindow

from cardioreflex.i18n import tr
from cardioreflex.ui.shell.language import apply_language
from cardioreflex.ui.shell.main_view import MainView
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
        self.view = self._build_view()
        self.view.start()

    def show_unexpected_error(self, sentence: str) -> None:
        """Say what went wrong in a banner: a box would cover the ECG and take the keys from an exam."""
        self.view.error_banner.say(sentence, "danger")

    def closeEvent(self, event: QCloseEvent) -> None:
        question = tr(
            "An exam is being recorded. Stop it and close the program? What is recorded so far is kept."
        )
        if self.view.is_recording and not confirm(self, question, tr("Stop and close"), tr("Keep recording")):
            event.ignore()
            return
        if not self.view.may_shut_down():
            event.ignore()
            return
        self.view.shut_down()
        self.station.close()
        event.accept()

    def _build_view(self) -> MainView:
        apply_language(self.station.settings.language)
        apply_theme(self.station.settings.theme)
        self._built_on = self.station.location
        view = MainView(self.station)
        menu = MainMenu(view, self.station)
        # The menu that asks for this is about to be deleted, so it must return first.
        menu.setup_changed.connect(lambda: QTimer.singleShot(0, self, self._rebuild))
        self.setCentralWidget(view)
        return view

    def _rebuild(self) -> None:
        """Come back to the same patient, exam and page, unless they are in another archive."""
        same_archive = self._built_on == self.station.location
        bookmark = self.view.bookmark() if same_archive else None
        self.view.shut_down()
        self.view = self._build_view()
        self.view.start(bookmark)
