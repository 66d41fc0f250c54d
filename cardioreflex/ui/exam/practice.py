"""The practice-mode source field: a simulated patient or a file, at a chosen speed."""

from PySide6.QtWidgets import QWidget

from cardioreflex.devices import DeviceChoice
from cardioreflex.devices.simulated import PROFILES
from cardioreflex.i18n import tr
from cardioreflex.ui.widgets import Button, Choice, choose_file_to_open, column, row

SPEEDS = (1, 2, 5, 10)


def make_speed_choice(chosen: float = 1) -> Choice[float]:
    """Make the list of practice speeds."""
    choice = Choice([(float(speed), tr("Speed × {speed}", speed=speed)) for speed in SPEEDS], chosen)
    choice.setAccessibleName(tr("Speed"))
    return choice


class PracticeField(QWidget):
    """Starts on the healthy patient, or on the one that `source` names."""

    def __init__(self, source: str = "") -> None:
        super().__init__()
        self._options = [
            (DeviceChoice("simulated", name), str(each.title)) for name, each in PROFILES.items()
        ]
        self._patient = Choice(self._options, DeviceChoice.parse(source))
        self._patient.setAccessibleName(tr("Simulated patient"))
        self._speed = make_speed_choice()
        replay = Button(tr("Replay a file…"), self._choose_file)
        self.setLayout(column(self._patient, row((self._speed, 1), replay), spacing=6))

    def text(self) -> str:
        """Return the choice as `create_source` takes it."""
        return f"{self._patient.value},speed={self._speed.value:g}"

    def _choose_file(self) -> None:
        if (path := choose_file_to_open(self, tr("Replay a file…"))) is not None:
            replay = DeviceChoice("replay", str(path))
            self._patient.set_options([*self._options, (replay, path.name[:60])], replay)
