"""Filing recorded exams in the background: at the start, and again until the archive has them all."""

from PySide6.QtCore import QObject, QTimer, Signal

from cardioreflex.errors import CardioreflexError
from cardioreflex.ui.state import Workstation
from cardioreflex.ui.tasks import LatestTask
from cardioreflex.workflow.filing import file_journals, waiting_journals

RETRY_MS = 15_000


class Archiver(QObject):
    """`filed` gives the ids of exams that have just reached the archive; `failed`, a sentence or ""."""

    filed = Signal(list)
    failed = Signal(str)

    def __init__(self, parent: QObject, station: Workstation) -> None:
        super().__init__(parent)
        self.paused = False
        self._station = station
        self._task = LatestTask(self)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.file_now)
        self._timer.start(RETRY_MS)

    def file_now(self) -> None:
        if not self.paused and not self._task.busy:
            self._task.run(self._file, self._announce, self._fail)

    def _file(self) -> tuple[list[str], str]:
        if not waiting_journals(self._station.location):
            return [], ""
        filing = file_journals(self._station.archive)
        return list(filing.filed), " ".join(map(str, filing.problems[:2]))

    def _announce(self, outcome: tuple[list[str], str]) -> None:
        exam_ids, problem = outcome
        self.failed.emit(problem)
        if exam_ids:
            self.filed.emit(exam_ids)

    def _fail(self, error: CardioreflexError) -> None:
        self.failed.emit(str(error))
