"""Reading norm files."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations
from pathlib import Path

from cardioreflex.analysis.norms.model import Limit, NormFile, NormTable, Record
from cardioreflex.errors import InputError
from cardioreflex.i18n import Text, msg
from cardioreflex.protocols.registry import Registry
from cardioreflex.protocols.tomlfile import field_error, read_toml_model

NORMS = Registry(Path(__file__).parent / "library", "norms")
PUBLISHED = ("international", "russian")
BUILT_IN = ("age", "russian", "international")

MAX_ROWS = 1000


@dataclass(frozen=True)
class NormSet:
    """A norm file's tables, then those it inherits. `base` is the built-in set that it is or extends."""

    id: str
    title: Text
    tables: tuple[NormTable, ...]
    base: str | None

    def rows(self, key: str, record: Record = "short") -> list[tuple[NormTable, Limit]]:
        """Return an index's limits in the order in which they are tried."""
        found = []
        for table in self.tables:
            own = [(table, limit) for limit in table.limits if (limit.index, table.record) == (key, record)]
            found += own
            if own and table.exclusive:
                break
        return found


def load_norms(name: str | Path) -> NormSet:
    """Load a norm set by its id or from a TOML file."""
    # Release 0.1.0 let a department call its own file "age", and that file must stay in use.
    own_age = NORMS.own_dir / "age.toml"
    if name == "age" and own_age.is_file():
        name = own_age
    if isinstance(name, str) and name in BUILT_IN:
        return _built_in(name)
    path = NORMS.find(name)
    file = _read(path)
    if file.id in PUBLISHED:
        raise field_error(
            path, ("id",), msg("{allowed} are taken by the built-in sets", allowed=list(BUILT_IN))
        )
    inherited = _built_in(file.extends).tables if file.extends else _common_tables()
    return NormSet(file.id, file.title, file.tables + inherited, file.extends)


def list_norm_sets() -> dict[str, Text]:
    """Return the titles of the built-in sets and the department's own, leaving out files that do not load."""
    titles = {}
    for name in dict.fromkeys((*BUILT_IN, *NORMS.files())):
        try:
            titles[name] = load_norms(name).title
        except InputError:
            continue
    return titles


@cache
def _built_in(name: str) -> NormSet:
    file = _read(NORMS.built_in / f"{name}.toml")
    return NormSet(file.id, file.title, file.tables + _common_tables(), name)


@cache
def _common_tables() -> tuple[NormTable, ...]:
    return _read(Path(__file__).with_name("common.toml")).tables


def _read(path: Path) -> NormFile:
    file = read_toml_model(path, NormFile)
    rows = [
        (("tables", table_order, "limits", order), table.record, limit)
        for table_order, table in enumerate(file.tables)
        for order, limit in enumerate(table.limits)
    ]
    if len(rows) > MAX_ROWS:
        raise field_error(path, ("tables",), msg("they may hold {limit} rows at most", limit=MAX_ROWS))
    for (_, record, first), (location, other_record, second) in combinations(rows, 2):
        if record == other_record and first.overlaps(second):
            problem = msg("an earlier row gives {index} for the same age and sex", index=first.index)
            raise field_error(path, location, problem)
    return file
