"""The reflex indices beside the signal they came from."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from PySide6.QtWidgets import QTabWidget, QWidget

from cardioreflex.analysis.findings import Attempt, Findings
from cardioreflex.analysis.follow_up import RESTING_KEYS
from cardioreflex.analysis.index import ChosenInterval, Index
from cardioreflex.i18n import tr
from cardioreflex.ui.review.cells import Explanation, index_cells, index_headers
from cardioreflex.ui.review.edit_runner import EditRunner
from cardioreflex.ui.review.performance_tab import PerformancePanel
from cardioreflex.ui.review.pressures import PressurePanel
from cardioreflex.ui.review.signal_view import SignalView
from cardioreflex.ui.widgets import STRETCH, Button, Card, Cell, TextTable, column, row
from cardioreflex.workflow.review import Review


class _Place(NamedTuple):
    """An index of the findings, or of one attempt if `test` is given."""

    key: str
    test: str = ""
    attempt: int = 0


class BeatsTab(QWidget):
    """A click on an index goes to the beats that made it."""

    def __init__(self, changes: EditRunner) -> None:
        super().__init__()
        self._findings: Findings | None = None
        self._indices: dict[_Place, Index] = {}
        self._visited: dict[str, int] = {}
        self.signal = SignalView(changes)
        self.table: TextTable[_Place] = TextTable(
            index_headers(), empty=tr("This protocol has no reflex indices.")
        )
        self.pressures = PressurePanel(changes, self.signal.ecg)
        self.performance = PerformancePanel(changes)
        self._jumps = {
            "shortest": Button(tr("Shortest interval"), lambda: self._visit("shortest"), "compact"),
            "longest": Button(tr("Longest interval"), lambda: self._visit("longest"), "compact"),
        }
        self._jump_row = QWidget()
        self._jump_row.setLayout(row(*self._jumps.values(), STRETCH))
        self._explanation = Explanation(tr("Click an index to see the beats that made it."), self._jump_row)
        self._explanation.setFixedHeight(170)
        indices = QWidget()
        indices.setLayout(column((self.table, 1), self._explanation))
        self.side = QTabWidget()
        self.side.addTab(indices, tr("Indices"))
        self.side.addTab(self.performance, tr("Manoeuvres"))
        self.side.addTab(self.pressures, tr("Cuff readings"))
        self.setLayout(row((self.signal, 3), (Card((self.side, 1), margin=8), 2)))
        self.setFocusProxy(self.signal.ecg)
        self.table.itemSelectionChanged.connect(self._go_to_selected)
        self.table.itemClicked.connect(self._go_to_selected)
        self.pressures.moment_chosen.connect(self.signal.ecg.select)

    def show_review(self, review: Review) -> None:
        findings = review.findings
        same_exam = self._findings is not None and self._findings.exam.id == findings.exam.id
        selected = self.table.selected if same_exam else None
        self._findings = findings
        self.signal.show_findings(findings, editable=review.editable)
        self.pressures.show_findings(findings, editable=review.editable)
        self.performance.show_findings(findings, editable=review.editable)
        self._indices = {}
        self.table.set_rows(self._list_rows(findings))
        self.table.select(selected, quietly=True)
        self._explain()

    def _list_rows(self, findings: Findings) -> Iterator[tuple[_Place | None, Sequence[Cell | str]]]:
        """List each test's indices under its title, with the attempts under the main one; the rest last."""
        unlisted = dict(findings.indices)
        for test in findings.exam.protocol.tests:
            attempts = [attempt for attempt in findings.attempts if attempt.test.id == test.id]
            keys = [key for key in unlisted if any(key in attempt.indices for attempt in attempts)]
            listed = [attempt for attempt in attempts if attempt.lead] if len(attempts) > 1 else []
            if keys or listed:
                yield None, [str(test.title)]
            for key in keys:
                yield self._keep(_Place(key), unlisted.pop(key))
                yield from (self._attempt_row(attempt) for attempt in listed if attempt.lead == key)
            yield from (self._attempt_row(attempt) for attempt in listed if attempt.lead not in keys)
        if unlisted:
            yield None, [tr("Other indices")]
        for key, index in unlisted.items():
            yield self._keep(_Place(key), index)
        if (steady := findings.resting or next(iter(findings.hrv.values()), None)) is not None:
            yield None, [tr("Variability: {phase}", phase=steady.span.phase.title)]
            for key in filter(steady.indices.__contains__, RESTING_KEYS):
                yield self._keep(_Place(key), steady.indices[key])

    def _keep(self, place: _Place, index: Index) -> tuple[_Place, list[Cell]]:
        self._indices[place] = index
        return place, index_cells(index)

    def _attempt_row(self, attempt: Attempt) -> tuple[_Place, list[Cell]]:
        assert attempt.lead is not None
        place = _Place(attempt.lead, attempt.test.id, attempt.number)
        name, *rest = self._keep(place, attempt.indices[attempt.lead])[1]
        words = tr("Attempt {number}", number=attempt.number)
        words = tr("{attempt} (counted)", attempt=words) if attempt.counted else words
        return place, [Cell(f"    {words}", tooltip=name.tooltip, muted=True), *rest]

    def _selected_index(self) -> Index | None:
        place = self.table.selected
        return None if place is None else self._indices[place]

    def _explain(self) -> None:
        assert self._findings is not None
        index = self._selected_index()
        self._explanation.explain(index, self._findings.norm_sets)
        chosen = index.intervals if index else ()
        self.signal.show_chosen(chosen)
        self._jump_row.setVisible(bool(chosen))
        for role, button in self._jumps.items():
            button.setEnabled(any(interval.role == role for interval in chosen))

    def _go_to_selected(self) -> None:
        self._explain()
        self._visited.clear()
        if (index := self._selected_index()) is None:
            return
        ends_s = [interval.end_s for interval in index.intervals]
        if window_s := index.window_s or (ends_s and (min(ends_s), max(ends_s))):
            self.signal.zoom_to(*window_s)
        if index.intervals:
            self._show_interval(index.intervals[0])

    def _visit(self, role: str) -> None:
        """Show the next of the index's shortest or longest intervals; deep breathing has one a cycle."""
        index = self._selected_index()
        theirs = [interval for interval in index.intervals if interval.role == role] if index else []
        self._visited[role] = (self._visited.get(role, -1) + 1) % len(theirs)
        self._show_interval(theirs[self._visited[role]])
        self.signal.ecg.setFocus()

    def _show_interval(self, interval: ChosenInterval) -> None:
        self.signal.ecg.centre_on(interval.end_s)
        self.signal.ecg.select(self.signal.ecg.nearest_beat(interval.end_s))
