"""Take the pictures of the README and the guides, by working through the real window in practice mode.

    xvfb-run -a -s "-screen 0 1920x1080x24" python -m scripts.screenshots

With `--every FOLDER` it saves every screen and dialog there instead, to be looked over after a change.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
from PIL import Image
from PySide6.QtWidgets import QWidget

from cardioreflex.analysis.catalogue import CATALOGUE
from cardioreflex.engine.states import State
from cardioreflex.engine.status import Status
from cardioreflex.exam import Origin, Patient, Recording
from cardioreflex.folders import data_dir
from cardioreflex.i18n import LANGUAGES, Language, set_language, tr
from cardioreflex.settings import Settings
from cardioreflex.ui.importing import attach_recording
from cardioreflex.ui.shell.application import start_qt
from cardioreflex.ui.shell.main_window import MainWindow
from cardioreflex.ui.shell.top_bar import PageId
from cardioreflex.ui.state import Workstation
from cardioreflex.workflow.simulation import run_simulated
from tests.support.exam_page import connect, go_on, run_to_result
from tests.support.window import activate, answering, choosing_file, click, click_row, type_text, wait_for

IMAGES = Path(__file__).parents[1] / "docs" / "images"
IN_THE_GUIDE = ("patients", "setup", "exam", "review", "report")
# What a task bar and a title bar take of a screen's height.
_FRAME_PX = 68
_AGE_YEARS = 45


@dataclass(frozen=True)
class Camera:
    """Saves the pictures that are wanted. `place` gives a picture's file, or None."""

    window: MainWindow
    place: Callable[[str], Path | None]

    def take(self, name: str, widget: QWidget | None = None, settle_s: float = 0.3) -> None:
        if (path := self.place(name)) is None:
            return
        settled = time.monotonic() + settle_s
        wait_for(lambda: time.monotonic() > settled)
        path.parent.mkdir(parents=True, exist_ok=True)
        (widget or self.window).grab().save(str(path))
        with Image.open(path) as picture:
            fewer_colours = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2)
        fewer_colours.save(path, optimize=True)

    def take_dialog(
        self, name: str, open_dialog: Callable[[], object], *before: Callable[[QWidget], None]
    ) -> None:
        def take_and_close(dialog: QWidget) -> None:
            tabs = getattr(dialog, "tabs", None)
            for position in range(tabs.count() if tabs else 1):
                if tabs:
                    tabs.setCurrentIndex(position)
                self.take(f"{name}-{position + 1}" if tabs else name, dialog)
            dialog.close()

        if self.place(name) is not None:
            with answering(*before, take_and_close):
                open_dialog()


def file_past_exams(station: Workstation) -> None:
    """Give the practice patient three yearly screenings."""
    born = date(date.today().year - _AGE_YEARS, 1, 1)
    patient = station.archive.patients.add(Patient(tr("Practice patient"), born, record_number="1")).patient
    for years_ago in range(3):
        exam, _ = run_simulated("screening", "healthy", years_ago, _AGE_YEARS - years_ago)
        started_at = datetime.now().astimezone() - timedelta(days=365 * years_ago)
        station.archive.exams.file(replace(exam, patient=patient, started_at=started_at))


def tour_patients(camera: Camera) -> None:
    """Find the patient, and open each dialog of the first place and the menu."""
    view = camera.window.view
    record = view.patients.record
    camera.take("start")
    type_text(view.patients.finder.field, tr("Practice patient")[:5])
    wait_for(lambda: record.exams.table.values and record.exams.table.topLevelItem(0).text(3))
    camera.take("patients")
    record.tabs.setCurrentIndex(1)
    camera.take("follow-up")
    record.tabs.setCurrentIndex(0)
    camera.take_dialog("form", record.edit_button.click)
    camera.take_dialog("delete", record.delete_button.click)
    commands = {action.text(): action.trigger for action in view.bar.menu_button.menu().actions()}
    camera.take_dialog("settings", commands[tr("Settings…")])
    camera.take_dialog("export", commands[tr("Export exams of a period…")])
    camera.take_dialog("self-check", commands[tr("Self-check…")])
    camera.take_dialog("about", commands[tr("About")])


def tour_files(camera: Camera) -> None:
    """Open the dialogs that take a file: as a new exam, and for one that was only guided."""
    view = camera.window.view
    exam, simulated = run_simulated("orthostatic")
    file = data_dir() / "rr.txt"
    np.savetxt(file, np.diff(simulated.true_beats.times) * 1000, "%.0f")
    guided = replace(exam, recording=Recording(origin=Origin.COMPANION))
    camera.take_dialog("import", view.patients.record.import_button.click, choosing_file(file))
    camera.take_dialog("attach", lambda: attach_recording(view, guided), choosing_file(file))


def tour_review(camera: Camera) -> None:
    """Open the latest exam at its Valsalva ratio, then each tab and the report."""
    view = camera.window.view
    click(view, tr("Open"))
    page = view.review_page
    click_row(page.beats.table, str(CATALOGUE["k_valsalva"].name))
    camera.take("review")
    page.beats.side.setCurrentIndex(1)
    camera.take("pressures")
    for position in filter(page.tab_bar.isTabVisible, range(1, page.tab_bar.count())):
        page.tab_bar.setCurrentIndex(position)
        camera.take(f"review-{position + 1}")
    click(view, tr("Go to the report"))
    wait_for(lambda: not view.report_page.busy)
    camera.take("report")
    camera.take_dialog("sign", lambda: click(view, tr("Sign…")))


def tour_exam(camera: Camera) -> None:
    """Record up to the verdict on deep breathing."""
    view = camera.window.view
    view.go_to(PageId.PATIENTS)
    click(view, tr("New exam"))
    page = view.exam_page
    activate(camera.window)
    camera.take("setup")
    connect(page)

    def hurry_until(reached: Callable[[Status], object], speed: float) -> None:
        page.live.set_speed(speed)
        wait_for(lambda: reached(page.run.status))
        page.live.set_speed(1)

    hurry_until(lambda status: status.now_s > 14, 20)
    camera.take("signal-check")
    page.live.set_speed(100)
    run_to_result(page)
    go_on(page)
    go_on(page)
    hurry_until(lambda status: status.state is State.PHASE and status.elapsed_s > 51, 20)
    camera.take("exam", settle_s=1.5)
    page.run.display.resize(camera.window.size())
    page.run.display.view.show_status(page.run.status)
    camera.take("patient-display", page.run.display)
    hurry_until(lambda status: status.verdict, 20)
    camera.take("verdict")
    view.shut_down()


def take_pictures(lang: Language, theme: str, screen: tuple[int, int], every: Path | None) -> None:
    """Go through the window once, with an archive of its own."""

    def place(name: str) -> Path | None:
        if every is not None:
            return every / f"{lang}-{theme}-{screen[0]}" / f"{name}.png"
        if (name, lang) == ("exam", "en"):
            return IMAGES / "window.png"
        return IMAGES / f"{name}-{lang}.png" if name in IN_THE_GUIDE else None

    with tempfile.TemporaryDirectory() as home:
        os.environ["CARDIOREFLEX_HOME"] = home
        set_language(lang)
        settings = Settings(language=lang, theme=theme, sound=False, microvariation=every is not None)
        station = Workstation(settings, practice=True)
        file_past_exams(station)
        window = MainWindow(station)
        window.setGeometry(0, 0, screen[0], screen[1] - _FRAME_PX)
        window.show()
        activate(window)
        for tour in (tour_patients, tour_files, tour_review, tour_exam):
            tour(Camera(window, place))
        window.close()


def main() -> None:
    """Take the pictures that the command line asks for."""
    parser = argparse.ArgumentParser(description="Take pictures of the window.")
    parser.add_argument("--every", type=Path, metavar="FOLDER")
    parser.add_argument("--lang", nargs="+", choices=LANGUAGES, default=LANGUAGES)
    parser.add_argument("--theme", choices=("light", "dark"), default="light")
    parser.add_argument("--screen", nargs=2, type=int, metavar=("WIDTH", "HEIGHT"), default=(1366, 768))
    arguments = parser.parse_args()
    start_qt()
    for lang in arguments.lang:
        take_pictures(lang, arguments.theme, tuple(arguments.screen), arguments.every)


if __name__ == "__main__":
    main()
