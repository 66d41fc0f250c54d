"""The top bar: page buttons, the current patient, the current user and the menu."""

from enum import IntEnum
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QIcon, QKeySequence
from PySide6.QtWidgets import QFrame

from cardioreflex.i18n import pmsg, tr
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.theme import FOLDER
from cardioreflex.ui.widgets import Button, ElidedLabel, Label, plain_tooltip, row
from cardioreflex.ui.widgets.staff import ask_user


class PageId(IntEnum):
    """The pages, in the order of the work."""

    PATIENTS = 1
    EXAM = 2
    REVIEW = 3
    REPORT = 4


PAGE_NAMES = {
    PageId.PATIENTS: pmsg("place", "Patients"),
    PageId.EXAM: pmsg("place", "Exam"),
    PageId.REVIEW: pmsg("place", "Review"),
    PageId.REPORT: pmsg("place", "Report"),
}
_LONGEST_NAME_PX = 170


class TopBar(QFrame):
    """Its buttons take no focus, so Space always belongs to the page."""

    chosen = Signal(PageId)

    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self._places = {
            page_id: Button(str(PAGE_NAMES[page_id]), partial(self.chosen.emit, page_id))
            for page_id in PageId
        }
        for page_id, button in self._places.items():
            button.setCheckable(True)
            button.setShortcut(QKeySequence(f"Ctrl+{page_id.value}"))
            button.setToolTip(plain_tooltip(button.shortcut().toString()))
        logo = Label()
        logo.setPixmap(QIcon(str(FOLDER / "icon.svg")).pixmap(28))
        logo.setContentsMargins(12, 0, 10, 0)
        self.subject = ElidedLabel(role="heading")
        self.subject.setAlignment(Qt.AlignmentFlag.AlignCenter)
        practice = Label(tr("Practice mode"), "strong")
        practice.set_tone("warning")
        self._user = Button("", lambda: ask_user(self, station))
        self._user.setToolTip(
            plain_tooltip(tr("The name that goes with exams and edits. Click to change it."))
        )
        self.menu_button = Button(tr("Menu"))
        for button in (*self._places.values(), self._user, self.menu_button):
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        middle = row((self.subject, 1), practice, spacing=12)
        middle.setContentsMargins(16, 9, 8, 9)
        self.setLayout(
            row(logo, *self._places.values(), (middle, 1), self._user, self.menu_button, spacing=0)
        )
        practice.setVisible(station.practice)
        station.user_changed.connect(self._show_user)
        self._show_user()

    def show_pages(self, current: PageId, reachable: set[PageId], *, recording: bool) -> None:
        for page_id, button in self._places.items():
            button.setChecked(page_id is current)
            button.setEnabled(page_id is current or page_id in reachable)
        self._user.setEnabled(not recording)
        self.menu_button.setEnabled(not recording)

    def _show_user(self) -> None:
        name = self._station.user or tr("Who is working?")
        self._user.setText(self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, _LONGEST_NAME_PX))
