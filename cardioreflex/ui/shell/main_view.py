"""Navigation between the four pages. Each page is imported and built when first needed."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QStackedWidget, QWidget

from cardioreflex.exam import Exam, Origin, Patient
from cardioreflex.i18n import format_date, tr
from cardioreflex.ui.patients.page import PatientsPage
from cardioreflex.ui.patients.wording import name_with_age
from cardioreflex.ui.shell.archiver import Archiver
from cardioreflex.ui.shell.daily_backups import DailyBackups
from cardioreflex.ui.shell.opening import open_filed, open_recorded, preload
from cardioreflex.ui.shell.rescue_dialog import store_exam
from cardioreflex.ui.shell.top_bar import PageId, TopBar
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import run_task
from cardioreflex.ui.widgets import Banner, Button, column, confirm, showing_errors

if TYPE_CHECKING:
    from cardioreflex.ui.exam import ExamPage
    from cardioreflex.ui.report import ReportPage
    from cardioreflex.ui.review.page import ReviewPage
    from cardioreflex.workflow.review import Review

_Page = TypeVar("_Page", bound=QWidget)


class MainWindowState(NamedTuple):
    """Where the user was."""

    page_id: PageId
    patient: Patient | None
    review: Review | None


class MainView(QWidget):
    """The top bar, banners, and the page in use. While an exam is recorded, no other page can be reached."""

    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self.page_id = PageId.PATIENTS
        self.is_recording = False
        self._station = station
        self._examined: Patient | None = None
        self.bar = TopBar(station)
        self.error_banner: Banner = Banner(
            Button(tr("Dismiss"), lambda: self.error_banner.say(""), "compact")
        )
        self._archive_banner = Banner()
        self._pages = QStackedWidget()
        self.patients = self._add_page(PatientsPage(station))
        self.archiver = Archiver(self, station)
        self.backups = DailyBackups(self, station)
        banners = column(self.error_banner, self._archive_banner, spacing=0)
        self.setLayout(column(self.bar, banners, (self._pages, 1), spacing=0))

        self.bar.chosen.connect(self.go_to)
        self.patients.patient_changed.connect(self._show_places)
        self.patients.exam_wanted.connect(self._prepare_exam)
        self.patients.resume_wanted.connect(self._resume_exam)
        self.patients.review_wanted.connect(self.open_exam)
        self.patients.archive_changed.connect(self._forget_exam)
        self.patients.archive_reached.connect(self.archiver.file_now)
        self.archiver.failed.connect(self._archive_banner.say)
        self.backups.warned.connect(self.patients.backup_banner.say)
        self.archiver.filed.connect(self._hear_filed)
        self._show_places()

    @cached_property
    def exam_page(self) -> ExamPage:
        from cardioreflex.ui.exam import ExamPage

        page = self._add_page(ExamPage(self._station))
        page.recording_changed.connect(self._hear_recording)
        page.finished.connect(self._finish_exam)
        page.cancelled.connect(self._leave_exam)
        return page

    @cached_property
    def review_page(self) -> ReviewPage:
        from cardioreflex.ui.review.page import ReviewPage

        page = self._add_page(ReviewPage(self._station))
        page.report_wanted.connect(lambda: self.go_to(PageId.REPORT))
        page.reload_wanted.connect(self.open_exam)
        return page

    @cached_property
    def report_page(self) -> ReportPage:
        from cardioreflex.ui.report import ReportPage

        page = self._add_page(ReportPage(self._station))
        page.reload_wanted.connect(self.open_exam)
        return page

    def start(self, bookmark: MainWindowState | None = None) -> None:
        """Begin the work that the first frame does not wait for, and go back to a bookmark."""
        self.patients.start(bookmark.patient if bookmark else None)
        QTimer.singleShot(0, self.archiver, self.archiver.file_now)
        QTimer.singleShot(300, self, lambda: run_task(self, preload, lambda _: None))
        if bookmark is not None and (old := bookmark.review) is not None:
            # The norms may have changed, so the exam is analysed again.
            station = self._station
            with showing_errors(self):
                station.set_review(
                    open_filed(self, station, old.exam.id)
                    if old.editable
                    else open_recorded(self, station, old.exam, is_stored=True)
                )
            in_review = bookmark.page_id >= PageId.REVIEW and self._station.review is not None
            self.go_to(bookmark.page_id if in_review else PageId.PATIENTS)

    def bookmark(self) -> MainWindowState:
        return MainWindowState(self.page_id, self.patients.patient, self._station.review)

    def go_to(self, page_id: PageId) -> None:
        if page_id is PageId.EXAM and self.page_id is not PageId.EXAM and self.patients.patient is not None:
            self._prepare_exam(self.patients.patient)
        else:
            self._turn_to(page_id)

    def open_exam(self, exam_id: str) -> None:
        """Open a filed exam for review."""
        with showing_errors(self):
            if (review := open_filed(self, self._station, exam_id)) is not None:
                self._station.set_review(review)
                self._turn_to(max(self.page_id, PageId.REVIEW))

    def save_typing(self) -> None:
        """Save a conclusion that is being typed. If that fails, the reason has been shown."""
        if "report_page" in vars(self):
            self.report_page.flush()

    def may_shut_down(self) -> bool:
        """Save what is being typed, and ask before a conclusion that could not be saved is lost."""
        self.save_typing()
        if "report_page" not in vars(self) or not self.report_page.editor.holds_unsaved:
            return True
        question = tr("A conclusion that you typed is not saved. Go on and lose it?")
        return confirm(self, question, tr("Go on and lose it"))

    def shut_down(self) -> None:
        """Stop any recording; its journal is filed at the next start."""
        self.archiver.paused = True
        self.backups.pause(True)
        if "exam_page" in vars(self):
            self.exam_page.blockSignals(True)
            self.exam_page.shut_down()
        self.is_recording = False
        self._station.set_review(None)

    def _add_page(self, page: _Page) -> _Page:
        self._pages.addWidget(page)
        return page

    def _turn_to(self, page_id: PageId) -> None:
        if self.page_id is PageId.REPORT and page_id is not PageId.REPORT:
            self.save_typing()
        self.page_id = page_id
        match page_id:
            case PageId.PATIENTS:
                self._pages.setCurrentWidget(self.patients)
                self.patients.refresh()
            case PageId.EXAM:
                self._pages.setCurrentWidget(self.exam_page)
            case PageId.REVIEW:
                self._pages.setCurrentWidget(self.review_page)
            case PageId.REPORT:
                self._pages.setCurrentWidget(self.report_page)
        self._show_places()

    def _show_places(self) -> None:
        review = self._station.review
        reachable = {PageId.PATIENTS}
        if self.patients.patient is not None:
            reachable.add(PageId.EXAM)
        chosen = self.patients.patient
        # With another patient selected, these pages would pass for hers.
        is_anothers = (
            review is not None and chosen is not None and review.exam.patient.id not in ("", chosen.id)
        )
        if review is not None and (self.page_id >= PageId.REVIEW or not is_anothers):
            reachable |= {PageId.REVIEW, PageId.REPORT}
        self.bar.show_pages(
            self.page_id, set() if self.is_recording else reachable, recording=self.is_recording
        )
        subject = ""
        if self.page_id is PageId.EXAM and self._examined is not None:
            subject = name_with_age(self._examined)
        elif self.page_id >= PageId.REVIEW and review is not None:
            exam = review.exam
            day = f" · {format_date(exam.started_at.date())}" if exam.started_at else ""
            subject = name_with_age(exam.patient, exam.age_years) + day
        self.bar.subject.setText(subject)

    def _prepare_exam(self, patient: Patient) -> None:
        self._examined = patient
        self._turn_to(PageId.EXAM)
        self.exam_page.prepare(patient)

    def _resume_exam(self, exam: Exam) -> None:
        self._examined = exam.patient
        self._turn_to(PageId.EXAM)
        with showing_errors(self):
            self.exam_page.resume(exam)
            return
        self._leave_exam()

    def _hear_recording(self, recording: bool) -> None:
        # Filing is slow work that a recording should not share the processor with.
        self.is_recording = self.archiver.paused = recording
        self.backups.pause(recording)
        if recording:
            self._station.set_review(None)
        self._show_places()

    def _finish_exam(self, exam: Exam) -> None:
        self.is_recording, self.archiver.paused = False, True
        awaits_file = exam.recording.origin is Origin.COMPANION and not exam.recording.duration_s
        try:
            with showing_errors(self):
                is_stored = store_exam(self, self._station, exam)
                self._station.set_review(
                    None if awaits_file else open_recorded(self, self._station, exam, is_stored)
                )
        finally:
            self.archiver.paused = False
            self.archiver.file_now()
            self._turn_to(PageId.PATIENTS if self._station.review is None else PageId.REVIEW)

    def _leave_exam(self) -> None:
        self.is_recording = self.archiver.paused = False
        self._turn_to(PageId.PATIENTS)

    def _forget_exam(self) -> None:
        """Close the exam under review, since its patient or its record has just been changed."""
        self._station.set_review(None)
        self._show_places()

    def _hear_filed(self, exam_ids: list[str]) -> None:
        self.patients.refresh()
        review = self._station.review
        if review is not None and not review.editable and review.exam.id in exam_ids:
            with showing_errors(self):
                self._station.set_review(open_filed(self, self._station, review.exam.id) or review)
