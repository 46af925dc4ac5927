"""Lays a scene out as images with their places, for the screen, the preview and the audits."""

import sys
from collections.abc import Iterator
from typing import NamedTuple

from PIL import Image, ImageColor

from flipmark.stimuli.blending import blended
from flipmark.stimuli.display.base import DisplaySettings
from flipmark.stimuli.display.scales import ASPECT, draw_scale
from flipmark.stimuli.display.tiles import draw_tiles
from flipmark.stimuli.elements import Element, Extent
from flipmark.stimuli.pictures import Picture
from flipmark.stimuli.scene import Overlay, Scene
from flipmark.stimuli.shapes import pattern_image, shape_mask
from flipmark.stimuli.text.drawing import LINE_PITCH, TextStyle, text_lines, text_mask

# Lengths are fractions of the screen's height; positions count up from its centre.
_BODY_HEIGHT = 0.042
_SMALL_HEIGHT = 0.028
_LARGE_HEIGHT = 0.16
_LINE_WIDTH = 1.55
_EXAMPLE_HEIGHT = 0.32
_CROSS_ARM = 0.022
_USUAL_TEXT, _USUAL_SHAPE, _USUAL_PATTERN = Extent(8), Extent(15), Extent(40)
_LINE_ASPECT = 30
_LARGEST = 3  # Times the screen's longer side. No more of an element could be seen.


class Layer(NamedTuple):
    """Holds an image, with its size on the screen and its centre, in pixels up from the middle."""

    image: Image.Image
    size_px: tuple[int, int]
    centre_px: tuple[float, float]


class SceneLayout:
    """Turns scenes into layers for one screen, without the clip and the photodiode's patch."""

    def __init__(self, settings: DisplaySettings, screen_px: tuple[int, int]) -> None:
        self._settings = settings
        self._screen_px = self._width_px, self._height_px = screen_px
        height_px = min(settings.picture_height_px(screen_px), self._height_px)
        self.picture_box_px = (self._width_px, height_px)
        red, green, blue = settings.background_rgb
        is_light = 0.2126 * red + 0.7152 * green + 0.0722 * blue > 140
        self._ink, self._outline = ("black", "white") if is_light else ("white", "black")

    def layers(self, scene: Scene) -> Iterator[Layer]:
        """Make the layers of a scene, in the order in which they are drawn."""
        if scene.picture and scene.overlay:
            yield self._superimposed(scene.picture, scene.overlay)
        elif scene.picture:
            yield self._picture(scene.picture, self.picture_box_px, (0, 0))
        yield from map(self._element, scene.elements)
        if scene.fixation:
            yield self._fixation_cross()
        if scene.large_text:
            yield self._text(scene.large_text, _LARGE_HEIGHT, y=0.0)
        if scene.text:
            yield self._body(scene)
        if scene.entry is not None:
            yield self._text(scene.entry + "_", 1.6 * _BODY_HEIGHT, y=-0.19, room=0.2)
        yield from self._examples(scene)
        if scene.tiles:
            size_px = (round(0.9 * self._width_px), round(0.46 * self._height_px))
            yield self._unscaled(draw_tiles(scene.tiles, size_px), 0, -0.14 * self._height_px)
        if scene.scale:
            width_px = round(min(0.94 * self._width_px, 0.34 * ASPECT * self._height_px))
            board = draw_scale(scene.scale, width_px, self._ink, self._settings.font)
            yield self._unscaled(board, 0, -0.07 * self._height_px)
        if scene.hint:
            yield self._text(scene.hint, _SMALL_HEIGHT, y=-0.43, room=0.12)

    def painted(self, scene: Scene) -> Image.Image:
        """Return the whole screen as it looks with a scene on it."""
        screen = Image.new("RGB", self._screen_px, self._settings.background_rgb)
        for image, (width_px, height_px), (x_px, y_px) in self.layers(scene):
            left_px = round((self._width_px - width_px) / 2 + x_px)
            top_px = round((self._height_px - height_px) / 2 - y_px)
            image = image.convert("RGBA").resize((width_px, height_px))
            screen.paste(image, (left_px, top_px), image)
        return screen

    def _element(self, element: Element) -> Layer:
        """Make the layer of a text, a picture or a shape of a trial."""
        x_px, y_px = (self._settings.offset_px(each, self._screen_px) for each in element.position)
        image = self._upright(element)
        if element.angle_deg % 360:
            image = image.convert("RGBA").rotate(-element.angle_deg, Image.Resampling.BICUBIC, True)
        return self._unscaled(image, x_px, y_px)

    def _upright(self, element: Element) -> Image.Image:
        """Draw an element at its size, before it is turned."""
        width_px = element.width and self._pixels(element.width)
        if element.picture:
            height_px = self._pixels(element.height) if element.height else self.picture_box_px[1]
            box_px = (width_px or self._width_px, height_px)
            image, size_px, _ = self._picture(element.picture, box_px, (0, 0))
            return image.resize(size_px, Image.Resampling.BILINEAR)
        if element.text:
            font = element.font or self._settings.font
            height_px = self._pixels(element.height or _USUAL_TEXT)
            style = TextStyle(height_px, width_px or 0.96 * self._width_px, font, element.bold)
            return _inked(text_mask(element.text, style), element.colour or self._ink)
        side_px = self._pixels(
            element.height or (_USUAL_PATTERN if element.pattern else _USUAL_SHAPE)
        )
        size_px = (width_px or side_px, side_px)
        outline_px = self._pixels(element.outline) if element.outline else 0
        if element.shape == "line" and not width_px:
            size_px = (side_px, outline_px or max(1, side_px // _LINE_ASPECT))
        if element.pattern:
            red, green, blue, *_ = ImageColor.getrgb(element.colour or "white")
            return pattern_image(element.shape, element.pattern, size_px, (red, green, blue))
        mask = shape_mask(element.shape, size_px, outline_px, element.gap)
        return _inked(mask, element.colour or self._ink)

    def _pixels(self, size: Extent) -> int:
        """Return a size in whole pixels, of which there is at least one."""
        size_px = round(self._settings.size_px(size, self._screen_px))
        return min(max(1, size_px), _LARGEST * max(self._screen_px))

    def _body(self, scene: Scene) -> Layer:
        """Make the scene's main text, in the room that its other parts leave."""
        if scene.examples or scene.tiles:
            return self._text(scene.text, _BODY_HEIGHT, y=0.29, room=0.37)
        if scene.scale:
            return self._text(scene.text, 1.2 * _BODY_HEIGHT, y=0.25, room=0.25)
        if scene.entry is not None:
            return self._text(scene.text, _BODY_HEIGHT, y=0.15, room=0.5)
        return self._text(scene.text, _BODY_HEIGHT, y=0.03, room=0.8)

    def _examples(self, scene: Scene) -> Iterator[Layer]:
        """Make the row of example pictures, each with its caption."""
        if not scene.examples:
            return
        slot_px = min(0.94 * self._width_px / len(scene.examples), 0.5 * self._height_px)
        box_px = (0.92 * slot_px, _EXAMPLE_HEIGHT * self._height_px)
        for index, example in enumerate(scene.examples):
            x_px = (index - (len(scene.examples) - 1) / 2) * slot_px
            yield self._picture(example.picture, box_px, (x_px, -0.12 * self._height_px))
            yield self._text(example.caption, _SMALL_HEIGHT, y=-0.32, x_px=x_px, width_px=slot_px)

    def _picture(
        self, picture: Picture, box_px: tuple[float, float], centre_px: tuple[float, float]
    ) -> Layer:
        """Make the layer of a picture, as large as fits into `box_px`."""
        image = picture.load((max(1, round(box_px[0])), max(1, round(box_px[1]))))
        scale = min(box_px[0] / image.width, box_px[1] / image.height)
        width_px, height_px = (max(1, round(side * scale)) for side in image.size)
        return Layer(image, (width_px, height_px), centre_px)

    def _superimposed(self, picture: Picture, overlay: Overlay) -> Layer:
        """Make one layer of a picture and its overlay."""
        width_px, height_px = (max(1, round(side)) for side in self.picture_box_px)
        # Only the height limits what is decoded, since the sides may be cut off.
        one, other = (each.load((sys.maxsize, height_px)) for each in (picture, overlay.picture))
        return self._unscaled(blended(one, other, overlay.blend, (width_px, height_px)), 0, 0)

    def _text(
        self,
        text: str,
        height: float,
        *,
        y: float,
        room: float = 1.0,
        x_px: float = 0.0,
        width_px: float = 0.0,
    ) -> Layer:
        """Make a text, whose letters are shrunk until its lines fit into `room`."""
        wrap_px = width_px or min(_LINE_WIDTH * self._height_px, 0.92 * self._width_px)
        while True:
            style = TextStyle(max(1, round(height * self._height_px)), wrap_px, self._settings.font)
            if LINE_PITCH * height * len(text_lines(text, style)) <= room or height <= 0.012:
                image = _inked(text_mask(text, style), self._ink)
                return self._unscaled(image, x_px, y * self._height_px)
            height *= 0.88

    def _fixation_cross(self) -> Layer:
        """Make the cross, outlined so that it shows on any picture."""
        side_px = 2 * round(_CROSS_ARM * self._height_px) + 2
        stroke_px = 2 * max(1, round(self._height_px / 450))
        cross = Image.new("RGBA", (side_px, side_px))
        for colour, inset_px in ((self._outline, 0), (self._ink, 1)):
            near_px = (side_px - stroke_px) // 2 - 1 + inset_px
            for left_px, top_px in ((inset_px, near_px), (near_px, inset_px)):
                cross.paste(colour, (left_px, top_px, side_px - left_px, side_px - top_px))
        return self._unscaled(cross, 0, 0)

    def _unscaled(self, image: Image.Image, x_px: float, y_px: float) -> Layer:
        """Place an image with its edges on those of the pixels, so that it is not resampled."""
        x_shift, y_shift = (
            (a - b) % 2 / 2 for a, b in zip(self._screen_px, image.size, strict=True)
        )
        return Layer(image, image.size, (round(x_px) + x_shift, round(y_px) + y_shift))


def _inked(mask: Image.Image, colour: str) -> Image.Image:
    """Return an image of one colour, which is as opaque as `mask` is bright."""
    image = Image.new("RGB", mask.size, ImageColor.getrgb(colour)[:3])
    image.putalpha(mask)
    return image
