"""Heart rate variability of one steady phase: the indices against the age ranges, and the charts."""

from collections.abc import Iterator, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from cardioreflex.analysis.catalogue.variability import VARIABILITY_GROUPS
from cardioreflex.analysis.charts import phase_charts
from cardioreflex.analysis.findings import Findings
from cardioreflex.analysis.hrv.results import LIGHT_NAMES, STRAIN_NAMES, Light, PhaseHrv
from cardioreflex.exam import Span
from cardioreflex.i18n import format_clock, tr
from cardioreflex.ui.plots.chart import ChartGrid
from cardioreflex.ui.review.cells import Explanation, index_cells, index_headers, name_cell, value_cell
from cardioreflex.ui.theme import Tone
from cardioreflex.ui.widgets import (
    STRETCH,
    Banner,
    Button,
    Card,
    Cell,
    Choice,
    Label,
    TextTable,
    column,
    row,
    scrolled,
)
from cardioreflex.workflow.review import Review

_LIGHT_TONES: dict[Light, Tone] = {Light.GREEN: "good", Light.YELLOW: "warning", Light.RED: "danger"}


def name_span(span: Span) -> str:
    """Name a phase so that it is told from others of the same title."""
    return f"{span.phase.title}, {format_clock(span.start_s)}–{format_clock(span.end_s)}"


class VariabilityTab(QWidget):
    """`beats_wanted` asks for the segment that was analysed to be shown on the rhythmogram."""

    beats_wanted = Signal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self._findings: Findings | None = None
        self.phase: Choice[str] = Choice()
        self.table: TextTable[str] = TextTable(index_headers())
        self.charts = ChartGrid()
        self._summary = Label(role="muted", wrap=True)
        self._warning, self._pars = Banner(), Banner()
        self._explanation = Explanation(tr("Click an index to read what it reflects."), self._summary)
        self._explanation.setFixedHeight(130)
        chooser = row((self.phase, 1), Button(tr("Show the beats"), self._ask_for_beats))
        figures = Card(chooser, (self.table, 1), self._explanation, margin=8)
        self.setLayout(
            row((figures, 2), (scrolled(column(self._warning, self._pars, self.charts, STRETCH)), 3))
        )
        self.phase.currentIndexChanged.connect(self._show_phase)
        self.table.itemSelectionChanged.connect(self._explain)
        self.table.itemActivated.connect(self._ask_for_beats)

    @property
    def _hrv(self) -> PhaseHrv:
        assert self._findings is not None
        return self._findings.hrv[self.phase.value]

    def show_review(self, review: Review) -> None:
        self._findings = review.findings
        chosen = self.phase.value if self.phase.count() else None
        self.phase.set_options(
            ((key, name_span(hrv.span)) for key, hrv in review.findings.hrv.items()), chosen
        )
        self._show_phase()

    def _show_phase(self) -> None:
        hrv, selected = self._hrv, self.table.selected
        self._summary.setText(str(hrv.summary))
        doubts = [wording for wording in (hrv.withheld, *hrv.cautions) if wording]
        remarks = [hrv.ungraded] if hrv.ungraded and not hrv.withheld else []
        self._warning.say(" ".join(map(str, doubts + remarks)), "warning" if doubts else "info")
        if hrv.pars is None:
            self._pars.say("")
        else:
            verdict = tr(
                "PARS {score} of 10, {light} light: {state}.",
                score=hrv.pars.score,
                light=LIGHT_NAMES[hrv.pars.light],
                state=STRAIN_NAMES[hrv.pars.state],
            )
            self._pars.say(verdict, _LIGHT_TONES[hrv.pars.light])
        self.table.set_rows(_list_rows(hrv))
        self.table.select(selected, quietly=True)
        self.charts.show_charts(phase_charts(hrv))
        self._explain()

    def _explain(self) -> None:
        assert self._findings is not None
        self._explanation.explain(self._hrv.indices.get(self.table.selected or ""), self._findings.norm_sets)

    def _ask_for_beats(self) -> None:
        self.beats_wanted.emit(self._hrv.coverage.start_s, self._hrv.coverage.end_s)


def _list_rows(hrv: PhaseHrv) -> Iterator[tuple[str | None, Sequence[Cell | str]]]:
    for group in VARIABILITY_GROUPS:
        indices = [hrv.indices[key] for key in group.keys if key in hrv.indices]
        if indices:
            yield None, [str(group.title)]
        for index in indices:
            yield index.key, index_cells(index)
    if hrv.pars is not None:
        yield None, [tr("Criteria of PARS")]
        for name, index, score in hrv.pars.criteria:
            criterion = Cell(str(name), tooltip=(str(name), *name_cell(index).tooltip))
            points = tr("score {score}", score=format(score, "+" if score else ""))
            yield index.key, [criterion, value_cell(index), "", points]
