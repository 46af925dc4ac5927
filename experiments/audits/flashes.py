"""Flash risk of the planned frames, by WCAG 2.3.1, ITU-R BT.1702 and Harding et al. (2005)."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flipmark.experiments.audits.viewing import View
from flipmark.experiments.definition.display import DisplaySection
from flipmark.experiments.schedule import Schedule, Timeline
from flipmark.stimuli.sketches import LIGHT, PRIMARY_SHARES, Sketch

_CHANGES = 7  # From the first of so many opposite changes to the last, three flashes pass.
_AREA_SR = 0.006
_SCREEN_SHARE = 0.25
_RED_SHARE = 0.8
_DIMMEST_RED = 0.01  # Or the noise in a photograph's shadows would be saturated red.
_FOLLOWED_S = 2.0  # A step that has failed is followed this much further, for its figures.
_RULES = ("WCAG 2.3.1", "ITU-R BT.1702", "Harding 2005")
_RELATIVE, _ABSOLUTE, _RED = range(3)  # The ways in which a change can be strong enough.


@dataclass(frozen=True, slots=True)
class _Change:
    frame: int
    step: int
    sketch: Sketch | None
    patch_lit: bool


@dataclass(frozen=True, slots=True)
class _Risk:
    step: int
    rules: list[str]
    flashes_per_s: float  # Of the fastest tenth of the area.
    area_sr: float
    screen_share: float
    strength: float  # As a share of white's luminance.
    red: bool


def audit_flashes(
    schedule: Schedule,
    sketches: Mapping[str, Sketch],
    display: DisplaySection,
    screen_px: tuple[int, int],
) -> dict[str, Any]:
    view = View(display, screen_px, sketches.values())
    second = round(schedule.refresh_hz)
    changes = list(_changes(schedule, sketches, has_patch=bool(display.photodiode)))
    worst: dict[int, _Risk] = {}
    followed_until: dict[int, float] = {}
    meter, latest = None, -2
    for index in _fast_stretches(np.array([change.frame for change in changes]), second):
        change = changes[index]
        if change.frame > followed_until.get(change.step, np.inf):
            continue
        colours = view.colours(change.sketch, change.patch_lit)
        if meter is None or index > latest + 1:
            meter = _Meter(view, schedule.refresh_hz, colours)
        latest = index
        if risk := meter.see(colours, change):
            followed_until.setdefault(change.step, change.frame + _FOLLOWED_S * second)
            worst[change.step] = max(worst.get(change.step, risk), risk, key=_severity)
    return {
        "passed": not worst,
        "text": _in_words(list(worst.values()), view),
        "risks": [asdict(risk) for risk in worst.values()],
        "width_cm": view.width_cm,
        "distance_cm": view.distance_cm,
        "white_cd_m2": view.white_cd_m2,
        "assumed": view.assumed,
    }


def _changes(
    schedule: Schedule, sketches: Mapping[str, Sketch], *, has_patch: bool
) -> Iterator[_Change]:
    """Timelines count as following each other at once, unless someone must press a key."""
    frame = 0
    shown: tuple[Sketch | None, bool] = (None, False)
    yield _Change(-round(2 * schedule.refresh_hz), 0, *shown)
    for segment in schedule.segments:
        for part in segment.parts:
            looks: list[tuple[Sketch | None, bool, int]] = [
                (None, False, round(schedule.refresh_hz))
            ]
            if isinstance(part, Timeline):
                looks = [
                    (
                        sketches[item.scene.picture.id] if item.scene.picture else None,
                        has_patch and item.scene.patch_lit,
                        item.frames,
                    )
                    for item in part.items
                ]
                looks.append((None, False, 1))  # The flip that closes it.
            for sketch, patch_lit, frames in looks:
                if (sketch, patch_lit) != shown:
                    shown = (sketch, patch_lit)
                    yield _Change(frame, segment.step, *shown)
                frame += frames


def _fast_stretches(frames: NDArray[np.int64], second: int) -> list[int]:
    """The changes that could be part of three flashes in a second, with the screen before them."""
    firsts = np.searchsorted(frames, frames - second)
    needed = np.zeros(frames.size, bool)
    for last in np.flatnonzero(np.arange(frames.size) - firsts >= _CHANGES - 1):
        needed[max(0, firsts[last] - 1) : last + 1] = True
    return np.flatnonzero(needed).tolist()


class _Meter:
    """Counts opposite changes at each point. Arrays are (kind of strength, point)."""

    def __init__(self, view: View, refresh_hz: float, colours: NDArray[np.uint8]) -> None:
        self._view = view
        self._refresh_hz = refresh_hz
        self._least_step = np.array([[0.1], [20 / view.white_cd_m2], [0.5]])
        self._darker_under = np.array([[0.8], [160 / view.white_cd_m2], [0.5]])
        self._low = self._high = _signals(colours)
        shape = self._low.shape
        self._direction = np.zeros(shape, int)
        self._strength = np.zeros(shape)
        self._frames = np.full((_CHANGES, *shape), -1e9, np.float32)  # Oldest first.

    def see(self, colours: NDArray[np.uint8], change: _Change) -> _Risk | None:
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
        self._frames[-1, turned] = change.frame
        return self._judge(change)

    def _judge(self, change: _Change) -> _Risk | None:
        view, second = self._view, round(self._refresh_hz)
        taken = change.frame - self._frames[0]
        over, at_least = taken < second, taken <= second  # Of three flashes a second.
        if not at_least.any():
            return None
        broken = (
            view.area_in_one_field_sr(over[_RELATIVE] | over[_RED]) > _AREA_SR,
            view.screen_share(over[_ABSOLUTE] | over[_RED]) > _SCREEN_SHARE,
            view.area_sr(at_least[_ABSOLUTE] | at_least[_RED]) >= _AREA_SR,
        )
        if not any(broken):
            return None
        flashing = at_least.any(axis=0)
        periods = (self._frames[-1] - self._frames[0])[at_least] / 3
        strengths = self._strength[:_RED][at_least[:_RED]]
        return _Risk(
            change.step,
            [rule for rule, is_broken in zip(_RULES, broken, strict=True) if is_broken],
            round(self._refresh_hz / float(np.quantile(periods, 0.1, method="lower")), 1),
            round(view.area_sr(flashing), 4),
            round(view.screen_share(flashing), 3),
            round(float(np.median(strengths)), 2) if strengths.size else 0.0,
            view.area_sr(at_least[_RED]) >= _AREA_SR,
        )


def _signals(colours: NDArray[np.uint8]) -> NDArray[np.float64]:
    light = LIGHT[colours]
    luminance = light @ PRIMARY_SHARES
    is_red = light[:, 0] >= np.maximum(_RED_SHARE * (light @ np.ones(3)), _DIMMEST_RED)
    return np.stack([luminance, luminance, is_red])


def _severity(risk: _Risk) -> tuple[int, float, float]:
    return len(risk.rules), risk.area_sr, risk.flashes_per_s


def _in_words(risks: list[_Risk], view: View) -> str:
    assumed = f" Assumed for the display: {', '.join(view.assumed)}." if view.assumed else ""
    if not risks:
        return f"No flash limit is exceeded, which is no guarantee of safety.{assumed}"
    worst = max(risks, key=lambda risk: (risk.flashes_per_s, risk.area_sr))
    rules = [rule for rule in _RULES if any(rule in risk.rules for risk in risks)]
    steps = ", ".join(str(risk.step) for risk in risks)
    which = f"Step {steps} flashes" if len(risks) == 1 else f"Steps {steps} flash up to"
    how = "to and from saturated red" if worst.red else f"by {worst.strength:.0%} of white"
    return (
        f"{which} {worst.flashes_per_s:g} times a second, {how}, on {worst.screen_share:.0%} of "
        f"the screen ({worst.area_sr:.3f} sr). That exceeds {', '.join(rules)}, and can "
        f"cause a seizure in a photosensitive person.{assumed}"
    )
