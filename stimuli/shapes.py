"""Draws shapes, gratings and checkerboards."""

import numpy as np
from PIL import Image, ImageDraw

from flipmark.stimuli.elements import Pattern

_OVERSAMPLED_PX = 2400  # Pillow does not smooth its edges, so shapes are drawn larger.
_GAP = 1 / 3  # Of the side.
_GAUSSIAN_SD = 1 / 6  # Of the width, as in PsychoPy.
# Corners, from 0 to 1 with y downwards.
_POLYGONS: dict[str, list[tuple[float, float]]] = {
    "triangle": [(0.5, 0), (1, 1), (0, 1)],
    "diamond": [(0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)],
    "arrow": [(0, 0.38), (0.55, 0.38), (0.55, 0.1), (1, 0.5), (0.55, 0.9), (0.55, 0.62), (0, 0.62)],
}


def shape_mask(
    shape: str, size_px: tuple[int, int], outline_px: float = 0.0, gap: str | None = None
) -> Image.Image:
    """Draw a shape as a grey image of its ink: filled, or with an outline so many pixels wide."""
    scale = min(max(_OVERSAMPLED_PX // max(size_px), 1), 4)
    width, height = (side * scale for side in size_px)
    mask = Image.new("L", (width, height))
    draw, box = ImageDraw.Draw(mask), (0, 0, width - 1, height - 1)
    stroke = max(1, round(outline_px * scale))
    fill = None if outline_px else 255
    if shape in _POLYGONS:
        draw.polygon([(x * box[2], y * box[3]) for x, y in _POLYGONS[shape]], fill, 255, stroke)
    elif shape in ("circle", "ellipse"):
        draw.ellipse(box, fill, 255, stroke)
    elif shape == "cross":
        stroke = stroke if outline_px else max(1, min(width, height) // 6)
        left, top = (width - stroke) // 2, (height - stroke) // 2
        mask.paste(255, (left, 0, left + stroke, height))
        mask.paste(255, (0, top, width, top + stroke))
    else:
        draw.rectangle(box, fill, 255, stroke)
    if gap:
        near, far = 0.5 - _GAP / 2, 0.5 + _GAP / 2
        span = (0.0, 0.5) if gap in ("top", "left") else (0.5, 1.0)
        (left_x, right_x), (top_y, low_y) = (
            ((near, far), span) if gap in ("top", "bottom") else (span, (near, far))
        )
        draw.rectangle((left_x * width, top_y * height, right_x * width, low_y * height), 0)
    return mask.reduce(scale)


def pattern_image(
    shape: str, pattern: Pattern, size_px: tuple[int, int], rgb: tuple[int, int, int]
) -> Image.Image:
    """Draw upright sine stripes or squares, between black and `rgb` at full contrast."""
    xs, ys = ((np.arange(side) + 0.5 - side / 2) / size_px[0] for side in size_px)
    phase_rad = np.radians(pattern.phase_deg)
    wave = np.sin(2 * np.pi * pattern.cycles * xs + phase_rad) * np.ones((ys.size, 1))
    if shape == "checkerboard":
        wave = np.sign(wave * np.sin(2 * np.pi * pattern.cycles * ys)[:, None])
    levels = (1 + pattern.contrast * wave)[..., None] / 2 * rgb
    image = Image.fromarray(np.rint(levels).astype(np.uint8))
    if pattern.mask == "gaussian":
        squared = xs**2 + (ys[:, None] * size_px[0] / size_px[1]) ** 2
        opacity = np.rint(255 * np.exp(-squared / 2 / _GAUSSIAN_SD**2))
        image.putalpha(Image.fromarray(opacity.astype(np.uint8)))
    else:
        image.putalpha(shape_mask("circle" if pattern.mask == "circle" else "square", size_px))
    return image
