"""Turns scenes into PsychoPy stimuli, keeps those that are loaded, and draws them."""

import gc
from dataclasses import replace
from typing import Any

from flipmark.stimuli.display.base import PATCH_SIDE, DisplaySettings
from flipmark.stimuli.display.clip_renderer import ClipRenderer
from flipmark.stimuli.display.textures import free, image_stimulus, rectangle
from flipmark.stimuli.layout import SceneLayout
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.video.footage import Footage


class SceneRenderer:
    """Makes the PsychoPy stimuli of scenes, keeps those that are loaded, and draws them."""

    def __init__(self, visual: Any, window: Any, settings: DisplaySettings) -> None:
        self._visual = visual
        self._window = window
        self._font = settings.font
        self._width_px, self._height_px = map(int, window.size)
        self._layout = SceneLayout(settings, (self._width_px, self._height_px))
        self._patch = self._photodiode_patch(settings.photodiode)
        self._loaded: dict[Scene, list[Any]] = {}
        self._parts: dict[Scene, list[Any]] = {}  # What loaded scenes share has one texture.
        self._passing: tuple[Scene, list[Any]] = (Scene(), [])
        self._clip: ClipRenderer | None = None

    def load(self, scene: Scene) -> None:
        """Make a scene's stimuli, and keep them until `unload`."""
        if scene in self._loaded:
            return
        parts = [Scene(elements=(element,)) for element in scene.elements]
        parts.append(replace(scene, elements=(), patch_lit=False, times_keys=False))
        self._parts |= {part: self._stimuli(part) for part in parts if part not in self._parts}
        self._loaded[scene] = [stimulus for part in parts for stimulus in self._parts[part]]
        # A driver uploads and compiles at the first draw, so that must not be the onset.
        self.draw(scene)
        self._window.clearBuffer()

    def load_clip(self, footage: Footage) -> None:
        """Start decoding a clip, and put its first frame into the texture."""
        self._close_clip()
        box_px = self._layout.picture_box_px
        self._clip = ClipRenderer(self._visual, self._window, footage, box_px, self._font)
        self._clip.advance(0)

    def advance_clip(self, frame: int) -> int:
        """Move on to `frame`, or as near as decoding has got, and return the frame reached."""
        assert self._clip, "A clip is loaded before it is played."
        return self._clip.advance(frame)

    def unload(self) -> None:
        """Free every scene's stimuli, and the clip."""
        self._close_clip()
        self.unload_scenes()

    def unload_scenes(self) -> None:
        """Free every scene's stimuli."""
        self._loaded.clear()
        for stimuli in (*self._parts.values(), self._passing[1]):
            self._free(stimuli)
        self._parts.clear()
        self._passing = (Scene(), [])
        gc.collect()  # Stimuli refer to themselves, and no timed flip is waiting now.

    def draw(self, scene: Scene) -> None:
        """Draw a scene into the back buffer, and make its stimuli now if it was not loaded."""
        if scene.video and self._clip:
            self._clip.draw(scene)
        stimuli = self._loaded.get(scene)
        if stimuli is None and not scene.video:
            if scene != self._passing[0]:
                self._free(self._passing[1])
                self._passing = (scene, self._stimuli(scene))
            stimuli = self._passing[1]
        for stimulus in stimuli or ():
            stimulus.draw()
        if self._patch:
            self._patch[scene.patch_lit].draw()

    def _close_clip(self) -> None:
        """Stop decoding the clip, if one is loaded."""
        if self._clip:
            self._clip.close()
            self._clip = None

    def _free(self, stimuli: list[Any]) -> None:
        """Free the textures of these stimuli, and empty the list."""
        while stimuli:
            free(self._visual, stimuli.pop())

    def _stimuli(self, scene: Scene) -> list[Any]:
        """Make the stimuli of a scene, in the order in which they are drawn."""
        return [
            image_stimulus(
                self._visual,
                self._window,
                image,
                size=size_px,
                pos=centre_px,
                interpolate=size_px != image.size,
            )
            for image, size_px, centre_px in self._layout.layers(scene)
        ]

    def _photodiode_patch(self, corner: str | None) -> list[Any]:
        """Make the patch in that corner, dark and then lit; none without a corner."""
        if corner is None:
            return []
        side_px = 2 * round(PATCH_SIDE * self._height_px / 2)
        x_px = (self._width_px - side_px) / 2 * (1 if "right" in corner else -1)
        y_px = (self._height_px - side_px) / 2 * (1 if "top" in corner else -1)
        return [
            rectangle(self._visual, self._window, (side_px, side_px), colour, (x_px, y_px))
            for colour in ("black", "white")
        ]
