"""A short simulated exam with a known truth, for tests of the review."""

from dataclasses import replace
from datetime import UTC, date, datetime
from functools import cache

from cardioreflex.devices.simulated import FaultKind, SimulatedFault
from cardioreflex.exam import Patient
from cardioreflex.workflow.simulation import run_simulated

PATIENT = Patient("Ёлкина <b>Әлия</b> & Ко", date(1980, 3, 7), sex="f", record_number="К-17")
STARTED = datetime(2025, 6, 2, 9, 30, tzinfo=UTC)
PREMATURE_AT_S = 20


@cache
def simulate(protocol="valsalva", profile="healthy"):
    """Return an exam with one ventricular beat in its first rest, and the patient who knows the truth."""
    premature = SimulatedFault(FaultKind.VENTRICULAR, PREMATURE_AT_S)
    exam, simulated = run_simulated(protocol, profile, fs=250, faults=[premature])
    return replace(exam, patient=PATIENT, started_at=STARTED), simulated


def file_exam(archive, protocol="valsalva", profile="healthy", *, interrupted=False, **changes):
    """File that exam, and return it as the archive gives it back."""
    exam = replace(simulate(protocol, profile)[0], **changes)
    archive.exams.file(exam, interrupted=interrupted)
    return archive.exams.load(exam.id).exam
