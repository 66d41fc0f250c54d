from datetime import datetime
from pathlib import Path

import pytest
from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

from cardioreflex.exam import BloodPressure, EditKind, Patient
from cardioreflex.formats.imported import Request
from cardioreflex.ui.importing import attach_recording, import_exam
from cardioreflex.ui.importing.attach_dialog import AttachDialog
from cardioreflex.ui.importing.import_dialog import ImportDialog
from cardioreflex.ui.importing.loading import load
from cardioreflex.workflow.simulation import run_simulated
from tests.support.recordings import guide_only, make_ecg_mv, spell, write_edf, write_elsewhere
from tests.support.window import (
    LEFT,
    answering,
    choosing_file,
    click,
    find_field,
    make_station,
    pressing,
    reading,
    show,
    type_text,
    visible_text,
)

PATIENT = Patient("Иванов", age_years=40, id="1")


@pytest.fixture(scope="module")
def live():
    return run_simulated("orthostatic", fs=125)[0]


@pytest.fixture
def parent(qtbot):
    make_station()
    return show(qtbot, QWidget())


def stand_s(exam):
    return next(mark.time_s for mark in exam.edited_marks if mark.phase == "stand" and mark.kind == "phase")


def drag(rhythmogram, from_s, to_s):
    def spot(time_s):
        middle = sum(rhythmogram.view.viewRange()[1]) / 2
        return rhythmogram.mapFromScene(rhythmogram.view.mapViewToScene(QPointF(time_s, middle)))

    surface = rhythmogram.viewport()
    QTest.qWait(30)
    QTest.mouseMove(surface, spot(from_s))
    QTest.mousePress(surface, LEFT, pos=spot(from_s))
    for time_s in ((from_s + to_s) / 2, to_s):
        QTest.qWait(30)
        QTest.mouseMove(surface, spot(time_s))
    QTest.mouseRelease(surface, LEFT, pos=spot(to_s))


def open_import(qtbot, parent, path):
    dialog = show(qtbot, ImportDialog(None, PATIENT, load(parent, Request(path))))
    find_field(dialog, "Protocol").setCurrentText("Active standing test")
    return dialog


def test_a_suggestion_counts_only_once_it_is_confirmed(qtbot, parent, tmp_path, live):
    dialog = open_import(qtbot, parent, write_elsewhere(tmp_path / "a.edf", live, 0))
    assert "The recording suggests: Standing" in dialog.hint.text()
    assert [mark.phase for mark in dialog.exam.marks] == ["rest"]
    with answering(pressing("Go back")):
        click(dialog, "Import")
    assert dialog.isVisible()
    click(dialog, "Use these marks")
    assert stand_s(dialog.exam) == pytest.approx(stand_s(live), abs=5)
    drag(dialog.view.rhythmogram, stand_s(dialog.exam), 200)
    assert stand_s(dialog.exam) == pytest.approx(200, abs=2)


def test_marks_and_pressures_are_typed_and_removed(qtbot, parent, tmp_path):
    dialog = open_import(qtbot, parent, write_edf(tmp_path / "a.edf", {"ECG": make_ecg_mv()}))
    said = []
    type_text(find_field(dialog, "From start"), "5:00")
    with answering(reading(said)):
        click(dialog, "Add the mark")
    assert "from 0:00 to 0:20" in said[0]
    type_text(find_field(dialog, "From start"), "0:08,5")
    click(dialog, "Add the mark")
    type_text(find_field(dialog, "Blood pressure"), "120 80")
    click(dialog, "Import")
    assert "typed but not added" in dialog.problem.text()
    click(dialog, "Add the pressure")
    assert (stand_s(dialog.exam), dialog.exam.pressures) == (8.5, (BloodPressure(8.5, 120, 80),))
    dialog.events.table.select(dialog.exam.pressures[0])
    click(dialog, "Remove")
    assert dialog.exam.pressures == ()


def test_a_file_without_a_rate_or_a_clear_channel_is_asked_about(parent, tmp_path):
    path = tmp_path / "two.csv"
    path.write_text(spell("{};{}", make_ecg_mv(beat_s=0.93), make_ecg_mv(), header="a;<b>"))

    def give_rate(dialog):
        assert len(dialog.curve.getData()[1]) > 1000
        click(dialog, "Continue")
        assert "Type the rate" in dialog.problem.text()
        type_text(find_field(dialog, "Sampling rate, Hz"), "250")
        click(dialog, "Continue")

    def give_channel(dialog):
        find_field(dialog, "Channel").setCurrentText("<b>")
        click(dialog, "Continue")

    def accept(dialog):
        assert "75 bpm" in visible_text(dialog)
        type_text(find_field(dialog, "Date"), "2.4.2023")
        click(dialog, "Import")

    with answering(choosing_file(path), give_rate, give_channel, accept):
        exam = import_exam(parent, PATIENT)
    assert (exam.recording.channel_label, exam.recording.lead.fs, exam.patient) == ("<b>", 250, PATIENT)
    assert exam.started_at == datetime(2023, 4, 2)


def test_another_lead_can_be_chosen(qtbot, parent, tmp_path):
    dialog = open_import(
        qtbot, parent, write_edf(tmp_path / "a.edf", {"I": -make_ecg_mv(), "II": make_ecg_mv()})
    )
    assert dialog.exam.recording.channel_label == "II"
    find_field(dialog, "Channel").setCurrentText("I")
    assert dialog.exam.recording.channel_label == "I"


def test_a_file_that_cannot_be_read_is_explained(parent, tmp_path):
    (tmp_path / "a.edf").touch()
    said = []
    with answering(choosing_file(tmp_path / "a.edf"), reading(said)):
        assert import_exam(parent, PATIENT) is None
    assert "it is empty" in said[0]


def test_an_export_of_another_patient_is_pointed_out(parent):
    def accept(dialog):
        assert "another patient: Ёлкина Юлия" in visible_text(dialog)
        click(dialog, "Import")

    with answering(choosing_file(Path(__file__).parents[1] / "fixtures" / "exam_v1.edf"), accept):
        exam = import_exam(parent, PATIENT)
    assert (exam.patient, stand_s(exam)) == (PATIENT, 4)


def test_a_file_is_attached_by_its_start_time(parent, tmp_path, live):
    with answering(choosing_file(write_elsewhere(tmp_path / "a.edf", live, 37)), pressing("Attach")):
        exam = attach_recording(parent, guide_only(live))
    assert (exam.id, stand_s(exam)) == (live.id, stand_s(live) + 37)


def test_a_wrong_clock_is_noticed_and_mended_by_dragging(qtbot, parent, tmp_path, live):
    path = write_elsewhere(tmp_path / "a.edf", live, 100, clock_error_s=60)
    dialog = show(qtbot, AttachDialog(None, guide_only(live), load(parent, Request(path))))
    assert "clock may be wrong" in dialog.hint.text()
    drag(dialog.view.rhythmogram, stand_s(live) + 40, stand_s(live) + 100)
    shift_s = find_field(dialog, "Shift, s").value()
    assert (shift_s, dialog.hint.text()) == (pytest.approx(100, abs=2), "")
    click(dialog, "Dragging a mark moves them all")
    drag(dialog.view.rhythmogram, stand_s(live) + shift_s, stand_s(live) + shift_s + 30)
    click(dialog, "Attach")
    assert [edit.kind for edit in dialog.exam.edits] == [EditKind.MOVE_MARK]
    assert stand_s(dialog.exam) == pytest.approx(stand_s(live) + shift_s + 30, abs=2)


def test_a_guessed_alignment_is_asked_about(qtbot, parent, tmp_path, live):
    path = write_elsewhere(tmp_path / "a.edf", live, 37, clock_error_s=86_400)
    dialog = show(qtbot, AttachDialog(None, guide_only(live), load(parent, Request(path))))
    with answering(pressing("Go back")):
        click(dialog, "Attach")
    assert dialog.exam.recording.lead is None
    with answering(pressing("Attach as shown")):
        click(dialog, "Attach")
    assert stand_s(dialog.exam) == pytest.approx(stand_s(live) + 37, abs=5)
