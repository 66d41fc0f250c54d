import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox

from cardioreflex.analysis.charts.own_norms import table_charts
from cardioreflex.analysis.norms import NORMS, Grader
from cardioreflex.analysis.norms.published import TypedRow, make_norm_file
from cardioreflex.archive import open_archive
from cardioreflex.errors import InputError
from cardioreflex.exam import Patient
from cardioreflex.settings import load_settings
from cardioreflex.ui.norms.grid import LimitGrid
from cardioreflex.ui.norms.sets_dialog import SetsDialog
from tests.support.main_window import choose_in_menu, open_main_window
from tests.support.volunteers import breathing_exam, file_volunteers, write_volunteers
from tests.support.window import (
    LEFT,
    answering,
    choosing_file,
    click,
    click_row,
    find_button,
    find_field,
    make_station,
    pick,
    press,
    pressing,
    show,
    table_rows,
    type_text,
    visible_text,
    wait_for,
)


def click_cell(grid, row, column):
    QTest.mouseClick(grid.viewport(), LEFT, pos=grid.visualRect(grid.model().index(row, column)).center())


def type_in_cell(grid, row, column, text):
    click_cell(grid, row, column)
    press(grid, Qt.Key.Key_F2)
    type_text(QApplication.focusWidget(), text)
    QApplication.processEvents()


def lowest_normal(key, *ages):
    return Grader.load(load_settings().norms, None, "f").list_lowest_normal(key, ages)


def test_a_table_is_pasted_saved_used_and_corrected(qtbot):
    def paste(dialog):
        type_text(find_field(dialog, "Name of the norms"), "Smith <b>2020")
        QApplication.clipboard().setText("Age\tLimit\n20–39\t1,25\n40+\t1,15\n")
        press(dialog.grid, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
        click(dialog, "Save")
        assert "Row 1: choose the ratio." in visible_text(dialog)
        click_cell(dialog.grid, 0, 0)
        pick(dialog.grid.findChild(QComboBox), "Valsalva ratio")
        type_in_cell(dialog.grid, 0, 4, "Made up, 2020\n")
        assert dialog.isVisible()
        click(dialog, "Save")

    def correct(dialog):
        type_in_cell(dialog.grid, 1, 3, "1.18")
        click(dialog, "Save")

    def make(dialog):
        click(dialog, "Type a published table…")
        assert table_rows(dialog.table) == [["Smith <b>2020", "smith_b_2020.toml", "in use"]]
        assert lowest_normal("k_valsalva", 39, 40) == [1.25, 1.15]
        click(dialog, "Correct…")
        click(dialog, "Close")

    window = open_main_window(qtbot)
    before = window.view
    with answering(make, paste, pressing("Use"), correct):
        choose_in_menu(window.view.bar.menu_button, "The department's norms…")
    assert lowest_normal("k_valsalva", 39, 40) == [1.25, 1.18]
    assert len(NORMS.own_files()) == 1
    wait_for(lambda: window.view is not before)


def test_a_typed_table_is_not_lost_to_a_slip(qtbot):
    def close(dialog):
        type_in_cell(dialog.grid, 0, 2, "20-29\n")
        click(dialog, "Cancel")
        assert dialog.grid.rows == [TypedRow(ages="20-29")]
        click(dialog, "Cancel")

    sets = show(qtbot, SetsDialog(None, make_station()))
    with answering(close, pressing("Cancel"), pressing("Do not save")):
        click(sets, "Type a published table…")
    assert NORMS.own_files() == []


def test_removing_a_row_leaves_the_next_its_ratio_and_citation(qtbot):
    rows = [TypedRow(key, None, "20", "1.2", key) for key in ("krr", "k30_15")]
    grid = show(qtbot, LimitGrid([*rows, TypedRow(ages="30", limit="1.1")]))
    click_cell(grid, 1, 2)
    grid.remove_selected()
    assert grid.rows == [rows[0], TypedRow("k30_15", None, "30", "1.1", "k30_15")]


def test_the_curve_of_a_table_breaks_where_it_has_no_limit():
    rows = [TypedRow("krr", "f", "20-29", "1.25", "A"), TypedRow("", "m", "40-49", "1.15")]
    _, women, men = table_charts(make_norm_file("ours", "Ours", rows))[0].layers
    for line, ends, limit in ((women, (20, 30), 1.25), (men, (40, 50), 1.15)):
        known = np.isfinite(line.y)
        assert ((line.x[known].min(), line.x[known].max()), set(line.y[known])) == (ends, {limit})


def test_the_fortieth_flagged_exam_lets_limits_be_fitted(qtbot):
    with open_archive() as archive:
        file_volunteers(archive, 39)
        archive.exams.file(breathing_exam(Patient("Newcomer", age_years=70), 1.1))

    def refused(dialog):
        assert "too few people, 39 of the 40" in dialog.notes.toPlainText()
        assert find_button(dialog, "Save") is None
        click(dialog, "Cancel")

    def fitted(dialog):
        assert "n = 40, aged 20–70" in visible_text(dialog)
        click(dialog, "Save")

    def fit(dialog):
        click(dialog, "Fit to healthy volunteers…")
        click(dialog, "Close")

    window = open_main_window(qtbot)
    with answering(fit, refused):
        choose_in_menu(window.view.bar.menu_button, "The department's norms…")
    patients = window.view.patients
    click_row(patients.finder.table, "Newcomer")
    wait_for(lambda: patients.record.exams.table.selected)
    click(patients, "Reference")
    click_row(patients.record.exams.table, "Reference: ")
    with answering(fit, fitted, pressing("Use")):
        choose_in_menu(window.view.bar.menu_button, "The department's norms…")
    assert [limit is None for limit in lowest_normal("krr", 19, 20, 70, 71)] == [True, False, False, True]


def test_limits_from_a_table_are_saved_and_not_used_unasked(qtbot, tmp_path):
    write_volunteers(tmp_path / "t.csv", 45, "X;;1,2")

    def fit(dialog):
        click(dialog, "Take a table instead…")
        assert "years: row 47" in dialog.notes.toPlainText()
        click(dialog, "Save")

    station = make_station()
    sets = show(qtbot, SetsDialog(None, station))
    with answering(fit, choosing_file(tmp_path / "t.csv"), pressing("Not now")):
        click(sets, "Fit to healthy volunteers…")
    station.close()
    assert (len(NORMS.own_files()), station.settings.norms, sets.regrades) == (1, "age", False)
    assert find_button(sets, "Correct…") is None


def test_a_limit_that_climbs_with_age_is_taken_for_a_typo():
    rows = [TypedRow("krr", None, "40-59", "1,08", "A"), TypedRow("", None, "60-80", "1,40")]
    with pytest.raises(InputError, match="rises with age"):
        make_norm_file("ours", "Ours", rows)
