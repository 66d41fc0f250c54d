"""A chart as plain data, which the report and the window each draw with one renderer.

Layers are drawn in order and clipped to the axes. Colour is never the only cue: layers also differ in
dash, symbol, shade or a word written on them, so every chart reads in black and white.
"""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple

from cardioreflex.exam import Floats
from cardioreflex.i18n import Wording

Dash = Literal["solid", "dashed", "dotted"]
Symbol = Literal["dot", "circle", "cross", "triangle_up", "triangle_down"]


class Tone(StrEnum):
    """The part a layer plays; the renderer picks the colour."""

    MAIN = "main"
    SECOND = "second"
    MUTED = "muted"
    ALERT = "alert"


class Tick(NamedTuple):
    """A labelled place on an axis."""

    value: float
    label: Wording


@dataclass(frozen=True)
class Axis:
    """A linear axis from `low` to `high`. With `clock`, values are seconds shown as m:ss."""

    title: Wording
    low: float
    high: float
    ticks: tuple[Tick, ...]
    clock: bool = False


@dataclass(frozen=True, eq=False)
class Line:
    """A curve, broken wherever `y` is NaN. A `legend` puts a layer in the chart's legend."""

    x: Floats
    y: Floats
    tone: Tone = Tone.MAIN
    dash: Dash = "solid"
    legend: Wording | None = None


@dataclass(frozen=True, eq=False)
class Points:
    """Separate points. A dot is small and filled, a circle open; the other symbols stand out."""

    x: Floats
    y: Floats
    symbol: Symbol = "dot"
    tone: Tone = Tone.MAIN
    legend: Wording | None = None


@dataclass(frozen=True, eq=False)
class Area:
    """The space between a curve and zero, filled with the tone at opacity `shade`."""

    x: Floats
    y: Floats
    shade: float
    tone: Tone = Tone.MAIN


@dataclass(frozen=True, eq=False)
class Bars:
    """Outlined bars centred on `x` that rise from zero, filled with the tone at opacity `shade`."""

    x: Floats
    y: Floats
    width: float
    shade: float = 0.5
    tone: Tone = Tone.MAIN


@dataclass(frozen=True)
class Region:
    """A range of x, shaded over the whole height at opacity `shade`, which may be 0.

    Its `text` is centred inside the top edge, and left out where it does not fit. Regions that share a
    `legend` have one entry in the legend.
    """

    low: float
    high: float
    shade: float
    tone: Tone = Tone.MUTED
    text: Wording | None = None
    legend: Wording | None = None


@dataclass(frozen=True)
class Label:
    """Words centred on `x`, just above or below the point, and moved if need be to stay inside the axes."""

    x: float
    y: float
    text: Wording
    side: Literal["above", "below"] = "above"
    tone: Tone = Tone.MAIN


Layer = Line | Points | Area | Bars | Region | Label


@dataclass(frozen=True, eq=False)
class Chart:
    """Axes with their layers. A `square` chart needs equal sides; `caption` goes beneath in small type."""

    title: Wording
    x: Axis
    y: Axis
    layers: tuple[Layer, ...]
    caption: Wording | None = None
    square: bool = False

    @property
    def legend(self) -> tuple[Line | Points | Region, ...]:
        """One layer for each entry of the legend."""
        entries = {
            layer.legend.render("en"): layer
            for layer in self.layers
            if isinstance(layer, Line | Points | Region) and layer.legend is not None
        }
        return tuple(entries.values())
