"""Reduces a picture to what the audits need to know of it, in a few kilobytes."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from PIL import Image

MEASURED_SIZE_PX = (640, 640)
POINTS = 32  # Along each side.

_LEVELS = np.arange(256) / 255
# The light of each sRGB level, and each primary's part in white's luminance (IEC 61966-2-1).
LIGHT = np.where(_LEVELS <= 0.04045, _LEVELS / 12.92, ((_LEVELS + 0.055) / 1.055) ** 2.4)
PRIMARY_SHARES = np.array([0.2126, 0.7152, 0.0722])

_LUMINANCE_OF = np.outer(PRIMARY_SHARES, LIGHT).astype(np.float32)
_GRAINS = 160  # Along the height: about 0.1°, under which WCAG exempts a pattern.
_HEAD_BYTES = 6 * 8


def luminance(levels: NDArray[np.uint8]) -> NDArray[np.float32]:
    """Return the relative luminance, 0 to 1, of sRGB colours along the last axis."""
    red, green, blue = (_LUMINANCE_OF[i].take(levels[..., i]) for i in range(3))
    return red + green + blue


@dataclass(frozen=True, slots=True, eq=False)
class PictureSummary:
    """Holds a picture's shape, the statistics of its light, and a grid of its colours.

    Attributes
    ----------
    aspect : float
        Its width over its height.
    moments : tuple of float
        The means of L, L², L·T, T and T², where L is its own light and T its transparency.
    points : ndarray, shape (POINTS, POINTS, 4)
        Samples of its RGBA levels. Averages would hide a reversing checkerboard.
    """

    aspect: float
    moments: tuple[float, ...]
    points: NDArray[np.uint8]

    @classmethod
    def of(cls, image: Image.Image) -> Self:
        """Measure an RGB or RGBA image."""
        levels = np.asarray(image)
        light = luminance(levels)
        behind = [0.0, 0.0, 0.0]
        if image.mode == "RGBA":
            clear = 1 - levels[..., 3] / np.float32(255)
            light = light * (1 - clear)
            behind = [float(each.mean()) for each in (light * clear, clear, clear**2)]
        grains = image.reduce(max(1, image.height // _GRAINS))
        points = grains.resize((POINTS, POINTS), Image.Resampling.NEAREST).convert("RGBA")
        moments = (float(light.mean()), float(np.square(light).mean()), *behind)
        return cls(image.width / image.height, moments, np.asarray(points))

    def luminance_and_contrast(self, background: float) -> tuple[float, float]:
        """Return the mean relative luminance on that background, and its SD over that mean."""
        light, squared, mixed, clear, clear_squared = self.moments
        mean = light + background * clear
        square = squared + 2 * background * mixed + background**2 * clear_squared
        return mean, float(np.sqrt(max(0.0, square - mean**2)) / max(mean, 1e-4))

    def to_bytes(self) -> bytes:
        """Encode it for the cache."""
        return np.array([self.aspect, *self.moments], "<f8").tobytes() + self.points.tobytes()

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        """Decode what `to_bytes` gave."""
        aspect, *moments = np.frombuffer(content[:_HEAD_BYTES], "<f8").tolist()
        points = np.frombuffer(content[_HEAD_BYTES:], np.uint8).reshape(POINTS, POINTS, 4)
        return cls(aspect, tuple(moments), points)
