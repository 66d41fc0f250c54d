"""Rhythmogram (.rrg) files: a line of id, date, time and count, a line with the ECG's rate, then RR."""

import re
from dataclasses import replace
from itertools import chain

import numpy as np

from cardioreflex.formats.imported import Imported, Request, damaged
from cardioreflex.formats.tables.cells import PARSERS, Kind, parse_number, to_datetime
from cardioreflex.formats.tables.intervals import read_intervals
from cardioreflex.formats.tables.table import Column, ColumnTable, read_blocks
from cardioreflex.i18n import msg

_OPENING = re.compile(
    r"\s*[^\n]{0,200}?(\d\d?[./-]\d\d?[./-]\d{2,4})[ \t;,]+(\d\d?:\d\d(?::\d\d)?)[ \t;,]+(\d{1,7})[ \t]*\n"
    r"\s*\d{2,5}(?:[.,]0*)?[ \t]*\n\s*\d"
)


def is_rrg(text: str) -> bool:
    """Recognise the two opening lines, and a number after them."""
    return bool(_OPENING.match(text))


def read_rrg(request: Request) -> Imported:
    """Read the intervals, and compare their number with the one in the first line."""
    lines = list(filter(str.strip, chain.from_iterable(read_blocks(request.path))))
    opening = _OPENING.match("\n".join(lines[:3]))
    if opening is None:
        raise damaged("RRG")
    values = np.array([parse_number(cell) for line in lines[1:] for cell in line.strip("\x1a").split()])
    promised = int(opening[3])
    # Without the line of the rate, the count takes in every number.
    if not (promised == len(values) and 0.5 * values[1] < values[0] < 2 * values[1]):
        values = values[1:]
    column = Column("RR", np.where(np.abs(values) < 1e9, values, np.nan))
    if len(column.head) == 0:
        raise damaged("RRG")
    imported = read_intervals(ColumnTable((column,)), column, None, request)
    if promised > len(values):
        imported = imported.noting(
            msg(
                "The file is cut short: it holds {held} of {promised} intervals.",
                held=len(values),
                promised=promised,
            )
        )
    start_s = PARSERS[Kind.DATE_AND_CLOCK](f"{opening[1]} {opening[2]}")
    return replace(imported, started_at=to_datetime(start_s))
