import ctypes
import os
import subprocess
import sys
import threading

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from cardioreflex.cli import main
from cardioreflex.ui.shell.exception_hook import catch_unexpected_errors, log_file
from cardioreflex.ui.shell.main_window import MainWindow
from cardioreflex.ui.widgets import Label
from tests.support.window import wait_for

on_linux = pytest.mark.skipif(not sys.platform.startswith("linux"), reason="only Linux may have no display")


@pytest.fixture
def no_desktop(monkeypatch):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY", "XDG_SESSION_TYPE"):
        monkeypatch.delenv(name, raising=False)


def assert_one_sentence(stderr, *words):
    assert len(stderr.strip().splitlines()) == 1, stderr
    assert all(word in stderr for word in (*words, "cardioreflex demo")), stderr


def launch(**environment):
    command = [sys.executable, "-m", "cardioreflex"]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, timeout=120)


@on_linux
def test_with_no_display_one_sentence_points_to_the_demo(no_desktop, capsys):
    assert main([]) == 2
    assert_one_sentence(capsys.readouterr().err, "no display")


@on_linux
def test_a_library_that_the_x11_plugin_lacks_is_named_with_its_package(no_desktop, monkeypatch, capsys):
    def refuse(path):
        raise OSError("libxcb-cursor.so.0: cannot open shared object file: No such file or directory")

    monkeypatch.setenv("DISPLAY", "nonsense")
    monkeypatch.setattr(ctypes, "CDLL", refuse)
    assert main([]) == 2
    assert_one_sentence(capsys.readouterr().err, "libxcb-cursor.so.0", "apt install", "libxcb-cursor0")


def test_a_library_that_qt_itself_lacks_is_named(tmp_path):
    (tmp_path / "PySide6.py").write_text('raise ImportError("libEGL.so.1: cannot open shared object file")')
    done = launch(PYTHONPATH=str(tmp_path))
    assert done.returncode == 2
    assert_one_sentence(done.stderr, "libEGL.so.1", "libegl1")


@on_linux
def test_qt_is_not_left_to_abort_when_it_finds_no_platform():
    done = launch(QT_QPA_PLATFORM="nonsense")
    assert done.returncode == 2
    assert_one_sentence(done.stderr)


def test_the_command_opens_the_window_and_ends_when_it_is_closed(monkeypatch):
    titles = []

    def run_until_closed(*_):
        window = next(
            w for w in QApplication.topLevelWidgets() if isinstance(w, MainWindow) and w.isVisible()
        )
        titles.append(wait_for(lambda: window.view.patients.finder.table.empty))
        window.close()
        return 0

    # The real loop, once quit, would end every dialog of the tests that follow.
    monkeypatch.setattr(QApplication, "exec", run_until_closed)
    assert main([]) == 0
    assert "no patients yet" in titles[0]


@pytest.mark.qt_no_exception_capture
def test_an_unexpected_error_of_any_thread_is_told_and_logged_without_its_message():
    told = []

    def fail():
        raise KeyError("Ёлкина")

    with catch_unexpected_errors(lambda sentence: told.append((sentence, threading.current_thread()))):
        QTimer.singleShot(0, lambda: threading.Thread(target=fail).start())
        wait_for(lambda: told)
    assert str(log_file()) in told[0][0]
    assert told[0][1] is threading.main_thread()
    log = log_file().read_text(encoding="utf-8")
    assert "KeyError" in log
    assert "test_launch.py" in log
    assert "Ёлкина" not in log


def test_an_error_in_an_event_handler_does_not_end_the_process():
    faulty = type("Faulty", (Label,), {"__module__": "cardioreflex.ui", "showEvent": lambda *_: [][0]})
    with pytest.raises(IndexError):
        faulty().show()
