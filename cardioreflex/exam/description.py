"""The one stored form of an exam: a JSON description, and the arrays that it lists.

The journal, the archive and EDF+ all hold this description, and differ only in how they keep the arrays.
It is the `Exam` itself without its samples, so a field added to an exam is stored in all three. Give such
a field a default, or earlier descriptions will not load.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardioreflex.exam import codec
from cardioreflex.exam.record import Exam

VERSION = 2

Description = dict[str, Any]

_SAMPLE_TYPE, _INTERVAL_TYPE = "<f4", "<f8"
_INTERVAL_FIELDS = ("end_s", "rr_ms")
_WITHOUT_ARRAYS = {"recording": {"signals": {"__all__": {"samples"}}, "rr": set(_INTERVAL_FIELDS)}}


class StoredArray(NamedTuple):
    """The name under which an array is kept, its numpy type and its length."""

    name: str
    dtype: str
    length: int


def describe(exam: Exam) -> tuple[Description, dict[str, NDArray[Any]]]:
    """Return an exam's description, and its arrays by name: each signal's samples, then any RR series."""
    recording = exam.recording
    arrays: dict[str, NDArray[Any]] = {
        f"signal_{position}": np.asarray(signal.samples, _SAMPLE_TYPE)
        for position, signal in enumerate(recording.signals)
    }
    if recording.rr is not None:
        arrays |= {
            f"rr_{name}": np.asarray(getattr(recording.rr, name), _INTERVAL_TYPE) for name in _INTERVAL_FIELDS
        }
    listed = [[name, values.dtype.str, len(values)] for name, values in arrays.items()]
    return {"version": VERSION, "exam": codec.encode(exam, _WITHOUT_ARRAYS), "arrays": listed}, arrays


def restore(description: Description, read_array: Callable[[StoredArray], NDArray[Any]]) -> Exam:
    """Rebuild an exam, calling `read_array` for each array that its description lists.

    Raises
    ------
    InputError
        If the description is damaged or comes from a newer release.
    """
    try:
        listed = codec.decode(list[StoredArray], description["arrays"])
        recording = dict(description["exam"]["recording"])
        signals = recording["signals"] = [dict(signal) for signal in recording["signals"]]
        slots = [(signal, "samples", _SAMPLE_TYPE) for signal in signals]
        if recording["rr"] is not None:
            recording["rr"] = dict(recording["rr"])
            slots += [(recording["rr"], name, _INTERVAL_TYPE) for name in _INTERVAL_FIELDS]
        is_sound = (
            description["version"] == VERSION
            and [array.dtype for array in listed] == [dtype for _, _, dtype in slots]
            and all(array.length >= 0 for array in listed)
            and all(0 < signal["fs"] < math.inf for signal in signals)
        )
    except (KeyError, TypeError, ValueError) as error:
        raise codec.damaged_record() from error
    if not is_sound:
        raise codec.damaged_record()
    for (owner, name, _), array in zip(slots, listed, strict=True):
        owner[name] = read_array(array)
    return codec.decode(Exam, description["exam"] | {"recording": recording})
