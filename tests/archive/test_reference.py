from dataclasses import replace
from datetime import timedelta

import pytest

from cardioreflex.analysis.norms.cohort import fit_cohort
from cardioreflex.archive import Action, Status, open_archive
from cardioreflex.archive.transfer import back_up, restore
from cardioreflex.exam import Edit, EditKind, Origin, Patient
from cardioreflex.formats.volunteers import read_volunteers
from cardioreflex.settings import Settings
from cardioreflex.workflow.exporting import Export, ExportFormat, export_exams, filed_sources
from cardioreflex.workflow.own_norms import read_reference_exams
from tests.support.filed import STARTED, VISIT, fill, small_exam
from tests.support.volunteers import breathing_exam, file_volunteers


def flagged(archive):
    return [exam.id for exam in archive.exams.summaries(only_reference=True)]


def test_the_flag_leaves_the_signature_and_lasts_through_backup_and_restore(archive, tmp_path):
    fill(archive)
    archive.exams.file(small_exam())
    revision = archive.exams.load(VISIT.exam_id).revision
    archive.exams.set_reference(VISIT.exam_id, True, author="Врачёв")
    stored, entry = archive.exams.load(VISIT.exam_id), archive.audit.read(exam_id=VISIT.exam_id)[-1]
    assert (stored.status, stored.revision) == (Status.SIGNED, revision)
    assert (entry.action, entry.author) == (Action.REFERENCE_SET, "Врачёв")
    back_up(archive, tmp_path / "backup.sqlite")
    with open_archive(tmp_path / "restored") as restored:
        restore(tmp_path / "backup.sqlite", restored)
        assert flagged(restored) == [VISIT.exam_id]
    archive.exams.set_reference(VISIT.exam_id, False)
    assert flagged(archive) == []


def test_an_exam_moved_to_another_patient_is_no_reference(archive):
    exam, other = small_exam(), small_exam(Patient("Other"))
    for each in (exam, other):
        archive.exams.file(each)
    archive.exams.set_reference(exam.id, True)
    archive.exams.move(exam.id, 1, archive.exams.owner(other.id))
    assert flagged(archive) == []


def test_the_archive_and_its_export_give_the_same_people(archive, tmp_path):
    ages, ratios = file_volunteers(archive, 40)
    first = archive.exams.summaries()[-1].patient
    new = Patient("New", age_years=50)
    unusable = [
        breathing_exam(first, 1.2, started_at=STARTED + timedelta(days=99)),
        breathing_exam(new, 1.2, Origin.SIMULATED),
        breathing_exam(new, 1.2, edits=(Edit(EditKind.VOID, 0, "Dr", STARTED, reason="wrong card"),)),
        breathing_exam(new, 1.2, edits=(Edit(EditKind.LEAVE_OUT, 0, "Dr", STARTED, index="krr"),)),
        breathing_exam(replace(new, name="Ill", diabetes="type_1"), 1.2),
    ]
    for exam in unusable:
        archive.exams.file(exam)
        archive.exams.set_reference(exam.id, True)
    archive.exams.file(breathing_exam(replace(new, name="Not flagged"), 1.2))

    everything = [exam.id for exam in reversed(archive.exams.summaries())]
    export = Export(ExportFormat.XLSX, tmp_path / "all.xlsx", Settings(), deidentified=True)
    export_exams(filed_sources(archive, everything), export)
    routes = {
        5: read_reference_exams(archive, lambda _: None),
        6: read_volunteers(export.target).observations,
    }
    for left_out, observations in routes.items():
        cohort = fit_cohort(observations)
        assert cohort.fits["krr"].ages.tolist() == ages.tolist()
        assert cohort.fits["krr"].ratios == pytest.approx(ratios)
        assert list(map(len, cohort.left_out.values())) == [1] * left_out
