"""Limits fitted to healthy volunteers: the points, the curve and its band, and who was left out."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QTabWidget, QWidget

from cardioreflex.analysis.catalogue import CATALOGUE
from cardioreflex.analysis.charts.own_norms import fit_chart
from cardioreflex.analysis.norms.cohort import Observation, fit_cohort
from cardioreflex.analysis.norms.writer import LONGEST_TITLE, check_title
from cardioreflex.analysis.staging import STAGED_KEYS
from cardioreflex.formats.volunteers import read_volunteers
from cardioreflex.i18n import Wording, msg, tr
from cardioreflex.ui.plots.chart import ChartView
from cardioreflex.ui.tasks import wait_for_task
from cardioreflex.ui.widgets import (
    Button,
    Dialog,
    ElidedLabel,
    choose_file_to_open,
    form,
    row,
    showing_errors,
)
from cardioreflex.workflow.own_norms import (
    describe_doubts,
    describe_limits,
    describe_people,
    place_set,
    save_fit,
)


class FitDialog(Dialog):
    """Starts from the reference exams. Once it is accepted, `path` is the saved file."""

    path: Path

    def __init__(self, parent: QWidget, reference: Sequence[Observation]) -> None:
        super().__init__(parent, tr("Limits from healthy volunteers"), tr("Save"))
        self._origin = ElidedLabel(role="strong")
        self._tabs = QTabWidget()
        self.views = {key: ChartView() for key in STAGED_KEYS}
        for key, view in self.views.items():
            view.title.hide()
            self._tabs.addTab(view, str(CATALOGUE[key].name))
        self.notes = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self._name = QLineEdit(tr("Our volunteers, {day}", day=date.today()), maxLength=LONGEST_TITLE)
        self.body.addLayout(row((self._origin, 1), Button(tr("Take a table instead…"), self._open_table)))
        self.body.addLayout(row((self._tabs, 2), (self.notes, 1)), 1)
        self.body.addLayout(form((tr("Name of the norms"), self._name)))
        self.resize(1100, min(self.screen().availableSize().height() - 60, 800))
        advice = msg("To add an exam, select it on the patient's card and tick “Reference”.")
        self._show(reference, tr("Reference exams: {count}", count=len(reference)), [advice], rows=False)

    def commit(self) -> bool:
        title = check_title(self._name.text())
        self.path = place_set(title)
        save_fit(self._cohort, title, self.path)
        return True

    def _open_table(self) -> None:
        filters = "CSV, Excel (*.csv *.txt *.tsv *.xlsx *.xls)"
        if (path := choose_file_to_open(self, tr("A table of volunteers"), filters)) is not None:
            with showing_errors(self):
                table = wait_for_task(self, tr("Reading the file…"), lambda: read_volunteers(path))
                self._show(table.observations, path.name, table.notes, rows=True)

    def _show(
        self, observations: Sequence[Observation], origin: str, notes: list[Wording], *, rows: bool
    ) -> None:
        self._cohort = cohort = fit_cohort(observations)
        self._origin.setText(origin)
        for position, (key, view) in enumerate(self.views.items()):
            self._tabs.setTabVisible(position, key in cohort.fits)
            if key in cohort.fits:
                people = describe_people(cohort.fits[key])
                view.show_chart(replace(fit_chart(key, cohort.fits[key]), caption=people))
        if cohort.fits:
            self._tabs.setCurrentWidget(self.views[next(iter(cohort.fits))])
        self._tabs.setVisible(bool(cohort.fits))
        self.accept_button.setEnabled(bool(cohort.fits))
        lines = [*describe_doubts(cohort, rows=rows), *map(str, notes), "", *describe_limits(cohort)]
        self.notes.setPlainText("\n".join(lines).strip())
