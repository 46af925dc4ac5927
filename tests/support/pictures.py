"""Folders of pictures whose light is known."""

import numpy as np
from PIL import Image


def write_set(folder, name, images):
    """Returns the set's entry under `stimuli`."""
    (folder / name).mkdir(exist_ok=True)
    for number, image in enumerate(images):
        image.save(folder / name / f"{number:03d}.png")
    return {"folder": name}


def plain(colour):
    return Image.new("RGB", (40, 30), colour)


def noisy(rng, level, sd=20):
    levels = level + sd * rng.standard_normal((30, 40))
    return Image.fromarray(levels.clip(0, 255).astype(np.uint8))
