"""A workaround for PySide on Python 3.11, where an error in an event handler can end the process.

Cause: Python 3.11 raises an error from C, such as the `IndexError` of `[][0]`, without making the exception
object until something catches it. PySide 6.12 reads that object when an override like `showEvent` fails,
and the process dies of a segmentation fault. No hook of ours runs before that, so each override is wrapped
in a `finally`, which makes the object. The error is then shown and logged like any other.

Python 3.12 makes the object at once. Delete this module when `requires-python` reaches 3.12, or when
`test_an_error_in_an_event_handler_does_not_end_the_process` passes without it on the oldest PySide allowed.
"""

import sys
from collections.abc import Callable
from functools import cache, wraps
from inspect import isfunction
from typing import Any

from PySide6.QtCore import QObject

_HANDLER_ENDINGS = ("Event", "Hint", "eventFilter")


@cache
def guard_overrides() -> None:
    """Guard the handlers of every class of ours, imported already or later."""
    if sys.version_info >= (3, 12):
        return
    waiting: list[type] = [QObject]
    while waiting:
        kind = waiting.pop()
        _guard_class(kind)
        waiting += kind.__subclasses__()
    setattr(QObject, "__init_subclass__", classmethod(_guard_class))  # noqa: B010


def _guard_class(kind: type) -> None:
    if kind.__module__.startswith("cardioreflex."):
        for name, member in list(vars(kind).items()):
            if name.endswith(_HANDLER_ENDINGS) and isfunction(member):
                setattr(kind, name, _guard(member))


def _guard(handler: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(handler)
    def guarded(*arguments: Any, **keywords: Any) -> Any:
        try:
            return handler(*arguments, **keywords)
        finally:
            pass

    return guarded
