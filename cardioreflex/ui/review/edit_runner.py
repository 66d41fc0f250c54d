"""Running a reviewer's edits in the background, with prompts for the author, a signed exam and conflicts."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from cardioreflex.archive import ConflictError
from cardioreflex.errors import CardioreflexError
from cardioreflex.exam import Edit
from cardioreflex.i18n import tr
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import wait_for_task
from cardioreflex.ui.widgets import confirm, show_error
from cardioreflex.ui.widgets.staff import ask_user
from cardioreflex.workflow.editing import Editor
from cardioreflex.workflow.review import Review


class EditRunner(QObject):
    """Each method returns the edit that was made or taken back, or None if nothing changed."""

    reload_wanted = Signal(str)

    def __init__(self, page: QWidget, station: Workstation) -> None:
        super().__init__(page)
        self._page = page
        self.station = station

    @property
    def editor(self) -> Editor:
        """The editor of the exam as it stands now."""
        review = self.station.review
        assert review is not None
        return Editor(review.exam, review.findings.beats, review.author)

    def make(self, build: Callable[[Editor], Edit]) -> Edit | None:
        def change(review: Review) -> Edit:
            edit = build(self.editor)
            review.edit(edit)
            return edit

        return self._apply(change)

    def undo(self) -> Edit | None:
        return self._apply(Review.undo)

    def redo(self) -> Edit | None:
        return self._apply(Review.redo)

    def _apply(self, change: Callable[[Review], Edit]) -> Edit | None:
        review = self.station.review
        if review is None or not self._may_change(review):
            return None
        try:
            edit = wait_for_task(self._page, tr("Recalculating…"), lambda: change(review))
        except ConflictError as error:
            if confirm(self._page, str(error), tr("Open it again")):
                self.reload_wanted.emit(review.exam.id)
            return None
        except CardioreflexError as error:
            show_error(self._page, str(error))
            return None
        self.station.review_changed.emit()
        return edit

    def _may_change(self, review: Review) -> bool:
        if review.signed_reports and not review.changed_since_signing:
            question = tr(
                "This exam is signed. The signed report is kept as it is, but after a change the exam must "
                "be signed again."
            )
            if not confirm(self._page, question, tr("Change it")):
                return False
        return bool(self.station.user) or ask_user(self._page, self.station)
