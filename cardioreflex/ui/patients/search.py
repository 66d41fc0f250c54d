"""Searching for a patient as the name is typed."""

from contextlib import suppress

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QLineEdit

from cardioreflex.archive import NotFoundError, PatientCard
from cardioreflex.errors import CardioreflexError
from cardioreflex.exam import Patient
from cardioreflex.i18n import format_date, tr
from cardioreflex.ui.patients.wording import name_patient
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import LatestTask
from cardioreflex.ui.widgets import Button, Card, Label, TextTable, row

_MOST_SHOWN = 100


class PatientSearch(Card):
    """The best match is selected as one types, the arrows choose another, and Enter takes it.

    `answered` carries None after each search that worked, else the error.
    """

    selection_changed = Signal()
    taken = Signal()
    new_wanted = Signal()
    answered = Signal(object)

    def __init__(self, station: Workstation, hint: str) -> None:
        self.field = QLineEdit(
            placeholderText=tr("Name, record number or date of birth"), clearButtonEnabled=True
        )
        self.field.setAccessibleName(tr("Search"))
        self.table: TextTable[str] = TextTable([tr("Full name"), tr("Date of birth"), tr("Record no.")])
        self._caption = Label(role="caption", wrap=True)
        new_button = Button(tr("New patient"))
        new_button.setShortcut("Ctrl+N")
        super().__init__(row((self.field, 1), new_button), (self.table, 1), self._caption)
        self._station = station
        self._hint = hint
        self._cards: dict[str, PatientCard] = {}
        self._task = LatestTask(self)
        self._wanted_id = ""
        self._enter_waits = False
        new_button.clicked.connect(self.new_wanted)
        self.field.installEventFilter(self)
        self.field.textEdited.connect(lambda: self.search())
        self.field.returnPressed.connect(self._take)
        self.table.itemSelectionChanged.connect(self._hear_choice)
        self.table.itemActivated.connect(self.taken)

    @property
    def card(self) -> PatientCard | None:
        return self._cards.get(self.table.selected or "")

    @property
    def unknown_patient(self) -> Patient:
        """The start of a new card: what was typed, unless it found somebody."""
        typed = self.field.text().strip() if self.card is None else ""
        return Patient(name=typed) if any(map(str.isalpha, typed)) else Patient(record_number=typed)

    def go_to(self, patient_id: str) -> None:
        """Drop the search and select a patient."""
        self.field.clear()
        self.search(patient_id)

    def search(self, select_id: str = "") -> None:
        """List what matches the field. The patient with `select_id` is listed in any case, and selected."""
        typed, station = self.field.text(), self._station
        self._wanted_id, self._enter_waits = select_id, False

        def work() -> list[PatientCard]:
            patients = station.archive.patients
            cards = patients.search(typed, _MOST_SHOWN)
            if select_id and all(card.patient.id != select_id for card in cards):
                with suppress(NotFoundError):
                    cards.insert(0, patients.get(select_id))
            return cards

        self._task.run(work, self._show_cards, self._show_failure)

    def refresh(self) -> None:
        """Search again, keeping the selection."""
        enter_waits = self._enter_waits
        self.search(self._wanted_id if self._task.busy else self.table.selected or "")
        self._enter_waits = enter_waits

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        pressed = isinstance(event, QKeyEvent) and event.type() is QEvent.Type.KeyPress
        if pressed and isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            return QApplication.sendEvent(self.table, event)
        return False

    def _hear_choice(self) -> None:
        # An answer that is still on its way must not put the selection back on somebody else.
        self._wanted_id = self.table.selected or ""
        self.selection_changed.emit()

    def _take(self) -> None:
        # Enter may come before the answer to the last letter, and must not take the match of fewer letters.
        self._enter_waits = self._task.busy
        if self._enter_waits:
            return
        if self.card is not None:
            self.taken.emit()
        elif not self._cards:
            self.new_wanted.emit()

    def _show_cards(self, cards: list[PatientCard]) -> None:
        typed = bool(self.field.text().strip())
        self.table.empty = (
            tr("Nobody matches. Press Enter to add this patient.")
            if typed
            else tr("There are no patients yet. Press “New patient” to add the first.")
        )
        if len(cards) >= _MOST_SHOWN:
            self._caption.setText(
                tr("Only the first {count} are shown; type more to narrow them down.", count=_MOST_SHOWN)
            )
        else:
            self._caption.setText(self._hint)
        self._list(cards, self._wanted_id or (cards[0].patient.id if cards and typed else ""))
        self.answered.emit(None)
        if self._enter_waits:
            self._take()

    def _show_failure(self, error: CardioreflexError) -> None:
        self.table.empty = tr("The archive cannot be read. A new patient can still be examined.")
        self._enter_waits = False
        self._list([], "")
        self.answered.emit(error)

    def _list(self, cards: list[PatientCard], select_id: str) -> None:
        self._cards = {card.patient.id: card for card in cards}
        self.table.set_rows(
            (p.id, [name_patient(p), format_date(p.birth_date) if p.birth_date else "", p.record_number])
            for p in (card.patient for card in cards)
        )
        self.table.select(select_id, quietly=True)
        self.selection_changed.emit()
