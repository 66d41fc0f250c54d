"""File import: as a new exam, or as the recording of an exam that was only guided here."""

from cardioreflex.ui.importing.attach_dialog import attach_recording
from cardioreflex.ui.importing.import_dialog import import_exam

__all__ = ["attach_recording", "import_exam"]
