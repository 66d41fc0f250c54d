"""Working out, from a table's first lines, where its data begin and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import compress
from statistics import median

from cardioreflex.errors import InputError
from cardioreflex.formats import limits, names
from cardioreflex.formats.tables.cells import Kind, is_missing, kind_of, trim
from cardioreflex.formats.tables.event_log import Event, find_event
from cardioreflex.formats.tables.packets import Packet, find_packet
from cardioreflex.formats.tables.preamble import stated_rate
from cardioreflex.formats.tables.separator import SPACES, split_cells
from cardioreflex.i18n import msg

COMMENT_MARKS = ("#", "%", "//")

_MAX_PREAMBLE_LINES = 300
_MAX_NAME_WORDS = 6
_MOST_LABELS = 12  # different words in a column of phases or of kinds of beat
_LEAST_DATA_SHARE = 0.5  # of the lines; a longer preamble is a document with a table in it
_KEY_AND_NUMBER = re.compile(r"[^,;\t]*[^\W\d][^,;\t\d]*[:=][\s,;]*[-+]?\d")
_GROUPED = re.compile(r"-?[1-9]\d{0,2}([.,]\d{3})+")


@dataclass(frozen=True)
class Layout:
    """How a table is laid out. `preamble` holds the lines above the data, the header among them.

    `event` picks the rows of a log, and `packet` unfolds a row of several intervals. `is_wordy` says that
    the numbers stand amid prose, or beside a column of names.
    """

    separator: str
    names: tuple[str, ...]
    kinds: tuple[Kind, ...]
    preamble: tuple[str, ...]
    event: Event | None
    packet: Packet | None
    is_wordy: bool


def is_comment(line: str) -> bool:
    """Tell a comment from data, in which a spreadsheet writes errors such as `#N/A`."""
    return line.lstrip().startswith(COMMENT_MARKS) and not re.match(r"#(N/A|Н/Д|[^\W\d]+(/0)?[!?]|###)", line)


def find_layout(lines: list[str], separator: str) -> Layout:
    """Find the layout from the first lines of a table, none of them empty."""
    rows = [[] if is_comment(line) else split_cells(line, separator) for line in lines]
    event = find_event(body) if (body := _find_body(rows)) else None
    packet = _find_packet(rows, event)
    if packet:
        rows = [packet.unfold(row)[0] for row in rows]
    if not (body := _find_body(rows)):
        raise InputError(msg("it holds no ECG or RR intervals in a format that this program knows"))
    body = list(filter(event.is_in, body)) or body if event else body
    width = Counter(map(len, body)).most_common(1)[0][0]
    limits.check_channels(width)
    columns = [[row[at] for row in body if at < len(row)] for at in range(width)]
    kinds = tuple(map(_column_kind, columns))
    start = _find_start(lines, rows, kinds, separator)
    titles = _find_names(lines[:start], separator, kinds)
    if event:
        titles = _name_values(titles, kinds, event)
    labels = (len(set(cells)) for cells, kind in zip(columns, kinds, strict=True) if kind is Kind.TEXT)
    data_lines = sum(len(row) == width and _has_values(row) for row in rows[start:])
    is_wordy = max(labels, default=0) > _MOST_LABELS or data_lines < _LEAST_DATA_SHARE * sum(map(bool, rows))
    kinds += (Kind.TEXT,) * (len(titles) - width)
    return Layout(separator, tuple(titles), kinds, tuple(lines[:start]), event, packet, is_wordy)


def _has_values(row: list[str]) -> bool:
    return any(kind_of(cell) is not Kind.TEXT for cell in row[:8])


def _find_body(rows: list[list[str]]) -> list[list[str]]:
    """Return the later rows that have values, among which no title line is left."""
    valued = list(filter(_has_values, rows))
    return valued[len(valued) // 3 :]


def _find_packet(rows: list[list[str]], event: Event | None) -> Packet | None:
    # A cell of several numbers is no value yet, but it begins as one.
    is_data = [any(re.match(r"""[\s"'\[(]*\d""", cell) for cell in row[:8]) for row in rows]
    data = list(compress(rows, is_data))
    data = list(filter(event.is_in, data)) if event else data[len(data) // 10 :]
    if not data:
        return None
    above = rows[: next(at for at, row in enumerate(rows) if row is data[0])]
    headers = (row for row, skip in zip(above[::-1], is_data[: len(above)][::-1], strict=True) if not skip)
    header = next((row for row in headers if not all(map(names.is_unit, row))), [])
    return find_packet(data, header if len(header) >= median(map(len, data)) - 1 > 0 else [])


def _name_values(titles: list[str], kinds: tuple[Kind, ...], event: Event) -> list[str]:
    """Give the event's name to the column of values that follows it."""
    free = [at for at, kind in enumerate(kinds) if kind is Kind.NUMBER and not _known([titles[at]])]
    named = next((at for at in free if at > event.at), None)
    return [event.word if at == named else title for at, title in enumerate(titles)]


def _column_kind(cells: list[str]) -> Kind:
    present = [trim(cell) for cell in cells if not is_missing(cell)]
    if not present:
        return Kind.TEXT
    kind = Counter(map(kind_of, present[:: len(present) // 50 + 1])).most_common(1)[0][0]
    return Kind.GROUPED_NUMBER if kind is Kind.NUMBER and _is_grouped(present) else kind


def _is_grouped(cells: list[str]) -> bool:
    """Tell whether `1,028` stands among whole numbers such as `984`, so that its comma groups digits."""
    marked = [cell for cell in cells if "." in cell or "," in cell]
    plain = [abs(int(cell)) for cell in cells if re.fullmatch(r"-?\d{1,9}", cell)]
    if not marked or not plain or max(plain) > 999 or not all(map(_GROUPED.fullmatch, marked)):
        return False
    return min(float(re.sub(r"\D", "", cell)) for cell in marked) < 4 * max(plain)


def _find_start(lines: list[str], rows: list[list[str]], kinds: tuple[Kind, ...], separator: str) -> int:
    valued = [at for at, kind in enumerate(kinds) if kind is not Kind.TEXT]

    def is_data(row: list[str]) -> bool:
        cells = [row[at] for at in valued if at < len(row)]
        filled = [cell for cell in cells if not is_missing(cell)]
        enough = len(cells) == len(valued) and (2 * len(filled) >= len(cells) or len(cells) == 1)
        return enough and all(kind_of(cell) is not Kind.TEXT for cell in filled)

    head = rows[:_MAX_PREAMBLE_LINES]
    start = next((order for order, row in enumerate(head) if row and is_data(row)), len(head))
    # A bare number among the title lines is not data, if a header still follows it.
    for order in range(start + 1, min(start + 6, len(head))):
        if lines[order] not in lines[:start] and not is_comment(lines[order]) and not is_data(rows[order]):
            titles = _split_header(lines[order], separator, len(kinds))
            if len(titles) >= len(kinds) and _known(titles) == len(valued):
                return order + 1
    # A first row with a spoiled cell is data too, if it stands right under the header.
    if start >= 2 and len(rows[start - 1]) == len(kinds) and _known(rows[start - 2]) == len(valued):
        spoiled = rows[start - 1]
        if not (_known(spoiled) or any(map(_is_setting, lines[start - 2 : start]))) and all(
            re.search(r"\d", spoiled[at]) or is_missing(spoiled[at]) for at in valued
        ):
            return start - 1
    return start


def _find_names(preamble: list[str], separator: str, kinds: tuple[Kind, ...]) -> list[str]:
    width = len(kinds)
    needed = max((at + 1 for at, kind in enumerate(kinds) if kind is not Kind.TEXT), default=width)
    rows = [_split_header(line, separator, width) for line in preamble if not _is_setting(line)][-4:]
    rows = [row for row in rows if any(re.search(r"[^\W\d_]|№", title) for title in row)]
    if separator == "," and rows and 1 < len(rows[-1]) == _known(rows[-1]) < needed - 1:
        raise InputError(msg("its rows have more cells than its header; save it with semicolons"))
    # R and pandas may leave the column of row numbers without a title.
    rows = [["", *row] if 1 < needed == len(row) + 1 and _known(row) == len(row) else row for row in rows]
    rows = [row for row in rows if len(row) >= needed]
    units = [""] * width
    if len(rows) > 1 and all(names.is_unit(title) or is_missing(title) or ":" in title for title in rows[-1]):
        units = [title if names.is_unit(title) else "" for title in rows.pop()]
    header = max(reversed(rows), key=_known, default=[])
    if len(header) > width and (separator == SPACES or needed == 1):
        header = [" ".join(header).strip()] if needed == 1 else []
    titles = [*header, *[""] * (width - len(header))]
    titles = [title if len(title.split()) <= _MAX_NAME_WORDS else "" for title in titles]
    return [f"{title} {units[at] if at < len(units) else ''}".strip() for at, title in enumerate(titles)]


def _is_setting(line: str) -> bool:
    """Tell a line such as `Sampling rate: 250 Hz` from a header, whose words would name a column wrongly."""
    names_lead = any(names.role_of(part) is names.Role.ECG for part in re.split(r"[,;\t]", line))
    return not names_lead and bool(_KEY_AND_NUMBER.match(line[:200]) or stated_rate(line))


def _known(titles: list[str]) -> int:
    return sum(names.role_of(title) is not names.Role.UNKNOWN for title in titles)


def _split_header(line: str, separator: str, width: int) -> list[str]:
    """Split a header whose titles may hold the separator themselves, as `RR, ms` or `Time (s)` do."""
    line = re.sub(r"^\s*(#|%|//)+ *(?=[\w\"'(\[])", "", line)
    titles = [trim(title)[:200] for title in split_cells(line, separator)]
    if len(titles) <= width or separator not in (",", SPACES):
        return titles
    wide = [trim(title) for title in re.split(r"\s{2,}|\t", line.strip())]
    if separator == SPACES and len(wide) == width:
        return wide
    joined: list[str] = []
    for title in titles:
        continues = names.is_unit(title) or re.match(r"[(\[]|interval|интервал", title, re.IGNORECASE)
        if joined and continues:
            joined[-1] += f" {title}" if separator == SPACES else f", {title}"
        else:
            joined.append(title)
    return joined if len(joined) >= width else titles
