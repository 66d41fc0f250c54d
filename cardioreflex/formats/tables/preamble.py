"""The sampling rate and the unit that the lines above a table's data give, in whatever language."""

import re

from cardioreflex.formats import limits, names
from cardioreflex.formats.names import Role, role_of
from cardioreflex.formats.tables.cells import parse_number

_LONGEST_LINE = 500
_NUMBER = r"(?P<number>\d{1,6}(?:[.,]\d{1,18})?(?:e[-+]?\d{1,3})?)"
# Nothing is sampled at 1.000 Hz, so its mark groups the digits.
_THOUSANDS = re.compile(
    r"(?<![\d.,])([1-9]|10)[ \u00a0\u202f,.'](\d00|024|048|096|192)(?!\d|e[-+\d]| ?(?:khz|кгц|ms|мс))", re.I
)
_HERTZ = (
    r"(?:[kк]?(?:hz|hertz|hercios|гц|герц\w*)|赫兹|ヘルツ|sps|(?:samples?|отсч\w*) ?(?:/|per|в) ?[sс]\w*)"
)
_SECONDS = r"(?:[mµμu]?s(?:ecs?|econds?)?|millisec\w*|(?:мк?)?с(?:ек)?)(?!\w)"
# Accented letters are left out, since a Western code page is read as a Cyrillic one.
_SAMPLING = (
    r"(?<![^\W_])sampl\w*|\bsrate|\bf[sд]\b|дискретиза\w+|оцифровки|квантования|опроса|выборки|замеров|"
    r"abtast\w*|mess(?:rate|frequenz)|chantillonnage|muestreo|campionamento|amostragem|bkowania|rnekleme|"
    r"vzorkov\w+|bemonstering\w*|[采採取]样|[採取]樣|サンプリング|サンプル|샘플링"
)
_RATE_WORD = r"(?:[ _-]?(?:rate|freq\w*|frek\w*|hızı|[率频頻]率?|周波数|レート|레이트|주파수|экг|ecg))"
_UNIT_BEFORE = rf"(?:[\W_]{{1,3}}(?:in |в )?(?P<before>{_HERTZ}|{_SECONDS}))?"
_NAMED_RATE = re.compile(
    rf"(?:(?P<word>{_SAMPLING})(?P<rate>{_RATE_WORD})*){_UNIT_BEFORE}(?: at)?[\W_]{{0,6}}?{_NUMBER}"
    rf"[\s,;\"]{{0,3}}(?P<after>{_HERTZ}|{_SECONDS})?",
    re.IGNORECASE,
)
_PERIOD_WORD = r"interval+[oe]?|period[eo]?|step|\bdt|Δt|delta[ _]?[tx]|sampl\w* time|интервал|период|шаг"
_PERIOD = re.compile(
    rf"(?:{_PERIOD_WORD})(?: [^\W\d]{{3,20}})?{_UNIT_BEFORE}[\W_]{{1,6}}{_NUMBER}\s?(?P<after>{_SECONDS})?",
    re.IGNORECASE,
)
_PER_SAMPLE = re.compile(rf"(?P<before>){_NUMBER} ?(?P<after>{_SECONDS}) ?/ ?(?:sample|отсч)", re.IGNORECASE)
_BARE = re.compile(
    rf"(?<![-–\d.])(?<!\d,)(?P<before>){_NUMBER}\s?(?P<after>{_HERTZ})(?!\w)",
    re.IGNORECASE,
)
_FILTER = re.compile(
    r"filt|ф[иі]льтр|ф[нв]ч|pass|cut|band|notch|\b[lh]pf?\b|полос|срез|[滤濾]波|フィルタ", re.I
)
# A figure in Hz with no known name is a rate if no filter has such an edge.
_HIGHEST_FILTER_HZ, _LOW_RATES_HZ = 150, (125, 128, 130)
_LONGEST_PERIOD_S = 0.02  # anything longer is an interval of the heart, or of a log
_LAST_WORD = re.compile(r"[^\d\n]*[:=,;\t] *\"?([^\W\d]{1,12})[\"\s,;]*")


def stated_rate(preamble: str) -> float | None:
    """Return the rate, as in `Abtastrate: 250 Hz`, `dt = 4 ms` or `ECG 500 Hz`; None if several may be it.

    A named rate outranks a period, which may be rounded, and both outrank a bare figure in Hz.
    """
    lines = [_THOUSANDS.sub(r"\1\2", line[:_LONGEST_LINE]) for line in preamble.split("\n")]
    named = [
        (role_of(re.split(r"[,;]", line[: found.start()])[-1]), rate)
        for line in lines
        for found in _NAMED_RATE.finditer(line)
        if (rate := _read_named(found))
    ]
    rates = {rate for role, rate in named if role is Role.ECG}
    rates = rates or {rate for role, rate in named if role not in (Role.OTHER, Role.RESPIRATION)}
    periods = (found for line in lines for each in (_PERIOD, _PER_SAMPLE) for found in each.finditer(line))
    rates = rates or set(filter(None, map(_read_period, periods)))
    if not named and not rates:
        bare = (
            _read_hertz(found) for line in lines if not _FILTER.search(line) for found in _BARE.finditer(line)
        )
        rates = {fs for fs in bare if fs > _HIGHEST_FILTER_HZ or fs in _LOW_RATES_HZ}
    return rates.pop() if len(rates) == 1 and 1 <= min(rates) < 1e6 else None


def stated_unit(preamble: str) -> str:
    """Return the unit of voltage on a line such as `Einheit,µV`, if there is just one."""
    lines = (_LAST_WORD.fullmatch(line[:_LONGEST_LINE]) for line in preamble.split("\n"))
    units = {found[1] for found in lines if found and names.millivolts_per_unit(found[1])}
    return units.pop() if len(units) == 1 else ""


def _read_named(found: re.Match[str]) -> float | None:
    unit = found["after"] or found["before"]
    if unit and re.fullmatch(_SECONDS, unit, re.IGNORECASE):
        return _read_period(found)
    # `Samples: 5000` is a count.
    is_count = re.match("sampl(?!ing)|выборки|замеров|サンプル", found["word"], re.IGNORECASE)
    is_rate = unit or found["rate"] or "частота" in found.string[: found.start()].lower()
    return _read_hertz(found) if is_rate or not is_count else None


def _read_hertz(found: re.Match[str]) -> float:
    return parse_number(found["number"]) * (
        1000 if (found["after"] or found["before"] or " ")[0] in "kKкК" else 1
    )


def _read_period(found: re.Match[str]) -> float | None:
    unit = names.seconds_per_unit(found["after"] or found["before"] or "s")
    period_s = parse_number(found["number"]) * (unit or 0)
    return round(1 / period_s, 6) if 0.5 / limits.MAX_FS <= period_s <= _LONGEST_PERIOD_S else None
