"""Polar .hrm files: sections in brackets, of which [HRData] holds the intervals in ms."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from cardioreflex.formats.imported import Imported, Request, damaged
from cardioreflex.formats.tables.cells import parse_number
from cardioreflex.formats.tables.intervals import only_rates, read_intervals
from cardioreflex.formats.tables.table import Column, ColumnTable, read_blocks

# In place of a recording interval in seconds, this value says that each beat was stored.
_BEAT_BY_BEAT = "238"


def is_polar_hrm(text: str) -> bool:
    """Recognise the first section."""
    return bool(re.search(r"^\s*\[(params|hrdata)\]", text, re.IGNORECASE | re.MULTILINE))


def read_polar_hrm(request: Request) -> Imported:
    """Read the intervals. A file of rates averaged over some seconds is refused."""
    settings: dict[str, str] = {}
    rr_ms: list[float] = []
    section = ""
    for line in filter(None, (line.strip() for lines in read_blocks(request.path) for line in lines)):
        if line.startswith("["):
            section = line.lower()
        elif section == "[hrdata]":
            rr_ms.append(parse_number(line.split()[0]))
        elif section == "[params]":
            key, _, value = line.partition("=")
            settings[key.strip().lower()] = value.strip()
    if settings.get("interval", _BEAT_BY_BEAT) != _BEAT_BY_BEAT:
        raise only_rates()
    column = Column("HRData", np.where(np.abs(rr_ms) < 1e9, rr_ms, np.nan))
    if len(column.head) == 0:
        raise damaged("Polar")
    return replace(read_intervals(ColumnTable((column,)), column, None, request), started_at=_start(settings))


def _start(settings: dict[str, str]) -> datetime | None:
    clock = settings.get("starttime", "").split(".")[0]
    try:
        return datetime.strptime(f"{settings.get('date')} {clock}", "%Y%m%d %H:%M:%S")
    except ValueError:
        return None
