"""Counts flashes at each point of the screen, by WCAG 2.3.1, ITU-R BT.1702 and Harding (2005)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flipmark.experiments.audits.screen_grid import ScreenGrid
from flipmark.stimuli.summaries import LIGHT, PRIMARY_SHARES

CHANGES = 7  # From the first of so many opposite changes to the last, three flashes pass.
_AREA_SR = 0.006
_SCREEN_SHARE = 0.25
_RED_SHARE = 0.8
_DIMMEST_RED = 0.01  # Or the noise in a photograph's shadows would be saturated red.
FOLLOWED_S = 2.0  # A step that has failed is followed this much further, for its figures.
RULES = ("WCAG 2.3.1", "ITU-R BT.1702", "Harding 2005")
_RELATIVE, _ABSOLUTE, _RED = range(3)  # The ways in which a change can be strong enough.


@dataclass(frozen=True, slots=True)
class FlashRisk:
    """Describes a stretch of flashing that exceeds one or more of the limits."""

    step: int
    rules: list[str]
    flashes_per_s: float  # Of the fastest tenth of the area.
    area_sr: float
    screen_share: float
    strength: float  # As a share of white's luminance.
    red: bool
    clip: str | None = None
    at_s: float | None = None  # Where in the clip a limit is first exceeded.

    def severity(self) -> tuple[int, float, float]:
        """Return a key by which the worse of two risks is the greater."""
        return len(self.rules), self.area_sr, self.flashes_per_s


class FlashCounter:
    """Counts opposite changes at each point. Its arrays have shape (kind of strength, point)."""

    def __init__(self, grid: ScreenGrid, refresh_hz: float, colours: NDArray[np.uint8]) -> None:
        self._grid = grid
        self._refresh_hz = refresh_hz
        self._least_step = np.array([[0.1], [20 / grid.white_cd_m2], [0.5]])
        self._darker_under = np.array([[0.8], [160 / grid.white_cd_m2], [0.5]])
        self._low = self._high = _signals(colours)
        shape = self._low.shape
        self._direction = np.zeros(shape, int)
        self._strength = np.zeros(shape)
        self._frames = np.full((CHANGES, *shape), -1e9, np.float32)  # Oldest first.

    def add_frame(self, colours: NDArray[np.uint8], frame: int, step: int) -> FlashRisk | None:
        """Take the screen's colours from `frame` on, and return the risk if a limit is exceeded."""
        now = _signals(colours)
        rise, fall = now - self._low, self._high - now
        up = (self._direction <= 0) & (rise >= self._least_step) & (self._low < self._darker_under)
        down = (self._direction >= 0) & (fall >= self._least_step) & (now < self._darker_under)
        turned = up | down
        self._low = np.where(turned, now, np.minimum(self._low, now))
        self._high = np.where(turned, now, np.maximum(self._high, now))
        if not turned.any():
            return None
        self._direction[turned] = np.where(up, 1, -1)[turned]
        self._strength[turned] = np.where(up, rise, fall)[turned]
        self._frames[:-1, turned] = self._frames[1:, turned]
        self._frames[-1, turned] = frame
        return self._judge(frame, step)

    def _judge(self, frame: int, step: int) -> FlashRisk | None:
        """Return the risk if the points that flash too fast cover too large an area."""
        grid, second = self._grid, round(self._refresh_hz)
        taken = frame - self._frames[0]
        over, at_least = taken < second, taken <= second  # Of three flashes a second.
        if not at_least.any():
            return None
        broken = (
            grid.area_in_one_field_sr(over[_RELATIVE] | over[_RED]) > _AREA_SR,
            grid.screen_share(over[_ABSOLUTE] | over[_RED]) > _SCREEN_SHARE,
            grid.area_sr(at_least[_ABSOLUTE] | at_least[_RED]) >= _AREA_SR,
        )
        if not any(broken):
            return None
        flashing = at_least.any(axis=0)
        periods = (self._frames[-1] - self._frames[0])[at_least] / 3
        strengths = self._strength[:_RED][at_least[:_RED]]
        return FlashRisk(
            step,
            [rule for rule, is_broken in zip(RULES, broken, strict=True) if is_broken],
            round(self._refresh_hz / float(np.quantile(periods, 0.1, method="lower")), 1),
            round(grid.area_sr(flashing), 4),
            round(grid.screen_share(flashing), 3),
            round(float(np.median(strengths)), 2) if strengths.size else 0.0,
            grid.area_sr(at_least[_RED]) >= _AREA_SR,
        )


def _signals(colours: NDArray[np.uint8]) -> NDArray[np.float64]:
    """Return each point's luminance, twice, and whether it is a saturated red."""
    light = LIGHT[colours]
    luminance = light @ PRIMARY_SHARES
    is_red = light[:, 0] >= np.maximum(_RED_SHARE * (light @ np.ones(3)), _DIMMEST_RED)
    return np.stack([luminance, luminance, is_red])
