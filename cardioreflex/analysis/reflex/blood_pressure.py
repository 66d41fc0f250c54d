"""Responses of the blood pressure. They stay valid in any rhythm."""

from dataclasses import replace

from cardioreflex.analysis.findings import Reading
from cardioreflex.analysis.index import Index
from cardioreflex.analysis.reflex.trial import Trial
from cardioreflex.analysis.reflex.validity import NoValueError
from cardioreflex.exam import BloodPressure, Span
from cardioreflex.exam.pressure import doubt_readings
from cardioreflex.i18n import Wording, msg
from cardioreflex.protocols import Activity

HYPOTENSION_MMHG = {"bp_stand_fall": 20, "bp_stand_diastolic_fall": 10}

# Pressure may go on falling for minutes, so a reading this soon after standing says nothing of the rest.
TOO_SOON_S = 30.0
_JUST_BEFORE_S = 60.0
_RIGHT_AFTER_S = 120.0
# A second reading this soon and this much higher is more likely the first one typed again.
_CUFF_CYCLE_S = 30.0
_RETYPED_MMHG = 20


def measure_stand_pressure(trial: Trial) -> list[Index]:
    """Return the falls of systolic and diastolic pressure. A stand cut short by a faint counts too."""
    standing = _require_readings(trial, [trial.span])
    supine, cautions = _baseline(trial)
    by_systolic = min(standing, key=lambda reading: reading.systolic)
    by_diastolic = min(standing, key=lambda reading: reading.diastolic)
    if any(_is_retyped(lowest, standing) for lowest in (by_systolic, by_diastolic)):
        cautions = (*cautions, msg("A much higher reading follows the lowest within 30 s; check for a typo."))
    falls = [
        _change("bp_stand_fall", supine.systolic - by_systolic.systolic, (supine, by_systolic), cautions),
        _change(
            "bp_stand_diastolic_fall",
            supine.diastolic - by_diastolic.diastolic,
            (supine, by_diastolic),
            cautions,
        ),
    ]
    if max(reading.time_s for reading in standing) - trial.span.start_s > TOO_SOON_S:
        return falls
    if any((fall.value or 0) >= HYPOTENSION_MMHG[fall.key] for fall in falls):
        brief = msg(
            "The pressure was taken only in the first 30 s of standing; the fall may have been brief."
        )
        return [replace(fall, cautions=(*fall.cautions, brief)) for fall in falls]
    early = msg(
        "The pressure was taken only in the first 30 s of standing, which cannot rule out hypotension."
    )
    too_soon = msg("Taken too soon to be graded.")
    return [replace(fall, cautions=(*fall.cautions, early), ungraded=too_soon) for fall in falls]


def _is_retyped(lowest: BloodPressure, readings: list[BloodPressure]) -> bool:
    return any(
        0 < later.time_s - lowest.time_s <= _CUFF_CYCLE_S
        and max(later.systolic - lowest.systolic, later.diastolic - lowest.diastolic) >= _RETYPED_MMHG
        for later in readings
    )


def measure_grip_pressure(trial: Trial) -> list[Index]:
    """Return the rise of diastolic pressure."""
    if trial.span.abandoned:
        raise trial.cut_short()
    last = _require_readings(trial, [trial.span])[-1]
    before, cautions = _baseline(trial)
    held_s, planned_s = last.time_s - trial.span.start_s, trial.span.phase.duration_s
    if planned_s is not None and held_s < planned_s / 2:
        early = msg(
            "The last reading was taken {held:.0f} s into the grip; the rise may be low.", held=held_s
        )
        cautions = (*cautions, early)
    if last.time_s > trial.span.sure_end_s and trial.span.runs_on:
        cautions = (*cautions, msg("The end of the grip is not marked; the last reading may follow it."))
    return [_change("bp_grip_rise", last.diastolic - before.diastolic, (before, last), cautions)]


def carotid_fall(trial: Trial) -> Index:
    """Return the fall of systolic pressure during the pressure or right after it."""
    spans = [trial.span, *filter(None, [trial.following])]
    readings = _require_readings(trial, spans, until_s=trial.span.end_s + _RIGHT_AFTER_S)
    lowest = min(readings, key=lambda reading: reading.systolic)
    before, cautions = _baseline(trial)
    return _change("carotid_bp_fall", before.systolic - lowest.systolic, (before, lowest), cautions)


def _change(
    key: str, value: int, pair: tuple[BloodPressure, BloodPressure], cautions: tuple[Wording, ...]
) -> Index:
    before, after = (f"{reading.systolic}/{reading.diastolic}" for reading in pair)
    remark = msg("From {before} to {after}.", before=before, after=after)
    cautions = (*cautions, *doubt_readings(pair))
    return Index(key, value, None, cautions, (remark,), window_s=(pair[0].time_s, pair[1].time_s))


def _require_readings(trial: Trial, spans: list[Span], until_s: float = float("inf")) -> list[BloodPressure]:
    readings = [
        reading.pressure
        for reading in trial.readings
        if reading.span in spans and reading.pressure.time_s <= until_s
    ]
    if not readings:
        raise NoValueError(
            msg("No blood pressure was entered for the phase “{phase}”.", phase=spans[0].phase.title)
        )
    return readings


def _baseline(trial: Trial) -> tuple[BloodPressure, tuple[Wording, ...]]:
    """Return the last resting reading before the manoeuvre, or before its first side if it has two."""
    first = next(span for span in trial.attempt_spans if span.phase.activity is trial.span.phase.activity)

    def is_baseline(reading: Reading) -> bool:
        if reading.span is None or reading.span.start_s >= first.start_s:
            return reading.span is None and reading.pressure.time_s <= first.start_s
        # In a file whose rests are not marked, the reading just before a manoeuvre is meant for it.
        just_before = not reading.pressure.phase and first.start_s - reading.pressure.time_s <= _JUST_BEFORE_S
        return reading.span.phase.activity is Activity.REST or just_before

    candidates = [reading.pressure for reading in trial.readings if is_baseline(reading)]
    if not candidates:
        raise NoValueError(msg("No resting blood pressure was entered before the test."))
    baseline = candidates[-1]
    disturbed = any(
        span.phase.activity is not Activity.REST
        and baseline.time_s < span.end_s
        and span.start_s < first.start_s
        for span in trial.spans
    )
    caution = msg("The resting pressure was taken before or during another manoeuvre.")
    return baseline, (caution,) if disturbed else ()
