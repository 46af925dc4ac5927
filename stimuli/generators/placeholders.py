"""Draws labelled cards that stand in for pictures which cannot ship."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

_SIZE_PX = (640, 480)
_CARD, _INK = (96, 102, 110), (225, 225, 225)
_LINES_Y_PX = {"": (110, 240, 370), "top": (222, 120, 260), "bottom": (222, 360, 260)}


def draw_placeholder(rng: np.random.Generator, picture_id: str, caption: str = "") -> Image.Image:
    """Draw a card with its set's name and its number.

    A `caption` at the top and one at the bottom can both be read when superimposed.
    """
    name, _, number = picture_id.rpartition("/")
    image = Image.new("RGB", _SIZE_PX, _CARD)
    draw = ImageDraw.Draw(image)
    draw.rectangle((14, 14, _SIZE_PX[0] - 15, _SIZE_PX[1] - 15), outline=_INK, width=2)
    title_y_px, name_y_px, note_y_px = _LINES_Y_PX[caption]
    lines = (
        ("PLACEHOLDER", 30, title_y_px),
        (f"{name} {int(number)}", min(72, 900 // (len(name) + 3)), name_y_px),
        ("For rehearsal only", 24, note_y_px),
    )
    for text, size_px, y_px in lines:
        font = ImageFont.load_default(max(8, size_px))
        draw.text((_SIZE_PX[0] / 2, y_px), text, _INK, font, anchor="mm")
    return image
