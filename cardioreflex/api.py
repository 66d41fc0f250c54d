"""The public functions. They take plain values, so that what lies behind them is free to change."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Literal

from cardioreflex import analysis
from cardioreflex.analysis import Findings, findings_to_json
from cardioreflex.exam import BloodPressure, Exam, Patient
from cardioreflex.exam.pressure import check_pressure
from cardioreflex.i18n import Language
from cardioreflex.workflow import importing

__all__ = ["Patient", "analyze", "findings_to_json", "read_exam", "write_report"]


def read_exam(
    path: str | os.PathLike[str],
    patient: Patient,
    protocol: str | Path | None = None,
    *,
    marks: Mapping[str, float] | Iterable[tuple[str, float]] = (),
    pressures: Iterable[tuple[float, int, int]] = (),
    fs: float | None = None,
    channel: str | None = None,
) -> Exam:
    """Read a recording in any known format and make an exam of it.

    Parameters
    ----------
    protocol
        A protocol's id or TOML file; by default `rest`, or the protocol of an exported exam.
    marks
        The start of each phase by its name, in seconds on the file's own time axis.
    pressures
        Cuff readings as (seconds, systolic, diastolic).
    fs, channel
        The sampling rate in Hz and the channel, where the file leaves them open.
    """
    return importing.read_exam(
        path,
        patient,
        protocol,
        marks=marks.items() if isinstance(marks, Mapping) else marks,
        pressures=[BloodPressure(time_s, *check_pressure(*reading)) for time_s, *reading in pressures],
        fs=fs,
        channel=channel,
    )


def analyze(exam: Exam, norms: str | Path = "russian", *, microvariation: bool = False) -> Findings:
    """Compute and grade every index, by "age", "russian", "international" or a norm file.

    Read the result with `findings_to_json`, or print it with `write_report`.
    """
    return analysis.analyze(exam, norms, microvariation=microvariation)


def write_report(
    findings: Findings,
    path: str | os.PathLike[str],
    *,
    lang: Language = "en",
    paper: Literal["a4", "letter"] = "a4",
    one_page: bool = False,
    clinic: str = "",
) -> None:
    """Write the PDF, whole or not at all."""
    from cardioreflex import reports

    options = reports.ReportOptions(lang=lang, paper=paper, one_page=one_page, clinic=clinic)
    reports.write_report(findings, Path(path), options)
