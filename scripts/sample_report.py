"""Write the manual's sample report and its picture of page one: `python -m scripts.sample_report`."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pypdfium2

from cardioreflex.analysis import Findings, analyze
from cardioreflex.analysis.follow_up import build_follow_up, summarize
from cardioreflex.exam import Checklist, Clearance, Patient
from cardioreflex.reports import ReportOptions, render_report
from cardioreflex.workflow.simulation import run_simulated

DOCS = Path(__file__).parents[1] / "docs"

# One simulated patient over the years: the year, the age and the profile.
_VISITS = ((2021, 48, "healthy"), (2023, 50, "early"), (2025, 52, "neuropathy"))
_PICTURE_DPI = 110
_PICTURE_COLOURS = 256


def main() -> None:
    """Print the last exam, with the earlier ones as its follow-up."""
    exams = [_examine(*visit) for visit in _VISITS]
    options = ReportOptions(
        "en", clinic="Name of the clinic", follow_up=build_follow_up(map(summarize, exams), "age")
    )
    pdf = render_report(exams[-1], options)
    (DOCS / "sample-report.pdf").write_bytes(pdf)
    (DOCS / "images").mkdir(exist_ok=True)
    with pypdfium2.PdfDocument(pdf) as document:
        picture = document[0].render(scale=_PICTURE_DPI / 72).to_pil()
        picture.quantize(_PICTURE_COLOURS).save(DOCS / "images" / "report.png", optimize=True)


def _examine(year: int, age_years: int, profile: str) -> Findings:
    exam, _ = run_simulated("battery", profile, seed=year, age_years=age_years)
    return analyze(
        replace(
            exam,
            patient=Patient("Simulated patient", age_years=age_years, diabetes="type_2", diabetes_since=2012),
            checklist=Checklist(tuple(Clearance(test.id) for test in exam.protocol.tests), confounders=()),
            started_at=datetime(year, 3, 17, 9, 30),
            # The simulation ran faster than a clock, so the log takes its times from the start.
            marks=tuple(replace(mark, wall=None) for mark in exam.marks),
        ),
        "age",
    )


if __name__ == "__main__":
    main()
