"""Defines the `display` section of an experiment file."""

import math
from typing import Annotated, Self

from PIL import ImageColor
from pydantic import Field, model_validator

from flipmark.experiments.definition.values import (
    Colour,
    Distance,
    Length,
    PositiveLength,
    Section,
    Text,
)
from flipmark.stimuli.display.base import Corner
from flipmark.stimuli.elements import Extent

NEEDS_GEOMETRY = (
    "A size in degrees needs the screen's width and its distance from the eyes. "
    "Measure them, and add them under 'display', as in 'width: 53 cm' and 'distance: 60 cm'."
)

Pixels = Annotated[int, Field(ge=64, le=16384)]


class DisplaySection(Section):
    """Holds the keys under `display`."""

    background: Colour = "#808080"
    """A CSS colour. Text is white or black, to suit it."""
    font: Text | None = None
    """An installed font's name, or the path of its file. By default Arial, or the like."""
    screen: Annotated[int, Field(ge=0)] = 0
    """Which screen."""
    fullscreen: bool = True
    """Also hides the cursor."""
    size: tuple[Pixels, Pixels] = (1280, 720)
    """Pixels of a window that is not full screen, and with `--headless`."""
    refresh: Annotated[float, Field(ge=20, le=600)] | None = None
    """In Hz. A display that flips at another rate is refused. Where flips are not locked to a
    display, software paces them at this rate, or at 60."""
    picture_size: PositiveLength = Length(60, "%")
    """The height of the pictures: `%` of the screen's height, `px`, or `deg` of visual angle. A
    picture that would not fit is shrunk."""
    photodiode: Corner | None = None
    """The corner of a patch that is white with each picture, or every other one if there is no
    blank."""
    width: Distance | None = None
    """Of the screen, or of the window if it is not full screen. `deg` needs it, and the flash audit
    uses it."""
    distance: Distance | None = None
    """From the eyes to the screen, likewise."""
    luminance: Annotated[float, Field(ge=10, le=10_000)] | None = None
    """Of the screen's white, in cd/m², for the flash audit."""

    @model_validator(mode="after")
    def _degrees_have_a_geometry(self) -> Self:
        """Refuse sizes in degrees unless the screen's width and distance are given."""
        if self.picture_size.unit == "deg" and not (self.width and self.distance):
            raise ValueError(NEEDS_GEOMETRY)
        return self

    @property
    def background_rgb(self) -> tuple[int, int, int]:
        """Return the background's levels of red, green and blue, from 0 to 255."""
        red, green, blue, *_ = ImageColor.getrgb(self.background)
        return red, green, blue

    def picture_height_px(self, screen_px: tuple[int, int]) -> float:
        """Return the height of the pictures on a screen of this width and height."""
        return self.size_px(Extent(self.picture_size.amount, self.picture_size.unit), screen_px)

    def size_px(self, size: Extent, screen_px: tuple[int, int]) -> float:
        """Return the pixels that a size takes in the middle of such a screen."""
        return 2 * self.offset_px(Extent(size.amount / 2, size.unit), screen_px)

    def offset_px(self, offset: Extent, screen_px: tuple[int, int]) -> float:
        """Return the pixels from the middle of such a screen to a place."""
        amount, unit = offset
        if unit == "deg" and self.width and self.distance:
            return self.distance.cm * math.tan(math.radians(amount)) * screen_px[0] / self.width.cm
        return amount / 100 * screen_px[1] if unit == "%" else amount

    def size_warnings(self, screen_px: tuple[int, int]) -> list[str]:
        """Warn if the pictures are too high for a screen of this width and height."""
        if (height_px := round(self.picture_height_px(screen_px))) <= screen_px[1]:
            return []
        return [
            f"A picture of {self.picture_size} is {height_px} pixels high, and is shrunk to fit a "
            f"screen of {screen_px[0]} × {screen_px[1]}. Lower display.picture_size."
        ]
