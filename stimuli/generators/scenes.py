"""Grey fields of stones, with or without a white spacecraft, equal in brightness and contrast."""

import numpy as np
from PIL import Image

from flipmark.stimuli.generators.spacecraft import spacecraft_sprite
from flipmark.stimuli.generators.stones import stone_bank

SIZE_PX = (640, 480)
MEAN_LEVEL = 128.0
SD_LEVEL = 40.0

_GROUND_LEVEL = 70
# Stone radius and spacing in pixels, from the bottom layer to the top.
_LAYERS_PX = ((15, 30), (25, 52), (44, 125), (33, 115), (19, 105), (9, 80))
_SPACECRAFT_LENGTH_PX = (190, 230)
_SPACECRAFT_REACH_PX = (90, 65)  # The half-axes of the ellipse in which its centre lies.


def draw_rocks(rng: np.random.Generator) -> Image.Image:
    return _levelled(_stone_field(rng))


def draw_rocks_with_spacecraft(rng: np.random.Generator) -> Image.Image:
    scene = _stone_field(rng)
    offset = np.sqrt(rng.random()) * np.exp(2j * np.pi * rng.random())
    spacecraft_sprite(rng, rng.uniform(*_SPACECRAFT_LENGTH_PX)).lay_on(
        scene,
        SIZE_PX[0] / 2 + offset.real * _SPACECRAFT_REACH_PX[0],
        SIZE_PX[1] / 2 + offset.imag * _SPACECRAFT_REACH_PX[1],
    )
    return _levelled(scene)


def _stone_field(rng: np.random.Generator) -> Image.Image:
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
    """Shift and stretch the grey levels to the common mean and standard deviation."""
    counts = np.array(scene.histogram())
    levels = np.arange(256.0)
    for _ in range(4):  # Clipping at black and white undoes a little of each pass.
        levels -= np.average(levels, weights=counts)
        levels *= SD_LEVEL / np.sqrt(np.average(levels**2, weights=counts))
        levels = np.clip(levels + MEAN_LEVEL, 0, 255)
    return scene.point(levels.round().astype(int).tolist())
