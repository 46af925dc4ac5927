"""Draws a clip: one texture that every frame is written into, a border and a caption."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from PIL import Image

from flipmark.stimuli.display.textures import centred, free, image_stimulus, overwrite, rectangle
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.text.drawing import TextStyle, text_mask
from flipmark.stimuli.video.footage import Footage
from flipmark.stimuli.video.prefetch import FramePrefetcher

HIGHLIGHT_RGB = (255, 200, 0)

# As fractions of the screen's height.
_BORDER = 0.016
_CAPTION_HEIGHT = 0.06


class ClipRenderer:
    """Draws one clip as large as fits into `box_px`, while it is decoded ahead."""

    def __init__(
        self,
        visual: Any,
        window: Any,
        footage: Footage,
        box_px: tuple[float, float],
        font: str | None,
    ) -> None:
        self._visual, self._window, self._font = visual, window, font
        own_px = footage.facts.size_px
        scale = min(box_px[0] / own_px[0], box_px[1] / own_px[1])
        self._size_px = (max(1, round(own_px[0] * scale)), max(1, round(own_px[1] * scale)))
        # Shrinking is left to the decoder, which averages; enlarging to the graphics card.
        decoded_px = own_px if scale > 1 else self._size_px
        self._picture = self._surface(decoded_px, self._size_px, 0)
        self._border = list(self._border_bars())
        self._caption = ""
        self._strip: Any = None
        self._prefetcher = FramePrefetcher(footage, decoded_px)

    def advance(self, frame: int) -> int:
        """Move on to `frame`, or as near as decoding has got, and return the frame reached."""
        if (pixels := self._prefetcher.take(frame)) is not None:
            overwrite(self._picture, pixels)
        return self._prefetcher.frame

    def draw(self, scene: Scene) -> None:
        """Draw the current frame, with the scene's border and caption."""
        self._picture.draw()
        for bar in self._border if scene.highlighted else ():
            bar.draw()
        if scene.caption:
            self._draw_caption(scene.caption)

    def close(self) -> None:
        """Stop decoding, and free the textures."""
        self._prefetcher.close()
        for stimulus in (self._picture, self._strip):
            free(self._visual, stimulus)

    def _draw_caption(self, text: str) -> None:
        """Draw the caption into one texture, since making another can take longer than a frame."""
        screen_px = int(self._window.size[1])
        height_px = 2 * round(_CAPTION_HEIGHT * screen_px / 2)
        style = TextStyle(0.6 * height_px, font=self._font)
        if self._strip is None:
            # Room for every pick's time to take the place of its dash.
            wide_px = text_mask(text.replace("_", "00:00"), style).width + 2 * height_px
            self._strip_px = (2 * round(wide_px / 2), height_px)
            under_px = min(self._size_px[1] + 1.5 * height_px, screen_px - height_px) // 2
            self._strip = self._surface(self._strip_px, self._strip_px, -under_px)
        if text != self._caption:
            self._caption = text
            image = Image.new("RGB", self._strip_px)
            ink = text_mask(text, style)
            image.paste("white", (height_px, (height_px - ink.height) // 2), ink)
            overwrite(self._strip, np.asarray(image))
        self._strip.draw()

    def _surface(self, own_px: tuple[int, int], size_px: tuple[int, int], y_px: float) -> Any:
        """Make a texture of `own_px` that is shown at `size_px`, `y_px` above the middle."""
        x_px, lift_px = centred(self._window, size_px)
        return image_stimulus(
            self._visual,
            self._window,
            Image.new("RGB", own_px),
            size=size_px,
            pos=(x_px, y_px + lift_px),
            flipVert=True,  # OpenGL's rows run upwards.
            interpolate=own_px != size_px,
        )

    def _border_bars(self) -> Iterator[Any]:
        """Make the border's bars over the picture's edge, so that they show on a full screen."""
        width_px, height_px = (side + 1 for side in self._size_px)
        bar_px = max(2, round(_BORDER * self._window.size[1]))
        colour = f"#{bytes(HIGHLIGHT_RGB).hex()}"
        for side in (-0.5, 0.5):
            for size_px, centre_px in (
                ((width_px, bar_px), (0, side * (height_px - bar_px))),
                ((bar_px, height_px), (side * (width_px - bar_px), 0)),
            ):
                yield rectangle(self._visual, self._window, size_px, colour, centre_px)
