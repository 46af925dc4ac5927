"""Draws grey fields of stones, with or without a white spacecraft, all with one histogram."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from flipmark.stimuli.generators.spacecraft import spacecraft_sprite
from flipmark.stimuli.generators.stones import stone_bank

SIZE_PX = (640, 480)

_N_PIXELS = SIZE_PX[0] * SIZE_PX[1]
_INDEX_BITS = _N_PIXELS.bit_length()
_MEAN_LEVEL = 128
# Share of the pixels → the grey level that they stay under. The top 3% is left for the
# spacecraft; without one, it goes to the stones' highlights.
_LEVEL_QUANTILES = {0: 20, 0.01: 45, 0.05: 65, 0.2: 94, 0.5: 127, 0.8: 158, 0.93: 180}
_LEVEL_QUANTILES |= {0.968: 196, 0.978: 234, 0.985: 242, 1: 246}
_GROUND_LEVEL = 48
# Stone radius and spacing in pixels, from the bottom layer to the top.
_LAYERS_PX = ((15, 28), (25, 52), (9, 60), (44, 125), (33, 115), (19, 130))
_SPACECRAFT_LENGTH_PX = (190, 230)
_SPACECRAFT_REACH_PX = (90, 65)  # The half-axes of the ellipse in which its centre lies.


def draw_rocks(rng: np.random.Generator) -> Image.Image:
    """Draw a field of stones."""
    return _levelled(_stone_field(rng))


def draw_rocks_with_spacecraft(rng: np.random.Generator) -> Image.Image:
    """Draw a field of stones with a spacecraft near its middle."""
    scene = _stone_field(rng)
    offset = np.sqrt(rng.random()) * np.exp(2j * np.pi * rng.random())
    spacecraft_sprite(rng, rng.uniform(*_SPACECRAFT_LENGTH_PX)).lay_on(
        scene,
        SIZE_PX[0] / 2 + offset.real * _SPACECRAFT_REACH_PX[0],
        SIZE_PX[1] / 2 + offset.imag * _SPACECRAFT_REACH_PX[1],
    )
    return _levelled(scene)


def _stone_field(rng: np.random.Generator) -> Image.Image:
    """Cover the ground with layers of stones."""
    scene = Image.new("L", SIZE_PX, _GROUND_LEVEL)
    for radius_px, spacing_px in _LAYERS_PX:
        # A shaken grid covers the ground with fewer stones than purely random places would.
        axes_px = (np.arange(-spacing_px, side + spacing_px / 2, spacing_px) for side in SIZE_PX)
        places_px = np.stack(np.meshgrid(*axes_px), axis=-1).reshape(-1, 2)
        places_px += spacing_px * (rng.random(2) + rng.uniform(-0.4, 0.4, places_px.shape))
        bank = stone_bank(radius_px)
        choices = np.resize(rng.permutation(len(bank)), len(places_px))
        for choice, (x_px, y_px) in zip(choices, rng.permutation(places_px).tolist(), strict=True):
            bank[choice].lay_on(scene, x_px, y_px)
    return scene


def _levelled(scene: Image.Image) -> Image.Image:
    """Give the pixels, from darkest to lightest, the grey levels that every scene has.

    Matching only the mean and the deviation of the levels would leave the white spacecraft
    with more contrast in the light that a screen emits.
    """
    # Sorting keys that end in the pixel's index is several times as fast as `argsort`.
    keys = np.asarray(scene, dtype=np.uint32).ravel() << 24 | _key_endings()
    keys.sort()
    levels = np.empty(keys.size, np.uint8)
    levels[(keys & (2**_INDEX_BITS - 1)).astype(np.intp)] = _sorted_levels()
    return Image.fromarray(levels.reshape(scene.height, scene.width))


@cache
def _sorted_levels() -> NDArray[np.uint8]:
    """Return the grey level of each pixel of a scene, from the darkest to the lightest."""
    shares = np.linspace(0, 1, _N_PIXELS)
    levels = np.interp(shares, list(_LEVEL_QUANTILES), list(_LEVEL_QUANTILES.values()))
    return (levels - levels.mean() + _MEAN_LEVEL).round().astype(np.uint8)


@cache
def _key_endings() -> NDArray[np.uint32]:
    """Return the low bits of each pixel's sorting key: random ones, and then its index.

    Ranking equal pixels by their index alone would draw bands.
    """
    noise = np.random.default_rng(0).integers(0, 2 ** (24 - _INDEX_BITS), _N_PIXELS)
    return (noise << _INDEX_BITS | np.arange(_N_PIXELS)).astype(np.uint32)
