"""A file's annotations: remarks at moments of the recording, and the cuff readings among them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from cardioreflex.exam import BloodPressure

_PRESSURE = re.compile(r"(?:(?:ni)?bp|blood pressure|ад)\W*(\d{2,3})\s*/\s*(\d{2,3})\b", re.IGNORECASE)


class Annotation(NamedTuple):
    """A remark at a moment of the recording, in the order of edfio's `EdfAnnotation`."""

    time_s: float
    duration_s: float | None
    text: str


def find_pressures(annotations: Iterable[Annotation]) -> tuple[BloodPressure, ...]:
    """Return the cuff readings among annotations such as `BP 120/80` or `АД 120/80`."""
    found = ((entry.time_s, _PRESSURE.match(entry.text)) for entry in annotations)
    return tuple(
        BloodPressure(time_s, int(match[1]), int(match[2]))
        for time_s, match in found
        if match and int(match[2]) < int(match[1]) <= 300
    )
