import threading

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QColor, QImage, QRawFont, QTextDocumentFragment
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from cardioreflex.analysis.index import Grade
from cardioreflex.errors import InputError
from cardioreflex.i18n import msg
from cardioreflex.ui.tasks import LatestTask, run_task, run_with_progress, wait_for_task
from cardioreflex.ui.theme import DARK, LIGHT, apply_theme, font
from cardioreflex.ui.widgets import Cell, Dialog, Label, TextTable, confirm, plain_tooltip, tone_icon
from cardioreflex.ui.widgets.grades import grade_tone
from cardioreflex.ui.widgets.staff import NameBox
from tests.support.window import answering, click, show, table_rows, wait_for

NAME = "Ёлкина <b>Әлия</b> & Ко"


def test_markup_in_a_name_is_shown_as_typed(qtbot):
    apply_theme("light")
    label = Label(NAME)
    assert label.sizeHint().width() >= label.fontMetrics().horizontalAdvance(NAME)
    assert QTextDocumentFragment.fromHtml(plain_tooltip(NAME)).toPlainText() == NAME
    table = TextTable(["Name"])
    table.set_rows([(1, [NAME])])
    assert QTextDocumentFragment.fromHtml(table.topLevelItem(0).toolTip(0)).toPlainText() == NAME


def test_a_row_that_changes_in_place_loses_its_old_sign():
    table = TextTable(["Index", "Grade"])
    table.set_rows([("a", ["A", Cell("normal", "good")]), ("b", ["B", Cell("normal", "good")])])
    table.select("a")
    table.set_rows([("a", ["A", Cell("no value")]), ("b", ["B", Cell("normal", "good")])])
    assert table_rows(table) == [["A", "no value"], ["B", "normal"]]
    assert [table.topLevelItem(row).icon(1).isNull() for row in (0, 1)] == [True, False]
    assert table.selected is None


@pytest.mark.parametrize("key", [Qt.Key.Key_Return, Qt.Key.Key_Space, Qt.Key.Key_Escape])
def test_no_stray_key_confirms_a_step_that_cannot_be_taken_back(key):
    def answer(box):
        assert box.textFormat() == Qt.TextFormat.PlainText
        QTest.keyClick(box.focusWidget(), key)

    with answering(answer):
        assert not confirm(None, NAME, "Delete")


def test_a_dialog_grows_for_its_complaint(qtbot):
    class Refusing(Dialog):
        def commit(self):
            raise InputError(msg("Choose or type your name."))

    dialog, words = Refusing(None, "Sign", "Sign"), Label("Words that must wrap. " * 8, wrap=True)
    dialog.body.addWidget(words)
    qtbot.addWidget(dialog)
    dialog.show()
    click(dialog, "Sign")
    QApplication.processEvents()
    assert words.height() >= words.heightForWidth(words.width())


def test_the_down_arrow_reaches_the_first_name(qtbot):
    box = NameBox(["Белов"], "")
    assert box.currentText() == ""
    QTest.keyClick(box, Qt.Key.Key_Down)
    assert box.currentText() == "Белов"


def test_a_grade_is_told_by_shape():
    def outline(grade):
        image = tone_icon(grade_tone(grade)).pixmap(16).toImage().convertToFormat(QImage.Format.Format_Alpha8)
        return bytes(image.constBits())

    assert len(set(map(outline, (Grade.NORMAL, Grade.BORDERLINE, Grade.ABNORMAL)))) == 3


def test_the_shipped_font_has_the_letters_and_signs_we_use():
    raw = QRawFont.fromFont(font())
    assert raw.familyName() == "Roboto"
    assert [sign for sign in "ЁёӘіїµ²≥≤±№…—«»" if not raw.supportsCharacter(ord(sign))] == []


def luminance(color):
    linear = [
        c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in QColor(color).getRgbF()[:3]
    ]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


@pytest.mark.parametrize("theme", [LIGHT, DARK], ids=["light", "dark"])
def test_every_ink_can_be_read_on_its_grounds(theme):
    pairs = [(ink, ground) for ink in (theme.text, theme.muted) for ground in (theme.window, theme.surface)]
    for tone in ("info", "good", "warning", "danger"):
        ink, ground = theme.ink(tone), theme.ground(tone)
        pairs += [(ink, ground), (ink, theme.surface), (theme.text, ground), (theme.on_accent, ink)]
    for pair in pairs:
        darker, lighter = sorted(map(luminance, pair))
        # The contrast that WCAG asks of ordinary text.
        assert (lighter + 0.05) / (darker + 0.05) >= 4.5, pair


def test_a_task_works_in_another_thread_and_reports_in_the_windows(qtbot):
    owner, heard = QWidget(), []
    run_task(
        owner, threading.current_thread, lambda worker: heard.extend([worker, threading.current_thread()])
    )
    wait_for(lambda: heard)
    assert heard[0] is not threading.main_thread()
    assert heard[1] is threading.main_thread()


def test_only_the_newest_request_is_answered(qtbot):
    owner, gate, done, heard = QWidget(), threading.Event(), [], []
    task = LatestTask(owner)
    task.run(gate.wait, heard.append)
    for number in (1, 2, 3):
        task.run(lambda number=number: done.append(number) or number, heard.append)
    gate.set()
    wait_for(lambda: not task.busy)
    assert (done, heard) == ([3], [3])


def test_an_error_of_awaited_work_reaches_the_caller(qtbot):
    def fail():
        raise InputError(msg("Cancel"))

    with pytest.raises(InputError):
        wait_for_task(show(qtbot, QWidget()), "Working", fail)


def test_long_work_leaves_the_window_alive_and_can_be_cancelled(qtbot):
    parent = show(qtbot, QWidget())

    def work(progress):
        while not threading.Event().wait(0.01):
            progress(0.5)

    def cancel_when_shown():
        if (dialog := QApplication.activeModalWidget()) is not None:
            timer.stop()
            click(dialog, "Cancel")

    timer = QTimer(interval=20)
    timer.timeout.connect(cancel_when_shown)
    timer.start()
    assert run_with_progress(parent, "Working", work) is None
    assert not timer.isActive()
