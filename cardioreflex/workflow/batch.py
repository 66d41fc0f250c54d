"""Analysing every recording in a folder, on all cores."""

import multiprocessing
import os
import re
import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from cardioreflex.analysis import Findings, analyze, findings_to_json
from cardioreflex.errors import CardioreflexError, InputError
from cardioreflex.formats import read_recording
from cardioreflex.formats.export.table import Row, exam_row, failed_row
from cardioreflex.formats.wfdb_header import find_header
from cardioreflex.i18n import Language, Text, current_language, msg, set_language, to_text
from cardioreflex.reports import ReportOptions, write_report
from cardioreflex.workflow.importing import ImportJob

# What usually lies beside recordings, our own results included.
_BYSTANDERS = re.compile(r"\.(pdf|json|toml|md|png|jpe?g|docx?|ini|db|atr|xws|ann|qrs)", re.IGNORECASE)
_MAX_WINDOWS_WORKERS = 61


class Reports(NamedTuple):
    """Where each file's PDF goes, and how it looks."""

    folder: Path
    options: ReportOptions


@dataclass(frozen=True)
class Outcome:
    """One file's results: its row of the table, its JSON, and its `headline` or else its `problem`."""

    label: str
    row: Row
    data: dict[str, Any]
    headline: str = ""
    problem: Text | None = None


def list_recordings(folder: Path, skipped: Sequence[Path] = ()) -> list[Path]:
    """Return the files of a folder and its subfolders that may be recordings, a WFDB record once."""
    results = {path.resolve() for path in skipped}
    paths = [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not _BYSTANDERS.fullmatch(path.suffix)
        and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
        and find_header(path) in (None, path)
        and path.resolve() not in results
    ]
    if not paths:
        raise InputError(msg("The folder {path} holds no recordings.", path=str(folder)))
    return paths


def analyze_files(
    folder: Path, paths: Sequence[Path], job: ImportJob, reports: Reports | None = None
) -> Iterator[Outcome]:
    """Yield each file's outcome as it is ready. A file that kills its process takes no other with it."""
    labels = {path: path.relative_to(folder).as_posix() for path in paths}
    workers = min(len(paths), _count_cores(), _MAX_WINDOWS_WORKERS)
    waiting = dict(labels)
    yield from _run_pool(waiting, job, reports, workers)
    for path, label in waiting.items():
        alone = {path: label}
        yield from _run_pool(alone, job, reports, 1)
        if alone:
            yield _failed(label, to_text(msg("The analysis of {path} ended abruptly.", path=str(path))))


def _count_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _run_pool(
    waiting: dict[Path, str], job: ImportJob, reports: Reports | None, workers: int
) -> Iterator[Outcome]:
    """Analyse the waiting files, taking each out of `waiting` when it has an outcome."""
    # Spawning is all that Windows has, so it is what every system runs and tests.
    pool = ProcessPoolExecutor(
        workers, multiprocessing.get_context("spawn"), _prepare_worker, (current_language(),)
    )
    try:
        futures = {
            pool.submit(_analyze_file, path, label, job, reports): path for path, label in waiting.items()
        }
        for future in as_completed(futures):
            path, error = futures[future], future.exception()
            if isinstance(error, BrokenProcessPool):
                continue
            label = waiting.pop(path)
            if error is None:
                yield future.result()
            else:
                fault = msg("The analysis of {path} failed ({cause}).", path=str(path), cause=repr(error))
                yield _failed(label, to_text(fault))
    except BrokenProcessPool:
        return
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare_worker(lang: Language) -> None:
    set_language(lang)
    # Ctrl+C reaches every process of the terminal; the parent alone acts on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _analyze_file(path: Path, label: str, job: ImportJob, reports: Reports | None) -> Outcome:
    try:
        exam = job.build(read_recording(path, job.fs, job.channel))
        findings = analyze(exam, job.norms, microvariation=job.microvariation)
        if reports is not None:
            # The subfolders are kept, so that no two files share a report's name.
            target = reports.folder / f"{label}.pdf"
            target.parent.mkdir(parents=True, exist_ok=True)
            write_report(findings, target, reports.options)
    except CardioreflexError as error:
        return _failed(label, to_text(error.message))
    data = {"file": label, "error": None, **findings_to_json(findings)}
    return Outcome(label, exam_row(findings, label), data, _headline(findings))


def _failed(label: str, problem: Text) -> Outcome:
    return Outcome(label, failed_row(label, problem), {"file": label, "error": str(problem)}, problem=problem)


def _headline(findings: Findings) -> str:
    steady = findings.resting or next(iter(findings.hrv.values()), None)
    indices = [steady.indices[key] for key in ("hr", "sdnn", "rmssd")] if steady else []
    indices += [
        attempt.indices[attempt.lead] for attempt in findings.attempts if attempt.counted and attempt.lead
    ]
    return "; ".join(
        f"{index.entry.name} {'—' if index.value is None else index.entry.text(index.value)}"
        for index in indices
    )
