"""Opening an exam for review without freezing the window."""

from __future__ import annotations

from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from cardioreflex.archive import NotFoundError
from cardioreflex.errors import StorageError
from cardioreflex.exam import Exam
from cardioreflex.i18n import tr
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import Progress, run_with_progress

if TYPE_CHECKING:
    from cardioreflex.workflow.review import Review


def preload() -> None:
    """Import, in a background task, the one slow module that the live ECG needs."""
    import_module("scipy.signal")


def open_filed(parent: QWidget, station: Workstation, exam_id: str) -> Review | None:
    """Open an exam of the archive; None if the user cancels."""
    from cardioreflex.workflow.review import Review

    def work(progress: Progress) -> Review:
        return Review.open(station.archive, exam_id, station.settings, progress)

    return run_with_progress(parent, tr("Opening the exam…"), work)


def open_recorded(parent: QWidget, station: Workstation, exam: Exam, is_stored: bool) -> Review | None:
    """Open an exam that was just recorded; if it is not in the archive whole, open it to be read."""
    from cardioreflex.workflow.review import Review

    def work(progress: Progress) -> Review:
        with suppress(StorageError, NotFoundError):
            if is_stored:
                return Review.open(station.archive, exam.id, station.settings, progress)
        return Review.open_unfiled(exam, station.settings, progress)

    return run_with_progress(parent, tr("Opening the exam…"), work)
