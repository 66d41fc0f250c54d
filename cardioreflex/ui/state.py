"""State shared by the pages: settings, archive, current user and the open review."""

from __future__ import annotations

import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal

from cardioreflex.archive import Archive, Location, parse_location, practice_location
from cardioreflex.archive.location import ServerLocation
from cardioreflex.settings import Settings, save_settings

if TYPE_CHECKING:
    from cardioreflex.workflow.review import Review


class Workstation(QObject):
    """The settings, the archive, who is at the keyboard, and the exam under review.

    `review_opened` means that `review` is another exam or None; `review_changed`, that its findings,
    conclusion or signatures are new. Whoever changes the review emits that.
    """

    settings_changed = Signal()
    user_changed = Signal()
    review_opened = Signal()
    review_changed = Signal()

    def __init__(self, settings: Settings, *, practice: bool = False) -> None:
        super().__init__()
        self.settings = settings
        self.practice = practice
        self.user = ""
        self.review: Review | None = None
        self._archives: dict[Location, Archive] = {}
        self._archives_lock = threading.Lock()

    @property
    def location(self) -> Location:
        """Where exams go now: practice has an archive of its own."""
        return practice_location() if self.practice else parse_location(self.settings.archive)

    @property
    def journal_dir(self) -> Path:
        return self.location.journals

    @property
    def archive(self) -> Archive:
        """The archive. Use it in background tasks only: it loads slowly, and a server may not answer."""
        location = self.location
        with self._archives_lock:
            if location not in self._archives:
                self._archives[location] = Archive(location)
            return self._archives[location]

    def update_settings(self, **fields: Any) -> None:
        """Change and save some of the settings. If they cannot be saved, nothing changes."""
        changed = self.settings.model_copy(update=fields)
        if changed != self.settings:
            save_settings(changed)
            self.settings = changed
            self.settings_changed.emit()

    def set_user(self, name: str) -> None:
        """Name the member of staff who records, edits or signs from now on."""
        self.user = name.strip()
        if self.review is not None:
            self.review.author = self.user
        self.user_changed.emit()

    def use_password(self, password: str) -> None:
        """Reach the server with a password from now on. It is kept in memory only."""
        location = self.location
        if isinstance(location, ServerLocation):
            with self._archives_lock:
                self._archives[location] = Archive(location.with_password(password))

    def set_review(self, review: Review | None) -> None:
        self.review = review
        if review is not None:
            review.author = self.user
        self.review_opened.emit()

    def close(self) -> None:
        """Let go of the archives."""
        with self._archives_lock:
            for archive in self._archives.values():
                archive.close()
            self._archives.clear()
