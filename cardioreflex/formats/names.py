"""What the name of a channel or column says about its contents and unit, in English or Russian."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache

from cardioreflex.exam import SignalKind


class Role(Enum):
    """What a channel or column holds."""

    ECG = auto()
    RESPIRATION = auto()
    RR = auto()
    TIME = auto()
    BEATS = auto()
    COUNTER = auto()
    HEART_RATE = auto()
    OTHER = auto()
    UNKNOWN = auto()


def _any_word(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^ ])(?:{words})(?![^ ])")


# The first match wins, so "ECG rate" is a rate and "RR time" is a time.
_ROLES = (
    (Role.OTHER, r"quality|status|flags?|valid\w*|artifacts?|artefacts?|phase|onsets|offsets|качество"),
    (Role.OTHER, r"(resp\w*|rsp|breath\w*) (rate|amplitude)|чдд?|частота дыхания|rpm|brpm|rmssd|sdnn|hrv"),
    (Role.HEART_RATE, r"hr|bpm|rate|heartrate|чсс|пульс|уд мин"),
    (Role.TIME, r"timestamps?|(rr|beat|peak|r) times?"),
    (Role.COUNTER, r"(номер|№|no) (кардио)?интервала|(rr|interval) (no|number|index)"),
    (Role.RR, r"rr[is]?|r r|nni?|n n|ibis?|ppi|rrintervals?|inter ?beat|рр|р р|кардиоинтервал\w*|ки"),
    (Role.BEATS, r"r? ?peaks?|qrs|зубц\w+|зубец|пики?"),
    (Role.OTHER, r"ppg|pleth\w*|bvp|pulse|spo|sao|abp|art|bp|nibp|cvp|pap|pressure|фпг|ад|сад|дад|давление"),
    (Role.ECG, r"ecg\w*|ekg\w*|экг|екг|экс|electrocardiogram|(электро)?кардиограмма"),
    (Role.RESPIRATION, r"resp\w*|rsp|breath\w*|thor\w*|abd\w*|airflow|flow|rip|pzt|дых\w*|пневмо\w+"),
    (Role.OTHER, r"eeg|emg|eog|eda|gsr|acc\w*|gyro\w*|temp\w*|marker\w*|trigger|events?|ээг|эмг|кгр|метка"),
    (Role.RR, r"intervals?|интервал\w*|длительность|duration"),
    (Role.TIME, r"time\w*|t|elapsed|datetime|date|clock|время|дата"),
    (Role.ECG, r"lead|отв\w*|ml ?(i{1,3}|\d)|i{1,3}|av[rlf]|^v [1-9]r?|^v$|mcl|cm 5"),
    (Role.COUNTER, r"index|idx|n|no|nr|num\w*|n?seq|samples?|beats?|count\w*|id|номер|№|п п|отсч[её]т\w*"),
    (Role.TIME, r"^(s|secs?|seconds?|сек|секунды)$"),
)
_PATTERNS = tuple((role, _any_word(words)) for role, words in _ROLES)
# The first match wins, so a cuff's or a beat's figure is no waveform.
_KINDS = (
    (SignalKind.OTHER, _any_word(r"nibp|cuff|sys\w*|dia\w*|mean|map|rate|сад|дад|манжет\w*")),
    (SignalKind.MOUTH_PRESSURE, _any_word(r"p ?mouth|(mouth|airway|expiratory) press\w*|paw|во рту|ротовое")),
    (SignalKind.BLOOD_PRESSURE, _any_word(r"[ai]?bp|art|fi ?ap|re ?bap|(blood|finger|arterial) press\w*|ад")),
    (SignalKind.PULSE, _any_word(r"ppg|pleth\w*|bvp|фпг")),
)

_SECONDS_PER_UNIT = (
    (_any_word(r"ms|msecs?|milli ?seconds?|millis|мс|мсек|миллисекунд\w*"), 1e-3),
    (_any_word(r"us|μs|micro ?seconds?|micros|мкс"), 1e-6),
    (_any_word(r"ns|nano ?seconds?|нс"), 1e-9),
    (_any_word(r"s|secs?|seconds?|с|c|сек|секунд\w*"), 1.0),
    (_any_word(r"min|minutes?|мин|минут\w*"), 60.0),
)
_MILLIVOLTS_PER_UNIT = (
    (_any_word(r"mv|mill?i ?volt\w*|мв|милливольт\w*"), 1.0),
    (_any_word(r"[uμ] ?v|mi[ck]ro ?volt\w*|мк ?в|микровольт\w*"), 1e-3),
    (_any_word(r"nv"), 1e-6),
    (_any_word(r"(v|volts?|в|вольт)$"), 1e3),
)
_MMHG_PER_UNIT = (
    (_any_word(r"mm ?hg|мм рт ст|torr"), 1.0),
    (_any_word(r"k ?pa|кпа"), 7.50062),
    (_any_word(r"cm ?h 2 o|см вод ст"), 0.735559),
)
_SAMPLES = _any_word(r"samples?|index|indices|idx|отсч[её]т\w*")
_LEAD_II = _any_word(r"(ml ?)?ii|(lead|ml) 2")


@lru_cache(maxsize=1024)
def _words(name: str) -> str:
    """Lower the case and part the words: `sensorTime_ms` becomes `sensor time ms`."""
    plain = unicodedata.normalize("NFKC", re.sub("^[#№]$|№", " no ", name[:200].strip()))
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.lower()))


def role_of(name: str) -> Role:
    """Return what a name says that its channel holds."""
    return next((role for role, pattern in _PATTERNS if pattern.search(_words(name))), Role.UNKNOWN)


def kind_of(name: str) -> SignalKind:
    """Return the kind of a channel that is named as neither an ECG nor respiration."""
    return next((kind for kind, pattern in _KINDS if pattern.search(_words(name))), SignalKind.OTHER)


def mmhg_per_unit(name: str) -> float | None:
    """Return the size of the unit of pressure in a name, if it has one."""
    return next((scale for pattern, scale in _MMHG_PER_UNIT if pattern.search(_words(name))), None)


def seconds_per_unit(name: str) -> float | None:
    """Return the length of the unit of time in a name, if it has one."""
    return next((scale for pattern, scale in _SECONDS_PER_UNIT if pattern.search(_words(name))), None)


def millivolts_per_unit(name: str) -> float | None:
    """Return the size of the unit of voltage in a name, if it has one."""
    return next((scale for pattern, scale in _MILLIVOLTS_PER_UNIT if pattern.search(_words(name))), None)


def counts_samples(name: str) -> bool:
    """Tell whether a name says that its values are sample numbers."""
    return bool(_SAMPLES.search(_words(name))) and seconds_per_unit(name) is None


def is_unit(text: str) -> bool:
    """Tell whether a text is a unit of time or voltage and nothing else."""
    units = (*_SECONDS_PER_UNIT, *_MILLIVOLTS_PER_UNIT)
    return any(pattern.fullmatch(_words(text)) for pattern, _ in units)


def is_lead_two(name: str) -> bool:
    """Tell whether a name is that of lead II, which usually shows the rhythm best."""
    return bool(_LEAD_II.search(_words(name)))


def same_name(name: str, typed: str) -> bool:
    """Compare names without regard to case, spaces and punctuation."""
    return _words(name).replace(" ", "") == _words(typed).replace(" ", "")


def contains_name(name: str, typed: str) -> bool:
    """Tell whether the typed words stand whole in a name, as `II` in `ECG II (mV)`."""
    return f" {_words(typed)} " in f" {_words(name)} "
