"""The catalogue's records: an index's name, unit, decimals and formula, and groups of indices."""

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from cardioreflex.i18n import Language, Message, Text, format_number
from cardioreflex.protocols import Method

# Keyed by the unit as JSON spells it.
UNIT_NAMES: dict[str, Text] = {
    "": Text("", ""),
    "%": Text("%", "%"),
    "bpm": Text("bpm", "уд/мин"),
    "1/min": Text("/min", "в мин"),
    "1/s": Text("/s", "1/с"),
    "Hz": Text("Hz", "Гц"),
    "mmHg": Text("mmHg", "мм рт. ст."),
    "ms": Text("ms", "мс"),
    "ms2": Text("ms²", "мс²"),
    "nu": Text("n.u.", "н. е."),
    "s": Text("s", "с"),
    "uV": Text("µV", "мкВ"),
}


@dataclass(frozen=True)
class Entry:
    """An index: its key, name, unit, printed decimals, formula and what it reflects.

    `method` is the test method that gives it. The Kerdo index and heart rate variability have none.
    """

    key: str
    name: Message
    unit: str
    decimals: int
    formula: Message
    meaning: Message
    method: Method | None = None

    @property
    def unit_name(self) -> Text:
        return UNIT_NAMES[self.unit]

    def round(self, value: float) -> float:
        """Round as the figure is printed, halves away from zero. Grades are given to this figure."""
        step = Decimal(1).scaleb(-self.decimals)
        return float(Decimal(f"{value:.6f}").quantize(step, ROUND_HALF_UP)) + 0.0

    def format(self, value: float, lang: Language | None = None) -> str:
        return format_number(self.round(value), f".{self.decimals}f", lang)

    def text(self, value: float) -> Text:
        """Return the printed figure with its unit."""
        unit = self.unit_name
        return Text(
            f"{self.format(value, 'en')} {unit.en}".strip(), f"{self.format(value, 'ru')} {unit.ru}".strip()
        )


class Group(NamedTuple):
    """Indices that are shown together."""

    title: Message
    entries: tuple[Entry, ...]

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(entry.key for entry in self.entries)
