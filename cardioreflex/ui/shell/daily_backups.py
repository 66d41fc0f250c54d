"""Making the day's backup in the background, and the banner that warns of an old one."""

from datetime import datetime

from PySide6.QtCore import QObject, QTimer, Signal

from cardioreflex.errors import CardioreflexError, StorageError
from cardioreflex.i18n import msg, tr
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import LatestTask
from cardioreflex.workflow import backups

FIRST_LOOK_MS = 5_000
LOOK_EVERY_MS = 30 * 60_000


class DailyBackups(QObject):
    """`warned` gives a sentence or "". While `paused`, no backup starts, and one under way gives up."""

    warned = Signal(str)

    def __init__(self, parent: QObject, station: Workstation) -> None:
        super().__init__(parent)
        self.paused = False
        self._station = station
        self._kept: list[object] = []
        self._task = LatestTask(self)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.look)
        self._timer.start(FIRST_LOOK_MS)

    def look(self, *, again: bool = False) -> None:
        """Make today's backup if there is none, or `again`; then say how the backups stand."""
        if not (self.paused or self._station.practice or self._task.busy):
            self._timer.start(LOOK_EVERY_MS)
            self._task.run(
                lambda: self._back_up(again), self.warned.emit, lambda error: self.warned.emit(str(error))
            )

    def pause(self, paused: bool) -> None:
        self.paused = paused
        self._timer.start(FIRST_LOOK_MS)

    def _back_up(self, again: bool) -> str:
        station, settings, failure = self._station, self._station.settings, ""
        if not settings.backup_folder:
            return self._advise()
        try:
            if again or backups.is_due(station.location, settings, datetime.now()):
                self._kept = [
                    *backups.make_daily_backup(station.archive, settings, datetime.now(), self._give_way)[2]
                ]
        except CardioreflexError as error:
            failure = "" if self.paused else tr("Today's backup failed. {why}", why=error.message)
        warning = backups.warn_of_backups(station.location, settings, datetime.now())
        return " ".join(map(str, filter(None, (failure, warning, *self._kept[:1]))))

    def _advise(self) -> str:
        try:
            first = self._station.archive.audit.first_filing()
        except StorageError:
            # The list of patients says so already.
            return ""
        if first is None or datetime.now().astimezone() - first < backups.OLD_AFTER:
            return ""
        return tr("The archive has no daily backups. Choose a folder for them in Settings.")

    def _give_way(self, _: float) -> None:
        if self.paused:
            raise StorageError(msg("The backup gave way to an exam."))
