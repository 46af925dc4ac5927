"""Finds the flash risk within each clip, frame by frame, in constant memory."""

import json
from dataclasses import asdict, replace
from functools import lru_cache

import numpy as np

from flipmark.experiments.audits.flash_counter import FOLLOWED_S, FlashCounter, FlashRisk
from flipmark.experiments.audits.screen_grid import ScreenGrid
from flipmark.experiments.definition.display import DisplaySection
from flipmark.experiments.schedule import Schedule
from flipmark.stimuli.cache import cached
from flipmark.stimuli.video.footage import Footage
from flipmark.stimuli.video.generated import GeneratedFootage

_TICKS_HZ = 600  # Whole ticks for a frame at 24, 25, 30, 50 and 60 a second.
_UNSEEN_LEVELS = 2  # Of 255: a frame that is nowhere further from the last is passed over.


def clip_risks(
    schedule: Schedule, display: DisplaySection, screen_px: tuple[int, int]
) -> list[FlashRisk]:
    """Return the worst flash risk of each clip that has one, for each step that plays it."""
    steps = {(p.trial.step or 0, p.clip): None for p in schedule.playbacks()}
    steps |= {(s.step, t.film): None for s in schedule.segments for t in s.timelines() if t.film}
    return [
        replace(risk, step=step, clip=clip.name)
        for step, clip in steps
        if (risk := _cached_risk(clip.footage, display, screen_px))
    ]


@lru_cache(maxsize=256)
def _cached_risk(
    footage: Footage, display: DisplaySection, screen_px: tuple[int, int]
) -> FlashRisk | None:
    """Return a clip's worst risk, which for a file is kept in the cache on disk."""
    if isinstance(footage, GeneratedFootage):
        return _worst_risk(footage, display, screen_px)

    def measure() -> bytes:
        """Find the worst risk, as JSON for the cache."""
        risk = _worst_risk(footage, display, screen_px)
        return json.dumps(risk and asdict(risk)).encode()

    key = ("flashes", footage.sha256(), display.model_dump_json(), screen_px)
    found = json.loads(cached(key, measure))
    return found and FlashRisk(**found)


def _worst_risk(
    footage: Footage, display: DisplaySection, screen_px: tuple[int, int]
) -> FlashRisk | None:
    """Count a clip's flashes until shortly after a limit is exceeded, and return the worst."""
    grid = counter = worst = None
    seen = np.empty(0, np.int16)
    for time_s, summary in footage.summaries():
        if grid is None or counter is None:
            grid = ScreenGrid(display, screen_px, [summary])
            counter = FlashCounter(grid, _TICKS_HZ, grid.colours(None, patch_lit=False))
        elif np.abs(summary.points - seen).max() <= _UNSEEN_LEVELS:
            continue
        if worst and time_s > (worst.at_s or 0.0) + FOLLOWED_S:
            break
        seen = summary.points.astype(np.int16)
        colours = grid.colours(summary, patch_lit=False)
        if risk := counter.add_frame(colours, round(time_s * _TICKS_HZ), 0):
            first_s = worst.at_s if worst else round(time_s, 1)
            worst = replace(max(worst or risk, risk, key=FlashRisk.severity), at_s=first_s)
    return worst
