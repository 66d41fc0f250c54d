"""Small exams to file, and a comparison of everything in them."""

from dataclasses import fields, replace
from datetime import UTC, date, datetime, timedelta, timezone

import numpy as np

from cardioreflex.analysis.follow_up import Visit
from cardioreflex.archive import SignedReport
from cardioreflex.exam import (
    BloodPressure,
    Checklist,
    Clearance,
    Confounder,
    Edit,
    EditKind,
    Exam,
    Mark,
    MarkKind,
    Origin,
    Patient,
    Recording,
    RRSeries,
)
from cardioreflex.exam.signals import RESPIRATION, Channel, Signal
from cardioreflex.i18n import Text
from cardioreflex.protocols import load_protocol

STARTED = datetime(2024, 3, 5, 9, 30, 15, 250000, timezone(timedelta(hours=3)))
YOLKINA = Patient("Ёлкина Юлия Петровна", date(1961, 3, 12), None, "f", "К-1042", "type_2", 2009, "метформин")
VISIT = Visit(
    "ab" * 16,
    STARTED,
    62,
    "f",
    "rest",
    Text("Rest", "Покой"),
    Origin.DEVICE,
    True,
    1,
    {"hr": 70.0},
    True,
    False,
)


def small_exam(patient=YOLKINA, seconds=4, **changes):
    """Return an exam with something in every field. A longer one begins as a shorter one does."""
    ecg = (np.arange(seconds * 250) % 97 / 7).astype(np.float32)
    ecg[300:350] = np.nan
    recording = Recording(
        (
            Channel.lead("II", calibrated=True).with_samples(ecg, 250.0),
            RESPIRATION.with_samples(np.arange(seconds * 25, dtype=np.float32), 25.0),
        ),
        origin=Origin.DEVICE,
        source="amplifier",
        notes=(Text("a note", "примечание"),),
    )
    exam = Exam(
        patient,
        load_protocol("rest"),
        recording,
        marks=(
            Mark(0.0, test="rest", phase="rest", sample=0, wall=STARTED),
            Mark(1.5, MarkKind.NOTE, text=Text("dizzy", "головокружение")),
        ),
        pressures=(BloodPressure(2.0, 120, 80),),
        checklist=Checklist((Clearance("rest"),), (Confounder.CAFFEINE,)),
        operator="Сестрина А. Б.",
        started_at=STARTED,
    )
    return replace(exam, **changes)


def resting_exam(mean_ms, patient=YOLKINA, origin=Origin.DEVICE, **changes):
    """Return five minutes of intervals that can be analysed."""
    rr_ms = mean_ms + 20 * np.sin(np.arange(round(300_000 / mean_ms)))
    recording = Recording(rr=RRSeries(np.cumsum(rr_ms) / 1000, rr_ms), origin=origin)
    return small_exam(patient, recording=recording, **changes)


def deleted_beat(time_s, author="Врачёв В. Г."):
    return Edit(EditKind.DELETE_BEAT, time_s, author, datetime(2024, 3, 6, 10, 0, tzinfo=UTC))


def signature(version=1, physician="Врачёв В. Г."):
    return SignedReport(version, physician, datetime(2024, 3, 6, 11, version, tzinfo=UTC), "ru")


def assert_same_exam(found, expected):
    """Compare bit for bit, but for the id that filing gives a patient."""
    assert replace(found.patient, id="") == replace(expected.patient, id="")
    for field in fields(Exam):
        if field.name not in ("patient", "recording"):
            assert getattr(found, field.name) == getattr(expected, field.name), field.name
    for field in fields(Recording):
        assert _plain(getattr(found.recording, field.name)) == _plain(getattr(expected.recording, field.name))


def _plain(value):
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
    if isinstance(value, Signal):
        return value.channel, value.fs, _plain(value.samples)
    if hasattr(value, "rr_ms"):
        return value.end_s.tobytes(), value.rr_ms.tobytes()
    return (value.dtype, value.tobytes()) if isinstance(value, np.ndarray) else value


def fill(archive):
    """Put a row into every table. The fixture of the archive's first version was made by this."""
    archive.exams.file(small_exam(id=VISIT.exam_id))
    revision = archive.reviews.save_edits(VISIT.exam_id, 1, [deleted_beat(1.0)], author="Врачёв В. Г.")
    revision = archive.reviews.save_conclusion(VISIT.exam_id, revision, "Норма.", author="Врачёв В. Г.")
    revision = archive.reviews.sign(VISIT.exam_id, revision, signature(), b"%PDF signed")
    archive.visits.save(VISIT.exam_id, revision, VISIT)
