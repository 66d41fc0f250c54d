"""A table of healthy volunteers' ages and ratios: our own export, or one as people type it."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cardioreflex.analysis.norms.cohort import DIABETIC, NOT_COUNTED, SIMULATED, VOID, Observation
from cardioreflex.analysis.staging import STAGED_KEYS
from cardioreflex.errors import InputError, cannot_read
from cardioreflex.exam.patient import DIABETES_NAMES
from cardioreflex.exam.recording import ORIGIN_WARNINGS
from cardioreflex.files import decode_text
from cardioreflex.formats.tables.cells import is_missing, parse_number, trim
from cardioreflex.formats.tables.separator import SPACES, split_cells
from cardioreflex.formats.workbook import is_workbook, load_sheets
from cardioreflex.i18n import LANGUAGES, Wording, msg

# An export of 10,000 exams is about 30 MB.
_LARGEST_BYTES = 64 * 1024**2
_HEADER_WITHIN_ROWS = 50
_SEPARATORS = (";", "\t", ",", "|", SPACES)

# Matched in a title's lower-case words. Russian typists mix the letters that look alike.
_RATIO_TITLES = {
    "k30_15": r"30 ?15",
    "k_valsalva": r"vals|вальс|\bvr\b|\b[kк] ?вал\b",
    "krr": r"\b[eе] ?i\b|\b[kк] ?(rr|рр)\b|\br r\b.*дых|breath|дых|вдох",
}
_NOT_A_RATIO = re.compile(
    r"grade|limit|\bnorm|diff|range|\bhr\b|bpm|\bms\b|\brate\b|fixed"
    r"|оценк|границ|норм|разн|размах|чсс|\bуд\b|\bмс\b|частот"
)
_OTHER_TITLES = {
    "age": r"^(age|возраст|лет|years)( (в|in|полных|years?|yrs?|y|лет|год\w*|г))*$",
    "record_number": r"^((patient|subject|volunteer) )?(id|code)$|^(record|card) (number|no)$"
    r"|^код( \w+)?$|карты$",
    "patient": r"^((full|last) )?name$|^(surname|patient|subject|volunteer|participant|person)( name)?$"
    r"|^ф ?и ?о\b|^фамилия|^(пациент|испытуемый|доброволец|обследуемый|участник)$",
    "first_name": r"^(first name|имя)$",
    "birth_date": r"birth|^dob$|рождения",
    "voided": r"^void|^аннулир",
}
_EXPORT_KEY = re.compile(r"\[([\w.]+)\]$")
_YEARS = re.compile(r"\s*(years?|yrs?|y|лет|года?|г|л)\.?$", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(mean|average|median|sd|total|sum|min|max|средн\w+|медиана|ско|итого?|всего|мин|макс)( \w+)?\W*", re.I
)
_NO = re.compile(r"no|0|false|ложь", re.IGNORECASE)
_PRETEND = {warning.render(lang) for warning in ORIGIN_WARNINGS.values() for lang in LANGUAGES}
_DIABETES = {
    name.render(lang) for kind, name in DIABETES_NAMES.items() if kind != "none" for lang in LANGUAGES
}


class Volunteers(NamedTuple):
    """A table's rows, labelled by their numbers, and what to tell of how it was read."""

    observations: list[Observation]
    notes: list[Wording]


class _Table(NamedTuple):
    rows: list[list[str]]
    header_at: int
    columns: dict[str, int]
    separator: str


def read_volunteers(path: Path) -> Volunteers:
    """Read CSV, plain text or the one sheet of a workbook that has ages and ratios."""
    try:
        table = _find_table(path)
    except OSError as error:
        raise InputError(cannot_read(path, error)) from error
    except InputError as error:
        raise InputError(cannot_read(path, error.message)) from error
    header = table.rows[table.header_at]
    observations = [
        _read_row(str(number), cells, table)
        for number, cells in enumerate(table.rows, 1)
        if number > table.header_at + 1 and any(cells) and cells != header
    ]
    used = [_quote(header[table.columns[key]]) for key in ("age", *STAGED_KEYS) if key in table.columns]
    notes: list[Wording] = [msg("Columns read: {titles}.", titles=used)]
    if any(each.refusal is None and not each.person for each in observations):
        notes.append(msg("Each row with no name or number is taken as a different person."))
    return Volunteers(observations, notes)


def name_ratio(title: str) -> str | None:
    """Return the key of the ratio that a title names, in English or Russian."""
    return next((key for key, pattern in _RATIO_TITLES.items() if re.search(pattern, _words(title))), None)


def _find_table(path: Path) -> _Table:
    with path.open("rb") as stream:
        content = stream.read(_LARGEST_BYTES + 1)
    if len(content) > _LARGEST_BYTES:
        raise InputError(msg("it is too large for a table of volunteers"))
    if is_workbook(content):
        sheets = {name: _read_sheet(rows) for name, rows in load_sheets(path, from_corner=True).items()}
        found = {name: table for name, table in sheets.items() if table}
        if len(found) > 1:
            raise InputError(
                msg("several sheets have ages and ratios ({names}); keep one", names=list(found))
            )
        table = next(iter(found.values()), None)
    else:
        table = _read_text(decode_text(content))
    if table is None:
        raise InputError(
            msg("no row has the titles of the columns: “Age”, and any of “E:I”, “Valsalva” and “30:15”")
        )
    return table


def _read_sheet(rows: list[list[str]]) -> _Table | None:
    # A spreadsheet that expects another separator opens a text file with each row in one cell.
    return _find_header(rows, "") or _read_text("\n".join("".join(row) for row in rows))


def _read_text(text: str) -> _Table | None:
    text = text.replace("\0", "").replace("\x1a", "")
    return next(filter(None, (_find_header(_split(text, each), each) for each in _SEPARATORS)), None)


def _split(text: str, separator: str) -> list[list[str]]:
    if separator != SPACES:
        try:
            return list(
                csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
            )
        except csv.Error:
            # A stray quote must not swallow the rows after it.
            pass
    return [split_cells(line, separator) for line in text.split("\n")]


def _find_header(rows: list[list[str]], separator: str) -> _Table | None:
    for at, titles in enumerate(rows[:_HEADER_WITHIN_ROWS]):
        named = list(_name_columns([trim(title) for title in titles]))
        columns = dict(reversed(named))
        if "age" not in columns or not columns.keys() & STAGED_KEYS:
            continue
        for key in ("age", *STAGED_KEYS):
            if len(rivals := [_quote(titles[place]) for name, place in named if name == key]) > 1:
                raise InputError(msg("the columns {titles} name the same thing; keep one", titles=rivals))
        return _Table([[trim(cell) for cell in row] for row in rows], at, columns, separator)
    return None


def _name_columns(titles: list[str]) -> Iterator[tuple[str, int]]:
    """Yield each known column under the key that our export gives it, with its place."""
    keys = [found[1] if (found := _EXPORT_KEY.search(title)) else None for title in titles]
    for place, (title, key) in enumerate(zip(titles, keys, strict=True)):
        if "age" not in keys:
            words = _words(title)
            key = next((name for name, pattern in _OTHER_TITLES.items() if re.search(pattern, words)), None)
            key = key or (None if _NOT_A_RATIO.search(words) else name_ratio(title))
        if key is not None:
            yield key, place


def _quote(title: str) -> Wording:
    return msg("“{text}”", text=" ".join(trim(title).split()))


def _words(title: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", title[:200]).lower()))


def _read_row(label: str, cells: list[str], table: _Table) -> Observation:
    row = {
        key: cells[at] for key, at in table.columns.items() if at < len(cells) and not is_missing(cells[at])
    }
    if (refusal := _find_refusal(cells, row, table)) is not None:
        return Observation(label, refusal=refusal)
    age = parse_number(_YEARS.sub("", row.get("age", "")))
    ratios = {key: _read_ratio(key, row) for key in STAGED_KEYS if key in table.columns}
    return Observation(
        label,
        _identify(row),
        math.floor(age) if math.isfinite(age) else None,
        ratios if row.keys() & STAGED_KEYS else {},
        cautioned=tuple(key for key in STAGED_KEYS if _lists(row.get("cautions", ""), key)),
    )


def _find_refusal(cells: list[str], row: dict[str, str], table: _Table) -> Wording | None:
    if _PRETEND.intersection(cells):
        return SIMULATED
    # In our export the cell holds the reason for voiding, whatever its words.
    is_export = "warning" in table.columns
    voided = "".join(cells[table.columns["voided"] :][:1]) if is_export and "voided" in table.columns else ""
    if voided or not _NO.fullmatch(row.get("voided", "no")):
        return VOID
    if "reference" in table.columns and "reference" not in row:
        return msg("not flagged as reference, though others are")
    if row.get("diabetes") in _DIABETES:
        return DIABETIC
    if _SUMMARY.fullmatch(next(filter(None, cells))):
        return msg("a row of totals")
    if _is_shifted(cells, table):
        return msg("its cells do not line up with the titles")
    return None


def _is_shifted(cells: list[str], table: _Table) -> bool:
    """Tell whether a blank between spaces, or a decimal comma between commas, has moved a row's cells."""
    width = len(table.rows[table.header_at])
    if table.separator == SPACES:
        return len(cells) != width
    if table.separator == ",":
        pairs = (cells[at : at + 2] for key, at in table.columns.items() if key in STAGED_KEYS)
        wholes = ("1", "2", "3") if len(cells) > width else ("1",)
        if any(len(pair) == 2 and pair[0] in wholes and pair[1].isdigit() for pair in pairs):
            return True
    return any(math.isfinite(parse_number(cell)) for cell in cells[width:])


def _read_ratio(key: str, row: dict[str, str]) -> float | Wording:
    if key not in row:
        return msg("no value")
    if _lists(row.get("not_counted", ""), key):
        return NOT_COUNTED
    value = parse_number(row[key])
    return value if math.isfinite(value) else msg("“{text}” is not a number", text=row[key][:30])


def _lists(cell: str, key: str) -> bool:
    return re.search(rf"(?<![\w.]){key}\b", cell) is not None


def _identify(row: dict[str, str]) -> str:
    if "record_number" in row:
        return f"#{_words(row['record_number'])}"
    if "patient" not in row:
        return ""
    return _words(" ".join(row.get(key, "") for key in ("patient", "first_name", "birth_date"))).replace(
        "ё", "е"
    )
