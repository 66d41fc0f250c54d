"""The Report page, by clicks and keys."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtGui import QPageSize
from PySide6.QtPrintSupport import QPrinter

from cardioreflex.errors import DeviceError, InputError, StorageError
from cardioreflex.exam import Edit, EditKind, Patient
from cardioreflex.reports import render_report
from cardioreflex.ui.report import ReportPage
from cardioreflex.ui.report import page as page_module
from cardioreflex.ui.report.printing import print_pdf
from cardioreflex.ui.report.raster import render_page
from cardioreflex.workflow.review import Review
from tests.support.reported import STARTED, examined, read_pages, read_pixels, read_text
from tests.support.window import (
    answering,
    choosing_file,
    click,
    find_button,
    find_field,
    make_station,
    pressing,
    reading,
    show,
    type_text,
    visible_text,
    wait_for,
)

NAME = "Ёлкина <b>Әлия</b> & Ко"


def open_review(station, exam_id):
    return Review.open(station.archive, exam_id, station.settings)


def short_exam(**changes):
    return replace(examined("rest", stop_at_s=40).exam, patient=Patient(NAME, age_years=45), **changes)


@pytest.fixture
def station(qapp):
    station = make_station(physicians=("Dr A",))
    exam = short_exam()
    station.archive.exams.file(exam)
    station.set_review(open_review(station, exam.id))
    yield station
    station.close()


@pytest.fixture
def page(qtbot, station):
    page = show(qtbot, ReportPage(station))
    previewed(page)
    return page


def previewed(page):
    wait_for(lambda: not page.busy)
    return read_text(page.preview.pdf)


def signing_as(name):
    def sign(dialog):
        type_text(find_field(dialog, "Physician"), name)
        click(dialog, "Sign")

    return sign


def sign(page, button="Sign…"):
    with answering(signing_as("Dr A")):
        click(page, button)


def save(page, path):
    with answering(choosing_file(path)):
        click(page, "Save as PDF…")
    return path.read_bytes()


def exclude_a_segment(station):
    station.review.edit(Edit(EditKind.EXCLUDE, 10, "Dr A", STARTED, to_s=20))
    station.review_changed.emit()


def test_the_preview_is_the_pdf_and_follows_typing_language_and_length(page, station):
    assert NAME in previewed(page) and len(page.preview.pages) == len(read_pages(page.preview.pdf)) > 1
    assert page.editor.field.toPlainText() == station.review.findings.conclusion.text("en")
    page.language.choose("ru")
    click(page, "One page")
    assert "Стр. 1 из 1" in previewed(page) and len(page.preview.pages) == 1
    assert page.editor.field.toPlainText() == station.review.findings.conclusion.text("ru")
    type_text(page.editor.field, "<i>Мой</i> текст")
    assert "<i>Мой</i> текст" in previewed(page)


def test_nothing_is_rendered_on_the_windows_thread_or_while_hidden(page, station, monkeypatch):
    threads = []

    def watched(*arguments):
        threads.append(threading.current_thread())
        return render_report(*arguments)

    monkeypatch.setattr(page_module, "render_report", watched)
    page.hide()
    exclude_a_segment(station)
    page.show()
    assert "1 manual edit" in previewed(page)
    assert len(threads) == 1 and threads[0] is not threading.main_thread()


def test_a_typed_conclusion_is_kept_and_the_draft_can_be_had_back(page, station):
    exam_id = station.review.exam.id
    type_text(page.editor.field, "Mine.")
    assert page.flush() and open_review(station, exam_id).conclusion == "Mine."
    with answering(pressing("Replace")):
        click(page, "Back to the draft")
    wait_for(lambda: station.review.conclusion is None)
    assert open_review(station, exam_id).conclusion is None and "Mine." not in previewed(page)


def test_a_signed_report_is_saved_byte_for_byte_and_a_change_makes_a_new_version(page, station, tmp_path):
    type_text(page.editor.field, "First.")
    sign(page)
    first = station.review.signed_pdf(1)
    assert "First." in read_text(first) and "version 1" in previewed(page)
    assert save(page, tmp_path / "один.pdf") == first

    type_text(page.editor.field, "Second.")
    assert "DRAFT" in previewed(page) and "Changed since version 1" in visible_text(page)
    sign(page, "Sign a new version…")
    assert "Second." in previewed(page) and "version 2" in previewed(page)
    page.version.choose(1)
    previewed(page)
    assert "version 2 replaces it" in visible_text(page)
    assert "First." in previewed(page) and save(page, tmp_path / "again.pdf") == first


def test_saving_takes_what_was_just_typed(page, tmp_path):
    type_text(page.editor.field, "Just now.")
    assert "Just now." in read_text(save(page, tmp_path / "draft.pdf"))


def test_no_signature_without_a_name_or_a_conclusion(page, station):
    said = []

    def try_unnamed(dialog):
        click(dialog, "Sign")
        said.append(dialog.problem.text())
        click(dialog, "Cancel")

    with answering(try_unnamed):
        click(page, "Sign…")
    type_text(page.editor.field, " ")
    with answering(reading(said)):
        click(page, "Sign…")
    assert "physician's name" in said[0] and "conclusion is empty" in said[1]
    assert station.review.signed_reports == ()


def test_an_edit_after_the_conclusion_brings_a_warning_also_at_signing(page, station):
    type_text(page.editor.field, "Mine.")
    page.flush()
    assert "findings changed" not in visible_text(page)
    exclude_a_segment(station)
    assert "findings changed" in visible_text(page) and page.editor.field.toPlainText() == "Mine."
    said = []
    with answering(reading(said)):
        click(page, "Sign…")
    assert "Sign only if it still holds" in said[0]


def test_text_that_another_workstation_blocks_survives_reopening(page, station):
    exam_id = station.review.exam.id
    open_review(station, exam_id).set_conclusion("Theirs.")
    page.reload_wanted.connect(lambda wanted: station.set_review(open_review(station, wanted)))
    type_text(page.editor.field, "Mine.")
    with answering(pressing("Open it again")):
        assert not page.flush()
    assert station.review.conclusion == "Theirs." and page.editor.field.toPlainText() == "Mine."
    assert "Theirs." in visible_text(page)
    assert page.flush() and open_review(station, exam_id).conclusion == "Mine."


def test_another_exam_never_shows_the_last_ones_pages_or_text(page, station):
    type_text(page.editor.field, "Mine.")
    other = replace(short_exam(id="b" * 32), patient=Patient("Other", age_years=30))
    station.set_review(Review.open_unfiled(other, station.settings))
    assert page.preview.pages == [] and "Mine." not in page.editor.field.toPlainText()
    assert NAME not in previewed(page)
    assert page.editor.field.isReadOnly() and find_button(page, "Print…") and not find_button(page, "Sign…")


def test_a_deidentified_export_has_no_name(page, tmp_path):
    def export(dialog):
        click(dialog, "Leave out what identifies the patient")
        click(dialog, "Export…")

    with answering(export, choosing_file(tmp_path / "exam.edf"), reading([])):
        click(page, "Export…")
    content = (tmp_path / "exam.edf").read_bytes()
    assert content.startswith(b"0       ") and "Ёлкина".encode() not in content


def make_printer(path, paper=QPageSize.PageSizeId.A4):
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setOutputFormat(QPrinter.OutputFormat.PdfFormat)
    printer.setOutputFileName(str(path))
    printer.setPageSize(QPageSize(paper))
    return printer


def test_printing_keeps_the_true_scale_and_the_chosen_pages(qapp, tmp_path):
    pdf, path = render_report(examined("rest", stop_at_s=40)), tmp_path / "printed.pdf"
    printer = make_printer(path, QPageSize.PageSizeId.B4)
    printer.setPrintRange(QPrinter.PrintRange.PageRange)
    printer.setFromTo(2, 2)
    print_pdf(printer, pdf, lambda _: None)
    assert len(read_pages(path.read_bytes())) == 1
    rows, columns = np.nonzero(read_pixels(path.read_bytes(), 0, 5).max(axis=2) < 80)
    # The black warning band runs from 18 to 198 mm, 6 mm from the top.
    assert np.array([columns.min(), columns.max() + 1, rows.min()]) / 5 == pytest.approx(
        [18, 198, 6], abs=0.3
    )


def test_what_cannot_be_printed_is_said(qapp, tmp_path):
    pdf = render_report(examined("rest", stop_at_s=40))
    with pytest.raises(InputError, match="Choose upright A4"):
        print_pdf(make_printer(tmp_path / "small.pdf", QPageSize.PageSizeId.Letter), pdf, lambda _: None)
    with pytest.raises(DeviceError, match="does not answer"):
        print_pdf(make_printer(tmp_path / "no" / "folder.pdf"), pdf, lambda _: None)
    with pytest.raises(StorageError, match="damaged"):
        render_page(pdf[:200], 0, 50)
