"""Page limits, margins, fonts, the logo and the file."""

import io
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pypdf
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from cardioreflex.errors import StorageError
from cardioreflex.exam import Checklist, Confounder, Edit, EditKind, Mark, MarkKind, Patient
from cardioreflex.exam.marking import place_marks
from cardioreflex.i18n import Text
from cardioreflex.reports import ReportOptions, render_report, write_report
from cardioreflex.reports.page.boxes import Box, gap, sticky, total_height
from cardioreflex.reports.page.column import Column
from cardioreflex.reports.page.fonts import load_font, printable
from cardioreflex.reports.page.pagination import paginate
from cardioreflex.reports.page.style import BODY
from cardioreflex.settings import Settings
from tests.support.reported import (
    STARTED,
    changed,
    examined,
    read_letter_boxes,
    read_pages,
    read_pixels,
    read_text,
    years_before,
)

FULL_PATIENT = Patient(
    "Пациент с довольно длинным именем", None, 45, "f", "48213", "type_2", 2011, "метформин 1000 мг"
)


def with_patient(findings, patient):
    return replace(findings, exam=replace(findings.exam, patient=patient))


def assert_inside_margins(pdf):
    for (width, height), boxes in read_letter_boxes(pdf):
        left, bottom, right, top = boxes.T
        assert left.min() > 15 and right.max() < width - 10
        assert bottom.min() > 8 and top.max() < height - 6
        assert not ((bottom < 14) & (top > 12.5)).any()  # nothing runs into the foot


@pytest.mark.parametrize(
    ("protocol", "most"),
    [("battery", 6), ("valsalva", 3), ("deep_breathing", 3), ("exercise", 3), ("carotid_massage", 3)],
)
def test_page_limits_hold_at_their_fullest(protocol, most):
    findings = examined(protocol)
    edits = tuple(Edit(EditKind.DELETE_BEAT, 1e5 + n, "Врач", STARTED) for n in range(200))
    alarms = tuple(
        Mark(n / 10, MarkKind.ALARM, text=Text("Electrode off", "Отошёл электрод")) for n in range(200)
    )
    exam = replace(
        findings.exam,
        patient=FULL_PATIENT,
        edits=edits,
        marks=findings.exam.marks + alarms,
        checklist=Checklist(confounders=tuple(Confounder)),
    )
    options = ReportOptions("ru", "letter", clinic="Больница", follow_up=years_before(findings, 15))
    pdf = render_report(replace(findings, exam=exam), options)
    pages = read_pages(pdf)
    assert len(pages) <= most and len(pdf) < 1_000_000
    assert "Подпись" in pages[0] and "Продолжение заключения" not in pages[0]
    assert "Динамика" in " ".join(pages) and findings.exam.id in pages[-1]
    assert_inside_margins(pdf)


def test_a_repeated_test_keeps_to_three_pages_and_says_what_it_leaves_out():
    findings = examined("deep_breathing")
    named = [
        (phase, 250 * run + 80 * order)
        for run in range(3)
        for order, phase in enumerate(("rest", "breathing", "recovery"))
    ]
    findings = changed(findings, marks=place_marks(findings.exam.protocol, named))
    pages = read_pages(
        render_report(findings, ReportOptions("en", "letter", follow_up=years_before(findings, 3)))
    )
    assert len(findings.hrv) == 9 and len(pages) == 3
    assert "attempts that do not count is not printed" in " ".join(pages)


def test_a_crowded_page_one_is_set_smaller_and_stays_one_page():
    conclusion = "\n".join(f"Line {number}." for number in range(19))
    pdf = render_report(
        examined("battery"), ReportOptions(paper="letter", one_page=True, conclusion=conclusion)
    )
    [page] = read_pages(pdf)
    assert "Line 18." in page and "Signature" in page
    assert_inside_margins(pdf)


@pytest.mark.parametrize(("paper", "size_mm"), [("a4", (210, 297)), ("letter", (215.9, 279.4))])
def test_paper(paper, size_mm):
    options = replace(ReportOptions.from_settings(Settings(paper=paper)), one_page=True)
    [(size, _)] = read_letter_boxes(render_report(examined("battery"), options))
    assert size == pytest.approx(size_mm, abs=0.01)


@pytest.mark.parametrize("one_page", [False, True])
def test_a_very_long_conclusion_loses_no_word_and_the_signature_stays_on_page_one(one_page):
    words = [f"слово{n}." for n in range(1500)]
    pdf = render_report(examined("valsalva"), ReportOptions(conclusion=" ".join(words), one_page=one_page))
    pages = read_pages(pdf)
    assert [word for word in " ".join(pages).split() if word.startswith("слово")] == words
    assert "continues on the next page" in pages[0] and "Signature" in pages[0]
    assert_inside_margins(pdf)


def test_long_names_wrap():
    name, medication = "Щ" * 300, " ".join(["insulin"] * 3000)
    findings = with_patient(
        examined("valsalva"), Patient(name, age_years=45, medication=medication, record_number="7" * 200)
    )
    pdf = render_report(
        findings, ReportOptions(clinic="Clinic " * 60, physician="Doctor " * 30, one_page=True)
    )
    text = read_text(pdf)
    assert name in text.replace(" ", "") and "7" * 200 in text.replace(" ", "")
    assert [text.count(word) for word in ("insulin", "Clinic", "Doctor", "Signature")] == [
        3000 + 15,
        60,
        30,
        1,
    ]
    assert_inside_margins(pdf)


@pytest.mark.parametrize(
    "name", ["Ёлкина <b>Әлия</b> & Ко", "Ёлкина Юлия, ščř, мс²", "{name} %s (a\\b)) &amp; =1+1"]
)
def test_text_is_printed_as_typed(name):
    findings = with_patient(examined("valsalva"), Patient(name, age_years=45))
    pages = read_pages(render_report(findings, ReportOptions(clinic=name, conclusion=name, physician=name)))
    assert pages[0].count(name) == 5 and all(name in page for page in pages)


def test_every_font_is_embedded_and_has_every_character_printed():
    findings = examined("battery")
    pdf = render_report(findings, ReportOptions("ru", follow_up=years_before(findings, 2)))
    fonts = [
        font.get_object()
        for page in pypdf.PdfReader(io.BytesIO(pdf)).pages
        for font in page["/Resources"]["/Font"].values()
    ]
    assert fonts and all("/FontFile2" in font["/FontDescriptor"] for font in fonts)
    assert b"Helvetica" not in pdf
    text = read_text(pdf)
    assert "мс²" in text and "[U+" not in text and "->" not in text


def test_cyrillic_letters_are_drawn_as_different_shapes():
    def drawn(letter):
        options = ReportOptions(conclusion=letter, clinic=letter, one_page=True)
        return read_pixels(render_report(examined("rest"), options), 0, 3).tobytes()

    letters = "ЁӘščř²"
    assert len({drawn(letter) for letter in letters}) == len(letters)  # boxes would all look the same


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("王 x", "[U+738B] x"),
        ("a→b", "a->b"),
        ("е\u0308", "ё"),
        ("a\tb\u200d\xadc", "a bc"),
        ("\x00\udc80", "[U+0000][U+DC80]"),
    ],
)
def test_a_character_that_the_font_lacks_is_spelled_out(typed, shown):
    assert f"({shown})" in read_text(
        render_report(examined("rest"), ReportOptions(conclusion=f"({typed})", one_page=True))
    )


@given(st.text(max_size=300))
def test_any_text_can_be_set(text):
    assert {ord(character) for character in printable(text)} <= load_font(False).face.charToGlyph.keys()
    assert Column(20, "en").text(text, BODY).height >= (BODY.leading_mm if text.strip() else 0)


@given(st.lists(st.tuples(st.floats(0.1, 100), st.booleans(), st.floats(0, 5)), max_size=40))
def test_pages_hold_every_box_in_order_and_none_is_overfull(shapes):
    boxes = [Box(height, lambda *_: None, is_sticky) for height, is_sticky, _ in shapes]
    pages = paginate(
        [one for box, shape in zip(boxes, shapes, strict=True) for one in (box, gap(shape[2]))], 100
    )
    assert [box for page in pages for box in page if box.paint] == boxes
    assert all(total_height(page) <= 100.001 for page in pages)


def test_a_heading_moves_to_the_page_of_its_text():
    body, heading, text = Box(90, print), sticky(Box(5, print)), Box(10, print)
    assert paginate([body, heading, text], 100) == [[body], [heading, text]]


def logos(findings, path):
    pdf = render_report(findings, ReportOptions(logo=path, one_page=True))
    return list(pypdf.PdfReader(io.BytesIO(pdf)).pages[0].images), len(pdf)


@pytest.mark.parametrize(("mode", "suffix"), [("RGBA", "png"), ("P", "gif"), ("CMYK", "jpg"), ("1", "bmp")])
def test_a_logo_is_printed_small(tmp_path, mode, suffix):
    path = tmp_path / f"логотип.{suffix}"
    noise = np.random.default_rng(0).integers(0, 255, (400, 1200, 3), dtype=np.uint8)
    Image.fromarray(noise).convert(mode).save(path)
    [logo], size = logos(examined("rest"), path)
    assert logo.image.width / logo.image.height == pytest.approx(3, rel=0.02) and size < 400_000


@pytest.mark.parametrize("kind", ["missing", "folder", "empty", "text", "cut", "vast"])
def test_a_bad_logo_never_costs_the_report(tmp_path, kind):
    path, whole = tmp_path / "logo.png", io.BytesIO()
    Image.new("1", (10_000, 10_000) if kind == "vast" else (300, 300)).save(whole, "PNG")
    contents = {"empty": b"", "text": b"<svg/>", "cut": whole.getvalue()[:50], "vast": whole.getvalue()}
    if kind == "folder":
        path.mkdir()
    elif kind in contents:
        path.write_bytes(contents[kind])
    assert logos(examined("rest"), path)[0] == []


def test_the_file_is_written_whole_or_not_at_all(tmp_path):
    path = tmp_path / "Иванов" / "проба 1.pdf"
    with pytest.raises(StorageError, match="no such file or folder"):
        write_report(examined("rest"), path)
    path.parent.mkdir()
    write_report(examined("rest"), str(path))
    assert list(path.parent.iterdir()) == [path] and "Resting record" in read_text(path.read_bytes())


def test_two_threads_print_the_same_as_one():
    findings = changed(examined("rest"), patient=FULL_PATIENT)

    def text(lang):
        return read_text(render_report(findings, ReportOptions(lang, one_page=True)))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(text, ["en", "ru"] * 2)) == [text("en"), text("ru")] * 2
