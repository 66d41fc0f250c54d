"""The panel for adding marks and cuff readings to an imported file."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from cardioreflex.errors import InputError
from cardioreflex.exam import BloodPressure, Mark, MarkCode
from cardioreflex.exam.marking import place_marks, require_order
from cardioreflex.exam.pressure import parse_pressure, question_pressure
from cardioreflex.i18n import format_clock, format_number, msg, tr
from cardioreflex.protocols import Protocol
from cardioreflex.ui.widgets import (
    STRETCH,
    Button,
    Choice,
    TextTable,
    column,
    confirm,
    form,
    row,
    showing_errors,
)
from cardioreflex.workflow.importing import NamedTime, parse_seconds, refuse_ambiguous
from cardioreflex.workflow.suggesting import Suggestion


class EventsPanel(QWidget):
    """A list of both kinds in order of time. The first phase starts with the file unless it is marked."""

    changed = Signal()

    def __init__(self, protocol: Protocol, duration_s: float, pressures: tuple[BloodPressure, ...]) -> None:
        super().__init__()
        self.protocol = protocol
        self.named_times: list[NamedTime] = []
        self._codes: dict[float, MarkCode] = {}
        self.pressures = list(pressures)
        self._duration_s = duration_s
        self._time = QLineEdit(placeholderText=tr("Click the rhythmogram, or type 4:00"))
        self._phase: Choice[str] = Choice()
        self._phase.setAccessibleName(tr("Phase"))
        self._phase.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._pressure = QLineEdit(placeholderText="120/80")
        self._pressure.setAccessibleName(tr("Blood pressure"))
        self.table: TextTable[Mark | BloodPressure] = TextTable(
            [tr("Time"), tr("Marks and pressures")], stretch=1
        )
        self._remove = Button(tr("Remove"), self._remove_selected, "compact")
        adders = (
            Button(tr("Add the mark"), self._add_mark),
            Button(tr("Add the pressure"), self._add_pressure),
        )
        for adder in adders:
            adder.setFixedWidth(156)
        self.setLayout(
            column(
                form((tr("From start"), self._time)),
                row((self._phase, 1), adders[0]),
                row((self._pressure, 1), adders[1]),
                (self.table, 1),
                row(STRETCH, self._remove),
            )
        )
        self._pressure.returnPressed.connect(self._add_pressure)
        self.table.itemSelectionChanged.connect(self._follow_selection)

    @property
    def marks(self) -> tuple[Mark, ...]:
        placed = place_marks(self.protocol, self.named_times)
        return tuple(replace(mark, code=self._codes.get(mark.time_s)) for mark in placed)

    @property
    def has_unsaved_pressure(self) -> bool:
        return bool(self._pressure.text().strip())

    def start_over(self, protocol: Protocol, named_times: list[NamedTime]) -> None:
        """Change the protocol, with the marks that the file has for it."""
        self.protocol = protocol
        self._phase.set_options(
            (f"{test.id}.{phase.id}", self._name(test.id, phase.id))
            for test in protocol.tests
            for phase in test.phases
        )
        self._phase.setCurrentIndex(min(1, self._phase.count() - 1))
        self.set_marks(named_times)

    def set_marks(self, named_times: list[NamedTime]) -> None:
        """Replace the marks, unless they cannot stand together."""
        with showing_errors(self):
            placed = place_marks(self.protocol, named_times)
            require_order(self.protocol, placed)
            given = {time_s for _, time_s in named_times}
            self._codes = {time_s: code for time_s, code in self._codes.items() if time_s in given}
            self.named_times = [(f"{m.test}.{m.phase}", m.time_s) for m in placed if m.time_s in given]
        self._show()

    def take_suggestions(self, suggested: Sequence[Suggestion], instead_of_s: Collection[float] = ()) -> None:
        """Add suggested marks, in place of those at some times, and remember that they were suggested."""
        self._codes |= {one.time_s: MarkCode.SUGGESTED if one.sure else MarkCode.GUESSED for one in suggested}
        kept = [named for named in self.named_times if named[1] not in instead_of_s]
        self.set_marks([*kept, *(one[:2] for one in suggested)])

    def move_mark(self, position: int, time_s: float) -> None:
        """Move the mark at a position in `marks`."""
        moved = self.marks[position]
        others = [named for named in self.named_times if named[1] != moved.time_s]
        self.set_marks([*others, (f"{moved.test}.{moved.phase}", round(time_s, 1))])

    def point_at(self, time_s: float) -> None:
        """Fill in the time of the next mark or reading."""
        minutes, tenths = divmod(math.floor(min(max(time_s, 0), self._duration_s) * 10), 600)
        self._time.setText(f"{minutes}:{format_number(tenths / 10, '04.1f')}")

    def _name(self, test_id: str, phase_id: str) -> str:
        test = self.protocol.test(test_id)
        title = str(test.phase(phase_id).title)
        return f"{title} · {test.title}" if len(self.protocol.tests) > 1 else title

    def _typed_time(self) -> float:
        refuse_ambiguous(self._time.text(), self._duration_s)
        time_s = parse_seconds(self._time.text())
        if not 0 <= time_s <= self._duration_s:
            raise InputError(
                msg(
                    "Click the rhythmogram, or type a time from 0:00 to {end}.",
                    end=format_clock(int(self._duration_s)),
                )
            )
        return time_s

    def _add_mark(self) -> None:
        with showing_errors(self):
            self.set_marks([*self.named_times, (self._phase.value, self._typed_time())])
            self._phase.setCurrentIndex(min(self._phase.currentIndex() + 1, self._phase.count() - 1))

    def _add_pressure(self) -> None:
        with showing_errors(self):
            reading = BloodPressure(self._typed_time(), *parse_pressure(self._pressure.text()))
            doubt = question_pressure(reading.systolic, reading.diastolic)
            if doubt is None or confirm(self, str(doubt), tr("It is right")):
                self.pressures.append(reading)
                self._pressure.clear()
                self._show()

    def _remove_selected(self) -> None:
        chosen = self.table.selected
        if isinstance(chosen, BloodPressure):
            self.pressures.remove(chosen)
        elif chosen is not None:
            self.named_times = [named for named in self.named_times if named[1] != chosen.time_s]
        self._show()

    def _follow_selection(self) -> None:
        self._remove.setEnabled(self.table.selected is not None)

    def _show(self) -> None:
        events: list[Mark | BloodPressure] = [*self.marks, *self.pressures]
        events.sort(key=lambda event: event.time_s)
        self.table.set_rows((event, [format_clock(event.time_s), self._describe(event)]) for event in events)
        self._follow_selection()
        self.changed.emit()

    def _describe(self, event: Mark | BloodPressure) -> str:
        if isinstance(event, BloodPressure):
            return f"{tr('BP')} {event.systolic}/{event.diastolic}"
        name = self._name(event.test, event.phase)
        return (
            tr("{phase}, attempt {number}", phase=name, number=event.attempt) if event.attempt > 1 else name
        )
