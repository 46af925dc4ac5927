"""Labelled cards that stand in for pictures which cannot ship."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

_SIZE_PX = (640, 480)
_CARD, _INK = (96, 102, 110), (225, 225, 225)


def draw_placeholder(rng: np.random.Generator, caption: str) -> Image.Image:
    """`caption` is the picture's id, SET/NUMBER."""
    name, _, number = caption.rpartition("/")
    image = Image.new("RGB", _SIZE_PX, _CARD)
    draw = ImageDraw.Draw(image)
    draw.rectangle((14, 14, _SIZE_PX[0] - 15, _SIZE_PX[1] - 15), outline=_INK, width=2)
    lines = (
        ("PLACEHOLDER", 30, 110),
        (f"{name} {int(number)}", min(72, 900 // (len(name) + 3)), 240),
        ("For rehearsal only", 24, 370),
    )
    for text, size_px, y_px in lines:
        font = ImageFont.load_default(max(8, size_px))
        draw.text((_SIZE_PX[0] / 2, y_px), text, _INK, font, anchor="mm")
    return image
