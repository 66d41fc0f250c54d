"""Reading a typed blood pressure."""

import re
from collections.abc import Iterable

from cardioreflex.errors import InputError
from cardioreflex.exam.events import BloodPressure
from cardioreflex.i18n import Message, msg

_TYPED = re.compile(r"\s*(\d{1,3})\s*(?:[/\\\s.,-]|на)\s*(\d{1,3})\s*", re.ASCII)


def parse_pressure(text: str) -> tuple[int, int]:
    """Return systolic and diastolic from `120/80` or `120 80`; refuse what no cuff can show."""
    match = _TYPED.fullmatch(text)
    if match is None:
        raise InputError(msg("Type the blood pressure as 120/80 or 120 80, not “{text}”.", text=text))
    return check_pressure(int(match[1]), int(match[2]))


def check_pressure(systolic: int, diastolic: int) -> tuple[int, int]:
    """Return the reading, unless it is impossible."""
    if not 10 <= diastolic < systolic <= 300:
        raise InputError(
            msg(
                "A blood pressure of {systolic}/{diastolic} is impossible: systolic comes first and is the "
                "higher, and both lie between 10 and 300.",
                systolic=systolic,
                diastolic=diastolic,
            )
        )
    return systolic, diastolic


def question_pressure(systolic: int, diastolic: int) -> Message | None:
    """Question a reading that is likely a slip of the finger. The bounds are not clinical limits."""
    if 60 <= systolic <= 250 and 30 <= diastolic <= 150 and 15 <= systolic - diastolic <= 130:
        return None
    return msg(
        "{systolic}/{diastolic} is an unusual reading. Is it right?", systolic=systolic, diastolic=diastolic
    )


def doubt_readings(readings: Iterable[BloodPressure]) -> tuple[Message, ...]:
    """Return a caution for each reading that would be questioned at the keyboard."""
    return tuple(
        msg(
            "{systolic}/{diastolic} is an unusual reading; check for a typo.",
            systolic=one.systolic,
            diastolic=one.diastolic,
        )
        for one in readings
        if question_pressure(one.systolic, one.diastolic)
    )
