"""Exams as files for other programs, and the report of a filed exam."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
from pathlib import Path

from cardioreflex.analysis import analyze
from cardioreflex.analysis.findings import Findings
from cardioreflex.archive import STATUS_NAMES, Archive, Status, StoredExam
from cardioreflex.archive.errors import DamagedError
from cardioreflex.archive.location import make_private_folder
from cardioreflex.errors import CardioreflexError, InputError
from cardioreflex.files import write_whole
from cardioreflex.formats.export.deidentify import deidentify
from cardioreflex.formats.export.edf import render_edf
from cardioreflex.formats.export.fhir import ReportForm, render_fhir
from cardioreflex.formats.export.rr_text import render_rr_text
from cardioreflex.formats.export.spreadsheet import render_csv, render_xlsx
from cardioreflex.formats.export.table import Row, exam_row, failed_row, make_sheet
from cardioreflex.i18n import Message, Wording, current_language, msg
from cardioreflex.reports import ReportOptions, render_report
from cardioreflex.settings import Settings
from cardioreflex.workflow.history import follow_up_for


class ExportFormat(StrEnum):
    """What an export writes."""

    EDF = "edf"
    RR = "rr"
    FHIR = "fhir"
    CSV = "csv"
    XLSX = "xlsx"

    @property
    def suffix(self) -> str:
        return {"rr": ".txt", "fhir": ".json"}.get(self, f".{self}")

    @property
    def is_table(self) -> bool:
        """Whether many exams go into one file."""
        return self in (ExportFormat.CSV, ExportFormat.XLSX)


FORMAT_NAMES: dict[ExportFormat, Message] = {
    ExportFormat.EDF: msg("Signal with marks (EDF+)"),
    ExportFormat.RR: msg("RR intervals for Kubios (text)"),
    ExportFormat.FHIR: msg("Report for a hospital system (HL7 FHIR)"),
    ExportFormat.CSV: msg("Table of exams (CSV)"),
    ExportFormat.XLSX: msg("Table of exams (Excel)"),
}


@dataclass(frozen=True)
class Export:
    """What to write and where. `settings` give the norms and the report's heading.

    A table goes into one file. In the other formats `target` is a folder, which is made if its name has no
    suffix, or the file for a single exam. Nothing that exists is replaced without `overwrite`.
    """

    kind: ExportFormat
    target: Path
    settings: Settings
    deidentified: bool = False
    overwrite: bool = False
    author: str = ""

    @property
    def is_into_folder(self) -> bool:
        is_folder = self.target.is_dir() or not (self.target.suffix or self.target.exists())
        return is_folder and not self.kind.is_table


@dataclass(frozen=True)
class Source:
    """An exam to export, read only when its turn comes. `label` is its id, or the name of its `file`."""

    label: str
    load: Callable[[], StoredExam]
    file: Path | None = None


@dataclass(frozen=True)
class Exported:
    """The files written, the number of exams in them, and why others were left out."""

    files: tuple[Path, ...]
    count: int
    problems: tuple[Wording, ...]


def filed_sources(archive: Archive, exam_ids: Iterable[str]) -> list[Source]:
    """Return the sources for exams of an archive."""
    return [Source(exam_id, partial(archive.exams.load, exam_id)) for exam_id in exam_ids]


def export_exams(
    sources: Sequence[Source],
    export: Export,
    archive: Archive | None = None,
    progress: Callable[[float], None] | None = None,
) -> Exported:
    """Export exams. One that fails is named and the rest go on; if all fail, the first error is raised.

    With `archive`, filed exams bring their signed reports, and the audit trail notes that they left.
    """
    if not sources:
        raise InputError(msg("There are no exams to export."))
    if export.kind.is_table:
        _refuse_existing(export.target, export)
    elif len(sources) > 1 and not export.is_into_folder:
        raise InputError(msg("In this format each exam has its own file; give a folder for them."))
    writer = _Writer(export, archive, sources)
    errors = []
    for done, source in enumerate(sources, 1):
        try:
            writer.add(source, done)
        except (InputError, DamagedError) as error:
            errors.append((source.label, error))
            writer.add_failure(source, done, error)
        if progress is not None:
            progress(done / len(sources))
    if len(errors) == len(sources):
        raise errors[0][1]
    problems = (msg("{name}: {detail}", name=label, detail=error.message) for label, error in errors)
    return Exported(writer.finish(), len(sources) - len(errors), tuple(problems))


def draft_options(
    archive: Archive | None, stored: StoredExam, findings: Findings, settings: Settings
) -> ReportOptions:
    """Return the options for an unsigned report of an exam as it stands."""
    is_filed = archive is not None and stored.revision > 0
    return replace(
        ReportOptions.from_settings(settings),
        conclusion=stored.conclusion,
        version=len(stored.reports) + 1,
        follow_up=follow_up_for(archive, findings, settings.norms) if archive and is_filed else None,
    )


class _Writer:
    def __init__(self, export: Export, archive: Archive | None, sources: Sequence[Source]) -> None:
        self._export, self._archive = export, archive
        self._into_folder = export.is_into_folder
        self._originals = {source.file.resolve() for source in sources if source.file}
        self._rows: list[Row] = []
        self._in_table: list[str] = []
        self._files: list[Path] = []

    def add(self, source: Source, number: int) -> None:
        export = self._export
        stored = source.load()
        filed = [stored.exam.id] if stored.revision else []
        if export.deidentified:
            stored = StoredExam(deidentify(stored.exam), 0, stored.status, None, (), stored.reference)
        if export.kind.is_table:
            label = "" if filed else self._label(source, number)
            status = STATUS_NAMES[stored.status] if filed else None
            self._rows.append(exam_row(self._analyze(stored), label, status, reference=stored.reference))
            self._in_table += filed
            return
        path = export.target
        if self._into_folder:
            stem = stored.exam.id if filed or export.deidentified else Path(source.label).stem
            path = self._unused(export.target / f"{stem}{export.kind.suffix}", number)
        if path.resolve() in self._originals:
            raise InputError(msg("An export cannot take the place of the recording {path}.", path=str(path)))
        _refuse_existing(path, export)
        content = self._render(stored)
        if self._into_folder:
            make_private_folder(export.target)
        self._write(path, content, filed)

    def add_failure(self, source: Source, number: int, error: CardioreflexError) -> None:
        # The sentence may quote a file's name or content.
        problem = msg("It could not be read.") if self._export.deidentified else error.message
        self._rows.append(failed_row(self._label(source, number), problem))

    def finish(self) -> tuple[Path, ...]:
        if self._export.kind.is_table:
            render = render_xlsx if self._export.kind is ExportFormat.XLSX else render_csv
            self._write(self._export.target, render(make_sheet(self._rows)), self._in_table)
        return tuple(self._files)

    def _label(self, source: Source, number: int) -> str:
        return f"#{number}" if self._export.deidentified else source.label

    def _unused(self, path: Path, number: int) -> Path:
        """Keep apart two files of one name from different folders, also where case does not count."""
        taken = any(path.name.casefold() == file.name.casefold() for file in self._files)
        return path.with_stem(f"{path.stem}-{number}") if taken else path

    def _write(self, path: Path, content: bytes, exam_ids: list[str]) -> None:
        if self._archive is not None and exam_ids and not self._files:
            # Nothing leaves an archive that cannot note it.
            self._archive.audit.check_writable()
        write_whole(path, content)
        self._files.append(path)
        if self._archive is not None and exam_ids:
            detail = self._export.kind.value + (" deidentified" if self._export.deidentified else "")
            self._archive.audit.note_export(exam_ids, detail, author=self._export.author)

    def _analyze(self, stored: StoredExam) -> Findings:
        settings = self._export.settings
        return analyze(stored.exam, settings.norms, microvariation=settings.microvariation)

    def _render(self, stored: StoredExam) -> bytes:
        if self._export.kind is ExportFormat.EDF:
            return render_edf(stored.exam)
        findings = self._analyze(stored)
        if self._export.kind is ExportFormat.RR:
            return render_rr_text(findings)
        return render_fhir(findings, self._report_form(stored, findings))

    def _report_form(self, stored: StoredExam, findings: Findings) -> ReportForm:
        settings, lang = self._export.settings, current_language()
        if self._export.deidentified:
            pdf = render_report(findings, ReportOptions(paper=settings.paper))
            return ReportForm(pdf, lang, findings.conclusion.text(), deidentified=True)
        if stored.status is Status.SIGNED and self._archive is not None:
            # Today's draft may differ from the one that was signed, so only a saved text goes beside it.
            signed = stored.reports[-1]
            pdf = self._archive.reviews.read_pdf(stored.exam.id, signed.version)
            return ReportForm(
                pdf, lang, stored.conclusion or "", signed.physician, signed.signed_at, signed.version
            )
        pdf = render_report(findings, draft_options(self._archive, stored, findings, settings))
        return ReportForm(pdf, lang, stored.conclusion or findings.conclusion.text())


def _refuse_existing(path: Path, export: Export) -> None:
    if path.is_file() and not export.overwrite:
        raise InputError(msg("{path} exists; choose another name, or add --overwrite.", path=str(path)))
