from dataclasses import replace
from datetime import date, timedelta

import pytest

from cardioreflex.analysis import analyze
from cardioreflex.analysis.findings import METHOD_VERSION
from cardioreflex.exam import Edit, EditKind, Origin, Patient
from cardioreflex.workflow.history import follow_up_for, patient_follow_up
from tests.support.filed import STARTED, VISIT, YOLKINA, resting_exam


def file_rest(archive, patient, year, mean_ms, origin=Origin.DEVICE):
    exam = resting_exam(mean_ms, patient, origin, started_at=STARTED + timedelta(days=365 * year))
    archive.exams.file(exam)
    return exam.id


def follow_up(archive, exam_id):
    return follow_up_for(archive, analyze(archive.exams.load(exam_id).exam), "russian")


def test_follow_up_has_the_patients_earlier_real_exams_and_this_one(archive):
    patient = archive.patients.add(YOLKINA).patient
    first, second, third, last = (
        file_rest(archive, patient, *rest) for rest in enumerate((1000, 800, 750, 600))
    )
    file_rest(archive, patient, -1, 500, Origin.SIMULATED)
    file_rest(archive, Patient("Another"), -1, 500)

    rows = follow_up(archive, third).rows

    assert [row.visit.exam_id for row in rows] == [first, second, third]
    assert [row.indices["hr"].value for row in rows] == pytest.approx([60, 75, 80], abs=0.1)
    assert archive.visits.read(patient.id) == {row.visit.exam_id: row.visit for row in rows[:2]}
    assert follow_up(archive, first) is None
    everything = patient_follow_up(archive, patient.id, "russian")
    assert [row.visit.exam_id for row in everything.rows] == [first, second, third, last]
    assert patient_follow_up(archive, archive.patients.add(Patient("New")).patient.id, "russian").rows == ()


def test_a_stored_visit_serves_until_its_figures_could_have_changed(archive):
    card = archive.patients.add(YOLKINA)
    first, second = file_rest(archive, card.patient, 0, 1000), file_rest(archive, card.patient, 1, 800)
    stored = replace(VISIT, exam_id=first, method_version=METHOD_VERSION)
    archive.visits.save(first, 1, stored)
    revision = archive.reviews.save_conclusion(first, 1, "Words change no figure.")
    assert follow_up(archive, second).rows[0].visit == stored

    archive.reviews.save_edits(first, revision, [Edit(EditKind.EXCLUDE, 5.0, "A", STARTED, to_s=9.0)])
    archive.visits.save(first, revision, stored)
    assert follow_up(archive, second).rows[0].visit.values["hr"] == pytest.approx(60, abs=0.1)

    archive.patients.update(replace(card.patient, birth_date=date(1991, 1, 1)), card.revision)
    assert follow_up(archive, second).rows[0].visit.age_years == 33
