"""Draws every channel's contact as one picture: a text stimulus for each would take seconds."""

import math
from collections.abc import Sequence

from PIL import Image, ImageDraw, ImageFont

from flipmark.stimuli.scene import ContactTile

_GOOD, _BAD = (20, 95, 60), (185, 45, 25)
_ASPECT = 1.7


def draw_tiles(tiles: Sequence[ContactTile], size_px: tuple[int, int]) -> Image.Image:
    """Draw a green or red tile for each channel, as large as they fit into `size_px`."""

    def height_with(columns: int) -> float:
        """Return how high the tiles can be in so many columns."""
        rows = math.ceil(len(tiles) / columns)
        return min(size_px[0] / columns / _ASPECT, size_px[1] / rows, size_px[1] / 2.5)

    columns = max(range(len(tiles), 0, -1), key=height_with)
    height_px = height_with(columns)
    width_px = _ASPECT * height_px
    left_px = (size_px[0] - columns * width_px) / 2
    top_px = (size_px[1] - math.ceil(len(tiles) / columns) * height_px) / 2
    board = Image.new("RGBA", size_px)
    draw = ImageDraw.Draw(board)
    font = ImageFont.load_default(max(6.0, 0.27 * height_px))
    gap_px = 0.04 * height_px
    for index, tile in enumerate(tiles):
        x_px, y_px = left_px + index % columns * width_px, top_px + index // columns * height_px
        box = (x_px + gap_px, y_px + gap_px, x_px + width_px - gap_px, y_px + height_px - gap_px)
        draw.rectangle(box, _GOOD if tile.is_good else _BAD)
        for text, level in ((tile.title[:10], 0.33), (tile.verdict, 0.68)):
            centre_px = (x_px + width_px / 2, y_px + level * height_px)
            draw.text(centre_px, " ".join(text.split()), "white", font, anchor="mm")
    return board
