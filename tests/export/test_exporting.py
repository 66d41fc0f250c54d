import base64
import io
import json
from dataclasses import replace
from datetime import datetime

import openpyxl
import pypdf
import pytest

from cardioreflex.analysis import analyze, findings_to_json
from cardioreflex.archive import Action, open_archive
from cardioreflex.errors import InputError
from cardioreflex.exam import Origin, Patient, Recording
from cardioreflex.formats.export.deidentify import deidentify
from cardioreflex.protocols import load_protocol
from cardioreflex.settings import Settings
from cardioreflex.workflow.exporting import Export, ExportFormat, export_exams, filed_sources
from cardioreflex.workflow.importing import read_exam
from tests.support.filed import signature, small_exam

SETTINGS = Settings(clinic="Клиника Лесная")
IDENTIFYING = (
    *("Ёлкина", "ELKINA", "Петровна", "К-1042", "K-1042", "метформин", "c0ffee"),
    *("Врачёв", "Сестрина", "Лесная"),
    *(
        "2024-03",
        "03.2024",
        "05.03.24",
        "MAR-2024",
        "(2024,",
        "1961-",
        "-1961",
        "(1961,",
        "09:30:15",
        "09.30.15",
    ),
)


@pytest.fixture
def archive(tmp_path, exam):
    with open_archive(tmp_path / "archive") as opened:
        opened.exams.file(exam)
        revision = opened.reviews.save_conclusion(exam.id, 1, "Ёлкина здорова.")
        opened.reviews.sign(exam.id, revision, signature(), "%PDF Ёлкина".encode())
        yield opened


def run(archive, exam_ids, kind, target, **options):
    return export_exams(filed_sources(archive, exam_ids), Export(kind, target, SETTINGS, **options), archive)


def embedded_pdf(path):
    return base64.b64decode(json.loads(path.read_bytes())["entry"][0]["resource"]["presentedForm"][0]["data"])


def all_that_it_says(kind, path):
    if kind is ExportFormat.EDF:
        exam = read_exam(path, Patient())
        packed = replace(exam, recording=replace(exam.recording, signals=()))
        return f"{path.read_bytes().decode(errors='ignore')} {packed}"
    if kind is ExportFormat.XLSX:
        return str(list(openpyxl.load_workbook(path).active.values))
    if kind is ExportFormat.FHIR and b"%PDF-" in (pdf := embedded_pdf(path)):
        reader = pypdf.PdfReader(io.BytesIO(pdf))
        pages = " ".join(page.extract_text() for page in reader.pages)
        return f"{path.read_text('utf-8')} {reader.metadata} {pages}"
    return path.read_text("utf-8")


@pytest.mark.parametrize("kind", ExportFormat)
def test_each_export_can_be_deidentified_and_still_says_simulated(archive, exam, tmp_path, kind):
    def export(name, deidentified):
        target = tmp_path / (f"{name}{kind.suffix}" if kind.is_table else name)
        (path,) = run(archive, [exam.id], kind, target, deidentified=deidentified, author="Registrar").files
        said = f"{path.name} {all_that_it_says(kind, path)}"
        assert "Simulated patient: not a real exam" in said
        return [word for word in (*IDENTIFYING, exam.id) if word in said]

    assert export("named", False) != []
    assert export("coded", True) == []
    last = archive.audit.read(exam_id=exam.id)[-1]
    assert (last.action, last.author, last.detail) == (Action.EXPORTED, "Registrar", f"{kind} deidentified")


def test_deidentifying_changes_no_figure_or_grade(exam, findings):
    coded, named = findings_to_json(analyze(deidentify(exam))), findings_to_json(findings)
    assert [coded[part] for part in ("indices", "hrv")] == [named[part] for part in ("indices", "hrv")]
    assert deidentify(exam).checklist.clearances[0].allowed


def test_a_patient_keeps_one_code_and_a_long_record_its_time_of_day(exam):
    same, other = small_exam(exam.patient), small_exam(replace(exam.patient, id="another"))
    names = [deidentify(each).patient.name for each in (exam, same, other)]
    assert names[0] == names[1] != names[2]
    long = deidentify(small_exam(protocol=load_protocol("holter")))
    assert (long.started_at, long.age_years) == (datetime(1985, 1, 1, 9, 30, 15, 250000), 62)


def test_a_bundle_embeds_the_signed_pdf_until_the_exam_changes(archive, exam, tmp_path):
    path = tmp_path / "bundle.json"
    run(archive, [exam.id], ExportFormat.FHIR, path)
    assert embedded_pdf(path) == "%PDF Ёлкина".encode()
    assert b'"final"' in path.read_bytes()

    archive.reviews.save_conclusion(exam.id, archive.exams.load(exam.id).revision, "Second thoughts.")
    with pytest.raises(InputError, match="exists"):
        run(archive, [exam.id], ExportFormat.FHIR, path)
    run(archive, [exam.id], ExportFormat.FHIR, path, overwrite=True)
    assert "Second thoughts." in pypdf.PdfReader(io.BytesIO(embedded_pdf(path))).pages[0].extract_text()
    assert b'"final"' not in path.read_bytes()


def test_an_exam_that_cannot_be_exported_is_named_and_the_rest_go_on(archive, exam, tmp_path):
    empty = small_exam(recording=Recording(origin=Origin.COMPANION))
    archive.exams.file(empty)
    done = run(archive, [empty.id, exam.id], ExportFormat.EDF, tmp_path / "signals")
    assert (done.files, done.count) == ((tmp_path / "signals" / f"{exam.id}.edf",), 1)
    assert [str(problem) for problem in done.problems] == [
        f"{empty.id}: This exam has no recording to export."
    ]
    with pytest.raises(InputError, match="give a folder"):
        run(archive, [empty.id, exam.id], ExportFormat.EDF, tmp_path / "one.edf")
