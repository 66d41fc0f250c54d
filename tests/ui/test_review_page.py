from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest

from cardioreflex.exam import EditKind, Exam, Recording, RRSeries
from cardioreflex.exam.marking import place_marks
from cardioreflex.protocols import load_protocol
from cardioreflex.ui.review.page import ReviewPage
from cardioreflex.workflow.editing import Editor
from cardioreflex.workflow.review import Review
from tests.support.reviewed import PATIENT, PREMATURE_AT_S, STARTED, file_exam, simulate
from tests.support.window import (
    LEFT,
    answering,
    click,
    click_row,
    click_tab,
    drag,
    find_button,
    find_field,
    make_station,
    press,
    pressing,
    reading,
    show,
    table_rows,
    type_text,
    visible_text,
    wait_for,
)

Key, CONTROL, SHIFT = Qt.Key, Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def station():
    station = make_station()
    station.set_user("Reviewer")
    yield station
    station.close()


def open_page(qtbot, station, protocol="valsalva", **changes):
    exam = file_exam(station.archive, protocol, **changes)
    station.set_review(Review.open(station.archive, exam.id, station.settings))
    return show(qtbot, ReviewPage(station))


@pytest.fixture
def page(qtbot, station):
    return open_page(qtbot, station)


def on_ecg(page, time_s):
    return QPoint(round(page.beats.signal.ecg.x_at(time_s)), 100)


def on_rhythmogram(page, time_s):
    plot = page.beats.signal.rhythmogram
    return QPoint(plot.mapFromScene(plot.view.mapViewToScene(QPointF(time_s, 0))).x(), 40)


def shown_ratio(page):
    return next(cells[1] for cells in table_rows(page.beats.table) if cells[0] == "Valsalva ratio")


def test_a_click_on_an_index_goes_to_its_beats_and_the_figure_follows_an_edit(page, station):
    ecg = page.beats.signal.ecg
    shortest, longest = sorted(station.review.findings.indices["k_valsalva"].intervals, key=lambda i: i.rr_ms)
    before = shown_ratio(page)
    click_row(page.beats.table, "Valsalva ratio")
    assert ecg.beat_s == shortest.end_s
    click(page, "Longest interval")
    assert ecg.beat_s == longest.end_s
    assert 0 < ecg.x_at(longest.end_s) < ecg.width()
    for _ in range(5):
        press(ecg, Key.Key_Right, CONTROL)
    assert shown_ratio(page) == f"{(longest.rr_ms + 20) / shortest.rr_ms:.2f}" != before
    for _ in range(5):
        press(ecg, Key.Key_Z, CONTROL)
    assert shown_ratio(page) == before
    assert find_button(page, "Undo") is None
    click(page, "Redo")
    assert len(station.review.exam.edits) == 1


def test_a_beat_is_deleted_added_back_on_its_peak_and_relabelled(page, station):
    ecg, times = page.beats.signal.ecg, station.review.findings.beats.times
    beat_s = float(times[times > 50][0])
    QTest.mouseClick(page.beats.signal.rhythmogram.viewport(), LEFT, pos=on_rhythmogram(page, beat_s))
    assert ecg.beat_s == beat_s
    press(ecg, Key.Key_Delete)
    assert beat_s not in station.review.findings.beats.times
    QTest.mouseDClick(ecg, LEFT, pos=on_ecg(page, beat_s + 0.03))
    assert station.review.findings.beats.times == pytest.approx(times, abs=0.004)
    press(ecg, Key.Key_2)
    beats = station.review.findings.beats
    assert beats.labels[beats.times == ecg.beat_s].tolist() == ["supraventricular"]
    click_tab(page.tab_bar, "Log")
    assert [cells[2] for cells in table_rows(page.log.edits)] == ["Reviewer"] * 3


def test_dragging_moves_along_unless_the_beat_is_selected(page, station):
    ecg = page.beats.signal.ecg
    beat_s, start_s = ecg.nearest_beat(ecg.start_s + 4), ecg.start_s
    drag(ecg, on_ecg(page, beat_s), on_ecg(page, beat_s - 1))
    assert ecg.start_s == pytest.approx(start_s + 1, abs=0.02)
    assert station.review.exam.edits == ()
    QTest.mouseClick(ecg, LEFT, pos=on_ecg(page, beat_s))
    drag(ecg, on_ecg(page, beat_s), on_ecg(page, beat_s) + QPoint(4, 0))
    assert station.review.exam.edits == ()
    drag(ecg, on_ecg(page, beat_s), on_ecg(page, beat_s + 0.25))
    (edit,) = station.review.exam.edits
    assert (edit.kind, edit.time_s) == (EditKind.MOVE_BEAT, beat_s)
    assert edit.to_s == pytest.approx(beat_s + 0.25, abs=0.06)


def test_next_goes_to_the_premature_beat(page, station):
    click(page, "Next")
    beats, beat_s = station.review.findings.beats, page.beats.signal.ecg.beat_s
    assert beats.labels[beats.times == beat_s].tolist() == ["ventricular"]
    assert beat_s == pytest.approx(PREMATURE_AT_S, abs=2)


def test_excluding_the_strain_withholds_the_ratio_and_says_why(page, station):
    strain = next(span for span in station.review.findings.spans if span.phase.id == "strain")
    ends = (on_rhythmogram(page, time_s) for time_s in (strain.start_s + 5, strain.end_s + 5))
    drag(page.beats.signal.rhythmogram.viewport(), *ends, SHIFT)
    click(page, "Exclude segment")
    assert shown_ratio(page) == "—"
    click_row(page.beats.table, "Valsalva ratio")
    assert "excluded in review" in visible_text(page)


def test_a_phase_mark_moves_only_after_the_button(page, station):
    mark_s = station.review.findings.spans[2].start_s
    move = (
        page.beats.signal.rhythmogram.viewport(),
        on_rhythmogram(page, mark_s),
        on_rhythmogram(page, mark_s + 8),
    )
    drag(*move)
    assert station.review.exam.edits == ()
    click(page, "Move phase marks")
    page.grab()
    drag(*move)
    wait_for(lambda: station.review.exam.edits)
    assert station.review.findings.spans[2].start_s == pytest.approx(mark_s + 8, abs=0.5)


def test_a_corrected_pressure_changes_the_fall_and_an_impossible_one_is_refused(qtbot, station):
    page = open_page(qtbot, station, "orthostatic")
    supine, standing = (each.pressure for each in station.review.findings.readings[:2])

    def correct(dialog):
        type_text(find_field(dialog, "Blood pressure"), "70/120")
        click(dialog, "Save")
        assert "impossible" in dialog.problem.text()
        type_text(find_field(dialog, "Blood pressure"), f"{supine.systolic - 33} 60")
        click(dialog, "Save")

    click_tab(page.beats.side.tabBar(), "Cuff readings")
    click_row(page.beats.pressures.table, f"{standing.systolic}/{standing.diastolic}")
    with answering(correct):
        click(page, "Correct…")
    assert station.review.findings.indices["bp_stand_fall"].value == 33
    assert "hypotension" in page.verdict.text()

    click_tab(page.tab_bar, "Variability")
    sdnn = station.review.findings.hrv["rest"].indices["sdnn"]
    assert ["SDNN, ms", sdnn.format(), str(sdnn.ratings[0].normal)] in [
        cells[:3] for cells in table_rows(page.variability.table)
    ]
    titles = {view.title.text() for view in page.variability.charts.views}
    assert {
        "Spectrum",
        "Histogram",
        "Poincaré plot",
        "Autocorrelation",
        "Respiration and RR: spectra",
    } <= titles
    click_tab(page.tab_bar, "Phase against phase")
    assert page.views.currentWidget().table.headerItem().text(2) == "Standing"
    click_tab(page.tab_bar, "Trends")
    assert len(page.views.currentWidget().charts.views) == 4


def test_the_first_edit_asks_for_a_name(page, station):
    station.set_user("")
    click(page, "Next")
    with answering(pressing("Cancel")):
        click(page, "Delete beat")
    assert station.review.exam.edits == ()

    def give_name(dialog):
        type_text(find_field(dialog, "Your name"), "Врач")
        click(dialog, "Continue")

    with answering(give_name):
        click(page, "Delete beat")
    assert station.review.exam.edits[0].author == "Врач"


def test_someone_elses_change_is_named_and_never_overwritten(page, station):
    theirs = Review.open(station.archive, station.review.exam.id, station.settings)
    theirs.author = "Colleague"
    theirs.edit(Editor(theirs.exam, theirs.findings.beats, theirs.author).exclude(1, 3))
    reloads, said = [], []
    page.reload_wanted.connect(reloads.append)
    click(page, "Next")
    with answering(reading(said), pressing("Open it again")):
        click(page, "Delete beat")
        click(page, "Delete beat")
    assert "Colleague" in said[0]
    assert reloads == [theirs.exam.id]
    assert station.archive.exams.load(theirs.exam.id).exam.edits == theirs.exam.edits


def test_a_signed_exam_is_not_changed_by_a_slip(page, station):
    station.review.sign("Physician", station.review.report_options(station.settings))
    click(page, "Next")
    with answering(pressing("Cancel")):
        press(page.beats.signal.ecg, Key.Key_Delete)
    assert not station.review.changed_since_signing


def look_at_every_tab(page):
    titles = [page.tab_bar.tabText(at) for at in range(page.tab_bar.count()) if page.tab_bar.isTabVisible(at)]
    for title in titles:
        click_tab(page.tab_bar, title)
        page.grab()
    return titles


def test_a_day_of_intervals_has_its_own_tab(qtbot, station):
    rr_ms = 900 + 40 * np.sin(np.arange(76_000) / 1.7)
    recording = Recording(rr=RRSeries(np.cumsum(rr_ms) / 1000, rr_ms))
    protocol = load_protocol("holter")
    exam = Exam(PATIENT, protocol, recording, place_marks(protocol, []), started_at=STARTED)
    station.set_review(Review.open_unfiled(exam, station.settings))
    page = show(qtbot, ReviewPage(station))
    assert look_at_every_tab(page) == ["Reflexes and ECG", "Variability", "Long record", "Log"]
    assert "not in the archive yet" in visible_text(page)


@pytest.mark.parametrize("ecg", [None, np.full(500, np.nan, np.float32)], ids=["no signal", "all lost"])
def test_an_exam_with_nothing_in_it_can_still_be_looked_at(qtbot, station, ecg):
    station.update_settings(microvariation=True)
    page = open_page(qtbot, station, recording=Recording() if ecg is None else Recording.of_lead(ecg, 250.0))
    assert shown_ratio(page) == "—"
    click_row(page.beats.table, "Valsalva ratio")
    assert "Log" in look_at_every_tab(page)


def test_the_log_names_a_simulated_patient_in_words(page):
    click_tab(page.tab_bar, "Log")
    assert "Source: Simulated patient (Healthy)" in visible_text(page)


def test_another_lead_can_be_looked_at_and_then_analysed(qtbot, station):
    recording = simulate()[0].recording
    flat = replace(recording.lead, label="I", samples=np.zeros_like(recording.lead.samples))
    page = open_page(qtbot, station, recording=replace(recording, signals=(flat, *recording.signals)))
    chooser = page.beats.signal.chooser
    assert shown_ratio(page) == "—"
    chooser.choice.setCurrentIndex(2)
    assert not chooser.analyse.isVisible()
    chooser.choice.setCurrentIndex(1)
    assert station.review.findings.exam.edits == ()
    click(page, "Analyse this lead")
    wait_for(lambda: shown_ratio(page) != "—")
    assert [edit.kind for edit in station.review.findings.exam.edits] == [EditKind.SWITCH_LEAD]
    assert chooser.choice.currentText().endswith("(analysed)")
