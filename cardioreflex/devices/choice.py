"""Parsing a device specification: `KIND[:PORT][,name=value...]`."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from cardioreflex.errors import InputError
from cardioreflex.i18n import msg

_LAST_OPTION = re.compile(r"(.*),\s*([A-Za-z_]+)\s*=([^,=]*)", re.DOTALL)


@dataclass(frozen=True)
class DeviceChoice:
    """A kind of device, its port, file or profile, and the options typed after them."""

    kind: str
    target: str = ""
    options: dict[str, str] = field(default_factory=dict, hash=False)

    @classmethod
    def parse(cls, text: str) -> "DeviceChoice":
        """Split the text. Colons and commas may occur in the target, as they do in file names."""
        options: dict[str, str] = {}
        while found := _LAST_OPTION.fullmatch(text):
            text, options = found[1], {found[2].lower(): found[3].strip()} | options
        kind, _, target = text.partition(":")
        return cls(kind.strip(), target.strip(), options)

    def __str__(self) -> str:
        place = f"{self.kind}:{self.target}" if self.target else self.kind
        return ",".join([place, *(f"{name}={value}" for name, value in self.options.items())])

    def number(self, name: str, lowest: float, highest: float) -> float | None:
        """Return an option that must be a number in a range, or None if it is not given."""
        if name not in self.options:
            return None
        try:
            value = float(self.options[name])
        except ValueError:
            value = math.nan
        if not lowest <= value <= highest:
            raise InputError(
                msg(
                    "The device option {name} must be a number from {lowest} to {highest}, not “{value}”.",
                    name=name,
                    lowest=lowest,
                    highest=highest,
                    value=self.options[name],
                )
            )
        return value

    def one_of(self, name: str, allowed: Sequence[str]) -> str | None:
        """Return an option that must be one of some words, in any case, or None if it is not given."""
        if name not in self.options:
            return None
        for word in allowed:
            if word.lower() == self.options[name].lower():
                return word
        raise InputError(
            msg(
                "The device option {name} must be one of {allowed}, not “{value}”.",
                name=name,
                allowed=list(allowed),
                value=self.options[name],
            )
        )


@dataclass(frozen=True)
class Port:
    """A serial port or a Bluetooth strap. `name` goes after the colon; `description` is for people."""

    name: str
    description: str
