"""Translation of the argument parser's help text and usage errors."""

import re
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from cardioreflex.cli.options import COMMANDS
from cardioreflex.i18n import tr


class Command(TyperCommand):
    """A command whose help is translated."""

    def get_help(self, ctx: Any) -> str:
        return _translate_help(super().get_help(ctx))


class Group(TyperGroup):
    """The root, whose help is translated."""

    def get_help(self, ctx: Any) -> str:
        return _translate_help(super().get_help(ctx))


def _translate_help(text: str) -> str:
    words = {
        r"^Usage:": tr("Usage:"),
        r"^Arguments:": tr("Arguments:"),
        r"^Options:": tr("Options:"),
        r"^Commands:": tr("Commands:"),
        r"required\]": tr("required") + "]",
        r"\[default:": "[" + tr("default:"),
        r"Show this message and exit\.": tr("Show this message and exit."),
    }
    for english, translated in words.items():
        text = re.sub(english, translated, text, flags=re.MULTILINE)
    return text


def describe_usage_error(error: typer.TyperException) -> str:
    """Say in one sentence what is wrong with the command line."""
    english = error.format_message()
    parameter = getattr(error, "param", None)
    if parameter is not None:
        name = parameter.opts[0] if parameter.opts[0].startswith("-") else parameter.human_readable_name
        if type(error).__name__ == "MissingParameter":
            return tr("{name} is required; see --help.", name=name)
        if allowed := _describe_allowed(english, parameter):
            return tr("{name} must be {allowed}.", name=name, allowed=allowed)
        return tr("The option {name} is not used that way; see --help.", name=name)
    if option := getattr(error, "option_name", None):
        if type(error).__name__ == "NoSuchOption":
            return tr("There is no option {name}; see --help.", name=option)
        return tr("The option {name} is not used that way; see --help.", name=option)
    if found := re.search(r"No such command '(.*?)'", english):
        return tr(
            "There is no command “{name}”; the commands are {allowed}.", name=found[1], allowed=list(COMMANDS)
        )
    if found := re.search(r"unexpected extra argument.*? \((.*)\)$", english):
        return tr("“{words}” is not expected here; put a name that has spaces in quotes.", words=found[1])
    return english


def _describe_allowed(english: str, parameter: Any) -> str | None:
    if found := re.search(r"is not one of (.*)\.", english):
        return tr("one of {allowed}", allowed=found[1].replace("'", ""))
    low, high = getattr(parameter, "min", None), getattr(parameter, "max", None)
    is_whole = "valid integer" in english or isinstance(high, int)
    number = tr("a whole number") if is_whole else tr("a number")
    if low is not None and high is not None:
        return tr("{number} from {low} to {high}", number=number, low=low, high=high)
    if is_whole or "valid number" in english:
        return number
    return tr("a file or folder that can be read") if "readable" in english else None
