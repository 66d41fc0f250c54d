"""The self-check: known answers against what this installation gives."""

from collections.abc import Sequence
from datetime import date
from itertools import groupby

from PySide6.QtWidgets import QWidget

from cardioreflex.files import write_whole
from cardioreflex.i18n import msg, nmsg, pmsg, tr
from cardioreflex.reports.selfcheck import CheckRow, render_selfcheck
from cardioreflex.settings import Settings
from cardioreflex.ui.tasks import wait_for_task
from cardioreflex.ui.widgets import Banner, Cell, Dialog, TextTable, choose_file_to_save
from cardioreflex.workflow.selfcheck import run_selfcheck


class _SelfCheckDialog(Dialog):
    def __init__(self, parent: QWidget, rows: Sequence[CheckRow], settings: Settings) -> None:
        super().__init__(parent, tr("Self-check on signals with known answers"), tr("Save as PDF…"))
        self.resize(860, 600)
        self.cancel_button.setText(tr("Close"))
        self._rows, self._settings = rows, settings
        outcome = Banner()
        table: TextTable[CheckRow] = TextTable(
            [str(pmsg("self-check", "Check")), tr("Expected"), tr("Measured"), tr("Result")]
        )
        self.body.addWidget(outcome)
        self.body.addWidget(table)
        lines: list[tuple[CheckRow | None, Sequence[Cell | str]]] = []
        for group, members in groupby(rows, key=lambda row: row.group):
            lines += [(None, [str(group)])] if group else []
            lines += [(row, _cells(row)) for row in members]
        table.set_rows(lines)
        if failed := sum(not row.passed for row in rows):
            verdict = msg(
                "FAILED: {failed} of {count} checks. Do not rely on this installation.",
                failed=failed,
                count=len(rows),
            )
            outcome.say(str(verdict), "danger")
        else:
            outcome.say(str(nmsg("Passed: {n} check.", "Passed: all {n} checks.", len(rows))), "good")

    def commit(self) -> bool:
        name = f"cardioreflex-selfcheck-{date.today()}.pdf"
        if (path := choose_file_to_save(self, tr("Save as PDF…"), name, "PDF (*.pdf)")) is None:
            return False
        write_whole(
            path, render_selfcheck(self._rows, paper=self._settings.paper, clinic=self._settings.clinic)
        )
        return True


def show_selfcheck(parent: QWidget, settings: Settings) -> None:
    """Run the self-check, show its outcome and offer its page for the department's records."""
    _SelfCheckDialog(parent, wait_for_task(parent, tr("Checking…"), run_selfcheck), settings).ask()


def _cells(row: CheckRow) -> list[Cell | str]:
    return [
        ", ".join(filter(None, map(str, (row.name, row.unit)))),
        row.format(row.expected),
        row.format(row.measured),
        Cell(str(pmsg("self-check", "pass")), "good")
        if row.passed
        else Cell(str(pmsg("self-check", "FAIL")), "danger"),
    ]
