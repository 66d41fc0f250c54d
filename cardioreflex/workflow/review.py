"""An exam open for review: its findings, edits with undo and redo, the conclusion and the signature."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Self

from cardioreflex.analysis import analyze
from cardioreflex.analysis.findings import Findings
from cardioreflex.analysis.follow_up import FollowUp, FollowUpRow, build_follow_up, summarize
from cardioreflex.archive import Action, Archive, ArchiveUnavailableError, SignedReport, Status, StoredExam
from cardioreflex.ecg import Beats, find_beats
from cardioreflex.errors import InputError, StorageError
from cardioreflex.exam import Edit, Exam
from cardioreflex.i18n import current_language, msg
from cardioreflex.reports import ReportOptions, render_report
from cardioreflex.settings import Settings
from cardioreflex.workflow.history import follow_up_for

Progress = Callable[[float], None]
_CHANGES_FINDINGS = (
    Action.EDIT_MADE,
    Action.EDIT_UNDONE,
    Action.EXAM_CONTINUED,
    Action.PATIENT_CHANGED,
    Action.EXAM_MOVED_IN,
    Action.RECORDING_ATTACHED,
)
_CONFIRMS_CONCLUSION = (Action.CONCLUSION_CHANGED, Action.REPORT_SIGNED)


class Review:
    """One exam and what follows from it. Any thread may call.

    Each change is in the archive before it shows here, so there is nothing to save and nothing to lose.
    If the archive refuses it, because it is down or someone else changed the exam, the review stays as
    it was. With no `archive` the exam can only be looked at and printed.

    Attributes
    ----------
    author
        Who is named in the edits and the audit trail.
    conclusion
        The physician's text, or None while the draft stands.
    conclusion_is_stale
        The findings have changed since the physician's text was written.
    """

    def __init__(
        self,
        stored: StoredExam,
        archive: Archive | None,
        settings: Settings,
        progress: Progress | None = None,
    ) -> None:
        self.author = ""
        self.status = stored.status
        self.conclusion = stored.conclusion
        self.signed_reports = stored.reports
        self._archive = archive
        self._settings = settings
        self._revision = stored.revision
        self._undone: list[Edit] = []
        self._earlier: list[FollowUpRow] | None = None
        self._lock = threading.RLock()
        self._detected: dict[int, Beats] = {}
        self.findings = self._analyze(stored.exam, None, progress)
        self.conclusion_is_stale = self._read_staleness()

    @classmethod
    def open(
        cls, archive: Archive, exam_id: str, settings: Settings, progress: Progress | None = None
    ) -> Self:
        """Open a filed exam, graded by the norms in the settings."""
        return cls(archive.exams.load(exam_id), archive, settings, progress)

    @classmethod
    def open_unfiled(cls, exam: Exam, settings: Settings, progress: Progress | None = None) -> Self:
        """Open an exam that is still waiting for the archive."""
        return cls(StoredExam(exam, 0, Status.RECORDED, None, ()), None, settings, progress)

    @property
    def exam(self) -> Exam:
        return self.findings.exam

    @property
    def editable(self) -> bool:
        return self._archive is not None

    @property
    def can_undo(self) -> bool:
        return self.editable and bool(self.exam.edits)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    @property
    def changed_since_signing(self) -> bool:
        return bool(self.signed_reports) and self.status is not Status.SIGNED

    @property
    def follow_up(self) -> FollowUp | None:
        """The exam beside the patient's earlier ones, if there are any and the archive can give them."""
        norms = self._settings.norms
        if self._earlier is None and self._archive is not None:
            with suppress(ArchiveUnavailableError):
                found = follow_up_for(self._archive, self.findings, norms)
                rows = found.rows if found else ()
                self._earlier = [row for row in rows if row.visit.exam_id != self.exam.id]
        if not self._earlier:
            return None
        signings = {row.visit.exam_id: row.signing for row in self._earlier if row.signing}
        return build_follow_up(
            [*(row.visit for row in self._earlier), summarize(self.findings)], norms, signings
        )

    def edit(self, *edits: Edit) -> None:
        """Make edits that `workflow.editing.Editor` has checked, all or none."""
        with self._lock:
            self._set_edits((*self.exam.edits, *edits))
            self._undone.clear()

    def undo(self) -> Edit:
        """Take back the last edit, also one made on another day, and return it."""
        with self._lock:
            *kept, last = self.exam.edits
            self._set_edits(tuple(kept))
            self._undone.append(last)
            return last

    def redo(self) -> Edit:
        """Make the last undone edit again, and return it."""
        with self._lock:
            self._set_edits((*self.exam.edits, self._undone[-1]))
            return self._undone.pop()

    def set_conclusion(self, text: str | None) -> None:
        """Save the physician's text, or go back to the draft with None."""
        with self._lock:
            reviews = self._writable().reviews
            self._advance(reviews.save_conclusion(self.exam.id, self._revision, text, author=self.author))
            self.conclusion, self.conclusion_is_stale = text, False

    def report_options(self, settings: Settings) -> ReportOptions:
        """Return the options for an unsigned report of the exam as it stands."""
        return replace(
            ReportOptions.from_settings(settings),
            conclusion=self.conclusion,
            follow_up=self.follow_up,
            version=len(self.signed_reports) + 1,
        )

    def sign(self, physician: str, options: ReportOptions) -> SignedReport:
        """Print the exam as it stands with its saved conclusion, and keep that as the next version."""
        with self._lock:
            reviews = self._writable().reviews
            if not physician.strip():
                raise InputError(msg("A report is signed with the physician's name."))
            if self.exam.voiding is not None:
                raise InputError(msg("A void exam cannot be signed."))
            signed = SignedReport(
                len(self.signed_reports) + 1,
                physician.strip(),
                datetime.now().astimezone(),
                options.lang or current_language(),
            )
            pdf = render_report(self.findings, replace(options, conclusion=self.conclusion, **vars(signed)))
            stage = self.findings.conclusion.assessment
            self._revision = reviews.sign(self.exam.id, self._revision, signed, pdf, stage)
            self.signed_reports += (signed,)
            self.status, self.conclusion_is_stale = Status.SIGNED, False
            return signed

    def signed_pdf(self, version: int) -> bytes:
        """Return a signed report, byte for byte."""
        return self._writable().reviews.read_pdf(self.exam.id, version)

    def _analyze(self, exam: Exam, earlier: Findings | None, progress: Progress | None = None) -> Findings:
        settings, recording = self._settings, exam.edited_recording
        if recording.analysed not in self._detected:
            self._detected[recording.analysed] = find_beats(recording, progress)
        return analyze(
            exam,
            settings.norms,
            beats=self._detected[recording.analysed],
            microvariation=settings.microvariation,
            earlier=earlier,
        )

    def _set_edits(self, edits: tuple[Edit, ...]) -> None:
        reviews = self._writable().reviews
        findings = self._analyze(replace(self.exam, edits=edits), self.findings)
        self._advance(reviews.save_edits(self.exam.id, self._revision, edits, author=self.author))
        self.findings = findings
        self.conclusion_is_stale = self.conclusion is not None

    def _advance(self, revision: int) -> None:
        if revision != self._revision and self.status is Status.SIGNED:
            self.status = Status.RECORDED
        self._revision = revision

    def _writable(self) -> Archive:
        if self._archive is None:
            raise StorageError(msg("This exam cannot be changed or signed until it is filed in the archive."))
        return self._archive

    def _read_staleness(self) -> bool:
        if self._archive is None or self.conclusion is None:
            return False
        actions = (entry.action for entry in reversed(self._archive.audit.read(exam_id=self.exam.id)))
        relevant = (action for action in actions if action in _CHANGES_FINDINGS + _CONFIRMS_CONCLUSION)
        return next(relevant, None) in _CHANGES_FINDINGS
