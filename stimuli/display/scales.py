"""Draws the pictorial rating scales: nine faces, each above the key that picks it."""

import math
from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from flipmark.stimuli.scene import RatingScale
from flipmark.stimuli.text.drawing import TextStyle, text_mask

ASPECT = 9 / 1.85

_POINTS = 9
_OVERSAMPLING = 2  # Pillow does not smooth its lines.
_SKIN, _LINE, _PICKED = (238, 238, 232), (35, 35, 35), (255, 205, 70)


@lru_cache(maxsize=2 * (_POINTS + 1))
def draw_scale(scale: RatingScale, width_px: int, ink: str, font: str | None = None) -> Image.Image:
    """Draw a scale of valence or arousal, with a frame around the face that is picked."""
    size_px = (width_px, round(width_px / ASPECT))
    board = Image.new("RGBA", (size_px[0] * _OVERSAMPLING, size_px[1] * _OVERSAMPLING))
    draw = ImageDraw.Draw(board)
    slot_px = board.width / _POINTS
    digits = ImageFont.load_default(max(6.0, 0.28 * slot_px))
    for index in range(_POINTS):
        x_px, is_picked = (index + 0.5) * slot_px, scale.picked == index + 1
        if is_picked:
            box = (x_px - 0.49 * slot_px, 0, x_px + 0.49 * slot_px, 1.42 * slot_px)
            draw.rounded_rectangle(box, 0.1 * slot_px, outline=ink, width=math.ceil(slot_px / 40))
        face = _Face(draw, x_px, 0.53 * slot_px, 0.29 * slot_px)
        face.head(_PICKED if is_picked else _SKIN)
        if scale.name == "valence":
            face.pleased(index / (_POINTS - 1))
        else:
            face.stirred(index / (_POINTS - 1), ink)
        draw.text((x_px, 1.2 * slot_px), str(index + 1), ink, digits, anchor="mm")
    for text, share in zip(scale.ends, (0.0, 0.5, 1.0), strict=False):
        words = text_mask(text, TextStyle(0.2 * slot_px, font=font))
        left_px = 0.1 * slot_px + share * (board.width - 0.2 * slot_px - words.width)
        draw.bitmap((round(left_px), round(1.65 * slot_px - words.height / 2)), words, ink)
    return board.reduce(_OVERSAMPLING)


class _Face:
    """Draws one face. Places are in radii from its middle, with y downwards."""

    def __init__(self, draw: ImageDraw.ImageDraw, x_px: float, y_px: float, radius_px: float):
        self._draw, self._x_px, self._y_px, self._radius_px = draw, x_px, y_px, radius_px
        self._stroke_px = math.ceil(0.08 * radius_px)

    def head(self, skin: tuple[int, int, int]) -> None:
        """Draw the head in this colour."""
        self._oval(0, 0, 1, 1, skin)

    def pleased(self, level: float) -> None:
        """Draw the eyes and the mouth, from very unhappy at a `level` of 0 to very happy at 1."""
        smile = 2 * level - 1
        across = np.linspace(-1, 1, 25).tolist()
        self._line([(0.5 * x, 0.45 + 0.34 * smile * (0.55 - x * x)) for x in across])
        for side in (-1, 1):
            self._oval(0.35 * side, -0.2, 0.1, 0.12, _LINE)
            worry = 0.14 * max(0.0, -smile)
            self._line([(0.18 * side, -0.5 - worry), (0.54 * side, -0.5 + worry)])

    def stirred(self, level: float, ink: str) -> None:
        """Draw the eyes, the mouth and rays, from asleep at a `level` of 0 to wide awake at 1."""
        for side in (-1, 1):
            if level:
                self._oval(0.37 * side, -0.2, 0.25, 0.07 + 0.25 * level, (255, 255, 255))
                self._oval(0.37 * side, -0.2, 0.09, min(0.11, 0.04 + 0.25 * level), _LINE)
            else:
                self._line([(0.14 * side, -0.2), (0.37 * side, -0.12), (0.6 * side, -0.2)])
        self._oval(0, 0.5, 0.2, 0.04 + 0.2 * level**2, _LINE)
        for ray in range(12 if level else 0):
            x, y = math.cos(ray * math.pi / 6), math.sin(ray * math.pi / 6)
            self._line([(r * x, r * y) for r in (1.13, 1.15 + 0.42 * level)], ink)

    def _at(self, x: float, y: float) -> tuple[float, float]:
        """Convert a place on the face to pixels."""
        return self._x_px + x * self._radius_px, self._y_px + y * self._radius_px

    def _oval(self, x: float, y: float, rx: float, ry: float, fill: tuple[int, int, int]) -> None:
        """Draw an outlined oval with this centre and these radii."""
        box = (*self._at(x - rx, y - ry), *self._at(x + rx, y + ry))
        self._draw.ellipse(box, fill, _LINE, max(1, self._stroke_px * 2 // 3))

    def _line(self, points: list[tuple[float, float]], ink: str | None = None) -> None:
        """Draw a line through these places."""
        self._draw.line([self._at(*p) for p in points], ink or _LINE, self._stroke_px, "curve")
