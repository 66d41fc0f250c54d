"""The menu. Each command imports what it needs when chosen, which keeps the start quick."""

from PySide6.QtCore import QObject, Signal

from cardioreflex.i18n import tr
from cardioreflex.ui.shell.exception_hook import log_file
from cardioreflex.ui.shell.main_view import MainView
from cardioreflex.ui.shell.upkeep import Upkeep
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.widgets import (
    Dialog,
    ElidedLabel,
    Label,
    showing_errors,
)
from cardioreflex.version import __version__


class MainMenu(QObject):
    """`setup_changed` asks for the pages to be built anew."""

    setup_changed = Signal()

    def __init__(self, view: MainView, station: Workstation) -> None:
        super().__init__(view)
        self._view = view
        view.patients.age_norms.answered.connect(self._choose_norms)
        self._station = station
        upkeep = Upkeep(view, station)
        view.patients.restore_wanted.connect(upkeep.restore)
        menu = view.bar.menu_button.add_menu()
        menu.addAction(
            tr("Leave practice mode") if station.practice else tr("Practice mode"), self._switch_practice
        )
        menu.addAction(tr("Settings…"), self._open_settings)
        menu.addAction(tr("The department's norms…"), self._open_norms)
        menu.addSeparator()
        menu.addAction(tr("Export exams of a period…"), self._export_period)
        for text, act in (
            (tr("Back up the archive…"), upkeep.back_up),
            (tr("Restore from a backup…"), upkeep.restore),
        ):
            # A backup of practice exams, taken for the real one, would be worse than none.
            menu.addAction(text, act).setEnabled(not station.practice)
        menu.addAction(tr("Check the archive…"), upkeep.check)
        menu.addSeparator()
        menu.addAction(tr("Self-check…"), self._check_self)
        menu.addAction(tr("About"), self._show_about)

    def _switch_practice(self) -> None:
        if self._view.may_shut_down():
            self._station.practice = not self._station.practice
            self.setup_changed.emit()

    def _open_settings(self) -> None:
        from cardioreflex.ui.shell.settings_dialog import SettingsDialog

        if not self._view.may_shut_down():
            return
        before = self._station.settings
        if SettingsDialog(self._view, self._station).ask() and self._station.settings != before:
            self.setup_changed.emit()

    def _open_norms(self) -> None:
        from cardioreflex.ui.norms.sets_dialog import SetsDialog

        if self._view.may_shut_down():
            dialog = SetsDialog(self._view, self._station)
            dialog.ask()
            if dialog.regrades:
                self.setup_changed.emit()

    def _choose_norms(self, norms: str) -> None:
        if self._view.may_shut_down():
            with showing_errors(self._view):
                self._station.update_settings(norms=norms, age_norms_offered=True)
                self.setup_changed.emit()

    def _export_period(self) -> None:
        from cardioreflex.ui.patients.export import ExportDialog

        self._view.save_typing()
        ExportDialog(self._view, self._station).ask()

    def _check_self(self) -> None:
        from cardioreflex.ui.shell.selfcheck_dialog import show_selfcheck

        with showing_errors(self._view):
            show_selfcheck(self._view, self._station.settings)

    def _show_about(self) -> None:
        dialog = Dialog(self._view, f"Cardioreflex {__version__}")
        dialog.setMinimumWidth(640)
        dialog.body.addWidget(
            Label(
                tr("A workstation for cardiovascular autonomic reflex tests and heart rate variability."),
                wrap=True,
            )
        )
        warning = tr(
            "This program is not a certified medical device and is not a patient monitor. Its results and "
            "its draft conclusion must be checked by a physician."
        )
        dialog.body.addWidget(Label(warning, "strong", wrap=True))
        for line in (
            tr("Free software under the MIT licence. It uses Qt under the LGPL, version 3."),
            tr("Archive: {place}", place=str(self._station.location)),
            tr("Log of errors: {path}", path=str(log_file())),
        ):
            dialog.body.addWidget(ElidedLabel(line, "muted"))
        dialog.ask()
