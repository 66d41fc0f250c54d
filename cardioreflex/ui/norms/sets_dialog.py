"""The list of the department's norm sets, from which they are made, corrected and put to use."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from cardioreflex.analysis.norms import NORMS, load_norms
from cardioreflex.i18n import tr
from cardioreflex.ui.norms.fit_dialog import FitDialog
from cardioreflex.ui.norms.table_dialog import TableDialog
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import run_with_progress
from cardioreflex.ui.widgets import (
    STRETCH,
    Button,
    Cell,
    Dialog,
    ElidedLabel,
    Label,
    TextTable,
    confirm,
    row,
    showing_errors,
)
from cardioreflex.workflow.own_norms import OwnSet, list_own_sets, read_reference_exams


class SetsDialog(Dialog):
    """`regrades` turns true once the norms in use are other than they were."""

    def __init__(self, parent: QWidget, station: Workstation) -> None:
        super().__init__(parent, tr("The department's norms"))
        self.setMinimumWidth(760)
        self._station = station
        self.regrades = False
        self.table: TextTable[OwnSet] = TextTable(
            [tr("Norms"), tr("File"), ""], empty=tr("The department has no norms of its own yet.")
        )
        self._use = Button(tr("Use"), self._use_selected)
        self._correct = Button(tr("Correct…"), lambda: self._type(self.table.selected))
        self._note = Label(role="muted", wrap=True)
        type_new = Button(tr("Type a published table…"), lambda: self._type(None))
        self.body.addLayout(row(type_new, Button(tr("Fit to healthy volunteers…"), self._fit), STRETCH))
        self.body.addWidget(self.table, 1)
        self.body.addLayout(row(self._use, self._correct, (self._note, 1)))
        self.body.addWidget(ElidedLabel(tr("Folder: {path}", path=str(NORMS.own_dir)), "caption"))
        self.table.itemSelectionChanged.connect(self._offer)
        self.table.itemActivated.connect(self._correct.click)
        self._list_sets()

    def _is_in_use(self, path: Path) -> bool:
        return self._station.settings.norms in (path.stem, str(path))

    def _list_sets(self, chosen: Path | None = None) -> None:
        sets, faults = list_own_sets()
        self.table.set_rows(
            (
                own,
                [
                    str(own.title),
                    own.path.name,
                    Cell(tr("in use"), "good") if self._is_in_use(own.path) else "",
                ],
            )
            for own in sets
        )
        self.table.select(next((own for own in sets if chosen in (None, own.path)), None))
        self.problem.say("\n".join(map(str, faults)))
        self._offer()

    def _offer(self) -> None:
        own = self.table.selected
        self._use.setEnabled(own is not None and not self._is_in_use(own.path))
        self._correct.setEnabled(own is not None and own.rows is not None)
        by_hand = own is not None and own.rows is None
        self._note.setText(tr("Only a table typed here can be corrected here.") if by_hand else "")

    def _type(self, own: OwnSet | None) -> None:
        dialog = TableDialog(self, own)
        if dialog.ask():
            self._adopt(dialog.path)

    def _fit(self) -> None:
        with showing_errors(self):
            observations = run_with_progress(
                self,
                tr("Reading the reference exams…"),
                lambda progress: read_reference_exams(self._station.archive, progress),
            )
            if observations is not None and (dialog := FitDialog(self, observations)).ask():
                self._adopt(dialog.path)

    def _use_selected(self) -> None:
        if (own := self.table.selected) is not None:
            self._adopt(own.path)

    def _adopt(self, path: Path) -> None:
        """Offer to grade by a set, unless it is in use already."""
        with showing_errors(self):
            question = tr(
                "Grade exams by “{name}” from now on? Signed reports stay as they are. Settings can change "
                "this back.",
                name=load_norms(path).title,
            )
            if not self._is_in_use(path) and confirm(self, question, tr("Use"), tr("Not now")):
                self._station.update_settings(norms=path.stem, age_norms_offered=True)
            self.regrades |= self._is_in_use(path)
        self._list_sets(path)
