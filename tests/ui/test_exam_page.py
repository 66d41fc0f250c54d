import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from cardioreflex.devices.clock_only import ClockOnly
from cardioreflex.devices.simulated import FaultKind, SimulatedFault, SimulatedPatient
from cardioreflex.engine.journal import is_being_written, list_journals, read_journal
from cardioreflex.engine.states import Action, State
from cardioreflex.exam import Confounder, MarkKind, Origin, Patient, find_spans
from cardioreflex.settings import load_settings
from cardioreflex.ui.exam import ExamPage, sound
from cardioreflex.ui.exam import page as page_module
from cardioreflex.ui.exam.vitals import RateCard
from cardioreflex.ui.widgets import GradeBadge
from cardioreflex.ui.widgets.device_field import DeviceField
from tests.support import live
from tests.support.exam_page import (
    connect,
    enter_pressure,
    go_on,
    press,
    repeat_test,
    run_to_end,
    run_to_result,
)
from tests.support.window import (
    LEFT,
    click,
    find_button,
    find_field,
    make_station,
    pick,
    show,
    type_text,
    visible_text,
    wait_for,
)

SPACE, ESCAPE, ENTER = Qt.Key.Key_Space, Qt.Key.Key_Escape, Qt.Key.Key_Return


@pytest.fixture
def open_page(qtbot, monkeypatch):
    """Show the set-up. The exam will come from `source`; those that finish are in `page.results`."""
    pages = []

    def open_page(protocol, source=None, *, speed=1, **settings):
        if source is None and "device" not in settings:
            source = live.patient()
        if isinstance(source, SimulatedPatient):
            source.pace.speed = speed
        if source is not None:
            monkeypatch.setattr(page_module, "make_source", lambda _: source)
        station = make_station(protocol=protocol, **{"device": "cyton:COM3", "sound": False, **settings})
        page = show(qtbot, ExamPage(station))
        page.station, page.results = station, []
        page.finished.connect(page.results.append)
        page.prepare(Patient("<b>Ёлкина</b>", age_years=45))
        wait_for(page.isActiveWindow)
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.shut_down()


def stop(page):
    press(ESCAPE)
    press(ESCAPE)
    return wait_for(lambda: page.results)[0]


def test_enter_and_space_are_all_it_takes_to_record_and_escape_twice_stops(open_page):
    page = open_page("rest")
    press(ENTER)
    wait_for(lambda: page.run)
    go_on(page)
    assert page.run.status.state is State.PHASE
    press(ESCAPE)
    assert "Press Esc again" in visible_text(page)
    assert page.live.status.state is State.PHASE
    press(ESCAPE)
    [exam] = wait_for(lambda: page.results)
    assert (exam.marks[-1].kind, exam.checklist.confounders, page.is_recording) == (
        MarkKind.STOP,
        None,
        False,
    )
    assert read_journal(list_journals(page.station.journal_dir)[0]).ended


def test_escape_at_the_signal_check_goes_back_and_leaves_nothing(open_page):
    page = open_page("rest")
    connect(page)
    press(ESCAPE)
    wait_for(lambda: not page.is_recording)
    assert (page.setup.isVisible(), page.results, list_journals(page.station.journal_dir)) == (True, [], [])


def test_the_signal_check_names_hum_and_polarity(open_page):
    page = open_page(
        "rest", live.patient(SimulatedFault(FaultKind.HUM), SimulatedFault(FaultKind.INVERTED)), speed=10
    )
    connect(page)

    def badges():
        return {badge.text() for badge in page.findChildren(GradeBadge) if badge.isVisible()}

    wait_for(lambda: "No overload" in badges())
    assert {"Mains hum", "Upside down"} <= badges()


def test_an_unreadable_signal_is_started_on_only_at_the_second_press(open_page):
    page = open_page("rest", live.patient(SimulatedFault(FaultKind.ELECTRODE_OFF)), speed=10)
    connect(page)
    wait_for(lambda: page.run.status.check)
    press(SPACE)
    assert "Press Space again to start anyway" in visible_text(page)
    go_on(page)
    assert page.run.status.state is State.PHASE


def test_the_checklist_must_be_confirmed_and_one_answer_holds_for_every_test(open_page):
    page = open_page("battery", physicians=("Dr Orlova",))
    click(page, "Connect")
    assert "Go through the checklist" in visible_text(page)
    assert not page.is_recording
    for answer in ("Aneurysm", "Caffeine"):
        click(page, answer)
    assert visible_text(page).count("The test will be skipped.") == 2
    pick(find_field(page, "The physician who allows it"), "Dr Orlova")
    connect(page)
    go_on(page)
    checklist = stop(page).checklist
    assert [(each.test, each.allowed) for each in checklist.clearances] == [
        ("valsalva", True),
        ("isometric", False),
    ]
    assert checklist.confounders == (Confounder.CAFFEINE,)


def test_a_device_that_cannot_be_opened_says_why_and_is_remembered(open_page, tmp_path):
    page = open_page("rest", device="olimex:COM3")
    type_text(page.findChild(DeviceField).port, str(tmp_path / "absent"))
    click(page, "I have gone through this list with the patient")
    click(page, "Connect")
    wait_for(lambda: not page.is_recording)
    assert "absent" in page.setup.problem.text()
    assert load_settings().device == f"olimex:{tmp_path / 'absent'}"


def test_a_pressure_is_typed_with_a_space_and_a_doubtful_one_is_questioned(open_page):
    page = open_page("rest")
    connect(page)
    go_on(page)
    QTest.keyClicks(QApplication.focusWidget(), "120 80")
    press(ENTER)
    for typed, words in (("80/120", "impossible"), ("265/70", "unusual")):
        type_text(page.run.pressure.field, typed)
        press(ENTER)
        wait_for(lambda words=words: words in visible_text(page))
    press(ENTER)
    type_text(page.run.pressure.field, "13")
    press(ESCAPE)
    assert (page.run.pressure.field.text(), "Press Esc again" in visible_text(page)) == ("", False)
    type_text(find_field(page, "Note"), "feels <i>sick</i>")
    press(ENTER)
    assert QApplication.focusWidget() is page.run.pressure.field
    exam = stop(page)
    assert [(each.systolic, each.diastolic) for each in exam.pressures] == [(120, 80), (265, 70)]
    assert [mark.text.ru for mark in exam.marks if mark.text] == ["feels <i>sick</i>"]


def test_a_refused_pressure_leaves_space_to_the_exam_and_a_jump_is_questioned(open_page):
    page = open_page("rest")
    connect(page)
    type_text(page.run.pressure.field, "80/120")
    press(ENTER)
    go_on(page)
    enter_pressure(page, "120/78")
    type_text(page.run.pressure.field, "182/90")
    press(ENTER)
    wait_for(lambda: "The last reading was 120/78" in visible_text(page))
    enter_pressure(page, "112/76")
    assert [each.systolic for each in stop(page).pressures] == [120, 112]


def test_a_double_click_does_not_confirm_itself(open_page):
    page = open_page("screening")
    connect(page)
    go_on(page)
    button = find_button(page, "Skip test")
    QTest.mouseDClick(page.windowHandle(), LEFT, pos=button.mapTo(page, button.rect().center()))
    assert "Click again to skip" in visible_text(page)
    assert MarkKind.SKIP not in [mark.kind for mark in stop(page).marks]


def test_one_press_of_space_does_not_skip_a_pressure(open_page):
    page = open_page("orthostatic")
    connect(page)
    go_on(page)
    click(page, "End early")
    wait_for(lambda: page.run.status.state is State.PRESSURE_WAIT)
    press(SPACE)
    assert "Press Space again" in visible_text(page)
    enter_pressure(page, "125/85")
    wait_for(lambda: page.run.status.state is State.READY)
    assert "Press Space again" not in visible_text(page)


def test_a_key_meant_for_a_phase_that_has_passed_does_nothing(open_page):
    page = open_page("screening")
    connect(page)
    go_on(page)
    seen = page.run.status
    for _ in range(2):
        page.live.act(Action.SKIP, seen)
    assert [mark.test for mark in stop(page).marks if mark.kind is MarkKind.SKIP] == ["rest"]


def test_a_spoilt_test_is_seen_and_heard_and_then_repeated(open_page, monkeypatch):
    played = []
    monkeypatch.setattr(sound.Speaker, "play", lambda _, tune: played.append(tune))
    source = live.patient(SimulatedFault(FaultKind.ELECTRODE_OFF, 5, during="strain", once=True))
    page = open_page("valsalva", source, speed=200, sound=True)
    connect(page)
    assert not run_to_result(page).usable
    assert {"The test is not usable", "ALARM"} <= set(visible_text(page).splitlines())
    assert page.findChild(RateCard).figure.text() == "—"
    assert sound.Sound.ALARM in played
    press(SPACE)
    assert "without repeating" in visible_text(page)
    repeat_test(page)
    assert "attempt 2" in visible_text(page)


def test_an_error_in_the_window_does_not_stop_the_recording(open_page, qtbot, monkeypatch):
    page = open_page("rest", speed=150)
    connect(page)
    go_on(page)
    with qtbot.captureExceptions() as errors, monkeypatch.context() as broken:
        broken.setattr(RateCard, "show_status", lambda *_: 1 / 0)
        wait_for(lambda: errors and page.live.status.state is State.REVIEW)
    run_to_end(page)
    assert find_spans(page.results[0])[0].duration_s == 300


def test_shutting_down_closes_the_journal_and_the_patient_display(open_page):
    page = open_page("deep_breathing")
    connect(page)
    go_on(page)
    click(page, "Patient display")
    display = page.run.display
    assert (display.isVisible(), visible_text(display).splitlines()[0]) == (
        True,
        "Lie still and breathe as usual",
    )
    page.shut_down()
    [path] = list_journals(page.station.journal_dir)
    assert (display.isVisible(), is_being_written(path), read_journal(path).ended) == (False, False, True)


def test_an_interrupted_exam_is_resumed_at_its_next_test(open_page):
    page = open_page("rest")
    session = live.start(live.shortened("screening", rest=10), journal_dir=page.station.journal_dir)
    live.run(session, lambda procedure: procedure.clock.sample > 20 * live.FS).close(orderly=False)
    interrupted = read_journal(list_journals(page.station.journal_dir)[0]).exam
    page.resume(interrupted)
    click(page, "Connect")
    wait_for(lambda: page.run)
    go_on(page)
    assert "Next: Deep breathing" in visible_text(page)
    go_on(page)
    page.live.set_speed(20)
    wait_for(lambda: page.run.status.state is not State.COUNTDOWN)
    exam = stop(page)
    assert (exam.id, [(span.phase.id, span.attempt) for span in find_spans(exam)]) == (
        interrupted.id,
        [("rest", 1), ("breathing", 1), ("breathing", 2)],
    )


def test_companion_mode_stamps_the_phases_and_a_sync_mark(open_page, monkeypatch):
    monkeypatch.setattr(page_module, "ClockOnly", lambda: ClockOnly(300))
    page = open_page("valsalva", device="companion")
    connect(page)
    click(page, "Sync mark")
    run_to_end(page)
    [exam] = page.results
    assert exam.recording.origin is Origin.COMPANION
    kinds = [mark.phase or mark.kind for mark in exam.marks if mark.kind in (MarkKind.SYNC, MarkKind.PHASE)]
    assert kinds == ["sync", "rest", "strain", "recovery"]


def test_a_strap_has_a_rate_and_a_rhythmogram_in_place_of_the_ecg(open_page):
    page = open_page("rest", live.strap([800] * 20_000, speed=20))
    connect(page)
    go_on(page)
    wait_for(lambda: page.findChild(RateCard).figure.text() == "75")
    assert (page.run.ecg, page.run.history.isVisible()) == (None, True)
    assert "Replay" in page.run.instruction.findChild(GradeBadge).text()
