"""Draws pictures from a seed. A new generator is a function and a line in `GENERATORS`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from PIL import Image

from flipmark.stimuli.generators.contours import draw_contours
from flipmark.stimuli.generators.placeholders import draw_placeholder
from flipmark.stimuli.generators.scenes import draw_rocks, draw_rocks_with_spacecraft

__all__ = ["GENERATORS", "PLACEHOLDER"]

PLACEHOLDER = "placeholder"


@dataclass(frozen=True, slots=True)
class PictureGenerator:
    """Holds a function that draws pictures, with the settings that it takes."""

    draw: Callable[..., Image.Image]  # From a NumPy generator, and `settings` as keywords.
    version: int  # Part of each picture's hash: raise it whenever the drawing changes.
    settings: tuple[str, ...] = ()
    is_captioned: bool = False  # `draw` also gets the picture's id, as `picture_id`.


GENERATORS: Mapping[str, PictureGenerator] = {
    "rocks": PictureGenerator(draw_rocks, version=1),
    "spacecraft": PictureGenerator(draw_rocks_with_spacecraft, version=1),
    "contours": PictureGenerator(draw_contours, version=1, settings=("family", "likeness")),
    PLACEHOLDER: PictureGenerator(
        draw_placeholder, version=1, settings=("caption",), is_captioned=True
    ),
}
