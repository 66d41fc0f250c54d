"""Typing or pasting a published table of limits, with its curves drawn as it grows."""

from pathlib import Path

from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from cardioreflex.analysis.charts.own_norms import table_charts
from cardioreflex.analysis.norms.published import make_norm_file
from cardioreflex.analysis.norms.writer import LONGEST_TITLE
from cardioreflex.errors import InputError
from cardioreflex.formats.pasted_norms import read_pasted
from cardioreflex.i18n import tr
from cardioreflex.ui.norms.grid import LimitGrid
from cardioreflex.ui.plots.chart import ChartGrid
from cardioreflex.ui.widgets import Button, Dialog, Label, confirm, form, row
from cardioreflex.workflow.own_norms import OwnSet, save_table


class TableDialog(Dialog):
    """Makes a new set, or corrects `own`. Once it is accepted, `path` is the saved file."""

    path: Path

    def __init__(self, parent: QWidget, own: OwnSet | None) -> None:
        super().__init__(parent, tr("A published table of limits"), tr("Save"))
        self._replacing = own.path if own else None
        self._name = QLineEdit(str(own.title) if own else "", maxLength=LONGEST_TITLE)
        self.grid = LimitGrid((own and own.rows) or [])
        self._opened_with = self._name.text(), self.grid.rows
        self.charts = ChartGrid(3)
        advice = tr(
            "Ages: 20–24, 70+, or single ages, which are joined by a curve. An empty citation is that of the "
            "row above. Where the table has no limit, the built-in one applies."
        )
        paste = Button(tr("Paste a table"), self._paste)
        remove = Button(tr("Remove the row"), self.grid.remove_selected)
        self.body.addLayout(row((form((tr("Name of the norms"), self._name)), 1), paste, remove))
        self.body.addWidget(self.grid, 1)
        self.body.addWidget(Label(advice, "caption", wrap=True))
        self.body.addWidget(self.charts)
        # Enter ends the typing of a cell, and must not save a table that is half typed.
        self.accept_button.setDefault(False)
        self.grid.edited.connect(self._draw)
        self.grid.paste_wanted.connect(self._paste)
        self.resize(1100, min(self.screen().availableSize().height() - 60, 860))
        self._draw()

    def commit(self) -> bool:
        # A cell that is still being typed gives up its text when it loses the focus.
        self.accept_button.setFocus()
        self.path = save_table(self._name.text(), self.grid.rows, self._replacing)
        return True

    def reject(self) -> None:
        unchanged = self._opened_with == (self._name.text(), self.grid.rows)
        if unchanged or confirm(self, tr("Close without saving the table?"), tr("Do not save")):
            super().reject()

    def _paste(self) -> None:
        try:
            self.grid.set_rows([*self.grid.rows, *read_pasted(QApplication.clipboard().text())])
        except InputError as error:
            self.problem.say(str(error), "danger")

    def _draw(self) -> None:
        """Draw the rows, or all but one that is still being typed at the end, and say what is amiss."""
        rows, file, problems = self.grid.rows, None, []
        for shown in filter(None, (rows, rows[:-1])):
            try:
                file = make_norm_file("typed", "", shown)
                break
            except InputError as error:
                problems.append(str(error))
        self.problem.say(problems[0] if problems else "", "info")
        self.charts.show_charts(table_charts(file))
