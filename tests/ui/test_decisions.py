"""The physician's last word, from the window to the report, the list, the follow-up and the exports."""

from dataclasses import replace
from datetime import timedelta

import pytest

from cardioreflex.analysis import findings_to_json
from cardioreflex.archive import Status
from cardioreflex.exam import Patient
from cardioreflex.formats.export.figures import name_stage
from cardioreflex.reports import ReportOptions, render_report
from cardioreflex.ui.report import ReportPage
from cardioreflex.workflow.history import follow_up_for
from cardioreflex.workflow.review import Review
from tests.support.reported import examined, read_pages
from tests.support.window import (
    answering,
    click,
    find_button,
    find_field,
    make_station,
    pick,
    show,
    type_text,
    visible_text,
)


@pytest.fixture
def station(qapp):
    station = make_station(physicians=("Dr A",))
    card = station.archive.patients.add(Patient("Ivanova", age_years=45))
    exam = replace(examined("screening", "neuropathy").exam, patient=card.patient)
    station.archive.exams.file(exam)
    station.set_review(Review.open(station.archive, exam.id, station.settings))
    yield station
    station.close()


@pytest.fixture
def page(qtbot, station):
    return show(qtbot, ReportPage(station))


def deciding(verb, reason, stage=None, leave_out=()):
    def answer(dialog):
        if stage:
            pick(dialog.stage, stage)
        for key in leave_out:
            dialog._left_out[key].click()
        type_text(find_field(dialog, "Physician"), "Dr A")
        click(dialog, verb)
        assert "Give the reason" in visible_text(dialog)
        type_text(find_field(dialog, "Reason"), reason)
        click(dialog, verb)

    return answer


def next_years_page_one(station):
    exam = station.review.exam
    later = replace(exam, id="cd" * 16, started_at=exam.started_at + timedelta(days=365), edits=())
    station.archive.exams.file(later)
    findings = Review.open(station.archive, later.id, station.settings).findings
    follow_up = follow_up_for(station.archive, findings, "age")
    return read_pages(render_report(findings, ReportOptions(follow_up=follow_up, one_page=True)))[0]


def listed(station):
    [entry] = station.archive.exams.summaries(station.review.exam.patient.id)
    return entry


def test_her_stage_is_the_one_that_everyone_sees(page, station):
    with answering(deciding("Save", "<b>beta blocker</b>", "no signs of neuropathy")):
        click(page, "Set the stage…")
    review = station.review
    review.sign("Dr A", ReportOptions(one_page=True))
    [text] = read_pages(review.signed_pdf(1))
    assert (
        text.index("No signs of cardiovascular") < text.index("<b>beta blocker</b>") < text.index("definite")
    )
    assert "Definite cardiovascular" not in text
    conclusion = findings_to_json(review.findings)["conclusion"]
    assert (conclusion["stage"], conclusion["computed_stage"]) == ("none", "definite")
    assert (
        str(name_stage(review.findings)) == str(listed(station).assessment.name) == "no signs of neuropathy"
    )
    assert "no signs of neuropathy" in next_years_page_one(station).split("Previous stage")[1][:60]


def test_a_test_that_she_leaves_out_does_not_count(page, station):
    with answering(deciding("Save", "did not blow", leave_out=("k_valsalva", "krr"))):
        click(page, "Set the stage…")
    assert "At least early" in visible_text(page)
    assert "did not blow" in station.review.findings.conclusion.text("en")


def test_her_own_words_are_not_signed_under_a_headline_that_she_has_not_confirmed(page, station):
    def sign(dialog):
        type_text(find_field(dialog, "Physician"), "Dr A")
        click(dialog, "Sign")
        assert "Confirm the stage" in visible_text(dialog)
        dialog.reject()

    station.review.set_conclusion("No sign of neuropathy.")
    station.review_changed.emit()
    with answering(sign):
        click(page, "Sign…")
    assert not station.review.signed_reports


def test_a_void_exam_cannot_be_signed_and_is_not_quoted(page, station):
    station.review.sign("Dr A", ReportOptions(one_page=True))
    with answering(deciding("Void the exam", "wrong card")):
        click(page, "Void the exam…")
    assert listed(station).status is Status.VOIDED
    assert "A void exam cannot be signed." in visible_text(page)
    assert find_button(page, "Sign a new version…") is None
    assert "Previous stage" not in next_years_page_one(station)
