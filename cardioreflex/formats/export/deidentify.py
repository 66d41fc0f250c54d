"""Taking out of an exam whatever names a person, a place or a day.

Each record is rebuilt from the fields known to be safe, so a field added later stays out until it is
listed here.
"""

import hashlib
import re
from datetime import datetime

from cardioreflex.exam import (
    Checklist,
    Clearance,
    Edit,
    Exam,
    Mark,
    MarkKind,
    Patient,
    Recording,
    RRSeries,
    Signal,
)
from cardioreflex.exam.signals import STANDARD_UNITS
from cardioreflex.i18n import Text, msg, to_text

# What EDF+ writes for a withheld date. It stands in where a date cannot be left out.
NO_DATE = datetime(1985, 1, 1)
_NO_NAME = "X"
_STANDARD_LEAD = re.compile(r"(ECG )?((ML)?I{1,3}|aV[RLF]|V[1-9])", re.IGNORECASE)


def deidentify(exam: Exam) -> Exam:
    """Return an exam that gives the same figures, under codes that only its archive can trace back.

    A patient has the same code in every export, so that their exams can be followed.
    """
    code = _pseudonym(f"patient {exam.patient.id or exam.id}")
    return Exam(
        Patient(
            name=f"P-{code[:10]}",
            age_years=exam.age_years,
            sex=exam.patient.sex,
            diabetes=exam.patient.diabetes,
            id=code,
        ),
        exam.protocol,
        _strip_recording(exam.recording),
        marks=tuple(
            Mark(m.time_s, m.kind, m.test, m.phase, m.attempt, m.sample, None, _strip_text(m), m.code)
            for m in exam.marks
        ),
        pressures=exam.pressures,
        edits=tuple(
            Edit(
                e.kind,
                e.time_s,
                _NO_NAME,
                NO_DATE,
                e.to_s,
                e.label,
                e.target,
                e.pressure,
                e.stage,
                e.index,
                code=e.code,
            )
            for e in exam.edits
        ),
        checklist=Checklist(
            tuple(
                Clearance(answer.test, answer.present, _NO_NAME if answer.physician.strip() else "")
                for answer in exam.checklist.clearances
            ),
            exam.confounders,
        ),
        started_at=_strip_start(exam),
        id=_pseudonym(f"exam {exam.id}"),
    )


def _strip_text(mark: Mark) -> Text | None:
    return Text(_NO_NAME, _NO_NAME) if mark.kind is MarkKind.DECISION else None


def is_dated(exam: Exam) -> bool:
    """Tell whether an exam's start is known and has not been withheld."""
    return exam.started_at is not None and exam.started_at.date() != NO_DATE.date()


def _pseudonym(random_id: str) -> str:
    return hashlib.sha256(random_id.encode()).hexdigest()[:32]


def _strip_start(exam: Exam) -> datetime | None:
    """Keep the time of day for a long record alone, whose night is found by the clock."""
    is_long = any(phase.hrv == "long" for test in exam.protocol.tests for phase in test.phases)
    return datetime.combine(NO_DATE, exam.started_at.time()) if is_long and exam.started_at else None


def _strip_recording(recording: Recording) -> Recording:
    note = msg(
        "De-identified: names, dates and notes were removed; 1 January 1985 stands for a removed date."
    )
    rr = None if recording.rr is None else RRSeries(recording.rr.end_s, recording.rr.rr_ms)
    signals = tuple(_strip_signal(signal, number) for number, signal in enumerate(recording.signals, 1))
    return Recording(signals, recording.analysed, rr, recording.origin, notes=(to_text(note),))


def _strip_signal(signal: Signal, number: int) -> Signal:
    """Keep only a standard lead's name and a standard unit: those from a file may say anything."""
    label = signal.label if _STANDARD_LEAD.fullmatch(signal.label) else str(number)
    calibrated = signal.calibrated and signal.unit == STANDARD_UNITS.get(signal.kind)
    return Signal(
        signal.kind, label, signal.unit if calibrated else "", signal.fs, signal.samples, calibrated
    )
