import re

import pypdf
import pytest
from PySide6.QtCore import QCoreApplication, Qt
from PySide6.QtWidgets import QAbstractButton, QLabel, QTabBar

from cardioreflex.archive import Archive, Status
from cardioreflex.archive.errors import PasswordError
from cardioreflex.devices.simulated import SimulatedPatient
from cardioreflex.folders import settings_file
from cardioreflex.i18n import Text, msg, tr
from cardioreflex.reports.selfcheck import CheckRow
from cardioreflex.settings import Settings, load_settings, save_settings
from cardioreflex.ui import theme
from cardioreflex.ui.exam import page as exam_page
from cardioreflex.ui.shell import archiver, selfcheck_dialog
from cardioreflex.ui.shell.top_bar import PageId
from cardioreflex.workflow.filing import waiting_journals
from tests.support.exam_page import connect, go_on
from tests.support.main_window import archive_down, choose_in_menu, filling_in_patient, open_main_window
from tests.support.reviewed import PATIENT, file_exam
from tests.support.window import (
    answering,
    choosing_file,
    click,
    click_row,
    click_tab,
    find_button,
    find_field,
    pick,
    press,
    pressing,
    reading,
    type_text,
    visible_text,
    wait_for,
)


@pytest.fixture
def amplifier(monkeypatch):
    save_settings(Settings(device="cyton:amplifier", protocol="rest"))
    monkeypatch.setattr(exam_page, "make_source", lambda device: SimulatedPatient("healthy", 0, 250.0, 20))


def open_filed_exam(qtbot, *arguments):
    with Archive() as archive:
        file_exam(archive, *arguments)
    window = open_main_window(qtbot)
    type_text(window.view.patients.finder.field, "елк")
    click(window, tr("Open"))
    return window


def start_exam(window):
    connect(window.view.exam_page)
    go_on(window.view.exam_page)


def change_settings(window, change):
    def answer(dialog):
        change(dialog)
        click(dialog, tr("Save"))

    view = window.view
    with answering(answer):
        choose_in_menu(view.bar.menu_button, tr("Settings…"))
    wait_for(lambda: window.view is not view)


def test_saved_settings_keep_their_norms_and_are_offered_the_age_norms_once(qtbot):
    save_settings(Settings(norms="russian"))
    window = open_main_window(qtbot)
    view = window.view
    click(view, "Keep my norms")
    assert window.close()
    window = open_main_window(qtbot)
    assert (window.station.settings.norms, find_button(window, "Use them")) == ("russian", None)


def test_language_theme_and_norms_change_at_once_and_the_exam_stays_open(qtbot):
    window = open_filed_exam(qtbot)

    def change(dialog):
        pick(find_field(dialog, "Language / Язык"), "Русский")
        pick(find_field(dialog, "Theme"), "Dark")
        pick(find_field(dialog, "Norms"), "International")

    change_settings(window, change)
    wait_for(lambda: find_button(window, "К заключению"))
    assert next(iter(window.station.review.findings.norm_sets)) == "international"
    assert theme.colors() is theme.DARK
    assert QCoreApplication.translate("QPlatformTheme", "Cancel") == "Отмена"
    assert (load_settings().language, load_settings().theme) == ("ru", "dark")


def test_a_conclusion_that_could_not_be_saved_is_not_dropped_unasked(qtbot):
    window, said = open_filed_exam(qtbot), []
    click(window, "Report")
    with archive_down():
        type_text(window.view.report_page.editor.field, "Repeat in a year")
        with answering(reading(said)):
            click(window, "Patients")
    window.station.set_review(None)
    with answering(reading(said)):
        choose_in_menu(window.view.bar.menu_button, "Settings…")
    with answering(reading(said)):
        assert not window.close()
    assert ["is not saved. Go on and lose it?" in sentence for sentence in said] == [False, True, True]
    with answering(pressing("Go on and lose it")):
        assert window.close()


def test_settings_refuse_a_password_a_bad_logo_and_a_missing_port_then_save_the_rest(qtbot, tmp_path):
    window = open_main_window(qtbot)

    def refuse(dialog, complaint):
        click(dialog, "Save")
        assert complaint in dialog.problem.text()
        assert not settings_file().exists()

    def change(dialog):
        click_tab(dialog.tabs.tabBar(), "Clinic and staff")
        type_text(find_field(dialog, "Physicians"), " Первый  врач \nВторой врач\n\n")
        type_text(find_field(dialog, "Logo"), __file__)
        refuse(dialog, "cannot be read as a PNG")
        type_text(find_field(dialog, "Logo"), "")
        click_tab(dialog.tabs.tabBar(), "Device and alarms")
        device = find_field(dialog, "Device")
        pick(device.kind, "OpenBCI Cyton")
        refuse(dialog, "port")
        type_text(device.port, "COM7")
        type_text(find_field(dialog, "Alarm: rate below, bpm"), "35")
        click_tab(dialog.tabs.tabBar(), "Archive")
        type_text(find_field(dialog, "Archive"), "postgresql://nurse:secret@server.invalid/exams")
        refuse(dialog, "never saved")
        type_text(find_field(dialog, "Archive"), str(tmp_path / "архив"))

    change_settings(window, change)
    saved = load_settings()
    assert (saved.device, saved.alarms.low_bpm) == ("cyton:COM7", 35)
    assert saved.physicians == ("Первый врач", "Второй врач")
    assert window.station.journal_dir.parent == tmp_path / "архив"


def test_recording_locks_the_other_places_and_closing_asks_first(qtbot, amplifier):
    with Archive() as archive:
        archive.patients.add(PATIENT)
    window = open_main_window(qtbot)
    type_text(window.view.patients.finder.field, "елк")
    click(window, "New exam")
    start_exam(window)
    assert [find_button(window, text) for text in ("Patients", "Review", "Menu")] == [None] * 3
    window.show_unexpected_error("Something broke.")
    with answering(pressing("Keep recording")):
        assert not window.close()
    recorded_s = window.view.exam_page.live.builder.duration_s
    wait_for(lambda: window.view.exam_page.live.builder.duration_s > recorded_s + 1)
    assert "Something broke." in visible_text(window)
    with answering(pressing("Stop and close")):
        assert window.close()

    view = open_main_window(qtbot).view
    type_text(view.patients.finder.field, "елк")
    click_row(view.patients.record.exams.table, "recorded")


def test_with_the_archive_down_an_exam_is_recorded_shown_and_filed_later(qtbot, amplifier, monkeypatch):
    monkeypatch.setattr(archiver, "RETRY_MS", 100)
    with archive_down():
        window = open_main_window(qtbot)
        assert "Cannot reach the archive" in visible_text(window)
        with answering(filling_in_patient("Ёлкина Юлия", "7.3.61"), pressing("Go on without the archive")):
            click(window, "New patient")
        start_exam(window)
        for _ in range(2):
            press(window.focusWidget(), Qt.Key.Key_Escape)
        wait_for(lambda: window.view.page_id is PageId.REVIEW)
        wait_for(lambda: "will be filed later" in visible_text(window))
        assert not window.station.review.editable
    wait_for(lambda: window.station.review.editable)
    assert "archive" not in visible_text(window)
    assert waiting_journals(window.station.location) == []
    (filed,) = window.station.archive.exams.summaries()
    assert (filed.patient.name, filed.status) == ("Ёлкина Юлия", Status.RECORDED)


def test_a_servers_password_is_asked_for_and_kept_in_memory_only(qtbot):
    save_settings(Settings(archive="postgresql://nurse@server.invalid/exams"))

    def give(dialog):
        type_text(find_field(dialog, "Password"), "secret")
        click(dialog, "Continue")

    with archive_down(PasswordError(msg("Cancel"))):
        window = open_main_window(qtbot)
        finder = window.view.patients.finder
        with qtbot.waitSignal(finder.answered, timeout=60_000), answering(give):
            click(window, "Enter the password…")
        assert window.station.archive.location.secrets == (("password", "secret"),)
        window.close()
    assert "secret" not in settings_file().read_text()


def test_a_backup_restores_into_another_archive(qtbot, tmp_path):
    with Archive() as archive:
        file_exam(archive)
    window, said = open_main_window(qtbot), []
    with answering(choosing_file(tmp_path / "копия.sqlite"), reading(said)):
        choose_in_menu(window.view.bar.menu_button, "Back up the archive…")
    save_settings(Settings(archive=str(tmp_path / "new")))
    window = open_main_window(qtbot)
    assert window.view.patients.finder.table.values == []
    with answering(choosing_file(tmp_path / "копия.sqlite"), reading(said)):
        choose_in_menu(window.view.bar.menu_button, "Restore from a backup…")
    click_row(window.view.patients.finder.table, PATIENT.name)
    assert all("exams 1" in sentence for sentence in said)


def test_the_self_check_shows_a_failure_and_about_says_what_the_program_is_not(qtbot, monkeypatch, tmp_path):
    rows = [CheckRow(Text("Rate", "ЧСС"), 60.0, measured, tolerance=1) for measured in (60.2, 75.0)]
    monkeypatch.setattr(selfcheck_dialog, "run_selfcheck", lambda: rows)
    menu, said = open_main_window(qtbot).view.bar.menu_button, []

    def save(dialog):
        said.append(visible_text(dialog))
        click(dialog, "Save as PDF…")

    with answering(save, choosing_file(tmp_path / "check.pdf"), reading(said)):
        choose_in_menu(menu, "Self-check…")
        choose_in_menu(menu, "About")
    assert "FAILED: 1 of 2" in said[0]
    assert "FAILED: 1 of 2" in pypdf.PdfReader(tmp_path / "check.pdf").pages[0].extract_text()
    assert "not a certified medical device" in said[1]


def test_in_russian_every_place_fits_a_small_screen_with_no_english_left(qtbot):
    save_settings(Settings(language="ru", microvariation=True))
    window = open_filed_exam(qtbot, "orthostatic")
    tabs = window.view.review_page.tab_bar
    for position in filter(tabs.isTabVisible, range(tabs.count())):
        tabs.setCurrentIndex(position)
    for place in ("Заключение", "Пациенты", "Обследование"):
        click(window, place)
    wait_for(lambda: window.view.page_id is PageId.EXAM)
    least = window.minimumSizeHint()
    assert least.width() <= 1366
    assert least.height() <= 690
    texts = [widget.text() for kind in (QLabel, QAbstractButton) for widget in window.findChildren(kind)]
    texts += [bar.tabText(at) for bar in window.findChildren(QTabBar) for at in range(bar.count())]
    assert [text for text in texts if re.search("[a-z]{4}", text) and not re.search("[а-яё]", text)] == []
