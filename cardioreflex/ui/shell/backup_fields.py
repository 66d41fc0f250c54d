"""The settings of the daily backups."""

from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from cardioreflex.archive.encryption import check_passphrase
from cardioreflex.errors import InputError
from cardioreflex.i18n import msg, tr
from cardioreflex.settings import Settings
from cardioreflex.ui.widgets import Button, Label, column, form, row
from cardioreflex.ui.widgets.dialogs import choose_folder
from cardioreflex.workflow.backups import passphrase_file, save_passphrase


class BackupFields(QWidget):
    """The folder, and the passphrase, which is never shown again."""

    def __init__(self, saved: Settings) -> None:
        super().__init__()
        self._saved = saved
        self._folder = QLineEdit(saved.backup_folder, placeholderText=tr("A folder on another disk"))
        self._folder.setAccessibleName(tr("Daily backups"))
        self._encrypted = QCheckBox(tr("Encrypt backups"))
        self._has_passphrase = saved.backup_encrypted and passphrase_file().exists()
        self._passphrase, self._repeat = (
            QLineEdit(
                echoMode=QLineEdit.EchoMode.Password,
                placeholderText=tr("Unchanged") if self._has_passphrase else "",
            )
            for _ in range(2)
        )
        advice = tr(
            "Keep a copy of the passphrase away from this computer. Without it, nobody can open the backups."
        )
        secret = (self._passphrase, self._repeat, Label(advice, "caption", wrap=True))
        for widget in secret:
            widget.setEnabled(False)
            self._encrypted.toggled.connect(widget.setEnabled)
        self._encrypted.setChecked(saved.backup_encrypted)
        fields = form(
            (tr("Daily backups"), row((self._folder, 1), Button(tr("Choose…"), self._choose))),
            ("", self._encrypted),
            (tr("Passphrase"), self._passphrase),
            (tr("The same again"), self._repeat),
        )
        self.setLayout(column(fields, secret[-1]))

    def read(self) -> dict[str, Any]:
        """Check the fields, and return them as settings."""
        folder, encrypted = self._folder.text().strip().strip('"'), self._encrypted.isChecked()
        # The saved folder may be on a disk that is unplugged just now.
        if folder and folder != self._saved.backup_folder and not Path(folder).is_dir():
            raise InputError(msg("There is no folder {path} for the backups.", path=folder))
        if encrypted and (self._passphrase.text() or self._repeat.text() or not self._has_passphrase):
            check_passphrase(self._passphrase.text())
            if self._passphrase.text() != self._repeat.text():
                raise InputError(msg("The two passphrases differ."))
        return {"backup_folder": folder and str(Path(folder).absolute()), "backup_encrypted": encrypted}

    def save_passphrase(self) -> None:
        if self._encrypted.isChecked() and self._passphrase.text():
            save_passphrase(self._passphrase.text())

    def _choose(self) -> None:
        if (path := choose_folder(self, tr("Daily backups"))) is not None:
            self._folder.setText(str(path))
