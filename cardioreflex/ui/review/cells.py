"""An index as the cells of a table, and as the sentences that explain it."""

from collections.abc import Mapping

from PySide6.QtWidgets import QWidget

from cardioreflex.analysis.evidence import Performed
from cardioreflex.analysis.index import GRADE_NAMES, Index, Rating
from cardioreflex.i18n import Text, tr
from cardioreflex.ui.widgets import STRETCH, Cell, Label, column, scrolled
from cardioreflex.ui.widgets.grades import grade_tone


def name_cell(index: Index) -> Cell:
    """Name an index with its unit; the tooltip is the catalogue's."""
    entry = index.entry
    name = f"{entry.name}, {entry.unit_name}" if entry.unit else str(entry.name)
    return Cell(name, tooltip=(name, str(entry.meaning), str(entry.formula)))


def value_cell(index: Index) -> Cell:
    """Give the printed figure, starred if something casts doubt on it, or a dash."""
    said = (index.reason,) if index.value is None else (*index.cautions, *index.remarks)
    doubted = index.value is not None and bool(index.cautions)
    return Cell("* " * doubted + index.format(), tooltip=tuple(map(str, filter(None, said))), figure=True)


def limit_cell(index: Index) -> Cell:
    """Give what the chosen norms call normal."""
    if not index.ratings or index.ratings[0].normal is None:
        return Cell("")
    rating = index.ratings[0]
    return Cell(str(rating.normal), tooltip=(str(rating.source or ""),), muted=True)


def grade_cell(index: Index) -> Cell:
    """Give the grade as a sign and a word, or say that there is no value."""
    if index.value is None:
        return Cell(tr("no value"), tooltip=(str(index.reason),), muted=True)
    if index.grade is None:
        reason = index.ratings[0].reason if index.ratings else None
        return Cell(tr("not graded") if reason else "", tooltip=(str(reason or ""),), muted=True)
    return Cell(str(GRADE_NAMES[index.grade]), grade_tone(index.grade))


def index_headers() -> list[str]:
    """Return the headers that go with `index_cells`."""
    return [tr("Index"), tr("Value"), tr("Normal"), tr("Grade")]


def index_cells(index: Index) -> list[Cell]:
    """Return the name, value, limit and grade."""
    return [name_cell(index), value_cell(index), limit_cell(index), grade_cell(index)]


def explain_index(index: Index, norm_sets: Mapping[str, Text]) -> list[str]:
    """Say why there is no value or why it is doubted, what each norm set makes of it, and what it means."""
    lines = [str(index.reason)] if index.value is None else [f"* {caution}" for caution in index.cautions]
    lines += (
        [str(index.evidence.summary)] if index.evidence and index.performed is Performed.CONFIRMED else []
    )
    lines += map(str, index.remarks)
    verdicts = {norm_sets[rating.norm_set]: _describe_rating(rating) for rating in index.ratings[:2]}
    if len(set(verdicts.values())) == 1:
        lines += list(verdicts.values())[:1]
    else:
        lines += [
            tr("Norms: {norms}.", norms=title) + f" {verdict}"
            for title, verdict in verdicts.items()
            if verdict
        ]
    return [*filter(None, lines), str(index.entry.meaning)]


def _describe_rating(rating: Rating) -> str:
    limits = [
        tr("Normal: {limits}.", limits=rating.normal) if rating.normal else "",
        tr("Abnormal: {limits}.", limits=rating.abnormal) if rating.abnormal else "",
        tr("Grade: {grade}.", grade=GRADE_NAMES[rating.grade]) if rating.grade else str(rating.reason or ""),
    ]
    return " ".join(filter(None, limits))


class Explanation(QWidget):
    """The `tools` for an index, its name and what there is to say of it; `idle` while there is none."""

    def __init__(self, idle: str, tools: QWidget) -> None:
        super().__init__()
        self._idle = idle
        self._title = Label(role="strong", wrap=True)
        self._words = Label(idle, "muted", wrap=True)
        self.setLayout(
            column(tools, scrolled(column(self._title, self._words, STRETCH, spacing=3)), spacing=4)
        )

    def explain(self, index: Index | None, norm_sets: Mapping[str, Text]) -> None:
        self._title.setVisible(index is not None)
        if index is None:
            self._words.setText(self._idle)
            return
        unit = index.entry.unit_name if index.value is not None else ""
        self._title.setText(f"{index.entry.name}: {index.format()} {unit}")
        self._words.setText("\n".join(explain_index(index, norm_sets)))
