"""Filing the exam that has just ended, and holding it in memory for as long as no disk will take it."""

from PySide6.QtWidgets import QWidget

from cardioreflex.errors import CardioreflexError, StorageError
from cardioreflex.exam import Exam
from cardioreflex.i18n import Wording, msg, tr
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import wait_for_task
from cardioreflex.ui.widgets import Button, Dialog, Label, confirm, show_info
from cardioreflex.ui.widgets.dialogs import choose_folder
from cardioreflex.workflow.filing import file_or_keep
from cardioreflex.workflow.rescue import find_shortfall, save_elsewhere


def store_exam(parent: QWidget, station: Workstation, exam: Exam) -> bool:
    """File an exam, and say whether the archive or its journal has all of it."""
    shortfall = _file(parent, station, exam)
    return shortfall is None or RescueDialog(parent, station, exam, shortfall).ask()


class RescueDialog(Dialog):
    """Accepted once the archive has the exam; rejected once another folder has it, or it is given up."""

    def __init__(self, parent: QWidget, station: Workstation, exam: Exam, shortfall: Wording) -> None:
        super().__init__(parent, tr("The exam is not saved"), tr("Try again"))
        self.setMinimumSize(640, 280)
        self._station, self._exam = station, exam
        advice = tr("It is still in memory. Free some space and try again, or save it on another disk.")
        self.body.addWidget(Label(advice, wrap=True))
        self.buttons.insertWidget(2, Button(tr("Save to another folder…"), self._save_elsewhere))
        self.problem.say(str(shortfall), "danger")

    def commit(self) -> bool:
        if (shortfall := _file(self, self._station, self._exam)) is not None:
            raise StorageError(shortfall)
        return True

    def reject(self) -> None:
        if confirm(
            self, tr("The part of the exam that is not on disk will be lost."), tr("Go on and lose it")
        ):
            super().reject()

    def _save_elsewhere(self) -> None:
        if (folder := choose_folder(self, tr("Save to another folder…"))) is None:
            return
        try:
            saved = wait_for_task(
                self, tr("Waiting for the archive…"), lambda: save_elsewhere(self._exam, folder)
            )
        except CardioreflexError as error:
            self.problem.say(str(error), "danger")
        else:
            show_info(self, str(saved))
            super().reject()


def _file(parent: QWidget, station: Workstation, exam: Exam) -> Wording | None:
    def work() -> Wording | None:
        location = station.archive.location
        problem = file_or_keep(location, exam)
        shortfall = problem and find_shortfall(location, exam)
        return shortfall and msg("{first} {second}", first=shortfall, second=problem)

    return wait_for_task(parent, tr("Waiting for the archive…"), work)
