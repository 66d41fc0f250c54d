from dataclasses import replace
from datetime import date, timedelta

import openpyxl
import pytest
from PySide6.QtCore import Qt

from cardioreflex.archive import Archive, Status
from cardioreflex.exam import Origin, Patient, Recording
from cardioreflex.formats.export.edf import render_edf
from cardioreflex.ui.shell.top_bar import PageId
from tests.support.journalled import start_recording
from tests.support.main_window import choose_in_menu, filling_in_patient, open_main_window
from tests.support.reviewed import PATIENT, STARTED, file_exam, simulate
from tests.support.window import (
    answering,
    choosing_file,
    click,
    click_row,
    click_tab,
    find_field,
    pick,
    press,
    pressing,
    reading,
    table_rows,
    type_text,
    visible_text,
    wait_for,
)


@pytest.fixture
def archive():
    with Archive() as opened:
        yield opened


def find(view, typed):
    """Search, and wait until the best match's exams are listed."""
    type_text(view.patients.finder.field, typed)
    return wait_for(lambda: view.patients.record.exams.table.values)


def test_enter_takes_the_match_of_all_the_letters_and_arrows_choose_another(qtbot, archive):
    for name in ("Иванов Пётр", "Иванова Анна", "Иванова Вера"):
        archive.patients.add(Patient(name, date(1970, 1, 1)))
    view = open_main_window(qtbot).view
    field = view.patients.finder.field
    type_text(field, "иванова")
    wait_for(lambda: len(view.patients.finder.table.values) == 2)
    press(field, Qt.Key.Key_Down)
    assert view.patients.patient.name == "Иванова Вера"
    type_text(field, "ИВАНОВ ПЕТР")
    press(field, Qt.Key.Key_Return)
    wait_for(lambda: view.page_id is PageId.EXAM)
    assert view.bar.subject.text().startswith("Иванов Пётр, ")


def test_the_form_says_what_is_wrong_and_keeps_what_was_typed(qtbot, archive):
    view = open_main_window(qtbot).view

    def fill_in(dialog):
        assert find_field(dialog, "Full name").text() == PATIENT.name
        for born, complaint in (("", "date of birth"), ("31.02.1961", "not a date"), ("1.1.2999", "future")):
            type_text(find_field(dialog, "Date of birth"), born)
            click(dialog, "Save")
            assert complaint in dialog.problem.text()
        type_text(find_field(dialog, "Date of birth"), "070361")
        assert "7 March 1961" in visible_text(dialog)
        pick(find_field(dialog, "Diabetes"), "type 2 diabetes")
        for years in ("99", "12"):
            type_text(find_field(dialog, "Duration of diabetes"), years)
            click(dialog, "Save")

    type_text(view.patients.finder.field, PATIENT.name)
    with answering(fill_in):
        press(view.patients.finder.field, Qt.Key.Key_Return)
    saved = wait_for(lambda: view.patients.patient)
    assert (saved.birth_date, saved.diabetes_since) == (date(1961, 3, 7), date.today().year - 12)
    assert [card.patient for card in archive.patients.search()] == [saved]
    assert PATIENT.name in visible_text(view)


@pytest.mark.parametrize(("answer", "cards"), [("It is this patient", 1), ("No, add another person", 2)])
def test_a_likely_duplicate_is_pointed_out(qtbot, archive, answer, cards):
    known = archive.patients.add(Patient("Ёлкина Юлия", date(1961, 3, 7))).patient
    view = open_main_window(qtbot).view
    with answering(filling_in_patient("елкина юлия", "7 марта 1961"), pressing(answer)):
        click(view, "New patient")
    assert (wait_for(lambda: view.patients.patient) == known) == (cards == 1)
    assert len(archive.patients.search()) == cards


def test_changing_the_birth_date_closes_the_exam_that_was_graded_by_the_old_one(qtbot, archive):
    file_exam(archive)
    window = open_main_window(qtbot)
    find(window.view, "К-17")
    click(window, "Open")
    assert window.station.review.exam.age_years == 45
    click(window, "Patients")
    with answering(filling_in_patient(PATIENT.name, "07.03.1950")):
        click(window, "Change details…")
    assert window.station.review is None
    click(window, "Open")
    assert window.station.review.exam.age_years == 75


def test_deleting_a_patient_asks_first(qtbot, archive):
    file_exam(archive)
    view, said = open_main_window(qtbot).view, []
    find(view, "елк")
    with answering(reading(said)):
        click(view, "Delete patient…")
    assert PATIENT.name in said[0]
    assert len(archive.exams.summaries()) == 1
    with answering(pressing("Delete for good")):
        click(view, "Delete patient…")
    wait_for(lambda: view.patients.patient is None)
    assert (archive.patients.search(), archive.exams.summaries()) == ([], [])


def test_an_exam_filed_under_the_wrong_patient_is_moved_and_graded_for_the_right_one(qtbot, archive):
    exam = file_exam(archive)
    window = open_main_window(qtbot)
    find(window.view, "елк")
    click(window, "Open")
    click(window, "Patients")

    def move(dialog):
        click_row(dialog.finder.table, PATIENT.name)
        click(dialog, "Move…")
        assert "really examined" in dialog.problem.text()
        type_text(dialog.finder.field, "Орлов")
        wait_for(lambda: not dialog.finder.table.values)
        click(dialog, "New patient")
        wait_for(lambda: dialog.finder.card)
        click(dialog, "Move…")

    with answering(move, filling_in_patient("Орлов Иван", "07.03.1950"), pressing("Move the exam")):
        click(window, "Move to another patient…")
    assert window.station.review is None
    assert archive.exams.summaries(exam.patient.id) == []
    wait_for(lambda: window.view.patients.patient.name == "Орлов Иван")
    click(window, "Open")
    moved = window.station.review.exam
    assert (moved.id, moved.patient.name, moved.age_years) == (exam.id, "Орлов Иван", 75)


def test_a_late_answer_of_the_archive_keeps_the_patient_clicked_meanwhile(qtbot, archive):
    for name in ("Иванов", "Петров"):
        archive.patients.add(Patient(name, date(1970, 1, 1)))
    finder = open_main_window(qtbot).view.patients.finder
    click_row(finder.table, "Иванов")
    with qtbot.waitSignal(finder.answered, timeout=60_000):
        finder.refresh()
        finder.table.select(next(each for each in finder.table.values if each != finder.table.selected))
    assert finder.card.patient.name == "Петров"


def interrupt_an_exam(qtbot, archive):
    start_recording(archive.location).close(orderly=False)
    window = open_main_window(qtbot)
    click(window, "Show")
    click_row(window.view.patients.record.exams.table, "interrupted")
    return window


def test_an_exam_cut_off_by_a_crash_is_offered_at_the_next_start_and_can_be_reported(qtbot, archive):
    window = interrupt_an_exam(qtbot, archive)
    click(window, "Report it as it is")
    assert window.view.page_id is PageId.REVIEW
    assert window.station.review.exam.recording.duration_s >= 7
    assert [exam.status for exam in archive.exams.summaries()] == [Status.RECORDED]


def test_an_interrupted_exam_can_be_resumed(qtbot, archive):
    window = interrupt_an_exam(qtbot, archive)
    click(window, "Resume")
    assert window.view.page_id is PageId.EXAM
    assert "Interrupted exam" in visible_text(window)


def test_an_imported_file_is_filed_under_the_selected_patient(qtbot, archive, tmp_path):
    patient = archive.patients.add(PATIENT).patient
    (tmp_path / "ритм.txt").write_text("\n".join(["800", "840"] * 100))
    window = open_main_window(qtbot)
    type_text(window.view.patients.finder.field, "елк")
    with answering(choosing_file(tmp_path / "ритм.txt"), pressing("Import")):
        click(window, "Import a file…")
    assert window.station.review.findings.hrv["rest"].indices["rmssd"].value == pytest.approx(40)
    assert len(archive.exams.summaries(patient.id)) == 1


def test_a_guided_exam_gets_its_file(qtbot, archive, tmp_path):
    live = simulate()[0]
    guided = file_exam(archive, recording=Recording(origin=Origin.COMPANION))
    machine = replace(live, recording=replace(live.recording, origin=Origin.DEVICE), marks=(), pressures=())
    (tmp_path / "ecg.edf").write_bytes(render_edf(machine))
    window = open_main_window(qtbot)
    find(window.view, "елк")
    with answering(choosing_file(tmp_path / "ecg.edf"), pressing("Attach")):
        click(window, "Attach the recording…")
    assert window.station.review.exam.id == guided.id
    assert window.station.review.findings.indices["k_valsalva"].value > 1.29


def test_follow_up_puts_the_exams_side_by_side_and_a_period_is_exported(qtbot, archive, tmp_path):
    first = file_exam(archive)
    for years in (1, 30):
        started_at = STARTED - timedelta(days=365 * years)
        file_exam(
            archive, profile="neuropathy", id=f"earlier{years}", patient=first.patient, started_at=started_at
        )
    view = open_main_window(qtbot).view
    record = view.patients.record
    assert len(find(view, "елк")) == 3
    click_tab(record.tabs.tabBar(), "Follow-up")
    name, latest, earlier, _ = wait_for(lambda: table_rows(record.follow_up_view.table))[0]
    assert name == "Valsalva ratio"
    assert float(latest) > 1.29 > float(earlier)
    assert record.follow_up_view.charts.views[0].title.text() == name

    def export(dialog):
        find_field(dialog, "From").setDate(date(2020, 1, 1))
        click(dialog, "Export…")

    said = []
    with answering(export, choosing_file(tmp_path / "exams.xlsx"), reading(said)):
        choose_in_menu(view.bar.menu_button, "Export exams of a period…")
    assert "2 exams are exported" in said[0]
    assert openpyxl.load_workbook(tmp_path / "exams.xlsx").worksheets[0].max_row == 3
