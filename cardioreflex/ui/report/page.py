"""The Report page."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QKeySequence, QShowEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from cardioreflex.archive import ConflictError
from cardioreflex.errors import CardioreflexError
from cardioreflex.files import write_whole
from cardioreflex.i18n import Language, current_language, pmsg, tr
from cardioreflex.reports import ReportOptions, render_report
from cardioreflex.ui.patients.export import ExportDialog
from cardioreflex.ui.report.conclusion import ConclusionEditor
from cardioreflex.ui.report.decisions import StageCard
from cardioreflex.ui.report.preview import Preview, Zoom
from cardioreflex.ui.report.printing import ask_and_print
from cardioreflex.ui.report.signing import SignatureCard, SignDialog, describe_signature
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import LatestTask, wait_for_task
from cardioreflex.ui.widgets import (
    STRETCH,
    Banner,
    Button,
    Choice,
    choose_file_to_save,
    column,
    confirm,
    row,
    show_error,
    showing_errors,
)
from cardioreflex.workflow.review import Review

_DRAFT = 0
_TYPING_PAUSE_MS = 500
_LANGUAGE_NAMES: dict[Language, str] = {"en": "English", "ru": "Русский"}


class ReportPage(QWidget):
    """Follows the workstation's review. `reload_wanted` names an exam that someone else has changed.

    What is printed and saved is what the preview shows: the draft, or a signed version byte for byte.
    """

    reload_wanted = Signal(str)

    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self._outdated = True
        self._rendering = LatestTask(self)
        self._typing = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self.stage = StageCard(station, self.flush)
        self.editor = ConclusionEditor(station)
        self.signature = SignatureCard(self._sign)
        self.preview = Preview()
        self.version: Choice[int] = Choice()
        self.language = Choice(_LANGUAGE_NAMES.items(), current_language())
        self.one_page = QCheckBox(tr("One page"))
        self._zoom = Choice([(Zoom.WIDTH, tr("Fit the width")), (Zoom.PAGE, tr("Whole page"))])
        self._notice = Banner()
        self._export = Button(tr("Export…"), self._export_exam)
        self._outputs = (Button(tr("Print…"), self._print), Button(tr("Save as PDF…"), self._save))
        self._lay_out()

        station.review_opened.connect(self._open_review)
        station.review_changed.connect(self._follow_review)
        station.settings_changed.connect(self._follow_review)
        self.editor.typed.connect(self._follow_typing)
        self._typing.timeout.connect(self._render)
        self.version.currentIndexChanged.connect(self._render)
        self.language.currentIndexChanged.connect(self._change_language)
        self.one_page.toggled.connect(self._render)
        self._zoom.currentIndexChanged.connect(lambda: self.preview.set_zoom(self._zoom.value))
        self.preview.failed.connect(lambda text: self._notice.say(text, "danger"))

    @property
    def busy(self) -> bool:
        """Whether the preview has yet to catch up."""
        return self._outdated or self._typing.isActive() or self._rendering.busy or self.preview.busy

    def flush(self) -> bool:
        """Save a half-typed conclusion, and say whether it is saved. A failure is shown."""
        try:
            self.editor.save()
        except ConflictError as error:
            review = self._station.review
            if review is not None and confirm(self, str(error), tr("Open it again")):
                self.reload_wanted.emit(review.exam.id)
            return False
        except CardioreflexError as error:
            show_error(self, str(error))
            return False
        return True

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._outdated:
            self._follow_review()

    def _lay_out(self) -> None:
        for widget, name in (
            (self.version, tr("Version")),
            (self.language, tr("Language of the report")),
            (self._zoom, tr("Zoom")),
        ):
            widget.setAccessibleName(name)
        self.version.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.version.setMinimumContentsLength(16)
        self._outputs[0].setShortcut(QKeySequence(QKeySequence.StandardKey.Print))
        self._outputs[1].setShortcut(QKeySequence(QKeySequence.StandardKey.Save))
        left = column(self.stage, (self.editor, 1), self.signature, row(*self._outputs, self._export))
        tools = row((self.version, 3), self.language, self.one_page, STRETCH, self._zoom)
        self.setLayout(
            row((left, 1), (column(tools, self._notice, (self.preview, 1)), 2), spacing=12, margin=12)
        )

    def _open_review(self) -> None:
        self.preview.show_pdf(None)  # another patient's pages must not linger
        self.version.set_options([])
        self._follow_review()

    def _follow_review(self) -> None:
        self._outdated = not self.isVisible()
        if self._outdated:
            return
        review = self._station.review
        self.stage.refresh()
        self.editor.refresh()
        self._show_versions(review)
        for button in self._outputs:
            button.setEnabled(review is not None)
        self._export.setEnabled(review is not None and review.editable)
        self._render()

    def _follow_typing(self) -> None:
        self._show_versions(self._station.review)
        self._typing.start()

    def _change_language(self) -> None:
        self.editor.lang = self.language.value
        self.editor.refresh()
        self._render()

    def _show_versions(self, review: Review | None) -> None:
        """List the versions, and choose the signed one if the exam still stands as it was signed."""
        signed = review.signed_reports if review else ()
        current = (
            review is not None and bool(signed) and self.editor.is_saved and not review.changed_since_signing
        )
        options = [(report.version, describe_signature(report)) for report in reversed(signed)]
        self.version.set_options(
            [(_DRAFT, str(pmsg("report", "Draft, not signed"))), *options],
            signed[-1].version if current else _DRAFT,
        )
        self.signature.show_review(review, is_saved=self.editor.is_saved)

    def _options(self, review: Review) -> Callable[[], ReportOptions]:
        """Read the fields now; the rest needs the archive, so another thread asks for it."""
        settings, lang = self._station.settings, self.language.value
        one_page, text = self.one_page.isChecked(), self.editor.text
        return lambda: replace(review.report_options(settings), lang=lang, one_page=one_page, conclusion=text)

    def _maker(self, review: Review) -> Callable[[], bytes]:
        version, options = self.version.value, self._options(review)
        if version != _DRAFT:
            return lambda: review.signed_pdf(version)
        return lambda: render_report(review.findings, options())

    def _render(self) -> None:
        self._typing.stop()
        review = self._station.review
        if review is None or not self.version.count():
            return
        for widget in (self.language, self.one_page):
            widget.setVisible(self.version.value == _DRAFT)
        latest = len(review.signed_reports)
        replaced = tr("This is an earlier signed version; version {version} replaces it.", version=latest)
        notice = replaced if _DRAFT < self.version.value < latest else ""

        def show(pdf: bytes | None, problem: str = "") -> None:
            if review is self._station.review:
                self._notice.say(problem or notice, "danger" if problem else "warning")
                self.preview.show_pdf(pdf)

        self._rendering.run(self._maker(review), show, lambda error: show(None, str(error)))

    def _current_pdf(self, review: Review) -> bytes:
        return wait_for_task(self, tr("Preparing the report…"), self._maker(review))

    def _print(self) -> None:
        if (review := self._station.review) is not None:
            with showing_errors(self):
                ask_and_print(self, self._current_pdf(review))

    def _save(self) -> None:
        if (review := self._station.review) is None:
            return
        exam, version = review.exam, self.version.value
        parts = (
            exam.patient.name.strip()[:60],
            exam.started_at and exam.started_at.date(),
            version and f"v{version}",
        )
        name = " ".join(str(part) for part in parts if part) or "cardioreflex"
        with showing_errors(self):
            pdf = self._current_pdf(review)
            if path := choose_file_to_save(self, tr("Save as PDF…"), f"{name}.pdf", "PDF (*.pdf)"):
                wait_for_task(self, tr("Preparing the report…"), lambda: write_whole(path, pdf))
                self._notice.say(tr("The report is saved as {path}.", path=str(path)), "good")

    def _export_exam(self) -> None:
        if (review := self._station.review) is not None and self.flush():
            ExportDialog(self, self._station, [review.exam.id]).ask()

    def _sign(self) -> None:
        review = self._station.review
        if review is None or not self.flush():
            return
        if self.editor.text is not None and not self.editor.text.strip():
            show_error(self, tr("The conclusion is empty. Write one, or go back to the draft."))
            return
        self.version.choose(_DRAFT)  # what is signed is what the preview shows
        SignDialog(self, self._station, review, self._options(review)).ask()
        self._station.review_changed.emit()
