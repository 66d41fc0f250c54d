"""The menu's commands that look after the archive. Each imports what it needs when chosen."""

from collections.abc import Iterable
from datetime import date
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit

from cardioreflex.archive.errors import PassphraseError
from cardioreflex.i18n import tr
from cardioreflex.ui.shell.main_view import MainView
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import run_with_progress
from cardioreflex.ui.widgets import (
    Dialog,
    choose_file_to_open,
    choose_file_to_save,
    form,
    show_info,
    showing_errors,
)
from cardioreflex.workflow.backups import passphrase_for, read_passphrase

# Characters; a long list of ids needs to scroll.
_MOST_IN_A_BOX = 600


class Upkeep(QObject):
    """Backs up, restores and checks."""

    def __init__(self, view: MainView, station: Workstation) -> None:
        super().__init__(view)
        self._view, self._station = view, station

    def back_up(self) -> None:
        from cardioreflex.archive.transfer import back_up

        view, station = self._view, self._station
        view.save_typing()
        with showing_errors(view):
            passphrase = passphrase_for(station.settings)
            suffix, kind = (".sqlite.age", "age (*.age)") if passphrase else (".sqlite", "SQLite (*.sqlite)")
            name = f"cardioreflex-backup-{date.today()}{suffix}"
            if (file := choose_file_to_save(view, tr("Back up the archive…"), name, kind)) is None:
                return
            done = run_with_progress(
                view,
                tr("Making the backup…"),
                lambda progress: back_up(
                    station.archive, file, overwrite=True, passphrase=passphrase, progress=progress
                ),
            )
            if done is not None:
                self._tell([tr("The backup is in {path}.", path=str(file)), *done.describe()], done.is_whole)

    def restore(self) -> None:
        from cardioreflex.archive.transfer import restore

        view, station = self._view, self._station
        kinds = tr("Backups") + " (*.sqlite *.age)"
        if (
            not view.may_shut_down()
            or (file := choose_file_to_open(view, tr("Restore from a backup…"), kinds)) is None
        ):
            return
        with showing_errors(view):
            passphrase: str | None = read_passphrase()
            while passphrase is not None:
                work = partial(restore, file, station.archive, author=station.user, passphrase=passphrase)
                try:
                    done = run_with_progress(view, tr("Restoring…"), lambda progress: work(progress=progress))  # noqa: B023
                except PassphraseError as error:
                    passphrase = self._ask_passphrase(str(error))
                    continue
                if done is not None:
                    view.patients.archive_changed.emit()
                    view.patients.refresh()
                    view.backups.look(
                        again=bool(done.mended or done.set_back or done.set_aside or done.mended_trail)
                    )
                    self._tell(done.describe(), done.is_whole)
                return

    def check(self) -> None:
        from cardioreflex.archive.checking import check_archive

        with showing_errors(self._view):
            found = run_with_progress(
                self._view,
                tr("Checking the archive…"),
                lambda progress: check_archive(self._station.archive, progress),
            )
            if found is not None:
                self._tell(found.sentences, found.is_sound)

    def _tell(self, sentences: Iterable[object], is_well: bool) -> None:
        said = "\n".join(map(str, sentences))
        if is_well and len(said) < _MOST_IN_A_BOX:
            show_info(self._view, said)
            return
        dialog = Dialog(self._view, tr("Archive"))
        dialog.setMinimumSize(680, 420)
        dialog.body.addWidget(QPlainTextEdit(said, readOnly=True))
        dialog.problem.say(
            "" if is_well else tr("Damage was found. Show this to your administrator."), "danger"
        )
        dialog.ask()

    def _ask_passphrase(self, why: str) -> str | None:
        dialog = Dialog(self._view, tr("Restore from a backup…"), tr("Continue"))
        field = QLineEdit(echoMode=QLineEdit.EchoMode.Password)
        dialog.body.addLayout(form((tr("Passphrase"), field)))
        dialog.problem.say(why, "info")
        field.setFocus()
        return field.text() if dialog.ask() else None
