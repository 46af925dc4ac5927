"""Finds the flash risk of a plan, by WCAG 2.3.1, ITU-R BT.1702 and Harding et al. (2005)."""

from collections.abc import Iterator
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
from flipmark.experiments.definition.loader import Experiment
from flipmark.experiments.schedule import Schedule, Timeline
from flipmark.stimuli.blending import blended_summary
from flipmark.stimuli.scene import Scene
from flipmark.stimuli.summaries import PictureSummary


@dataclass(frozen=True, slots=True)
class _Change:
    """Holds what the screen shows from one frame on."""

    frame: int
    step: int
    summary: PictureSummary | None
    patch_lit: bool


def audit_flashes(
    experiment: Experiment, schedule: Schedule, screen_px: tuple[int, int] | None = None
) -> dict[str, Any]:
    """Find the worst flashing of each step and clip, on a screen of `screen_px` pixels."""
    display, summaries = experiment.file.display, planned_summaries(experiment, schedule)
    screen_px = screen_px or display.size
    grid = ScreenGrid(display, screen_px, summaries.values())
    second = round(schedule.refresh_hz)
    changes = list(_changes(schedule, summaries, has_patch=bool(display.photodiode)))
    worst: dict[int, FlashRisk] = {}
    followed_until: dict[int, float] = {}
    counter, latest = None, -2
    for index in _fast_stretches(np.array([change.frame for change in changes]), second):
        change = changes[index]
        if change.frame > followed_until.get(change.step, np.inf):
            continue
        colours = grid.colours(change.summary, change.patch_lit)
        if counter is None or index > latest + 1:
            counter = FlashCounter(grid, schedule.refresh_hz, colours)
        latest = index
        if risk := counter.add_frame(colours, change.frame, change.step):
            followed_until.setdefault(change.step, change.frame + FOLLOWED_S * second)
            worst[change.step] = max(worst.get(change.step, risk), risk, key=FlashRisk.severity)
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


def _changes(schedule: Schedule, summaries: Summaries, *, has_patch: bool) -> Iterator[_Change]:
    """Yield each change of the screen.

    Timelines count as following each other at once, unless someone must press a key.
    """
    frame = 0
    shown: tuple[PictureSummary | None, bool] = (None, False)
    yield _Change(-round(2 * schedule.refresh_hz), 0, *shown)
    for segment in schedule.segments:
        for part in segment.parts:
            looks: list[tuple[PictureSummary | None, bool, int]] = [
                (None, False, round(schedule.refresh_hz))
            ]
            if isinstance(part, Timeline):
                looks = [
                    (
                        _summary_of(item.scene, summaries),
                        has_patch and item.scene.patch_lit,
                        item.frames,
                    )
                    for item in part.items
                ]
                looks.append((None, False, 1))  # The flip that closes it.
            for summary, patch_lit, frames in looks:
                if (summary, patch_lit) != shown:
                    shown = (summary, patch_lit)
                    yield _Change(frame, segment.step, *shown)
                frame += frames


def _summary_of(scene: Scene, summaries: Summaries) -> PictureSummary | None:
    """Return the summary of a scene's picture with its overlay, or None if it has none."""
    shown = [summaries[picture.id] for picture in scene.pictures]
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
