"""The "Review" page: the verdict, undo and redo, and a tab for each kind of finding that the exam has."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedWidget, QTabBar, QWidget

from cardioreflex.analysis.findings import FLAG_NAMES, Findings
from cardioreflex.exam import Edit, EditKind
from cardioreflex.exam.events import DECISIONS
from cardioreflex.exam.recording import ORIGIN_WARNINGS
from cardioreflex.i18n import tr
from cardioreflex.ui.review.actions import make_action, make_button
from cardioreflex.ui.review.beats_tab import BeatsTab
from cardioreflex.ui.review.chart_tabs import LongRecordTab, MicrovariationTab, TrendsTab
from cardioreflex.ui.review.comparison_tab import ComparisonTab
from cardioreflex.ui.review.edit_runner import EditRunner
from cardioreflex.ui.review.log_tab import LogTab
from cardioreflex.ui.review.variability_tab import VariabilityTab
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.widgets import STRETCH, Banner, Button, GradeBadge, column, row
from cardioreflex.ui.widgets.grades import stage_tone


@dataclass
class _Tab:
    """A tab, which is there if it `applies` to the findings, and is redrawn only when looked at."""

    title: str
    view: Any
    applies: Callable[[Findings], object] = lambda _: True
    shown: Findings | None = None


class ReviewPage(QWidget):
    """Follows the workstation's review. `reload_wanted` names an exam that someone else has changed."""

    report_wanted = Signal()
    reload_wanted = Signal(str)

    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        changes = EditRunner(self, station)
        self.beats, self.variability, self.log = BeatsTab(changes), VariabilityTab(), LogTab()
        self._tabs = [
            _Tab(tr("Reflexes and ECG"), self.beats),
            _Tab(tr("Variability"), self.variability, lambda findings: findings.hrv),
            _Tab(tr("Phase against phase"), ComparisonTab(), lambda findings: findings.comparisons),
            _Tab(tr("Trends"), TrendsTab(), lambda findings: findings.long_record is None),
            _Tab(tr("Long record"), LongRecordTab(), lambda findings: findings.long_record),
            _Tab(tr("Microvariation"), MicrovariationTab(), lambda findings: findings.microvariation),
            _Tab(tr("Log"), self.log),
        ]
        self.tab_bar, self.views = QTabBar(expanding=False), QStackedWidget()
        for tab in self._tabs:
            self.tab_bar.addTab(tab.title)
            self.views.addWidget(tab.view)
        self._undo = make_action(self, tr("Undo"), "Ctrl+Z", lambda: self._reveal(changes.undo()))
        self._redo = make_action(
            self, tr("Redo"), "Ctrl+Y; Ctrl+Shift+Z", lambda: self._reveal(changes.redo())
        )
        self._origin = GradeBadge()
        self.verdict, self._unfiled = Banner(self._origin), Banner()
        to_report = Button(tr("Go to the report"), self.report_wanted.emit, "primary")
        tools = row(self.tab_bar, STRETCH, make_button(self._undo), make_button(self._redo), spacing=4)
        head = row((self.verdict, 1), to_report)
        self.setLayout(column(self._unfiled, head, tools, (self.views, 1), spacing=6, margin=10))

        changes.reload_wanted.connect(self.reload_wanted)
        self.tab_bar.currentChanged.connect(self._show_tab)
        self.variability.beats_wanted.connect(self._show_segment)
        self.log.moment_wanted.connect(self._show_moment)
        station.review_opened.connect(self._start_over)
        station.review_changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()
        self._tabs[self.tab_bar.currentIndex()].view.setFocus()

    def _start_over(self) -> None:
        self.tab_bar.setCurrentIndex(0)
        self._refresh()

    def _refresh(self) -> None:
        review = self._station.review
        if review is None or not self.isVisible():
            return
        findings = review.findings
        flags = "".join(f" {FLAG_NAMES[flag]}." for flag in findings.flags)
        tone = "danger" if review.exam.voiding else stage_tone(findings.conclusion.assessment)
        self.verdict.say(
            f"{findings.conclusion.headline}{flags}", "warning" if flags and tone != "danger" else tone
        )
        self._origin.say(str(ORIGIN_WARNINGS.get(review.exam.recording.origin, "")), "warning")
        unfiled = tr(
            "This exam is not in the archive yet. It can be read and printed, but not edited or signed."
        )
        self._unfiled.say("" if review.editable else unfiled)
        self._undo.setEnabled(review.can_undo)
        self._redo.setEnabled(review.can_redo)
        self.tab_bar.blockSignals(True)
        for position, tab in enumerate(self._tabs):
            # Qt forgets to lay the bar out again if a call that changes nothing follows one that does.
            if self.tab_bar.isTabVisible(position) != bool(tab.applies(findings)):
                self.tab_bar.setTabVisible(position, bool(tab.applies(findings)))
        self.tab_bar.blockSignals(False)
        self._show_tab()

    def _show_tab(self) -> None:
        review, tab = self._station.review, self._tabs[self.tab_bar.currentIndex()]
        self.views.setCurrentWidget(tab.view)
        if review is not None and self.isVisible() and tab.shown is not review.findings:
            tab.shown = review.findings
            tab.view.show_review(review)

    def _show_segment(self, start_s: float, end_s: float) -> None:
        self.tab_bar.setCurrentIndex(0)
        self.beats.signal.zoom_to(start_s, end_s)

    def _show_moment(self, time_s: float) -> None:
        self.tab_bar.setCurrentIndex(0)
        self.beats.signal.go_to_beat(time_s)

    def _reveal(self, edit: Edit | None) -> None:
        """Go to the place of an edit that was undone or redone, so that it never changes unseen."""
        if edit is not None and edit.kind not in (
            EditKind.SET_PRESSURE,
            EditKind.REMOVE_PRESSURE,
            EditKind.SWITCH_LEAD,
            *DECISIONS,
        ):
            self.beats.signal.ecg.select(edit.time_s)
