"""Choosing the current user's name."""

from collections.abc import Iterable

from PySide6.QtWidgets import QComboBox, QWidget

from cardioreflex.errors import InputError
from cardioreflex.i18n import msg, tr
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.widgets import Choice, Dialog, Label, form


class NameBox(QComboBox):
    """A name to type, or to choose among the staff. None is chosen unless it is `given`."""

    def __init__(self, names: Iterable[str], given: str) -> None:
        super().__init__(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.addItems(list(dict.fromkeys(names)))
        self.setCurrentIndex(self.findText(given))
        self.setEditText(given)


class PhysicianChoice(Choice[str]):
    """The listed physicians, after an entry for nobody. No decision is made under typed words."""

    def __init__(self, physicians: Iterable[str], purpose: str) -> None:
        names = [(name, name) for name in physicians]
        super().__init__([("", purpose if names else tr("No physician in Settings")), *names])
        self.setAccessibleName(purpose)


class PhysicianDialog(Dialog):
    """Puts a question that only a listed physician may answer."""

    def __init__(self, parent: QWidget, physicians: Iterable[str], question: str, verb: str) -> None:
        super().__init__(parent, verb, verb)
        self.physician = PhysicianChoice(physicians, tr("The physician who decides"))
        self.body.addWidget(Label(question, wrap=True))
        self.body.addWidget(self.physician)

    def commit(self) -> bool:
        if not self.physician.value:
            raise InputError(msg("Choose the physician who decides."))
        return True


class _UserDialog(Dialog):
    def __init__(self, parent: QWidget, station: Workstation) -> None:
        super().__init__(parent, tr("Who is working?"), tr("Continue"))
        self._station = station
        self._name = NameBox((*station.settings.physicians, *station.settings.operators), station.user)
        self.body.addWidget(
            Label(tr("Each edit is stored with the name of the person who made it."), "muted", wrap=True)
        )
        self.body.addLayout(form((tr("Your name"), self._name)))
        self._name.setFocus()

    def commit(self) -> bool:
        if not self._name.currentText().strip():
            raise InputError(msg("Choose or type your name."))
        self._station.set_user(self._name.currentText())
        return True


def ask_user(parent: QWidget, station: Workstation) -> bool:
    """Ask for the name of the member of staff, and say whether one was given."""
    return _UserDialog(parent.window(), station).ask()
