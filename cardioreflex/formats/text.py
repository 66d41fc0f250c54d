"""Tables saved as CSV or plain text, by any program: Polar Sensor Logger and .ibi files among them."""

import numpy as np

from cardioreflex.errors import InputError
from cardioreflex.formats import limits
from cardioreflex.formats.imported import AmbiguityError, Imported, Request
from cardioreflex.formats.tables.meaning import read_table
from cardioreflex.formats.tables.table import load_table, read_blocks
from cardioreflex.i18n import msg

_LARGE_BYTES = 32 * 1024**2
_OPENING_LINES = 30_000


def read_text(request: Request) -> Imported:
    """Read an ECG, intervals or beat times from a text table."""
    if request.path.stat().st_size > _LARGE_BYTES:
        _try_opening(request)
    return read_table(load_table(read_blocks(request.path)), request)


def _try_opening(request: Request) -> None:
    """Tell from its first lines, before it is loaded, that a file needs a rate or is far too long."""
    lines = next(read_blocks(request.path))[:_OPENING_LINES]
    try:
        recording = read_table(load_table([lines]), request).recording
    except InputError as error:
        if isinstance(error, AmbiguityError) and error.option == "fs":
            raise
        # The opening alone may lack a signal that comes later.
        return
    if recording.rr is not None:
        held_s = float(recording.rr.rr_ms.sum()) / 1000
    else:
        held_s = max(
            np.count_nonzero(np.isfinite(signal.samples)) / signal.fs for signal in recording.signals
        )
    # Three bytes a character allow for UTF-16 and for lines that grow longer.
    share = 3 * sum(len(line) + 2 for line in lines) / request.path.stat().st_size
    if held_s / share > limits.MAX_HOURS * 3600:
        raise InputError(msg("it covers more than the limit of {limit} hours", limit=limits.MAX_HOURS))
