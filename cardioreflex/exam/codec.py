"""The JSON form of the exam's records, as the journal, the archive and EDF+ exports store them."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from cardioreflex.errors import InputError
from cardioreflex.i18n import msg

_Record = TypeVar("_Record")


def encode(record: Any, exclude: Any = None) -> Any:
    """Turn a record into what `json.dumps` takes. Any arrays must be named in pydantic's `exclude`."""
    return _adapter(type(record)).dump_python(record, mode="json", exclude=exclude)


def decode(kind: type[_Record], data: Any) -> _Record:
    """Rebuild a record from what `encode` gave."""
    try:
        return _adapter(kind).validate_python(data)
    except ValidationError as error:
        raise damaged_record() from error


def damaged_record() -> InputError:
    """Make the error for a record that cannot be decoded."""
    return InputError(msg("A stored record is damaged or comes from a newer release."))


_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)
