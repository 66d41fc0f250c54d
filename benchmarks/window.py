"""How soon the window is up, how soon an edit shows, and whether long work freezes it.

It draws off screen unless QT_QPA_PLATFORM names another platform.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

from benchmarks.common import report
from cardioreflex.analysis.catalogue import CATALOGUE
from cardioreflex.exam import Exam, Patient
from cardioreflex.exam.marking import place_marks
from cardioreflex.protocols import load_protocol
from cardioreflex.settings import Settings
from cardioreflex.ui.shell.application import collecting_garbage, start_qt
from cardioreflex.ui.shell.main_window import MainWindow
from cardioreflex.ui.state import Workstation
from cardioreflex.workflow.simulation import run_simulated
from tests.support.window import click_row, press, wait_for

PATIENT = Patient("Benchmark", date(1980, 1, 1))
EDITS = 10
# The rest is the dearest place to edit: its variability and every comparison with it are measured anew.
EDITED_INDICES = ("k_valsalva", "k30_15", "krr", "sdnn")
# The program as its command starts it, but for an event loop that tells the time twice and ends.
STARTER = """
import time
from PySide6.QtWidgets import QApplication

def run(app):
    window = next(widget for widget in app.topLevelWidgets() if widget.isVisible())
    for reached in (window.windowHandle().isExposed, lambda: window.view.patients.finder.table.values):
        while app.processEvents() or not reached():
            time.sleep(0.002)
        window.repaint()
        print(time.time())
    window.close()
    return 0

QApplication.exec = run
from cardioreflex.cli import main
main([])
"""


def time_start() -> tuple[float, float]:
    """Return the seconds from starting the process to the first frame, and to the list of patients."""
    started = time.time()
    done = subprocess.run([sys.executable, "-c", STARTER], capture_output=True, text=True, check=True)
    drawn, listed = (float(line) - started for line in done.stdout.split())
    return drawn, listed


def time_edits(window: MainWindow, key: str) -> list[float]:
    """Move a beat behind an index, and return the seconds from each key until the new figures are drawn."""
    tab = window.view.review_page.beats
    click_row(tab.table, str(CATALOGUE[key].name))
    tab.signal.go_to_beat(tab.signal.ecg.focus_s())
    QApplication.processEvents()
    times = []
    for _ in range(EDITS):
        started = time.perf_counter()
        press(tab.signal.ecg, Qt.Key.Key_Right, Qt.KeyboardModifier.ControlModifier)
        QApplication.processEvents()
        times.append(time.perf_counter() - started)
    return times


def time_longest_stall(window: MainWindow, exam: Exam) -> tuple[float, float]:
    """Return how long an exam takes to open, and the longest that the window went unserved meanwhile."""
    ticks = [time.perf_counter()]
    timer = QTimer(interval=10)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    window.view.open_exam(exam.id)
    QApplication.processEvents()
    ticks.append(time.perf_counter())
    return ticks[-1] - ticks[0], max(later - earlier for earlier, later in pairwise(ticks))


def make_long_exam() -> Exam:
    """Return 24 hours at 250 Hz, by repeating a simulated rest."""
    rest = run_simulated("rest", fs=250)[0].recording
    recording = replace(
        rest, signals=(replace(rest.lead, samples=np.resize(rest.lead.samples, 24 * 3600 * 250)),)
    )
    holter = load_protocol("holter")
    return Exam(PATIENT, holter, recording, place_marks(holter, []))


def main() -> None:
    """Print the figures."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home:
        os.environ["CARDIOREFLEX_HOME"] = home
        start_qt()
        station = Workstation(Settings(language="en"))
        station.set_user("Benchmark")
        battery = replace(run_simulated("battery", fs=1000)[0], patient=PATIENT)
        station.archive.exams.file(battery)
        drawn, listed = min(time_start() for _ in range(3))
        report("Window drawn, from the start of the process", f"{drawn:.2f} s", "under 2 s", drawn < 2)
        report("Patients listed, from the start of the process", f"{listed:.2f} s", "under 2 s", listed < 2)

        window = MainWindow(station)
        window.setGeometry(0, 0, 1920, 1012)
        window.show()
        wait_for(lambda: window.view.patients.finder.table.values and "scipy.signal" in sys.modules)
        window.view.open_exam(battery.id)
        with collecting_garbage(window):
            times_ms = [1000 * seconds for key in EDITED_INDICES for seconds in time_edits(window, key)]
        if len(station.archive.exams.load(battery.id).exam.edits) != len(times_ms):
            raise SystemExit("The keys made no edits.")
        figure = f"{statistics.median(times_ms):.0f} / {max(times_ms):.0f} ms"
        report(
            "Edit to new findings, battery at 1000 Hz: median / worst",
            figure,
            "under 200 ms",
            max(times_ms) < 200,
        )

        day = make_long_exam()
        station.archive.exams.file(day)
        opening_s, stall_s = time_longest_stall(window, day)
        report(f"Longest stall while 24 hours open ({opening_s:.0f} s)", f"{1000 * stall_s:.0f} ms")
        window.close()


if __name__ == "__main__":
    main()
