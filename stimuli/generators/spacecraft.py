"""Draws white models of spacecraft, seen from above: an orbiter, a rocket and a satellite.

A design is drawn in its own frame: x runs from the tail at −1 to the nose at +1, y across it.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from PIL import Image, ImageDraw

from flipmark.stimuli.generators.sprites import LIGHT, Sprite

Points = Sequence[tuple[float, float]]

_OVERSAMPLING = 2
_SHADOW_PX = 7
_HULL_STRIPS = 16
_WHITE, _PALE, _SEAM, _DARK = 250, 222, 130, 40


def spacecraft_sprite(rng: np.random.Generator, length_px: float) -> Sprite:
    """Draw one of the three designs, turned at random."""
    model = _Drawing(length_px, rng.uniform(0, 2 * np.pi))
    designs = (_orbiter, _rocket, _satellite)
    designs[rng.integers(len(designs))](model, rng)
    return model.sprite()


class _Drawing:
    """Collects the shapes of one spacecraft, and its outline."""

    def __init__(self, length_px: float, angle_rad: float) -> None:
        side_px = _OVERSAMPLING * round(1.2 * length_px + 6 * _SHADOW_PX)
        self._grey = Image.new("L", (side_px, side_px))
        self._outline = Image.new("L", (side_px, side_px))
        self._pens = ImageDraw.Draw(self._grey), ImageDraw.Draw(self._outline)
        self._centre_px = complex(side_px, side_px) / 2
        self._heading = complex(np.cos(angle_rad), np.sin(angle_rad))
        self._nose_px = self._heading * _OVERSAMPLING * length_px / 2

    def plate(self, points: Points, grey: int, edge: int | None = _SEAM) -> None:
        """Draw a flat polygon, with a seam around it unless `edge` is None."""
        corners = [self._centre_px + complex(x, y) * self._nose_px for x, y in points]
        corners_px = [(corner.real, corner.imag) for corner in corners]
        self._pens[0].polygon(corners_px, grey)
        self._pens[1].polygon(corners_px, 255)
        if edge is not None:
            self._pens[0].line([*corners_px, corners_px[0]], edge, _OVERSAMPLING)

    def pair(self, points: Points, grey: int, edge: int | None = _SEAM) -> None:
        """Draw a plate and its mirror image across the long axis."""
        for side in (1, -1):
            self.plate([(x, side * y) for x, y in points], grey, edge)

    def disc(self, x: float, radius: float, grey: int) -> None:
        """Draw a disc on the long axis."""
        rim = radius * np.exp(2j * np.pi * np.arange(20) / 20)
        self.plate([(x + point.real, point.imag) for point in rim], grey)

    def hull(self, profile: Points, grey: int = _WHITE, y: float = 0.0) -> None:
        """Draw a round body, shaded in strips. `profile` gives its radius at each x."""
        light_across = (complex(LIGHT[0], LIGHT[1]) / self._heading).imag
        for low, high in pairwise(np.linspace(-1, 1, _HULL_STRIPS + 1).tolist()):
            across = (low + high) / 2
            facing = across * light_across + (1 - across**2) ** 0.5 * LIGHT[2]
            shade = min(1.0, 0.56 + 0.62 * max(0.0, facing))
            strip = [(x, y + low * radius) for x, radius in profile]
            strip += [(x, y + high * radius) for x, radius in reversed(profile)]
            self.plate(strip, round(grey * shade), edge=None)

    def sprite(self) -> Sprite:
        """Return the finished drawing, with its shadow."""
        grey, outline = self._grey.reduce(_OVERSAMPLING), self._outline.reduce(_OVERSAMPLING)
        return Sprite.with_shadow(grey, outline, _SHADOW_PX)


def _box(x_from: float, x_to: float, y_from: float, y_to: float) -> Points:
    """Return the corners of a rectangle."""
    return [(x_from, y_from), (x_to, y_from), (x_to, y_to), (x_from, y_to)]


def _nose(x_from: float, x_to: float, radius: float, bluntness: float = 0.8) -> Points:
    """Return the profile of a nose that tapers from `radius` to a point."""
    return [
        (x_from + (x_to - x_from) * part, radius * (1 - part**2) ** bluntness)
        for part in np.linspace(0, 1, 9).tolist()
    ]


def _orbiter(model: _Drawing, rng: np.random.Generator) -> None:
    """Draw a space shuttle with delta wings."""
    span, radius = rng.uniform(0.62, 0.76), rng.uniform(0.16, 0.19)
    leading_edge = [(0.6, 0.12), (-0.12, 0.3), (-0.55, span), (-0.68, span + 0.02)]
    model.pair([(x + 0.045, y + 0.02) for x, y in leading_edge] + [(-0.7, 0)], _DARK, None)
    model.pair([*leading_edge, (-0.8, 0.1)], _WHITE)
    model.pair([(-0.6, span - 0.04), (-0.69, span - 0.04), (-0.79, 0.2), (-0.66, 0.2)], _PALE)
    for y in (-0.11, 0.11, 0.0):
        model.hull([(-1.0, 0.07), (-0.84, 0.035)], 90, y)
    model.hull([(-0.86, radius), *_nose(0.5, 1.0, radius, 0.6)])
    for y in (-0.13, 0.13):
        model.hull([(-0.88, 0.07), *_nose(-0.7, -0.52, 0.075)], y=y)
    model.pair(_box(-0.48, 0.46, 0.0, 0.003), _SEAM)
    model.pair([(0.74, 0.01), (0.7, 0.1), (0.6, 0.13), (0.66, 0.01)], _DARK, None)
    model.plate([(-0.5, 0.0), (-0.95, 0.025), (-0.95, -0.025)], _PALE)


def _rocket(model: _Drawing, rng: np.random.Generator) -> None:
    """Draw a rocket with fins and portholes."""
    span, radius = rng.uniform(0.5, 0.6), rng.uniform(0.22, 0.26)
    model.pair([(-0.2, 0.15), (-0.66, span), (-1.0, span + 0.03), (-0.72, 0.12)], _WHITE)
    model.hull([(-0.96, 0.16), (-0.76, 0.09)], 90)
    model.hull([(-0.8, 0.7 * radius), (-0.4, radius), *_nose(0.25, 1.0, radius)])
    model.hull([(0.58, 0.84 * radius), (0.62, 0.79 * radius)], 70)
    model.hull([(-0.3, radius), (-0.22, radius)], 70)
    model.plate([(-0.36, 0.0), (-0.7, 0.03), (-1.0, 0.0), (-0.7, -0.03)], _PALE)
    for x in (0.32, 0.04)[: rng.integers(1, 3)]:
        model.disc(x, 0.11, _PALE)
        model.disc(x, 0.075, _DARK)


def _satellite(model: _Drawing, rng: np.random.Generator) -> None:
    """Draw a satellite with solar panels and a dish."""
    radius, half_panel = rng.uniform(0.22, 0.26), rng.uniform(0.2, 0.24)
    model.pair(_box(-0.14, -0.06, 0.0, 0.5), _WHITE)
    model.pair(_box(-0.1 - half_panel, -0.1 + half_panel, 0.36, 1.0), _WHITE)
    for y_from, y_to in pairwise(np.linspace(0.39, 0.97, 4).tolist()):
        for x_from, x_to in pairwise((-0.06 - half_panel, -0.1, -0.14 + half_panel)):
            model.pair(_box(x_from + 0.02, x_to - 0.02, y_from + 0.02, y_to - 0.02), 150, None)
    model.hull([(-0.85, 0.17), (-0.6, 0.07)], _PALE)
    model.hull([(0.3, 0.06), (0.92, 0.015)])
    model.hull([(-0.62, 0.8 * radius), (-0.54, radius), (0.24, radius), (0.38, 0.5 * radius)])
    model.hull([(-0.46, radius), (-0.41, radius)], 70)
    model.hull([(0.46, 0.05), (0.5, 0.2), (0.58, 0.33), (0.7, 0.42)])
    model.disc(0.0, 0.09, _DARK)
