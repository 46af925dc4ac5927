"""Makes grey cut-outs that carry their own shadow, all lit from the upper left."""

from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageChops, ImageFilter

LIGHT = np.array([-0.48, -0.56, 0.675])  # Unit vector: x to the right, y down, z to the viewer.


@dataclass(frozen=True, slots=True)
class Sprite:
    """Holds a grey cut-out with its opacity."""

    grey: Image.Image
    opacity: Image.Image

    @classmethod
    def with_shadow(cls, grey: Image.Image, outline: Image.Image, height_px: float) -> "Sprite":
        """Cut out a drawing, with the shadow that it casts from `height_px` above the ground.

        `grey` is black outside `outline`, with a margin of three times `height_px`.
        """
        shadow = outline.filter(ImageFilter.GaussianBlur(0.7 * height_px))
        shadow = ImageChops.offset(shadow, round(0.8 * height_px), round(height_px))
        opacity = ImageChops.screen(outline, shadow.point(_SHADOW_OPACITY))
        box = opacity.getbbox()
        return cls(grey.crop(box), opacity.crop(box))

    def lay_on(self, scene: Image.Image, x_px: float, y_px: float) -> None:
        """Paste it onto a scene, with its middle at this place."""
        corner = round(x_px - self.grey.width / 2), round(y_px - self.grey.height / 2)
        scene.paste(self.grey, corner, self.opacity)


_SHADOW_OPACITY = [round(0.72 * level) for level in range(256)]
