"""Tables recorded in several blocks, each under its own header. The break between two stays a gap."""

from collections.abc import Sequence

import numpy as np

from cardioreflex.errors import InputError
from cardioreflex.exam import Floats
from cardioreflex.formats.tables.clock import LONGEST_STEP_BACK_S
from cardioreflex.formats.tables.preamble import stated_rate
from cardioreflex.formats.tables.table import ColumnTable
from cardioreflex.i18n import Message, msg

# For a break whose length the file does not give. It is longer than any usual interval, so it shows.
UNKNOWN_BREAK_S = 3.0

_LONGEST_HEADER_ROWS = 300
_LISTED_BLOCKS = 10


def part_timed_blocks(seconds: Floats, table: ColumnTable) -> list[int]:
    """Where the time starts again under a header, move it on in place. Return the rows where it did."""
    firsts = []
    for row in sorted({row for row, _ in table.interludes}):
        before, after = (
            seconds[max(row - _LONGEST_HEADER_ROWS, 0) : row],
            seconds[row:][:_LONGEST_HEADER_ROWS],
        )
        before, timed = before[np.isfinite(before)], np.flatnonzero(np.isfinite(after))
        if len(before) and len(timed) and (back_s := before[-1] - after[timed[0]]) > LONGEST_STEP_BACK_S:
            seconds[row:] += back_s + UNKNOWN_BREAK_S
            firsts.append(row + int(timed[0]))
    return firsts


def find_untimed_blocks(table: ColumnTable) -> list[int]:
    """Return the first row of each later block: a line that gives the rate again opens one."""
    rates = {row: fs for row, line in table.interludes if (fs := stated_rate(line))}
    if len({stated_rate(table.preamble), *rates.values()} - {None}) > 1:
        raise blocks_differ()
    return [row for row in rates if 0 < row < len(table.columns[0].values)]


def blocks_differ() -> InputError:
    """Make the error for blocks that cannot be one recording."""
    return InputError(msg("its blocks differ in their rate or channels; export each block on its own"))


def note_blocks(starts_s: Sequence[float], *, breaks_known: bool = False) -> list[Message]:
    """Say where the later blocks start, since marks in them are typed on that axis."""
    if not len(starts_s):
        return []
    listed = [f"{start_s:.0f}" for start_s in starts_s[:_LISTED_BLOCKS]]
    listed += ["…"] * (len(starts_s) > _LISTED_BLOCKS)
    notes = [msg("The recording was stopped and went on at {starts} s.", starts=listed)]
    unknown = msg(
        "A break whose length the file does not give counts as {length:g} s.", length=UNKNOWN_BREAK_S
    )
    return notes if breaks_known else [*notes, unknown]
