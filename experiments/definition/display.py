"""The `display` section of an experiment file."""

import math
from typing import Annotated, Literal, Self

from PIL import ImageColor
from pydantic import Field, model_validator

from flipmark.experiments.definition.values import Colour, Distance, Length, PositiveLength, Section

Pixels = Annotated[int, Field(ge=64, le=16384)]


class DisplaySection(Section):
    background: Colour = "#808080"
    screen: Annotated[int, Field(ge=0)] = 0
    fullscreen: bool = True
    size: tuple[Pixels, Pixels] = (1280, 720)
    refresh: Annotated[float, Field(ge=20, le=600)] | None = None
    picture_size: PositiveLength = Length(60, "%")
    photodiode: Literal["top-left", "top-right", "bottom-left", "bottom-right"] | None = None
    width: Distance | None = None  # Of the screen, or of the window if it is not full screen.
    distance: Distance | None = None
    luminance: Annotated[float, Field(ge=10, le=10_000)] | None = None  # Of white, in cd/m².

    @model_validator(mode="after")
    def _degrees_have_a_geometry(self) -> Self:
        if self.picture_size.unit == "deg" and not (self.width and self.distance):
            raise ValueError(
                "A size in degrees needs the screen's width and its distance from the eyes. "
                "Measure them, and add them as in 'width: 53 cm' and 'distance: 60 cm'."
            )
        return self

    @property
    def background_rgb(self) -> tuple[int, int, int]:
        red, green, blue, *_ = ImageColor.getrgb(self.background)
        return red, green, blue

    def picture_height_px(self, screen_px: tuple[int, int]) -> float:
        amount, unit = self.picture_size.amount, self.picture_size.unit
        if unit == "deg" and self.width and self.distance:
            height_cm = 2 * self.distance.cm * math.tan(math.radians(amount / 2))
            return height_cm * screen_px[0] / self.width.cm
        return amount / 100 * screen_px[1] if unit == "%" else amount

    def size_warnings(self, screen_px: tuple[int, int]) -> list[str]:
        if (height_px := round(self.picture_height_px(screen_px))) <= screen_px[1]:
            return []
        return [
            f"A picture of {self.picture_size} is {height_px} pixels high, and is shrunk to fit a "
            f"screen of {screen_px[0]} × {screen_px[1]}. Lower display.picture_size."
        ]
