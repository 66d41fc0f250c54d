"""Layout boxes: blocks of a known height with a paint function, and ways to combine them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from cardioreflex.reports.page.pen import Pen

Painter = Callable[[Pen, float, float], None]

_SURELY_FITS_MM = 200.0


@dataclass(frozen=True)
class Box:
    """A block of a page. `paint` takes a pen and the top left corner.

    A `sticky` box stays on the page of the next one. `header` is repeated above a box that opens a page.
    `split` parts a box that may be broken: given the room left, it returns what fits, if anything does, and
    the rest.
    """

    height: float
    paint: Painter | None = None
    sticky: bool = False
    header: "Box | None" = None
    split: "Callable[[float], tuple[Box, Box] | None] | None" = None

    def draw(self, pen: Pen, x: float, y: float) -> None:
        if self.paint:
            self.paint(pen, x, y)


def gap(height: float) -> Box:
    """Make empty space, which is dropped at the top of a page."""
    return Box(height)


def total_height(boxes: Iterable[Box]) -> float:
    """Add up the heights of boxes."""
    return sum(box.height for box in boxes)


def stack(boxes: Sequence[Box]) -> Box:
    """Join boxes into one, each below the last."""

    def paint(pen: Pen, x: float, y: float) -> None:
        for box in boxes:
            box.draw(pen, x, y)
            y += box.height

    return Box(total_height(boxes), paint)


def beside(placed: Sequence[tuple[float, Box]], *, centred: bool = False) -> Box:
    """Join boxes into one, each at its distance from the left, level at their tops or middles."""
    height = max((box.height for _, box in placed), default=0.0)

    def paint(pen: Pen, x: float, y: float) -> None:
        for offset, box in placed:
            box.draw(pen, x + offset, y + ((height - box.height) / 2 if centred else 0))

    return Box(height, paint)


def padded(box: Box, above: float, below: float, left: float = 0) -> Box:
    """Put space around a box."""
    return replace(
        box, height=above + box.height + below, paint=lambda pen, x, y: box.draw(pen, x + left, y + above)
    )


def backed(box: Box, background: Painter) -> Box:
    """Paint something behind a box."""

    def paint(pen: Pen, x: float, y: float) -> None:
        background(pen, x, y)
        box.draw(pen, x, y)

    return replace(box, paint=paint)


def shrunk(box: Box, factor: float) -> Box:
    """Make a box smaller in both directions."""

    def paint(pen: Pen, x: float, y: float) -> None:
        with pen.scaled(x, y, factor):
            box.draw(pen, x, y)

    return Box(box.height * factor, paint)


def sticky(box: Box) -> Box:
    """Keep a box on the page of the next one."""
    return replace(box, sticky=True)


def together(boxes: Sequence[Box]) -> list[Box]:
    """Keep boxes on one page, if one page can hold them."""
    whole = [replace(box, split=None) if box.height <= _SURELY_FITS_MM else box for box in boxes]
    return [*map(sticky, whole[:-1]), *(replace(box, sticky=False) for box in whole[-1:])]
