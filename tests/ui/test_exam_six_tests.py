import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt

from cardioreflex.settings import Settings, save_settings
from cardioreflex.ui.shell.top_bar import PageId
from tests.support.exam_page import connect, hurry, run_to_end
from tests.support.main_window import filling_in_patient, open_main_window
from tests.support.window import answering, choosing_file, click, press, wait_for
from tests.ui.test_safety import choose


# The ranges are those of the simulated healthy patient.
@pytest.mark.parametrize(
    ("protocol", "key", "low", "high"),
    [
        ("orthostatic", "k30_15", 1.35, 2),
        ("deep_breathing", "krr", 1.25, 1.5),
        ("valsalva", "k_valsalva", 1.5, 2.4),
        ("ashner", "ashner_slowing", 3, 15),
        ("carotid", "carotid_slowing", 3, 15),
        ("isometric", "bp_grip_rise", 15, 28),
    ],
)
def test_each_test_is_clicked_through_to_a_pdf(qtbot, monkeypatch, tmp_path, protocol, key, low, high):
    hurry(monkeypatch, 600)
    save_settings(Settings(language="en", protocol=protocol, sound=False))
    window, pdf = open_main_window(qtbot, practice=True), tmp_path / "report.pdf"
    view = window.view
    with answering(filling_in_patient("Ёлкина Юлия", "12.03.1980")):
        click(window, "New patient")
    wait_for(lambda: view.patients.patient)
    press(view.patients.finder.field, Qt.Key.Key_Return)
    wait_for(lambda: view.page_id is PageId.EXAM)
    choose(view.exam_page, protocol)
    connect(view.exam_page)
    run_to_end(view.exam_page)
    click(window, "Go to the report")
    with answering(choosing_file(pdf)):
        click(window, "Save as PDF…")
    wait_for(pdf.exists)

    index = window.station.review.findings.indices[key]
    assert low <= index.value <= high
    text = PdfReader(pdf).pages[0].extract_text()
    assert "Ёлкина Юлия" in text
    assert index.format().replace("-", "") in text
    window.close()
