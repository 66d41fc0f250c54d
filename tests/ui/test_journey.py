"""From the first start to a signed report, by clicks and keys alone."""

import io

import pypdf
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from cardioreflex.analysis.catalogue import CATALOGUE
from cardioreflex.archive import STATUS_NAMES, Archive, Status
from cardioreflex.devices.simulated import SimulatedPatient
from cardioreflex.exam import MarkKind
from cardioreflex.i18n import tr
from cardioreflex.settings import Settings, save_settings
from cardioreflex.ui.exam import page as exam_page
from cardioreflex.ui.shell.top_bar import PageId
from tests.support.exam_page import connect, go_on, hurry, repeat_test, run_to_end, run_to_result
from tests.support.main_window import choose_in_menu, filling_in_patient, open_main_window
from tests.support.reviewed import PATIENT
from tests.support.window import (
    answering,
    choosing_file,
    click,
    click_row,
    find_field,
    press,
    table_rows,
    type_text,
    wait_for,
)

NAME, PHYSICIAN = "Ёлкина Юлия", "Врач отделения"


def enter_practice(window):
    view = window.view
    choose_in_menu(view.bar.menu_button, tr("Practice mode"))
    wait_for(lambda: window.view is not view and window.view.patients.finder.table.empty)
    return window.view


def naming(field, button):
    def answer(dialog):
        type_text(find_field(dialog, field), PHYSICIAN)
        click(dialog, button)

    return answer


def shown_ratio(view):
    name = str(CATALOGUE["k30_15"].name)
    return next(cells[1] for cells in table_rows(view.review_page.beats.table) if cells[0] == name)


def record_screening(view):
    with answering(filling_in_patient(NAME, "7.3.80")):
        click(view, tr("New patient"))
    click(view, tr("New exam"))
    page = view.exam_page
    connect(page)
    run_to_result(page)
    go_on(page)
    run_to_result(page)
    repeat_test(page)
    run_to_end(page)
    wait_for(lambda: view.page_id is PageId.REVIEW)


def lengthen_longest_interval(view):
    click_row(view.review_page.beats.table, str(CATALOGUE["k30_15"].name))
    click(view, tr("Longest interval"))
    nudge = view.review_page.beats.signal.ecg, Qt.Key.Key_Right, Qt.KeyboardModifier.ControlModifier
    with answering(naming(tr("Your name"), tr("Continue"))):
        press(*nudge)
    press(*nudge)
    press(*nudge)


@pytest.mark.parametrize("lang", ["en", "ru"])
def test_from_a_new_patient_to_a_signed_report_and_back_after_a_restart(qtbot, monkeypatch, tmp_path, lang):
    monkeypatch.setenv("LANGUAGE", lang)
    hurry(monkeypatch)
    window = open_main_window(qtbot)
    assert (tr("New patient") == "Новый пациент") == (lang == "ru")
    view = enter_practice(window)
    record_screening(view)
    findings = window.station.review.findings
    assert findings.exam.protocol.id == "screening"
    assert [attempt.number for attempt in findings.attempts if attempt.test.id == "deep_breathing"] == [1, 2]

    before = shown_ratio(view)
    lengthen_longest_interval(view)
    shortest_ms, longest_ms = sorted(chosen.rr_ms for chosen in findings.indices["k30_15"].intervals)
    edited = CATALOGUE["k30_15"].format((longest_ms + 3 * 4) / shortest_ms)
    assert shown_ratio(view) == edited != before

    click(view, tr("Go to the report"))
    with answering(naming(tr("Physician"), tr("Sign"))):
        click(view, tr("Sign…"))
    signed = window.station.review.signed_pdf(1)
    assert window.close()

    window = open_main_window(qtbot)
    assert window.view.patients.finder.table.values == [], "a practice patient is among the real ones"
    view = enter_practice(window)
    type_text(view.patients.finder.field, "ЕЛКИНА")
    click_row(view.patients.record.exams.table, str(STATUS_NAMES[Status.SIGNED]))
    click(view, tr("Open"))
    assert shown_ratio(view) == edited
    assert {edit.author for edit in window.station.review.exam.edits} == {PHYSICIAN}
    click(view, tr("Go to the report"))
    with answering(choosing_file(tmp_path / "отчёт.pdf")):
        click(view, tr("Save as PDF…"))
    assert (tmp_path / "отчёт.pdf").read_bytes() == signed
    first_page = pypdf.PdfReader(io.BytesIO(signed)).pages[0].extract_text()
    assert all(words in first_page for words in (NAME, PHYSICIAN, edited))


def test_a_known_patient_is_being_recorded_after_four_actions(qtbot, monkeypatch):
    save_settings(Settings(device="cyton:amplifier"))
    monkeypatch.setattr(exam_page, "make_source", lambda device: SimulatedPatient("healthy", 0, 250.0, 20))
    with Archive() as archive:
        archive.patients.add(PATIENT)
    view = open_main_window(qtbot).view

    def press_key(key):
        QTest.keyClick(QApplication.focusWidget(), key)

    type_text(QApplication.focusWidget(), "елк")  # 1
    press_key(Qt.Key.Key_Return)  # 2
    wait_for(lambda: view.page_id is PageId.EXAM)
    click(view, tr("I have gone through this list with the patient"))
    press_key(Qt.Key.Key_Space)  # 3
    wait_for(lambda: view.exam_page.run is not None)
    go_on(view.exam_page)  # 4
    assert any(mark.kind is MarkKind.PHASE for mark in view.exam_page.live.builder.marks)
    assert PATIENT.name in view.bar.subject.text()
    view.shut_down()
