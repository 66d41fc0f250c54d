"""Reading a TOML file into a model, with errors that name the file, the field and what is allowed."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args, get_type_hints

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from cardioreflex.errors import CardioreflexError, InputError, cannot_read
from cardioreflex.files import decode_text
from cardioreflex.i18n import Text, Wording, msg
from cardioreflex.protocols.model import NAME_PATTERN

MAX_BYTES = 256 * 1024

_Model = TypeVar("_Model", bound=BaseModel)

_EXPECTED: dict[str, Wording] = {
    "missing": msg("it is required"),
    "string": msg("it must be text in quotes"),
    "int": msg("it must be a whole number"),
    "float": msg("it must be a number"),
    "finite": msg("it must be a number"),
    "bool": msg("it must be true or false"),
    "tuple": msg("it must be a list"),
    "list": msg("it must be a list"),
    "dict": msg("it must be a table"),
    "model": msg("it must be a table"),
    "dataclass": msg('it must be a table such as {{ en = "...", ru = "..." }}'),
}


def read_toml_model(path: Path, model: type[_Model]) -> _Model:
    """Read and check a file."""
    return validate(path, model, read_toml(path))


def read_toml(path: Path) -> dict[str, Any]:
    """Read a file in any encoding that an editor is likely to have used."""
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(cannot_read(path, error)) from error
    if len(content) > MAX_BYTES:
        raise InputError(msg("{path} is larger than {limit} KB.", path=str(path), limit=MAX_BYTES // 1024))
    text = decode_text(content).rstrip("\x1a\0").replace("\N{NO-BREAK SPACE}", " ")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.search(r"line (\d+)", str(error))
        raise InputError(
            msg(
                "{path}, line {line}: this is not valid TOML; check for straight quotes, closed brackets, "
                "a decimal point and a name given twice.",
                path=str(path),
                line=found[1] if found else text.count("\n") + 1,
            )
        ) from error


def validate(path: Path, model: type[_Model], data: Any, within: tuple[str | int, ...] = ()) -> _Model:
    """Check data read from a file; `within` is where in the file it stands."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A misspelt field is also a missing one, and the misspelling is the better hint.
        first = min(error.errors(), key=lambda details: not _is_unknown_field(details))
        raise field_error(path, (*within, *first["loc"]), _explain(model, first)) from error


def field_error(path: Path, location: tuple[str | int, ...], problem: Wording) -> InputError:
    """Make the error for one field. Entries of a list are counted from 1."""
    if not location:
        return InputError(msg("{path}: {problem}.", path=str(path), problem=problem))
    field = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)
    return InputError(
        msg("{path}, field {field}: {problem}.", path=str(path), field=field[1:], problem=problem)
    )


def _is_unknown_field(details: ErrorDetails) -> bool:
    return details["type"] in ("extra_forbidden", "unexpected_keyword_argument")


def _explain(model: type[BaseModel], details: ErrorDetails) -> Wording:
    kind, context = details["type"], details.get("ctx", {})
    if isinstance(cause := context.get("error"), CardioreflexError):
        return cause.message
    if _is_unknown_field(details):
        return msg(
            "there is no such field; allowed are {allowed}", allowed=_fields_at(model, details["loc"][:-1])
        )
    if details["loc"] == ("format",):
        return msg(
            "this release reads only format = {known}, without quotes",
            known=[str(number) for number in get_args(model.model_fields["format"].annotation)],
        )
    if kind in ("enum", "literal_error"):
        return msg("it must be one of {allowed}", allowed=context["expected"].replace(" or ", ", "))
    if kind == "string_pattern_mismatch" and context["pattern"] == NAME_PATTERN:
        return msg("it must be up to 40 small Latin letters, digits and _, starting with a letter")
    if kind == "string_pattern_mismatch":
        return msg("it must match the pattern {pattern}", pattern=context["pattern"])
    for bound, sign in (("gt", ">"), ("ge", "≥"), ("lt", "<"), ("le", "≤")):
        if bound in context:
            return msg("it must be {sign} {bound}", sign=sign, bound=context[bound])
    for bound, sign in (("min_length", "≥"), ("max_length", "≤")):
        if bound in context:
            return msg("its length must be {sign} {bound}", sign=sign, bound=context[bound])
    return _EXPECTED.get(kind.split("_")[0]) or Text(details["msg"], details["msg"])


def _fields_at(model: type, location: tuple[str | int, ...]) -> list[str]:
    for part in location:
        inner = next(_records_in(_field_types(model).get(str(part))), None)
        model = inner or model
    return list(_field_types(model))


def _field_types(record: type) -> dict[str, Any]:
    if issubclass(record, BaseModel):
        return {name: field.annotation for name, field in record.model_fields.items()}
    return get_type_hints(record)


def _records_in(annotation: Any) -> Iterator[type]:
    if annotation is Text or (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        yield annotation
    for argument in get_args(annotation):
        yield from _records_in(argument)
