"""Finds the flash risk of a plan, by WCAG 2.3.1, ITU-R BT.1702 and Harding et al. (2005)."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flipmark.experiments.audits.clips import clip_risks
from flipmark.experiments.audits.flash_counter import (
    CHANGES,
    FOLLOWED_S,
    RULES,
    FlashCounter,
    FlashRisk,
)
from flipmark.experiments.audits.sampling import Summaries, planned_summaries
from flipmark.experiments.audits.screen_grid import ScreenGrid
from flipmark.experiments.audits.screens import ScreenPainter
from flipmark.experiments.definition.display import DisplaySection
from flipmark.experiments.definition.loader import Experiment
from flipmark.experiments.definition.values import Length
from flipmark.experiments.schedule import Schedule, Timeline
from flipmark.stimuli.blending import blended_summary
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.summaries import PictureSummary

_QUICKEST_RESPONSE_S = 0.2


@dataclass(frozen=True, slots=True)
class _Change:
    """Holds what the screen shows from one frame on."""

    frame: int
    step: int
    look: Hashable  # What it shows; None for nothing that can flash.
    patch_lit: bool


def audit_flashes(
    experiment: Experiment, schedule: Schedule, screen_px: tuple[int, int] | None = None
) -> dict[str, Any]:
    """Find the worst flashing of each step and clip, on a screen of `screen_px` pixels.

    It follows a grid of points, so a local flash or a reversing checkerboard counts although the
    picture's mean is steady. Superimposed pictures count as their blend.
    """
    display, summaries = experiment.file.display, planned_summaries(experiment, schedule)
    screen_px = screen_px or display.size
    grid = ScreenGrid(display, screen_px, summaries.values())
    worst = _step_risks(
        schedule, grid, lambda scene: _summary_of(scene, summaries), lambda own: own, display
    )
    if any(item.scene.elements for item in schedule.items()):
        painter = ScreenPainter(display, screen_px)
        whole = display.model_copy(update={"picture_size": Length(100, "%")})
        whole_grid = ScreenGrid(whole, screen_px, [painter.summary(())])
        worst |= _step_risks(schedule, whole_grid, painter.look, painter.summary, display)
    risks = [*worst.values(), *clip_risks(schedule, display, screen_px)]
    return {
        "passed": not risks,
        "text": _in_words(risks, grid),
        "risks": [asdict(risk) for risk in risks],
        "width_cm": grid.width_cm,
        "distance_cm": grid.distance_cm,
        "white_cd_m2": grid.white_cd_m2,
        "assumed": grid.assumed,
    }


def _step_risks(
    schedule: Schedule,
    grid: ScreenGrid,
    look_of: Callable[[Scene], Hashable],
    summary_of: Callable[[Any], PictureSummary],
    display: DisplaySection,
) -> dict[int, FlashRisk]:
    """Return the worst risk of each step that has one. Only the looks that flash are summarised."""
    second = round(schedule.refresh_hz)
    changes = list(_changes(schedule, look_of, has_patch=bool(display.photodiode)))
    worst: dict[int, FlashRisk] = {}
    followed_until: dict[int, float] = {}
    counter, latest = None, -2
    for index in _fast_stretches(np.array([change.frame for change in changes]), second):
        change = changes[index]
        if change.frame > followed_until.get(change.step, np.inf):
            continue
        colours = grid.colours(summary_of(change.look) if change.look else None, change.patch_lit)
        if counter is None or index > latest + 1:
            counter = FlashCounter(grid, schedule.refresh_hz, colours)
        latest = index
        if risk := counter.add_frame(colours, change.frame, change.step):
            followed_until.setdefault(change.step, change.frame + FOLLOWED_S * second)
            worst[change.step] = max(worst.get(change.step, risk), risk, key=FlashRisk.severity)
    return worst


def _changes(
    schedule: Schedule, look_of: Callable[[Scene], Hashable], *, has_patch: bool
) -> Iterator[_Change]:
    """Yield each change of the screen.

    Timelines count as following each other at once, unless someone must press a key.
    """
    frame, second = 0, round(schedule.refresh_hz)
    shown: tuple[Hashable, bool] = (None, False)
    yield _Change(-2 * second, 0, *shown)
    for segment in schedule.segments:
        for part in segment.parts:
            is_timed = isinstance(part, Timeline)
            stretches = _stretches(part, second) if isinstance(part, Timeline) else ()
            # The last is the flip that closes a timeline, or a page.
            for scene, frames in (*stretches, (Scene(), 1 if is_timed else second)):
                if (now := (look_of(scene), has_patch and scene.patch_lit)) != shown:
                    shown = now
                    yield _Change(frame, segment.step, *shown)
                frame += frames


def _stretches(timeline: Timeline, second: int) -> Iterator[tuple[Scene, int]]:
    """Yield each scene with its frames, for a participant who answers as quickly as one can."""
    for item in (each for each in timeline.items if each.is_planned):
        if item.cycle:
            yield from ((item.cycle[n % len(item.cycle)], 1) for n in range(item.frames))
        else:
            quickest = round(_QUICKEST_RESPONSE_S * second) if item.until_response else item.frames
            yield item.scene, min(item.frames, quickest)


def _summary_of(scene: Scene, summaries: Summaries) -> PictureSummary | None:
    """Return the summary of a scene's picture with its overlay, or None if it has none."""
    shown = [summaries[picture.id] for picture in scene.pictures] if scene.picture else []
    if scene.overlay:
        return blended_summary(shown[0], shown[1], scene.overlay.blend)
    return shown[0] if shown else None


def _fast_stretches(frames: NDArray[np.int64], second: int) -> list[int]:
    """Find the changes that could be among three flashes in a second, and the one before."""
    firsts = np.searchsorted(frames, frames - second)
    needed = np.zeros(frames.size, bool)
    for last in np.flatnonzero(np.arange(frames.size) - firsts >= CHANGES - 1):
        needed[max(0, firsts[last] - 1) : last + 1] = True
    return np.flatnonzero(needed).tolist()


def _in_words(risks: list[FlashRisk], grid: ScreenGrid) -> str:
    """Describe the worst of the risks, and what was assumed of the display."""
    assumed = f" Assumed for the display: {', '.join(grid.assumed)}." if grid.assumed else ""
    if not risks:
        return f"No flash limit is exceeded, which is no guarantee of safety.{assumed}"
    worst = max(risks, key=lambda risk: (risk.flashes_per_s, risk.area_sr))
    rules = [rule for rule in RULES if any(rule in risk.rules for risk in risks)]
    steps = ", ".join(
        f"{risk.step} ('{risk.clip}' at {risk.at_s:g} s)" if risk.clip else str(risk.step)
        for risk in risks
    )
    which = f"Step {steps} flashes" if len(risks) == 1 else f"Steps {steps} flash up to"
    how = "to and from saturated red" if worst.red else f"by {worst.strength:.0%} of white"
    return (
        f"{which} {worst.flashes_per_s:g} times a second, {how}, on {worst.screen_share:.0%} of "
        f"the screen ({worst.area_sr:.3f} sr). That exceeds {', '.join(rules)}, and can "
        f"cause a seizure in a photosensitive person.{assumed}"
    )
