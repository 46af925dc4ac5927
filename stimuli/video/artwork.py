"""Draws the frames of the generated clips. `look` is a seed; `progress` runs from 0 to 1."""

import math
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

SIZE_PX = _WIDTH, _HEIGHT = (640, 360)

_HILLS = ((150, (128, 158, 150)), (195, (96, 140, 98)), (245, (74, 122, 66)))
_ROAD_PX = 296


def drive(look: int, progress: float) -> Image.Image:
    """Draw a small car that crosses a landscape, and draws the eye along."""
    image = _landscape(look).copy()
    draw = ImageDraw.Draw(image)
    x = 20 + (_WIDTH - 40) * (progress if look % 2 else 1 - progress)
    y = _road_y(look, x)
    draw.rounded_rectangle((x - 8, y - 13, x + 8, y - 4), 3, fill=(205, 215, 225))
    draw.rounded_rectangle((x - 15, y - 7, x + 15, y), 3, fill=(240, 240, 235))
    for wheel_x in (x - 9, x + 9):
        draw.circle((wheel_x, y), 3, fill=(25, 25, 25))
    return image


@lru_cache(maxsize=2)
def scary_face(look: int) -> Image.Image:
    """Draw the pale face of a jump scare."""
    rng = np.random.default_rng(look)
    image = Image.new("RGB", SIZE_PX, (8, 10, 10))
    draw = ImageDraw.Draw(image)
    x, dark = _WIDTH / 2 + rng.uniform(-25, 25), (10, 6, 6)
    draw.ellipse((x - 135, -15, x + 135, 375), fill=(196, 208, 186))
    for side in (-1, 1):
        eye_x = x + 56 * side
        draw.ellipse((eye_x - 40, 82, eye_x + 40, 160), fill=dark)
        draw.polygon([(x + 8 * side, 108), (x + 108 * side, 52), (x + 90 * side, 104)], fill=dark)
        draw.circle((eye_x, 122), 8, fill=(255, 250, 215))
        draw.polygon([(x + 3 * side, 168), (x + 17 * side, 202), (x + 3 * side, 198)], fill=dark)
    draw.ellipse((x - 66, 218, x + 66, 345), fill=dark)
    for offset in range(-45, 46, 18):
        rim = 63 * math.sqrt(1 - (offset / 66) ** 2)
        for side in (-1, 1):
            root, tip = 281 + side * (rim + 4), 281 + side * (rim - rng.uniform(18, 34))
            tooth = [(x + offset - 8, root), (x + offset + 8, root), (x + offset, tip)]
            draw.polygon(tooth, fill=(228, 224, 196))
    return image.filter(ImageFilter.GaussianBlur(1.2))


def placeholder(name: str, progress: float) -> Image.Image:
    """Draw a frame of a placeholder clip: its card, with a bar that fills up."""
    image = _card(name).copy()
    ImageDraw.Draw(image).rectangle((80, 260, 80 + 480 * progress, 266), fill=(190, 190, 190))
    return image


@lru_cache(maxsize=2)
def _card(name: str) -> Image.Image:
    """Draw the card that names a placeholder clip."""
    image = Image.new("RGB", SIZE_PX, (72, 78, 88))
    draw = ImageDraw.Draw(image)
    for text, y, size_px in (("Placeholder clip", 140, 40), (name, 195, 26)):
        font = ImageFont.load_default(size_px)
        draw.text((_WIDTH / 2, y), text, (225, 225, 225), font, anchor="mm")
    draw.rectangle((80, 260, 560, 266), fill=(50, 54, 62))
    return image


@lru_cache(maxsize=2)
def _landscape(look: int) -> Image.Image:
    """Draw the sky, the hills, the trees and the road."""
    rng = np.random.default_rng(look)
    sky = np.linspace((132, 168, 205), (226, 228, 218), _HEIGHT).astype(np.uint8)
    # At twice the size, which smooths the edges.
    image = Image.fromarray(sky[:, None]).resize((2 * _WIDTH, 2 * _HEIGHT))
    draw = ImageDraw.Draw(image)
    xs = np.arange(0, _WIDTH + 1, 4)
    for level, colour in _HILLS:
        ridge = level + 16 * np.sin(xs / 110 + rng.uniform(0, 7))
        ridge += 7 * np.sin(xs / 47 + rng.uniform(0, 7))
        outline = [(2 * x, 2 * y) for x, y in zip(xs.tolist(), ridge.tolist(), strict=True)]
        draw.polygon([*outline, image.size, (0, image.height)], fill=colour)
    for x in rng.uniform(0, _WIDTH, 14):
        foot, height = 2 * _road_y(look, x) - rng.uniform(18, 40), rng.uniform(36, 64)
        draw.polygon([(2 * x - 14, foot), (2 * x + 14, foot), (2 * x, foot - height)], (40, 84, 52))
    draw.line([(2 * x, 2 * _road_y(look, x)) for x in xs.tolist()], (120, 118, 112), 20, "curve")
    return image.reduce(2)


def _road_y(look: int, x: float) -> float:
    """Return how far down the road lies at this place, in pixels."""
    return _ROAD_PX + 14 * math.sin(x / 130 + look % 7)
