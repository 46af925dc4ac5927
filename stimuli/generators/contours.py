"""Draws filled contour plots with a graded likeness to a target, all with the same histogram."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image

SIZE_PX = (640, 480)

_GRID = (48, 64)  # Rows and columns. The surface is so smooth that the rest is interpolation.
_WAVES = 9  # Along each axis.
_FINEST_WAVE = 3.4  # The half-waves across the plot at which the amplitude is down to 60%.
# From deep blue to yellow. No band is a saturated red, which would count as a flash.
_BANDS_RGB = (
    (52, 42, 135), (44, 74, 190), (24, 110, 215), (20, 142, 205), (22, 166, 180),
    (70, 184, 140), (140, 192, 100), (205, 188, 75), (244, 200, 50), (248, 238, 70),
)  # fmt: skip


def draw_contours(
    rng: np.random.Generator, *, family: int = 1, likeness: tuple[float, float] = (0.0, 0.15)
) -> Image.Image:
    """Draw a contour plot that resembles the target plot of its `family`.

    `likeness` is the range of the correlation between the plotted surface and the target's.
    """
    target = _surface(np.random.default_rng([family, 0xC0]))
    other = _surface(rng)
    other -= np.vdot(other, target) * target
    share = rng.uniform(*likeness)
    surface = share * target + np.sqrt(1 - share**2) * other / np.linalg.norm(other)
    coarse = Image.fromarray(surface.astype(np.float32))
    heights = np.asarray(coarse.resize(SIZE_PX, Image.Resampling.BICUBIC))
    # Bands of equal area: neither luminance nor contrast can then tell one plot from another.
    step = heights.size // len(_BANDS_RGB)
    bands = np.zeros(heights.shape, np.uint8)
    for level in np.sort(heights, axis=None)[step::step]:
        bands += heights >= level
    plot = Image.fromarray(bands)
    plot.putpalette([value for colour in _BANDS_RGB for value in colour])
    return plot


def _surface(rng: np.random.Generator) -> NDArray[np.float64]:
    """Draw a smooth random surface, with a mean of 0 and a norm of 1."""
    rows, columns = (_cosines(points) for points in _GRID)
    weights = rng.normal(size=(_WAVES, _WAVES))
    weights[0, 0] = 0
    surface = rows @ weights @ columns.T
    return surface / np.linalg.norm(surface)


@cache
def _cosines(points: int) -> NDArray[np.float64]:
    """Return the waves along one axis, shape (points, n_waves), the finer ones weaker."""
    waves = np.arange(_WAVES)
    amplitudes = np.exp(-0.5 * (waves / _FINEST_WAVE) ** 2) * np.where(waves, 1, np.sqrt(0.5))
    return amplitudes * np.cos(np.pi * np.outer((np.arange(points) + 0.5) / points, waves))
