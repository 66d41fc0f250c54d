"""The archive's upkeep in the window: the check, the alarm, daily backups, and a full disk."""

from datetime import datetime, timedelta

import pytest
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from cardioreflex.archive import encryption, open_archive, parse_location
from cardioreflex.archive.transfer import back_up
from cardioreflex.settings import Settings, load_settings, save_settings
from cardioreflex.ui.shell import daily_backups
from cardioreflex.workflow import backups
from tests.archive.filled import connect
from tests.support.filed import VISIT, fill
from tests.support.full_disk import filling_up
from tests.support.journalled import start_recording
from tests.support.main_window import choose_in_menu, open_main_window
from tests.support.window import (
    answering,
    choosing_file,
    click,
    click_tab,
    find_field,
    make_station,
    pressing,
    reading,
    type_text,
    visible_text,
    wait_for,
)

PASSPHRASE = "correct horse"


@pytest.fixture(autouse=True)
def archive(monkeypatch):
    monkeypatch.setattr(encryption, "WORK_FACTOR", 10)
    monkeypatch.setattr(daily_backups, "FIRST_LOOK_MS", 20)
    with open_archive() as opened:
        fill(opened)
        yield opened


def test_the_check_names_a_damaged_exam(qtbot, archive):
    window, said = open_main_window(qtbot), []
    with answering(reading(said)):
        choose_in_menu(window.view.bar.menu_button, "Check the archive…")
    with connect(archive.location.file) as connection:
        connection.exec_driver_sql("DELETE FROM signals")
    with answering(lambda box: (said.append(box.findChild(QPlainTextEdit).toPlainText()), box.reject())):
        choose_in_menu(window.view.bar.menu_button, "Check the archive…")
    assert "Nothing is damaged" in said[0]
    assert f"{VISIT.exam_id}, Ёлкина Юлия Петровна" in said[1]


def test_an_emptied_archive_is_an_alarm_whose_button_restores_it(qtbot, archive, tmp_path):
    back_up(archive, tmp_path / "backup.age", passphrase=PASSPHRASE)
    archive.location.file.write_bytes(b"")
    window, said = open_main_window(qtbot), []
    assert "missing or has been emptied" in visible_text(window)

    def typing(passphrase):
        return lambda dialog: (
            type_text(find_field(dialog, "Passphrase"), passphrase),
            click(dialog, "Continue"),
        )

    with answering(
        choosing_file(tmp_path / "backup.age"), typing("wrong"), typing(PASSPHRASE), reading(said)
    ):
        click(window, "Restore from a backup…")
    wait_for(lambda: window.view.patients.finder.table.topLevelItemCount() == 1)
    assert ("exams 1" in said[0], "emptied" in visible_text(window)) == (True, False)


def test_choosing_a_folder_starts_encrypted_daily_backups(qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr(backups, "OLD_AFTER", timedelta(0))
    window = open_main_window(qtbot)
    wait_for(lambda: "has no daily backups" in visible_text(window))

    def fill_in(dialog):
        click_tab(dialog.tabs.tabBar(), "Archive")
        click(dialog, "Encrypt backups")
        for field, text, complaint in (
            ("Daily backups", str(tmp_path / "none"), "There is no folder"),
            ("Daily backups", str(tmp_path), "at least 8"),
            ("Passphrase", PASSPHRASE, "differ"),
            ("The same again", PASSPHRASE, ""),
        ):
            type_text(find_field(dialog, field), text)
            click(dialog, "Save")
            assert complaint in dialog.problem.text()

    with answering(fill_in):
        choose_in_menu(window.view.bar.menu_button, "Settings…")
    wait_for(lambda: list(tmp_path.glob("*.age")))
    assert (backups.read_passphrase(), PASSPHRASE in load_settings().model_dump_json()) == (PASSPHRASE, False)


def test_a_failed_backup_is_shown_with_the_day_of_the_last_good_one(qtbot, archive, tmp_path):
    settings = Settings(backup_folder=str(tmp_path))
    backups.make_daily_backup(archive, settings, datetime(2025, 1, 27))
    save_settings(settings.model_copy(update={"backup_encrypted": True}))
    window = open_main_window(qtbot)
    wait_for(lambda: "Today's backup failed" in visible_text(window))
    assert "The last good backup is from 2025-01-27" in visible_text(window)


def test_a_backup_gives_way_to_an_exam_and_is_made_afterwards(qtbot, tmp_path, monkeypatch):
    qtbot.addWidget(owner := QWidget())
    daily = daily_backups.DailyBackups(owner, make_station(backup_folder=str(tmp_path)))
    make = backups.make_daily_backup

    def start_exam_meanwhile(*given):
        daily.paused = True
        return make(*given)

    with monkeypatch.context() as patch, qtbot.waitSignal(daily.warned, timeout=60_000):
        patch.setattr(backups, "make_daily_backup", start_exam_meanwhile)
    assert not list(tmp_path.iterdir())
    daily.pause(False)
    wait_for(lambda: list(tmp_path.glob("*.sqlite")))


def test_an_exam_that_the_disk_refused_is_held_until_it_is_saved(qtbot, tmp_path):
    window, said = open_main_window(qtbot), []

    def save(dialog):
        click(dialog, "Try again")
        said.append(dialog.problem.text())
        click(dialog, "Cancel")
        click(dialog, "Save to another folder…")

    with filling_up(parse_location(), 20 * 250):
        exam = start_recording(parse_location(), seconds=200).close()
        with answering(save, pressing("Cancel"), choosing_file(tmp_path), reading(said)):
            window.view._finish_exam(exam)
    assert ("not saved whole" in said[0], "the disk is full" in said[0]) == (True, True)
    assert (window.station.review.exam.recording.duration_s, window.station.review.editable) == (
        exam.recording.duration_s,
        False,
    )
    with open_archive(next(tmp_path.iterdir())) as elsewhere:
        assert elsewhere.exams.load(exam.id).exam.recording.duration_s == exam.recording.duration_s
