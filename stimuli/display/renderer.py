"""Turns scenes into PsychoPy stimuli, and lays out the screens that carry text."""

import gc
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

from PIL import Image

from flipmark.stimuli.blending import blended
from flipmark.stimuli.display.base import PATCH_SIDE, DisplaySettings
from flipmark.stimuli.display.clip_renderer import ClipRenderer
from flipmark.stimuli.display.scales import ASPECT, draw_scale
from flipmark.stimuli.display.textures import centred, free, image_stimulus, rectangle
from flipmark.stimuli.display.tiles import draw_tiles
from flipmark.stimuli.pictures import Picture
from flipmark.stimuli.scene import Overlay, Scene
from flipmark.stimuli.video.footage import Footage

# Lengths are fractions of the screen's height; positions count up from its centre.
_BODY_HEIGHT = 0.042
_SMALL_HEIGHT = 0.028
_LARGE_HEIGHT = 0.16
_LINE_WIDTH = 1.55
_EXAMPLE_HEIGHT = 0.32
_CROSS_ARM = 0.022
_FONTS = ["Arial", "Helvetica", "DejaVu Sans"]


class SceneRenderer:
    """Makes the PsychoPy stimuli of scenes, keeps those that are loaded, and draws them."""

    def __init__(self, visual: Any, window: Any, settings: DisplaySettings) -> None:
        self._visual = visual
        self._window = window
        self._rect = partial(rectangle, visual, window)
        self._width_px, self._height_px = map(int, window.size)
        self._picture_height_px = settings.picture_height_px((self._width_px, self._height_px))
        red, green, blue = settings.background_rgb
        is_light = 0.2126 * red + 0.7152 * green + 0.0722 * blue > 140
        self._ink, self._outline = ("black", "white") if is_light else ("white", "black")
        self._cross = list(self._fixation_cross())
        self._patch = self._photodiode_patch(settings.photodiode)
        self._loaded: dict[Scene, list[Any]] = {}
        self._passing: tuple[Scene, list[Any]] = (Scene(), [])
        self._clip: ClipRenderer | None = None

    def load(self, scene: Scene) -> None:
        """Make a scene's stimuli, and keep them until `unload`."""
        if scene not in self._loaded:
            self._loaded[scene] = list(self._stimuli(scene))
            # A driver uploads and compiles at the first draw, so that must not be the onset.
            self.draw(scene)
            self._window.clearBuffer()

    def load_clip(self, footage: Footage) -> None:
        """Start decoding a clip, and put its first frame into the texture."""
        box_px = (self._width_px, min(self._picture_height_px, self._height_px))
        self._clip = ClipRenderer(self._visual, self._window, footage, box_px)
        self._clip.advance(0)

    def advance_clip(self, frame: int) -> int:
        """Move on to `frame`, or as near as decoding has got, and return the frame reached."""
        assert self._clip, "A clip is loaded before it is played."
        return self._clip.advance(frame)

    def unload(self) -> None:
        """Free every scene's stimuli, and the clip."""
        if self._clip:
            self._clip.close()
            self._clip = None
        for stimuli in (*self._loaded.values(), self._passing[1]):
            self._free(stimuli)
        self._loaded.clear()
        self._passing = (Scene(), [])
        gc.collect()  # Stimuli refer to themselves, and no timed flip is waiting now.

    def draw(self, scene: Scene) -> None:
        """Draw a scene into the back buffer, and make its stimuli now if it was not loaded."""
        if scene.video and self._clip:
            self._clip.draw(scene)
            if self._patch:
                self._patch[scene.patch_lit].draw()
            return
        stimuli = self._loaded.get(scene)
        if stimuli is None:
            if scene != self._passing[0]:
                self._free(self._passing[1])
                self._passing = (scene, list(self._stimuli(scene)))
            stimuli = self._passing[1]
        for stimulus in stimuli:
            stimulus.draw()

    def _free(self, stimuli: list[Any]) -> None:
        """Free the textures of these stimuli, and empty the list."""
        while stimuli:
            free(self._visual, stimuli.pop())

    def _stimuli(self, scene: Scene) -> Iterator[Any]:
        """Make the stimuli of a scene, in the order in which they are drawn."""
        if scene.picture:
            box_px = (self._width_px, min(self._picture_height_px, self._height_px))
            if scene.overlay:
                yield self._superimposed(scene.picture, scene.overlay, box_px)
            else:
                yield self._image(scene.picture, box_px, (0, 0))
        if scene.fixation:
            yield from self._cross
        if scene.large_text:
            yield self._text(scene.large_text, _LARGE_HEIGHT, y=0.0)
        if scene.text:
            yield self._body(scene)
        if scene.entry is not None:
            yield self._fitted_text(scene.entry + "_", 1.6 * _BODY_HEIGHT, y=-0.19, room=0.2)
        yield from self._examples(scene)
        if scene.tiles:
            size_px = (round(0.9 * self._width_px), round(0.46 * self._height_px))
            board = draw_tiles(scene.tiles, size_px)
            yield self._placed(board, size_px, (0, round(-0.14 * self._height_px)))
        if scene.scale:
            width_px = round(min(0.94 * self._width_px, 0.34 * ASPECT * self._height_px))
            board = draw_scale(scene.scale, width_px, self._ink)
            yield self._placed(board, board.size, (0, round(-0.07 * self._height_px)))
        if scene.hint:
            yield self._text(scene.hint, _SMALL_HEIGHT, y=-0.43)
        if self._patch:
            yield self._patch[scene.patch_lit]

    def _body(self, scene: Scene) -> Any:
        """Make the scene's main text, in the room that its other parts leave."""
        if scene.examples or scene.tiles:
            return self._fitted_text(scene.text, _BODY_HEIGHT, y=0.29, room=0.37)
        if scene.scale:
            return self._fitted_text(scene.text, 1.2 * _BODY_HEIGHT, y=0.25, room=0.25)
        if scene.entry is not None:
            return self._fitted_text(scene.text, _BODY_HEIGHT, y=0.15, room=0.5)
        return self._fitted_text(scene.text, _BODY_HEIGHT, y=0.03, room=0.8)

    def _examples(self, scene: Scene) -> Iterator[Any]:
        """Make the row of example pictures, each with its caption."""
        if not scene.examples:
            return
        slot_px = min(0.94 * self._width_px / len(scene.examples), 0.5 * self._height_px)
        box_px = (0.92 * slot_px, _EXAMPLE_HEIGHT * self._height_px)
        for index, example in enumerate(scene.examples):
            x_px = (index - (len(scene.examples) - 1) / 2) * slot_px
            yield self._image(example.picture, box_px, (x_px, -0.12 * self._height_px))
            yield self._text(example.caption, _SMALL_HEIGHT, y=-0.32, x_px=x_px, width_px=slot_px)

    def _image(
        self, picture: Picture, box_px: tuple[float, float], centre_px: tuple[float, float]
    ) -> Any:
        """Make a stimulus of a picture, as large as fits into `box_px`."""
        image = picture.load((max(1, round(box_px[0])), max(1, round(box_px[1]))))
        return self._placed(image, box_px, centre_px)

    def _superimposed(self, picture: Picture, overlay: Overlay, box_px: tuple[float, float]) -> Any:
        """Make one stimulus of a picture and its overlay."""
        width_px, height_px = (max(1, round(side)) for side in box_px)
        # Only the height limits what is decoded, since the sides may be cut off.
        one, other = (each.load((sys.maxsize, height_px)) for each in (picture, overlay.picture))
        image = blended(one, other, overlay.blend, (width_px, height_px))
        return self._placed(image, image.size, centred(self._window, image.size))

    def _placed(
        self, image: Image.Image, box_px: tuple[float, float], centre_px: tuple[float, float]
    ) -> Any:
        """Make a stimulus of an image, scaled to fit into `box_px`."""
        scale = min(box_px[0] / image.width, box_px[1] / image.height)
        return image_stimulus(
            self._visual,
            self._window,
            image,
            size=(round(image.width * scale), round(image.height * scale)),
            pos=centre_px,
            interpolate=scale != 1,
        )

    def _fitted_text(self, text: str, height: float, *, y: float, room: float) -> Any:
        """Make a text whose letters are shrunk until it fits into `room`."""
        stimulus = self._text(text, height, y=y)
        while stimulus.boundingBox[1] > room * self._height_px and height > 0.012:
            height *= 0.88
            stimulus = self._text(text, height, y=y)
        return stimulus

    def _text(
        self, text: str, height: float, *, y: float, x_px: float = 0.0, width_px: float = 0.0
    ) -> Any:
        """Make a text. `height` and `y` are fractions of the screen's height."""
        return self._visual.TextStim(
            self._window,
            text=text,
            font=_FONTS,
            height=round(height * self._height_px),
            pos=(round(x_px), round(y * self._height_px)),
            wrapWidth=width_px or min(_LINE_WIDTH * self._height_px, 0.92 * self._width_px),
            color=self._ink,
            autoLog=False,
        )

    def _photodiode_patch(self, corner: str | None) -> list[Any]:
        """Make the patch in that corner, dark and then lit; none without a corner."""
        if corner is None:
            return []
        side_px = 2 * round(PATCH_SIDE * self._height_px / 2)
        x_px = (self._width_px - side_px) / 2 * (1 if "right" in corner else -1)
        y_px = (self._height_px - side_px) / 2 * (1 if "top" in corner else -1)
        return [self._rect((side_px, side_px), c, (x_px, y_px)) for c in ("black", "white")]

    def _fixation_cross(self) -> Iterator[Any]:
        """Make the bars of the cross, outlined so that it shows on any picture."""
        arm_px = round(_CROSS_ARM * self._height_px)
        stroke_px = 2 * max(1, round(self._height_px / 450))
        for colour, margin_px in ((self._outline, 2), (self._ink, 0)):
            long_px, short_px = 2 * arm_px + margin_px, stroke_px + margin_px
            for size_px in ((long_px, short_px), (short_px, long_px)):
                yield self._rect(size_px, colour)
