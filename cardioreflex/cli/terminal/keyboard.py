"""Non-blocking line input from standard input."""

import sys
import threading
from contextlib import suppress
from queue import Queue
from typing import IO, Any

from cardioreflex.files import decode_text

_LONGEST_LINE = 1000
_MOST_LINES = 100


class Keyboard:
    """Reads ahead on a thread. `is_person` tells a terminal from a pipe or a file."""

    def __init__(self) -> None:
        self.is_person = False
        self._lines: Queue[str] = Queue(_MOST_LINES)
        self._next: str | None = None
        # A thread that is still inside a buffered read when Python exits makes it abort.
        stream = getattr(getattr(sys.stdin, "buffer", None), "raw", sys.stdin)
        with suppress(AttributeError, ValueError):
            self.is_person = sys.stdin.isatty()
        self._reader = threading.Thread(target=self._read, args=(stream,), name="keyboard", daemon=True)
        self._reader.start()

    @property
    def is_gone(self) -> bool:
        """Whether the input has ended and every line is taken."""
        return not self._reader.is_alive() and self.peek() is None

    def peek(self) -> str | None:
        """Return the next line, and leave it until `take`."""
        if self._next is None and not self._lines.empty():
            self._next = self._lines.get()
        return self._next

    def take(self) -> None:
        self._next = None

    def _read(self, stream: IO[Any] | None) -> None:
        with suppress(OSError, ValueError):
            while stream is not None and (line := stream.readline(_LONGEST_LINE)):
                self._lines.put((decode_text(line) if isinstance(line, bytes) else line).strip())
