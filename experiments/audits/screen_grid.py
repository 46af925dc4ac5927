"""Models the screen as the participant sees it: a grid of points, each with its solid angle."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from flipmark.experiments.definition.display import DisplaySection
from flipmark.stimuli.display.base import PATCH_SIDE
from flipmark.stimuli.summaries import POINTS, PictureSummary

# A bright 24-inch monitor on a desk.
_ASSUMED = {"width": (53.0, "cm"), "distance": (60.0, "cm"), "luminance": (300.0, "cd/m²")}
_FIELD_DEG = 10.0
_MOST_COLUMNS = 2 * POINTS


class ScreenGrid:
    """Samples all that the pictures can cover. The last point is the photodiode's patch."""

    def __init__(
        self,
        display: DisplaySection,
        screen_px: tuple[int, int],
        summaries: Iterable[PictureSummary],
    ) -> None:
        given = {
            "width": display.width and display.width.cm,
            "distance": display.distance and display.distance.cm,
            "luminance": display.luminance,
        }
        self.assumed = [f"{k} {v:g} {unit}" for k, (v, unit) in _ASSUMED.items() if not given[k]]
        self.width_cm, self.distance_cm, self.white_cd_m2 = (
            given[key] or value for key, (value, _) in _ASSUMED.items()
        )
        self._background = np.array(display.background_rgb, np.uint8)
        self._height_px = min(display.picture_height_px(screen_px), screen_px[1])
        widest = max((summary.aspect for summary in summaries), default=1.0)
        self._width_px = min(widest * self._height_px, screen_px[0])
        columns = min(math.ceil(POINTS * self._width_px / self._height_px), _MOST_COLUMNS)
        self._ys, self._xs = ((np.arange(count) + 0.5) / count - 0.5 for count in (POINTS, columns))

        # In units of the viewing distance, at the middle of the screen, where angles are largest.
        pixel = self.width_cm / screen_px[0] / self.distance_cm
        height, width = self._height_px * pixel, self._width_px * pixel
        patch_side = PATCH_SIDE * screen_px[1] * pixel if display.photodiode else 0.0
        self._areas_sr = np.append(
            np.full(POINTS * columns, height * width / POINTS / columns), patch_side**2
        )
        self._screen_sr = screen_px[0] * screen_px[1] * pixel**2
        # A square with the area of the round field, of which 0.006 sr is a quarter.
        side = math.sqrt(math.pi) * math.tan(math.radians(_FIELD_DEG / 2))
        self._down, self._across = (
            np.clip((side / 2 - np.abs(at[:, None] - at) * extent) * at.size / extent + 0.5, 0, 1)
            for at, extent in ((self._ys, height), (self._xs, width))
        )

    @property
    def point_count(self) -> int:
        """Return the number of points, the patch included."""
        return self._areas_sr.size

    def colours(self, summary: PictureSummary | None, patch_lit: bool) -> NDArray[np.uint8]:
        """Return the colour of each point, shape (point_count, 3), with this picture shown.

        Text and the fixation cross are too thin to count.
        """
        colours = np.tile(self._background, (self.point_count, 1))
        colours[-1] = 255 * patch_lit
        if summary:
            height_px = min(self._height_px, self._width_px / summary.aspect)
            rows = (self._ys * self._height_px / height_px + 0.5) * POINTS
            columns = (self._xs * self._width_px / (height_px * summary.aspect) + 0.5) * POINTS
            top, left = (np.clip(each, 0, POINTS - 1).astype(int) for each in (rows, columns))
            seen = summary.points[top[:, None], left]
            covered = np.outer((rows >= 0) & (rows < POINTS), (columns >= 0) & (columns < POINTS))
            opacity = (seen[..., 3] * covered / 255)[..., None]
            mixed = opacity * seen[..., :3] + (1 - opacity) * self._background
            colours[:-1] = np.rint(mixed).reshape(-1, 3)
        return colours

    def area_sr(self, points: NDArray[np.bool_]) -> float:
        """Return the solid angle of the selected points, in steradians."""
        return float(self._areas_sr @ points)

    def screen_share(self, points: NDArray[np.bool_]) -> float:
        """Return the share of the screen that the selected points cover."""
        return self.area_sr(points) / self._screen_sr

    def area_in_one_field_sr(self, points: NDArray[np.bool_]) -> float:
        """Return the selected points' solid angle in the 10° field that holds the most."""
        areas_sr = self._areas_sr * points
        fields_sr = self._down @ areas_sr[:-1].reshape(POINTS, -1) @ self._across
        return float(max(fields_sr.max(), areas_sr[-1]))
