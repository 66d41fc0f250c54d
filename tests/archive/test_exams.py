from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from sqlalchemy import update

from cardioreflex.archive import Action, ConflictError, NotFoundError, Status, contents, schema
from cardioreflex.errors import InputError, StorageError
from cardioreflex.exam import (
    BloodPressure,
    Edit,
    EditKind,
    Mark,
    MarkKind,
    Origin,
    Patient,
    Recording,
    RRSeries,
)
from tests.support.filed import STARTED, YOLKINA, assert_same_exam, deleted_beat, signature, small_exam
from tests.support.signals import with_samples


def test_an_exam_comes_back_bit_for_bit(archive, monkeypatch):
    monkeypatch.setattr(contents, "BLOCK_SAMPLES", 333)
    intervals = Recording(rr=RRSeries(np.array([0.8, 1.61, 9.0]), np.array([800.0, 810.0, 790.123456789])))
    for exam in (
        small_exam(edits=(deleted_beat(1.0),)),
        small_exam(recording=intervals, started_at=datetime(2020, 1, 2, 3, 4)),
        small_exam(
            Patient(age_years=40),
            recording=Recording.of_lead(np.empty(0, np.float32), 500.0),
            started_at=None,
        ),
    ):
        assert archive.exams.file(exam)
        assert_same_exam(archive.exams.load(exam.id).exam, exam)


def test_exams_are_listed_latest_first_and_filed_once(archive):
    patient = archive.patients.add(YOLKINA).patient
    earlier, later = small_exam(patient), small_exam(patient, 6, started_at=STARTED + timedelta(days=400))
    assert archive.exams.file(later, interrupted=True) and archive.exams.file(earlier)
    assert not archive.exams.file(later, interrupted=True) and not archive.exams.file(earlier)
    archive.exams.file(small_exam(Patient("Someone Else")))

    listed = archive.exams.summaries(patient.id)
    assert [(s.id, s.status, s.duration_s) for s in listed] == [
        (later.id, Status.INTERRUPTED, 6.0),
        (earlier.id, Status.RECORDED, 4.0),
    ]
    assert listed[1].taken_at == STARTED
    assert len(archive.exams.summaries()) == 3
    assert [s.id for s in archive.exams.summaries(only_interrupted=True)] == [later.id]
    card = archive.patients.get(patient.id)
    assert card.exam_count == 2

    archive.exams.close_interrupted(later.id)
    assert archive.exams.load(later.id).status is Status.RECORDED


def test_a_continued_exam_replaces_the_interrupted_one_and_keeps_its_edits(archive):
    begun = small_exam()
    archive.exams.file(begun, interrupted=True)
    added = Edit(EditKind.SET_PRESSURE, 3.0, "A", STARTED, pressure=(130, 85))
    archive.reviews.save_edits(begun.id, 1, [added, replace(added, target=1, pressure=(135, 85))])
    whole = small_exam(seconds=9, id=begun.id, pressures=(*begun.pressures, BloodPressure(8.0, 100, 60)))

    assert archive.exams.file(whole)
    assert not archive.exams.file(begun, interrupted=True)

    stored = archive.exams.load(begun.id)
    assert (stored.status, stored.exam.recording.duration_s) == (Status.RECORDED, 9.0)
    assert [reading.systolic for reading in stored.exam.edited_pressures] == [120, 100, 135]


def test_another_recording_never_replaces_a_filed_one(archive):
    exam = small_exam()
    archive.exams.file(exam, interrupted=True)
    zeros = np.zeros(5000, np.float32)
    for other in (with_samples(exam.recording, zeros), Recording.of_lead(zeros, 250.0)):
        with pytest.raises(InputError, match="different exam"):
            archive.exams.file(replace(exam, recording=other))
    assert_same_exam(archive.exams.load(exam.id).exam, exam)


def test_a_companion_exam_takes_its_recording_once(archive):
    marks = (Mark(0.0, test="rest", phase="rest"), Mark(300.0, MarkKind.FINISH))
    guided = small_exam(recording=Recording(origin=Origin.COMPANION), marks=marks)
    archive.exams.file(guided)
    assert [(s.has_signal, s.duration_s) for s in archive.exams.summaries()] == [(False, 300.0)]
    attached = small_exam(id=guided.id, recording=replace(small_exam().recording, origin=Origin.COMPANION))

    with pytest.raises(ConflictError):
        archive.exams.attach(attached, 7)
    revision = archive.exams.attach(attached, 1, author="Nurse")
    assert not archive.exams.file(guided)

    assert_same_exam(archive.exams.load(guided.id).exam, attached)
    assert archive.exams.summaries()[0].has_signal
    assert archive.audit.read(exam_id=guided.id)[-1].action is Action.RECORDING_ATTACHED
    with pytest.raises(InputError, match="already has its recording"):
        archive.exams.attach(attached, revision)


def test_a_corrected_birth_date_reaches_old_exams_but_new_medication_does_not(archive):
    patient = archive.patients.add(YOLKINA).patient
    exam = small_exam(patient)
    archive.exams.file(exam)
    archive.reviews.sign(exam.id, 1, signature(), b"%PDF")

    card = archive.patients.update(replace(patient, name="Соснина Юлия", medication="инсулин"), 1)
    stored = archive.exams.load(exam.id)
    assert (stored.exam.patient.name, stored.exam.patient.medication) == ("Соснина Юлия", "метформин")
    assert (stored.status, stored.exam.age_years) == (Status.SIGNED, 62)

    archive.patients.update(replace(card.patient, birth_date=date(1991, 3, 12)), card.revision)
    corrected = archive.exams.load(exam.id)
    assert (corrected.status, corrected.exam.age_years, len(corrected.reports)) == (Status.RECORDED, 32, 1)
    with pytest.raises(ConflictError):
        archive.reviews.sign(exam.id, stored.revision, signature(2), b"%PDF with the old age")


def test_an_id_may_be_shortened_while_it_names_one_exam(archive):
    for exam_id in ("abcd1" + "0" * 27, "abcd2" + "0" * 27):
        archive.exams.file(small_exam(id=exam_id))
    assert archive.exams.resolve(" ABCD2 ") == "abcd2" + "0" * 27
    with pytest.raises(InputError, match="Several exams"):
        archive.exams.resolve("abcd")
    for unknown in ("", "a", "ffff", "%%%%", "abc_1", "' OR 1=1 --", "ab\0cd9"):
        with pytest.raises(NotFoundError):
            archive.exams.resolve(unknown)


def test_a_damaged_signal_is_refused(archive):
    exam = small_exam()
    archive.exams.file(exam)
    with archive.database.writing() as connection:
        data = bytearray(connection.execute(schema.signals.select().filter_by(channel="signal_0")).one().data)
        data[len(data) // 2] ^= 1
        connection.execute(update(schema.signals).filter_by(channel="signal_0").values(data=bytes(data)))
    with pytest.raises(StorageError, match="damaged"):
        archive.exams.load(exam.id)
