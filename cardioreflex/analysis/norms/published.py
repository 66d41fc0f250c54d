"""A published table of lowest normal ratios, as it is typed: into a norm file, and back for correcting."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

from cardioreflex.analysis.norms.loader import MAX_ROWS
from cardioreflex.analysis.norms.model import HIGHEST_RATIO, Limit, NormFile, NormTable
from cardioreflex.analysis.norms.writer import STAGES_FROM_YEARS, curve_end
from cardioreflex.analysis.staging import STAGED_KEYS
from cardioreflex.errors import InputError
from cardioreflex.exam.patient import Sex
from cardioreflex.i18n import Text, format_number, msg, to_text

_NO_OLDEST = 150
_LONGEST_CITATION = 200
_YEARS = re.compile(r"\b(years?|yrs?|y|лет|года?)\b\.?|\s")
_AGE_WORDS = {"over": ">", "старше": ">", "under": "<", "моложе": "<", "≥": ">=", "≤": "<=", "to": "-"}
_LIMIT = re.compile(r"(>=|≥|>)?\s*(\d\d?(?:[.,]\d{1,5})?)")

# Published tables wobble by less than this from one age to the next.
_LARGEST_RISE = 0.05


class TypedRow(NamedTuple):
    """A row of the table. An empty `key` of the ratio, or `citation`, is that of the row above."""

    key: str = ""
    sex: Sex | None = None
    ages: str = ""
    limit: str = ""
    citation: str = ""


class _Row(NamedTuple):
    number: int
    citation: str
    limit: Limit


def parse_ages(typed: str) -> tuple[int, int] | None:
    """Read `20–24`, `40`, `70+`, `> 65` or `under 30` as the youngest and the oldest completed year."""
    text = re.sub("[‐‑‒–—−]", "-", _YEARS.sub("", typed.lower()))
    text = re.sub(r"(\d+)(andover|истарше)", r"\1+", text)
    text = re.sub("|".join(_AGE_WORDS), lambda word: _AGE_WORDS[word[0]], text)
    if found := re.fullmatch(r"(\d{1,3})(?:-(\d{1,3}))?", text):
        ages = int(found[1]), int(found[2] or found[1])
    elif found := re.fullmatch(r"(>=?)(\d{1,3})|(\d{1,3})\+", text):
        ages = int(found[2] or found[3]) + (found[1] == ">"), _NO_OLDEST
    elif found := re.fullmatch(r"(<=?)(\d{1,3})", text):
        ages = STAGES_FROM_YEARS, int(found[2]) - (found[1] == "<")
    else:
        return None
    return ages if ages[0] <= ages[1] <= _NO_OLDEST else None


def _refuse_rise(rows: Sequence[_Row]) -> None:
    """Every ratio falls with age, so a limit that climbs is a typo, such as 1.40 for 1.04."""
    for young, old in permutations(rows, 2):
        one, other = young.limit, old.limit
        if (
            (one.index, one.sex) == (other.index, other.sex)
            and one.ages
            and other.ages
            and one.ages < other.ages
        ):
            first, last = (
                row.scale_at(age).bands[-1].low or 0
                for row, age in ((one, one.ages[1]), (other, other.ages[0]))
            )
            if last - first > _LARGEST_RISE:
                raise InputError(
                    msg(
                        "The limit rises with age from row {one} to row {other}. Check them for a typo.",
                        one=young.number,
                        other=old.number,
                    )
                )


def make_norm_file(norm_id: str, title: str, typed: Sequence[TypedRow]) -> NormFile:
    """Make a set that extends `age`. Limits given at single ages are joined by a curve."""
    rows = _join_single_ages(list(_read_rows(typed)))
    if not 0 < len(rows) <= MAX_ROWS:
        raise InputError(msg("A table needs 1 to {limit} rows.", limit=MAX_ROWS))
    for one, other in combinations(rows, 2):
        if one.limit.overlaps(other.limit):
            raise InputError(
                msg(
                    "Rows {one} and {other} give limits for the same ratio, age and sex.",
                    one=one.number,
                    other=other.number,
                )
            )
    _refuse_rise(rows)
    cited: dict[str, list[Limit]] = defaultdict(list)
    for row in rows:
        cited[row.citation].append(row.limit)
    joined = to_text(msg("Between the ages of the published table, the limits are interpolated."))
    tables = tuple(
        NormTable(
            source=Text(citation, citation),
            stages_from=STAGES_FROM_YEARS,
            milder_without_sex=True,
            disclosure=joined if any(limit.curve for limit in limits) else None,
            limits=tuple(limits),
        )
        for citation, limits in cited.items()
    )
    return NormFile(format=2, id=norm_id, title=Text(title, title), extends="age", tables=tables)


def list_typed_rows(file: NormFile) -> list[TypedRow] | None:
    """Return the rows that make this file, or None if it holds anything that rows cannot say."""
    rows, index = [], ""
    for table in file.tables:
        for order, limit in enumerate(table.limits):
            own_index, citation = (
                limit.index if limit.index != index else "",
                "" if order else table.source.en,
            )
            rows.append(TypedRow(own_index, limit.sex, _spell_ages(limit), _spell_limit(limit), citation))
            index = limit.index
    with suppress(InputError):
        if _content(make_norm_file(file.id, file.title.en, rows)) == _content(file):
            return rows
    return None


def _read_rows(typed: Sequence[TypedRow]) -> Iterator[_Row]:
    index = citation = ""
    for number, row in enumerate(typed, 1):
        index, citation = row.key or index, " ".join(row.citation.split()) or citation
        if not (row.ages.strip() or row.limit.strip()):
            continue
        ages, limit = parse_ages(row.ages), _LIMIT.fullmatch(row.limit.strip())
        if index not in STAGED_KEYS:
            problem = msg("choose the ratio")
        elif ages is None:
            problem = msg("type the ages as 20–24, 70+ or 40")
        elif limit is None or not 1 < Decimal(limit[2].replace(",", ".")) <= HIGHEST_RATIO:
            problem = msg("type the lowest normal value, above 1, as 1.17 or > 1.16")
        elif not 0 < len(citation) <= _LONGEST_CITATION:
            problem = msg(
                "name the source in up to {count} letters; reports print it", count=_LONGEST_CITATION
            )
        else:
            fields = {
                "index": index,
                "ages": ages,
                "sex": row.sex,
                "normal": f"{limit[1] or '>='} {limit[2]}",
            }
            yield _Row(number, citation, Limit.model_validate(fields))
            continue
        raise InputError(msg("Row {number}: {problem}.", number=number, problem=problem))


def _join_single_ages(rows: list[_Row]) -> list[_Row]:
    """Stretch each limit at a single age up to the next one, with log(limit − 1) linear in between."""
    series: dict[tuple[str, Sex | None, str], list[tuple[int, float, _Row]]] = defaultdict(list)
    for row in rows:
        ages, normal = row.limit.ages, row.limit.normal
        if ages and normal and ages[0] == ages[1]:
            if normal.cut.goes_down:
                problem = msg("at a single age, type the lowest normal value with no sign")
                raise InputError(msg("Row {number}: {problem}.", number=row.number, problem=problem))
            series[row.limit.index, row.limit.sex, row.citation].append(
                (ages[0], float(normal.cut.value), row)
            )
    stretched = {}
    for (index, sex, _), points in series.items():
        points.sort(key=lambda point: point[0])
        for (age, value, row), (next_age, next_value, _) in pairwise(points):
            if (years := next_age - age) > 1:
                last = curve_end(1 + (value - 1) * ((next_value - 1) / (value - 1)) ** (1 - 1 / years))
                limit = Limit(index=index, sex=sex, ages=(age, next_age - 1), curve=(value, last))
                stretched[row.number] = row._replace(limit=limit)
    return [stretched.get(row.number, row) for row in rows]


def _spell_ages(limit: Limit) -> str:
    youngest, oldest = limit.ages or (0, _NO_OLDEST)
    if limit.curve or youngest == oldest:
        return str(youngest)
    return f"{youngest}+" if oldest == _NO_OLDEST else f"{youngest}–{oldest}"


def _spell_limit(limit: Limit) -> str:
    if limit.curve:
        return format_number(limit.curve[0], ".2f" if round(limit.curve[0], 2) == limit.curve[0] else "g")
    return str(limit.normal.text).removeprefix("≥ ") if limit.normal else ""


def _content(file: NormFile) -> object:
    """Return all that a file says, but for the wording of its disclosures, which a release may change."""
    tables = [
        dict(table) | {"disclosure": bool(table.disclosure), "limits": list(map(dict, table.limits))}
        for table in file.tables
    ]
    return dict(file) | {"tables": tables}
