"""OpenSignals text files, from BITalino and biosignalsplux: a line of JSON, then columns of raw counts."""

import json
import re
from dataclasses import replace
from datetime import datetime
from itertools import chain
from typing import Any

from cardioreflex.formats.channels import distinct_names, take_channels
from cardioreflex.formats.imported import Imported, Request, damaged
from cardioreflex.formats.tables.grid import Grid, count_skips
from cardioreflex.formats.tables.sampled import to_channel
from cardioreflex.formats.tables.table import load_table, read_blocks

_DIGITAL_COLUMN = re.compile(r"nSeq|DI|[IO]\d")


def is_opensignals(text: str) -> bool:
    """Recognise the title line."""
    return "opensignals text file format" in text[:200].lower()


def read_opensignals(request: Request) -> Imported:
    """Read the channel whose sensor is an ECG; packets that the counter shows as lost become gaps."""
    blocks = read_blocks(request.path)
    lines = next(blocks)
    try:
        description = next(line for line in lines[:20] if "{" in line)
        devices = list(json.loads(description[description.index("{") : description.rindex("}") + 1]).values())
        devices.sort(key=lambda device: device.get("position", 0))
        fs = float(devices[0]["sampling rate"])
        titles = distinct_names([title for device in devices for title in _titles(device)])
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise damaged("OpenSignals") from error
    columns = load_table(chain([[line for line in lines if not line.startswith("#")]], blocks)).columns
    if len(columns) != len(titles) or not 1 <= fs < 1e6:
        raise damaged("OpenSignals")
    grid = Grid(fs, count_skips(columns[0].values) if titles[0].startswith("nSeq") else {})
    channels = [
        to_channel(replace(column, name=title), grid, unit="")
        for title, column in zip(titles, columns, strict=True)
        if not _DIGITAL_COLUMN.fullmatch(title.split(" #")[0])
    ]
    return replace(take_channels(channels, request), started_at=_start(devices[0]))


def _titles(device: dict[str, Any]) -> list[str]:
    """Name each column, adding the sensor to the analogue ones, which come last."""
    titles = [str(title) for title in device["column"]]
    sensors = [
        str(sensor).upper().removesuffix("REV").removesuffix("BIT") for sensor in device.get("sensor", [])
    ]
    plain = len(titles) - len(sensors)
    return titles[:plain] + [
        f"{title} {sensor}" for title, sensor in zip(titles[plain:], sensors, strict=True)
    ]


def _start(device: dict[str, Any]) -> datetime | None:
    clock = str(device.get("time"))
    try:
        return datetime.strptime(
            f"{device.get('date')} {clock}", "%Y-%m-%d %H:%M:%S" + (".%f" if "." in clock else "")
        )
    except ValueError:
        return None
