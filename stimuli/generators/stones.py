"""Draws a bank of shaded stones, which is made once and shared by all scenes."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from flipmark.stimuli.generators.sprites import LIGHT, Sprite

_STONES_PER_SIZE = 48
_TEXTURE_PX = 384


@cache
def stone_bank(radius_px: int) -> tuple[Sprite, ...]:
    """Return the stones of about this radius, which are the same in every scene."""
    rng = np.random.default_rng(radius_px)
    return tuple(_stone(rng, radius_px * rng.uniform(0.8, 1.2)) for _ in range(_STONES_PER_SIZE))


def _stone(rng: np.random.Generator, radius_px: float) -> Sprite:
    """Draw one stone, shaded and mottled, with its shadow."""
    shadow_px = 1 + 0.16 * radius_px
    half_px = round(1.3 * radius_px + 3 * shadow_px)
    axis_px = np.arange(-half_px, half_px, dtype=np.float32)
    height_px = _faceted_height_px(rng, axis_px, radius_px)
    height_px += rng.uniform(0.6, 1.5) * _patch(rng, _noise(1.9), len(axis_px))
    outline = np.clip(height_px / 2, 0, 1)

    slope_y, slope_x = np.gradient(height_px)
    facing = (LIGHT[2] - LIGHT[0] * slope_x - LIGHT[1] * slope_y) / np.sqrt(
        1 + slope_x**2 + slope_y**2
    )
    light = 0.3 + 0.75 * np.clip(facing, 0, 1)
    light *= 0.6 + 0.4 * np.clip(height_px / (0.35 * radius_px), 0, 1)  # Less reaches the foot.
    mottle = 1 + rng.uniform(0.03, 0.09) * _patch(rng, _noise(0.8), len(axis_px))
    # Only pebbles are pale: a large pale stone could be taken for the spacecraft.
    palest = np.interp(radius_px, (12, 28), (215, 172))
    grey = rng.uniform(140, palest) * light * mottle * outline
    return Sprite.with_shadow(_as_image(grey), _as_image(255 * outline), shadow_px)


def _faceted_height_px(
    rng: np.random.Generator, axis_px: NDArray[np.float32], radius_px: float
) -> NDArray[np.float32]:
    """Return the heights of a worn polyhedron, which are negative outside it.

    They are the soft minimum of steep sides and flatter tops.
    """
    n_sides, n_tops = int(rng.integers(6, 10)), 5
    turns = np.append(
        (np.arange(n_sides) + rng.uniform(-0.3, 0.3, n_sides)) / n_sides, rng.random(n_tops)
    )
    slopes = np.append(rng.uniform(1.3, 2.6, n_sides), rng.uniform(0.15, 0.8, n_tops))
    heights = np.append(
        slopes[:n_sides] * rng.uniform(0.8, 1.05, n_sides), 0.55 + 0.3 * slopes[n_sides:]
    )
    downhill = slopes * np.exp(2j * np.pi * turns)
    squeezed = downhill.real + 1j * downhill.imag / rng.uniform(0.62, 0.95)
    downhill = (squeezed * np.exp(2j * np.pi * rng.random())).astype(np.complex64)
    sharpness, axis = rng.uniform(12, 30), axis_px.astype(np.float64) / radius_px
    # The exponential of a plane is a column times a row, so their sum is one matrix product.
    columns = np.exp(sharpness * (np.outer(axis, downhill.imag) - heights))
    rows = np.exp(sharpness * np.outer(downhill.real, axis))
    return (-radius_px / sharpness * np.log(columns @ rows)).astype(np.float32)


@cache
def _noise(exponent: float) -> NDArray[np.float32]:
    """Return a texture of unit variance whose amplitude falls as frequency ** −`exponent`."""
    white = np.random.default_rng(0).standard_normal((_TEXTURE_PX, _TEXTURE_PX))
    per_px = np.hypot(np.fft.fftfreq(_TEXTURE_PX)[:, None], np.fft.rfftfreq(_TEXTURE_PX))
    texture = np.fft.irfft2(np.fft.rfft2(white) / (per_px + 1 / 60) ** exponent)
    return (texture / texture.std()).astype(np.float32)


def _patch(
    rng: np.random.Generator, texture: NDArray[np.float32], size_px: int
) -> NDArray[np.float32]:
    """Cut a square out of a texture, at a random place."""
    top, left = rng.integers(0, _TEXTURE_PX - size_px, 2)
    return texture[top : top + size_px, left : left + size_px]


def _as_image(levels: NDArray[np.floating]) -> Image.Image:
    """Round grey levels into an 8-bit image."""
    return Image.fromarray(np.clip(levels, 0, 255).round().astype(np.uint8))
