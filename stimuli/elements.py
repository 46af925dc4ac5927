"""Describes the texts, pictures, shapes and gratings that a trial's screen is made of."""

from dataclasses import dataclass
from typing import NamedTuple

from flipmark.stimuli.pictures import Picture

OUTLINED_SHAPES = ("circle", "ellipse", "square", "rectangle", "triangle", "diamond", "arrow")
PATTERNS = ("grating", "checkerboard")
SHAPES = (*OUTLINED_SHAPES, "cross", "line", *PATTERNS)


class Extent(NamedTuple):
    """Holds a size or an offset on the screen, in `%` of its height, `px` or `deg`."""

    amount: float
    unit: str = "%"


@dataclass(frozen=True, slots=True)
class Pattern:
    """Holds the stripes of a grating, or the squares of a checkerboard."""

    cycles: float  # Across its width.
    contrast: float  # From 0 to 1, of the levels around mid-grey.
    phase_deg: float
    mask: str  # `circle`, `gaussian` or `none`.


@dataclass(frozen=True, slots=True)
class Element:
    """Holds one text, picture or shape, with its place. What is None has its usual value."""

    text: str = ""
    picture: Picture | None = None
    shape: str = ""
    position: tuple[Extent, Extent] = (Extent(0), Extent(0))  # Right of the centre, and above it.
    width: Extent | None = None
    height: Extent | None = None
    colour: str | None = None
    angle_deg: float = 0.0  # Clockwise.
    outline: Extent | None = None
    gap: str | None = None  # The side of the outline that is open.
    pattern: Pattern | None = None
    font: str | None = None
    bold: bool = False

    @property
    def name(self) -> str:
        """Return what the trial table calls it: its text, its picture's id or its shape."""
        return self.picture.id if self.picture else self.text or self.shape
