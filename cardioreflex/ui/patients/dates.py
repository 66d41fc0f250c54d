"""Parsing typed dates."""

import re
from contextlib import suppress
from datetime import date

from PySide6.QtCore import QLocale

from cardioreflex.errors import InputError
from cardioreflex.i18n import current_language, msg

_OLDEST_YEARS = 120
# How the name of each month begins, in English and in any Russian case.
_MONTHS = (
    "jan|янв",
    "feb|фев",
    "mar|мар",
    "apr|апр",
    "may|ма[йя]",
    "jun|июн",
    "jul|июл",
    "aug|авг",
    "sep|сен",
    "oct|окт",
    "nov|ноя",
    "dec|дек",
)
# Ordinal endings, and the words that follow a Russian date.
_FILLERS = {"st", "nd", "rd", "th", "of", "г", "гр", "р", "год", "года", "го", "е", "рождения"}
# On the Russian layout, the keys of the full stop and the comma.
_MISTYPED_SEPARATOR = re.compile(r"(?<=\d)[юб](?=\d)")


def read_typed_date(text: str) -> date:
    """Read a past date, with the month first where the system and the window both speak American."""
    month_first = QLocale.system().dateFormat(QLocale.FormatType.ShortFormat).startswith("M")
    return parse_past_date(text, date.today(), month_first=month_first and current_language() == "en")


def parse_past_date(text: str, today: date, *, month_first: bool = False) -> date:
    """Read a date such as 07.03.1961, 7/3/61, 07031961, 1961-03-07, 7 марта 1961 or March 7, 1961.

    Numbers alone are day, month, year; with `month_first`, as in the United States, a date with slashes
    is month, day, year. A year of two digits is the latest one that is not in the future.
    """
    tokens = re.findall(r"[0-9]+|[^\W\d_]+", _MISTYPED_SEPARATOR.sub(".", text.lower()))
    parts = _order_parts([token for token in tokens if token not in _FILLERS], month_first and "/" in text)
    result = None
    if parts is not None and len(parts[2]) in (2, 4) and max(map(len, parts[:2])) <= 2:
        day, month, year = map(int, parts)
        if len(parts[2]) == 2:
            year += today.year // 100 * 100
            year -= 100 * ((year, month, day) > (today.year, today.month, today.day))
        with suppress(ValueError):
            result = date(year, month, day)
    if result is None:
        raise InputError(
            msg("“{text}” is not a date; type the day, month and year, as in 07.03.1961.", text=text)
        )
    if not today.year - _OLDEST_YEARS <= result.year or result > today:
        raise InputError(msg("{day} is in the future or too long ago; check the year.", day=result))
    return result


def _order_parts(tokens: list[str], month_first: bool) -> tuple[str, str, str] | None:
    """Return day, month and year as digits."""
    if len(tokens) == 1 and tokens[0].isdigit() and len(tokens[0]) in (6, 8):
        digits = tokens[0]
        year_first = len(digits) == 8 and digits[:2] in ("19", "20") and digits[4:6] not in ("19", "20")
        tokens = (
            [digits[:4], digits[4:6], digits[6:]] if year_first else [digits[:2], digits[2:4], digits[4:]]
        )
    words = [token for token in tokens if not token.isdigit()]
    numbers = [token for token in tokens if token.isdigit()]
    if len(tokens) != 3 or len(words) > 1:
        return None
    if words:
        month = next((order for order, start in enumerate(_MONTHS, 1) if re.match(start, words[0])), 0)
        numbers.insert(1, str(month))
    elif month_first and len(numbers[0]) <= 2:
        numbers[:2] = numbers[1::-1]
    day, month_digits, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return day, month_digits, year
