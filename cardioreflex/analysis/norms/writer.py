"""Writing norm files, a row to a line, as the built-in ones are laid out."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from pydantic import BaseModel

from cardioreflex.analysis.norms.loader import BUILT_IN
from cardioreflex.analysis.norms.model import HIGHEST_RATIO, NormFile
from cardioreflex.analysis.norms.scale import Condition
from cardioreflex.errors import InputError
from cardioreflex.files import write_whole
from cardioreflex.i18n import Text, msg

# As in the built-in sets: the Toronto staging is for adults.
STAGES_FROM_YEARS = 15
LONGEST_TITLE = 80
_CURVE_DECIMALS = 5


def curve_end(limit: float) -> float:
    """Round an end of a curve finely enough to leave the printed limits as they are."""
    return min(max(round(float(limit), _CURVE_DECIMALS), 1 + 10**-_CURVE_DECIMALS), HIGHEST_RATIO)


def make_id(words: str) -> str:
    """Make a set's id from the Latin letters and digits of its name."""
    name = re.sub(r"[^a-z0-9]+", "_", words.lower()).strip("_")[:30]
    return name if name[:1].isalpha() and name not in BUILT_IN else f"own_{name}".rstrip("_")


def check_title(typed: str) -> str:
    """Return a set's name as one line, short enough to head a column of the report."""
    title = " ".join(typed.split())
    if not 0 < len(title) <= LONGEST_TITLE:
        raise InputError(msg("Give the norms a name of up to {count} letters.", count=LONGEST_TITLE))
    return title


def write_norm_file(file: NormFile, path: Path, comments: Sequence[str] = ()) -> None:
    """Write a file whole, with `comments` at its top."""
    lines = [*(f"# {line}".rstrip() for line in comments), *_spell_fields(file, but="tables")]
    for table in file.tables:
        lines += ["", "[[tables]]", *_spell_fields(table, but="limits"), "limits = ["]
        lines += [*(f"    {_spell(limit)}," for limit in table.limits), "]"]
    write_whole(path, "\n".join([*lines, ""]).encode(errors="replace"))


def _spell_fields(record: BaseModel, but: str = "") -> Iterator[str]:
    for name, value in record:
        if name != but and value != type(record).model_fields[name].default:
            yield f"{name} = {_spell(value)}"


def _spell(value: object) -> str:
    if isinstance(value, BaseModel):
        return f"{{ {', '.join(_spell_fields(value))} }}"
    if isinstance(value, Text):
        same = value.en == value.ru
        return _spell(value.en) if same else f"{{ en = {_spell(value.en)}, ru = {_spell(value.ru)} }}"
    if isinstance(value, Condition):
        return _spell(value.text.en.replace("≥", ">=").replace("≤", "<="))
    if isinstance(value, tuple):
        return f"[{', '.join(map(_spell, value))}]"
    # TOML spells numbers and strings as JSON does, but for this one control character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "")
