"""Whether each manoeuvre was performed: the evidence, better marks, and the physician's word."""

from functools import partial

from PySide6.QtWidgets import QWidget

from cardioreflex.analysis.evidence import Evidence
from cardioreflex.analysis.findings import Attempt, Findings
from cardioreflex.exam import Edit, Span
from cardioreflex.i18n import tr
from cardioreflex.ui.report.decisions import DecisionDialog
from cardioreflex.ui.review.edit_runner import EditRunner
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.widgets import Banner, Button, TextTable, column, row
from cardioreflex.ui.widgets.grades import PERFORMED_TONES
from cardioreflex.workflow.editing import Editor
from cardioreflex.workflow.review import Review
from cardioreflex.workflow.suggesting import list_moves


class PerformancePanel(QWidget):
    """Lists the attempts whose manoeuvre can be checked."""

    def __init__(self, changes: EditRunner) -> None:
        super().__init__()
        self._changes = changes
        self._findings: Findings | None = None
        self._checked: dict[int, tuple[Span, Evidence]] = {}
        self.table: TextTable[int] = TextTable(
            [tr("Test"), tr("Manoeuvre")], empty=tr("This exam has no manoeuvre to check.")
        )
        self._said = Banner()
        self._move = Button(tr("Take the better marks"), self._take_better_marks, "compact")
        self._verdicts = [
            Button(name, partial(self._judge, performed), "compact")
            for name, performed in ((tr("Confirm…"), True), (tr("Reject…"), False))
        ]
        self.setLayout(column((self.table, 1), self._said, self._move, row(*self._verdicts)))
        self.table.itemSelectionChanged.connect(self._follow_selection)

    def show_findings(self, findings: Findings, *, editable: bool) -> None:
        selected, self._findings, self._editable = self.table.selected, findings, editable
        attempts = {
            span.mark: (one, span, evidence) for one in findings.attempts for span, evidence in one.checked
        }
        self._checked = {mark: (span, evidence) for mark, (_, span, evidence) in attempts.items()}
        self.table.set_rows(
            (mark, [_name(one), str(evidence.verdict)]) for mark, (one, _, evidence) in attempts.items()
        )
        self.table.select(selected if selected in attempts else next(iter(attempts), None), quietly=True)
        self._follow_selection()

    def _selected(self) -> tuple[Span, Evidence] | None:
        return None if self.table.selected is None else self._checked.get(self.table.selected)

    def _follow_selection(self) -> None:
        chosen = self._selected()
        evidence = chosen[1] if chosen else Evidence()
        self._said.say(str(evidence.summary) if chosen else "", PERFORMED_TONES[evidence.performed])
        self._move.setVisible(bool(evidence.better_s) and self._editable)
        for button in self._verdicts:
            button.setEnabled(chosen is not None and self._editable)

    def _take_better_marks(self) -> None:
        if (chosen := self._selected()) is not None and self._findings is not None:
            moves = list_moves(self._findings.exam, *chosen)
            # A mark cannot pass its neighbour, so the one in front goes first.
            for position in sorted(moves, reverse=moves[chosen[0].mark] > chosen[0].start_s):
                move = partial(Editor.take_better_mark, position=position, to_s=moves[position])
                if self._changes.make(move) is None:
                    break

    def _judge(self, performed: bool) -> None:
        station = self._changes.station
        if (chosen := self._selected()) is not None and station.review is not None:
            _VerdictDialog(self, station, station.review, chosen[0], performed).ask()


class _VerdictDialog(DecisionDialog):
    def __init__(
        self, parent: QWidget, station: Workstation, review: Review, span: Span, performed: bool
    ) -> None:
        verb = tr("Confirm the manoeuvre") if performed else tr("Reject the manoeuvre")
        super().__init__(
            parent, station, review, tr("{name}: {detail}", name=span.test.title, detail=verb), verb
        )
        self._mark, self._performed = span.mark, performed

    def decide(self, editor: Editor, reason: str) -> list[Edit]:
        return [editor.judge_manoeuvre(self._mark, self._performed, reason)]


def _name(attempt: Attempt) -> str:
    title = attempt.test.title
    return (
        tr("{phase}, attempt {number}", phase=title, number=attempt.number)
        if attempt.number > 1
        else str(title)
    )
