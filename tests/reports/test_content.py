"""The report says what the findings say."""

import re
from dataclasses import replace
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pytest

from cardioreflex.analysis import analyze, findings_to_json
from cardioreflex.analysis.catalogue import CATALOGUE
from cardioreflex.devices.simulated import FaultKind, SimulatedFault
from cardioreflex.exam import (
    BeatLabel,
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
from cardioreflex.exam.marking import place_marks
from cardioreflex.exam.stage import Stage
from cardioreflex.i18n import Text
from cardioreflex.protocols import load_protocol
from cardioreflex.reports import ReportOptions, render_report
from cardioreflex.workflow.importing import read_exam
from tests.support.reported import STARTED, changed, examined, read_pages, read_text, years_before


def printed(key, value, lang="en"):
    figure = str(Decimal(str(value)).quantize(Decimal(10) ** -CATALOGUE[key].decimals, ROUND_HALF_UP) + 0)
    return re.escape(figure.replace(".", ",") if lang == "ru" else figure)


def named(key, lang="en"):
    return re.escape(CATALOGUE[key].name.render(lang))


@pytest.mark.parametrize("lang", ["en", "ru"])
def test_every_figure_of_the_json_is_printed_in_its_row(lang):
    findings = examined("battery")
    data, text = findings_to_json(findings), read_text(render_report(findings, ReportOptions(lang)))
    assert len(data["indices"]) >= 14 and len(data["hrv"]["rest"]) >= 50
    for key, index in data["indices"].items():
        assert re.search(rf"{named(key, lang)}.{{0,60}}? {printed(key, index['value'], lang)}\b", text), key
    for key in data["hrv"]["rest"].keys() & CATALOGUE.keys():
        values = [data["hrv"][phase].get(key, {}).get("value") for phase in ("rest", "breathing", "stand")]
        row = " ".join("—" if value is None else printed(key, value, lang) + r"\*?" for value in values)
        assert re.search(rf"{named(key, lang)}.{{0,30}}? {row}", text), key


def test_page_one_stands_alone():
    patient = Patient("Patient One", date(1980, 1, 20), None, "f", "K-17", "type_2", 2011, "metformin")
    checklist = Checklist(
        (Clearance("valsalva", (Text("Glaucoma", "Глаукома"),), "Dr Allow"),), (Confounder.CAFFEINE,)
    )
    findings = changed(
        examined("battery", "severe"), patient=patient, checklist=checklist, operator="Nurse N"
    )
    [page] = read_pages(render_report(findings, ReportOptions(one_page=True, clinic="North Clinic")))
    expected = (
        "North Clinic|Patient One|45 years|1980-01-20|female|K-17|type 2 diabetes since 2011|metformin|"
        "Nurse N|2025-03-14 09:30|Severe|Orthostatic hypotension|Russian norms|International norms|"
        "Kerdo index|normal > 1.35; abnormal < 1.20|normal ≥ 1.04; abnormal ≤ 1.00|Confounders: caffeine|"
        "allowed by Dr Allow despite a contraindication (Glaucoma)|Signature|Page 1 of 1"
    )
    assert [words for words in expected.split("|") if words not in page] == []
    assert " ".join(findings.conclusion.text("en").split()) in page
    assert str(findings.quality.summary) in page
    for reading in findings.exam.pressures:
        assert f"{reading.systolic}/{reading.diastolic}" in page


def test_page_one_says_when_the_other_norms_disagree_whatever_the_physician_writes():
    findings = examined("battery")
    stages = {"russian": Stage.NONE, "international": Stage.DEFINITE}
    disputed = replace(findings, conclusion=replace(findings.conclusion, stages=stages))
    options = ReportOptions(conclusion="Mine.", one_page=True)
    assert "The other norms (International) give: definite" in read_text(render_report(disputed, options))
    assert "The other norms" not in read_text(render_report(findings, options))


def test_the_chosen_norms_come_first():
    findings = examined("battery")
    other = analyze(findings.exam, "international", beats=findings.beats)
    page = read_pages(render_report(other))[0]
    assert "International norms (in use) Russian norms" in page
    assert page.index("normal ≥ 1.04") < page.index("normal > 1.35")


@pytest.mark.parametrize(
    ("origin", "warning"),
    [
        (Origin.SIMULATED, "Simulated patient"),
        (Origin.REPLAY, "Replay of a recording"),
        (Origin.DEVICE, None),
    ],
)
def test_every_page_has_the_name_its_number_and_the_warnings(origin, warning):
    findings = examined("valsalva")
    findings = changed(
        findings,
        patient=Patient("Patient One", age_years=45),
        recording=replace(findings.exam.recording, origin=origin),
    )
    pages = read_pages(render_report(findings))
    assert len(pages) > 1
    for number, page in enumerate(pages, start=1):
        for words in (
            "Patient One",
            f"Page {number} of {len(pages)}",
            "Not a certified medical device",
            "DRAFT",
        ):
            assert words in page
        assert warning in page if warning else "not a real exam" not in page


def test_a_signed_report_has_the_physicians_text_and_its_version_on_every_page():
    options = ReportOptions(
        "ru", conclusion="Мой текст.", physician="Врач В.", signed_at=datetime(2025, 3, 15, 8, 5), version=2
    )
    pages = read_pages(render_report(examined("valsalva"), options))
    assert all("Подписано 15.03.2025 08:05, версия 2" in page and "ЧЕРНОВИК" not in page for page in pages)
    assert "Заключение Мой текст. Качество" in pages[0] and "Врач В." in pages[0]


def test_every_attempt_is_listed_and_the_best_is_marked():
    findings = examined("valsalva")
    ratios = [attempt.indices["k_valsalva"].value for attempt in findings.attempts]
    text = read_text(render_report(findings))
    assert len(ratios) == 3
    assert re.search("Valsalva ratio " + " ".join(rf"{ratio:.2f} \w+" for ratio in ratios), text)
    assert set(re.findall(r"Attempt (\d), counted", text)) == {str(1 + np.argmax(ratios))}


def test_fibrillation_gives_reasons_a_sample_of_the_rhythm_and_the_pressure_test():
    findings = examined("orthostatic", faults=(SimulatedFault(FaultKind.FIBRILLATION),))
    first, *rest = read_pages(render_report(findings))
    assert "30:15 ratio — No value. The recording shows an irregular rhythm" in first
    assert "Show it to a physician" not in " ".join([first, *rest])
    assert re.search(
        rf"Systolic fall on standing .*? {findings.indices['bp_stand_fall'].value:.0f} ?mmHg", first
    )
    assert "The recording shows an irregular rhythm" in first.partition("Reflex tests")[0]
    assert "The program reads this as an irregular rhythm" in rest[0]


def test_a_stopped_exam_says_so_and_reports_what_was_finished():
    findings = examined("screening", stop_at_s=400)
    page = read_pages(render_report(findings))[0]
    assert "The exam was stopped early, 6:40 into the recording." in page
    assert f"{findings.indices['krr'].value:.2f}" in page
    assert "30:15 ratio Active standing test — No value." in page


@pytest.mark.parametrize("samples", [0, 30_000])
def test_an_exam_without_beats_still_has_a_report(samples):
    protocol = load_protocol("battery")
    recording = Recording.of_lead(np.zeros(samples, np.float32), 250.0, calibrated=True)
    text = read_text(render_report(analyze(Exam(Patient(), protocol, recording, place_marks(protocol, [])))))
    assert "No heartbeats were found." in text and "Age not known" in text
    assert "RR, ms" not in text


def test_cautions_and_the_readers_notes_reach_page_one():
    findings = examined("valsalva")
    recording = replace(findings.exam.recording, notes=(Text("17 values were missing.", "Нет 17 значений."),))
    findings = changed(
        findings, recording=recording, checklist=Checklist(confounders=(Confounder.PACEMAKER,))
    )
    page = read_pages(render_report(findings))[0]
    assert "17 values were missing." in page
    assert str(findings.indices["k_valsalva"].cautions[-1]) in page.partition("Conclusion")[0]


def test_the_log_has_phases_notes_and_edits():
    findings = examined("rest")
    note = Mark(65.0, MarkKind.NOTE, text=Text("<i>dizzy</i>", "<i>dizzy</i>"))
    edit = Edit(
        EditKind.RELABEL_BEAT,
        float(findings.beats.times[100]),
        "Dr Edit",
        datetime(2025, 3, 16, 12, 0),
        label=BeatLabel.VENTRICULAR,
    )
    pages = read_pages(render_report(changed(findings, marks=(*findings.exam.marks, note), edits=(edit,))))
    assert "1 manual edit; Dr Edit" in pages[0]
    text = " ".join(pages)
    assert "09:30:00 0:00 Rest (5:00)" in text and "09:31:05 1:05 Note: <i>dizzy</i>" in text
    assert "Beat relabelled: Ventricular beat (Dr Edit, 2025-03-16 12:00)" in text


def test_follow_up_lists_earlier_exams_and_marks_another_method():
    findings = examined("battery")
    pages = read_pages(render_report(findings, ReportOptions(follow_up=years_before(findings, 2))))
    text, krr = " ".join(pages), findings.indices["krr"].value
    assert "Previous stage" not in pages[0], "an unsigned exam is no assessment"
    for row in (
        f"2023-03-14 [1] 43 {1.1 * krr:.2f}",
        f"2024-03-14 44 {1.05 * krr:.2f}",
        f"2025-03-14 45 {krr:.2f}",
    ):
        assert row in text
    assert "[1] another protocol" in text and "Limit of normal" in text


def test_methods_sources_comparisons_and_breathing_are_printed():
    findings = examined("battery")
    text = read_text(render_report(findings))
    for words in (
        "Phase against phase",
        "RSA amplitude",
        "Respiration and RR",
        "PARS",
        "Poincaré plot",
        "World J Diabetes",
    ):
        assert words in text
    assert str(findings.resting.fourier.method) in text and str(findings.resting.summary) in text
    assert "research" not in text


def test_microvariation_is_labelled_as_research():
    findings = examined("rest", fs=500.0)
    [page] = [page for page in read_pages(render_report(findings)) if "Alternans against CV" in page]
    figures = [
        index.format() + "*" * bool(index.cautions) for index in findings.microvariation.indices.values()
    ]
    assert "microvariation: for research only" in page and " ".join(figures) in page


def test_a_day_of_intervals_has_day_night_and_trends_in_a_small_file():
    beats = np.arange(108_000)
    rr_ms = 800 + 100 * np.sin(2 * np.pi * beats / len(beats)) + 15 * np.sin(beats * 1.3)
    protocol = load_protocol("holter")
    recording = Recording(rr=RRSeries(np.cumsum(rr_ms) / 1000, rr_ms))
    pdf = render_report(
        analyze(
            Exam(Patient(age_years=50), protocol, recording, place_marks(protocol, []), started_at=STARTED)
        )
    )
    pages = read_pages(pdf)
    assert len(pages) <= 3 and len(pdf) < 300_000
    assert re.search(r"SDANN 70\.\d ?ms", pages[0])  # 100 / √2
    assert "Night" in pages[1] and "Time of day" in pages[1]


@pytest.mark.parametrize(
    ("file", "protocol", "marks", "expected"),
    [
        (
            "valsalva/subject_1.edf",
            "valsalva",
            {"strain": 23.72, "recovery": 42.91},
            r"Valsalva ratio 3\.[23]\d.*10 mm/mV",
        ),
        (
            "breathing/deep_6_per_min.edf",
            "deep_breathing",
            {"breathing": 2},
            r" 1\.(5[89]|6[0-5]) .*25 mm/s, uncalibrated",
        ),
        ("standing/12726_2.csv", "orthostatic", {"stand": 240}, r"30:15 ratio 1\.4[2-8].*has no ECG to show"),
    ],
)
def test_real_recordings(data_dir, file, protocol, marks, expected):
    exam = read_exam(data_dir / file, Patient(age_years=30), protocol, marks=marks.items())
    pages = read_pages(render_report(analyze(exam)))
    assert len(pages) <= 3 and re.search(expected, " ".join(pages))
