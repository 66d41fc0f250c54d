"""At the bedside and in Review: whether the manoeuvre was performed."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt

from cardioreflex.engine.states import State
from cardioreflex.ui.review.page import ReviewPage
from cardioreflex.workflow.review import Review
from tests.support import live
from tests.support.exam_page import connect, go_on, press, run_to_result
from tests.support.reported import examined
from tests.support.window import answering, click, click_tab, make_station, show, visible_text, wait_for
from tests.ui.test_decisions import deciding
from tests.ui.test_exam_page import open_page  # noqa: F401


def start(request, protocol, profile, speed=200):
    page = request.getfixturevalue("open_page")(protocol, live.patient(profile=profile), speed=speed)
    connect(page)
    return page


def test_after_a_weak_strain_space_repeats_it_and_says_what_to_tell_the_patient(request):
    page = start(request, "valsalva", "weak_strain")
    run_to_result(page)
    wait_for(lambda: "Tell the patient: blow hard" in visible_text(page))
    press(Qt.Key.Key_Space)
    wait_for(lambda: page.run.status.attempt == 2)


def test_a_sensor_that_gives_no_pressure_leaves_the_question_to_the_operator(request):
    source = live.Altered(
        live.patient(), lambda chunk, _: replace(chunk, samples=chunk.samples * np.float32([1, 1, np.nan]))
    )
    page = request.getfixturevalue("open_page")("valsalva", source, speed=200)
    connect(page)
    run_to_result(page)
    assert "Did the patient hold 40 mmHg?" in visible_text(page)


def test_with_no_sensor_one_key_says_that_the_pressure_was_not_held(request):
    page = start(request, "valsalva", "no_mouthpiece")
    assert run_to_result(page).usable
    assert "Did the patient hold 40 mmHg?" in visible_text(page)
    press(Qt.Key.Key_F3)
    wait_for(lambda: page.run.status.needs_repeat)
    assert "Did the patient hold" not in visible_text(page)
    press(Qt.Key.Key_F2)
    wait_for(lambda: page.run.status.verdict and page.run.status.verdict.usable)


@pytest.mark.parametrize("protocol", ["valsalva", "deep_breathing"])
def test_both_screens_show_what_the_patient_is_doing(request, protocol):
    page = start(request, protocol, "healthy", speed=100)
    click(page, "Patient display")
    go_on(page)
    wait_for(lambda: page.run.status.state is State.READY)
    page.live.set_speed(6)
    go_on(page)
    wait_for(lambda: page.run.status.state is State.PHASE and page.run.status.elapsed_s > 8)
    for view in (page.run.instruction.effort, page.run.display.view.effort):
        assert view.isVisible()
        if protocol == "valsalva":
            assert view.mmhg == pytest.approx(40, abs=2)
        else:
            asked, (times_s, breathed) = view.curves
            assert np.corrcoef(np.interp(times_s, *asked), breathed)[0, 1] > 0.8


def test_the_physician_takes_the_better_mark_and_can_still_reject_the_test(qtbot):
    station, exam = make_station(), examined("orthostatic", "late_rise").exam
    station.set_user("Dr A")
    station.archive.exams.file(exam)
    station.set_review(Review.open(station.archive, exam.id, station.settings))
    page = show(qtbot, ReviewPage(station))
    click_tab(page.beats.side.tabBar(), "Manoeuvres")
    assert "after the mark" in visible_text(page)
    click(page, "Take the better marks")
    index = station.review.findings.indices["k30_15"]
    assert (index.performed, index.grade) == ("confirmed", "normal")
    assert "suggested the marks" in str(index.remarks[-1])
    with answering(deciding("Reject the manoeuvre", "was lifted")):
        click(page, "Reject…")
    assert station.review.findings.indices["k30_15"].grade is None
    station.close()
