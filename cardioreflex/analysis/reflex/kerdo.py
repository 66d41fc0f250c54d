"""Cuff readings with their phases, and the Kerdo index of each."""

from cardioreflex.analysis.findings import Reading
from cardioreflex.analysis.index import Index, withhold
from cardioreflex.analysis.reflex.validity import NoValueError, mean_rate
from cardioreflex.ecg.beats import Beats
from cardioreflex.exam import BloodPressure, Exam, MarkKind, Span
from cardioreflex.exam.pressure import doubt_readings
from cardioreflex.i18n import msg
from cardioreflex.protocols import Activity

_RATE_WINDOW_S = 30.0
_HYPERTENSIVE = (140, 90)
_SETTLED_S = 60.0


def find_readings(exam: Exam, beats: Beats, spans: tuple[Span, ...]) -> tuple[Reading, ...]:
    """Return the cuff readings in order of time."""
    halts_s = [mark.time_s for mark in exam.marks if mark.kind is MarkKind.HALT]
    readings = (
        Reading(pressure, _span_of(pressure, spans, halts_s), _kerdo(beats, pressure), position)
        for position, pressure in enumerate(exam.edited_pressures)
    )
    return tuple(sorted(readings, key=lambda reading: reading.pressure.time_s))


def resting_kerdo(exam: Exam, readings: tuple[Reading, ...], spans: tuple[Span, ...]) -> Index | None:
    """Return the index of the first rest's last reading, or None if the protocol takes no pressures."""
    phases = [phase for test in exam.protocol.tests for phase in test.phases]
    if not readings and not any(p.pressure_at_s or p.pressure_at_end or p.pressure_optional for p in phases):
        return None
    resting = [reading for reading in readings if _is_resting(reading, spans)]
    usable = [reading for reading in resting if reading.kerdo.value is not None] or resting
    # Before the first phase the patient has not settled yet.
    usable = [reading for reading in usable if reading.span is not None] or usable
    if not usable:
        return withhold("kerdo", msg("No resting blood pressure was entered."))
    return [reading for reading in usable if reading.span is usable[0].span][-1].kerdo


def _is_resting(reading: Reading, spans: tuple[Span, ...]) -> bool:
    if reading.span is not None and reading.span.phase.activity is not Activity.REST:
        return False
    return not any(
        span.phase.activity is not Activity.REST and 0 <= reading.pressure.time_s - span.end_s < _SETTLED_S
        for span in spans
    )


def _span_of(pressure: BloodPressure, spans: tuple[Span, ...], halts_s: list[float]) -> Span | None:
    asked = (pressure.test, pressure.phase, pressure.attempt)
    for span in spans:
        if (span.test.id, span.phase.id, span.attempt) == asked:
            return span
    # A reading at the very mark was taken before it.
    begun = [span for span in spans if span.start_s < pressure.time_s or span.start_s == 0]
    # After a stop the patient has been laid down, or has let go.
    return (
        begun[-1] if begun and not any(begun[-1].start_s < at < pressure.time_s for at in halts_s) else None
    )


def _kerdo(beats: Beats, pressure: BloodPressure) -> Index:
    window = (max(pressure.time_s - _RATE_WINDOW_S, 0), pressure.time_s)
    try:
        rate_bpm = mean_rate(beats, window, msg("the 30 s before the reading"))
    except NoValueError as refusal:
        return withhold("kerdo", refusal.reason)
    raised = pressure.systolic >= _HYPERTENSIVE[0] or pressure.diastolic >= _HYPERTENSIVE[1]
    caution = msg("At 140/90 or more the Kerdo index is misleading.")
    remark = msg(
        "{systolic}/{diastolic} at {rate:.0f} bpm.",
        systolic=pressure.systolic,
        diastolic=pressure.diastolic,
        rate=rate_bpm,
    )
    value = 100 * (1 - pressure.diastolic / rate_bpm)
    return Index(
        "kerdo", value, None, doubt_readings([pressure]) or (caution,) * raised, (remark,), window_s=window
    )
