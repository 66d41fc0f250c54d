"""Stop rules and the card's memory, through the window."""

from dataclasses import replace
from datetime import datetime

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from cardioreflex.analysis import analyze
from cardioreflex.engine.states import State
from cardioreflex.exam import MarkKind, Origin, Patient, Recording
from cardioreflex.formats.export.table import exam_row
from cardioreflex.formats.imported import Imported
from cardioreflex.protocols import load_protocol
from cardioreflex.reports import render_report
from cardioreflex.workflow.identity import doubt_identity
from tests.support import live
from tests.support.exam_page import connect, enter_pressure, go_on, press
from tests.support.main_window import choose_in_menu
from tests.support.reported import read_pages
from tests.support.window import (
    answering,
    click,
    find_button,
    find_field,
    pick,
    type_text,
    visible_text,
    wait_for,
)
from tests.ui.test_exam_page import open_page  # noqa: F401

STENOSIS = "Carotid stenosis over 70 % or an unexamined bruit"


@pytest.fixture
def begin(request):
    def begin(protocol, profile="healthy"):
        page = request.getfixturevalue("open_page")(
            "screening", live.patient(profile=profile), speed=12, physicians=("Dr A",)
        )
        page.patient = page.station.archive.patients.add(Patient("Ivanova", age_years=70)).patient
        page.prepare(page.patient)
        choose(page, protocol)
        return page

    return begin


def choose(page, protocol):
    box = find_field(page, "Protocol")
    title = str(load_protocol(protocol).title)
    pick(box, next(text for text in map(box.itemText, range(box.count())) if text.startswith(f"{title} (")))
    QApplication.processEvents()


def start_manoeuvre(page, resting="130/80"):
    connect(page)
    go_on(page)
    wait_for(lambda: page.run.status.elapsed_s > 12)
    enter_pressure(page, resting)
    click(page, "End early")
    wait_for(lambda: page.run.status.state is State.READY)
    go_on(page)
    wait_for(lambda: page.run.status.state is not State.COUNTDOWN)


def end_exam(page):
    press(Qt.Key.Key_Escape)
    press(Qt.Key.Key_Escape)
    return wait_for(lambda: page.results)[0]


def test_after_an_asystole_the_other_side_needs_a_physician_and_the_next_exam_is_told(begin):
    page = begin("carotid_massage", "carotid_hypersensitivity")
    start_manoeuvre(page)
    wait_for(lambda: page.run.status.state is State.HALTED and page.run.status.elapsed_s > 20)
    press(Qt.Key.Key_Space)
    words = visible_text(page)
    assert "No heartbeat for 3 s" in words and "Left side" not in words
    assert page.run.instruction.headline.text().startswith("STOP")
    assert find_button(page, "Go on by this decision") is None
    click(page, "Acknowledge")
    wait_for(lambda: not page.run.status.alarms)
    assert page.run.status.state is State.HALTED
    pick(find_field(page, "The physician who decides"), "Dr A")
    wait_for(lambda: find_button(page, "Go on by this decision"))
    click(page, "Go on by this decision")
    wait_for(lambda: page.run.status.state is State.PHASE)
    exam = end_exam(page)
    assert [mark.text.en for mark in exam.marks if mark.kind is MarkKind.DECISION] == ["Dr A"]

    page.station.archive.exams.file(replace(exam, recording=replace(exam.recording, origin=Origin.DEVICE)))
    page.prepare(page.patient)
    assert "A long pause in the heartbeat" in visible_text(page)
    assert find_field(page, "Protocol").value == "screening"
    assert "will be skipped" not in visible_text(page)
    choose(page, "ashner")
    assert "An earlier exam was stopped" in visible_text(page) and "will be skipped" in visible_text(page)


def test_a_near_faint_ends_the_stand_and_reaches_page_one_with_the_unsent_note(begin):
    page = begin("orthostatic")
    start_manoeuvre(page)
    choose_in_menu(find_button(page, "Symptom"), "Near fainting")
    click(page, "Patient display")
    wait_for(lambda: page.run.display.view.words.text() == "Please lie down now")
    assert "Lay the patient down" in page.run.instruction.headline.text()
    enter_pressure(page, "70/40")
    type_text(find_field(page, "Note"), "pale")
    findings = analyze(end_exam(page))
    pdf = render_report(findings)
    first, *_ = read_pages(pdf)
    for text in (first.split("Reflex tests")[0], findings.conclusion.text(), str(exam_row(findings, ""))):
        assert "Near fainting" in text and "Standing" in text and "70/40" in text
    assert "pale" in first

    exam = findings.exam
    page.station.archive.exams.file(replace(exam, recording=replace(exam.recording, origin=Origin.DEVICE)))
    page.prepare(page.patient)
    choose(page, "screening")
    assert visible_text(page).count("The test will be skipped.") == 3


def test_a_mistyped_pressure_is_taken_back(begin):
    page = begin("orthostatic")
    start_manoeuvre(page)
    enter_pressure(page, "112/80")
    click(page, "Take back")
    wait_for(lambda: len(page.live.builder.pressures) == 1)
    enter_pressure(page, "121/80")
    assert [reading.systolic for reading in end_exam(page).pressures] == [130, 121]


def test_the_card_remembers_a_contraindication_until_a_physician_clears_it(begin):
    page = begin("carotid_massage")
    click(page, STENOSIS)
    assert not find_field(page, "The physician who allows it").isEditable()
    choose(page, "valsalva")
    choose(page, "carotid")
    assert find_button(page, STENOSIS).isChecked()
    click(page, "I have gone through this list with the patient")
    click(page, "Connect")
    wait_for(lambda: "contraindicated" in visible_text(page))
    with answering(lambda dialog: dialog.reject()):
        click(page, STENOSIS)
    assert find_button(page, STENOSIS).isChecked()

    page.prepare(page.patient)
    choose(page, "carotid")
    with answering(lambda dialog: dialog.reject()):
        click(page, STENOSIS)
    assert find_button(page, STENOSIS).isChecked()

    def agree(dialog):
        pick(dialog.physician, "Dr A")
        click(dialog, "Take it off the card")

    with answering(agree):
        click(page, STENOSIS)
    wait_for(lambda: (box := find_button(page, STENOSIS)) and not box.isChecked())
    assert page.station.archive.patients.get(page.patient.id).patient.contraindications == ()


@pytest.mark.parametrize(
    ("name", "day", "doubts"),
    [("YOLKINA ANNA", 5, 0), ("", 5, 0), ("Ёлкина", 6, 1), ("PETROVA ANNA", 5, 1), ("Smith John", 6, 2)],
)
def test_a_file_of_another_patient_or_day_is_doubted(name, day, doubts):
    imported = Imported(Recording(), datetime(2025, 3, day, 9), patient_name=name)
    assert len(doubt_identity(imported, Patient("Ёлкина Анна Петровна"), datetime(2025, 3, 5, 10))) == doubts
