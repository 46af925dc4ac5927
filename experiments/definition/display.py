"""The `display` section of an experiment file."""

from typing import Annotated, Literal

from pydantic import Field

from flipmark.experiments.definition.values import Colour, Length, PositiveLength, Section

Pixels = Annotated[int, Field(ge=64, le=16384)]


class DisplaySection(Section):
    background: Colour = "#808080"
    screen: Annotated[int, Field(ge=0)] = 0
    fullscreen: bool = True
    size: tuple[Pixels, Pixels] = (1280, 720)
    refresh: Annotated[float, Field(ge=20, le=600)] | None = None
    picture_size: PositiveLength = Length(60, "%")
    photodiode: Literal["top-left", "top-right", "bottom-left", "bottom-right"] | None = None
