"""Brings a decoded image to the depth and size in which it is shown."""

import numpy as np
from PIL import Image


def eight_bit(image: Image.Image) -> Image.Image:
    """Convert an image of any mode to 8-bit RGB, or to RGBA if it has transparency."""
    if image.mode.startswith(("I", "F")):  # Pillow's own conversion clips these at 255.
        values = np.nan_to_num(np.asarray(image, dtype=np.float32))
        white = 65535 if image.mode != "F" else 1 if values.max() <= 1 else 255
        grey = Image.fromarray(np.clip(values * (255 / white), 0, 255).round().astype(np.uint8))
        if "transparency" not in image.info:
            return grey.convert("RGB")
        grey.putalpha(Image.fromarray(values != image.info["transparency"]))
        image = grey
    return image.convert("RGBA" if image.has_transparency_data else "RGB")


def fitted_px(size_px: tuple[int, int], max_size_px: tuple[int, int]) -> tuple[int, int]:
    """Shrink a width and a height alike, until they fit into `max_size_px`."""
    scale = min(1.0, max_size_px[0] / size_px[0], max_size_px[1] / size_px[1])
    return max(1, round(size_px[0] * scale)), max(1, round(size_px[1] * scale))


def resized(image: Image.Image, size_px: tuple[int, int]) -> Image.Image:
    """Resample an image to this size, unless it has it already."""
    if image.size == size_px:
        return image
    return image.resize(size_px, Image.Resampling.LANCZOS, reducing_gap=3.0)
