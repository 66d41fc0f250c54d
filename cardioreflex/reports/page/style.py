"""The report's colours and text styles. Shape or darkness repeats whatever colour means."""

from typing import NamedTuple

MM_PER_POINT = 25.4 / 72


class Colour(NamedTuple):
    """Red, green and blue, from 0 to 1."""

    red: float
    green: float
    blue: float


def _colour(code: str) -> Colour:
    return Colour(*(round(part / 255, 3) for part in bytes.fromhex(code)))


INK = _colour("14191f")
MUTED = _colour("505a66")
RULE = _colour("aab2bc")
HAIRLINE = _colour("d5dae0")
PANEL = _colour("f0f3f6")
WHITE = _colour("ffffff")
ACCENT = _colour("17456e")
ECG_GRID_FINE = _colour("f3cfcb")
ECG_GRID_BOLD = _colour("dd958d")

# By severity. The fills darken with it, so a grey printer keeps their order.
SEVERITY_INKS = (_colour("1c6b3c"), _colour("8a5600"), _colour("a81c1c"))
SEVERITY_FILLS = (_colour("dff1e3"), _colour("f0c264"), _colour("c4473d"))


class Style(NamedTuple):
    """A kind of text."""

    size_pt: float
    bold: bool = False
    colour: Colour = INK

    @property
    def leading_mm(self) -> float:
        return self.size_pt * 1.26 * MM_PER_POINT

    @property
    def baseline_mm(self) -> float:
        """From the top of a line down to its baseline."""
        return self.size_pt * 0.97 * MM_PER_POINT

    def strong(self) -> "Style":
        return self._replace(bold=True)

    def coloured(self, colour: Colour) -> "Style":
        return self._replace(colour=colour)


class Stroke(NamedTuple):
    """A kind of line. `dash_mm` alternates the lengths of dashes and gaps."""

    colour: Colour = INK
    width_mm: float = 0.2
    dash_mm: tuple[float, ...] = ()


TITLE = Style(15, True, ACCENT)
HEADING = Style(10, True, ACCENT)
FIGURE = Style(12, True)
BODY = Style(8.5)
SMALL = Style(7.3)
NOTE = Style(6.8, colour=MUTED)
TICK = Style(6.2, colour=MUTED)

THIN = Stroke(HAIRLINE, 0.15)
FIRM = Stroke(RULE, 0.2)


def tint(colour: Colour, strength: float) -> Colour:
    """Mix a colour with white; a strength of 1 leaves it as it is."""
    return Colour(*(round(1 - strength * (1 - part), 3) for part in colour))
