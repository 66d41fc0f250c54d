"""Making an exam of a file."""

import math
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from itertools import groupby
from pathlib import Path

from cardioreflex.analysis.catalogue import method_keys
from cardioreflex.analysis.performance.check import CHECKED
from cardioreflex.errors import InputError
from cardioreflex.exam import BloodPressure, EditKind, Exam, Mark, MarkCode, MarkKind, Patient
from cardioreflex.exam.marking import place_marks, require_order
from cardioreflex.exam.record import new_exam_id
from cardioreflex.formats import Imported, read_recording
from cardioreflex.formats.annotations import find_pressures
from cardioreflex.i18n import Message, format_clock, msg
from cardioreflex.protocols import Protocol, load_protocol

NamedTime = tuple[str, float]

_DEFAULT_PROTOCOL = "rest"
# A cuff that is started as the recording ends gives its reading within this time.
_CUFF_LATE_S = 60.0
# These name a mark by its position, so they cannot outlive the marks.
_MARK_EDITS = (EditKind.MOVE_MARK, EditKind.CONFIRM_TEST, EditKind.REJECT_TEST)
_LONG_RECORD_S = 18 * 3600
_AROUND_A_NAME = re.compile(r"^(phase|mark|start|этап|фаза|метка|начало)\b\W*|\W+(start|onset|начало)$|\W+$")


@dataclass(frozen=True)
class ImportJob:
    """How to read and analyse a file, or each file of a folder."""

    patient: Patient
    protocol: Protocol | None = None
    marks: tuple[NamedTime, ...] = ()
    pressures: tuple[BloodPressure, ...] = ()
    fs: float | None = None
    channel: str | None = None
    norms: str = "age"
    microvariation: bool = False
    performed: tuple[tuple[str, bool], ...] = ()

    def build(self, imported: Imported) -> Exam:
        exam = build_exam(imported, self.patient, self.protocol, self.marks, self.pressures)
        for name, done in self.performed:
            exam = _witnessed(exam, name, done)
        return exam


def read_exam(
    path: str | os.PathLike[str],
    patient: Patient,
    protocol: str | Path | Protocol | None = None,
    *,
    marks: Iterable[NamedTime] = (),
    pressures: Iterable[BloodPressure] = (),
    fs: float | None = None,
    channel: str | None = None,
) -> Exam:
    """Read a recording and make an exam of it.

    Parameters
    ----------
    path
        A file in any known format.
    patient
        Whom it is of. An EDF+ file that this program exported supplies what is left out here.
    protocol
        A protocol, its id or its TOML file. By default `rest`, or the one that an exported exam was run by.
    marks
        The start of each phase, as (phase, seconds on the file's own time axis). The file's annotations
        serve for the phases that are not given.
    pressures
        Cuff readings, on the same axis. The file's annotations serve if none is given.
    fs, channel
        The sampling rate in Hz and the channel, where the file leaves them open.
    """
    if isinstance(protocol, str | Path):
        protocol = load_protocol(protocol)
    return build_exam(read_recording(path, fs, channel), patient, protocol, list(marks), list(pressures))


def build_exam(
    imported: Imported,
    patient: Patient,
    protocol: Protocol | None = None,
    marks: Sequence[NamedTime] = (),
    pressures: Sequence[BloodPressure] = (),
) -> Exam:
    """Make an exam of a file that has been read; the arguments are those of `read_exam`."""
    given = [(name, _on_axis(imported, time_s, msg("The mark {name}", name=name))) for name, time_s in marks]
    readings = tuple(
        replace(reading, time_s=_on_axis(imported, reading.time_s, msg("The blood pressure"), _CUFF_LATE_S))
        for reading in pressures
    )
    exam = _exported_exam(imported, patient, protocol) or Exam(
        patient,
        protocol or load_protocol(_DEFAULT_PROTOCOL),
        imported.recording,
        pressures=find_pressures(imported.annotations),
        started_at=imported.started_at,
    )
    if given or not exam.marks:
        own = _phase_times(exam.edited_marks) if exam.marks else annotated_times(imported, exam.protocol)
        exam = _without(replace(exam, marks=_merge(exam.protocol, given, own)), *_MARK_EDITS)
    if given:
        require_order(exam.protocol, exam.marks)
    if readings:
        exam = _without(replace(exam, pressures=readings), EditKind.SET_PRESSURE, EditKind.REMOVE_PRESSURE)
    return exam


def annotated_times(imported: Imported, protocol: Protocol) -> list[NamedTime]:
    """Return the annotations that name a phase, by its id or by its title in either language."""
    phases: dict[str, str] = {}
    for test in protocol.tests:
        for phase in test.phases:
            phases |= dict.fromkeys(map(_plain, (phase.title.en, phase.title.ru)), phase.id)
            phases[_plain(f"{test.id}.{phase.id}")] = f"{test.id}.{phase.id}"
    phases |= {_plain(phase.id): phase.id for test in protocol.tests for phase in test.phases}
    found = {
        max(entry.time_s, 0.0): phases[_plain(entry.text)]
        for entry in imported.annotations
        if _plain(entry.text) in phases and entry.time_s < imported.recording.duration_s
    }
    # Some programs repeat a phase's name at every epoch.
    runs = groupby(sorted(found.items()), key=lambda timed: timed[1])
    return [(name, next(run)[0]) for name, run in runs]


def guess_protocol(imported: Imported, protocols: Sequence[Protocol]) -> Protocol:
    """Return the protocol to offer first: the shortest of those that most annotations name phases of."""
    is_long = imported.recording.duration_s >= _LONG_RECORD_S

    def fit(protocol: Protocol) -> tuple[int, bool, bool, int]:
        phases = [phase for test in protocol.tests for phase in test.phases]
        named = {name for name, _ in annotated_times(imported, protocol)}
        for_long = any(phase.hrv == "long" for phase in phases)
        return len(named), for_long == is_long, protocol.id == _DEFAULT_PROTOCOL, -len(phases)

    return max(protocols, key=fit)


def parse_seconds(text: str) -> float:
    """Read a typed time, such as `240`, `240,5` or `4:00`; anything else is NaN."""
    found = re.fullmatch(r"(?:(?:(\d{1,3}):)?(\d{1,4}):)?([-+]?(?:\d{1,12}[.,]?\d*|[.,]\d+))", text.strip())
    if found is None:
        return math.nan
    return int(found[1] or 0) * 3600 + int(found[2] or 0) * 60 + float(found[3].replace(",", "."))


def refuse_ambiguous(text: str, duration_s: float) -> None:
    """Refuse a typed time such as `4.00`, which may be seconds or minutes and seconds."""
    found = re.fullmatch(r"(\d{1,3})[.,]([0-5]\d)", text.strip())
    if found and 0 < int(found[1]) * 60 <= duration_s - int(found[2]):
        raise InputError(
            msg(
                "“{text}” may be minutes or seconds. Type {minutes} or {seconds}.",
                text=found[0],
                minutes=f"{found[1]}:{found[2]}",
                seconds=format_clock(int(found[1])),
            )
        )


def _witnessed(exam: Exam, name: str, done: bool) -> Exam:
    """Note what the operator saw of each attempt at a test, named by its id, its phase or its ratio."""
    names = {
        test.id: {
            test.id,
            *(word for phase, method in checked for word in (phase.id, method_keys(method)[0])),
        }
        for test in exam.protocol.tests
        if (checked := [(one, method) for one in test.phases for method in one.measure if method in CHECKED])
    }
    test_id = next((key for key, words in names.items() if name in words), None)
    if test_id is None:
        raise InputError(
            msg(
                "The protocol {protocol} has no test “{name}” to confirm; it has {allowed}.",
                protocol=exam.protocol.id,
                name=name,
                allowed=list(names) or "—",
            )
        )
    starts_s = {mark.attempt: mark.time_s for mark in exam.edited_marks if mark.test == test_id}
    code = MarkCode.PERFORMED if done else MarkCode.NOT_PERFORMED
    notes = (Mark(at, MarkKind.NOTE, test_id, attempt=attempt, code=code) for attempt, at in starts_s.items())
    return replace(exam, marks=(*exam.marks, *notes))


def _plain(text: str) -> str:
    return _AROUND_A_NAME.sub("", " ".join(text[:200].replace("_", " ").casefold().split()))


def _on_axis(imported: Imported, time_s: float, what: Message, late_s: float = 0.0) -> float:
    """Turn a time on the file's own axis into one on the recording's. Up to `late_s` past it is its end."""
    start_s, duration_s = imported.offset_s, imported.recording.duration_s
    # A first phase is often marked at 0 in a file whose first row comes a moment later.
    earliest_s = 0.0 if 0 < start_s < 5 else start_s
    if not (math.isfinite(time_s) and earliest_s - 1e-6 <= time_s <= start_s + duration_s + late_s + 1e-6):
        raise InputError(
            msg(
                "{what} at {time:.10g} s lies outside the recording ({start:.1f} to {end:.1f} s).",
                what=what,
                time=float(time_s),
                start=start_s,
                end=start_s + duration_s,
            )
        )
    return min(max(round(time_s - start_s, 6), 0.0), duration_s)


def _phase_times(marks: Iterable[Mark]) -> list[NamedTime]:
    return [(f"{mark.test}.{mark.phase}", mark.time_s) for mark in marks if mark.kind is MarkKind.PHASE]


def _merge(protocol: Protocol, given: list[NamedTime], own: list[NamedTime]) -> tuple[Mark, ...]:
    """Add the file's own marks for the phases not given, unless that puts a test's phases out of order."""
    if not given:
        return place_marks(protocol, own)
    alone = place_marks(protocol, given)
    taken = {name.strip().lower() for name, _ in given}
    times = {time_s for _, time_s in given}
    added = [(name, at) for name, at in own if not {name, name.split(".")[-1]} & taken and at not in times]
    merged = place_marks(protocol, [*given, *added])
    return merged if max(mark.attempt for mark in merged) <= max(mark.attempt for mark in alone) else alone


def _without(exam: Exam, *kinds: EditKind) -> Exam:
    return replace(exam, edits=tuple(edit for edit in exam.edits if edit.kind not in kinds))


def _exported_exam(imported: Imported, patient: Patient, protocol: Protocol | None) -> Exam | None:
    stored = imported.stored
    if stored is None:
        return None
    exam = replace(
        stored,
        patient=_complete(patient, stored.patient, stored.started_at or date.today()),
        recording=replace(stored.recording, notes=imported.recording.notes),
        # It is filed as a new exam, which must not collide with the one that it was exported from.
        id=new_exam_id(),
    )
    if protocol is None or protocol.id == stored.protocol.id:
        return exam
    # By another protocol, the tests that it lacks only end the phase before them.
    known = {(test.id, phase.id) for test in protocol.tests for phase in test.phases}
    marks = tuple(
        mark if not mark.phase or (mark.test, mark.phase) in known else Mark(mark.time_s, MarkKind.HOLD)
        for mark in exam.marks
    )
    return replace(exam, protocol=protocol, marks=marks if _phase_times(marks) else ())


def _complete(given: Patient, stored: Patient, day: date) -> Patient:
    """Fill in what was not given. A patient of the archive is taken as they are."""
    if given.id:
        return given
    known = {field.name: getattr(given, field.name) for field in fields(Patient)}
    patient = replace(stored, **{name: value for name, value in known.items() if value not in (None, "")})
    if given.birth_date is None and given.age_years not in (None, stored.age_on(day)):
        patient = replace(patient, birth_date=None)
    return replace(patient, id="")
